//! Level of detail and mip level selection (`#textures-level-of-detail-operation`, `#textures-image-level-selection`).
//!
//! Takes a lookup, and gives each lane's mip level and whether it is minified. The scale factor ρ is the number of
//! texels per pixel, and the level of detail is `λ = clamp(log2(max(ρx, ρy)) + bias, min_lod, max_lod)`. λ > 0 means
//! minification.
//!
//! A *lookup* is one sampling instruction, and a *tap* one filtered sample of it. `v` indexes the 16-lane vectors of a
//! batch of invocations, and `live` is the mask of its active lanes.
//!
//! `view.levels.extent[axis].0[0]` is the size of level 0 along an axis.

use lanes::prelude::*;
use lanes::quad;

use super::axis::WEIGHT_ONE;
use super::gradients::{Gradients, log2_of_sqrt};
use super::lookup::{Lod, Lookup};
use super::taps::Taps;
use crate::{Filter, MAX_LOD_BIAS, Sampler, View, ViewType};

/// The levels and the filter for each lane of a batch.
pub(super) struct LodSelection {
    /// The mip level in fixed point; the fraction is the weight of the next level.
    pub levels: Register,
    minified: Mask,
}

impl LodSelection {
    /// The base level, magnified, in every lane.
    pub const BASE: LodSelection = LodSelection { levels: Register::ZERO, minified: Mask::NONE };

    /// The lanes that filter linearly: minified lanes use `min_filter`, and the others `mag_filter`.
    pub fn linear_lanes(&self, view: &View, sampler: &Sampler) -> Mask {
        let is_filterable = !view.description.numeric.is_integer();
        let if_linear = |filter, lanes| if is_filterable && filter == Filter::Linear { lanes } else { Mask::NONE };
        if_linear(sampler.min_filter, self.minified) | if_linear(sampler.mag_filter, !self.minified)
    }

    /// Biases and clamps the level of detail of vector `v`, and records its mip level.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, v: usize, view: &View, sampler: &Sampler, lookup: &Lookup, unbiased_lod: F32<S>) {
        let lod = clamp_lod(sampler, lookup, v, add_bias(sampler, lookup, v, unbiased_lod));
        self.minified.set(v, lod.simd_gt(0.0));
        // To fixed point, rounded to nearest.
        self.levels[v].set(exact::to_i32_in_range(fma(select_level(view, sampler, lod), WEIGHT_ONE as f32, 0.5)));
    }
}

