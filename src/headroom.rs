//! Keeps some memory, the headroom, free for the driver's internal allocations.
//!
//! Rust aborts the process when an ordinary allocation fails. So calls that let the application use more memory
//! (creating objects, allocating device memory, recording commands) fail early, with an error code, while headroom is
//! still left. Drawing and compiling may use it up, down to the smaller safety margin that
//! [`lanes::headroom`] keeps.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// In bytes. Several times what drawing a heavy frame or compiling a large shader takes.
const HEADROOM: usize = 64 << 20;

/// How many objects may be created between two checks, each of which costs a few system calls.
const OBJECTS_PER_CHECK: u32 = 64;

/// Whether the headroom is still available.
pub fn is_available() -> bool {
    lanes::headroom::is_available(HEADROOM)
}

/// Like [`is_available`], but after a success skips the test for the next [`OBJECTS_PER_CHECK`] calls.
pub fn is_available_amortized() -> bool {
    static OBJECTS_UNTIL_CHECK: AtomicU32 = AtomicU32::new(0);
    OBJECTS_UNTIL_CHECK.fetch_update(Relaxed, Relaxed, |count| count.checked_sub(1)).is_ok()
        || is_available().then(|| OBJECTS_UNTIL_CHECK.store(OBJECTS_PER_CHECK, Relaxed)).is_some()
}
