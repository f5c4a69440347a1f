//! The watertight triangle test of Woop, Benthin and Wald (2013), with a tie-breaking rule against double hits.
//!
//! A shear makes the ray the z axis, and the test is then a rasterizer's: the signs of three edge functions at (0, 0).
//! Each vertex is rounded on its own, so triangles that share it agree on where it is, and the signs are exact.

use lanes::prelude::*;

use crate::Point;
use crate::layout::Leaf;
use crate::slabs::load_row;

/// The transform into the space of a ray.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shear {
    /// The axes that become x, y and z. The ray is longest along the last.
    axes: [u8; 3],
    /// In the order of `axes`.
    origin: Point,
    slopes: [f32; 2],
    direction_z: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TriangleHit {
    pub t: f32,
    /// The weights of the second and the third vertex.
    pub barycentrics: [f32; 2],
    /// Whether the ray runs against the normal `(b - a) × (c - a)`.
    pub is_front: bool,
}

impl Shear {
    #[inline(always)]
    pub fn new(origin: Point, direction: Point) -> Self {
        let longer = usize::from(direction[1].abs() > direction[0].abs());
        let z = if direction[2].abs() > direction[longer].abs() { 2 } else { longer };
        let axes = [[1, 2, 0], [2, 0, 1], [0, 1, 2]][z];
        Self {
            axes: array_of!(3, axis => axes[axis] as u8),
            origin: array_of!(3, axis => origin[axes[axis]]),
            slopes: array_of!(2, axis => direction[axes[axis]] / direction[z]),
            direction_z: direction[z],
        }
    }

    // ANCHOR: intersect
    /// Where the line of the ray meets a triangle. `t` may be of any sign, or NaN.
    #[inline(always)]
    pub fn intersect(&self, vertices: &[Point; 3]) -> Option<TriangleHit> {
        let [a, b, c] = array_of!(3, vertex => {
            let [x, y, z] = array_of!(3, axis => vertices[vertex][usize::from(self.axes[axis])] - self.origin[axis]);
            [f64::from(x - self.slopes[0] * z), f64::from(y - self.slopes[1] * z), f64::from(z)]
        });
        // Products of floats are exact as doubles. On an edge, the sign is that for a ray moved by (ε, ε²).
        let edge = |p: [f64; 3], q: [f64; 3]| {
            let area = p[0] * q[1] - p[1] * q[0];
            let tie_breaker = if p[1] != q[1] { p[1] - q[1] } else { q[0] - p[0] };
            (area, if area != 0.0 { area } else { tie_breaker })
        };
        let [(u, u_sign), (v, v_sign), (w, w_sign)] = [edge(b, c), edge(c, a), edge(a, b)];
        let is_counterclockwise = u_sign > 0.0 && v_sign > 0.0 && w_sign > 0.0;
        if !(is_counterclockwise || (u_sign < 0.0 && v_sign < 0.0 && w_sign < 0.0)) {
            return None;
        }
        let scale = 1.0 / (u + v + w);
        let (b1, b2) = ((v * scale).abs(), (w * scale).abs());
        let z = a[2] + b1 * (b[2] - a[2]) + b2 * (c[2] - a[2]);
        Some(TriangleHit {
            t: z as f32 / self.direction_z,
            barycentrics: [b1 as f32, b2 as f32],
            is_front: is_counterclockwise == (self.direction_z < 0.0),
        })
    }
    // ANCHOR_END: intersect

    /// A bit for each triangle of `leaf` that [`Self::intersect`] may accept. Rounding is monotonic, so an edge
    /// function in single precision has the right sign, or is zero.
    #[inline(always)]
    pub(crate) fn filter<S: Simd>(&self, simd: S, leaf: Leaf) -> u8 {
        let [a, b, c] = array_of!(3, vertex => {
            let [x, y, z] = array_of!(3, axis => {
                let row = leaf.row_offset(3 * vertex + usize::from(self.axes[axis]));
                load_row(simd, leaf.memory, row) - self.origin[axis]
            });
            [x - z * self.slopes[0], y - z * self.slopes[1]]
        });
        let edges = [(b, c), (c, a), (a, b)];
        let [u, v, w] = array_of!(3, edge => {
            let (p, q) = edges[edge];
            p[0] * q[1] - p[1] * q[0]
        });
        let any_negative = u.simd_lt(0.0) | v.simd_lt(0.0) | w.simd_lt(0.0);
        let any_positive = u.simd_gt(0.0) | v.simd_gt(0.0) | w.simd_gt(0.0);
        !((any_negative & any_positive).to_bitmask() as u8)
    }
}
