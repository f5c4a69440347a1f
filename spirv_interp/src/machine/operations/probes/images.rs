//! The probes of image instructions. Each finds the texels that its instruction is about to access, reports them, and
//! loads or stores their shadows.

use lanes::prelude::*;
use texels::{TexelCoordinates, TexelSet, View};

use crate::ir::{AtomicOp, DescriptorHandle, ImageAction, ImageOp, ImageOperand, Probe};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::{Frame, OperandRegisters};
use crate::machine::host::{Host, Observation};
use crate::machine::operations::image::{ImageExecution, consecutive};
use crate::observer::shadow::{self, TexelShadow};
use crate::observer::{Access, AccessKind, AccessOrder, OutOfBounds, Resource, ShaderContext, define_written};
use crate::{DescriptorLocation, SourceLine};

/// The probe of one image instruction, for lanes that all have the same descriptors.
struct ImageProbe<'a> {
    execution: ImageExecution<'a>,
    order: AccessOrder,
    operands: &'a OperandRegisters<'a>,
    descriptor: DescriptorLocation,
    view: &'a View,
    source: Option<&'a SourceLine>,
    shader: &'a ShaderContext<'a>,
    tracks_shadows: bool,
}

impl Frame {
    /// The result registers must be zero.
    pub(super) fn observe_image(
        &mut self,
        isa: Isa,
        instruction: &SlowInstruction,
        (op, order): (ImageOp, AccessOrder),
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        let uniform = |index: usize| matches!(instruction.operands.get(index), None | Some(Operand::Scalar(_)));
        let invocations = self.lanes();
        let diverged = if op.takes_derivatives() { self.diverged_lanes() } else { Mask::NONE };
        let mut remaining = self.observed_lanes();
        self.with_registers(isa, instruction, 0, |operands, results| {
            while let Some(first) = remaining.lanes().next() {
                let handles_in =
                    |lane| [ImageOperand::IMAGE, ImageOperand::SAMPLER].map(|at| operands(at).lanes()[lane]);
                let handles = handles_in(first);
                let mut lanes = remaining;
                if !uniform(ImageOperand::IMAGE) || !uniform(ImageOperand::SAMPLER) {
                    remaining.lanes().filter(|&lane| handles_in(lane) != handles).for_each(|lane| lanes.remove(lane));
                }
                remaining &= !lanes;
                let [image, sampler] = handles.map(DescriptorHandle);
                let context = instruction.context(first);
                let view = host.without_faults(|| host.image(image, context));
                let Some((view, descriptor)) = view.zip(host.signature.descriptor(image)) else { continue };
                host.with_context(invocations, |shader| {
                    let probe = ImageProbe {
                        execution: ImageExecution {
                            op,
                            used_results: 1,
                            lanes,
                            context,
                            handles: None,
                            uniform: &uniform,
                        },
                        order,
                        operands: &|index| operands(index),
                        descriptor,
                        view,
                        source: host.source(instruction.line),
                        shader,
                        tracks_shadows: host.signature.semantics.instrumentation.undefined,
                    };
                    if !op.uses_sampler() {
                        probe.observe_texels(observation, results);
                    } else if let Some(sampler) = host.without_faults(|| host.sampler(sampler, context)) {
                        probe.observe_sampling(sampler, diverged & lanes, observation, results);
                    }
                });
            }
        });
    }
}

