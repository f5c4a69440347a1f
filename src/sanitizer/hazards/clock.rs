//! Vector clocks (Fidge; Mattern, "Virtual Time and Global States of Distributed Systems") with one component for each
//! stage of each queue. A clock is a set of past operations, and says which of their writes have been made available.
//!
//! So a global barrier costs the same however much memory has been accessed. Time advances at each synchronization
//! operation, and the accesses between two of them share one time.

use std::sync::Arc;

use super::scopes::{STAGE_COUNT, Stages, Usages, WRITE_USAGE_COUNT};

/// A clock tells this many subpasses from their queues. Merging an older one into its queue can only hide a hazard.
const MAX_SUBPASSES: usize = 8;

/// What executes operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agent {
    Queue(u32),
    Host,
    PresentationEngine,
}

/// A sequence of operations in submission order. A subpass has its own, as subpasses are in no order among themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Thread {
    /// The time at which the subpass began; `None` for all operations of the agent, inside subpasses or not.
    pub subpass: Option<u64>,
    pub agent: Agent,
}

impl Thread {
    pub fn of(agent: Agent) -> Self {
        Self { subpass: None, agent }
    }

    pub fn includes(self, other: Self) -> bool {
        self.agent == other.agent && (self.subpass.is_none() || self.subpass == other.subpass)
    }
}

/// Where and when an operation executed. It is in a synchronization scope if any of its stages is.
#[derive(Clone, Copy, Debug)]
pub struct Timestamp {
    pub thread: Thread,
    pub time: u64,
    pub stages: Stages,
}

/// The components of one thread. Each is the time before which all is included.
#[derive(Clone, PartialEq)]
struct Components {
    thread: Thread,
    executed: [u64; STAGE_COUNT],
    available: [u64; WRITE_USAGE_COUNT],
}

impl Components {
    fn join(&mut self, other: &Self) {
        let raise = |(ours, theirs): (&mut u64, &u64)| *ours = (*ours).max(*theirs);
        self.executed.iter_mut().zip(&other.executed).for_each(raise);
        self.available.iter_mut().zip(&other.available).for_each(raise);
    }
}

/// Sorted by thread, which puts the subpasses last, the oldest first.
#[derive(Clone, Default, PartialEq)]
pub struct Clock(Vec<Components>);

impl Clock {
    fn components(&mut self, thread: Thread) -> &mut Components {
        let index = self.0.binary_search_by_key(&thread, |components| components.thread).unwrap_or_else(|index| {
            self.0.insert(index, Components { thread, executed: [0; STAGE_COUNT], available: [0; WRITE_USAGE_COUNT] });
            index
        });
        &mut self.0[index]
    }

    /// Adds what `thread` executed in `stages` before `time`.
    pub fn advance(&mut self, thread: Thread, stages: Stages, time: u64) {
        let executed = &mut self.components(thread).executed;
        stages.indices().for_each(|stage| executed[stage] = executed[stage].max(time));
    }

    /// An availability operation on the writes of this clock that have one of these usages.
    pub fn with_available(mut self, usages: Usages) -> Self {
        for Components { executed, available, .. } in &mut self.0 {
            for usage in (usages & Usages::WRITES).indices() {
                available[usage] = available[usage].max(executed[Usages::stage_of(usage)]);
            }
        }
        self
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|theirs| self.components(theirs.thread).join(theirs));
        let first_subpass = |clock: &Self| clock.0.partition_point(|components| components.thread.subpass.is_none());
        while self.0.len() - first_subpass(self) > MAX_SUBPASSES {
            let oldest = self.0.remove(first_subpass(self));
            self.components(Thread::of(oldest.thread.agent)).join(&oldest);
        }
    }

    fn components_for(&self, operation: &Timestamp) -> impl Iterator<Item = &Components> {
        self.0.iter().filter(|components| components.thread.includes(operation.thread))
    }

    pub fn contains(&self, operation: &Timestamp) -> bool {
        let is_later = |of: &Components| operation.stages.indices().any(|stage| of.executed[stage] > operation.time);
        self.components_for(operation).any(is_later)
    }

    /// Whether a write with one of these usages has been made available.
    pub fn has_available(&self, write: &Timestamp, usages: Usages) -> bool {
        let usages = (usages & Usages::WRITES).indices();
        self.components_for(write).any(|of| usages.clone().any(|usage| of.available[usage] > write.time))
    }
}

/// Joins `clock` into the elements of `clocks` at `indices`. Elements that were one allocation remain so, which keeps
/// this to a few joins.
pub fn join_into(clocks: &mut [Arc<Clock>], indices: impl Iterator<Item = usize>, clock: &Arc<Clock>) {
    let mut joined: Vec<[Arc<Clock>; 2]> = Vec::new();
    for index in indices {
        let old = &clocks[index];
        let known = joined.iter().position(|[other, _]| Arc::ptr_eq(other, old)).unwrap_or_else(|| {
            joined.push([Arc::clone(old), union(old, clock)]);
            joined.len() - 1
        });
        clocks[index] = Arc::clone(&joined[known][1]);
    }
}

/// The join of two clocks; one of the two if that includes the other.
pub fn union(a: &Arc<Clock>, b: &Arc<Clock>) -> Arc<Clock> {
    let mut joined = Clock::clone(a);
    joined.join(b);
    [b, a].into_iter().find(|clock| ***clock == joined).cloned().unwrap_or_else(|| Arc::new(joined))
}
