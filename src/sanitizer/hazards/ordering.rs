//! What the dependencies so far guarantee to the next command of a queue or subpass (`synchronization-dependencies`).

use std::sync::Arc;

use ash::vk::PipelineStageFlags2 as Stage;

use super::access::{Access, Operation};
use super::clock::{Clock, Thread, join_into, union};
use super::history::{Entry, Missing};
use super::scopes::{STAGE_COUNT, Stages, USAGE_COUNT, Usages};
use crate::state::DependencyScopes;

#[derive(Clone)]
pub struct Ordering {
    pub thread: Thread,
    /// For each stage, what a dependency that waits for that stage also waits for, by a dependency chain.
    chained: [Arc<Clock>; STAGE_COUNT],
    /// For each stage, what happens before it. A write is available here only if it was before the last dependency.
    ordered: [Arc<Clock>; STAGE_COUNT],
    /// For each usage, the writes that global dependencies made visible to it.
    visible: [Arc<Clock>; USAGE_COUNT],
    /// What semaphore waits and submissions made visible to every usage.
    visible_to_all: Arc<Clock>,
}

impl Ordering {
    pub fn new(thread: Thread) -> Self {
        let empty = Arc::<Clock>::default();
        Self {
            thread,
            chained: std::array::from_fn(|_| Arc::clone(&empty)),
            ordered: std::array::from_fn(|_| Arc::clone(&empty)),
            visible: std::array::from_fn(|_| Arc::clone(&empty)),
            visible_to_all: empty,
        }
    }

    /// The ordering at the start of a subpass that begins at `time`.
    pub fn begin_subpass(&self, time: u64) -> Self {
        Self { thread: Thread { subpass: Some(time), ..self.thread }, ..self.clone() }
    }

    /// Lets later dependencies form chains with those of a subpass, which order no command outside of it.
    pub fn end_subpass(&mut self, subpass: &Self) {
        for (ours, theirs) in self.chained.iter_mut().zip(&subpass.chained) {
            if !Arc::ptr_eq(ours, theirs) {
                *ours = union(ours, theirs);
            }
        }
    }

    /// The operations that a dependency at `time` with this source stage mask waits for.
    pub fn first_scope(&self, mask: Stage, time: u64) -> Clock {
        let stages = Stages::first_scope(mask);
        let mut clock = Clock::default();
        clock.advance(self.thread, stages, time);
        let mut joined: Vec<&Arc<Clock>> = Vec::new();
        for chained in stages.indices().map(|stage| &self.chained[stage]) {
            if !joined.iter().any(|other| Arc::ptr_eq(other, chained)) {
                clock.join(chained);
                joined.push(chained);
            }
        }
        clock
    }

    /// Adds a dependency on `first` whose access scopes cover all memory.
    pub fn add_dependency(&mut self, first: &Arc<Clock>, scopes: DependencyScopes) {
        let stages = Stages::second_scope(scopes.dst_stages).indices();
        let writes = Usages::new(scopes.src_stages, scopes.src_access) & Usages::WRITES;
        let with_available = || Arc::new(Clock::clone(first).with_available(writes));
        let available = if writes.is_empty() { Arc::clone(first) } else { with_available() };
        join_into(&mut self.ordered, stages.clone(), first);
        join_into(&mut self.chained, stages, &available);
        join_into(&mut self.visible, Usages::new(scopes.dst_stages, scopes.dst_access).indices(), &available);
    }

    /// Makes `stages` wait for a signal operation, and makes all that it made available visible.
    pub fn wait(&mut self, signal: &Arc<Clock>, stages: Stages) {
        join_into(&mut self.ordered, stages.indices(), signal);
        join_into(&mut self.chained, stages.indices(), signal);
        self.visible_to_all = union(&self.visible_to_all, signal);
    }

    /// What is missing between `earlier` and `access`, which is made by the next command.
    pub fn missing(&self, earlier: &Entry, access: &Access) -> Option<Missing> {
        let stages = access.timestamp.stages.indices();
        let is_ordered = || stages.clone().any(|stage| self.ordered[stage].contains(&earlier.access.timestamp));
        if !earlier.access.writes() {
            return (!is_ordered()).then_some(Missing::ExecutionDependency);
        }
        let is_available_in = |clocks: &[Arc<Clock>], index: usize| earlier.is_available_in(&clocks[index]);
        // As after a read, an execution dependency is enough to overwrite what was already available.
        let is_visible = stages.clone().any(|stage| is_available_in(&self.ordered, stage))
            && (access.is_exclusive() || earlier.is_available_in(&self.visible_to_all))
            || earlier.visible_usages(self.thread.agent).intersects(access.usages)
            || access.usages.indices().any(|usage| is_available_in(&self.visible, usage));
        if is_visible {
            return None;
        }
        // A transition is ordered by its own barrier, which no clock holds yet.
        let follows_transition = earlier.access.operation == Operation::LayoutTransition
            && earlier.access.timestamp.thread.includes(self.thread)
            && earlier.access.timestamp.stages.contains(access.timestamp.stages);
        let is_available = stages.clone().any(|stage| is_available_in(&self.chained, stage));
        if access.only_overwrites_attachment_after(&earlier.access) && (is_available || follows_transition) {
            None
        } else if !is_ordered() && !follows_transition {
            Some(Missing::ExecutionDependency)
        } else if earlier.availability.is_empty() && !is_available {
            Some(Missing::Availability)
        } else {
            Some(Missing::Visibility)
        }
    }
}
