//! Quantities that vary linearly across the screen.

use std::ops::{Add, Mul};

use super::{PIXEL, Point, doubled_area};

/// A linear function of the distance, in pixels, from some origin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plane {
    pub value: f32,
    pub per_x: f32,
    pub per_y: f32,
}

impl Plane {
    /// The value at one position, or at a vector of them.
    #[inline(always)]
    pub fn at<T>(&self, dx: T, dy: T) -> T
    where
        T: Mul<f32, Output = T> + Add<f32, Output = T> + Add<Output = T>,
    {
        dx * self.per_x + dy * self.per_y + self.value
    }
}

/// How fast a position moves from a first corner toward a second and a third, for each pixel along x and y.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gradients {
    second: [f32; 2],
    third: [f32; 2],
}

impl Gradients {
    /// For a triangle that has an area.
    #[inline(always)]
    pub fn of_triangle(corners: [Point; 3]) -> Gradients {
        let [a, b, c] = corners;
        let scale = PIXEL as f32 / doubled_area(corners) as f32;
        Gradients {
            second: [(c.y - a.y) as f32 * scale, (a.x - c.x) as f32 * scale],
            third: [(a.y - b.y) as f32 * scale, (b.x - a.x) as f32 * scale],
        }
    }

    /// For a line that runs `along` this many pixels to its second corner. Positions are projected onto it.
    pub fn of_line([x, y]: [f32; 2]) -> Gradients {
        let squared_length = x * x + y * y;
        Gradients { second: [x / squared_length, y / squared_length], third: [0.0; 2] }
    }

    /// The plane that has these values at the corners, with its origin at the first.
    #[inline(always)]
    pub fn plane(&self, [first, second, third]: [f32; 3]) -> Plane {
        let to_second = second - first;
        let to_third = third - first;
        Plane {
            value: first,
            per_x: to_second * self.second[0] + to_third * self.third[0],
            per_y: to_second * self.second[1] + to_third * self.third[1],
        }
    }
}

/// The share that a primitive's second and third vertex have in each position; the first has the rest.
///
/// A share is not linear on the screen, but the share over w is, and so is one over w. Their quotient is the
/// perspective-correct share. Times its own vertex's w, the share over w is the share without perspective.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weights {
    pub origin: [f32; 2],
    pub one_over_w: Plane,
    pub shares_over_w: [Plane; 2],
    /// The w of the second and third vertex.
    pub w: [f32; 2],
}

impl Weights {
    /// For a triangle whose vertices, with these w, lie at its corners.
    #[inline(always)]
    pub fn of_triangle(corners: [Point; 3], w: [f32; 3]) -> Weights {
        let gradients = Gradients::of_triangle(corners);
        let inverse = [1.0 / w[0], 1.0 / w[1], 1.0 / w[2]];
        let share = |[x, y]: [f32; 2], inverse: f32| Plane { value: 0.0, per_x: x * inverse, per_y: y * inverse };
        Weights {
            origin: corners[0].in_pixels(),
            one_over_w: gradients.plane(inverse),
            shares_over_w: [share(gradients.second, inverse[1]), share(gradients.third, inverse[2])],
            w: [w[1], w[2]],
        }
    }
}
