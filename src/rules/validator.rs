//! Validates each draw and dispatch as it is recorded. Takes a command and the state before it, and gives a verdict.
//!
//! Results are cached, and other commands mark them dirty, so that a typical draw costs a few comparisons:
//!
//! - shaders, state and attachments are validated when one of them changes ([`DrawCache`]);
//! - descriptors are validated once for each combination of shaders and set ([`BindingValidator`]);
//! - a draw's parameters are validated unless its range lies within that of the last valid draw ([`DrawRange`]).
//!
//! `passes` runs checks, and returns whether they found no violation. The verdict says whether the command is recorded
//! or skipped.

use std::sync::Arc;

use ash::vk;

use super::call::{CallContext, handle_of};
use super::catalog::SUSPENDED;
use super::draw::{DrawCache, DrawContext, SubpassHistory};
use super::draw_state::DrawState;
use super::invalidation::StateInvalidation;
use super::report_policy::ReportPolicy;
use super::resources::{BindingValidator, RecordingHistory, StaticUse, validate_compute_protection};
use super::subject::VuidSubject;
use super::{draw, parameters, scope, shaders, suspension, tiles, trace_rays};
use crate::report::Verdict;
use crate::state::{
    BindPointState, BoundState, Command, CommandBuffer, CommandList, Device, Dispatch, Draw, InheritanceInfo,
    RayShaders, Ref, RenderingInfo, StateField, StateMask, SubmitChecks, TraceRays,
};

/// The rules only require this state to be set. A new value for it leaves cached results valid.
const VALUE_INDEPENDENT_STATE: StateMask = StateMask::from_fields(&[
    StateField::Viewports,
    StateField::Scissors,
    StateField::VertexStrides,
    StateField::LineWidth,
    StateField::DepthBias,
    StateField::DepthBounds,
    StateField::DepthCompareOp,
    StateField::BlendConstants,
    StateField::StencilCompareMask,
    StateField::StencilReference,
    StateField::FrontFace,
]);

/// Validates one recording of a command buffer.
pub struct CommandValidator {
    device: Arc<Device>,
    command_buffer: Ref<CommandBuffer>,
    inherited_viewports: Option<u32>,
    /// The device's count of destroyed objects when the bound objects were last found alive.
    destructions: u64,
    draw_cache: DrawCache,
    /// The range of the last valid draw, if only descriptor sets and push constants have changed since.
    valid_range: Option<DrawRange>,
    /// Which attachments the subpass has read and written so far.
    history: SubpassHistory,
    /// Which violations are reported.
    policy: ReportPolicy,
    /// The last event that invalidated the bindings and dynamic state, for reports to mention.
    invalidation: Option<StateInvalidation>,
    graphics: BindingValidator,
    compute: BindingValidator,
    ray_tracing: BindingValidator,
    recorded: RecordingHistory,
    /// Whether the last render pass instance waits to be resumed.
    is_suspended: bool,
}

impl CommandValidator {
    pub fn new(device: &Arc<Device>, command_buffer: &Ref<CommandBuffer>, inheritance: &InheritanceInfo) -> Self {
        let destructions = device.objects.destructions();
        Self {
            device: Arc::clone(device),
            command_buffer: Ref::clone(command_buffer),
            inherited_viewports: inheritance.viewports,
            destructions,
            draw_cache: DrawCache::default(),
            valid_range: None,
            history: SubpassHistory::default(),
            policy: ReportPolicy::All,
            invalidation: None,
            graphics: BindingValidator::default(),
            compute: BindingValidator::default(),
            ray_tracing: BindingValidator::default(),
            recorded: RecordingHistory::new(destructions),
            is_suspended: false,
        }
    }

    /// Reports the violations of `command`, and says whether to record it. `bound` is the state before it.
    pub fn validate(&mut self, bound: &BoundState, command: &Command) -> Verdict {
        match command {
            Command::Draw(draw) => self.validate_draw(bound, draw),
            Command::Dispatch(dispatch) => self.validate_dispatch(bound, dispatch),
            Command::TraceRays(trace) => self.validate_trace(bound, trace),
            Command::Execute(list) if self.validate_secondary(bound, list) == Verdict::Skip => Verdict::Skip,
            _ => {
                self.track_state_change(bound, command);
                Verdict::Proceed
            }
        }
    }

    /// Ends the recording, and returns what is left to validate at submission.
    pub fn finish(self) -> SubmitChecks {
        SubmitChecks { ends_suspended: self.is_suspended, ..self.recorded.submit_checks }
    }

