//! The per-fragment operations after the shader: discard, the sample mask output and alpha to coverage
//! (Vulkan spec section `fragops-covg`), then the late depth and stencil tests. Each removes samples from the batch's
//! coverage.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*; `v` indexes its 16-lane vectors. A
//! *stamp* is the coverage of one primitive in one *block* of 4x4 pixels.

use lanes::prelude::*;
use spirv_interp::{BuiltIn, PixelRevision, Program, Slot};

use super::super::batch::FragmentBatch;
use super::super::block::{Coverage, Stamp};
use super::super::depth_stencil::{DepthStencilTester, ShaderExports};
use crate::Pipeline;

/// The fragment shader's output registers for one batch.
#[derive(Clone, Copy)]
pub struct FragmentOutputs<'a> {
    pub program: &'a Program,
    pub registers: &'a [Register],
}

impl<'a> FragmentOutputs<'a> {
    pub fn get(self, slot: Slot) -> Option<&'a Register> {
        Some(&self.registers[self.program.output_index(slot)?])
    }
}

/// Applies discard, the sample mask output and alpha to coverage. `survivors` are the lanes that did not discard.
#[inline(always)]
pub fn apply_shader_coverage<S: Simd>(
    simd: S,
    pipeline: &Pipeline,
    batch: &mut FragmentBatch<'_>,
    outputs: FragmentOutputs<'_>,
    survivors: Mask,
) {
    let sample_mask = outputs.get(Slot::built_in(BuiltIn::SampleMask, 0));
    // Alpha is component 3 of location 0.
    let alpha = outputs.get(Slot::location(0, 3)).filter(|_| pipeline.state.multisample.alpha_to_coverage);
    // Rounding to even would drop the only sample at an alpha of exactly one half, where GPUs keep it.
    // `PixelRevision` versions the driver's output, so that older results can be reproduced.
    let keeps_sample_at_half = pipeline.samples.count == 1 && outputs.program.pixel_revision() >= PixelRevision::V2;
    for v in batch.vectors() {
        let mut coverage = survivors.condition(simd, v).select(batch.coverage.0[v].u32(simd), U32::splat(simd, 0));
        if let Some(mask) = sample_mask {
            coverage &= mask[v].u32(simd);
        }
        if let Some(alpha) = alpha {
            // Keep the first `round(alpha * samples)` samples.
            let alpha = alpha[v].f32(simd);
            let kept = match keeps_sample_at_half {
                true => alpha.simd_ge(0.5).select(U32::splat(simd, 1), U32::splat(simd, 0)),
                false => texels::codec::channel::float_to_unorm(alpha, pipeline.samples.count as u32),
            };
            coverage &= (U32::splat(simd, 1) << kept) - 1;
        }
        batch.coverage.0[v].set(coverage);
    }
}

/// Runs the late tests, and returns the number of samples that passed.
///
/// The tests work on blocks, so each stamp's lanes are unpacked into block order, tested, and packed again.
pub fn test(
    isa: Isa,
    pipeline: &Pipeline,
    mut tester: DepthStencilTester<'_>,
    batch: &mut FragmentBatch<'_>,
    outputs: FragmentOutputs<'_>,
) -> usize {
    let depth = outputs.get(Slot::built_in(BuiltIn::FragDepth, 0));
    let stencil_reference = outputs.get(Slot::built_in(BuiltIn::FragStencilRefEXT, 0));
    let samples = pipeline.samples.count;
    let mut passed = 0;
    for packed in &batch.stamps {
        // Pairs of a lane in the block and its lane in the batch. `Bits` yields the indices of the set bits.
        let lanes = Bits(packed.lane_mask.into()).zip(usize::from(packed.first_lane)..);
        let to_block_order = |values: &[u32]| {
            let mut block = Vector::ZERO;
            lanes.clone().for_each(|(to, from)| block.0[to % LANES] = values[from]);
            block
        };
        // Transpose from a sample mask per lane to a lane mask per sample.
        let lane_coverage = to_block_order(batch.coverage.words());
        let mut coverage = Coverage::NONE;
        for (sample, covered) in coverage.0[..samples].iter_mut().enumerate() {
            *covered = !(lane_coverage.u32(lanes::baseline()) & 1 << sample).simd_eq(0).to_bitmask() as u16;
        }
        let exports = ShaderExports {
            depth: depth.map(|register| to_block_order(register.lanes())),
            stencil_reference: stencil_reference.map(|register| to_block_order(register.lanes())),
        };
        // `primitive` is unused: the tester is given the primitive itself.
        let stamp = Stamp { coverage, primitive: 0, block: packed.block.into() };
        let survivors = tester.test(isa, batch.primitives[usize::from(packed.primitive)].primitive, &stamp, &exports);
        passed += survivors.count();
        // Transpose back, if any sample failed.
        if survivors != coverage {
            for (lane, to) in lanes {
                let bits = survivors.0[..samples].iter().rev().map(|covered| u32::from(covered >> lane & 1));
                batch.coverage.words_mut()[to] = bits.fold(0, |mask, bit| mask << 1 | bit);
            }
        }
    }
    passed
}
