//! The general filter, for what the [`average`](super::average) fast path does not handle, such as integer formats and
//! min/max reduction. It decodes each texel that has weight, and folds it into the result.
//!
//! The *footprint* is the 2x2 texels that `taps`, one filtered sample per lane, read. `v` indexes the 16-lane vectors
//! of a batch of invocations, and `live` is the mask of its active lanes.

use lanes::prelude::*;

use super::footprint::{Footprint2x2, GATHER_ORDER};
use super::taps::Taps;
use crate::ReductionMode;
use crate::codec::Texels;
use crate::swizzle::SwizzleSource;

/// Adds the texels of `footprint` to the results in `out`.
pub(super) fn filter(taps: &Taps, footprint: &Footprint2x2, out: &mut [Register; 4]) {
    dispatch_as!(corners, taps.view.isa, simd => for v in footprint.live.vectors() {
        for corner in 0..footprint.corner_count {
            // A texel with zero weight must be skipped: infinity × 0 is NaN, and it must not win a min or max.
            let weight = footprint.weight(simd, v, corner) * footprint.outer_weights()[v].f32(simd);
            let reading_lanes = weight.simd_gt(0.0).to_bitmask() as u16 & footprint.live[v];
            if reading_lanes == 0 {
                continue;
            }
            let texels = corner_texels(simd, taps, footprint, v, corner, reading_lanes);
            for channel in taps.channels {
                let result = &mut out[channel.output % 4][v];
                let texel = texels[channel.source % 4].as_f32();
                // The very first texel always has weight, so it starts the result.
                let accumulated = (!footprint.is_first || corner != 0).then_some(result.f32(simd));
                let combined = combine(taps, accumulated, texel, weight);
                // `condition` turns a bit mask into one boolean per lane.
                result.set(condition(simd, reading_lanes).select(combined, accumulated.unwrap_or(combined)));
            }
        }
    });
}

/// Folds one texel into the result by the sampler's reduction mode. Integer formats are never filtered.
#[inline(always)]
fn combine<S: Simd>(taps: &Taps, accumulated: Option<F32<S>>, texel: F32<S>, weight: F32<S>) -> F32<S> {
    match (taps.sampler.reduction, accumulated) {
        _ if taps.view.description.numeric.is_integer() => texel,
        (ReductionMode::WeightedAverage, None) => texel * weight,
        (ReductionMode::WeightedAverage, Some(sum)) => sum + texel * weight,
        (ReductionMode::Min, Some(minimum)) => exact::min(minimum, texel),
        (ReductionMode::Max, Some(maximum)) => exact::max(maximum, texel),
        (_, None) => texel,
    }
}

/// Writes the channel or constant that `source` names, for each corner of `footprint`, to its own register of `out`.
pub(super) fn gather(taps: &Taps, footprint: &Footprint2x2, source: SwizzleSource, out: &mut [Register; 4]) {
    dispatch!(taps.view.isa, simd => for v in footprint.live.vectors() {
        for (register, corner) in out.iter_mut().zip(GATHER_ORDER) {
            register[v].set(source.select(&corner_texels(simd, taps, footprint, v, corner, footprint.live[v])));
        }
    });
}

/// The texels at `corner` for the `live` lanes of vector `v`, after border replacement and depth comparison.
#[inline(always)]
fn corner_texels<S: Simd>(
    simd: S,
    taps: &Taps,
    footprint: &Footprint2x2,
    v: usize,
    corner: usize,
    live: u16,
) -> Texels<S> {
    outline!(simd, {
        let level = footprint.level(simd, taps, v);
        let index = footprint.index(taps, v, &level, corner);
        let inside = level.contains(index);
        let reading_lanes = live & inside.to_bitmask() as u16;
        let mut texels = taps.view.load_texels(&level, index, reading_lanes);
        if reading_lanes != live {
            let border = taps.border_color();
            texels = array_of!(4, c => inside.select(texels[c], U32::splat(simd, border[c])));
        }
        if let Some(reference) = taps.reference {
            texels[0] = taps.depth_compare(reference[v].f32(simd), texels[0].as_f32()).as_u32();
        }
        texels
    })
}
