//! Queue submission: a submit returns at once, and the commands run on the device's worker pool.
//!
//! No thread belongs to a queue. While any submission is ready, one pool thread runs them in order, and each of their
//! commands may use the whole pool. A submission that waits for a semaphore occupies no thread: the signal restarts
//! the loop.
//!
//! Every fence, event and semaphore is a `Timeline`, a counter. The monitor wakes the threads that wait for one, and
//! its `status` fails once the device is lost.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ash::vk;
use lanes::headroom::OutOfMemory;

use super::Device;
use crate::cpu::executor::{ExecutionContext, Executor};
use crate::cpu::queue::{QueueIndex, QueuedSubmission};
use crate::cpu::sync::{Monitor, Timeline, current_payload, restore_permanent_payload, timeline};
use crate::locking::lock;
use crate::report::DeviceKey;
use crate::sanitizer::QueueOperation;
use crate::state::{Event, Ref};

impl Device {
    /// Appends `submissions` to `queue`, and starts any that are ready.
    pub fn submit(
        self: &Arc<Self>,
        queue: QueueIndex,
        submissions: impl IntoIterator<Item = QueuedSubmission>,
    ) -> Result<(), vk::Result> {
        self.submit_operations(queue, submissions, std::iter::empty())
    }

    /// Like [`Self::submit`]. `operations` describes each submission further, and only the sanitizer reads it.
    pub(crate) fn submit_operations(
        self: &Arc<Self>,
        queue: QueueIndex,
        submissions: impl IntoIterator<Item = QueuedSubmission>,
        mut operations: impl Iterator<Item = QueueOperation>,
    ) -> Result<(), vk::Result> {
        self.monitor.status()?;
        for mut submission in submissions {
            if let Some(mut hazards) = self.hazards() {
                hazards.submit(queue, operations.next().unwrap_or_default());
            }
            for wait in &mut submission.waits {
                let semaphore = Ref::clone(&wait.semaphore);
                wait.bind_to_payload(Timeline::last_reserved_value);
                restore_permanent_payload(&semaphore);
            }
            for signal in &mut submission.signals {
                signal.bind_to_payload(Timeline::reserve_signal_value);
            }
            submission.fence = submission.fence.as_ref().map(current_payload);
            self.queues.schedule.lock().unwrap().pending.push_back((queue, submission));
        }
        self.run_ready_submissions();
        // The sanitizer sees a store to mapped memory only if it follows the commands that read the memory.
        let watches_host = self.hazards().is_some_and(|hazards| hazards.has_mapped_memory());
        if self.host_imports.has_imports() || watches_host {
            // A GPU driver pins imported host pages, so some programs free them right after submitting. We cannot pin
            // them, so we finish the work first. If the device is lost, the next call reports it.
            _ = self.monitor.wait(Monitor::FOREVER, || self.queues.schedule.lock().unwrap().is_idle_or_blocked());
        }
        Ok(())
    }

    fn set_event_from_queue(&self, event: &Ref<Event>) {
        // The host may see the event at once, and then read or overwrite what earlier commands wrote.
        self.find_writes_to_non_coherent_memory();
        self.set_signaled(event);
    }

    /// Blocks the running submission until `event` is set or the device is lost.
    fn wait_for_event(&self, event: &Ref<Event>) {
        if !timeline(event).is_signaled() {
            self.find_writes_to_non_coherent_memory();
            self.queues.schedule.lock().unwrap().awaited_event = Some(Ref::clone(event));
            self.monitor.notify();
            _ = self.monitor.wait(Monitor::FOREVER, || timeline(event).is_signaled());
            self.queues.schedule.lock().unwrap().awaited_event = None;
        }
    }

    /// Waits until `queue` is idle, or all queues if it is `None`.
    pub fn wait_idle(&self, queue: Option<QueueIndex>) -> Result<(), vk::Result> {
        self.monitor.wait(Monitor::FOREVER, || {
            let schedule = self.queues.schedule.lock().unwrap();
            !schedule.busy_queues().any(|busy| queue.is_none_or(|queue| queue == busy))
        })?;
        self.tell_hazards(|hazards| hazards.waited_for_idle(queue));
        Ok(())
    }

    /// Starts running submissions on the pool, unless that is already happening or none is ready.
    pub(super) fn run_ready_submissions(self: &Arc<Self>) {
        let mut schedule = self.queues.schedule.lock().unwrap();
        let mut next = if schedule.running.is_none() { schedule.start_next() } else { None };
        drop(schedule);
        if next.is_none() {
            return self.poll_external_waits();
        }
        let device = Arc::clone(self);
        self.workers.spawn(move || {
            while let Some(submission) = next.filter(|_| device.monitor.status().is_ok()) {
                match catch_unwind(AssertUnwindSafe(|| device.run_submission(submission))) {
                    Ok(()) => {}
                    Err(panic) if panic.is::<OutOfMemory>() => {
                        // Give the scratch memory back first, so that the application can go on.
                        *lock(&device.queues.executor) = Executor::new(device.isa);
                        device.mark_lost(&format!("a command needs more memory, but {OutOfMemory}"));
                    }
                    Err(panic) => {
                        device.mark_lost(&format!("a bug in the driver: {}", crate::report::panic_message(&*panic)))
                    }
                }
                next = device.queues.schedule.lock().unwrap().start_next();
                device.monitor.notify();
            }
            device.poll_external_waits();
        });
    }

    fn run_submission(&self, submission: QueuedSubmission) {
        let QueuedSubmission { waits, command_lists, signals, fence, queue_labels } = submission;
        let _labels = self.state.reporter().label_execution(DeviceKey::new(&*self.state), queue_labels);
        self.tell_hazards(|hazards| hazards.begin_submission(self.running_queue(), &waits));
        let context = ExecutionContext {
            state: &self.state,
            isa: self.isa,
            monitor: &self.monitor,
            addresses: &self.addresses,
            history: self.history.as_ref(),
            sanitizer: self.sanitizer.as_ref(),
            set_event: &|event| self.set_event_from_queue(event),
            wait_for_event: &|event| self.wait_for_event(event),
        };
        // Drop the lists before signaling, so that memory freed after the wait is released at once.
        for list in command_lists {
            let result = self.queues.executor.lock().unwrap().run(&context, &list);
            self.coverage.as_ref().inspect(|coverage| coverage.update());
            // Only now: the application may exit as soon as it learns of the loss, and would miss what shaders printed.
            if result.is_err() {
                return self.monitor.lose_device();
            }
        }
        self.tell_hazards(|hazards| {
            let semaphores = signals.iter().map(|signal| timeline(&signal.semaphore));
            let is_external = semaphores.chain(fence.as_deref().map(timeline)).any(Timeline::is_external);
            hazards.end_submission(self.running_queue(), &signals, fence.as_ref(), is_external);
        });
        self.track_undefined(|tracker| tracker.end_submission());
        self.find_writes_to_non_coherent_memory();
        self.queues.schedule.lock().unwrap().end_execution();
        for signal in signals {
            timeline(&signal.semaphore).signal(signal.value);
        }
        if let Some(fence) = fence {
            timeline(&fence).signal(Timeline::SIGNALED);
            self.run_deferred_presents();
        }
    }
}
