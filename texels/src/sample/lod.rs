//! The level of detail: how many texels a pixel covers, and so which levels and which filter to use
//! (`#textures-level-of-detail-operation`).

use lanes::prelude::*;
use lanes::quad;

use super::anisotropy::Stretch;
use super::axis::WEIGHT_ONE;
use super::cube::Face;
use super::{Lod, Lookup};
use crate::{Filter, MAX_LOD_BIAS, Sampler, View, ViewType};

/// The levels and the filter for each lane of a batch.
pub(super) struct Detail {
    /// In fixed point.
    pub levels: Register,
    minified: Mask,
}

impl Detail {
    pub const BASE: Detail = Detail { levels: Register::ZERO, minified: Mask::NONE };

    pub fn linear_lanes(&self, view: &View, sampler: &Sampler) -> Mask {
        let can_blend = !view.description.numeric.is_integer();
        let if_linear = |filter, lanes| if can_blend && filter == Filter::Linear { lanes } else { Mask::NONE };
        if_linear(sampler.min_filter, self.minified) | if_linear(sampler.mag_filter, !self.minified)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, v: usize, view: &View, sampler: &Sampler, lookup: &Lookup, unbiased: F32<S>) {
        let lod = clamp(sampler, lookup, v, add_bias(sampler, lookup, v, unbiased));
        self.minified.set(v, lod.simd_gt(0.0));
        self.levels[v].set(exact::to_i32_in_range(fma(level_for(view, sampler, lod), WEIGHT_ONE as f32, 0.5)));
    }
}

/// Whether any level of detail would give another result than [`Detail::BASE`].
pub(super) fn matters(view: &View, sampler: &Sampler) -> bool {
    sampler.max_lod > 0.0 && (view.level_count > 1 || sampler.min_filter != sampler.mag_filter)
}

pub(super) fn select(view: &View, sampler: &Sampler, lookup: &Lookup, live: Mask, detail: &mut Detail) {
    let is_flat = matches!(view.view_type, ViewType::D2 | ViewType::D2Array);
    dispatch!(view.isa, simd => for v in live.vectors() {
        let unbiased = match lookup.lod {
            Lod::Explicit(lod) => lod[v].f32(simd),
            Lod::Implicit if is_flat => flat_implicit_lod(simd, view, lookup, v),
            _ => {
                let [along_x, along_y] = Gradients::of(simd, view, lookup, v).squared_lengths(view);
                log2_of_root(exact::max(along_x, along_y))
            }
        };
        detail.set(v, view, sampler, lookup, unbiased);
    });
}

/// The commonest case of [`Gradients`], in half the steps: each quad measures its step in x in its left lanes and its
/// step in y in its right lanes.
#[inline(always)]
fn flat_implicit_lod<S: Simd>(simd: S, view: &View, lookup: &Lookup, v: usize) -> F32<S> {
    let [u, v] = array_of!(2, axis => {
        let coordinate = lookup.coordinates[axis][v].f32(simd);
        let step = quad::shuffle(coordinate, [1, 2, 1, 2]) - quad::shuffle(coordinate, [0; 4]);
        step * view.levels.extent[axis].0[0] as f32
    });
    let squares = fma(u, u, v * v);
    log2_of_root(exact::max(quad::shuffle(squares, [0; 4]), quad::shuffle(squares, [1; 4])))
}

pub(super) fn query(view: &View, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 2]) {
    let simd = lanes::baseline();
    for v in live.vectors() {
        let unbiased = match lookup.lod {
            Lod::Explicit(lod) => lod[v].f32(simd),
            _ => Stretch::of(view, sampler, Gradients::of(simd, view, lookup, v)).lod,
        };
        let lod = add_bias(sampler, lookup, v, unbiased);
        out[0][v].set(level_for(view, sampler, clamp(sampler, lookup, v, lod)));
        out[1][v].set(lod);
    }
}