    /// 1. Unless the last valid draw's range contains this one's: the scope; the parameters; shaders, state and
    ///    attachments (cached); and the vertex buffers.
    /// 2. The descriptors (cached).
    /// 3. Feedback loops with the earlier draws of the subpass.
    fn validate_draw(&mut self, bound: &BoundState, draw: &Draw) -> Verdict {
        let command_buffer = &self.command_buffer;
        let mut call = call_context(&self.device, command_buffer, draw.into(), bound, &bound.graphics);
        call.invalidation = self.invalidation;
        call.policy = self.policy;
        let range = DrawRange::new(draw);
        let is_known_valid = self.valid_range.zip(range).is_some_and(|(valid, range)| valid.contains(range))
            && self.destructions == self.device.objects.destructions();
        if !is_known_valid {
            let queue_type = vk::QueueFlags::GRAPHICS;
            if !call.passes(|| {
                scope::validate(&call, command_buffer, bound, queue_type, self.is_suspended, &mut self.destructions)
            }) {
                return call.verdict();
            }
            let is_valid = call.passes(|| {
                parameters::validate_draw(&call, command_buffer, bound, draw);
                let is_mesh_draw = draw.uses_mesh_shading();
                let on_cache_miss = || {
                    let state =
                        DrawState::new(call.device, command_buffer, bound, self.inherited_viewports, is_mesh_draw)?;
                    draw::validate(&DrawContext::new(&call, state), &mut self.history)
                };
                if let Some(validated) = self.draw_cache.update(&call, bound, is_mesh_draw, on_cache_miss) {
                    draw::validate_static_state(&call, bound);
                    validated.vertex_fetches.validate(&call, bound, draw);
                }
            });
            self.valid_range = range.filter(|_| is_valid);
        }
        if let Some(validated) = self.draw_cache.current() {
            let used = &validated.static_use;
            let reads = self.graphics.validate(&call, command_buffer, bound, &bound.graphics, used, &mut self.recorded);
            self.history.add_draw(&call, bound, reads.difference(validated.feedback_loops), validated.writes);
        }
        call.verdict()
    }

    fn validate_dispatch(&mut self, bound: &BoundState, dispatch: &Dispatch) -> Verdict {
        let command_buffer = &self.command_buffer;
        let mut call = call_context(&self.device, command_buffer, dispatch.into(), bound, &bound.compute);
        // A multiview subpass invalidates graphics state only.
        call.invalidation = self.invalidation.filter(|&cause| cause == StateInvalidation::SecondaryBuffer);
        call.policy = self.policy;
        let queue_type = vk::QueueFlags::COMPUTE;
        if call.passes(|| {
            scope::validate(&call, command_buffer, bound, queue_type, self.is_suspended, &mut self.destructions)
        }) {
            if self.is_suspended {
                call.violation(&SUSPENDED).report("the render pass instance is suspended");
            }
            tiles::validate_dispatch(&call, bound);
            parameters::validate_dispatch(&call, command_buffer, bound, dispatch);
            if call.passes(|| shaders::validate_compute(&call, &bound.compute)) {
                validate_compute_protection(&call, command_buffer, bound.compute.shaders());
                let used = StaticUse::new(&bound.compute);
                self.compute.validate(&call, command_buffer, bound, &bound.compute, &used, &mut self.recorded);
            }
        }
        call.verdict()
    }

    fn validate_trace(&mut self, bound: &BoundState, trace: &TraceRays) -> Verdict {
        let (command_buffer, point) = (&self.command_buffer, &bound.ray_tracing);
        let mut call = call_context(&self.device, command_buffer, trace.into(), bound, point);
        call.invalidation = self.invalidation.filter(|&cause| cause == StateInvalidation::SecondaryBuffer);
        call.policy = self.policy;
        let queue_type = vk::QueueFlags::COMPUTE;
        if call.passes(|| {
            scope::validate(&call, command_buffer, bound, queue_type, self.is_suspended, &mut self.destructions)
        }) {
            if self.is_suspended {
                call.violation(&SUSPENDED).report("the render pass instance is suspended");
            }
            trace_rays::validate(&call, bound, trace);
            self.ray_tracing.validate(&call, command_buffer, bound, point, &StaticUse::new(point), &mut self.recorded);
        }
        call.verdict()
    }

    /// Replays a secondary command buffer, for the rules that need the attachments' views, which it did not know.
    fn validate_secondary(&mut self, primary: &BoundState, list: &CommandList) -> Verdict {
        if primary.rendering.is_none() {
            return suspension::validate_list(&self.device, list, &mut self.is_suspended);
        }
        let rendering = primary.rendering.as_ref().filter(|rendering| !rendering.is_inherited());
        let (Some(rendering), Some(_)) = (rendering, &list.inheritance.rendering) else { return Verdict::Proceed };
        let mut bound = BoundState::inheriting(&list.inheritance);
        bound.rendering.clone_from(&primary.rendering);
        bound.labels.clone_from(&primary.labels);
        bound.passthrough.is_resolving = primary.passthrough.is_resolving;
        let mut validator = Self::new(&self.device, &list.buffer, &list.inheritance);
        validator.policy = if rendering.subpass.is_some() {
            ReportPolicy::AttachmentViewRules
        } else {
            ReportPolicy::RenderingInfoRules
        };
        validator.history = std::mem::take(&mut self.history);

        let mut verdict = Verdict::Proceed;
        for command in &list.commands {
            verdict = verdict.max(validator.validate(&bound, command));
            bound.apply(command);
            if matches!(command, Command::Execute(_)) {
                bound.reset_bindings();
            }
        }
        self.history = validator.history;
        verdict
    }

