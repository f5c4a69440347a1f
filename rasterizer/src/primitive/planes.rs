//! Plane equations: values that are linear in screen space, such as depth, 1/w and barycentrics over w
//! (`primsrast-polygons-basic`).

use std::ops::{Add, Mul};

use super::{SUBPIXELS_PER_PIXEL, SubpixelPoint, doubled_area};

/// `a(dx, dy) = a0 + dadx * dx + dady * dy`, where (dx, dy) is the offset in pixels from an origin kept elsewhere.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlaneEquation {
    pub a0: f32,
    pub dadx: f32,
    pub dady: f32,
}

impl PlaneEquation {
    /// Evaluates the plane. `T` is `f32` or a SIMD vector.
    #[inline(always)]
    pub fn at<T>(&self, dx: T, dy: T) -> T
    where
        T: Mul<f32, Output = T> + Add<f32, Output = T> + Add<Output = T>,
    {
        dx * self.dadx + dy * self.dady + self.a0
    }
}

/// The derivatives `[d/dx, d/dy]`, per pixel, of the screen-space barycentric coordinates b1 and b2.
#[derive(Clone, Copy, Debug, Default)]
pub struct BarycentricGradients {
    db1: [f32; 2],
    db2: [f32; 2],
}

impl BarycentricGradients {
    /// The triangle must not be degenerate.
    #[inline(always)]
    pub fn from_triangle(corners: [SubpixelPoint; 3]) -> BarycentricGradients {
        let [a, b, c] = corners;
        let scale = SUBPIXELS_PER_PIXEL as f32 / doubled_area(corners) as f32;
        BarycentricGradients {
            db1: [(c.y - a.y) as f32 * scale, (a.x - c.x) as f32 * scale],
            db2: [(a.y - b.y) as f32 * scale, (b.x - a.x) as f32 * scale],
        }
    }

    /// For a line whose end is (x, y) pixels from its start. b1 is the projection onto the line, and b2 is zero.
    pub fn from_line([x, y]: [f32; 2]) -> BarycentricGradients {
        let squared_length = x * x + y * y;
        BarycentricGradients { db1: [x / squared_length, y / squared_length], db2: [0.0; 2] }
    }

    /// The plane through these values at the three corners, with the first corner as its origin.
    #[inline(always)]
    pub fn plane(&self, [a0, a1, a2]: [f32; 3]) -> PlaneEquation {
        let delta1 = a1 - a0;
        let delta2 = a2 - a0;
        PlaneEquation {
            a0,
            dadx: delta1 * self.db1[0] + delta2 * self.db2[0],
            dady: delta1 * self.db1[1] + delta2 * self.db2[1],
        }
    }
}

/// The planes that give the barycentric coordinates (b1, b2) at any screen position; b0 = 1 - b1 - b2.
///
/// Under perspective, b is not linear in screen space, but b/w and 1/w are. So:
///
/// - perspective-correct: `b_i = (b_i / w) / (1 / w)`
/// - `NoPerspective`: `b_i = (b_i / w) * w_i`
#[derive(Clone, Copy, Debug, Default)]
pub struct BarycentricPlanes {
    /// The origin of the planes, in pixels.
    pub origin: [f32; 2],
    pub one_over_w: PlaneEquation,
    /// b1/w and b2/w.
    pub b_over_w: [PlaneEquation; 2],
    /// The clip-space w of vertices 1 and 2.
    pub w: [f32; 2],
}

impl BarycentricPlanes {
    /// The factors that turn b1/w and b2/w into b1 and b2, if they are the same everywhere: when w is constant, as in
    /// 2D drawing, or there is no `perspective` correction.
    #[inline(always)]
    pub fn constant_w(&self, perspective: bool) -> Option<[f32; 2]> {
        let PlaneEquation { a0: one_over_w, dadx, dady } = self.one_over_w;
        if perspective { ((dadx == 0.0) & (dady == 0.0)).then(|| [1.0 / one_over_w; 2]) } else { Some(self.w) }
    }

    /// Whether b1 and b2 are sure to be finite throughout the framebuffer.
    pub fn are_finite(&self, perspective: bool) -> bool {
        // Offsets are below 2^16 pixels, so products of such factors stay far from overflow.
        let is_moderate = |factor: f32| factor.abs() < 1e12;
        self.constant_w(perspective).is_some_and(|w| w.into_iter().all(is_moderate))
            && self.b_over_w.iter().all(|plane| [plane.a0, plane.dadx, plane.dady].into_iter().all(is_moderate))
    }

    /// For an unclipped triangle, whose vertices lie at `corners` and have these clip-space `w`.
    #[inline(always)]
    pub fn from_triangle(corners: [SubpixelPoint; 3], w: [f32; 3]) -> BarycentricPlanes {
        let gradients = BarycentricGradients::from_triangle(corners);
        let one_over_w = [1.0 / w[0], 1.0 / w[1], 1.0 / w[2]];
        let plane_over_w =
            |[x, y]: [f32; 2], one_over_w: f32| PlaneEquation { a0: 0.0, dadx: x * one_over_w, dady: y * one_over_w };
        BarycentricPlanes {
            origin: corners[0].to_pixels(),
            one_over_w: gradients.plane(one_over_w),
            b_over_w: [plane_over_w(gradients.db1, one_over_w[1]), plane_over_w(gradients.db2, one_over_w[2])],
            w: [w[1], w[2]],
        }
    }
}
