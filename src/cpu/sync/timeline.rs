//! The payload of a fence, semaphore or event.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// A value that only increases until it is reset, like a timeline semaphore's. A fence or event uses 0 and 1.
#[derive(Debug, Default)]
pub struct Timeline {
    value: AtomicU64,
    /// The value of the last signal submitted for a binary semaphore. Numbering its signals turns it into a timeline
    /// semaphore: each wait waits for the value that this field had when the wait was submitted.
    last_reserved_value: AtomicU64,
}

impl Timeline {
    pub const SIGNALED: u64 = 1;

    pub fn new(value: u64) -> Self {
        Self { value: value.into(), last_reserved_value: value.into() }
    }

    pub fn value(&self) -> u64 {
        self.value.load(SeqCst)
    }

    pub fn is_signaled(&self) -> bool {
        self.value() >= Self::SIGNALED
    }

    /// Raises the value to at least `value`. Call [`Monitor::notify`](super::Monitor::notify) afterwards.
    pub fn signal(&self, value: u64) {
        self.value.fetch_max(value, SeqCst);
    }

    pub fn reset(&self) {
        self.value.store(0, SeqCst);
    }

    /// Returns the value for a newly submitted signal of a binary semaphore.
    pub fn reserve_signal_value(&self) -> u64 {
        self.last_reserved_value.fetch_add(1, SeqCst) + 1
    }

    pub fn last_reserved_value(&self) -> u64 {
        self.last_reserved_value.load(SeqCst)
    }
}
