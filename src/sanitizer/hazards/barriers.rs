//! Pipeline barriers, events and image layout transitions (`synchronization-pipeline-barriers`,
//! `synchronization-events`, `synchronization-image-layout-transitions`).
//!
//! A global barrier changes only the clocks. A buffer or image barrier orders execution in the clocks too, but notes
//! availability and visibility in the history of the bytes that it covers.

use std::sync::Arc;

use ash::vk::{AccessFlags2, PipelineStageFlags2 as Stage};

use super::HazardDetector;
use super::access::Operation;
use super::byte_set::{ByteSet, Span};
use super::clock::{Clock, Timestamp};
use super::collector::AccessedBytes;
use super::history::Entry;
use super::resource::Resource;
use super::scopes::{Stages, Usages};
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{BarrierRange, DependencyScopes, Event, MemoryBarrier, Ref};

/// The dependencies that a layout transition is a part of.
#[derive(Default)]
pub(super) struct TransitionScopes {
    /// What precedes the transition, with the writes that are available to it.
    pub before: Clock,
    pub dst_stages: Stage,
    pub visible: Usages,
}

impl TransitionScopes {
    /// Puts the transition after the availability operation of a dependency on `first`.
    pub fn add_source(&mut self, first: &Clock, scopes: DependencyScopes) {
        self.before.join(&first.clone().with_available(Usages::new(scopes.src_stages, scopes.src_access)));
    }

    /// Puts the transition before the visibility operation of a dependency.
    pub fn add_destination(&mut self, scopes: DependencyScopes) {
        self.dst_stages |= scopes.dst_stages;
        self.visible = self.visible | Usages::new(scopes.dst_stages, scopes.dst_access);
    }
}

impl HazardDetector {
    /// Sets an event that was not set.
    pub fn set_event(&mut self, event: &Ref<Event>, stages: Stage) {
        let time = self.advance_time();
        self.signals.set(event, Arc::new(self.ordering.first_scope(stages, time)));
    }

    /// A pipeline barrier or, with `events`, a wait for them. Its barriers form no chain among themselves.
    pub fn barrier(&mut self, command: &Arc<ExecutedCommand>, events: &[Ref<Event>], barriers: &[MemoryBarrier]) {
        let time = self.advance_time();
        let mut first_scopes: Vec<(Stage, Arc<Clock>)> = Vec::new();
        let mut dependencies: Vec<(Arc<Clock>, DependencyScopes)> = Vec::new();
        for barrier in barriers {
            let mut scopes = barrier.scopes;
            if barrier.transfers_ownership {
                // A release ignores its second scope, and an acquire its first.
                scopes.src_stages |= Stage::BOTTOM_OF_PIPE;
                scopes.dst_stages |= Stage::TOP_OF_PIPE;
            }
            let known = first_scopes.iter().position(|(stages, _)| *stages == scopes.src_stages).unwrap_or_else(|| {
                let mut first =
                    self.ordering.first_scope(if events.is_empty() { scopes.src_stages } else { Stage::NONE }, time);
                events.iter().filter_map(|event| self.signals.get(event)).for_each(|signal| first.join(&signal));
                first_scopes.push((scopes.src_stages, Arc::new(first)));
                first_scopes.len() - 1
            });
            let first = &first_scopes[known].1;
            if !matches!(barrier.range, BarrierRange::Global) {
                self.limited_barrier(command, first, scopes, &barrier.range);
                scopes = DependencyScopes { src_access: AccessFlags2::NONE, dst_access: AccessFlags2::NONE, ..scopes };
            }
            if dependencies.iter().all(|(_, other)| *other != scopes) {
                dependencies.push((Arc::clone(first), scopes));
            }
        }
        for (first, scopes) in dependencies {
            self.ordering.add_dependency(&first, scopes);
            // Unlike a pipeline barrier, a wait inside a render pass also orders what follows the render pass.
            if let Some(render_pass) = self.render_pass.as_mut().filter(|_| !events.is_empty()) {
                render_pass.outside.add_dependency(&first, scopes);
            }
        }
    }

    /// The memory dependency of a buffer or image barrier.
    fn limited_barrier(
        &mut self,
        command: &Arc<ExecutedCommand>,
        first: &Clock,
        scopes: DependencyScopes,
        range: &BarrierRange,
    ) {
        match range {
            BarrierRange::Global => {}
            BarrierRange::Buffer(range) => {
                self.make_visible(first, scopes, &ByteSet::of(self.memory.range(range)).into_spans())
            }
            BarrierRange::Image { image, subresources, changes_layout } => {
                let resource = self.memory.image(image);
                let bytes = resource.subresource_bytes(subresources, image.slices_share_layout());
                if *changes_layout {
                    let mut transition = TransitionScopes::default();
                    transition.add_source(first, scopes);
                    transition.add_destination(scopes);
                    self.transition_layout(command, resource, bytes, &transition);
                } else {
                    self.make_visible(first, scopes, &bytes.into_spans());
                }
            }
        }
    }

    fn barrier_timestamp(&self, dst_stages: Stage) -> Timestamp {
        // A later dependency follows the barrier if it waits for one of the stages that the barrier blocks.
        Timestamp { thread: self.ordering.thread, time: self.time, stages: Stages::second_scope(dst_stages) }
    }

    /// The availability and visibility operations of a barrier on `spans`.
    fn make_visible(&mut self, first: &Clock, scopes: DependencyScopes, spans: &[Span]) {
        let source = Usages::new(scopes.src_stages, scopes.src_access) & Usages::WRITES;
        let destination = Usages::new(scopes.dst_stages, scopes.dst_access);
        let barrier = self.barrier_timestamp(scopes.dst_stages);
        self.history.update_writes(spans, |write| {
            let is_in_scope = write.access.usages.intersects(source) && first.contains(&write.access.timestamp);
            let is_as_good =
                |other: &Timestamp| other.thread == barrier.thread && other.stages.contains(barrier.stages);
            let adds_availability = is_in_scope && !write.availability.iter().any(is_as_good);
            let adds_visibility = write.visible_usages(barrier.thread.agent) & destination != destination
                && (is_in_scope || write.is_available_in(first));
            (adds_availability || adds_visibility).then(|| with_barrier(write, adds_availability, barrier, destination))
        });
    }

    /// A layout transition reads and writes all its bytes. Its writes are available at once.
    pub(super) fn transition_layout(
        &mut self,
        command: &Arc<ExecutedCommand>,
        resource: Resource,
        bytes: ByteSet,
        scopes: &TransitionScopes,
    ) {
        let mut accessed = AccessedBytes::new(resource, Stage::NONE, AccessFlags2::NONE);
        accessed.operation = Operation::LayoutTransition;
        let mut access = self.new_access(command, &accessed);
        let barrier = self.barrier_timestamp(scopes.dst_stages);
        access.timestamp = barrier;
        let spans = bytes.into_spans();
        self.check_after(&scopes.before, &access, &accessed.resource, &spans);
        self.mapped.note(&access, &spans);
        self.history.record(&Arc::new(access), spans.clone());
        self.history.update_writes(&spans, |write| Some(with_barrier(write, true, barrier, scopes.visible)));
    }
}

fn with_barrier(write: &Entry, adds_availability: bool, barrier: Timestamp, destination: Usages) -> Entry {
    let mut write = write.clone();
    let agent = barrier.thread.agent;
    let visible = write.visible_usages(agent) | destination;
    write.availability.extend(adds_availability.then_some(barrier));
    write.visibility.retain(|(other, _)| *other != agent);
    write.visibility.push((agent, visible));
    write
}
