//! Fences, semaphores and events as they were created. Their current values are kept by whatever executes
//! the commands: the CPU renderer or another driver.

use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;

use super::{Ref, kinds};

kinds!(Fence => vk::Fence, Semaphore => vk::Semaphore, Event => vk::Event);

pub struct Fence {
    pub starts_signaled: bool,
}

pub struct Semaphore {
    pub semaphore_type: vk::SemaphoreType,
    pub initial_value: u64,
    /// For a timeline semaphore, the highest value that the host has signaled or that a submission will signal.
    pub promised: AtomicU64,
}

pub struct Event;

/// A semaphore wait or signal operation. A binary semaphore ignores the value.
#[derive(Clone)]
pub struct SemaphoreValue {
    pub semaphore: Ref<Semaphore>,
    pub value: u64,
}

impl SemaphoreValue {
    /// Records that this signal operation has been submitted, or executed by the host.
    pub fn record_pending_signal(&self) {
        self.semaphore.promised.fetch_max(self.value, Ordering::Release);
    }

    /// Whether the signals submitted so far reach this value. Always true for a binary semaphore, whose signal must be
    /// submitted before its wait.
    pub fn has_pending_signal(&self) -> bool {
        let semaphore = &self.semaphore;
        semaphore.semaphore_type == vk::SemaphoreType::BINARY
            || self.value <= semaphore.initial_value.max(semaphore.promised.load(Ordering::Acquire))
    }
}
