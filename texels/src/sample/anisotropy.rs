//! Anisotropic filtering: a row of taps along the long axis of the pixel's footprint, each from the level that
//! suits the short axis (`#textures-texel-anisotropic-filtering`).

use lanes::prelude::*;

use super::lod::{Detail, Gradients, log2_of_root};
use super::{Lod, Lookup, Route, Taps};
use crate::{MAX_ANISOTROPY, ReductionMode, Sampler, View};

pub(super) fn applies(view: &View, sampler: &Sampler, lookup: &Lookup) -> bool {
    most_taps(view, sampler) > 1.0 && !matches!(lookup.lod, Lod::Explicit(_))
}

fn most_taps(view: &View, sampler: &Sampler) -> f32 {
    let averages = sampler.reduction == ReductionMode::WeightedAverage;
    let possible = averages && view.view_type.dimensions() == 2 && !view.description.numeric.is_integer();
    if possible && sampler.max_anisotropy > 1.0 { sampler.max_anisotropy.min(MAX_ANISOTROPY) } else { 1.0 }
}

/// The shape of a pixel's footprint.
pub(super) struct Stretch<S: Simd> {
    /// The level of detail of one tap.
    pub lod: F32<S>,
    taps: F32<S>,
    /// The long axis, in s and t.
    axis: [F32<S>; 2],
}

impl<S: Simd> Stretch<S> {
    #[inline(always)]
    pub fn of(view: &View, sampler: &Sampler, gradients: Gradients<S>) -> Stretch<S> {
        let [along_x, along_y] = gradients.squared_lengths(view);
        let long = exact::max(along_x, along_y);
        let short = exact::min(along_x, along_y);
        // Taps closer together than a texel would add nothing.
        let ratio = exact::clamp((long / exact::max(short, 1.0)).sqrt(), 1.0, most_taps(view, sampler));
        let x_is_long = along_x.simd_gt(along_y);
        Stretch {
            lod: log2_of_root(long / (ratio * ratio)),
            // Rounding errors should not cost a round footprint a second tap.
            taps: (ratio - 1.0 / 64.0).ceil(),
            axis: array_of!(2, axis => x_is_long.select(gradients.0[0][axis], gradients.0[1][axis])),
        }
    }
}

pub(super) fn filter(center: &Taps, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
    let Taps { view, sampler, .. } = *center;
    let mut detail = Detail::BASE;
    let [mut counts, mut axis_s, mut axis_t] = [Register::ZERO; 3];
    let mut place = [Register::ZERO; 2];
    let mut color = [Register::ZERO; 4];
    dispatch!(view.isa, simd => {
        for v in live.vectors() {
            let stretch = Stretch::of(view, sampler, Gradients::of(simd, view, lookup, v));
            detail.set(v, view, sampler, lookup, stretch.lod);
            counts[v].set(stretch.taps);
            axis_s[v].set(stretch.axis[0]);
            axis_t[v].set(stretch.axis[1]);
        }
        let mut pending = live;
        let mut tap = 0.0;
        while pending.any() {
            // Each tap sits in the middle of its own share of the axis.
            for v in pending.vectors() {
                let along = F32::splat(simd, tap + 0.5) / counts[v].f32(simd) - 0.5;
                for (index, axis) in [&axis_s, &axis_t].into_iter().enumerate() {
                    let middle = center.place[index][v].f32(simd);
                    place[index][v].set(along.simd_eq(0.0).select(middle, axis[v].f32(simd) * along + middle));
                }
            }
            let taps = Taps { place: [&place[0], &place[1], center.place[2]], ..*center };
            taps.at(&detail).filter(pending, &mut color);

            // A running mean leaves a flat color exactly as it is.
            tap += 1.0;
            for v in pending.vectors() {
                for &Route { result: channel, .. } in center.channels {
                    let mean = out[channel][v].f32(simd);
                    let value = color[channel][v].f32(simd);
                    let mean_with_tap = if tap == 1.0 { value } else { (value - mean) * (1.0 / tap) + mean };
                    out[channel][v].set(pending.condition(simd, v).select(mean_with_tap, mean));
                }
                pending[v] &= counts[v].f32(simd).simd_gt(tap).to_bitmask() as u16;
            }
        }
    });
}
