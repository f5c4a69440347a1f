//! Signals and waits from the host.
//!
//! Fences, events and semaphores are each a `Timeline`, a counter. The monitor wakes the threads that wait for one.

use ash::vk;

use super::Device;
use crate::cpu::sync::{SyncObject, Timeline, WaitFor, current_payload, restore_permanent_payload, timeline};
use crate::state::{Fence, Object, Ref, Semaphore, SemaphoreValue};

impl Device {
    /// Signals a fence or sets an event.
    pub fn set_signaled<T: SyncObject>(&self, object: &Object<T>) {
        timeline(object).signal(Timeline::SIGNALED);
        self.monitor.notify();
    }

    pub(crate) fn reset_fence(&self, fence: &Ref<Fence>) {
        restore_permanent_payload(fence);
        timeline(&current_payload(fence)).reset();
    }

    pub fn signal_timeline(self: &std::sync::Arc<Self>, semaphore: &Object<Semaphore>, value: u64) {
        timeline(semaphore).signal(value);
        self.monitor.notify();
        self.run_ready_submissions();
    }

    /// Signals a binary semaphore and a fence immediately, as `vkAcquireNextImageKHR` does.
    pub fn signal_from_host(&self, binary_semaphore: Option<&Ref<Semaphore>>, fence: Option<&Ref<Fence>>) {
        // No wait for this signal can have been submitted yet, so no queue needs waking.
        if let Some(payload) = binary_semaphore.map(current_payload) {
            let timeline = timeline(&payload);
            timeline.signal(timeline.reserve_signal_value());
        }
        if let Some(fence) = fence {
            self.set_signaled(&current_payload(fence));
        }
    }

    pub fn wait_for_fences(
        &self,
        fences: &[Ref<Fence>],
        mode: WaitFor,
        timeout_nanoseconds: u64,
    ) -> Result<(), vk::Result> {
        let payloads: Vec<_> = fences.iter().map(current_payload).collect();
        self.wait(&payloads, mode, timeout_nanoseconds, |fence| timeline(fence).is_signaled())?;
        payloads.iter().filter(|fence| timeline(fence).is_signaled()).for_each(|fence| self.note_signaled(fence));
        Ok(())
    }

    pub fn wait_for_semaphores(
        &self,
        values: &[SemaphoreValue],
        mode: WaitFor,
        timeout_nanoseconds: u64,
    ) -> Result<(), vk::Result> {
        let on_payload =
            |wait: &SemaphoreValue| SemaphoreValue { semaphore: current_payload(&wait.semaphore), ..*wait };
        let values: Vec<_> = values.iter().map(on_payload).collect();
        self.wait(&values, mode, timeout_nanoseconds, SemaphoreValue::is_reached)?;
        values.iter().filter(|value| value.is_reached()).for_each(|value| self.note_reached(value));
        Ok(())
    }

    fn wait<T>(
        &self,
        items: &[T],
        mode: WaitFor,
        timeout_nanoseconds: u64,
        done: impl Fn(&T) -> bool,
    ) -> Result<(), vk::Result> {
        self.monitor.wait(timeout_nanoseconds, || match mode {
            WaitFor::Any => items.iter().any(&done),
            WaitFor::All => items.iter().all(&done),
        })
    }
}