impl<'a> ImageProbe<'a> {
    fn access(&self, kind: AccessKind, view: &View) -> Access<'a> {
        let access = Access::new(kind, Resource::Image(self.descriptor), view.texel_memory());
        Access { source: self.source, order: self.order, ..access }
    }

    /// Handles a fetch, a write or an atomic, which access one texel in each lane.
    fn observe_texels(&self, observation: &mut Observation, results: &mut [Register]) {
        let ImageExecution { op, lanes, .. } = self.execution;
        let kind = match op.action {
            ImageAction::Write => AccessKind::Write,
            ImageAction::Atomic { op: AtomicOp::Load, .. } => AccessKind::AtomicLoad,
            ImageAction::Atomic { .. } => AccessKind::AtomicUpdate,
            _ => AccessKind::Read,
        };
        let position = TexelCoordinates {
            coordinates: consecutive(self.operands, ImageOperand::COORDINATES),
            level: (self.operands)(ImageOperand::LOD),
            sample: (self.operands)(ImageOperand::SAMPLE),
        };
        let mut offsets = Register::ZERO;
        let outside = self.view.block_offsets(&position, lanes, &mut offsets);
        if let Some(lane) = outside.lanes().next().filter(|_| !op.input_attachment) {
            self.report_outside(kind, &position, lane, observation);
        }
        let format = self.view.format();
        let data: [&Register; 4] = consecutive(self.operands, ImageOperand::DATA);
        let stored = |lane: usize| format.encode_one(data.map(|channel| channel.lanes()[lane]));
        let access = self.access(kind, self.view).with_lanes(&offsets, lanes & !outside, format.bytes);
        let access = Access { stored: &stored, ..access };
        if access.lanes.is_empty() {
            return;
        }
        observation.observer.access(&access, self.shader);
        if !self.tracks_shadows {
            return;
        }
        if kind != AccessKind::Write && !observation.is_defined(access.memory) {
            load_shadows(self.view, &access, observation, |lane, texel| {
                results.iter_mut().zip(texel).for_each(|(result, shadow)| result.lanes_mut()[lane] = shadow);
            });
        }
        if kind.writes() {
            let keeps_old = matches!(op.action, ImageAction::Atomic { op, .. } if !op.replaces_old_value());
            self.store_shadows(&access, if keeps_old { &results[0] } else { &texels::ZERO }, observation);
        }
    }

    #[cold]
    fn report_outside(
        &self,
        kind: AccessKind,
        position: &TexelCoordinates,
        lane: usize,
        observation: &mut Observation,
    ) {
        let view_type = self.view.view_type();
        let axes = view_type.dimensions() + usize::from(view_type.is_array() || view_type.is_cube());
        let coordinates = position.coordinates.map(|axis| axis.lanes()[lane] as i32);
        let level = position.level.lanes()[lane];
        let sample = position.sample.lanes()[lane];
        let size = self.view.size(level);
        let coordinates = &coordinates[..axes];
        let fault = OutOfBounds::Texel { descriptor: self.descriptor, kind, coordinates, level, sample, size };
        observation.observer.out_of_bounds(fault, lane, self.source, self.shader);
    }

    /// `old` is the shadow of what each texel keeps of its old value.
    fn store_shadows(&self, access: &Access<'_>, old: &Register, observation: &mut Observation) {
        let channels: [&Register; 4] = consecutive(self.operands, Probe::TEXEL_SHADOWS);
        let undefined_lanes = |shadows: &&Register| shadow::undefined_lanes(shadows, access.lanes);
        let undefined = channels.iter().chain([&old]).map(undefined_lanes).fold(Mask::NONE, |all, lanes| all | lanes);
        let texel = TexelShadow::new(self.view.format());
        for lane in undefined.lanes() {
            let shadows = channels.map(|channel| channel.lanes()[lane].max(old.lanes()[lane]));
            texel.store(&mut *observation.observer, access, lane, shadows);
            observation.forget_defined_windows();
        }
        if !observation.is_defined(access.memory) {
            define_written(&mut *observation.observer, access, access.lanes & !undefined);
        }
    }

    /// Handles a sample or a gather. `diverged` is the lanes whose level of detail is undefined.
    fn observe_sampling(
        &self,
        sampler: &texels::Sampler,
        diverged: Mask,
        observation: &mut Observation,
        results: &mut [Register],
    ) {
        let ImageExecution { op, lanes, context, .. } = self.execution;
        if self.view.depends_on_lod(sampler) {
            for lane in diverged.lanes() {
                let origin = (self.operands)(Probe::DIVERGENCE_SHADOW).lanes()[lane];
                results.iter_mut().for_each(|result| result.lanes_mut()[lane] = origin);
            }
        }
        let is_observed = observation.observer.observes_sampling(self.view.texel_memory());
        if !is_observed && (!self.tracks_shadows || observation.is_defined(self.view.texel_memory())) {
            return;
        }
        let mut visit = |texels: TexelSet<'_>| {
            let access = self.access(AccessKind::Read, texels.view);
            let access = access.with_lanes(texels.offsets, texels.lanes, texels.view.format().bytes);
            if is_observed {
                observation.observer.access(&access, self.shader);
            }
            if !self.tracks_shadows || observation.is_defined(access.memory) {
                return;
            }
            load_shadows(texels.view, &access, observation, |lane, texel| {
                for (index, result) in results.iter_mut().enumerate() {
                    let shadow = match op.action {
                        ImageAction::Gather { .. } if index != texels.gather_index => shadow::DEFINED,
                        ImageAction::Gather { component } => texel[usize::from(component) % 4],
                        // A Y'CbCr conversion mixes the channels of several planes.
                        _ if !std::ptr::eq(texels.view, self.view) => texel.into_iter().fold(0, u32::max),
                        _ => texel[index],
                    };
                    result.lanes_mut()[lane] = result.lanes()[lane].max(shadow);
                }
            });
        };
        let lookup = self.execution.lookup(self.operands, context.lane);
        match op.action {
            ImageAction::Gather { .. } => self.view.visit_gathered(sampler, &lookup, lanes, &mut visit),
            _ => self.view.visit_sampled(sampler, &lookup, lanes, &mut visit),
        }
    }
}

/// Calls `use_texel` with each lane of `access` whose texel may be undefined, and the shadows of the view's channels.
fn load_shadows(
    view: &View,
    access: &Access<'_>,
    observation: &mut Observation,
    mut use_texel: impl FnMut(usize, [u32; 4]),
) {
    if observation.observer.is_defined(access.span()) {
        return;
    }
    let texel = TexelShadow::new(view.format());
    for lane in access.lanes.lanes() {
        let channels = texel.load(&mut *observation.observer, access, lane);
        use_texel(lane, view.channel_sources().map(|source| source.map_or(shadow::DEFINED, |index| channels[index])));
    }
}
