//! Screen-space derivatives of texture coordinates, and the scale factors ρx and ρy that follow from them
//! (`#textures-scale-factor`): how many texels one pixel step in x or in y covers.
//!
//! A *quad* is four lanes that are 2x2 pixels. `array_of!(n, i => body)` is an unrolled `array::from_fn`.

use lanes::prelude::*;
use lanes::quad;

use super::cube::CubeFace;
use super::lookup::{Lod, Lookup};
use crate::View;

/// `[[∂s/∂x, ∂t/∂x, ∂r/∂x], [∂s/∂y, ∂t/∂y, ∂r/∂y]]`. For a cube, s and t are those on the face.
#[derive(Clone, Copy)]
pub(super) struct Gradients<S: Simd>(pub [[F32<S>; 3]; 2]);

impl<S: Simd> Gradients<S> {
    /// The explicit gradients of the 16 lanes of vector `v` if the sampling instruction has them, and else coarse
    /// differences across each quad.
    #[inline(always)]
    pub fn new(simd: S, view: &View, lookup: &Lookup, v: usize) -> Gradients<S> {
        let zero = F32::splat(simd, 0.0);
        let axis_count = if view.view_type.is_cube() { 3 } else { view.view_type.dimensions() };
        let coordinates = array_of!(3, axis => lookup.coordinates[axis][v].f32(simd));
        let by_axis = array_of!(3, axis => match lookup.lod {
            _ if axis >= axis_count => [zero; 2],
            Lod::Gradients { dx, dy } => [dx[axis][v].f32(simd), dy[axis][v].f32(simd)],
            _ => [quad::coarse_dx(coordinates[axis]), quad::coarse_dy(coordinates[axis])],
        });
        let gradients = array_of!(2, screen_axis => array_of!(3, axis => by_axis[axis][screen_axis]));
        if !view.view_type.is_cube() {
            return Gradients(gradients);
        }
        // On the face, s = 0.5 * sc / major + 0.5.
        // By the quotient rule, ds = 0.5 * (dsc * major - sc * dmajor) / major².
        let face = CubeFace::from_direction(coordinates);
        let position = face.to_face_coordinates(coordinates);
        let scale = F32::splat(simd, 0.5) / (position.major * position.major);
        Gradients(array_of!(2, screen_axis => {
            let delta = face.to_face_coordinates(gradients[screen_axis]);
            let ds = (delta.s * position.major - position.s * delta.major) * scale;
            let dt = (delta.t * position.major - position.t * delta.major) * scale;
            [ds, dt, zero]
        }))
    }

    /// `[ρx², ρy²]`, in texels of the base level.
    #[inline(always)]
    pub fn rho_squared(&self, view: &View) -> [F32<S>; 2] {
        array_of!(2, screen_axis => {
            // `extent[axis].0[0]` is the size of level 0.
            let [u, v, w] = array_of!(3, axis => self.0[screen_axis][axis] * view.levels.extent[axis].0[0] as f32);
            let in_plane = fma(u, u, v * v);
            if view.view_type.dimensions() == 3 { fma(w, w, in_plane) } else { in_plane }
        })
    }
}

/// `log2(√x)`, which turns ρ² into a level of detail with no square root. Exact at powers of two, and elsewhere within
/// a fifth of the 1/256 precision of a mip weight.
#[inline(always)]
pub(super) fn log2_of_sqrt<S: Simd>(x: F32<S>) -> F32<S> {
    // Read as an integer, a float's bits are a piecewise linear log2 (Mitchell's approximation). A cubic in the
    // fraction, zero at both ends, corrects it.
    let bits = exact::min(x, f32::MAX).as_i32() - 1.0f32.to_bits() as i32;
    let linear = bits.to_float::<F32<S>>() * (1.0 / (1 << 23) as f32);
    let fraction = linear - linear.floor();
    // (linear + f * (1 - f) * (0.4208 - 0.1562 * f)) / 2
    fma(fma(-fraction, fraction, fraction), fma(fraction, -0.1562, 0.4208), linear) * 0.5
}
