//! Points, axis-aligned bounding boxes and affine transforms.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

pub type Point = [f32; 3];

/// Bounds are clamped to this, so that differences and sums of coordinates stay finite.
const MAX_COORDINATE: f32 = 1e37;

/// Unlike `f32::min`, it gives the same zero on every CPU. A NaN in `a` is ignored.
#[inline(always)]
pub(crate) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Aabb {
    pub lower: Point,
    pub upper: Point,
}

impl Aabb {
    pub const EMPTY: Self = Self { lower: [f32::INFINITY; 3], upper: [f32::NEG_INFINITY; 3] };

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.union(Self { lower: point, upper: point }))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            lower: from_fn(|axis| min(other.lower[axis], self.lower[axis])),
            upper: from_fn(|axis| max(other.upper[axis], self.upper[axis])),
        }
    }

    pub fn is_empty(self) -> bool {
        (0..3).any(|axis| self.lower[axis] > self.upper[axis])
    }

    #[inline]
    pub(crate) fn clamped(self) -> Self {
        let clamp = |x| min(max(x, -MAX_COORDINATE), MAX_COORDINATE);
        Self { lower: self.lower.map(clamp), upper: self.upper.map(clamp) }
    }
}

/// An affine transform, as the rows of a 3x4 matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Transform(pub [[f32; 4]; 3]);

impl Transform {
    pub const IDENTITY: Self = Self([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]);

    #[inline]
    pub fn direction(&self, [x, y, z]: Point) -> Point {
        from_fn(|row| self.0[row][0] * x + self.0[row][1] * y + self.0[row][2] * z)
    }

    #[inline]
    pub fn point(&self, point: Point) -> Point {
        let rotated = self.direction(point);
        from_fn(|row| rotated[row] + self.0[row][3])
    }

    /// The bounds of the transformed box. An empty box becomes the point at the origin, so that it has a place.
    pub(crate) fn bounds(&self, aabb: Aabb) -> Aabb {
        let aabb = if aabb.is_empty() { Aabb::default() } else { aabb };
        let corner = |bits: usize| from_fn(|axis| [aabb.lower, aabb.upper][bits >> axis & 1][axis]);
        Aabb::around((0..8).map(|bits| self.point(corner(bits))))
    }

    /// By Cramer's rule, in double precision. All zeros if there is none.
    pub(crate) fn inverse(&self) -> Self {
        let m = self.0.map(|row| row.map(f64::from));
        let cofactor = |row: usize, column: usize| {
            let [r1, r2, c1, c2] = [(row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3];
            m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1]
        };
        let determinant = m[0][0] * cofactor(0, 0) + m[0][1] * cofactor(0, 1) + m[0][2] * cofactor(0, 2);
        let rows: [[f32; 4]; 3] = from_fn(|row| {
            let [x, y, z] = from_fn(|column| cofactor(column, row) / determinant);
            // Adding zero turns -0 into 0.
            [x, y, z, -(x * m[0][3] + y * m[1][3] + z * m[2][3])].map(|value| value as f32 + 0.0)
        });
        if rows.as_flattened().iter().all(|value| value.is_finite()) { Self(rows) } else { Self::default() }
    }
}
