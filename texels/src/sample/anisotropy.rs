//! Anisotropic filtering (`#textures-texel-anisotropic-filtering`).
//!
//! A pixel's footprint in the texture is roughly an ellipse. Several taps are spread along its major axis and averaged,
//! each at the level of detail that suits the minor axis.
//!
//! A *tap* is one nearest, bilinear or trilinear sample. A *lookup* is one sampling instruction. `v` indexes the
//! 16-lane vectors of a batch of invocations, and `live` is the mask of its active lanes.
//!
//! A `Register` holds one 32-bit value for each of the 128 lanes of a batch. The `exact` functions give the same bits
//! on every instruction set.

use lanes::prelude::*;

use super::gradients::{Gradients, log2_of_sqrt};
use super::lod::LodSelection;
use super::lookup::{Lod, Lookup};
use super::taps::{ChannelMapping, Taps};
use crate::{MAX_ANISOTROPY, ReductionMode, Sampler, View};

/// Whether the lookup is filtered anisotropically. An explicit level of detail gives no footprint to follow.
pub(super) fn applies(view: &View, sampler: &Sampler, lookup: &Lookup) -> bool {
    max_taps(view, sampler) > 1.0 && !matches!(lookup.lod, Lod::Explicit(_))
}

fn max_taps(view: &View, sampler: &Sampler) -> f32 {
    let is_weighted_average = sampler.reduction == ReductionMode::WeightedAverage;
    let is_supported =
        is_weighted_average && view.view_type.dimensions() == 2 && !view.description.numeric.is_integer();
    if is_supported && sampler.max_anisotropy > 1.0 { sampler.max_anisotropy.min(MAX_ANISOTROPY) } else { 1.0 }
}

/// The shape of a pixel's footprint.
pub(super) struct Anisotropy<S: Simd> {
    /// The level of detail of one tap.
    pub lod: F32<S>,
    tap_count: F32<S>,
    /// The longer of the two gradients, in s and t.
    major_axis: [F32<S>; 2],
}

impl<S: Simd> Anisotropy<S> {
    #[inline(always)]
    pub fn new(view: &View, sampler: &Sampler, gradients: Gradients<S>) -> Anisotropy<S> {
        let [rho_x_squared, rho_y_squared] = gradients.rho_squared(view);
        let rho_max_squared = exact::max(rho_x_squared, rho_y_squared);
        let rho_min_squared = exact::min(rho_x_squared, rho_y_squared);
        // Taps closer together than a texel would add nothing.
        let ratio =
            exact::clamp((rho_max_squared / exact::max(rho_min_squared, 1.0)).sqrt(), 1.0, max_taps(view, sampler));
        let x_is_major = rho_x_squared.simd_gt(rho_y_squared);
        Anisotropy {
            lod: log2_of_sqrt(rho_max_squared / (ratio * ratio)),
            // The margin keeps rounding errors from giving a circular footprint a second tap.
            tap_count: (ratio - 1.0 / 64.0).ceil(),
            major_axis: array_of!(2, axis => x_is_major.select(gradients.0[0][axis], gradients.0[1][axis])),
        }
    }
}

/// Filters anisotropically. `center` is the tap in the middle of each footprint.
///
/// 1. Compute each lane's level of detail, tap count and major axis.
/// 2. Filter tap 0, 1, .. for the lanes that have that many, and fold each into a running mean.
pub(super) fn filter(center: &Taps, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
    let Taps { view, sampler, .. } = *center;
    let mut lod_selection = LodSelection::BASE;
    let mut tap_counts = Register::ZERO;
    let mut axis_s = Register::ZERO;
    let mut axis_t = Register::ZERO;
    let mut coordinates = [Register::ZERO; 2];
    let mut color = [Register::ZERO; 4];
    dispatch!(view.isa, simd => {
        for v in live.vectors() {
            let anisotropy = Anisotropy::new(view, sampler, Gradients::new(simd, view, lookup, v));
            lod_selection.set(v, view, sampler, lookup, anisotropy.lod);
            tap_counts[v].set(anisotropy.tap_count);
            axis_s[v].set(anisotropy.major_axis[0]);
            axis_t[v].set(anisotropy.major_axis[1]);
        }
        let mut pending = live;
        let mut tap = 0.0;
        while pending.any() {
            // Tap i of n is at (i + 0.5) / n - 0.5 along the major axis.
            for v in pending.vectors() {
                let fraction = F32::splat(simd, tap + 0.5) / tap_counts[v].f32(simd) - 0.5;
                for (index, axis) in [&axis_s, &axis_t].into_iter().enumerate() {
                    let middle = center.coordinates[index][v].f32(simd);
                    let displaced = axis[v].f32(simd) * fraction + middle;
                    coordinates[index][v].set(fraction.simd_eq(0.0).select(middle, displaced));
                }
            }
            let taps = Taps { coordinates: [&coordinates[0], &coordinates[1], center.coordinates[2]], ..*center };
            taps.with_lod(&lod_selection).filter(pending, &mut color);

            // Unlike a sum and a division, a running mean reproduces a constant color exactly.
            tap += 1.0;
            for v in pending.vectors() {
                for &ChannelMapping { output: channel, .. } in center.channels {
                    let mean = out[channel][v].f32(simd);
                    let value = color[channel][v].f32(simd);
                    let mean_with_tap = if tap == 1.0 { value } else { (value - mean) * (1.0 / tap) + mean };
                    out[channel][v].set(pending.condition(simd, v).select(mean_with_tap, mean));
                }
                pending[v] &= tap_counts[v].f32(simd).simd_gt(tap).to_bitmask() as u16;
            }
        }
    });
}
