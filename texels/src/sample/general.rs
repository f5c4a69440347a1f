//! The filter for all that is left, such as integers, minima and maxima: decode each texel that has any weight, and combine them.

use lanes::prelude::*;

use super::Taps;
use super::footprint::{GATHERED_CORNERS, Square};
use crate::ReductionMode;
use crate::codec::Texels;
use crate::view::Source;

/// Adds the texels of `square` to the results in `out`.
pub(super) fn filter(taps: &Taps, square: &Square, out: &mut [Register; 4]) {
    dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
        for corner in 0..square.corners {
            // A texel without weight must not count at all: it might be infinite, or the smallest.
            let weight = square.weight(simd, v, corner) * square.shares()[v].f32(simd);
            let readers = weight.simd_gt(0.0).to_bitmask() as u16 & square.live[v];
            if readers == 0 {
                continue;
            }
            let texels = corner_texels(simd, taps, square, v, corner, readers);
            for channel in taps.channels {
                let result = &mut out[channel.result % 4][v];
                let texel = texels[channel.source % 4].as_f32();
                // The very first texel always has weight.
                let so_far = (!square.is_first || corner != 0).then_some(result.f32(simd));
                let combined = combine(taps, so_far, texel, weight);
                result.set(condition(simd, readers).select(combined, so_far.unwrap_or(combined)));
            }
        }
    });
}

#[inline(always)]
fn combine<S: Simd>(taps: &Taps, so_far: Option<F32<S>>, texel: F32<S>, weight: F32<S>) -> F32<S> {
    match (taps.sampler.reduction, so_far) {
        _ if taps.view.description.numeric.is_integer() => texel,
        (ReductionMode::WeightedAverage, None) => texel * weight,
        (ReductionMode::WeightedAverage, Some(sum)) => sum + texel * weight,
        (ReductionMode::Min, Some(least)) => exact::min(least, texel),
        (ReductionMode::Max, Some(most)) => exact::max(most, texel),
        (_, None) => texel,
    }
}

/// Puts one channel of each corner of `square` in a register of its own.
pub(super) fn gather(taps: &Taps, square: &Square, source: Source, out: &mut [Register; 4]) {
    dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
        for (register, corner) in out.iter_mut().zip(GATHERED_CORNERS) {
            register[v].set(source.pick(&corner_texels(simd, taps, square, v, corner, square.live[v])));
        }
    });
}

/// The texels at `corner` for the `live` lanes of vector `v`, with borders put in and depths compared.
#[inline(always)]
fn corner_texels<S: Simd>(simd: S, taps: &Taps, square: &Square, v: usize, corner: usize, live: u16) -> Texels<S> {
    outline!(simd, {
        let level = square.level(simd, taps, v);
        let index = square.index(taps, v, &level, corner);
        let inside = level.contains(index);
        let readers = live & inside.to_bitmask() as u16;
        let mut texels = taps.view.texels(&level, index, readers);
        if readers != live {
            let border = taps.border();
            texels = array_of!(4, c => inside.select(texels[c], U32::splat(simd, border[c])));
        }
        if let Some(reference) = taps.reference {
            texels[0] = taps.compare(reference[v].f32(simd), texels[0].as_f32()).as_u32();
        }
        texels
    })
}
