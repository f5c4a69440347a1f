//! The fragment shader's inputs that come from the rasterizer itself.

use lanes::prelude::*;
use spirv_interp::{BuiltIn, Slot};

use super::super::buffer::Site;
use super::super::coverage::Outline;
use super::batch::{Batch, Span};
use super::interpolate::Positions;
use crate::primitive::Plane;
use crate::{MAX_SAMPLES, Pipeline};

/// Fills the register of one input. What no stage supplies is zero.
pub fn fill(
    site: &Site<'_>,
    pipeline: &Pipeline,
    batch: &Batch<'_>,
    positions: &Positions,
    slot: Slot,
    register: &mut Register,
) {
    let Slot::BuiltIn { built_in, component } = slot else {
        *register = Register::splat(if slot == Slot::SampleCount { pipeline.samples.count as u32 } else { 0 });
        return;
    };
    let axis = component as usize;
    let sample_of = |lane: usize| if pipeline.per_sample { batch.sample.words()[lane] } else { 0 };
    let mut per_span = |value: &dyn Fn(&Span<'_>) -> u32| {
        batch.spans.iter().for_each(|span| register.lanes_mut()[span.lanes.clone()].fill(value(span)));
    };
    match (built_in, axis) {
        (BuiltIn::FrontFacing, _) => per_span(&|span| span.primitive.is_front.into()),
        (BuiltIn::PrimitiveId, _) => per_span(&|span| span.primitive.id),
        (BuiltIn::ViewIndex, _) if site.targets.view_mask != 0 => *register = Register::splat(site.position.layer),
        (BuiltIn::FragCoord, 0) => register.0.copy_from_slice(&positions.x.0[..VECTORS]),
        (BuiltIn::FragCoord, 1) => register.0.copy_from_slice(&positions.y.0[..VECTORS]),
        (BuiltIn::FragCoord | BuiltIn::PointCoord, _) => {
            for span in &batch.spans {
                let (origin, plane) = plane_of(pipeline, span, built_in, axis);
                dispatch!(site.isa, simd => for (step, values) in span.steps(register).iter_mut().enumerate() {
                    let [dx, dy] = span.offsets(simd, positions, step, origin);
                    *values = plane.at(dx, dy).to_array();
                });
            }
        }
        (BuiltIn::SampleId, _) => *register = Register::from_fn(sample_of),
        (BuiltIn::SamplePosition, 0 | 1) => {
            let offset_of = |lane| pipeline.samples.offsets[sample_of(lane) as usize % MAX_SAMPLES];
            *register = Register::from_fn(|lane| offset_of(lane).in_pixels()[axis].to_bits());
        }
        (BuiltIn::SampleMask, 0) if pipeline.per_sample || pipeline.samples.count == 1 => {
            register.0.copy_from_slice(&batch.coverage.0[..VECTORS]);
        }
        (BuiltIn::SampleMask, 0) => fill_rasterized_samples(site, pipeline, batch, positions, register),
        _ => *register = Register::ZERO,
    }
}

/// The origin and the plane of a component of `FragCoord` or `PointCoord`.
fn plane_of(pipeline: &Pipeline, span: &Span<'_>, built_in: BuiltIn, axis: usize) -> ([f32; 2], Plane) {
    let [first, second, _] = span.primitive.corners;
    let per_pixel = || 1.0 / (second - first).in_pixels()[0];
    match (built_in, axis) {
        (BuiltIn::PointCoord, 0) => (first.in_pixels(), Plane { per_x: per_pixel(), ..Plane::default() }),
        (BuiltIn::PointCoord, _) => (first.in_pixels(), Plane { per_y: per_pixel(), ..Plane::default() }),
        (_, 2) => (first.in_pixels(), span.primitive.depth),
        _ => {
            let weights = span.weights(pipeline);
            (weights.origin, weights.one_over_w)
        }
    }
}

/// The batch's own coverage will not do: it has lost the samples that failed a test or were painted over.
fn fill_rasterized_samples(
    site: &Site<'_>,
    pipeline: &Pipeline,
    batch: &Batch<'_>,
    positions: &Positions,
    register: &mut Register,
) {
    let tile = site.position.rect();
    for span in &batch.spans {
        let outline = Outline::new(span.primitive, &pipeline.samples, tile);
        for lane in span.lanes.clone() {
            let [x, y] = positions.pixel(lane, tile);
            register.lanes_mut()[lane] = outline.samples_in(x, y) & pipeline.state.multisample.mask;
        }
    }
}
