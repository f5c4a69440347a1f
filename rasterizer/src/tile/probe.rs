//! Hooks through which the early tests and the fragment stage record the probed pixel's current fragment.
//!
//! `probed_draw` adds that record to the log, and sets `is_open` while the fragment is being drawn.
//!
//! A *probe* logs what one draw does to one pixel, for debugging. A *stamp* is the coverage of one primitive in one
//! *block* of 4x4 pixels. A *batch* is up to 128 fragments that are shaded together, one per *lane*.

use std::sync::MutexGuard;

use lanes::prelude::*;
use spirv_interp::{BoundShader, Machine, Program, Runaway};

use super::batch::FragmentBatch;
use super::block::{LANE_X, LANE_Y, Stamp, block_origin};
use super::context::TileContext;
use super::positions::FragmentPositions;
use crate::{Draw, FragmentOutcome, PixelProbe, ProbeLog, ProbedFragment, ProbedScalar};

/// The draw's probe, if its pixel is in this tile.
pub fn in_tile<'a>(draw: &'a Draw, context: &TileContext<'_>) -> Option<&'a PixelProbe> {
    let probe = draw.probe.as_deref()?;
    let is_inside = context.position.rect().contains(probe.x, probe.y);
    (is_inside && context.position.layer == 0).then_some(probe)
}

/// Applies `change` to the record of the fragment that is being drawn, if there is one.
pub fn update_open_fragment(mut log: MutexGuard<'_, ProbeLog>, change: impl FnOnce(&mut ProbedFragment)) {
    if log.is_open {
        log.rasterized.last_mut().map(change);
    }
}

/// The samples of the probed pixel that `stamps` cover.
pub fn samples_at(probe: &PixelProbe, context: &TileContext<'_>, stamps: &[Stamp]) -> u32 {
    let tile = context.position.rect();
    let in_stamp = |stamp: &Stamp| {
        let [left, top] = block_origin(stamp.block as usize);
        let position = [probe.x - tile.left - left, probe.y - tile.top - top];
        let lane = (0..LANES).find(|&lane| [LANE_X.0[lane] as i32, LANE_Y.0[lane] as i32] == position)?;
        // Coverage is a lane mask for each sample. Collect this lane's bit from each.
        Some(stamp.coverage.0.iter().rev().fold(0, |samples, lanes| samples << 1 | u32::from(lanes >> lane & 1)))
    };
    stamps.iter().filter_map(in_stamp).fold(0, |all, samples| all | samples)
}

/// Records the samples that passed the early tests.
#[cold]
pub fn record_early_tests(probe: &PixelProbe, context: &TileContext<'_>, stamps: &[Stamp]) {
    update_open_fragment(probe.log(), |fragment| fragment.passed = samples_at(probe, context, stamps));
}

/// The lane of a batch that shades the probed pixel, and its sample mask before the shader.
pub struct ProbedInvocation<'a> {
    probe: &'a PixelProbe,
    lane: usize,
    samples: u32,
}

impl<'a> ProbedInvocation<'a> {
    /// Finds the probed pixel in the batch, and records its inputs.
    #[cold]
    pub fn begin(
        probe: &'a PixelProbe,
        batch: &FragmentBatch<'_>,
        positions: &FragmentPositions,
        program: &Program,
        inputs: &[Register],
    ) -> Option<Self> {
        let position = |lane: usize| [positions.x.floats()[lane] as i32, positions.y.floats()[lane] as i32];
        let lane =
            (0..batch.len).find(|&lane| position(lane) == [probe.x, probe.y] && batch.coverage.words()[lane] != 0)?;
        let scalars = program.inputs().iter().zip(inputs);
        let scalars = scalars.map(|(input, register)| ProbedScalar {
            slot: input.slot,
            kind: input.kind,
            bits: register.lanes()[lane],
        });
        // A shader that takes derivatives also depends on the inputs of the other lanes of the 2x2 quad.
        let quads = inputs.iter().filter(|_| program.info().derivatives);
        let quads = quads.map(|register| register.lanes().as_chunks().0[lane / 4]);
        update_open_fragment(probe.log(), |fragment| {
            fragment.inputs = scalars.collect();
            fragment.quad_inputs = quads.collect();
        });
        Some(Self { probe, lane, samples: batch.coverage.words()[lane] })
    }

    /// Runs the whole batch, and records this lane's image reads.
    #[cold]
    pub fn run(
        &self,
        machine: &mut Machine,
        shader: BoundShader<'_>,
        batch: spirv_interp::Batch<'_>,
    ) -> Result<Mask, Runaway> {
        let (survivors, reads) = machine.run_recording_reads(shader, batch, self.lane)?;
        update_open_fragment(self.probe.log(), |fragment| fragment.reads = reads);
        Ok(survivors)
    }

    /// Records its outputs. Call it after discard, the sample mask and alpha to coverage have been applied.
    #[cold]
    pub fn record_outputs(&self, batch: &FragmentBatch<'_>, program: &Program, outputs: &[Register], survivors: Mask) {
        let scalars = program.outputs().iter().zip(outputs);
        let scalars = scalars.map(|(output, register)| ProbedScalar {
            slot: output.slot,
            kind: output.kind,
            bits: register.lanes()[self.lane],
        });
        update_open_fragment(self.probe.log(), |fragment| {
            // `survivors` has a bit for each lane that did not discard.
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

    /// Records the samples that passed the late tests.
    #[cold]
    pub fn end(self, batch: &FragmentBatch<'_>) {
        update_open_fragment(self.probe.log(), |fragment| {
            // Of the samples that this lane shaded, keep those that it still covers.
            fragment.passed &= !self.samples | batch.coverage.words()[self.lane]
        });
    }
}
