//! Fences, semaphores and events: each is a counter, and one monitor wakes whoever waits for any of them.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// A value that only rises, unless it is reset. A fence or an event is set when it is at least 1.
#[derive(Debug, Default)]
pub struct Timeline {
    value: AtomicU64,
    /// Signals submitted so far. This makes a binary semaphore a timeline: a wait is for the latest signal submitted.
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

    /// Follow this with [`Monitor::notify`](super::Monitor::notify).
    pub fn signal(&self, value: u64) {
        self.value.fetch_max(value, SeqCst);
    }

    pub fn reset(&self) {
        self.value.store(0, SeqCst);
    }

    /// Announces a signal, and returns the value that it must raise the counter to.
    pub fn reserve_signal_value(&self) -> u64 {
        self.last_reserved_value.fetch_add(1, SeqCst) + 1
    }

    pub fn last_reserved_value(&self) -> u64 {
        self.last_reserved_value.load(SeqCst)
    }
}
