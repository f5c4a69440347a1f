//! Checks each draw and dispatch as it is recorded, and remembers what passed, so that a draw costs next to nothing.
//!
//! The checks fall into three groups by what they read. Shaders, state and attachments give a [`Fit`], which holds
//! until one of them changes. Descriptors are checked once for each pairing of shaders and set. Only the command's own
//! arguments are checked every time. Nothing that failed is remembered: each faulty command is reported.

use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use super::draw::{DrawState, Fit, PassHistory};
use super::resources::{SetChecker, ShaderUse};
use super::site::{Site, object_of};
use super::{draw, parameters, scope, shaders};
use crate::report::Verdict;
use crate::state::{
    BindPoint, Bound, Command, CommandBuffer, Device, Dispatch, Draw, Inheritance, Ref, Slot, Slots, SubmitCheck,
    SubmitChecks,
};

/// Once set, these can take any other value without a rule caring.
const FREE_VALUES: Slots = Slots::of(&[
    Slot::Viewports,
    Slot::Scissors,
    Slot::VertexStrides,
    Slot::LineWidth,
    Slot::DepthBias,
    Slot::DepthBounds,
    Slot::DepthCompareOp,
    Slot::BlendConstants,
    Slot::StencilCompareMask,
    Slot::StencilReference,
    Slot::FrontFace,
]);

/// Follows one recording of a command buffer.
pub struct Checker {
    device: Arc<Device>,
    buffer: Ref<CommandBuffer>,
    inherited_viewports: Option<u32>,
    /// How many objects the device had destroyed when those in use were last seen to be alive.
    destructions: u64,
    /// What has passed since the state or the attachments last changed, by shaders and by the state that is set.
    fits: FxHashMap<(u64, Slots), Arc<Fit>>,
    /// The last draw's, while it still holds.
    current_fit: Option<Arc<Fit>>,
    history: PassHistory,
    graphics: SetChecker,
    compute: SetChecker,
    later: SubmitChecks,
}

impl Checker {
    pub fn new(device: &Arc<Device>, buffer: &Ref<CommandBuffer>, inheritance: &Inheritance) -> Self {
        let destructions = device.objects.destructions();
        Self {
            device: Arc::clone(device),
            buffer: Ref::clone(buffer),
            inherited_viewports: inheritance.viewports,
            destructions,
            fits: FxHashMap::default(),
            current_fit: None,
            history: PassHistory::default(),
            graphics: SetChecker::default(),
            compute: SetChecker::default(),
            later: SubmitChecks { destructions, steps: Vec::new() },
        }
    }

    /// Says whether `command` is to be recorded. `bound` is the state before it.
    pub fn check(&mut self, bound: &Bound, command: &Command) -> Verdict {
        match command {
            Command::Draw(draw) => self.check_draw(bound, draw),
            Command::Dispatch(dispatch) => self.check_dispatch(bound, dispatch),
            _ => {
                self.observe(bound, command);
                Verdict::Proceed
            }
        }
    }

    /// What can only be checked when the recording is submitted.
    pub fn finish(self) -> SubmitChecks {
        self.later
    }

    fn check_draw(&mut self, bound: &Bound, draw: &Draw) -> Verdict {
        let site = site(&self.device, &self.buffer, draw.name(), bound, &bound.graphics);
        if !site.passes(|| scope::check(&site, &self.buffer, bound, vk::QueueFlags::GRAPHICS, &mut self.destructions)) {
            return site.verdict();
        }
        parameters::check_draw(&site, &self.buffer, bound, draw);

        let mut uncached = None;
        if self.current_fit.is_none() {
            let key = (shaders::identity(&bound.graphics), bound.dynamic);
            self.current_fit = self.fits.get(&key).cloned();
            if self.current_fit.is_none() {
                let state = || DrawState::new(&site, &self.buffer, bound, self.inherited_viewports);
                if site.passes(|| uncached = state().and_then(|state| draw::check(&state, &mut self.history)))
                    && let Some(fit) = uncached.take()
                {
                    self.current_fit = Some(Arc::clone(self.fits.entry(key).or_insert(Arc::new(fit))));
                }
            }
        }
        let Some(fit) = self.current_fit.as_deref().or(uncached.as_ref()) else { return site.verdict() };

        draw::check_static_state(&site, bound);
        fit.vertices.check(&site, bound, draw);
        let reads = self.graphics.check(&site, &self.buffer, bound, &bound.graphics, &fit.shaders, &mut self.later);
        self.history.check(&site, bound, fit, reads);
        site.verdict()
    }

    fn check_dispatch(&mut self, bound: &Bound, dispatch: &Dispatch) -> Verdict {
        let site = site(&self.device, &self.buffer, dispatch.name(), bound, &bound.compute);
        if site.passes(|| scope::check(&site, &self.buffer, bound, vk::QueueFlags::COMPUTE, &mut self.destructions)) {
            parameters::check_dispatch(&site, &self.buffer, &bound.compute, dispatch);
            if site.passes(|| shaders::check_compute(&site, &bound.compute)) {
                let shaders = ShaderUse::of(&bound.compute);
                self.compute.check(&site, &self.buffer, bound, &bound.compute, &shaders, &mut self.later);
            }
        }
        site.verdict()
    }

    /// Forgets what `command` puts in doubt.
    fn observe(&mut self, bound: &Bound, command: &Command) {
        match command {
            Command::BindPipeline(_) | Command::BindShader { .. } => {
                self.current_fit = None;
                self.each_bind_point(SetChecker::bindings_changed);
            }
            Command::BindSet { .. } | Command::BindSetOffset { .. } => {
                self.each_bind_point(SetChecker::bindings_changed)
            }
            Command::PushConstants { layout, stages, .. } => {
                if stages.contains(vk::ShaderStageFlags::COMPUTE) {
                    self.compute.pushed_with(layout);
                }
                if *stages != vk::ShaderStageFlags::COMPUTE {
                    self.graphics.pushed_with(layout);
                }
            }
            Command::Set(change) if (FREE_VALUES & bound.dynamic).contains(change.slot()) => {}
            Command::Set(_) | Command::BeginQuery(_) | Command::SetAttachmentLocations(_) => self.forget_fits(),
            Command::SetInputIndices(_) => self.forget_all(),
            Command::BeginRendering(rendering) => {
                self.history = PassHistory::begin(rendering);
                self.forget_all();
            }
            Command::Barrier(barrier) if !barrier.layout_changes.is_empty() => {
                self.later.steps.extend(barrier.layout_changes.iter().cloned().map(SubmitCheck::Layout));
                self.each_bind_point(SetChecker::forget_sets);
            }
            Command::Execute(secondary) => {
                self.later.steps.push(SubmitCheck::Secondary(Arc::clone(secondary)));
                self.forget_fits();
                self.each_bind_point(|sets| *sets = SetChecker::default());
            }
            _ => {}
        }
    }

    fn forget_fits(&mut self) {
        self.fits.clear();
        self.current_fit = None;
    }

    fn forget_all(&mut self) {
        self.forget_fits();
        self.graphics.forget_sets();
    }

    fn each_bind_point(&mut self, change: impl Fn(&mut SetChecker)) {
        change(&mut self.graphics);
        change(&mut self.compute);
    }
}

fn site<'a>(
    device: &'a Device,
    buffer: &Ref<CommandBuffer>,
    command: &'static str,
    bound: &'a Bound,
    point: &BindPoint,
) -> Site<'a> {
    Site::new(device, command)
        .within([Some(object_of(buffer)), point.pipeline.as_deref().map(object_of)], &bound.labels)
}
