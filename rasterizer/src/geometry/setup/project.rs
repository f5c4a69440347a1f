//! Projects all vertices of a job onto the screen, and notes which clip planes each one is outside of.

use std::ops::{BitAnd, BitOr, Not};

use bytemuck::{Pod, Zeroable};
use lanes::prelude::*;

use crate::pipeline::ViewportTransform;
use crate::primitive::{GUARD_BAND, Point, VertexTable, Vertices};
use crate::{MAX_CLIP_DISTANCES, Pipeline};

/// One bit for each reason why a vertex cannot be used as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Outcode(u32);

impl Outcode {
    pub const INSIDE: Outcode = Outcode(0);
    /// Outside the guard band, or not a number. Vertices that share this may still lie on opposite sides.
    const UNPROJECTABLE: u32 = 1;
    const BEHIND_EYE: u32 = 1 << 1;
    const NEAR: u32 = 1 << 2;
    const FAR: u32 = 1 << 3;
    const FIRST_CLIP_DISTANCE: u32 = 1 << 4;
    const FIRST_CULL_DISTANCE: u32 = Outcode::FIRST_CLIP_DISTANCE << MAX_CLIP_DISTANCES;

    /// Whether nothing is left of a primitive whose vertices all have these bits.
    pub fn rejects(self) -> bool {
        self.0 & !Outcode::UNPROJECTABLE != 0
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

/// A vertex on the screen. Its position means something only if it is inside.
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
    pub fn point(self) -> Point {
        Point { x: self.x, y: self.y }
    }
}

/// The projected vertices of one table, sixteen in each entry.
#[derive(Default)]
pub struct Screen {
    groups: Vec<[Vector; 4]>,
}

impl Screen {
    #[inline(always)]
    pub fn vertices_from(&self, first: u32) -> &[ScreenVertex] {
        &bytemuck::cast_slice(&self.groups)[first as usize..]
    }

    #[inline(always)]
    pub fn project<S: Simd>(
        &mut self,
        simd: S,
        pipeline: &Pipeline,
        viewport: &ViewportTransform,
        vertices: &Vertices,
        table: VertexTable,
        count: usize,
    ) {
        let columns = &pipeline.shaders.built_ins;
        let state = &pipeline.state.rasterization;
        let zero = F32::splat(simd, 0.0);
        self.groups.clear();
        for group in 0..count.div_ceil(LANES) {
            let row = vertices.group(table, group);
            let [x, y, z, w] = array_of!(4, axis => match columns.position[axis] {
                Some(column) => row[column].f32(simd),
                None => zero,
            });
            let x = viewport.project(0, x, w);
            let y = viewport.project(1, y, w);
            let depth = viewport.project(2, z, w);

            let [low, high] = GUARD_BAND;
            let in_band = x.simd_ge(low) & x.simd_le(high) & y.simd_ge(low) & y.simd_le(high) & depth.is_finite();
            let mut outcode =
                flag(simd, !in_band, Outcode::UNPROJECTABLE) | flag(simd, !w.simd_gt(0.0), Outcode::BEHIND_EYE);
            if !state.unclipped_depth {
                let near = if state.negative_one_to_one { -w } else { zero };
                outcode |= flag(simd, z.simd_lt(near), Outcode::NEAR) | flag(simd, z.simd_gt(w), Outcode::FAR);
            }
            for (index, &column) in columns.clip_distances.iter().enumerate() {
                outcode |= flag(simd, row[column].f32(simd).simd_lt(0.0), Outcode::FIRST_CLIP_DISTANCE << index);
            }
            for (index, &column) in columns.cull_distances.iter().enumerate() {
                outcode |= flag(simd, row[column].f32(simd).simd_lt(0.0), Outcode::FIRST_CULL_DISTANCE << index);
            }
            self.groups.push(interleave([snap(x), snap(y), depth.as_u32(), outcode]));
        }
    }
}

#[inline(always)]
fn flag<S: Simd>(simd: S, condition: Bool<S>, bit: u32) -> U32<S> {
    condition.select(U32::splat(simd, bit), U32::splat(simd, 0))
}

/// Like [`Point::snap`].
#[inline(always)]
fn snap<S: Simd>(coordinate: F32<S>) -> U32<S> {
    (coordinate + Point::SNAP).as_u32() - Point::SNAP.to_bits()
}

/// From four fields of sixteen vertices to sixteen vertices of four fields.
#[inline(always)]
fn interleave<S: Simd>([a, b, c, d]: [U32<S>; 4]) -> [Vector; 4] {
    let (ac_low, ac_high) = a.interleave(c);
    let (bd_low, bd_high) = b.interleave(d);
    let (first, second) = ac_low.interleave(bd_low);
    let (third, fourth) = ac_high.interleave(bd_high);
    [Vector::of(first), Vector::of(second), Vector::of(third), Vector::of(fourth)]
}
