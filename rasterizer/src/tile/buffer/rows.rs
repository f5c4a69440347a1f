//! Between rows of texels in memory and planes of blocks.

use bytemuck::{cast_slice, cast_slice_mut};
use lanes::prelude::*;
use texels::Surface;

use super::super::block::BLOCKS_ACROSS;
use super::{Plane, Site};
use crate::primitive::TILE;

const WIDTH: usize = TILE as usize;

/// One word of each pixel in a row of the tile.
type WordRow = [u32; WIDTH];
/// Room for a row of the largest texels.
type TexelRow = [u32; 4 * WIDTH];

pub fn load(site: &Site<'_>, surface: Surface, planes: &mut [Plane]) {
    let mut texels = [0; 4 * WIDTH];
    let mut words = [0; WIDTH];
    dispatch!(site.isa, _simd => for row in rows(site, surface) {
        row.memory.read(0, &mut cast_slice_mut::<u32, u8>(&mut texels)[row.bytes]);
        for (index, plane) in planes.iter_mut().enumerate() {
            let words = unpack(&texels, surface.format.bytes, index, &mut words);
            for (block, pixels) in blocks_mut(plane, row.y).iter_mut().zip(words.as_chunks::<4>().0) {
                let [left, right] = pairs(row.y);
                block.0[left..left + 2].copy_from_slice(&pixels[..2]);
                block.0[right..right + 2].copy_from_slice(&pixels[2..]);
            }
        }
    });
}

pub fn store(site: &Site<'_>, planes: &[Plane], surface: Surface) {
    let mut texels = [0; 4 * WIDTH];
    let mut words = [[0; WIDTH]; 4];
    dispatch!(site.isa, _simd => for row in rows(site, surface) {
        for (plane, words) in planes.iter().zip(&mut words) {
            for (block, pixels) in blocks(plane, row.y).iter().zip(words.as_chunks_mut::<4>().0) {
                let [left, right] = pairs(row.y);
                *pixels = [block.0[left], block.0[left + 1], block.0[right], block.0[right + 1]];
            }
        }
        row.memory.write(0, &cast_slice::<u32, u8>(pack(&words, surface.format.bytes, &mut texels))[row.bytes]);
    });
}

/// The part of a row of the tile that is inside both the render area and the surface.
struct Row {
    y: usize,
    memory: Memory,
    /// Counted from the left edge of the tile.
    bytes: std::ops::Range<usize>,
}

#[inline(always)]
fn rows(site: &Site<'_>, surface: Surface) -> impl Iterator<Item = Row> {
    let tile = site.position.rect();
    let area = site.area().intersect(crate::Rect::sized(surface.width as i32, surface.height as i32));
    let texel = surface.format.bytes.min(16);
    let [left, right] = [area.left, area.right.max(area.left)].map(|x| (x - tile.left) as usize * texel);
    (area.top..area.bottom).map(move |y| Row {
        y: (y - tile.top) as usize,
        memory: surface.memory.skip(y as usize * surface.row_pitch + area.left as usize * texel),
        bytes: left..right,
    })
}

#[inline(always)]
fn blocks(plane: &Plane, y: usize) -> &[Vector] {
    &plane[y / 4 * BLOCKS_ACROSS..][..BLOCKS_ACROSS]
}

#[inline(always)]
fn blocks_mut(plane: &mut Plane, y: usize) -> &mut [Vector] {
    &mut plane[y / 4 * BLOCKS_ACROSS..][..BLOCKS_ACROSS]
}

/// The lanes at which row `y` crosses the left and the right quad of a block.
#[inline(always)]
fn pairs(y: usize) -> [usize; 2] {
    let left = (y & 2) * 4 + (y & 1) * 2;
    [left, left + 4]
}

/// Word `index` of each texel.
#[inline(always)]
fn unpack<'a>(texels: &'a TexelRow, bytes: usize, index: usize, words: &'a mut WordRow) -> &'a [u32] {
    match bytes {
        4 => return &texels[..WIDTH],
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

/// The texels that these words make up.
#[inline(always)]
fn pack<'a>(words: &'a [WordRow; 4], bytes: usize, texels: &'a mut TexelRow) -> &'a [u32] {
    match bytes {
        4 => return &words[0],
        1 => fill_with(cast_slice_mut(texels), |x| words[0][x] as u8),
        2 => fill_with(cast_slice_mut(texels), |x| words[0][x] as u16),
        8 => fill_with(cast_slice_mut(texels), |x| [words[0][x], words[1][x]]),
        16 => fill_with(cast_slice_mut(texels), |x| array_of!(4, index => words[index][x])),
        _ => {
            for (x, texel) in cast_slice_mut::<u32, u8>(texels).chunks_exact_mut(bytes.min(16)).take(WIDTH).enumerate()
            {
                texel.copy_from_slice(&bytemuck::bytes_of(&array_of!(4, index => words[index][x]))[..texel.len()]);
            }
        }
    }
    texels
}

#[inline(always)]
fn fill_with<T>(row: &mut [T], value: impl Fn(usize) -> T) {
    for (x, slot) in row[..WIDTH].iter_mut().enumerate() {
        *slot = value(x);
    }
}
