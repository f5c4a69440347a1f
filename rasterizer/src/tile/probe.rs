//! Follows each primitive that covers a probed pixel through its tile.
//!
//! Such a primitive takes the usual way, but alone, so that the pixel can be read before and after it. The tests and
//! the shading tell the probe what they see as it goes by.

use std::sync::MutexGuard;

use ash::vk::CompareOp;
use lanes::prelude::*;
use spirv_interp::{BuiltIn, Machine, Program, Runaway, Shader, Slot};

use super::block::{LANE_X, LANE_Y, Stamp, block_corner};
use super::buffer::Site;
use super::shading::{Batch, Positions};
use super::{Tile, coverage};
use crate::primitive::Chunk;
use crate::schedule::QueuedDraw;
use crate::{
    AttachmentId, AttachmentWrite, Draw, FragmentOutcome, Pipeline, PixelProbe, ProbeLog, ProbedFragment, ProbedScalar,
    texel_bytes,
};

/// The draw's probe, if its pixel is in this tile.
pub fn in_tile<'a>(draw: &'a Draw, site: &Site<'_>) -> Option<&'a PixelProbe> {
    let probe = draw.probe.as_deref()?;
    let rect = site.position.rect();
    let is_inside = (rect.left..rect.right).contains(&probe.x) && (rect.top..rect.bottom).contains(&probe.y);
    (is_inside && site.position.layer == 0).then_some(probe)
}

impl<'a> Tile<'a> {
    #[cold]
    pub(super) fn draw_probed(
        &mut self,
        probe: &PixelProbe,
        draw: &'a QueuedDraw,
        chunk: &'a Chunk,
        chosen: &[u32],
    ) -> Result<(), Runaway> {
        let site = self.site;
        let pipeline = &*draw.pipeline;
        for &number in chosen {
            self.shade_waiting()?;
            coverage::rasterize(site.isa, pipeline, &chunk.primitives, &[number], site.position.rect(), self.stamps);
            let covered = samples_at(probe, &site, self.stamps.get(0..self.stamps.len()));
            self.stamps.clear();
            if covered == 0 {
                self.draw(draw, chunk, &[number])?;
                continue;
            }

            let before = self.read_pixel(probe, pipeline, covered);
            let fragment = ProbedFragment::of(&chunk.primitives[number as usize], chunk, pipeline, probe);
            probe.log().rasterized.push(ProbedFragment { covered, ..fragment });
            probe.log().is_open = true;
            self.draw(draw, chunk, &[number])?;
            self.shade_waiting()?;

            let after = self.read_pixel(probe, pipeline, covered);
            update(probe.log(), |fragment| {
                fragment.writes = before
                    .into_iter()
                    .zip(after)
                    .map(|(old, new)| AttachmentWrite { after: new.before, ..old })
                    .collect();
                if fragment.passed == 0 && matches!(fragment.outcome, FragmentOutcome::Passed) {
                    fragment.outcome = failed_test(fragment, pipeline);
                }
            });
            probe.log().is_open = false;
        }
        Ok(())
    }

    /// Each attachment as it is now, in the first of `samples`.
    fn read_pixel(&mut self, probe: &PixelProbe, pipeline: &Pipeline, samples: u32) -> Vec<AttachmentWrite> {
        self.buffers.publish(&self.site);
        self.buffers.prepare_for(&self.site, pipeline);
        let read = |(id, attachment): (AttachmentId, &crate::Attachment)| {
            let bytes = texel_bytes(attachment.texels, probe.x as u32, probe.y as u32, samples.trailing_zeros());
            let output = if let AttachmentId::Color(index) = id {
                Some(&pipeline.state.color_blend.attachments[index])
            } else {
                None
            };
            let (blend, is_masked) =
                output.map_or((None, false), |output| (output.blend, output.write_mask.is_empty()));
            AttachmentWrite {
                attachment: id,
                format: attachment.texels.format,
                blend,
                is_masked,
                before: bytes,
                after: bytes,
            }
        };
        self.site.targets.attachments().map(read).collect()
    }
}

fn update(mut log: MutexGuard<'_, ProbeLog>, change: impl FnOnce(&mut ProbedFragment)) {
    if log.is_open {
        log.rasterized.last_mut().map(change);
    }
}

/// The samples of the probed pixel that `stamps` cover.
fn samples_at(probe: &PixelProbe, site: &Site<'_>, stamps: &[Stamp]) -> u32 {
    let tile = site.position.rect();
    let in_stamp = |stamp: &Stamp| {
        let [left, top] = block_corner(stamp.block as usize);
        let place = [probe.x - tile.left - left, probe.y - tile.top - top];
        let lane = (0..LANES).find(|&lane| [LANE_X.0[lane] as i32, LANE_Y.0[lane] as i32] == place)?;
        Some(stamp.coverage.0.iter().rev().fold(0, |samples, lanes| samples << 1 | u32::from(lanes >> lane & 1)))
    };
    stamps.iter().filter_map(in_stamp).fold(0, |all, samples| all | samples)
}

