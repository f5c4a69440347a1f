//! Keeps some memory free for the driver's own work.
//!
//! Rust aborts the process when one of its many small allocations fails. So whatever lets the application's share grow
//! (objects, device memory, recorded commands) fails a little earlier, with an error code, and leaves room for those.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::platform;

/// Several times what drawing a heavy frame or compiling a large shader takes.
const HEADROOM: usize = 64 << 20;

/// How many small objects may be made between two looks.
const OBJECTS_BETWEEN_LOOKS: u32 = 64;

pub const EXHAUSTED: &str = "the process has almost no memory left";

/// Whether the system would still give the headroom.
pub fn remains() -> bool {
    // SAFETY: the pages are new, and nothing else knows of them.
    platform::map_pages(HEADROOM).map(|start| unsafe { platform::unmap_pages(start.as_ptr(), HEADROOM) }).is_some()
}

/// Like [`remains`], but asks the system only now and then while its answer is yes.
pub fn remains_for_an_object() -> bool {
    static CREDIT: AtomicU32 = AtomicU32::new(0);
    CREDIT.fetch_update(Relaxed, Relaxed, |credit| credit.checked_sub(1)).is_ok()
        || remains().then(|| CREDIT.store(OBJECTS_BETWEEN_LOOKS, Relaxed)).is_some()
}
