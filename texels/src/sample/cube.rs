//! Cube maps: face selection (`#textures-cubemap-face-selection`), and seamless filtering across the edges between
//! faces (`#textures-cubemapedge`). Faces are numbered +x, -x, +y, -y, +z, -z.
//!
//! `v` indexes the 16-lane vectors of a batch of invocations, and `live` is the mask of its active lanes.

use lanes::prelude::*;

use super::lookup::Lookup;
use super::taps::nearest_layer;
use crate::View;

/// Each lane's face, as its major axis and that axis's sign. The major axis is y if it is neither x nor z.
#[derive(Clone, Copy)]
pub(super) struct CubeFace<S: Simd> {
    major_is_x: Bool<S>,
    major_is_z: Bool<S>,
    negative: Bool<S>,
}

/// A direction in the frame of a face: the specification's sc and tc, and the component along the face's outward
/// normal.
#[derive(Clone, Copy)]
pub(super) struct FaceCoordinates<S: Simd> {
    pub s: F32<S>,
    pub t: F32<S>,
    pub major: F32<S>,
}

impl<S: Simd> CubeFace<S> {
    /// The face of the component with the largest magnitude. Ties go to z, then to y.
    #[inline(always)]
    pub fn from_direction([x, y, z]: [F32<S>; 3]) -> CubeFace<S> {
        let major_is_z = z.abs().simd_ge(y.abs()) & z.abs().simd_ge(x.abs());
        let major_is_x = !major_is_z & x.abs().simd_gt(y.abs());
        CubeFace { major_is_x, major_is_z, negative: major_is_z.select(z, major_is_x.select(x, y)).simd_lt(0.0) }
    }

    #[inline(always)]
    fn from_index(index: F32<S>) -> CubeFace<S> {
        let negative = (exact::to_i32_in_range(index) & 1).simd_eq(1);
        CubeFace { major_is_x: index.simd_lt(2.0), major_is_z: index.simd_ge(4.0), negative }
    }

    #[inline(always)]
    fn index(self) -> F32<S> {
        // `token()` is the value that stands for the SIMD instruction set.
        let zero = F32::splat(self.major_is_x.token(), 0.0);
        self.major_is_z.select(zero + 4.0, self.major_is_x.select(zero, zero + 2.0))
            + self.negative.select(zero + 1.0, zero)
    }

    /// `value` on a positive face, and its negative on the opposite one.
    #[inline(always)]
    fn apply_sign(self, value: F32<S>) -> F32<S> {
        self.negative.select(-value, value)
    }

    #[inline(always)]
    pub fn to_face_coordinates(self, [x, y, z]: [F32<S>; 3]) -> FaceCoordinates<S> {
        FaceCoordinates {
            s: self.major_is_x.select(self.apply_sign(-z), self.major_is_z.select(self.apply_sign(x), x)),
            t: (self.major_is_x | self.major_is_z).select(-y, self.apply_sign(z)),
            major: self.apply_sign(self.major_is_x.select(x, self.major_is_z.select(z, y))),
        }
    }

    #[inline(always)]
    fn to_direction(self, FaceCoordinates { s, t, major }: FaceCoordinates<S>) -> [F32<S>; 3] {
        [
            self.major_is_x.select(self.apply_sign(major), self.major_is_z.select(self.apply_sign(s), s)),
            (self.major_is_x | self.major_is_z).select(-t, self.apply_sign(major)),
            self.major_is_z.select(self.apply_sign(major), self.apply_sign(self.major_is_x.select(-s, t))),
        ]
    }
}

/// Projects each lane's direction onto its face. Returns s and t in 0..1, and the slice `6 * layer + face`.
pub(super) fn project(view: &View, lookup: &Lookup, live: Mask) -> [Register; 3] {
    // The third size of a cube array is its number of cubes.
    let cube_count = if view.view_type.is_array() { view.size(0)[2] } else { 1 };
    let mut coordinates = [Register::ZERO; 3];
    dispatch!(view.isa, simd => for v in live.vectors() {
        let direction = array_of!(3, axis => lookup.coordinates[axis][v].f32(simd));
        let face = CubeFace::from_direction(direction);
        let FaceCoordinates { s, t, major } = face.to_face_coordinates(direction);
        let first_face = nearest_layer(lookup.coordinates[3][v].f32(simd), cube_count).as_i32() * 6;
        coordinates[0][v].set(s / major * 0.5 + 0.5);
        coordinates[1][v].set(t / major * 0.5 + 0.5);
        coordinates[2][v].set(first_face.to_float::<F32<_>>() + face.index());
    });
    coordinates
}

/// Maps a texel that is one step beyond an edge of its face to the adjacent face; other texels are unchanged. It turns
/// the texel into a direction, and repeats face selection.
///
/// Beyond a corner there is no texel. One of the three that meet there is used instead, as `#textures-cubemapedge`
/// allows.
#[inline(always)]
pub(super) fn cross_edge<S: Simd>(index: [U32<S>; 3], size: U32<S>) -> [U32<S>; 3] {
    let [x, y, slice] = array_of!(3, axis => index[axis].as_i32().to_float::<F32<S>>());
    let size: F32<S> = size.as_i32().to_float();
    // The index of the last texel along an edge.
    let last = size - 1.0;
    // 6 * floor(slice / 6). The 0.5 keeps rounding from changing the floor.
    let first_face = ((slice + 0.5) * (1.0 / 6.0)).floor() * 6.0;

    // Measured in half texels from the cube's center, faces are at ±`size` and their outermost texels at ±`last`. So
    // the component that passed the edge becomes the major axis, and the old major axis lands on an outermost texel.
    let s = x * 2.0 - last;
    let t = y * 2.0 - last;
    let beyond_s = s.abs().simd_gt(size);
    let beyond_t = t.abs().simd_gt(size);
    let t = beyond_s.select(exact::clamp(t, -last, last), t);
    let major = (beyond_s | beyond_t).select(last, size);
    let direction = CubeFace::from_index(slice - first_face).to_direction(FaceCoordinates { s, t, major });

    let face = CubeFace::from_direction(direction);
    let FaceCoordinates { s, t, .. } = face.to_face_coordinates(direction);
    let crossed = [(s + last) * 0.5, (t + last) * 0.5, first_face + face.index()];
    array_of!(3, axis => exact::to_i32_in_range(crossed[axis]).as_u32())
}