impl<'a> Taps<'a> {
    /// These taps, at the mip levels and with the filters of `selection`.
    pub fn with_lod(self, selection: &'a LodSelection) -> Taps<'a> {
        Taps { levels: &selection.levels, linear: selection.linear_lanes(self.view, self.sampler), ..self }
    }
}

/// Whether any level of detail could give a different result than [`LodSelection::BASE`].
pub(super) fn affects_result(view: &View, sampler: &Sampler) -> bool {
    sampler.max_lod > 0.0 && (view.level_count > 1 || sampler.min_filter != sampler.mag_filter) || view.min_lod > 0.0
}

/// Computes the isotropic level of detail of each live lane.
pub(super) fn select(view: &View, sampler: &Sampler, lookup: &Lookup, live: Mask, selection: &mut LodSelection) {
    let is_2d = matches!(view.view_type, ViewType::D2 | ViewType::D2Array);
    if is_2d && matches!(lookup, Lookup { lod: Lod::Implicit, min_lod: None, .. }) && live.vector_bits() == u8::MAX {
        return dispatch_as!(levels_of_quads, view.isa, simd => select_per_quad(simd, view, sampler, lookup, selection));
    }
    dispatch_as!(levels, view.isa, simd => for v in live.vectors() {
        let unbiased_lod = match lookup.lod {
            Lod::Explicit(lod) => lod[v].f32(simd),
            Lod::Implicit if is_2d => log2_of_sqrt(implicit_rho_squared_2d(simd, view, lookup, v)),
            _ => {
                let [rho_x_squared, rho_y_squared] = Gradients::new(simd, view, lookup, v).rho_squared(view);
                log2_of_sqrt(exact::max(rho_x_squared, rho_y_squared))
            }
        };
        selection.set(v, view, sampler, lookup, unbiased_lod);
    });
}

/// An implicit level of detail is the same throughout a quad. So four vectors share its computation: each has one lane
/// of every quad.
#[inline(always)]
fn select_per_quad<S: Simd>(simd: S, view: &View, sampler: &Sampler, lookup: &Lookup, selection: &mut LodSelection) {
    const FIRST_LANES: u16 = 0x1111;
    for first in (0..VECTORS).step_by(4) {
        let mut rho_squared = F32::splat(simd, 0.0);
        array_of!(4, i => {
            let own_lanes = (lane_indices(simd) & 3).simd_eq(i as u32);
            rho_squared = own_lanes.select(implicit_rho_squared_2d(simd, view, lookup, first + i), rho_squared);
        });
        selection.set(first, view, sampler, lookup, log2_of_sqrt(rho_squared));
        let levels = selection.levels[first].u32(simd);
        let minified = selection.minified[first];
        array_of!(4, i => {
            selection.levels[first + i].set(quad::shuffle(levels, [i as u8; 4]));
            selection.minified[first + i] = (minified >> i & FIRST_LANES) * 0b1111;
        });
    }
}

// ANCHOR: implicit_lod
/// The most common case of [`Gradients`], in half the operations: each quad computes ρx² in its left lanes and ρy² in
/// its right lanes at once.
#[inline(always)]
fn implicit_rho_squared_2d<S: Simd>(simd: S, view: &View, lookup: &Lookup, v: usize) -> F32<S> {
    let [du, dv] = array_of!(2, axis => {
        let coordinate = lookup.coordinates[axis][v].f32(simd);
        // Quad lanes 1 and 2 are right of and below lane 0, so this is (d/dx, d/dy, d/dx, d/dy).
        let delta = quad::shuffle(coordinate, [1, 2, 1, 2]) - quad::shuffle(coordinate, [0; 4]);
        delta * view.levels.extent[axis].0[0] as f32
    });
    let rho_squared = fma(du, du, dv * dv);
    exact::max(quad::shuffle(rho_squared, [0; 4]), quad::shuffle(rho_squared, [1; 4]))
}
// ANCHOR_END: implicit_lod

#[inline(always)]
pub(super) fn add_bias<S: Simd>(sampler: &Sampler, lookup: &Lookup, v: usize, lod: F32<S>) -> F32<S> {
    match lookup.lod {
        Lod::Bias(bias) => lod + exact::clamp(bias[v].f32(lod.simd) + sampler.lod_bias, -MAX_LOD_BIAS, MAX_LOD_BIAS),
        _ => lod + sampler.lod_bias.clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS),
    }
}

#[inline(always)]
pub(super) fn clamp_lod<S: Simd>(sampler: &Sampler, lookup: &Lookup, v: usize, lod: F32<S>) -> F32<S> {
    let lod = match lookup.min_lod {
        Some(min_lod) => exact::max(lod, min_lod[v].f32(lod.simd)),
        None => lod,
    };
    exact::clamp(lod, sampler.min_lod, sampler.max_lod)
}

/// The mip level for a level of detail. It has a fraction only with linear mipmapping; with nearest, ties round down.
#[inline(always)]
pub(super) fn select_level<S: Simd>(view: &View, sampler: &Sampler, lod: F32<S>) -> F32<S> {
    let level = exact::clamp(lod, view.min_lod, (view.level_count - 1) as f32);
    let is_mip_linear = sampler.mip_filter == Filter::Linear && !view.description.numeric.is_integer();
    if is_mip_linear { level } else { (level + 0.5).ceil() - 1.0 }
}
