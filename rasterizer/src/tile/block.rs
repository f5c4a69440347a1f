//! The pixel layout of a tile, and coverage masks in that layout.
//!
//! A tile is 16x16 *blocks* in row-major order. A block is 4x4 pixels, held in one vector of 16 lanes as four 2x2 quads
//! (Morton order). A pixel's *index* in the tile is `16 * block + lane`.

use std::ops::{BitAnd, BitOr, Not};

use bytemuck::{Pod, Zeroable, cast};
use lanes::prelude::*;

use crate::primitive::TILE_SIZE;
use crate::{MAX_SAMPLES, Rect};

/// The width and height of a block, in pixels.
pub const BLOCK_SIZE: i32 = 4;
/// The blocks in a row of a tile.
pub const BLOCKS_PER_ROW: usize = (TILE_SIZE / BLOCK_SIZE) as usize;
pub const BLOCKS_PER_TILE: usize = BLOCKS_PER_ROW * BLOCKS_PER_ROW;

// ANCHOR: lane_layout
/// The x of each lane within its block; `LANE_Y` has the y.
pub const LANE_X: Vector = Vector([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3]);
pub const LANE_Y: Vector = Vector([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3]);
// ANCHOR_END: lane_layout

/// One 32-bit word per pixel of a tile, for one sample. An extra block at the end absorbs the writes of uncovered
/// lanes, so that stores need no branch.
pub type WordPlane = [Vector; BLOCKS_PER_TILE + 1];

/// The index of a pixel in that extra block, which is also the number of real pixels.
pub const DUMMY_PIXEL: u32 = (BLOCKS_PER_TILE * LANES) as u32;

/// The top left pixel of a block, relative to the tile.
#[inline(always)]
pub fn block_origin(block: usize) -> [i32; 2] {
    [(block % BLOCKS_PER_ROW) as i32 * BLOCK_SIZE, (block / BLOCKS_PER_ROW) as i32 * BLOCK_SIZE]
}

/// Converts pixel indices to x and y within the tile.
#[inline(always)]
pub fn pixel_positions<S: Simd>(pixel_indices: U32<S>) -> [U32<S>; 2] {
    const ROW_SHIFT: u32 = (BLOCKS_PER_ROW * LANES).ilog2();
    // The bits of an index, from the highest: block row (4), block column (4), y1, x1, y0, x0.
    let x = (pixel_indices & 1) | (pixel_indices >> 1 & 2) | (pixel_indices >> 2 & (TILE_SIZE - BLOCK_SIZE) as u32);
    let y = (pixel_indices >> 1 & 1) | (pixel_indices >> 2 & 2) | (pixel_indices >> ROW_SHIFT << 2);
    [x, y]
}

/// A rectangle inside a tile, which gives the blocks that it touches and its lane mask in each.
#[derive(Clone, Copy)]
pub struct BlockRegion {
    rect: Rect,
    /// `columns` and `rows` have a bit per pixel column and row of the tile, set inside `rect`.
    columns: u64,
    rows: u64,
}

impl BlockRegion {
    /// The part of `rect` that is inside `tile`, if there is any.
    #[inline(always)]
    pub fn new(rect: Rect, tile: Rect) -> Option<BlockRegion> {
        let rect = rect.intersect(tile).relative_to(tile);
        // A mask with the bits `start..end` set.
        let bits = |start: i32, end: i32| u64::MAX >> (64 - (end - start)) << start;
        (!rect.is_empty()).then(|| BlockRegion {
            rect,
            columns: bits(rect.left, rect.right),
            rows: bits(rect.top, rect.bottom),
        })
    }

    #[inline(always)]
    pub fn block_columns(&self) -> std::ops::Range<usize> {
        self.rect.left as usize / 4..(self.rect.right as usize).div_ceil(4)
    }

    #[inline(always)]
    pub fn block_rows(&self) -> std::ops::Range<usize> {
        self.rect.top as usize / 4..(self.rect.bottom as usize).div_ceil(4)
    }

    /// The lanes of the block at (`column`, `row`) that are inside the rectangle.
    #[inline(always)]
    pub fn lanes(&self, column: usize, row: usize) -> u16 {
        const IN_COLUMNS: [u16; 16] = lanes_by_coordinates(LANE_X);
        const IN_ROWS: [u16; 16] = lanes_by_coordinates(LANE_Y);
        // `% 16` keeps the block's own four bits of each mask.
        IN_COLUMNS[(self.columns >> (4 * column)) as usize % 16] & IN_ROWS[(self.rows >> (4 * row)) as usize % 16]
    }
}

