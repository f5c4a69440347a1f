//! Tells the sanitizer's hazard detector what the application's threads do.

use std::sync::MutexGuard;

use super::Device;
use crate::cpu::memory;
use crate::cpu::queue::QueueIndex;
use crate::cpu::sync::{Monitor, current_payload, timeline};
use crate::locking::lock;
use crate::sanitizer::{AccessedBytes, HazardDetector};
use crate::state::{DeviceMemory, Fence, Image, Object, Ref, Semaphore, SemaphoreValue};

impl Device {
    /// `None` unless the sanitizer looks for hazards.
    pub(crate) fn hazards(&self) -> Option<MutexGuard<'_, HazardDetector>> {
        self.sanitizer.as_ref()?.hazards()
    }

    /// Runs `tell` on the hazard detector, if there is one, and reports what it finds.
    pub(crate) fn tell_hazards(&self, tell: impl FnOnce(&mut HazardDetector)) {
        let Some((sanitizer, mut hazards)) = self.sanitizer.as_ref().zip(self.hazards()) else { return };
        tell(&mut hazards);
        // The findings of a running command buffer are not complete. These are then reported with them.
        if !hazards.is_submission_running() {
            drop(hazards);
            sanitizer.findings.report();
        }
    }

    /// The application has mapped `memory`. The owner of imported memory may free it at any time, so it is not watched.
    pub(crate) fn note_mapped(&self, memory: &Object<DeviceMemory>) {
        if let Some(mut hazards) = self.hazards().filter(|_| !memory::is_external(memory)) {
            hazards.map(memory::allocated_bytes(memory));
        }
    }

    pub(super) fn running_queue(&self) -> QueueIndex {
        lock(&self.queues.schedule).running.unwrap_or_default()
    }

    /// The application has seen that a fence's payload is signaled, or that an event is set.
    pub(crate) fn note_signaled<T>(&self, object: &Object<T>) {
        self.tell_hazards(|hazards| hazards.waited_for(object));
    }

    /// The application has seen that a semaphore's payload has reached a value.
    pub(crate) fn note_reached(&self, value: &SemaphoreValue) {
        self.tell_hazards(|hazards| hazards.waited_for_semaphore(value));
    }

    /// Checks the accesses that the call `name` makes on the host.
    pub(crate) fn check_host_access<const N: usize>(
        &self,
        name: &'static str,
        accesses: impl FnOnce() -> [AccessedBytes; N],
    ) {
        if self.hazards().is_some() {
            // Which of two unordered accesses counts as the earlier must not depend on timing.
            _ = self.monitor.wait(Monitor::FOREVER, || lock(&self.queues.schedule).is_idle_or_blocked());
            self.tell_hazards(|hazards| {
                accesses().into_iter().for_each(|accessed| hazards.host_access(name, accessed))
            });
        }
    }

    /// Signals the semaphore and the fence of the acquire of `image`.
    pub(crate) fn signal_acquired(
        &self,
        image: &Ref<Image>,
        semaphore: Option<&Ref<Semaphore>>,
        fence: Option<&Ref<Fence>>,
    ) {
        if let Some(mut hazards) = self.hazards() {
            let signal = semaphore
                .map(current_payload)
                .map(|semaphore| SemaphoreValue { value: timeline(&semaphore).last_reserved_value() + 1, semaphore });
            hazards.acquire(image, signal.as_ref(), fence.map(current_payload).as_ref());
        }
        self.signal_from_host(semaphore, fence);
    }
}