/// Notes what is left after the early tests.
#[cold]
pub fn note_early_tests(probe: &PixelProbe, site: &Site<'_>, stamps: &[Stamp]) {
    update(probe.log(), |fragment| fragment.passed = samples_at(probe, site, stamps));
}

/// The invocation for the probed pixel, in one run of the fragment shader.
pub struct Invocation<'a> {
    probe: &'a PixelProbe,
    lane: usize,
    samples: u32,
}

impl<'a> Invocation<'a> {
    /// Finds it, and notes its inputs.
    #[cold]
    pub fn begin(
        probe: &'a PixelProbe,
        batch: &Batch<'_>,
        positions: &Positions,
        program: &Program,
        inputs: &[Register],
    ) -> Option<Self> {
        let place = |lane: usize| [positions.x.floats()[lane] as i32, positions.y.floats()[lane] as i32];
        let lane =
            (0..batch.len).find(|&lane| place(lane) == [probe.x, probe.y] && batch.coverage.words()[lane] != 0)?;
        let scalars = program.inputs().iter().zip(inputs);
        let scalars = scalars.map(|(input, register)| ProbedScalar {
            slot: input.slot,
            kind: input.kind,
            bits: register.lanes()[lane],
        });
        let quads = inputs.iter().filter(|_| program.facts().derivatives);
        let quads = quads.map(|register| register.lanes().as_chunks().0[lane / 4]);
        update(probe.log(), |fragment| {
            fragment.inputs = scalars.collect();
            fragment.quad_inputs = quads.collect();
        });
        Some(Self { probe, lane, samples: batch.coverage.words()[lane] })
    }

    /// Runs its batch, and notes what it reads from images.
    #[cold]
    pub fn run(
        &self,
        machine: &mut Machine,
        shader: Shader<'_>,
        batch: spirv_interp::Batch<'_>,
    ) -> Result<Mask, Runaway> {
        let (survivors, reads) = machine.run_watching(shader, batch, self.lane)?;
        update(self.probe.log(), |fragment| fragment.reads = reads);
        Ok(survivors)
    }

    /// Notes its outputs, once the shader's own ways of dropping samples have had their effect.
    #[cold]
    pub fn note_outputs(&self, batch: &Batch<'_>, program: &Program, outputs: &[Register], survivors: Mask) {
        let scalars = program.outputs().iter().zip(outputs);
        let scalars = scalars.map(|(output, register)| ProbedScalar {
            slot: output.slot,
            kind: output.kind,
            bits: register.lanes()[self.lane],
        });
        update(self.probe.log(), |fragment| {
            if survivors.0[self.lane / LANES] >> (self.lane % LANES) & 1 == 0 {
                fragment.outcome = FragmentOutcome::Discarded;
                return;
            }
            fragment.outputs = scalars.collect();
            if batch.coverage.words()[self.lane] == 0 {
                fragment.outcome = FragmentOutcome::Masked;
            }
        });
    }

    /// Notes what is left after the late tests.
    #[cold]
    pub fn end(self, batch: &Batch<'_>) {
        update(self.probe.log(), |fragment| fragment.passed &= !self.samples | batch.coverage.words()[self.lane]);
    }
}

/// Which test stopped a fragment: the first that it can have failed.
fn failed_test(fragment: &ProbedFragment, pipeline: &Pipeline) -> FragmentOutcome {
    let stored = |id| {
        let write = fragment.writes.iter().find(|write| write.attachment == id);
        write.map_or(0, |write| write.format.decode_one(write.before)[0])
    };
    let tests = &pipeline.tests;
    let depth = f32::from_bits(stored(AttachmentId::Depth));
    let stencil = stored(AttachmentId::Stencil);
    if let Some(bounds) = tests.bounds.filter(|[least, greatest]| !(*least..=*greatest).contains(&depth)) {
        return FragmentOutcome::FailedDepthBounds { stored: depth, bounds };
    }
    let face = tests.stencil.map(|faces| if fragment.is_front { faces.front } else { faces.back });
    let fails = |face: &ash::vk::StencilOpState| {
        let mask = face.compare_mask & 0xff;
        // The operations are numbered by which of less, equal and greater they accept.
        face.compare_op.as_raw() & 1 << ((face.reference & mask).cmp(&(stencil & mask)) as i32 + 1) == 0
    };
    if let Some(face) = face.filter(|face| fails(face) || tests.depth.is_none()) {
        return FragmentOutcome::FailedStencil { stored: stencil, face };
    }
    let written = fragment.outputs.iter().find(|output| output.slot == Slot::built_in(BuiltIn::FragDepth, 0));
    let new = written.map_or(fragment.depth, |output| f32::from_bits(output.bits));
    FragmentOutcome::FailedDepth { new, stored: depth, op: tests.depth.unwrap_or(CompareOp::NEVER) }
}
