//! Attaches a [`Timeline`], a 64-bit counter that signals raise, to each fence, semaphore and event.

use ash::vk;

use super::Timeline;
use crate::state::{Event, Fence, Object, Semaphore, SemaphoreValue};

/// A synchronization object: a fence, a semaphore or an event.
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

/// The object's payload, created on first use.
pub fn timeline<T: SyncObject>(object: &Object<T>) -> &Timeline {
    object.backend_data_or_insert_with(|| Timeline::new(object.initial_value()))
}

/// Whether a wait on several objects needs any or all of them to be signaled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaitFor {
    Any,
    All,
}

impl SemaphoreValue {
    pub(in crate::cpu) fn is_reached(&self) -> bool {
        timeline(&self.semaphore).value() >= self.value
    }

    /// A binary semaphore is run as a timeline semaphore, so its waits and signals need a value. `value_from` picks it.
    pub(in crate::cpu) fn assign_value_if_binary(&mut self, value_from: impl FnOnce(&Timeline) -> u64) {
        if self.semaphore.semaphore_type == vk::SemaphoreType::BINARY {
            self.value = value_from(timeline(&self.semaphore));
        }
    }
}
