//! Fences, semaphores, events and what one submission holds. Their changing values belong to the back end.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ash::vk;

use super::{Ref, kinds};

kinds!(Fence => vk::Fence, Semaphore => vk::Semaphore, Event => vk::Event);

pub struct Fence {
    pub starts_signaled: bool,
}

pub struct Semaphore {
    pub semaphore_type: vk::SemaphoreType,
    pub initial_value: u64,
    /// The highest value that the host, or work that waits for nothing submitted later, has been asked to signal.
    pub promised: AtomicU64,
}

pub struct Event;

/// A wait or a signal. A binary semaphore ignores the value.
#[derive(Clone)]
pub struct SemaphoreValue {
    pub semaphore: Ref<Semaphore>,
    pub value: u64,
}

impl SemaphoreValue {
    pub fn record_pending_signal(&self) {
        self.semaphore.promised.fetch_max(self.value, Relaxed);
    }

    /// Whether waiting for this needs nothing that is yet to be submitted.
    pub fn has_pending_signal(&self) -> bool {
        let semaphore = &self.semaphore;
        semaphore.semaphore_type == vk::SemaphoreType::BINARY
            || self.value <= semaphore.initial_value.max(semaphore.promised.load(Relaxed))
    }
}