    /// Invalidates the cached results that `command` affects.
    fn track_state_change(&mut self, bound: &BoundState, command: &Command) {
        if !matches!(command, Command::PushConstants { .. } | Command::BindSet { .. }) {
            self.valid_range = None;
        }
        match command {
            Command::BindPipeline(_) | Command::BindShader { .. } => {
                self.draw_cache.mark_dirty();
                self.for_each_bind_point(BindingValidator::mark_dirty);
            }
            Command::BindSet { .. } | Command::BindSetOffset { .. } => {
                self.for_each_bind_point(BindingValidator::mark_dirty)
            }
            Command::PushConstants { layout, stages, offset, bytes } => {
                let range = *offset..offset.saturating_add(bytes.len() as u32);
                if stages.contains(vk::ShaderStageFlags::COMPUTE) {
                    self.compute.record_push_constants(layout, range.clone());
                }
                if stages.intersects(RayShaders::STAGES) {
                    self.ray_tracing.record_push_constants(layout, range.clone());
                }
                if stages.intersects(vk::ShaderStageFlags::ALL_GRAPHICS | shaders::MESH_STAGES) {
                    self.graphics.record_push_constants(layout, range);
                }
            }
            // Dynamic state that was already set, and whose value no rule depends on.
            Command::Set(update) if (VALUE_INDEPENDENT_STATE & bound.dynamic).contains(update.field()) => {}
            Command::Set(_) | Command::BeginQuery(_) | Command::SetAttachmentLocations(_) => {
                self.draw_cache.invalidate()
            }
            Command::ClearAttachments { attachments, .. } => self.history.add_clears(attachments),
            Command::SetInputIndices(_) => self.invalidate_graphics(),
            Command::BeginRendering(rendering) => {
                self.history = SubpassHistory::begin(&self.device, rendering);
                self.is_suspended = false;
                if rendering.is_multiview_subpass() {
                    self.graphics = BindingValidator::default();
                    self.invalidation = Some(StateInvalidation::MultiviewSubpass);
                }
                self.invalidate_graphics();
            }
            Command::EndRendering => {
                let suspends = |rendering: &RenderingInfo| rendering.flags.contains(vk::RenderingFlags::SUSPENDING);
                self.is_suspended = bound.rendering.as_deref().is_some_and(suspends);
            }
            Command::Passthrough(command) if command.sets_heap_state() => {
                self.for_each_bind_point(BindingValidator::forget_bindings)
            }
            Command::Passthrough(_) => {
                self.invalidate_graphics();
                self.compute.invalidate();
            }
            Command::Barrier(barrier) if !barrier.layout_changes.is_empty() => {
                barrier.layout_changes.iter().for_each(|transition| self.recorded.add_transition(transition));
                self.for_each_bind_point(BindingValidator::invalidate);
            }
            Command::Execute(secondary) => {
                self.recorded.add_secondary(secondary);
                self.invalidation = Some(StateInvalidation::SecondaryBuffer);
                self.draw_cache.invalidate();
                self.for_each_bind_point(|bindings| *bindings = BindingValidator::default());
            }
            _ => {}
        }
    }

    fn invalidate_graphics(&mut self) {
        self.draw_cache.invalidate();
        self.graphics.invalidate();
    }

    fn for_each_bind_point(&mut self, update: impl Fn(&mut BindingValidator)) {
        update(&mut self.graphics);
        update(&mut self.compute);
        update(&mut self.ray_tracing);
    }
}

/// The vertices (or indices) and instances of a direct draw.
#[derive(Clone, Copy)]
struct DrawRange {
    is_indexed: bool,
    /// One past the last vertex or index.
    end: u64,
    first_instance: u32,
    instance_count: u32,
}

impl DrawRange {
    /// `None` for an empty draw, and for any command but `vkCmdDraw` and `vkCmdDrawIndexed`.
    fn new(draw: &Draw) -> Option<Self> {
        let (is_indexed, first, count, first_instance, instance_count) = match draw {
            Draw::Direct(args) => {
                (false, args.first_vertex, args.vertex_count, args.first_instance, args.instance_count)
            }
            Draw::Indexed(args) => (true, args.first_index, args.index_count, args.first_instance, args.instance_count),
            _ => return None,
        };
        let end = u64::from(first) + u64::from(count);
        (count > 0).then_some(Self { is_indexed, end, first_instance, instance_count })
    }

    /// Whether `other` reads no further into any buffer than `self`.
    fn contains(self, other: Self) -> bool {
        self.is_indexed == other.is_indexed
            && self.first_instance == other.first_instance
            && self.end >= other.end
            && self.instance_count >= other.instance_count
    }
}

fn call_context<'a>(
    device: &'a Device,
    command_buffer: &Ref<CommandBuffer>,
    command: VuidSubject,
    bound: &'a BoundState,
    point: &BindPointState,
) -> CallContext<'a> {
    let objects = [Some(handle_of(command_buffer)), point.pipeline.as_deref().map(handle_of)];
    CallContext::new(device, command).within(objects, &bound.labels)
}
