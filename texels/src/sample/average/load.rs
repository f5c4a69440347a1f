//! Fetching the texels at a square's corners. A load costs more than anything else here, so each brings two words.

use lanes::prelude::*;

use super::Corners;
use crate::FormatLayout;
use crate::blocks::{self, Place};
use crate::sample::Taps;
use crate::sample::footprint::Square;

impl Corners {
    /// Loads the first or the second `pair` of words of each texel.
    pub(super) fn load(&mut self, taps: &Taps, square: &Square, pair: u32) {
        match (taps.view.description.encoding, taps.view.description.bytes) {
            (FormatLayout::Compressed(_), _) if square.corners == 1 => self.load_from_blocks::<1>(taps, square),
            (FormatLayout::Compressed(_), _) => self.load_from_blocks::<4>(taps, square),
            (_, ..=4) => self.load_neighbors(taps, square),
            _ => self.load_wide(taps, square, pair),
        }
    }

    /// Small texels come together with the one to their right.
    fn load_neighbors(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => {
            let memory = taps.view.memory;
            let bytes = taps.view.description.bytes as u32;
            let live = square.live;
            let rows = self.words[0].as_chunks_mut().0.iter_mut().zip(self.offsets.as_chunks().0);
            for ([left, right], [left_offsets, right_offsets]) in rows.take(square.corners.div_ceil(2)) {
                for v in live.vectors() {
                    let left_offsets = left_offsets[v].u32(simd);
                    let right_offsets = right_offsets[v].u32(simd);
                    let [first, second] = memory.gather_pairs_clamped(left_offsets);
                    left[v].set(first);
                    // At the edge of the image, the texel to the right is not the next in memory.
                    right[v].set(match right_offsets.simd_eq(left_offsets + bytes).all_true() {
                        true if bytes == 4 => second,
                        true => first >> (8 * bytes),
                        false => memory.gather_clamped(right_offsets),
                    });
                }
            }
        });
    }

    fn load_wide(&mut self, taps: &Taps, square: &Square, pair: u32) {
        dispatch!(taps.view.isa, simd => {
            let memory = taps.view.memory.skip(8 * pair as usize);
            let live = square.live;
            for (corner, offsets) in self.offsets.iter().enumerate().take(square.corners) {
                for v in live.vectors() {
                    let words = memory.gather_pairs_clamped(offsets[v].u32(simd));
                    array_of!(2, word => self.words[word][corner][v].set(words[word]));
                }
            }
        });
    }

    fn load_from_blocks<const CORNERS: usize>(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
            let level = square.level(simd, taps, v);
            let mut places = [Place::default(); CORNERS];
            for (corner, place) in places.iter_mut().enumerate() {
                *place = Place::of(taps.view, &level, square.index(taps, v, &level, corner));
            }
            for (corner, words) in blocks::words(taps.view, &places, square.live[v]).iter().enumerate() {
                array_of!(2, word => self.words[word][corner][v] = words[word]);
            }
        });
    }
}
