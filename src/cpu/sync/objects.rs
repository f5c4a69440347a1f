//! Attaches a [`Timeline`], a 64-bit counter that signals raise, to each fence, semaphore and event.

use ash::vk;

use super::Timeline;
use super::payload::{Importable, Payloads, Permanence, current_payload};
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

fn payloads<T: SyncObject>(object: &Object<T>) -> &Payloads {
    object.backend_data_or_insert_with(|| Payloads::new(Timeline::new(object.initial_value())))
}

/// The object's own payload, created on first use. An imported one may stand in its place: see `current_payload`.
pub fn timeline<T: SyncObject>(object: &Object<T>) -> &Timeline {
    &payloads(object).own
}

pub(crate) fn import_payload<T: Importable + SyncObject>(object: &Object<T>, new: Timeline, permanence: Permanence) {
    payloads(object).import::<T>(object, new, permanence);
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

    /// Ties a submitted operation to the semaphore's current payload. A binary semaphore is run as a timeline
    /// semaphore, so its waits and signals need a value, which `value_from` picks.
    pub(in crate::cpu) fn bind_to_payload(&mut self, value_from: impl FnOnce(&Timeline) -> u64) {
        self.semaphore = current_payload(&self.semaphore);
        if self.semaphore.semaphore_type == vk::SemaphoreType::BINARY {
            self.value = value_from(timeline(&self.semaphore));
        }
    }
}
