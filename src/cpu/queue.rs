//! The queues: submitting returns at once, and the work runs on the device's workers.
//!
//! No thread belongs to a queue. While any batch is ready, one job on the pool takes them in turn, oldest first, and
//! each command in them may use every worker. A batch whose semaphores are not yet signalled costs nothing: whoever
//! signals them starts the job again.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use lanes::Isa;

pub use super::sync::{Monitor, SyncObject, Timeline, WaitFor, timeline};
#[allow(deprecated)]
pub use crate::deprecated::cpu::queue::*;

use super::executor::Executor;
use crate::locking::lock;
use crate::state::{CommandList, Event, Fence, Ref, SemaphoreValue, Submission};

/// Waits, then work, then signals.
#[derive(Default)]
pub struct QueuedSubmission {
    pub waits: Vec<SemaphoreValue>,
    pub command_lists: Vec<Arc<CommandList>>,
    pub signals: Vec<SemaphoreValue>,
    pub fence: Option<Ref<Fence>>,
}

impl From<Submission> for QueuedSubmission {
    fn from(Submission { waits, command_lists, signals }: Submission) -> Self {
        Self { waits, command_lists, signals, ..Self::default() }
    }
}

pub struct Queues {
    pub(super) schedule: Mutex<Schedule>,
    pub(super) executor: Mutex<Executor>,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The batches of all queues that have not started, in the order of submission.
    pub waiting: VecDeque<(QueueIndex, QueuedSubmission)>,
    /// The queue whose batch is running.
    pub running: Option<QueueIndex>,
    /// The event that this batch is waiting for.
    pub awaited: Option<Ref<Event>>,
}

/// A queue's place in the one family.
pub type QueueIndex = u32;

impl Schedule {
    /// Takes the oldest batch that is first in its queue and has nothing to wait for.
    pub fn start_next(&mut self) -> Option<QueuedSubmission> {
        let mut blocked_queues = 0u64;
        let position = self.waiting.iter().position(|(queue, submission)| {
            let ready = blocked_queues & (1 << queue) == 0 && submission.waits.iter().all(SemaphoreValue::is_reached);
            blocked_queues |= 1 << queue;
            ready
        });
        let (queue, submission) = position.and_then(|position| self.waiting.remove(position)).unzip();
        self.running = queue;
        submission
    }

    /// Whether nothing more will happen until the host does something.
    pub fn is_at_rest(&self) -> bool {
        self.running.is_none() || self.awaited.as_ref().is_some_and(|event| !timeline(event).is_signaled())
    }

    pub fn queues_with_work(&self) -> impl Iterator<Item = QueueIndex> {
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
