//! Explains why wgpu did not use Felsite.
//!
//! wgpu silently hides adapters whose conformance version is 0.0.0.0. If a wgpu application exits without creating a
//! device, a hint with the workaround is printed, once per process.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

#[allow(deprecated)]
pub use crate::deprecated::report::{application_leaves, device_created, uncertified_device_offered};

const IDLE: u8 = 0;
const PENDING: u8 = 1;
const DONE: u8 = 2;

/// Whether the hint is not scheduled (`IDLE`), scheduled (`PENDING`), or printed or canceled (`DONE`).
static STATE: AtomicU8 = AtomicU8::new(IDLE);

const HINT: &str = "wgpu passed Felsite over because it claims no Khronos certificate; \
    set FELSITE_CLAIM_CONFORMANCE=1, or use `felsite run --claim-conformance`";

/// Schedules the hint if `engine` is wgpu. Call when an instance is created whose device claims no conformance.
pub fn arm(engine: &str) {
    if engine.starts_with("wgpu") && STATE.compare_exchange(IDLE, PENDING, Relaxed, Relaxed).is_ok() {
        // Many programs end without destroying their instance.
        platform::process::at_exit(print_if_pending);
    }
}

/// Call when a device is created: the application did use Felsite.
pub fn cancel() {
    STATE.store(DONE, Relaxed);
}

/// Call when an instance is destroyed. Also runs at process exit.
pub extern "C" fn print_if_pending() {
    if STATE.compare_exchange(PENDING, DONE, Relaxed, Relaxed).is_ok() {
        super::console::print_line(HINT);
    }
}
