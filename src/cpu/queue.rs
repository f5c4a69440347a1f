//! The submissions that are pending on a device's queues, and the choice of which runs next.
//!
//! One submission runs at a time. Each queue is first in, first out; among the queues, the oldest ready submission
//! wins.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use lanes::Isa;

pub use super::sync::{Monitor, SyncObject, Timeline, WaitFor, timeline};
#[allow(deprecated)]
pub use crate::deprecated::cpu::queue::*;

use super::executor::Executor;
use super::memory::DeferredReleases;
use crate::locking::lock;
use crate::report::DebugLabel;
use crate::state::{CommandList, Event, Fence, Ref, SemaphoreValue, Submission};

/// A submission, and the fence to signal after it.
#[derive(Default)]
pub struct QueuedSubmission {
    pub waits: Vec<SemaphoreValue>,
    pub command_lists: Vec<Arc<CommandList>>,
    pub signals: Vec<SemaphoreValue>,
    pub fence: Option<Ref<Fence>>,
    /// The labels that were open in the queue at submission, for the messages from execution.
    pub queue_labels: Vec<DebugLabel>,
}

impl From<Submission> for QueuedSubmission {
    fn from(Submission { waits, command_lists, signals }: Submission) -> Self {
        Self { waits, command_lists, signals, ..Self::default() }
    }
}

pub struct Queues {
    pub(super) schedule: Mutex<Schedule>,
    /// Runs the commands of the running submission.
    pub(super) executor: Mutex<Executor>,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The submissions of all queues that have not started, in submission order.
    pub pending: VecDeque<(QueueIndex, QueuedSubmission)>,
    /// The queue whose submission is running.
    pub running: Option<QueueIndex>,
    /// The event that the running submission is blocked on.
    pub awaited_event: Option<Ref<Event>>,
    /// How many submissions at the front of `pending` were not ready when the running one was chosen.
    passed_over: usize,
    /// Whether the running submission has yet to finish its commands.
    is_executing: bool,
    /// Whether a worker is about to recheck the waits for external payloads.
    pub is_polling: bool,
    /// Freed memory that unfinished submissions may still use.
    pub releases: DeferredReleases,
}

/// A queue's index among the queues of all families.
pub type QueueIndex = u32;

impl Schedule {
    /// Removes and returns the oldest submission that is first in its queue and whose waits are all satisfied.
    pub fn start_next(&mut self) -> Option<QueuedSubmission> {
        let mut blocked_queues = 0u64;
        let position = self.pending.iter().position(|(queue, submission)| {
            let ready = blocked_queues & (1 << queue) == 0 && submission.waits.iter().all(SemaphoreValue::is_reached);
            blocked_queues |= 1 << queue;
            ready
        });
        let (queue, submission) = position.and_then(|position| self.pending.remove(position)).unzip();
        self.running = queue;
        self.passed_over = position.unwrap_or(0);
        self.is_executing = queue.is_some();
        if queue.is_none() {
            self.releases.release_all();
        }
        submission
    }

    /// Notes that the running submission has finished its commands, and only its signal operations remain.
    pub fn end_execution(&mut self) {
        self.is_executing = false;
        self.releases.advance();
    }

    /// The number of submissions that still have commands to execute; zero if the queues are not running.
    pub fn submissions_under_way(&self) -> usize {
        if self.running.is_some() { usize::from(self.is_executing) + self.pending.len() } else { 0 }
    }

    /// Whether no further progress is possible until the host submits, signals or sets something.
    pub fn is_idle_or_blocked(&self) -> bool {
        self.running.is_none() || self.awaited_event.as_ref().is_some_and(|event| !timeline(event).is_signaled())
    }

    /// Whether the submission with `fence` is stuck until the host acts or a later submission signals.
    pub fn is_stalled(&self, fence: &Ref<Fence>) -> bool {
        let mut passed_over =
            self.pending.iter().take(self.passed_over).filter_map(|(_, queued)| queued.fence.as_ref());
        self.is_idle_or_blocked() || passed_over.any(|other| Arc::ptr_eq(other, fence))
    }

    /// Whether a pending submission waits for a payload that another device can signal.
    pub fn has_external_wait(&self) -> bool {
        let mut waits = self.pending.iter().flat_map(|(_, submission)| &submission.waits);
        waits.any(|wait| timeline(&wait.semaphore).is_external())
    }

    pub fn busy_queues(&self) -> impl Iterator<Item = QueueIndex> {
        self.running.into_iter().chain(self.pending.iter().map(|(queue, _)| *queue))
    }
}

impl Queues {
    pub fn new(isa: Isa) -> Self {
        Self { schedule: Mutex::default(), executor: Mutex::new(Executor::new(isa)) }
    }

    /// Drops all unfinished work. It may hold references to the device, which would otherwise leak.
    pub fn clear(&self, isa: Isa) {
        *self.schedule.lock().unwrap() = Schedule::default();
        *lock(&self.executor) = Executor::new(isa);
    }
}
