//! Finds the primitives of a chunk that touch a tile.
//!
//! Lists for each tile would grow with the size of the primitives. Instead each primitive has its box of tiles in
//! four bytes, and each sixteen have a box around theirs, so a tile rules out 16 or 256 primitives in one comparison.

use lanes::fearless_simd::u8x64;
use lanes::prelude::*;

use super::Primitive;
use crate::Rect;

/// The width and height of a tile, in pixels.
pub const TILE: i32 = 64;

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
        let left = i32::from(self.column) * TILE;
        let top = i32::from(self.row) * TILE;
        Rect { left, top, right: left + TILE, bottom: top + TILE }
    }
}

/// The first column and row, then the last ones inverted. One box is inside another if none of its bytes is smaller.
#[derive(Clone, Copy)]
struct TileBox([u8; 4]);

impl TileBox {
    /// Holds no tile: it starts at the last one and ends at the first.
    const EMPTY: TileBox = TileBox([u8::MAX; 4]);

    fn around(rect: Rect) -> TileBox {
        let tile = |pixel: i32| (pixel as u32 / TILE as u32) as u8;
        TileBox([tile(rect.left), tile(rect.top), !tile(rect.right - 1), !tile(rect.bottom - 1)])
    }

    fn union(boxes: &Vector) -> TileBox {
        let (low, high) = boxes.u32(lanes::baseline()).bitcast::<u8x64<_>>().split();
        let (low, high) = low.min(high).split();
        let four = low.min(high);
        let two = four.min(four.rotate_elements_left::<8>());
        let one = two.min(two.rotate_elements_left::<4>());
        TileBox(array_of!(4, byte => one[byte]))
    }

    fn bits(self) -> u32 {
        u32::from_le_bytes(self.0)
    }

    /// Which of sixteen boxes hold this one.
    #[inline(always)]
    fn holders<S: Simd>(self, simd: S, boxes: &Vector) -> Bits {
        let own = U32::splat(simd, self.bits());
        let greatest = boxes.u32(simd).bitcast::<u8x64<S>>().max(own.bitcast::<u8x64<S>>());
        Bits(greatest.bitcast::<U32<S>>().simd_eq(own).to_bitmask())
    }
}

/// The boxes of a chunk's primitives, in three levels.
#[derive(Default)]
pub struct Bins {
    /// A lane for each primitive.
    primitives: Vec<Vector>,
    /// A lane for each vector of `primitives`.
    groups: Vec<Vector>,
    /// A lane for each vector of `groups`.
    regions: Vec<Vector>,
}

impl Bins {
    pub fn fill(&mut self, primitives: &[Primitive]) {
        pack(&mut self.primitives, primitives, |primitive| TileBox::around(primitive.bounds.rect()));
        pack(&mut self.groups, &self.primitives, TileBox::union);
        pack(&mut self.regions, &self.groups, TileBox::union);
    }

    /// Appends the numbers of the primitives whose box holds the tile, in order.
    #[inline(always)]
    pub fn find<S: Simd>(&self, simd: S, tile: TilePosition, found: &mut Vec<u32>) {
        let tile = TileBox([tile.column, tile.row, !tile.column, !tile.row]);
        for (index, regions) in self.regions.iter().enumerate() {
            for lane in tile.holders(simd, regions) {
                let region = index * LANES + lane;
                for lane in tile.holders(simd, &self.groups[region]) {
                    let group = region * LANES + lane;
                    found.extend(tile.holders(simd, &self.primitives[group]).map(|lane| (group * LANES + lane) as u32));
                }
            }
        }
    }
}

fn pack<T>(level: &mut Vec<Vector>, items: &[T], box_of: impl Fn(&T) -> TileBox) {
    level.clear();
    level.extend(items.chunks(LANES).map(|items| {
        let mut boxes = Vector::splat(TileBox::EMPTY.bits());
        for (lane, item) in boxes.0.iter_mut().zip(items) {
            *lane = box_of(item).bits();
        }
        boxes
    }));
}
