//! Queue submission: a submit returns at once, and the commands run on the device's worker pool.
//!
//! No thread belongs to a queue. While any submission is ready, one pool thread runs them in order, and each of their
//! commands may use the whole pool. A submission that waits for a semaphore occupies no thread: the signal restarts
//! the loop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ash::vk;

use super::Device;
use crate::cpu::executor::ExecutionContext;
use crate::cpu::queue::{QueueIndex, QueuedSubmission};
use crate::cpu::sync::{Monitor, Timeline, WaitFor, timeline};
use crate::state::{Event, Fence, Object, Ref, SemaphoreValue};

impl Device {
    pub fn submit(
        self: &Arc<Self>,
        queue: QueueIndex,
        submissions: impl IntoIterator<Item = QueuedSubmission>,
    ) -> Result<(), vk::Result> {
        self.monitor.status()?;
        for mut submission in submissions {
            submission.waits.iter_mut().for_each(|wait| wait.number_if_binary(Timeline::last_reserved_value));
            submission.signals.iter_mut().for_each(|signal| signal.number_if_binary(Timeline::reserve_signal_value));
            self.queues.schedule.lock().unwrap().waiting.push_back((queue, submission));
        }
        self.run_ready_submissions();
        if self.host_imports.has_imports() {
            // A GPU pins the host pages that it imports, so some programs free them as soon as they have submitted.
            // Nothing can pin them here, but the work can be done by then. A lost device shows in the next call.
            _ = self.monitor.wait(Monitor::FOREVER, || self.queues.schedule.lock().unwrap().is_at_rest());
        }
        Ok(())
    }

    /// Holds up the running batch until `event` is set, or the device is lost.
    fn wait_for_event(&self, event: &Ref<Event>) {
        if !timeline(event).is_signaled() {
            self.queues.schedule.lock().unwrap().awaited = Some(Ref::clone(event));
            self.monitor.notify();
            _ = self.monitor.wait(Monitor::FOREVER, || timeline(event).is_signaled());
            self.queues.schedule.lock().unwrap().awaited = None;
        }
    }

    /// Waits until `queue` has no work left, or every queue if it is `None`.
    pub fn wait_idle(&self, queue: Option<QueueIndex>) -> Result<(), vk::Result> {
        self.monitor.wait(Monitor::FOREVER, || {
            let schedule = self.queues.schedule.lock().unwrap();
            !schedule.queues_with_work().any(|busy| queue.is_none_or(|queue| queue == busy))
        })
    }

    /// Starts the job that runs batches, unless it is running already or there is nothing for it to do.
    pub(super) fn run_ready_submissions(self: &Arc<Self>) {
        let mut schedule = self.queues.schedule.lock().unwrap();
        let mut next = if schedule.running.is_none() { schedule.start_next() } else { None };
        drop(schedule);
        if next.is_none() {
            return;
        }
        let device = Arc::clone(self);
        self.workers.spawn(move || {
            while let Some(submission) = next.filter(|_| device.monitor.status().is_ok()) {
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| device.run(submission))) {
                    device.mark_lost(&format!("a bug in the driver: {}", crate::report::panic_message(&*panic)));
                }
                next = device.queues.schedule.lock().unwrap().start_next();
                device.monitor.notify();
            }
        });
    }

    fn run(&self, QueuedSubmission { command_lists, signals, fence, .. }: QueuedSubmission) {
        let context = ExecutionContext {
            state: &self.state,
            isa: self.isa,
            monitor: &self.monitor,
            addresses: &self.addresses,
            history: self.history.as_ref(),
            wait_for_event: &|event| self.wait_for_event(event),
        };
        // The lists go before anything is signalled, so that memory which the application then frees is free at once.
        for list in command_lists {
            if self.queues.executor.lock().unwrap().run(&context, &list).is_err() {
                return self.monitor.lose_device();
            }
        }
        for signal in signals {
            timeline(&signal.semaphore).signal(signal.value);
        }
        if let Some(fence) = fence {
            timeline(&fence).signal(Timeline::SIGNALED);
        }
    }

    /// Takes a place in `queue` behind `waits`, and returns when its turn has come.
    pub fn wait_in_queue(self: &Arc<Self>, queue: QueueIndex, waits: Vec<SemaphoreValue>) -> Result<(), vk::Result> {
        let turn = Object::anonymous(Fence { starts_signaled: false });
        self.submit(queue, [QueuedSubmission { waits, fence: Some(turn.clone()), ..QueuedSubmission::default() }])?;
        self.wait_for_fences(&[turn], WaitFor::All, Monitor::FOREVER)
    }
}
