//! Fences and semaphores that are shared with other devices and processes.
//!
//! Nothing tells this device when another one signals, so whoever waits for such a payload polls it.

use std::sync::Arc;

use ash::vk;

use super::Device;
use crate::cpu::sync::{
    Importable, Monitor, Permanence, SyncObject, Timeline, current_payload, import_payload, restore_permanent_payload,
    timeline,
};
use crate::locking::lock;
use crate::state::{Fence, Object, Ref, Semaphore};

impl Device {
    pub(crate) fn import_payload<T: Importable + SyncObject>(
        &self,
        object: &Object<T>,
        new: Timeline,
        permanence: Permanence,
    ) {
        if new.is_external() {
            self.monitor.start_polling();
        }
        import_payload(object, new, permanence);
    }

    /// Waits for the pending signal of a binary semaphore and consumes it, as exporting a sync file does.
    pub(crate) fn consume_semaphore_signal(&self, semaphore: &Ref<Semaphore>) -> Result<(), vk::Result> {
        let payload = current_payload(semaphore);
        self.wait_for_pending_signal(timeline(&payload), timeline(&payload).last_reserved_value())?;
        self.note_signaled(&payload);
        restore_permanent_payload(semaphore);
        Ok(())
    }

    /// Waits for the pending signal of a fence and resets it, as exporting a sync file does.
    pub(crate) fn consume_fence_signal(&self, fence: &Ref<Fence>) -> Result<(), vk::Result> {
        self.wait_for_pending_signal(timeline(&current_payload(fence)), Timeline::SIGNALED)?;
        self.note_signaled(&current_payload(fence));
        self.reset_fence(fence);
        Ok(())
    }

    /// Fails with `NOT_READY` if `value` cannot be reached unless the application does something more.
    fn wait_for_pending_signal(&self, timeline: &Timeline, value: u64) -> Result<(), vk::Result> {
        let is_stuck = || {
            let schedule = lock(&self.queues.schedule);
            !timeline.is_external() && schedule.is_idle_or_blocked() && !schedule.has_external_wait()
        };
        self.monitor.wait(Monitor::FOREVER, || timeline.value() >= value || is_stuck())?;
        if timeline.value() >= value { Ok(()) } else { Err(vk::Result::NOT_READY) }
    }

    /// Has a worker look again shortly for ready submissions, if the queues are blocked on an external payload.
    pub(super) fn poll_external_waits(self: &Arc<Self>) {
        let mut schedule = lock(&self.queues.schedule);
        let is_needed = schedule.running.is_none() && schedule.has_external_wait() && self.monitor.status().is_ok();
        if !is_needed || std::mem::replace(&mut schedule.is_polling, true) {
            return;
        }
        drop(schedule);
        let device = Arc::clone(self);
        self.workers.spawn(move || {
            std::thread::sleep(Monitor::POLL_INTERVAL);
            lock(&device.queues.schedule).is_polling = false;
            device.run_ready_submissions();
        });
    }
}
