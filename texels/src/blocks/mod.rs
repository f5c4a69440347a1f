//! Compressed formats: BC, ETC2, EAC and ASTC.
//!
//! A block is unpacked whole into plain texels, which the format's `channels` describe, and kept in a small cache
//! for the neighboring lookups that are sure to follow.

mod astc;
mod etc;

use std::cell::RefCell;

use lanes::prelude::*;

use crate::access::Level;
use crate::{Compression, Format, FormatDescription, FormatLayout, NumericFormat, View};

/// A block as it is in memory; the shorter ones end in zeros.
type Block = [u8; 16];

/// The texels of a block in reading order, one word each or two. The largest block is 12x12.
type Unpacked = [u32; 2 * MOST_TEXELS];
const MOST_TEXELS: usize = 12 * 12;

struct CacheEntry {
    /// The block's contents, not its address, so that an entry never goes stale.
    block: [u64; 2],
    format: Option<Format>,
    /// The first word of every texel, and the second.
    words: [[Vector; MOST_TEXELS / LANES]; 2],
}

const CACHE_BITS: u32 = 8;

thread_local! {
    /// Empty until the thread meets a compressed image.
    static CACHE: RefCell<Vec<CacheEntry>> = const { RefCell::new(Vec::new()) };
}

/// Where each lane's texel is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// The byte offset of its block.
    block: Vector,
    /// Its number in the block.
    texel: Vector,
}

impl Place {
    #[inline(always)]
    pub fn of<S: Simd>(view: &View, level: &Level<S>, index: [U32<S>; 3]) -> Place {
        let format = view.description;
        let [x, y, slice] = index;
        let (column, row, texel) = if format.block == [4, 4] {
            (x >> 2, y >> 2, (y & 3) << 2 | x & 3)
        } else {
            let [column, row] = array_of!(2, axis => {
                let center = index[axis].as_i32().to_float::<F32<S>>() + 0.5;
                exact::to_i32(center * (1.0 / format.block[axis] as f32)).as_u32()
            });
            (column, row, (y - row * format.block[1] - column) * format.block[0] + x)
        };
        Place { block: Vector::of(level.offset_of([column, row, slice], format.bytes)), texel: Vector::of(texel) }
    }
}

/// The two words of the texels at each of `N` places, for the `live` lanes; zero for the others.
///
/// Neighboring lanes and places mostly want the same few blocks, so each block is found once and serves them all.
pub(crate) fn words<const N: usize>(view: &View, places: &[Place; N], live: u16) -> [[Vector; 2]; N] {
    let mut words = [[Vector::ZERO; 2]; N];
    CACHE.with_borrow_mut(|cache| {
        cache.resize_with(1 << CACHE_BITS, || CacheEntry { block: [0; 2], format: None, words: Default::default() });
        dispatch!(view.isa, simd => {
            let mut waiting = [live; N];
            let format = view.description;
            for leader in 0..N {
                while waiting[leader] != 0 {
                    let offset = places[leader].block.0[waiting[leader].trailing_zeros() as usize % LANES];
                    let entry = cached(cache, view, offset);
                    for ((place, waiting), words) in places.iter().zip(&mut waiting).zip(&mut words) {
                        let served = place.block.u32(simd).simd_eq(offset) & condition(simd, live);
                        *waiting &= !(served.to_bitmask() as u16);
                        for (word, table) in words.iter_mut().zip(&entry.words).take(words_per_texel(format)) {
                            word.set(served.select(look_up(table, place.texel.u32(simd), format), word.u32(simd)));
                        }
                    }
                }
            }
        });
    });
    words
}

#[inline(always)]
fn words_per_texel(format: &FormatDescription) -> usize {
    if format.channels[2].bits > 8 { 2 } else { 1 }
}

#[inline(always)]
fn look_up<S: Simd>(table: &[Vector], texels: U32<S>, format: &FormatDescription) -> U32<S> {
    let mut found = lanes::permute(&table[0], texels);
    let rows = ((format.block[0] * format.block[1]) as usize).div_ceil(LANES);
    for (number, row) in table.iter().enumerate().take(rows).skip(1) {
        found = texels.simd_ge((number * LANES) as u32).select(lanes::permute(row, texels), found);
    }
    found
}

#[inline(always)]
fn cached<'a>(cache: &'a mut [CacheEntry], view: &View, offset: u32) -> &'a CacheEntry {
    let half = |index: usize| view.memory.load::<u64>(offset as usize + 8 * index).unwrap_or(0);
    let block = [half(0), if view.description.bytes == 16 { half(1) } else { 0 }];
    let address = view.memory.as_ptr().addr() as u32 ^ offset;
    let entry = &mut cache[(address.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize];
    if entry.block[0] != block[0] || entry.block[1] != block[1] || entry.format != Some(view.format) {
        entry.fill(view.format, block);
    }
    entry
}

impl CacheEntry {
    #[inline(never)]
    fn fill(&mut self, format: Format, block: [u64; 2]) {
        self.block = block;
        self.format = Some(format);
        let room = bytemuck::cast_mut(&mut self.words);
        unpack(format, &bytemuck::cast(block), room);
        if words_per_texel(&format) == 2 {
            // In place: first words only move toward the front, and second ones wait until the front is free.
            let count = (format.block[0] * format.block[1]) as usize;
            let mut seconds = [0; MOST_TEXELS];
            for texel in 0..count {
                (room[texel], seconds[texel]) = (room[2 * texel], room[2 * texel + 1]);
            }
            room[MOST_TEXELS..][..count].copy_from_slice(&seconds[..count]);
        }
    }
}

fn unpack(format: Format, block: &Block, texels: &mut Unpacked) {
    /// The pitch of four texels of four bytes.
    const ROW: usize = 16;
    let signed = matches!(format.numeric, NumericFormat::Snorm | NumericFormat::Sfloat);
    let FormatLayout::Compressed(compression) = format.encoding else { return };
    match compression {
        Compression::Bc1 => bcdec_rs::bc1(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc2 => bcdec_rs::bc2(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc3 => bcdec_rs::bc3(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc7 => bcdec_rs::bc7(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc4 | Compression::Bc5 => unpack_red_green(block, signed, texels),
        Compression::Bc6h => unpack_half_floats(block, signed, texels),
        Compression::Astc => astc::unpack(format.block, format.numeric == NumericFormat::Srgb, block, texels),
        _ => etc::unpack(compression, signed, block, texels),
    }
}

/// BC4 is the first half of BC5. Both interpolate more finely than 8 bits can hold.
fn unpack_red_green(block: &Block, signed: bool, texels: &mut Unpacked) {
    let mut values = [0.0; 32];
    bcdec_rs::bc5_float(block, &mut values, 8, signed);
    let max = if signed { 32767.0 } else { 65535.0 };
    for (code, value) in bytemuck::cast_slice_mut::<u32, u16>(texels).iter_mut().zip(values) {
        *code = (value * max + 0.5f32.copysign(value)) as i32 as u16;
    }
}

fn unpack_half_floats(block: &Block, signed: bool, texels: &mut Unpacked) {
    let mut colors = [[0; 3]; 16];
    bcdec_rs::bc6h_half(block, colors.as_flattened_mut(), 12, signed);
    for (texel, [red, green, blue]) in bytemuck::cast_slice_mut::<u32, [u16; 4]>(texels).iter_mut().zip(colors) {
        *texel = [red, green, blue, 0];
    }
}