/// How s, t and r change from one pixel to the next in x and in y.
#[derive(Clone, Copy)]
pub(super) struct Gradients<S: Simd>(pub [[F32<S>; 3]; 2]);

impl<S: Simd> Gradients<S> {
    #[inline(always)]
    pub fn of(simd: S, view: &View, lookup: &Lookup, v: usize) -> Gradients<S> {
        let zero = F32::splat(simd, 0.0);
        let count = if view.view_type.is_cube() { 3 } else { view.view_type.dimensions() };
        let coordinates = array_of!(3, axis => lookup.coordinates[axis][v].f32(simd));
        let by_axis = array_of!(3, axis => match lookup.lod {
            _ if axis >= count => [zero; 2],
            Lod::Gradients { dx, dy } => [dx[axis][v].f32(simd), dy[axis][v].f32(simd)],
            _ => [quad::coarse_dx(coordinates[axis]), quad::coarse_dy(coordinates[axis])],
        });
        let gradients = array_of!(2, way => array_of!(3, axis => by_axis[axis][way]));
        if !view.view_type.is_cube() {
            return Gradients(gradients);
        }
        // The quotient rule, on the projection to the lane's own face.
        let face = Face::towards(coordinates);
        let at = face.to_local(coordinates);
        let scale = F32::splat(simd, 0.5) / (at.major * at.major);
        Gradients(array_of!(2, way => {
            let step = face.to_local(gradients[way]);
            [(step.s * at.major - at.s * step.major) * scale, (step.t * at.major - at.t * step.major) * scale, zero]
        }))
    }

    /// The squares of the two steps' lengths, in texels of the first level.
    #[inline(always)]
    pub fn squared_lengths(&self, view: &View) -> [F32<S>; 2] {
        array_of!(2, way => {
            let [u, v, w] = array_of!(3, axis => self.0[way][axis] * view.levels.extent[axis].0[0] as f32);
            let flat = fma(u, u, v * v);
            if view.view_type.dimensions() == 3 { fma(w, w, flat) } else { flat }
        })
    }
}

/// Half the logarithm: exact at powers of two, and elsewhere within a fifth of the last bit of a weight.
#[inline(always)]
pub(super) fn log2_of_root<S: Simd>(square: F32<S>) -> F32<S> {
    // Read as an integer, a float is its logarithm with straight lines between the powers of two. Add the bulge.
    let bits = exact::min(square, f32::MAX).as_i32() - 1.0f32.to_bits() as i32;
    let straight = bits.to_float::<F32<S>>() * (1.0 / (1 << 23) as f32);
    let fraction = straight - straight.floor();
    fma(fma(-fraction, fraction, fraction), fma(fraction, -0.1562, 0.4208), straight) * 0.5
}

#[inline(always)]
fn add_bias<S: Simd>(sampler: &Sampler, lookup: &Lookup, v: usize, lod: F32<S>) -> F32<S> {
    match lookup.lod {
        Lod::Bias(bias) => lod + exact::clamp(bias[v].f32(lod.simd) + sampler.lod_bias, -MAX_LOD_BIAS, MAX_LOD_BIAS),
        _ => lod + sampler.lod_bias.clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS),
    }
}

#[inline(always)]
fn clamp<S: Simd>(sampler: &Sampler, lookup: &Lookup, v: usize, lod: F32<S>) -> F32<S> {
    let lod = match lookup.min_lod {
        Some(min_lod) => exact::max(lod, min_lod[v].f32(lod.simd)),
        None => lod,
    };
    exact::clamp(lod, sampler.min_lod, sampler.max_lod)
}

/// The level to read, which has a fraction only if the sampler blends levels.
#[inline(always)]
fn level_for<S: Simd>(view: &View, sampler: &Sampler, lod: F32<S>) -> F32<S> {
    let level = exact::clamp(lod, 0.0, (view.level_count - 1) as f32);
    let blends = sampler.mip_filter == Filter::Linear && !view.description.numeric.is_integer();
    if blends { level } else { (level + 0.5).ceil() - 1.0 }
}
