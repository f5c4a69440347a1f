//! The result of setup for one primitive: all that the tile phase needs to rasterize and shade it.

use super::{PlaneEquation, SubpixelPoint, VertexAddress};
use crate::Rect;

/// A triangle or a parallelogram, ready to be rasterized.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScreenPrimitive {
    /// Screen positions, rounded to the subpixel grid, in clockwise order.
    pub corners: [SubpixelPoint; 3],
    /// Depth, with `corners[0]` as the origin.
    pub depth: PlaneEquation,
    /// The bounding box in pixels, scissored.
    pub bounds: PackedRect,
    /// The vertices whose outputs are interpolated.
    pub vertices: [VertexAddress; 3],
    /// The 1-based index of its barycentric planes in the [`Chunk`](super::Chunk) that holds it. `None` for an
    /// unclipped, filled triangle, whose `vertices` lie at its `corners`.
    pub planes_id: Option<std::num::NonZeroU32>,
    /// `PrimitiveId`.
    pub id: u32,
    /// The index of its draw or clear among the queued commands.
    pub command: u16,
    pub layer: u16,
    pub viewport: u8,
    /// The index in `vertices` of the provoking vertex, which supplies flat inputs.
    pub provoking: u8,
    pub shape: Shape,
    pub is_front: bool,
}

/// How the three corners of a [`ScreenPrimitive`] are interpreted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Triangle,
    /// Completed by [`fourth_corner`](super::fourth_corner): a point or a rectangular line.
    Parallelogram,
    /// A parallelogram that covers all samples of a pixel if it covers the center.
    BresenhamLine,
    /// Covers whole pixels too, and is half a pixel larger all around, where alpha fades out.
    SmoothLine,
}

impl Shape {
    pub fn covers_whole_pixels(self) -> bool {
        matches!(self, Shape::BresenhamLine | Shape::SmoothLine)
    }
}

/// A [`Rect`] inside the framebuffer, with 16-bit coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub struct PackedRect([u16; 4]);

impl PackedRect {
    #[inline(always)]
    pub fn new(rect: Rect) -> PackedRect {
        PackedRect([rect.left as u16, rect.top as u16, rect.right as u16, rect.bottom as u16])
    }

    #[inline(always)]
    pub fn rect(self) -> Rect {
        let [left, top, right, bottom] = self.0;
        Rect { left: left.into(), top: top.into(), right: right.into(), bottom: bottom.into() }
    }
}
