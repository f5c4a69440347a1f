//! Checks each draw and dispatch as it is recorded, and remembers what passed, so that a draw costs next to nothing.
//!
//! The checks fall into three groups by what they read. Shaders, state and attachments give a [`Fit`](draw::Fit), which holds
//! until one of them changes. Descriptors are checked once for each pairing of shaders and set. The command's own
//! arguments are checked unless they lie within the last clean draw's.

use std::sync::Arc;

use ash::vk;

use super::draw::{DrawState, Fits, PassHistory};
use super::lapse::Lapse;
use super::resources::{SetChecker, ShaderUse};
use super::site::{Audience, Site, object_of};
use super::{draw, parameters, scope, secondary, shaders};
use crate::report::Verdict;
use crate::state::{
    BindPoint, Bound, Command, CommandBuffer, CommandList, Device, Dispatch, Draw, Inheritance, Ref, Slot, Slots,
    SubmitCheck, SubmitChecks,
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
    fits: Fits,
    /// The last draw that was clean, if nothing but its sets and constants has changed since.
    proven: Option<Extent>,
    pub(super) history: PassHistory,
    pub(super) audience: Audience,
    lapse: Option<Lapse>,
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
            fits: Fits::default(),
            proven: None,
            history: PassHistory::default(),
            audience: Audience::All,
            lapse: None,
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
            Command::Execute(list) if self.check_secondary(bound, list) == Verdict::Skip => Verdict::Skip,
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
        let mut site = site(&self.device, &self.buffer, draw.name(), bound, &bound.graphics);
        site.lapse = self.lapse;
        site.audience = self.audience;
        let extent = Extent::of(draw);
        let is_proven = self.proven.zip(extent).is_some_and(|(proven, extent)| proven.covers(extent))
            && self.destructions == self.device.objects.destructions();
        if !is_proven {
            if !site
                .passes(|| scope::check(&site, &self.buffer, bound, vk::QueueFlags::GRAPHICS, &mut self.destructions))
            {
                return site.verdict();
            }
            let is_clean = site.passes(|| {
                parameters::check_draw(&site, &self.buffer, bound, draw);
                let is_for_meshes = draw.is_for_meshes();
                let state = || DrawState::new(&site, &self.buffer, bound, self.inherited_viewports, is_for_meshes);
                if let Some(fit) =
                    self.fits.update(&site, bound, is_for_meshes, || draw::check(&state()?, &mut self.history))
                {
                    draw::check_static_state(&site, bound);
                    fit.vertices.check(&site, bound, draw);
                }
            });
            self.proven = extent.filter(|_| is_clean);
        }
        if let Some(fit) = self.fits.current() {
            let reads = self.graphics.check(&site, &self.buffer, bound, &bound.graphics, &fit.shaders, &mut self.later);
            self.history.check(&site, bound, fit, reads);
        }
        site.verdict()
    }

    fn check_dispatch(&mut self, bound: &Bound, dispatch: &Dispatch) -> Verdict {
        let mut site = site(&self.device, &self.buffer, dispatch.name(), bound, &bound.compute);
        site.lapse = self.lapse.filter(|&lapse| lapse == Lapse::SecondaryBuffer);
        site.audience = self.audience;
        if site.passes(|| scope::check(&site, &self.buffer, bound, vk::QueueFlags::COMPUTE, &mut self.destructions)) {
            parameters::check_dispatch(&site, &self.buffer, &bound.compute, dispatch);
            if site.passes(|| shaders::check_compute(&site, &bound.compute)) {
                let shaders = ShaderUse::of(&bound.compute);
                self.compute.check(&site, &self.buffer, bound, &bound.compute, &shaders, &mut self.later);
            }
        }
        site.verdict()
    }

    fn check_secondary(&mut self, bound: &Bound, list: &CommandList) -> Verdict {
        if !bound.has_views() || list.inheritance.rendering.is_none() {
            return Verdict::Proceed;
        }
        secondary::check(Self::new(&self.device, &list.buffer, &list.inheritance), bound, list, &mut self.history)
    }

    /// Forgets what `command` puts in doubt.
    fn observe(&mut self, bound: &Bound, command: &Command) {
        if !matches!(command, Command::PushConstants { .. } | Command::BindSet { .. }) {
            self.proven = None;
        }
        match command {
            Command::BindPipeline(_) | Command::BindShader { .. } => {
                self.fits.shaders_changed();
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
            Command::Set(_) | Command::BeginQuery(_) | Command::SetAttachmentLocations(_) => self.fits.forget(),
            Command::SetInputIndices(_) => self.forget_all(),
            Command::BeginRendering(rendering) => {
                self.history = PassHistory::begin(rendering);
                if rendering.is_multiview_subpass() {
                    self.graphics = SetChecker::default();
                    self.lapse = Some(Lapse::MultiviewSubpass);
                }
                self.forget_all();
            }
            Command::Barrier(barrier) if !barrier.layout_changes.is_empty() => {
                self.later.steps.extend(barrier.layout_changes.iter().cloned().map(SubmitCheck::Layout));
                self.each_bind_point(SetChecker::forget_sets);
            }
            Command::Execute(secondary) => {
                self.later.steps.push(SubmitCheck::Secondary(Arc::clone(secondary)));
                self.lapse = Some(Lapse::SecondaryBuffer);
                self.fits.forget();
                self.each_bind_point(|sets| *sets = SetChecker::default());
            }
            _ => {}
        }
    }

    fn forget_all(&mut self) {
        self.fits.forget();
        self.graphics.forget_sets();
    }

    fn each_bind_point(&mut self, change: impl Fn(&mut SetChecker)) {
        change(&mut self.graphics);
        change(&mut self.compute);
    }
}

/// How far a direct draw reaches into its buffers.
#[derive(Clone, Copy)]
struct Extent {
    is_indexed: bool,
    /// Past the last vertex or index.
    end: u64,
    first_instance: u32,
    instance_count: u32,
}

impl Extent {
    fn of(draw: &Draw) -> Option<Self> {
        let (is_indexed, first, count, first_instance, instance_count) = match draw {
            Draw::Direct(d) => (false, d.first_vertex, d.vertex_count, d.first_instance, d.instance_count),
            Draw::Indexed(d) => (true, d.first_index, d.index_count, d.first_instance, d.instance_count),
            _ => return None,
        };
        let end = u64::from(first) + u64::from(count);
        (count > 0).then_some(Self { is_indexed, end, first_instance, instance_count })
    }

    fn covers(self, other: Self) -> bool {
        (self.is_indexed, self.first_instance) == (other.is_indexed, other.first_instance)
            && self.end >= other.end
            && self.instance_count >= other.instance_count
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
