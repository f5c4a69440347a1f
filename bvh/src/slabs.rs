//! The slab test: takes a ray and eight boxes, and gives those that it may hit, with the distance at which it enters.

use lanes::fearless_simd::f32x8;
use lanes::prelude::*;

use crate::geometry::max;
use crate::layout::WIDTH;
use crate::{Aabb, Point};

/// Boxes grow by this share of the largest coordinate in play. That exceeds the rounding errors of this test and of
/// the triangle test together, so no box hides a triangle that the ray hits.
const PADDING: f32 = 1.0 / (1 << 20) as f32;

/// A ray, prepared for the boxes of one structure.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slabs {
    /// The origin, moved so that near planes come nearer.
    near_origin: Point,
    /// The origin, moved so that far planes go further.
    far_origin: Point,
    inverse_direction: Point,
    /// For each axis, the row of the planes by which the ray enters boxes, and of those by which it leaves.
    rows: [[u8; 2]; 3],
}

/// Eight floats at `offset`; zeros if they are outside.
#[inline(always)]
pub(crate) fn load_row<S: Simd>(simd: S, memory: Memory, offset: usize) -> f32x8<S> {
    f32x8::load_array(simd, memory.load_simd(simd, offset).unwrap_or([0.0; WIDTH]))
}

impl Slabs {
    #[inline(always)]
    pub fn new(origin: Point, direction: Point, bounds: &Aabb) -> Self {
        let mut reach = 0.0;
        for (axis, &start) in origin.iter().enumerate() {
            let farthest = max(bounds.upper[axis] - start, start - bounds.lower[axis]);
            reach = max(farthest + start.abs(), reach);
        }
        let shifts = array_of!(3, axis => (PADDING * reach).copysign(direction[axis]));
        Self {
            near_origin: array_of!(3, axis => origin[axis] + shifts[axis]),
            far_origin: array_of!(3, axis => origin[axis] - shifts[axis]),
            inverse_direction: array_of!(3, axis => 1.0 / direction[axis]),
            rows: array_of!(3, axis => {
                let upper_first = 3 * u8::from(direction[axis].is_sign_negative());
                [axis as u8 + upper_first, axis as u8 + 3 - upper_first]
            }),
        }
    }

    // ANCHOR: slabs
    /// `planes` has six rows, `pitch` bytes apart: the lower x, y and z of the boxes, then the upper.
    #[inline(always)]
    pub fn test<S: Simd>(&self, simd: S, planes: Memory, pitch: usize, t_min: f32, t_max: f32) -> (u8, [f32; WIDTH]) {
        let mut enter = f32x8::splat(simd, t_min);
        let mut leave = f32x8::splat(simd, t_max);
        for axis in 0..3 {
            let near = load_row(simd, planes, usize::from(self.rows[axis][0]) * pitch);
            let far = load_row(simd, planes, usize::from(self.rows[axis][1]) * pitch);
            let near = (near - self.near_origin[axis]) * self.inverse_direction[axis];
            let far = (far - self.far_origin[axis]) * self.inverse_direction[axis];
            // A ray that lies in a plane gives a NaN, which must be ignored. x86's own instructions do so.
            if cfg!(target_arch = "x86_64") {
                (enter, leave) = (near.max(enter), far.min(leave));
            } else {
                (enter, leave) = (near.simd_gt(enter).select(near, enter), far.simd_lt(leave).select(far, leave));
            }
        }
        (enter.simd_le(leave).to_bitmask() as u8, enter.to_array())
    }
    // ANCHOR_END: slabs
}
