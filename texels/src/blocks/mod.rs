//! Compressed formats: BC, ETC2, EAC and ASTC.
//!
//! A block is unpacked whole into plain texels, which the format's `channels` describe, and kept in a small cache
//! for the neighbouring lookups that are sure to follow.

mod astc;
mod etc;

use std::cell::RefCell;

use lanes::prelude::*;

use crate::access::Level;

use crate::{Compression, Encoding, Format, Numeric, View};

/// A block as it is in memory; the shorter ones end in zeros.
type Block = [u8; 16];

/// The texels of a block in reading order, one word each or two. The largest block is 12x12.
type Unpacked = [u32; 2 * 12 * 12];

struct CacheEntry {
    /// The block's contents, not its address, so that an entry never goes stale.
    block: [u64; 2],
    format: Option<Format>,
    texels: Unpacked,
}

const CACHE_BITS: u32 = 8;

thread_local! {
    /// Empty until the thread meets a compressed image.
    static CACHE: RefCell<Vec<CacheEntry>> = const { RefCell::new(Vec::new()) };
}

/// The texels at `index` for the `live` lanes, unpacked into two words each.
#[inline(always)]
pub(crate) fn words<S: Simd>(view: &View, level: &Level<S>, index: [U32<S>; 3], live: u16) -> [Vector; 2] {
    let format = view.description;
    let block = array_of!(2, axis => {
        let centre = index[axis].as_i32().to_float::<F32<S>>() + 0.5;
        exact::to_i32(centre * (1.0 / format.block[axis] as f32)).as_u32()
    });
    let within = array_of!(2, axis => index[axis] - block[axis] * format.block[axis]);
    let offsets = Vector::of(level.offset_of([block[0], block[1], index[2]], format.bytes));
    unpacked_words(view, &offsets, &Vector::of(within[1] * format.block[0] + within[0]), live)
}

/// The two words of texel `texels[lane]` of the block at `offsets[lane]`.
fn unpacked_words(view: &View, offsets: &Vector, texels: &Vector, live: u16) -> [Vector; 2] {
    let stride = if view.description.channels[2].bits > 8 { 2 } else { 1 };
    let mut words = [Vector::ZERO; 2];
    CACHE.with_borrow_mut(|cache| {
        cache.resize_with(1 << CACHE_BITS, || CacheEntry { block: [0; 2], format: None, texels: [0; _] });
        let mut lanes = Bits(live.into()).map(|lane| lane % LANES).peekable();
        while let Some(offset) = lanes.peek().map(|&lane| offsets.0[lane]) {
            let unpacked = cached(cache, view, offset);
            // Neighbouring lanes mostly want the same block.
            while let Some(lane) = lanes.next_if(|&lane| offsets.0[lane] == offset) {
                let word = |index| unpacked.get(texels.0[lane] as usize * stride + index).copied().unwrap_or(0);
                (words[0].0[lane], words[1].0[lane]) = (word(0), word(stride - 1));
            }
        }
    });
    words
}

#[inline(always)]
fn cached<'a>(cache: &'a mut [CacheEntry], view: &View, offset: u32) -> &'a Unpacked {
    let half = |index: usize| view.memory.load::<u64>(offset as usize + 8 * index).unwrap_or(0);
    let block = [half(0), if view.description.bytes == 16 { half(1) } else { 0 }];
    let address = view.memory.as_ptr().addr() as u32 ^ offset;
    let entry = &mut cache[(address.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize];
    if entry.block[0] != block[0] || entry.block[1] != block[1] || entry.format != Some(view.format) {
        unpack(view.format, &bytemuck::cast(block), &mut entry.texels);
        (entry.block, entry.format) = (block, Some(view.format));
    }
    &entry.texels
}

#[inline(never)]
fn unpack(format: Format, block: &Block, texels: &mut Unpacked) {
    /// The pitch of four texels of four bytes.
    const ROW: usize = 16;
    let signed = matches!(format.numeric, Numeric::Snorm | Numeric::Sfloat);
    let Encoding::Compressed(compression) = format.encoding else { return };
    match compression {
        Compression::Bc1 => bcdec_rs::bc1(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc2 => bcdec_rs::bc2(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc3 => bcdec_rs::bc3(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc7 => bcdec_rs::bc7(block, bytemuck::cast_slice_mut(texels), ROW),
        Compression::Bc4 | Compression::Bc5 => unpack_red_green(block, signed, texels),
        Compression::Bc6h => unpack_half_floats(block, signed, texels),
        Compression::Astc => astc::unpack(format.block, format.numeric == Numeric::Srgb, block, texels),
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
    let mut colours = [[0; 3]; 16];
    bcdec_rs::bc6h_half(block, colours.as_flattened_mut(), 12, signed);
    for (texel, [red, green, blue]) in bytemuck::cast_slice_mut::<u32, [u16; 4]>(texels).iter_mut().zip(colours) {
        *texel = [red, green, blue, 0];
    }
}
