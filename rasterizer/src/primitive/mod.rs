//! What passes from the geometry phase to the tiles: primitives in screen space, their vertices and their bins.
//!
//! Every point, line and polygon has become triangles or parallelograms by now, so tiles know only one kind of thing.

mod bins;
mod planes;
mod vertices;

pub use bins::{Bins, TILE, TilePosition};
pub use planes::{Gradients, Plane, Weights};
pub use vertices::{VertexAddress, VertexTable, Vertices};

use crate::Rect;

/// The bits of a position below the pixel.
pub const SUB_PIXEL_BITS: u32 = 8;
/// The size of a pixel, in the units of a [`Point`].
pub const PIXEL: i32 = 1 << SUB_PIXEL_BITS;

/// Positions stay between these coordinates, in pixels. The band spans under 2^15 pixels, which keeps an edge
/// function within 32 bits across a tile.
pub const GUARD_BAND: [f32; 2] = [-8191.0, 24575.0];

/// A position in the framebuffer, in fixed point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    pub const CENTRE: Point = Point { x: PIXEL / 2, y: PIXEL / 2 };

    /// Adding this to a coordinate in the guard band gives a float whose last bit is worth one sub-pixel. So the
    /// sum rounds to the nearest sub-pixel, and the difference of the two floats' bits is the result.
    pub const SNAP: f32 = (32768 + 8192) as f32;

    /// The nearest point to a position in pixels, which is first brought into the guard band.
    pub fn snap(position: [f32; 2]) -> Point {
        let [x, y] = position.map(|coordinate| {
            let inside = if coordinate >= GUARD_BAND[0] { coordinate.min(GUARD_BAND[1]) } else { GUARD_BAND[0] };
            (inside + Point::SNAP).to_bits().wrapping_sub(Point::SNAP.to_bits()) as i32
        });
        Point { x, y }
    }

    /// This offset from the top left corner of the pixel at `x` and `y`.
    #[inline(always)]
    pub fn in_pixel(self, x: i32, y: i32) -> Point {
        Point { x: x * PIXEL + self.x, y: y * PIXEL + self.y }
    }

    /// The position in pixels, which is exact.
    #[inline(always)]
    pub fn in_pixels(self) -> [f32; 2] {
        [self.x as f32 / PIXEL as f32, self.y as f32 / PIXEL as f32]
    }

    #[inline(always)]
    pub fn min(self, other: Point) -> Point {
        Point { x: self.x.min(other.x), y: self.y.min(other.y) }
    }

    #[inline(always)]
    pub fn max(self, other: Point) -> Point {
        Point { x: self.x.max(other.x), y: self.y.max(other.y) }
    }
}

impl std::ops::Sub for Point {
    type Output = Point;

    #[inline(always)]
    fn sub(self, other: Point) -> Point {
        Point { x: self.x - other.x, y: self.y - other.y }
    }
}

/// Twice the area of a triangle, positive if its corners go clockwise on the screen, where y grows downward.
#[inline(always)]
pub fn doubled_area([a, b, c]: [Point; 3]) -> i64 {
    i64::from(b.x - a.x) * i64::from(c.y - a.y) - i64::from(c.x - a.x) * i64::from(b.y - a.y)
}

/// The corner of a parallelogram that lies opposite the first of three.
#[inline(always)]
pub fn fourth_corner([a, b, c]: [Point; 3]) -> Point {
    Point { x: b.x + c.x - a.x, y: b.y + c.y - a.y }
}

/// A triangle or a parallelogram, ready to be rasterized.
#[derive(Clone, Copy, Debug, Default)]
pub struct Primitive {
    /// Clockwise.
    pub corners: [Point; 3],
    /// From the first corner.
    pub depth: Plane,
    /// The pixels that it may touch, scissor included.
    pub bounds: Bounds,
    /// The vertices whose outputs are interpolated.
    pub vertices: [VertexAddress; 3],
    /// Where [`Chunk::weights`] says how, unless the vertices simply lie at the corners.
    pub weights: Option<std::num::NonZeroU32>,
    /// `PrimitiveId`.
    pub id: u32,
    /// The draw or clear that it belongs to, by its place in the queue.
    pub command: u16,
    pub layer: u16,
    pub viewport: u8,
    /// Which of the vertices gives flat inputs.
    pub provoking: u8,
    pub shape: Shape,
    pub is_front: bool,
}

/// What the corners of a [`Primitive`] stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Triangle,
    /// A parallelogram with a [`fourth_corner`]: a point or a rectangular line.
    Parallelogram,
    /// A parallelogram that covers all samples of a pixel if it covers the centre.
    BresenhamLine,
    /// Covers pixels like a Bresenham line, with a fringe of half a pixel in which alpha fades.
    SmoothLine,
}

impl Shape {
    pub fn covers_whole_pixels(self) -> bool {
        matches!(self, Shape::BresenhamLine | Shape::SmoothLine)
    }
}

/// A [`Rect`] inside a framebuffer, in half the space.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds([u16; 4]);

impl Bounds {
    #[inline(always)]
    pub fn new(rect: Rect) -> Bounds {
        Bounds([rect.left as u16, rect.top as u16, rect.right as u16, rect.bottom as u16])
    }

    #[inline(always)]
    pub fn rect(self) -> Rect {
        let [left, top, right, bottom] = self.0;
        Rect { left: left.into(), top: top.into(), right: right.into(), bottom: bottom.into() }
    }
}

/// The output of one task of the geometry phase: some thousand consecutive primitives, of one draw or of many.
#[derive(Default)]
pub struct Chunk {
    pub vertices: Vertices,
    pub primitives: Vec<Primitive>,
    pub bins: Bins,
    weights: Vec<Weights>,
}

impl Chunk {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
        self.weights.clear();
    }

    /// The memory that its contents take, give or take a tenth.
    pub fn bytes(&self) -> usize {
        self.vertices.bytes() + size_of_val(&self.primitives[..]) + size_of_val(&self.weights[..])
    }

    /// Adds a primitive whose corners are not its vertices.
    pub fn push_weighted(&mut self, primitive: Primitive, weights: Weights) {
        self.weights.push(weights);
        self.primitives.push(Primitive { weights: std::num::NonZeroU32::new(self.weights.len() as u32), ..primitive });
    }

    /// How a primitive's vertices are mixed at each position. `w_column` holds their clip-space w.
    ///
    /// Plain triangles get their weights only here, once they are known to have a visible pixel.
    #[inline(always)]
    pub fn weights(&self, primitive: &Primitive, w_column: usize) -> Weights {
        match primitive.weights {
            Some(number) => self.weights[number.get() as usize - 1],
            None => {
                let w = lanes::array_of!(3, i => self.vertices.float(primitive.vertices[i], w_column));
                Weights::of_triangle(primitive.corners, w)
            }
        }
    }
}
