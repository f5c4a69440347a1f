//! Multisample resolve: combines the samples of each pixel of a tile into one texel, while they are still in cache.
//!
//! A *block* is 4x4 pixels in one SIMD vector. A *plane* holds one 32-bit *word* of one sample, for all blocks of the
//! tile.
//!
//! `dispatch_as!` runs an expression as compiled for `isa`, the chosen SIMD instruction set. `array_of!` is an unrolled
//! loop.

use lanes::prelude::*;
use texels::Format;
use texels::codec::Words;
use texels::transfer::{ResolveMode, Resolver, Samples};

use super::super::block::{BLOCKS_PER_TILE, WordPlane};
use super::attachment::AttachmentBuffer;

pub fn resolve(
    isa: Isa,
    format: Format,
    mode: ResolveMode,
    source: &AttachmentBuffer,
    destination: &mut AttachmentBuffer,
) {
    dispatch_as!(blocks, isa, simd => {
        let resolver = Resolver::new(format, mode, source.samples);
        let words = source.words;
        for block in 0..BLOCKS_PER_TILE {
            let texel = resolver.resolve(simd, BlockSamples { planes: &source.planes, words, block });
            array_of!(4, word => if word < words {
                destination.planes[word][block].set(texel[word]);
            });
        }
    });
}

/// Gives the resolver the samples of one block.
#[derive(Clone, Copy)]
struct BlockSamples<'a> {
    planes: &'a [WordPlane],
    words: usize,
    block: usize,
}

impl Samples for BlockSamples<'_> {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, sample: usize) -> Words<S> {
        array_of!(4, word => match word < self.words {
            true => self.planes[sample * self.words + word][self.block].u32(simd),
            false => U32::splat(simd, 0),
        })
    }
}
