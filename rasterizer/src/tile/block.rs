//! The order of pixels in a tile: rows of 4x4 blocks, each block one vector of four 2x2 quads.

use std::ops::{BitAnd, BitOr, Not};

use bytemuck::{Pod, Zeroable, cast};
use lanes::prelude::*;

use crate::primitive::TILE;
use crate::{MAX_SAMPLES, Rect};

/// The width and height of a block.
pub const BLOCK: i32 = 4;
/// The blocks in a row of a tile.
pub const BLOCKS_ACROSS: usize = (TILE / BLOCK) as usize;
pub const BLOCKS: usize = BLOCKS_ACROSS * BLOCKS_ACROSS;

/// Where each lane is in its block.
pub const LANE_X: Vector = Vector([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3]);
pub const LANE_Y: Vector = Vector([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3]);

/// The top left pixel of a block, from that of its tile.
#[inline(always)]
pub fn block_corner(block: usize) -> [i32; 2] {
    [(block % BLOCKS_ACROSS) as i32 * BLOCK, (block / BLOCKS_ACROSS) as i32 * BLOCK]
}

/// The x and y in the tile of pixels given by their place, `16 * block + lane`.
#[inline(always)]
pub fn pixel_positions<S: Simd>(places: U32<S>) -> [U32<S>; 2] {
    const ROW_SHIFT: u32 = (BLOCKS_ACROSS * LANES).ilog2();
    let x = (places & 1) | (places >> 1 & 2) | (places >> 2 & (TILE - BLOCK) as u32);
    let y = (places >> 1 & 1) | (places >> 2 & 2) | (places >> ROW_SHIFT << 2);
    [x, y]
}

/// A rectangle inside a tile, as the blocks that it touches and the lanes that it has in each.
#[derive(Clone, Copy)]
pub struct Region {
    rect: Rect,
    /// One bit for each column or row of pixels.
    columns: u64,
    rows: u64,
}

impl Region {
    /// The part of `rect` that is inside `tile`, if there is any.
    #[inline(always)]
    pub fn new(rect: Rect, tile: Rect) -> Option<Region> {
        let rect = rect.intersect(tile).relative_to(tile);
        let bits = |start: i32, end: i32| u64::MAX >> (64 - (end - start)) << start;
        (!rect.is_empty()).then(|| Region {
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

    #[inline(always)]
    pub fn lanes(&self, column: usize, row: usize) -> u16 {
        const IN_COLUMNS: [u16; 16] = lanes_by_coordinates(LANE_X);
        const IN_ROWS: [u16; 16] = lanes_by_coordinates(LANE_Y);
        IN_COLUMNS[(self.columns >> (4 * column)) as usize % 16] & IN_ROWS[(self.rows >> (4 * row)) as usize % 16]
    }
}

/// For each set of the coordinates 0 to 3, the lanes that have one of them.
const fn lanes_by_coordinates(coordinates: Vector) -> [u16; 16] {
    let mut table = [0; 16];
    let mut entry = 0;
    while entry < 16 * LANES {
        let set = entry / LANES;
        let lane = entry % LANES;
        table[set] |= (set as u16 >> coordinates.0[lane] & 1) << lane;
        entry += 1;
    }
    table
}

/// For each sample, the lanes of a block that have it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Coverage(pub [u16; MAX_SAMPLES]);

impl Coverage {
    pub const NONE: Coverage = Coverage([0; MAX_SAMPLES]);

    /// These lanes, in each sample whose bit is set in `samples`.
    #[inline(always)]
    pub fn of(lanes: u16, samples: u32) -> Coverage {
        Coverage(std::array::from_fn(|sample| if samples >> sample & 1 != 0 { lanes } else { 0 }))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        cast::<_, u128>(self) != 0
    }

    pub fn count(self) -> usize {
        cast::<_, u128>(self).count_ones() as usize
    }

    /// The lanes that have some sample.
    #[inline(always)]
    pub fn pixels(self) -> u16 {
        let [low, high]: [u64; 2] = cast(self);
        let four = low | high;
        let two = four | four >> 32;
        (two | two >> 16) as u16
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

/// Evaluates an expression with a constant that is the number of samples if that is a usual one, and else zero.
/// Loops over the usual numbers then unroll.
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

/// The number of samples, inside [`with_sample_count`].
#[inline(always)]
pub fn known_or(constant: usize, count: usize) -> usize {
    if constant == 0 { count.min(MAX_SAMPLES) } else { constant }
}

/// What one primitive covers of one block.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Stamp {
    pub coverage: Coverage,
    /// By its number in the chunk.
    pub primitive: u32,
    pub block: u32,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_and_lanes_agree_on_positions() {
        for block in 0..BLOCKS {
            let [x, y] = pixel_positions(lane_indices(lanes::baseline()) + (block * LANES) as u32);
            let [left, top] = block_corner(block);
            assert_eq!(x.to_array(), LANE_X.0.map(|x| x + left as u32));
            assert_eq!(y.to_array(), LANE_Y.0.map(|y| y + top as u32));
        }
    }

    #[test]
    fn a_region_has_the_lanes_of_its_rectangle() {
        let tile = Rect { left: 64, top: 0, right: 128, bottom: 64 };
        let region = Region::new(Rect { left: 69, top: -9, right: 200, bottom: 1 }, tile).unwrap();
        assert_eq!((region.block_columns(), region.block_rows()), (1..16, 0..1));
        assert_eq!([0, 1, 15].map(|column| region.lanes(column, 0)), [0, 0b11_0010, 0b11_0011]);
    }
}
