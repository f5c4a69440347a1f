//! Takes shaded clip-space vertices, 16 at a time, and gives each its snapped screen position, depth and outcode.
//!
//! A *column* is one 32-bit output of a vertex.

use std::ops::{BitAnd, BitOr, Not};

use bytemuck::{Pod, Zeroable};
use lanes::headroom;
use lanes::prelude::*;

use crate::pipeline::ViewportTransform;
use crate::primitive::{GUARD_BAND, SubpixelPoint, VertexStore, VertexTable};
use crate::{MAX_CLIP_DISTANCES, Pipeline};

/// A Cohen-Sutherland outcode: one bit per plane that the vertex is outside of.
///
/// If the OR of a primitive's outcodes is zero, it needs no clipping. If their AND has a plane's bit, it is invisible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Outcode(u32);

impl Outcode {
    pub const INSIDE: Outcode = Outcode(0);
    /// Also set for NaN. One bit stands for all four sides, so it cannot be used for trivial rejection.
    const OUTSIDE_GUARD_BAND: u32 = 1;
    /// `w <= 0`, or NaN.
    const BEHIND_EYE: u32 = 1 << 1;
    const NEAR: u32 = 1 << 2;
    const FAR: u32 = 1 << 3;
    const FIRST_CLIP_DISTANCE: u32 = 1 << 4;
    const FIRST_CULL_DISTANCE: u32 = Outcode::FIRST_CLIP_DISTANCE << MAX_CLIP_DISTANCES;

    /// Given the AND of a primitive's outcodes, whether all its vertices are outside the same plane.
    pub fn is_trivial_reject(self) -> bool {
        self.0 & !Outcode::OUTSIDE_GUARD_BAND != 0
    }
}

impl BitOr for Outcode {
    type Output = Outcode;

    #[inline(always)]
    fn bitor(self, other: Outcode) -> Outcode {
        Outcode(self.0 | other.0)
    }
}

impl BitAnd for Outcode {
    type Output = Outcode;

    fn bitand(self, other: Outcode) -> Outcode {
        Outcode(self.0 & other.0)
    }
}

impl Not for Outcode {
    type Output = Outcode;

    fn not(self) -> Outcode {
        Outcode(!self.0)
    }
}

/// A projected vertex. Position and depth are valid only if `outcode` is [`Outcode::INSIDE`].
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct ScreenVertex {
    x: i32,
    y: i32,
    pub depth: f32,
    pub outcode: Outcode,
}

impl ScreenVertex {
    #[inline(always)]
    pub fn point(self) -> SubpixelPoint {
        SubpixelPoint { x: self.x, y: self.y }
    }
}

/// The projected vertices of one vertex table, so that shared vertices are projected once.
#[derive(Default)]
pub struct ProjectionCache {
    /// Each entry holds 16 [`ScreenVertex`] values.
    groups: Vec<[Vector; 4]>,
}

impl ProjectionCache {
    /// The projected vertices from index `first` on.
    #[inline(always)]
    pub fn vertices_from(&self, first: u32) -> &[ScreenVertex] {
        &bytemuck::cast_slice(&self.groups)[first as usize..]
    }

    /// Replaces the contents by the first `count` vertices of `table`, projected.
    #[inline(always)]
    pub fn project<S: Simd>(
        &mut self,
        simd: S,
        pipeline: &Pipeline,
        viewport: &ViewportTransform,
        vertices: &VertexStore,
        table: VertexTable,
        count: usize,
    ) {
        let columns = &pipeline.shaders.built_ins;
        let state = &pipeline.state.rasterization;
        let zero = F32::splat(simd, 0.0);
        self.groups.clear();
        headroom::reserve(&mut self.groups, count.div_ceil(LANES));
        for group in 0..count.div_ceil(LANES) {
            let outputs = vertices.group(table, group);
            let [x, y, z, w] = array_of!(4, axis => match columns.position[axis] {
                Some(column) => outputs[column].f32(simd),
                None => zero,
            });
            let x = viewport.project(0, x, w);
            let y = viewport.project(1, y, w);
            let depth = viewport.project(2, z, w);

            // ANCHOR: outcodes
            let [low, high] = GUARD_BAND;
            let in_band = x.simd_ge(low) & x.simd_le(high) & y.simd_ge(low) & y.simd_le(high) & depth.is_finite();
            let mut outcode = bit_where(simd, !in_band, Outcode::OUTSIDE_GUARD_BAND)
                | bit_where(simd, !w.simd_gt(0.0), Outcode::BEHIND_EYE);
            if !state.unclipped_depth {
                let near = if state.negative_one_to_one { -w } else { zero };
                outcode |=
                    bit_where(simd, z.simd_lt(near), Outcode::NEAR) | bit_where(simd, z.simd_gt(w), Outcode::FAR);
            }
            // ANCHOR_END: outcodes
            for (index, &column) in columns.clip_distances.iter().enumerate() {
                outcode |=
                    bit_where(simd, outputs[column].f32(simd).simd_lt(0.0), Outcode::FIRST_CLIP_DISTANCE << index);
            }
            for (index, &column) in columns.cull_distances.iter().enumerate() {
                outcode |=
                    bit_where(simd, outputs[column].f32(simd).simd_lt(0.0), Outcode::FIRST_CULL_DISTANCE << index);
            }
            self.groups.push(interleave([snap(x), snap(y), depth.as_u32(), outcode]));
        }
    }
}

#[inline(always)]
fn bit_where<S: Simd>(simd: S, condition: Bool<S>, bit: u32) -> U32<S> {
    condition.select(U32::splat(simd, bit), U32::splat(simd, 0))
}

/// [`SubpixelPoint::snap`] on a vector, without the clamp.
#[inline(always)]
fn snap<S: Simd>(coordinate: F32<S>) -> U32<S> {
    // Adding the bias rounds to the subpixel grid, and leaves the fixed-point value in the low mantissa bits.
    (coordinate + SubpixelPoint::ROUNDING_BIAS).as_u32() - SubpixelPoint::ROUNDING_BIAS.to_bits()
}

/// Transposes four vectors of fields into 16 structures of four fields.
#[inline(always)]
fn interleave<S: Simd>([a, b, c, d]: [U32<S>; 4]) -> [Vector; 4] {
    let (ac_low, ac_high) = a.interleave(c);
    let (bd_low, bd_high) = b.interleave(d);
    let (first, second) = ac_low.interleave(bd_low);
    let (third, fourth) = ac_high.interleave(bd_high);
    [Vector::of(first), Vector::of(second), Vector::of(third), Vector::of(fourth)]
}
