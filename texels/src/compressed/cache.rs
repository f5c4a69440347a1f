//! A per-thread, direct-mapped cache of decompressed blocks. Takes texel addresses, and returns the decompressed
//! texels, as one or two 32-bit *words* each, not yet converted to floats.
//!
//! It serves the 16 *lanes* of a SIMD vector at once. `live` has a bit for each lane that takes part.

use std::cell::RefCell;

use lanes::prelude::*;

use super::block::{MAX_BLOCK_TEXELS, words_per_texel};
use super::decode::decode_block;
use crate::level::LevelLayout;
use crate::{Format, FormatDescription};

#[derive(Default)]
struct CacheEntry {
    /// The tag. It is the block's contents, not its address, so a write to the image needs no invalidation.
    block: [u64; 2],
    format: Option<Format>,
    /// The first word of every texel, then the second word of every texel.
    words: [[Vector; MAX_BLOCK_TEXELS / LANES]; 2],
}

const CACHE_INDEX_BITS: u32 = 8;

thread_local! {
    /// Allocated when the thread first reads a compressed image.
    static CACHE: RefCell<Vec<CacheEntry>> = const { RefCell::new(Vec::new()) };
}

/// The address of each lane's texel in a compressed image.
#[derive(Clone, Copy, Default)]
pub(crate) struct TexelAddress {
    /// The byte offset of its block.
    pub block: Vector,
    /// Its row-major index within the block.
    texel: Vector,
}

impl TexelAddress {
    #[inline(always)]
    pub fn new<S: Simd>(format: &FormatDescription, level: &LevelLayout<S>, index: [U32<S>; 3]) -> TexelAddress {
        let [x, y, slice] = index;
        let (column, row, texel) = if format.block == [4, 4] {
            (x >> 2, y >> 2, (y & 3) << 2 | x & 3)
        } else {
            // There is no SIMD integer division. Dividing the texel's center in floats gives the exact quotient.
            let [column, row] = array_of!(2, axis => {
                let center = index[axis].as_i32().to_float::<F32<S>>() + 0.5;
                exact::to_i32(center * (1.0 / format.block[axis] as f32)).as_u32()
            });
            // (y % height) * width + x % width, with one multiplication fewer.
            (column, row, (y - row * format.block[1] - column) * format.block[0] + x)
        };
        TexelAddress {
            block: Vector::of(level.offset_of([column, row, slice], format.bytes)),
            texel: Vector::of(texel),
        }
    }
}

/// The two decompressed words of the texels at each of `N` addresses, for the `live` lanes; zero for the others.
///
/// Nearby texels mostly lie in the same few blocks. So the loop takes the block of the first pending lane, serves every
/// lane that reads that block, and repeats until none is pending.
pub(crate) fn fetch_decompressed<const N: usize>(
    isa: Isa,
    format: Format,
    memory: Memory,
    addresses: &[TexelAddress; N],
    live: u16,
) -> [[Vector; 2]; N] {
    let mut words = [[Vector::ZERO; 2]; N];
    CACHE.with_borrow_mut(|cache| {
        cache.resize_with(1 << CACHE_INDEX_BITS, CacheEntry::default);
        dispatch_as!(blocks, isa, simd => {
            let mut pending = [live; N];
            let description = format.description();
            for first in 0..N {
                while pending[first] != 0 {
                    let offset = addresses[first].block.0[pending[first].trailing_zeros() as usize % LANES];
                    let entry = get_or_decode(cache, format, memory, offset);
                    for ((address, pending), words) in addresses.iter().zip(&mut pending).zip(&mut words) {
                        // `condition` turns a bit mask into one boolean per lane.
                        let in_block = address.block.u32(simd).simd_eq(offset) & condition(simd, live);
                        *pending &= !(in_block.to_bitmask() as u16);
                        for (word, table) in words.iter_mut().zip(&entry.words).take(words_per_texel(description)) {
                            let texels = select_texels(table, address.texel.u32(simd), description);
                            word.set(in_block.select(texels, word.u32(simd)));
                        }
                    }
                }
            }
        });
    });
    words
}

/// `table[texels[lane]]` in each lane, with one permute for each 16 texels of the block.
#[inline(always)]
fn select_texels<S: Simd>(table: &[Vector], texels: U32<S>, format: &FormatDescription) -> U32<S> {
    let mut selected = lanes::permute(&table[0], texels);
    let vector_count = ((format.block[0] * format.block[1]) as usize).div_ceil(LANES);
    for (index, vector) in table.iter().enumerate().take(vector_count).skip(1) {
        selected = texels.simd_ge((index * LANES) as u32).select(lanes::permute(vector, texels), selected);
    }
    selected
}

/// The cache entry for the block at byte `offset` of `memory`, decompressed first on a miss.
#[inline(always)]
fn get_or_decode(cache: &mut [CacheEntry], format: Format, memory: Memory, offset: u32) -> &CacheEntry {
    let half = |index: usize| memory.load::<u64>(offset as usize + 8 * index).unwrap_or(0);
    let block = [half(0), if format.bytes == 16 { half(1) } else { 0 }];
    let address = memory.as_ptr().addr() as u32 ^ offset;
    // Fibonacci hashing of the address.
    let entry = &mut cache[(address.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_INDEX_BITS)) as usize];
    if entry.block[0] != block[0] || entry.block[1] != block[1] || entry.format != Some(format) {
        entry.fill(format, block);
    }
    entry
}

impl CacheEntry {
    #[inline(never)]
    fn fill(&mut self, format: Format, block: [u64; 2]) {
        self.block = block;
        self.format = Some(format);
        let decoded = bytemuck::cast_mut(&mut self.words);
        decode_block(format, &bytemuck::cast(block), decoded);
        if words_per_texel(&format) == 2 {
            // De-interleave in place. First words only move toward the front; second words are set aside meanwhile.
            let count = (format.block[0] * format.block[1]) as usize;
            let mut second_words = [0; MAX_BLOCK_TEXELS];
            for texel in 0..count {
                decoded[texel] = decoded[2 * texel];
                second_words[texel] = decoded[2 * texel + 1];
            }
            decoded[MAX_BLOCK_TEXELS..][..count].copy_from_slice(&second_words[..count]);
        }
    }
}
