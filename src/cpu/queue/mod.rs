//! The queues: submitting returns at once, and the work runs on the device's workers.
//!
//! No thread belongs to a queue. While any batch is ready, one job on the pool takes them in turn, oldest first, and
//! each command in them may use every worker. A batch whose semaphores are not yet signalled costs nothing: whoever
//! signals them starts the job again.

mod signal;
mod sync;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use ash::vk;
use lanes::Isa;

pub use signal::{Counter, Monitor};
pub use sync::{Signal, WaitFor, counter};

use super::Device;
use super::executor::Executor;
use crate::locking::lock;
use crate::state::{CommandList, Event, Fence, Ref, SemaphoreValue, Submission};

/// Waits, then work, then signals.
#[derive(Default)]
pub struct Batch {
    pub waits: Vec<SemaphoreValue>,
    pub command_lists: Vec<Arc<CommandList>>,
    pub signals: Vec<SemaphoreValue>,
    pub fence: Option<Ref<Fence>>,
}

impl From<Submission> for Batch {
    fn from(Submission { waits, command_lists, signals }: Submission) -> Self {
        Self { waits, command_lists, signals, ..Self::default() }
    }
}

pub struct Queues {
    schedule: Mutex<Schedule>,
    executor: Mutex<Executor>,
}

#[derive(Default)]
struct Schedule {
    /// The batches of all queues that have not started, in the order of submission.
    waiting: VecDeque<(QueueIndex, Batch)>,
    /// The queue whose batch is running.
    running: Option<QueueIndex>,
    /// The event that this batch is waiting for.
    awaited: Option<Ref<Event>>,
}

/// A queue's place in the one family.
pub type QueueIndex = u32;

impl Schedule {
    /// Takes the oldest batch that is first in its queue and has nothing to wait for.
    fn start_next(&mut self) -> Option<Batch> {
        let mut blocked_queues = 0u64;
        let position = self.waiting.iter().position(|(queue, batch)| {
            let ready = blocked_queues & (1 << queue) == 0 && batch.waits.iter().all(SemaphoreValue::is_reached);
            blocked_queues |= 1 << queue;
            ready
        });
        let (queue, batch) = position.and_then(|position| self.waiting.remove(position)).unzip();
        self.running = queue;
        batch
    }

    /// Whether nothing more will happen until the host does something.
    fn is_at_rest(&self) -> bool {
        self.running.is_none() || self.awaited.as_ref().is_some_and(|event| !counter(event).is_set())
    }

    fn queues_with_work(&self) -> impl Iterator<Item = QueueIndex> {
        self.running.into_iter().chain(self.waiting.iter().map(|(queue, _)| *queue))
    }
}

impl Queues {
    pub fn new(isa: Isa) -> Self {
        Self { schedule: Mutex::default(), executor: Mutex::new(Executor::new(isa)) }
    }

    /// Lets go of all that unfinished work holds, which may include the device itself.
    pub fn clear(&self, isa: Isa) {
        *self.schedule.lock().unwrap() = Schedule::default();
        *lock(&self.executor) = Executor::new(isa);
    }
}

impl Device {
    pub fn submit(
        self: &Arc<Self>,
        queue: QueueIndex,
        batches: impl IntoIterator<Item = Batch>,
    ) -> Result<(), vk::Result> {
        self.monitor.status()?;
        for mut batch in batches {
            batch.waits.iter_mut().for_each(|wait| wait.number_if_binary(Counter::promised));
            batch.signals.iter_mut().for_each(|signal| signal.number_if_binary(Counter::promise));
            self.queues.schedule.lock().unwrap().waiting.push_back((queue, batch));
        }
        self.run_ready_batches();
        if self.loans.any() {
            // A GPU pins the host pages that it imports, so some programs free them as soon as they have submitted.
            // Nothing can pin them here, but the work can be done by then. A lost device shows in the next call.
            _ = self.monitor.wait(Monitor::FOREVER, || self.queues.schedule.lock().unwrap().is_at_rest());
        }
        Ok(())
    }

    /// Holds up the running batch until `event` is set, or the device is lost.
    pub(super) fn await_event(&self, event: &Ref<Event>) {
        if !counter(event).is_set() {
            self.queues.schedule.lock().unwrap().awaited = Some(Ref::clone(event));
            self.monitor.notify();
            _ = self.monitor.wait(Monitor::FOREVER, || counter(event).is_set());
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
    fn run_ready_batches(self: &Arc<Self>) {
        let mut schedule = self.queues.schedule.lock().unwrap();
        let mut next = if schedule.running.is_none() { schedule.start_next() } else { None };
        drop(schedule);
        if next.is_none() {
            return;
        }
        let device = Arc::clone(self);
        self.workers.spawn(move || {
            while let Some(batch) = next.filter(|_| device.monitor.status().is_ok()) {
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| device.run(batch))) {
                    device.lose(&format!("a bug in the driver: {}", crate::report::panic_text(&*panic)));
                }
                next = device.queues.schedule.lock().unwrap().start_next();
                device.monitor.notify();
            }
        });
    }

    fn run(self: &Arc<Self>, Batch { command_lists, signals, fence, .. }: Batch) {
        // The lists go before anything is signalled, so that memory which the application then frees is free at once.
        for list in command_lists {
            if self.queues.executor.lock().unwrap().run(self, &list).is_err() {
                return self.monitor.lose_device();
            }
        }
        for signal in signals {
            counter(&signal.semaphore).raise(signal.value);
        }
        if let Some(fence) = fence {
            counter(&fence).raise(Counter::SET);
        }
    }
}
