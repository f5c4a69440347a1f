//! wgpu hides a driver that reports no conformance version, and says nothing. This says it instead, once a process.

use std::io::Write;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const NOT_NEEDED_YET: u8 = 0;
const OWED: u8 = 1;
const SETTLED: u8 = 2;

static STATE: AtomicU8 = AtomicU8::new(NOT_NEEDED_YET);

const HINT: &str = "felsite: wgpu passed Felsite over because it claims no Khronos certificate; \
    set FELSITE_CLAIM_CONFORMANCE=1, or use `felsite run --claim-conformance`\n";

/// Notes an instance whose device reports no conformance version.
pub fn uncertified_device_offered(engine: &str) {
    if engine.starts_with("wgpu") && STATE.compare_exchange(NOT_NEEDED_YET, OWED, Relaxed, Relaxed).is_ok() {
        // Many programs end without destroying their instance.
        crate::platform::at_exit(application_leaves);
    }
}

pub fn device_created() {
    STATE.store(SETTLED, Relaxed);
}

pub extern "C" fn application_leaves() {
    if STATE.compare_exchange(OWED, SETTLED, Relaxed, Relaxed).is_ok() {
        _ = std::io::stderr().write_all(HINT.as_bytes());
    }
}
