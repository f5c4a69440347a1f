//! Rectangles of whole pixels.

use ash::vk;

use super::MAX_FRAMEBUFFER_EXTENT;

/// The pixels with `left <= x < right` and `top <= y < bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    /// The largest possible framebuffer.
    pub const ALL: Rect = Rect::sized(MAX_FRAMEBUFFER_EXTENT, MAX_FRAMEBUFFER_EXTENT);

    pub const fn sized(width: i32, height: i32) -> Rect {
        Rect { left: 0, top: 0, right: width, bottom: height }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.left >= self.right) | (self.top >= self.bottom)
    }

    #[inline(always)]
    pub fn intersect(self, other: Rect) -> Rect {
        Rect {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub(crate) fn contains(self, x: i32, y: i32) -> bool {
        (self.left..self.right).contains(&x) && (self.top..self.bottom).contains(&y)
    }

    /// The same rectangle, with the top left corner of `outer` as the origin.
    #[inline(always)]
    pub fn relative_to(self, outer: Rect) -> Rect {
        let Rect { left: x, top: y, .. } = outer;
        Rect { left: self.left - x, top: self.top - y, right: self.right - x, bottom: self.bottom - y }
    }
}

impl From<vk::Rect2D> for Rect {
    fn from(vk::Rect2D { offset, extent }: vk::Rect2D) -> Rect {
        let right = offset.x.saturating_add_unsigned(extent.width);
        let bottom = offset.y.saturating_add_unsigned(extent.height);
        let clamp = |edge: i32| edge.clamp(0, MAX_FRAMEBUFFER_EXTENT);
        Rect { left: clamp(offset.x), top: clamp(offset.y), right: clamp(right), bottom: clamp(bottom) }
    }
}
