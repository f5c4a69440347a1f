//! Binning: finds which primitives of a *chunk* (a few thousand consecutive ones) may touch a tile, through a hierarchy
//! of bounding boxes.
//!
//! Per-tile lists would grow with the area of the primitives. Instead each primitive has a 4-byte bounding box in tile
//! coordinates, and every 16 boxes have a box around them, in three levels. One SIMD comparison tests 16 boxes, and so
//! can reject 16, 256 or 4,096 primitives.
//!
//! A `Vector` is 16 lanes of 32 bits, here one box each. `Bits` iterates over the set bits of a mask.

use lanes::fearless_simd::u8x64;
use lanes::headroom;
use lanes::prelude::*;

use super::ScreenPrimitive;
use crate::Rect;

/// The width and height of a tile, in pixels.
pub const TILE_SIZE: i32 = 64;

/// One tile of one layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct TilePosition {
    pub column: u8,
    pub row: u8,
    pub layer: u32,
}

impl TilePosition {
    #[inline(always)]
    pub fn rect(self) -> Rect {
        let left = i32::from(self.column) * TILE_SIZE;
        let top = i32::from(self.row) * TILE_SIZE;
        Rect { left, top, right: left + TILE_SIZE, bottom: top + TILE_SIZE }
    }
}

/// A bounding box in tiles: `[min_x, min_y, !max_x, !max_y]`. With the maxima inverted, box A contains box B if no byte
/// of A is greater than B's, and the union of boxes is their bytewise minimum.
#[derive(Clone, Copy)]
struct TileBox([u8; 4]);

impl TileBox {
    /// Contains no tile: its minimum is above its maximum.
    const EMPTY: TileBox = TileBox([u8::MAX; 4]);

    fn from_rect(rect: Rect) -> TileBox {
        let tile = |pixel: i32| (pixel as u32 / TILE_SIZE as u32) as u8;
        TileBox([tile(rect.left), tile(rect.top), !tile(rect.right - 1), !tile(rect.bottom - 1)])
    }

    /// The box around 16 boxes, by halving the vector four times.
    fn union(boxes: &Vector) -> TileBox {
        let (low, high) = boxes.u32(lanes::baseline()).bitcast::<u8x64<_>>().split();
        let (low, high) = low.min(high).split();
        let four_boxes = low.min(high);
        let two_boxes = four_boxes.min(four_boxes.rotate_elements_left::<8>());
        let one_box = two_boxes.min(two_boxes.rotate_elements_left::<4>());
        TileBox(array_of!(4, byte => one_box[byte]))
    }

    fn bits(self) -> u32 {
        u32::from_le_bytes(self.0)
    }

    /// The lanes of `boxes` that contain this box.
    #[inline(always)]
    fn containing_boxes<S: Simd>(self, simd: S, boxes: &Vector) -> Bits {
        let own = U32::splat(simd, self.bits());
        // `max(box, own) == own` in all four bytes means that no byte of the box is greater.
        let max = boxes.u32(simd).bitcast::<u8x64<S>>().max(own.bitcast::<u8x64<S>>());
        Bits(max.bitcast::<U32<S>>().simd_eq(own).to_bitmask())
    }
}

/// The bounding box hierarchy of a chunk.
#[derive(Default)]
pub struct Bins {
    /// One box per primitive, 16 to a vector.
    primitives: Vec<Vector>,
    /// One box per 16 primitives.
    groups: Vec<Vector>,
    /// One box per 256 primitives.
    regions: Vec<Vector>,
}

impl Bins {
    pub fn fill(&mut self, primitives: &[ScreenPrimitive]) {
        pack_level(&mut self.primitives, primitives, |primitive| TileBox::from_rect(primitive.bounds.rect()));
        pack_level(&mut self.groups, &self.primitives, TileBox::union);
        pack_level(&mut self.regions, &self.groups, TileBox::union);
    }

    // ANCHOR: find
    /// Appends the indices of the primitives whose box contains the tile, in API order.
    #[inline(always)]
    pub fn find<S: Simd>(&self, simd: S, tile: TilePosition, found: &mut Vec<u32>) {
        let tile = TileBox([tile.column, tile.row, !tile.column, !tile.row]);
        for (index, regions) in self.regions.iter().enumerate() {
            for lane in tile.containing_boxes(simd, regions) {
                let region = index * LANES + lane;
                headroom::reserve(found, LANES * LANES);
                for lane in tile.containing_boxes(simd, &self.groups[region]) {
                    let group = region * LANES + lane;
                    found.extend(
                        tile.containing_boxes(simd, &self.primitives[group]).map(|lane| (group * LANES + lane) as u32),
                    );
                }
            }
        }
    }
    // ANCHOR_END: find
}

/// Fills one level with a box per item, and pads its last vector with empty boxes.
fn pack_level<T>(level: &mut Vec<Vector>, items: &[T], box_of: impl Fn(&T) -> TileBox) {
    level.clear();
    headroom::reserve(level, items.len().div_ceil(LANES));
    level.extend(items.chunks(LANES).map(|items| {
        let mut boxes = Vector::splat(TileBox::EMPTY.bits());
        for (lane, item) in boxes.0.iter_mut().zip(items) {
            *lane = box_of(item).bits();
        }
        boxes
    }));
}
