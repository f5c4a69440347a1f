//! Loads and stores one sample of a tile: converts between row-major texels in memory and word planes in block order.
//!
//! A *plane* holds one 32-bit *word* of every texel of the tile. It is an array of *blocks*: 4x4 pixels in one 16-lane
//! vector, as four 2x2 quads.
//!
//! A `Surface` is one layer and sample of an image in memory. `dispatch_as!` runs an expression as compiled for `isa`,
//! the chosen SIMD instruction set.

use bytemuck::{cast_slice, cast_slice_mut};
use lanes::prelude::*;
use texels::Surface;

use super::super::block::{BLOCKS_PER_ROW, WordPlane};
use super::super::context::TileContext;
use crate::primitive::TILE_SIZE;

const TILE_WIDTH: usize = TILE_SIZE as usize;

/// One word of each pixel in a row of the tile.
type WordRow = [u32; TILE_WIDTH];
/// One tile row of texels as they are in memory, at up to 16 bytes each.
type TexelRow = [u32; 4 * TILE_WIDTH];

pub fn load(context: &TileContext<'_>, surface: Surface, planes: &mut [WordPlane]) {
    let mut texels = [0; 4 * TILE_WIDTH];
    let mut words = [0; TILE_WIDTH];
    dispatch_as!(rows, context.isa, _simd => for row in row_spans(context, surface) {
        row.memory.read(0, &mut cast_slice_mut::<u32, u8>(&mut texels)[row.bytes]);
        for (index, plane) in planes.iter_mut().enumerate() {
            let words = unpack(&texels, surface.format.bytes, index, &mut words);
            for (block, pixels) in blocks_mut(plane, row.y).iter_mut().zip(words.as_chunks::<4>().0) {
                let [left, right] = quad_row_lanes(row.y);
                block.0[left..left + 2].copy_from_slice(&pixels[..2]);
                block.0[right..right + 2].copy_from_slice(&pixels[2..]);
            }
        }
    });
}

pub fn store(context: &TileContext<'_>, planes: &[WordPlane], surface: Surface) {
    let mut texels = [0; 4 * TILE_WIDTH];
    let mut words = [[0; TILE_WIDTH]; 4];
    dispatch_as!(rows, context.isa, _simd => for row in row_spans(context, surface) {
        for (plane, words) in planes.iter().zip(&mut words) {
            for (block, pixels) in blocks(plane, row.y).iter().zip(words.as_chunks_mut::<4>().0) {
                let [left, right] = quad_row_lanes(row.y);
                *pixels = [block.0[left], block.0[left + 1], block.0[right], block.0[right + 1]];
            }
        }
        row.memory.write(0, &cast_slice::<u32, u8>(pack(&words, surface.format.bytes, &mut texels))[row.bytes]);
    });
}

/// The part of a row of the tile that is inside both the render area and the surface.
struct RowSpan {
    /// Relative to the tile.
    y: usize,
    memory: Memory,
    /// Its byte range within a [`TexelRow`].
    bytes: std::ops::Range<usize>,
}

#[inline(always)]
fn row_spans(context: &TileContext<'_>, surface: Surface) -> impl Iterator<Item = RowSpan> {
    let tile = context.position.rect();
    let area = context.area().intersect(crate::Rect::sized(surface.width as i32, surface.height as i32));
    let texel_bytes = surface.format.bytes.min(16);
    let [left, right] = [area.left, area.right.max(area.left)].map(|x| (x - tile.left) as usize * texel_bytes);
    (area.top..area.bottom).map(move |y| RowSpan {
        y: (y - tile.top) as usize,
        memory: surface.memory.skip(y as usize * surface.row_pitch + area.left as usize * texel_bytes),
        bytes: left..right,
    })
}

/// The row of blocks that holds pixel row `y`.
#[inline(always)]
fn blocks(plane: &WordPlane, y: usize) -> &[Vector] {
    &plane[y / 4 * BLOCKS_PER_ROW..][..BLOCKS_PER_ROW]
}

#[inline(always)]
fn blocks_mut(plane: &mut WordPlane, y: usize) -> &mut [Vector] {
    &mut plane[y / 4 * BLOCKS_PER_ROW..][..BLOCKS_PER_ROW]
}

/// The lanes at which pixel row `y` starts in the left and the right quad of a block. It has two lanes in each.
#[inline(always)]
fn quad_row_lanes(y: usize) -> [usize; 2] {
    // The lower quads start at lane 8, and the second row of a quad 2 lanes into it.
    let left = (y & 2) * 4 + (y & 1) * 2;
    [left, left + 4]
}

/// Extracts 32-bit word `index` of each texel of `bytes` bytes.
#[inline(always)]
fn unpack<'a>(texels: &'a TexelRow, bytes: usize, index: usize, words: &'a mut WordRow) -> &'a [u32] {
    match bytes {
        4 => return &texels[..TILE_WIDTH],
        1 => fill_with(words, |x| cast_slice::<u32, u8>(texels)[x].into()),
        2 => fill_with(words, |x| cast_slice::<u32, u16>(texels)[x].into()),
        8 => fill_with(words, |x| texels[2 * x + index % 2]),
        _ => fill_with(words, |x| {
            let mut word = [0; 4];
            let part = &cast_slice::<u32, u8>(texels)[x * bytes.min(16)..][4 * index..bytes.min(4 * index + 4)];
            word[..part.len()].copy_from_slice(part);
            u32::from_le_bytes(word)
        }),
    }
    words
}

/// The inverse of [`unpack`]: interleaves the words into texels of `bytes` bytes.
#[inline(always)]
fn pack<'a>(words: &'a [WordRow; 4], bytes: usize, texels: &'a mut TexelRow) -> &'a [u32] {
    match bytes {
        4 => return &words[0],
        1 => fill_with(cast_slice_mut(texels), |x| words[0][x] as u8),
        2 => fill_with(cast_slice_mut(texels), |x| words[0][x] as u16),
        8 => fill_with(cast_slice_mut(texels), |x| [words[0][x], words[1][x]]),
        16 => fill_with(cast_slice_mut(texels), |x| array_of!(4, index => words[index][x])),
        _ => {
            for (x, texel) in
                cast_slice_mut::<u32, u8>(texels).chunks_exact_mut(bytes.min(16)).take(TILE_WIDTH).enumerate()
            {
                texel.copy_from_slice(&bytemuck::bytes_of(&array_of!(4, index => words[index][x]))[..texel.len()]);
            }
        }
    }
    texels
}

#[inline(always)]
fn fill_with<T>(row: &mut [T], value: impl Fn(usize) -> T) {
    for (x, slot) in row[..TILE_WIDTH].iter_mut().enumerate() {
        *slot = value(x);
    }
}
