//! Gathers the raw texels at the corners of a 2x2 footprint. Loads are the main cost of sampling, so each reads 8
//! bytes.
//!
//! The *footprint* is the texels that `taps`, one filtered sample per lane, read. Texels stay as stored, in 32-bit
//! *words*. `v` indexes the 16-lane vectors of a batch of invocations, and `live` is the mask of its active lanes.

use lanes::prelude::*;

use super::{CornerTexels, TexelSource};
use crate::View;
use crate::compressed::{self, TexelAddress};
use crate::sample::footprint::Footprint2x2;
use crate::sample::taps::Taps;

impl CornerTexels {
    /// Loads words 0 and 1 of each texel if `word_pair` is 0, and words 2 and 3 if it is 1. Without a `source`, it
    /// decompresses them.
    pub(super) fn load(&mut self, taps: &Taps, footprint: &Footprint2x2, source: Option<TexelSource>, word_pair: u32) {
        match source {
            None if footprint.corner_count == 1 => self.load_compressed::<1>(taps, footprint),
            None => self.load_compressed::<4>(taps, footprint),
            Some(source) if source.texel_bytes <= 4 && footprint.corner_count == 4 => {
                self.load_adjacent_pairs(taps, footprint, source)
            }
            Some(source) => self.load_each_corner(taps, footprint, source, word_pair),
        }
    }

    /// For texels of up to 4 bytes: one load reads both the left and the right texel of a row.
    fn load_adjacent_pairs(&mut self, taps: &Taps, footprint: &Footprint2x2, source: TexelSource) {
        dispatch_as!(gather, taps.view.isa, simd => {
            let memory = source.memory;
            let bytes = source.texel_bytes as u32;
            let live = footprint.live;
            let rows = self.words[0].as_chunks_mut().0.iter_mut().zip(self.offsets.as_chunks().0);
            for ([left, right], [left_offsets, right_offsets]) in rows {
                for v in live.vectors() {
                    let left_offsets = left_offsets[v].u32(simd);
                    let right_offsets = right_offsets[v].u32(simd);
                    // Two consecutive words at each offset. `clamped` means that the offsets are clamped to the memory.
                    let [first, second] = memory.gather_pairs_clamped(left_offsets);
                    left[v].set(first);
                    // At the edge of the image, the texel to the right is not the next in memory.
                    right[v].set(match right_offsets.simd_eq(left_offsets + bytes).all_true() {
                        true if bytes == 4 => second,
                        true => first >> (8 * bytes),
                        false => memory.gather_pairs_clamped(right_offsets)[0],
                    });
                }
            }
        });
    }

    /// For texels of 8 or 16 bytes, and for a single corner.
    fn load_each_corner(&mut self, taps: &Taps, footprint: &Footprint2x2, source: TexelSource, word_pair: u32) {
        dispatch_as!(gather, taps.view.isa, simd => {
            let memory = source.memory.skip(8 * word_pair as usize);
            let live = footprint.live;
            for (corner, offsets) in self.offsets.iter().enumerate().take(footprint.corner_count) {
                for v in live.vectors() {
                    let words = memory.gather_pairs_clamped(offsets[v].u32(simd));
                    array_of!(2, word => self.words[word][corner][v].set(words[word]));
                }
            }
        });
    }

    fn load_compressed<const CORNERS: usize>(&mut self, taps: &Taps, footprint: &Footprint2x2) {
        dispatch_as!(addresses, taps.view.isa, simd => for v in footprint.live.vectors() {
            let level = footprint.level(simd, taps, v);
            let mut addresses = [TexelAddress::default(); CORNERS];
            for (corner, address) in addresses.iter_mut().enumerate() {
                *address = TexelAddress::new(taps.view.description, &level, footprint.index(taps, v, &level, corner));
            }
            let View { isa, format, memory, .. } = *taps.view;
            let decoded = compressed::fetch_decompressed(isa, format, memory, &addresses, footprint.live[v]);
            for (corner, words) in decoded.iter().enumerate() {
                array_of!(2, word => self.words[word][corner][v] = words[word]);
            }
        });
    }
}
