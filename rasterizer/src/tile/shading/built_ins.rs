//! Generates the fragment shader's built-in inputs, such as `FragCoord`, `FrontFacing` and `SampleMask`.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*. A `Register` holds one scalar per lane. A
//! *step* is 8 consecutive lanes of one primitive.
//! A `PackedPrimitive` is a primitive with its range of lanes in the batch.

use lanes::prelude::*;
use spirv_interp::{BuiltIn, Slot};

use super::super::batch::{FragmentBatch, PackedPrimitive};
use super::super::context::TileContext;
use super::super::coverage::CoverageSampler;
use super::super::positions::FragmentPositions;
use crate::primitive::PlaneEquation;
use crate::{MAX_SAMPLES, Pipeline};

/// Fills the register of one input that is not a varying, in a batch that records the samples of each lane.
pub fn fill_with_samples(
    context: &TileContext<'_>,
    pipeline: &Pipeline,
    batch: &FragmentBatch<'_>,
    positions: &FragmentPositions,
    slot: Slot,
    register: &mut Register,
) {
    let has_samples_of_batch = pipeline.per_sample || pipeline.post_depth_coverage || pipeline.samples.count == 1;
    match slot {
        Slot::BuiltIn { built_in: BuiltIn::SampleId, .. } if pipeline.per_sample => {
            register.0.copy_from_slice(&batch.sample.0[..VECTORS])
        }
        Slot::BuiltIn { built_in: BuiltIn::SamplePosition, component: axis @ (0 | 1) } if pipeline.per_sample => {
            *register = Register::from_fn(|lane| sample_position(pipeline, batch.sample.words()[lane], axis as usize));
        }
        Slot::BuiltIn { built_in: BuiltIn::SampleMask, component: 0 } => match has_samples_of_batch {
            true => register.0.copy_from_slice(&batch.coverage.0[..VECTORS]),
            false => fill_rasterized_samples(context, pipeline, batch, positions, register),
        },
        _ => fill(context, pipeline, &batch.primitives, positions, slot, register),
    }
}

fn sample_position(pipeline: &Pipeline, sample: u32, axis: usize) -> u32 {
    pipeline.samples.offsets[sample as usize % MAX_SAMPLES].to_pixels()[axis].to_bits()
}

/// Like [`fill_with_samples`], without `SampleMask` and sample shading. A built-in that nothing supplies is zero.
pub fn fill(
    context: &TileContext<'_>,
    pipeline: &Pipeline,
    primitives: &[PackedPrimitive<'_>],
    positions: &FragmentPositions,
    slot: Slot,
    register: &mut Register,
) {
    let Slot::BuiltIn { built_in, component } = slot else {
        let word = match slot {
            Slot::SampleCount => pipeline.samples.count as u32,
            _ if slot.shadowed().is_some() => spirv_interp::shadow::DEFINED,
            _ => pipeline.undefined_word,
        };
        *register = Register::splat(word);
        return;
    };
    let axis = component as usize;
    let mut fill_per_primitive = |value: &dyn Fn(&PackedPrimitive<'_>) -> u32| {
        primitives.iter().for_each(|packed| register.lanes_mut()[packed.lanes.clone()].fill(value(packed)));
    };
    match (built_in, axis) {
        (BuiltIn::FrontFacing, _) => fill_per_primitive(&|packed| packed.primitive.is_front.into()),
        (BuiltIn::PrimitiveId, _) => fill_per_primitive(&|packed| packed.primitive.id),
        (BuiltIn::ViewIndex, _) if context.targets.view_mask != 0 => {
            *register = Register::splat(context.position.layer)
        }
        (BuiltIn::FragCoord, 0) => register.0.copy_from_slice(&positions.x.0[..VECTORS]),
        (BuiltIn::FragCoord, 1) => register.0.copy_from_slice(&positions.y.0[..VECTORS]),
        (BuiltIn::FragCoord | BuiltIn::PointCoord, _) => {
            for packed in primitives {
                let (origin, plane) = built_in_plane(pipeline, packed, built_in, axis);
                dispatch!(context.isa, simd => for (step, values) in packed.steps(register).iter_mut().enumerate() {
                    let [dx, dy] = packed.offsets(simd, positions, step, origin);
                    *values = plane.at(dx, dy).to_array();
                });
            }
        }
        (BuiltIn::SamplePosition, 0 | 1) => *register = Register::splat(sample_position(pipeline, 0, axis)),
        _ => *register = Register::ZERO,
    }
}

/// The plane equation, and its origin, for `FragCoord.z` (depth), `FragCoord.w` (1/w) or a component of `PointCoord`.
fn built_in_plane(
    pipeline: &Pipeline,
    packed: &PackedPrimitive<'_>,
    built_in: BuiltIn,
    axis: usize,
) -> ([f32; 2], PlaneEquation) {
    let [first, second, _] = packed.primitive.corners;
    // A point's first two corners span its top edge.
    let inverse_point_size = || 1.0 / (second - first).to_pixels()[0];
    match (built_in, axis) {
        (BuiltIn::PointCoord, 0) => {
            (first.to_pixels(), PlaneEquation { dadx: inverse_point_size(), ..PlaneEquation::default() })
        }
        (BuiltIn::PointCoord, _) => {
            (first.to_pixels(), PlaneEquation { dady: inverse_point_size(), ..PlaneEquation::default() })
        }
        (_, 2) => (first.to_pixels(), packed.primitive.depth),
        _ => {
            let planes = packed.barycentric_planes(pipeline);
            (planes.origin, planes.one_over_w)
        }
    }
}

/// Recomputes `SampleMask`, since the batch's coverage lacks the samples that failed an early test or are hidden.
fn fill_rasterized_samples(
    context: &TileContext<'_>,
    pipeline: &Pipeline,
    batch: &FragmentBatch<'_>,
    positions: &FragmentPositions,
    register: &mut Register,
) {
    let tile = context.position.rect();
    for packed in &batch.primitives {
        let coverage = CoverageSampler::new(packed.primitive, &pipeline.samples, tile);
        for lane in packed.lanes.clone() {
            let [x, y] = positions.pixel(lane, tile);
            register.lanes_mut()[lane] = coverage.samples_in(x, y) & pipeline.state.multisample.mask;
        }
    }
}
