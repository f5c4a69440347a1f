//! The filter that handles everything: visit each texel that has any weight, and combine them.

use lanes::prelude::*;

use super::Taps;
use super::footprint::Footprint;
use crate::view::Source;
use crate::{Filter, Reduction};

pub(super) fn filter(taps: &Taps, live: Mask, out: &mut [Register; 4]) {
    let linear_if = |filter, lanes: Mask| if filter == Filter::Linear { lanes } else { Mask::NONE };
    let minified = taps.detail.minified;
    let linear = linear_if(taps.sampler.min_filter, minified) | linear_if(taps.sampler.mag_filter, !minified);
    let linear = if taps.view.description.numeric.is_integer() { Mask::NONE } else { linear };
    dispatch!(taps.view.isa, simd => for v in live.vectors() {
        let result = filter_vector(simd, taps, v, live[v], linear[v]);
        for (register, channel) in out.iter_mut().zip(taps.channels) {
            if let Some(channel) = channel {
                register[v].set(result[channel % 4]);
            }
        }
    });
}

#[inline(always)]
fn filter_vector<S: Simd>(simd: S, taps: &Taps, v: usize, live: u16, linear: u16) -> [F32<S>; 4] {
    let corners = if linear & live == 0 { 1 } else { 1 << taps.view.view_type.axes() };
    let (finer, coarser_weight) = taps.detail.split(simd, v);
    let mut result = [F32::splat(simd, 0.0); 4];
    let mut started = Bool::splat(simd, false);
    for step in 0..2 {
        let level_weight = if step == 0 { -coarser_weight + 1.0 } else { coarser_weight };
        if level_weight.simd_gt(0.0).to_bitmask() as u16 & live == 0 {
            continue;
        }
        let footprint = Footprint::new(taps, v, finer + step, condition(simd, linear));
        for corner in 0..corners {
            // A texel without weight must not count at all: it might be infinite, or the smallest.
            let weight = footprint.weight(corner) * level_weight;
            let counts = weight.simd_gt(0.0);
            let readers = counts.to_bitmask() as u16 & live;
            if readers == 0 {
                continue;
            }
            let texels = footprint.texels(taps, v, corner, readers);
            for (result, texel) in result.iter_mut().zip(texels) {
                *result = counts.select(combine(taps, *result, started, texel.as_f32(), weight), *result);
            }
            started = started | counts;
        }
    }
    result
}

/// Adds `texel` to a result that holds something already in the `started` lanes.
#[inline(always)]
fn combine<S: Simd>(taps: &Taps, result: F32<S>, started: Bool<S>, texel: F32<S>, weight: F32<S>) -> F32<S> {
    match taps.sampler.reduction {
        _ if taps.view.description.numeric.is_integer() => texel,
        Reduction::WeightedAverage => started.select(result + texel * weight, texel * weight),
        Reduction::Min => started.select(exact::min(result, texel), texel),
        Reduction::Max => started.select(exact::max(result, texel), texel),
    }
}

pub(super) fn gather(taps: &Taps, source: Source, live: Mask, out: &mut [Register; 4]) {
    const CORNERS: [usize; 4] = [0b10, 0b11, 0b01, 0b00];
    dispatch!(taps.view.isa, simd => for v in live.vectors() {
        let footprint = Footprint::new(taps, v, U32::splat(simd, 0), Bool::splat(simd, true));
        for (register, corner) in out.iter_mut().zip(CORNERS) {
            register[v].set(source.pick(&footprint.texels(taps, v, corner, live[v])));
        }
    });
}
