//! What the host can do with fences, semaphores and events.

use ash::vk;

use super::Timeline;
use crate::state::{Event, Fence, Object, Semaphore, SemaphoreValue};

/// An object whose state is a [`Timeline`].
pub trait SyncObject {
    fn initial_value(&self) -> u64;
}

impl SyncObject for Fence {
    fn initial_value(&self) -> u64 {
        if self.starts_signaled { Timeline::SIGNALED } else { 0 }
    }
}

impl SyncObject for Semaphore {
    fn initial_value(&self) -> u64 {
        self.initial_value
    }
}

impl SyncObject for Event {
    fn initial_value(&self) -> u64 {
        0
    }
}

pub fn timeline<T: SyncObject>(object: &Object<T>) -> &Timeline {
    object.backend_data_or_insert_with(|| Timeline::new(object.initial_value()))
}

/// Whether a wait for several things ends with the first of them, or the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaitFor {
    Any,
    All,
}

impl SemaphoreValue {
    pub(in crate::cpu) fn is_reached(&self) -> bool {
        timeline(&self.semaphore).value() >= self.value
    }

    /// Gives a binary semaphore the value that it would have if it were a timeline.
    pub(in crate::cpu) fn number_if_binary(&mut self, number: impl FnOnce(&Timeline) -> u64) {
        if self.semaphore.semaphore_type == vk::SemaphoreType::BINARY {
            self.value = number(timeline(&self.semaphore));
        }
    }
}
