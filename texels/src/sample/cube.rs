//! Cube maps: from a direction to a face, and from one face over its edge to the next.
//! Faces are numbered +x, -x, +y, -y, +z, -z.

use lanes::prelude::*;

use super::{Lookup, nearest_layer};
use crate::View;

/// The face that each lane looks at.
#[derive(Clone, Copy)]
pub(super) struct Face<S: Simd> {
    on_x: Bool<S>,
    on_z: Bool<S>,
    negative: Bool<S>,
}

/// A vector in the frame of a face: along s, along t, and out through the face.
#[derive(Clone, Copy)]
pub(super) struct Local<S: Simd> {
    pub s: F32<S>,
    pub t: F32<S>,
    pub major: F32<S>,
}

impl<S: Simd> Face<S> {
    /// The face of the longest component. Ties go to z, then to y.
    #[inline(always)]
    pub fn towards([x, y, z]: [F32<S>; 3]) -> Face<S> {
        let on_z = z.abs().simd_ge(y.abs()) & z.abs().simd_ge(x.abs());
        let on_x = !on_z & x.abs().simd_gt(y.abs());
        Face { on_x, on_z, negative: on_z.select(z, on_x.select(x, y)).simd_lt(0.0) }
    }

    #[inline(always)]
    fn numbered(number: F32<S>) -> Face<S> {
        let negative = (exact::to_i32_in_range(number) & 1).simd_eq(1);
        Face { on_x: number.simd_lt(2.0), on_z: number.simd_ge(4.0), negative }
    }

    #[inline(always)]
    fn number(self) -> F32<S> {
        let zero = F32::splat(self.on_x.token(), 0.0);
        self.on_z.select(zero + 4.0, self.on_x.select(zero, zero + 2.0)) + self.negative.select(zero + 1.0, zero)
    }

    /// `value` on a positive face, and its negative on the opposite one.
    #[inline(always)]
    fn mirror(self, value: F32<S>) -> F32<S> {
        self.negative.select(-value, value)
    }

    #[inline(always)]
    pub fn to_local(self, [x, y, z]: [F32<S>; 3]) -> Local<S> {
        Local {
            s: self.on_x.select(self.mirror(-z), self.on_z.select(self.mirror(x), x)),
            t: (self.on_x | self.on_z).select(-y, self.mirror(z)),
            major: self.mirror(self.on_x.select(x, self.on_z.select(z, y))),
        }
    }

    #[inline(always)]
    fn to_direction(self, Local { s, t, major }: Local<S>) -> [F32<S>; 3] {
        [
            self.on_x.select(self.mirror(major), self.on_z.select(self.mirror(s), s)),
            (self.on_x | self.on_z).select(-t, self.mirror(major)),
            self.on_z.select(self.mirror(major), self.mirror(self.on_x.select(-s, t))),
        ]
    }
}

/// s and t on the face that each lane looks at, and that face's slice.
pub(super) fn project(view: &View, lookup: &Lookup, live: Mask) -> [Register; 3] {
    let cubes = if view.view_type.is_array() { view.size(0)[2] } else { 1 };
    let mut place = [Register::ZERO; 3];
    dispatch!(view.isa, simd => for v in live.vectors() {
        let direction = array_of!(3, axis => lookup.coordinates[axis][v].f32(simd));
        let face = Face::towards(direction);
        let Local { s, t, major } = face.to_local(direction);
        let first_face = nearest_layer(lookup.coordinates[3][v].f32(simd), cubes).as_i32() * 6;
        place[0][v].set(s / major * 0.5 + 0.5);
        place[1][v].set(t / major * 0.5 + 0.5);
        place[2][v].set(first_face.to_float::<F32<_>>() + face.number());
    });
    place
}

/// Moves texels that are one step beyond an edge to the face on the other side; the others stay.
///
/// Beyond a corner there is no texel. One of the three that meet there stands in, as `#textures-cubemapedge` allows.
#[inline(always)]
pub(super) fn cross_edge<S: Simd>(index: [U32<S>; 3], size: U32<S>) -> [U32<S>; 3] {
    let [x, y, slice] = array_of!(3, axis => index[axis].as_i32().to_float::<F32<S>>());
    let size: F32<S> = size.as_i32().to_float();
    let last = size - 1.0;
    let first_face = ((slice + 0.5) * (1.0 / 6.0)).floor() * 6.0;

    // In half texels from the center of the cube, faces are at `size` and their outermost texels at `last`. So the
    // component that went beyond the edge is now the longest, and the old face's own becomes an outermost texel.
    let s = x * 2.0 - last;
    let t = y * 2.0 - last;
    let beyond_s = s.abs().simd_gt(size);
    let beyond_t = t.abs().simd_gt(size);
    let t = beyond_s.select(exact::clamp(t, -last, last), t);
    let major = (beyond_s | beyond_t).select(last, size);
    let direction = Face::numbered(slice - first_face).to_direction(Local { s, t, major });

    let face = Face::towards(direction);
    let Local { s, t, .. } = face.to_local(direction);
    let crossed = [(s + last) * 0.5, (t + last) * 0.5, first_face + face.number()];
    array_of!(3, axis => exact::to_i32_in_range(crossed[axis]).as_u32())
}
