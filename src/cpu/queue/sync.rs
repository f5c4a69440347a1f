//! What the host can do with fences, semaphores and events.

use ash::vk;

use super::Counter;
use crate::cpu::Device;
use crate::state::{Event, Fence, Object, Ref, Semaphore, SemaphoreValue};

/// An object whose state is a [`Counter`].
pub trait Signal {
    fn initial_value(&self) -> u64;
}

impl Signal for Fence {
    fn initial_value(&self) -> u64 {
        if self.starts_signaled { Counter::SET } else { 0 }
    }
}

impl Signal for Semaphore {
    fn initial_value(&self) -> u64 {
        self.initial_value
    }
}

impl Signal for Event {
    fn initial_value(&self) -> u64 {
        0
    }
}

pub fn counter<T: Signal>(object: &Object<T>) -> &Counter {
    object.backing_or_insert_with(|| Counter::new(object.initial_value()))
}

/// Whether a wait for several things ends with the first of them, or the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaitFor {
    Any,
    All,
}

impl SemaphoreValue {
    pub(super) fn is_reached(&self) -> bool {
        counter(&self.semaphore).value() >= self.value
    }

    /// Gives a binary semaphore the value that it would have if it were a timeline.
    pub(super) fn number_if_binary(&mut self, number: impl FnOnce(&Counter) -> u64) {
        if self.semaphore.semaphore_type == vk::SemaphoreType::BINARY {
            self.value = number(counter(&self.semaphore));
        }
    }
}

impl Device {
    /// Sets a fence or an event.
    pub fn set<T: Signal>(&self, object: &Object<T>) {
        counter(object).raise(Counter::SET);
        self.monitor.notify();
    }

    pub fn signal_timeline(self: &std::sync::Arc<Self>, semaphore: &Object<Semaphore>, value: u64) {
        counter(semaphore).raise(value);
        self.monitor.notify();
        self.run_ready_batches();
    }

    /// Signals from the host, as acquiring a swapchain image does.
    pub fn signal_now(&self, binary_semaphore: Option<&Ref<Semaphore>>, fence: Option<&Ref<Fence>>) {
        // No wait for this signal can have been submitted yet, so no queue needs waking.
        if let Some(counter) = binary_semaphore.map(|semaphore| counter(semaphore)) {
            counter.raise(counter.promise());
        }
        if let Some(fence) = fence {
            self.set(fence);
        }
    }

    pub fn wait_for_fences(&self, fences: &[Ref<Fence>], mode: WaitFor, timeout: u64) -> Result<(), vk::Result> {
        self.wait(fences, mode, timeout, |fence| counter(fence).is_set())
    }

    pub fn wait_for_semaphores(
        &self,
        values: &[SemaphoreValue],
        mode: WaitFor,
        timeout: u64,
    ) -> Result<(), vk::Result> {
        self.wait(values, mode, timeout, SemaphoreValue::is_reached)
    }

    fn wait<T>(&self, items: &[T], mode: WaitFor, timeout: u64, done: impl Fn(&T) -> bool) -> Result<(), vk::Result> {
        self.monitor.wait(timeout, || match mode {
            WaitFor::Any => items.iter().any(&done),
            WaitFor::All => items.iter().all(&done),
        })
    }
}
