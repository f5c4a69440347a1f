//! What decides a fragment's samples after its shader has run (`fragops-covg`, then the tests).

use lanes::prelude::*;
use spirv_interp::{BuiltIn, Program, Slot};

use super::super::block::{Coverage, Stamp};
use super::super::depth_stencil::{Exports, Tester};
use super::batch::Batch;
use crate::Pipeline;

/// The output registers of a run.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    pub program: &'a Program,
    pub registers: &'a [Register],
}

impl<'a> Results<'a> {
    fn get(self, slot: Slot) -> Option<&'a Register> {
        Some(&self.registers[self.program.output_index(slot)?])
    }
}

/// Takes from each lane the samples that the shader discarded, masked or made transparent.
#[inline(always)]
pub fn narrow_coverage<S: Simd>(
    simd: S,
    pipeline: &Pipeline,
    batch: &mut Batch<'_>,
    results: Results<'_>,
    survivors: Mask,
) {
    let sample_mask = results.get(Slot::built_in(BuiltIn::SampleMask, 0));
    let alpha = results.get(Slot::location(0, 3)).filter(|_| pipeline.state.multisample.alpha_to_coverage);
    for v in batch.vectors() {
        let mut coverage = survivors.condition(simd, v).select(batch.coverage.0[v].u32(simd), U32::splat(simd, 0));
        if let Some(mask) = sample_mask {
            coverage &= mask[v].u32(simd);
        }
        if let Some(alpha) = alpha {
            let kept = texels::codec::channel::float_to_unorm(alpha[v].f32(simd), pipeline.samples.count as u32);
            coverage &= (U32::splat(simd, 1) << kept) - 1;
        }
        batch.coverage.0[v].set(coverage);
    }
}

/// Puts each stamp's lanes back into a block, tests it, and returns how many samples passed in all.
pub fn test(
    isa: Isa,
    pipeline: &Pipeline,
    mut tester: Tester<'_>,
    batch: &mut Batch<'_>,
    results: Results<'_>,
) -> usize {
    let depth = results.get(Slot::built_in(BuiltIn::FragDepth, 0));
    let reference = results.get(Slot::built_in(BuiltIn::FragStencilRefEXT, 0));
    let samples = pipeline.samples.count;
    let mut passed = 0;
    for entry in &batch.entries {
        // Pairs of a lane in the block and its lane in the batch.
        let lanes = Bits(entry.taken.into()).zip(usize::from(entry.first_lane)..);
        let in_block = |values: &[u32]| {
            let mut block = Vector::ZERO;
            lanes.clone().for_each(|(to, from)| block.0[to % LANES] = values[from]);
            block
        };
        let lane_coverage = in_block(batch.coverage.words());
        let mut coverage = Coverage::NONE;
        for (sample, covered) in coverage.0[..samples].iter_mut().enumerate() {
            *covered = !(lane_coverage.u32(lanes::baseline()) & 1 << sample).simd_eq(0).to_bitmask() as u16;
        }
        let exports = Exports {
            depth: depth.map(|register| in_block(register.lanes())),
            stencil_reference: reference.map(|register| in_block(register.lanes())),
        };
        let stamp = Stamp { coverage, primitive: 0, block: entry.block.into() };
        let survivors = tester.test(isa, batch.spans[usize::from(entry.span)].primitive, &stamp, &exports);
        passed += survivors.count();
        if survivors != coverage {
            for (lane, to) in lanes {
                let bits = survivors.0[..samples].iter().rev().map(|covered| u32::from(covered >> lane & 1));
                batch.coverage.words_mut()[to] = bits.fold(0, |mask, bit| mask << 1 | bit);
            }
        }
    }
    passed
}