/// A table from a 4-bit mask of x (or y) coordinates to the mask of the lanes at those coordinates.
const fn lanes_by_coordinates(coordinates: Vector) -> [u16; 16] {
    let mut table = [0; 16];
    // One loop over every (mask, lane) pair.
    let mut flat_index = 0;
    while flat_index < 16 * LANES {
        let mask = flat_index / LANES;
        let lane = flat_index % LANES;
        table[mask] |= (mask as u16 >> coordinates.0[lane] & 1) << lane;
        flat_index += 1;
    }
    table
}

/// The coverage of one block: a 16-bit lane mask per sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Coverage(pub [u16; MAX_SAMPLES]);

impl Coverage {
    pub const NONE: Coverage = Coverage([0; MAX_SAMPLES]);

    /// The mask `lanes` for each sample in the mask `samples`.
    #[inline(always)]
    pub fn splat(lanes: u16, samples: u32) -> Coverage {
        Coverage(std::array::from_fn(|sample| if samples >> sample & 1 != 0 { lanes } else { 0 }))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        cast::<_, u128>(self) != 0
    }

    pub fn count(self) -> usize {
        cast::<_, u128>(self).count_ones() as usize
    }

    /// The lanes in which any sample is covered.
    #[inline(always)]
    pub fn pixels(self) -> u16 {
        // ORs the eight sample masks together, by halving three times.
        let [low, high]: [u64; 2] = cast(self);
        let four_masks = low | high;
        let two_masks = four_masks | four_masks >> 32;
        (two_masks | two_masks >> 16) as u16
    }
}

impl BitAnd for Coverage {
    type Output = Coverage;

    #[inline(always)]
    fn bitand(self, other: Coverage) -> Coverage {
        cast(cast::<_, u128>(self) & cast::<_, u128>(other))
    }
}

impl BitOr for Coverage {
    type Output = Coverage;

    #[inline(always)]
    fn bitor(self, other: Coverage) -> Coverage {
        cast(cast::<_, u128>(self) | cast::<_, u128>(other))
    }
}

impl Not for Coverage {
    type Output = Coverage;

    #[inline(always)]
    fn not(self) -> Coverage {
        cast(!cast::<_, u128>(self))
    }
}

/// Specializes `$kernel` on the sample count, so that its loops unroll. `$constant` is 1 or 4, or 0 for "not known at
/// compile time".
macro_rules! with_sample_count {
    ($count:expr, $constant:ident => $kernel:expr) => {
        match $count {
            1 => with_sample_count!($constant = 1, $kernel),
            4 => with_sample_count!($constant = 4, $kernel),
            _ => with_sample_count!($constant = 0, $kernel),
        }
    };
    ($constant:ident = $value:literal, $kernel:expr) => {{
        const $constant: usize = $value;
        $kernel
    }};
}
pub(super) use with_sample_count;

/// Inside [`with_sample_count`]: the compile-time `constant` if there is one, else the run-time `count`.
#[inline(always)]
pub fn sample_count(constant: usize, count: usize) -> usize {
    if constant == 0 { count.min(MAX_SAMPLES) } else { constant }
}

/// The samples of one block that one primitive covers.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Stamp {
    pub coverage: Coverage,
    /// The primitive's index in its [`Chunk`](crate::primitive::Chunk), the geometry phase output that holds it.
    pub primitive: u32,
    pub block: u32,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pixel_indices_and_lanes_agree_on_positions() {
        for block in 0..BLOCKS_PER_TILE {
            let [x, y] = pixel_positions(lane_indices(lanes::baseline()) + (block * LANES) as u32);
            let [left, top] = block_origin(block);
            assert_eq!(x.to_array(), LANE_X.0.map(|x| x + left as u32));
            assert_eq!(y.to_array(), LANE_Y.0.map(|y| y + top as u32));
        }
    }

    #[test]
    fn a_region_has_the_lanes_of_its_rectangle() {
        let tile = Rect { left: 64, top: 0, right: 128, bottom: 64 };
        let region = BlockRegion::new(Rect { left: 69, top: -9, right: 200, bottom: 1 }, tile).unwrap();
        assert_eq!((region.block_columns(), region.block_rows()), (1..16, 0..1));
        assert_eq!([0, 1, 15].map(|column| region.lanes(column, 0)), [0, 0b11_0010, 0b11_0011]);
    }
}
