//! Moves texels between the lanes of a batch and the planes of a tile.
//!
//! A stamp that took its whole block moves as one vector. The lanes between such stamps move one by one.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use lanes::prelude::*;

use super::super::buffer::{NOWHERE, Plane};
use super::super::shading::{Batch, LaneValues};

pub fn gather(isa: Isa, batch: &Batch<'_>, planes: &[Plane], texels: &mut [LaneValues; 4]) {
    dispatch!(isa, _simd => for (plane, words) in planes.iter().zip(texels) {
        let words = words.words_mut();
        for Stretch { scattered, block } in stretches(batch) {
            for (word, &place) in words[scattered.clone()].iter_mut().zip(&batch.places.words()[scattered.clone()]) {
                *word = cast_slice::<Vector, u32>(plane)[(place % NOWHERE) as usize];
            }
            if let Some(block) = block {
                words[scattered.end..][..LANES].copy_from_slice(&plane[block].0);
            }
        }
    });
}

/// Stores the lanes that cover `sample`, in order, so that the last primitive on a pixel wins.
pub fn scatter(isa: Isa, batch: &Batch<'_>, sample: u32, texels: &[LaneValues; 4], planes: &mut [Plane]) {
    dispatch!(isa, simd => {
        let mut targets = LaneValues::default();
        for v in batch.vectors() {
            let is_uncovered = (batch.coverage.0[v].u32(simd) & 1 << sample).simd_eq(0);
            targets.0[v].set(is_uncovered.select(U32::splat(simd, NOWHERE), batch.places.0[v].u32(simd)));
        }
        let targets = targets.words();
        for (plane, words) in planes.iter_mut().zip(texels) {
            let words = words.words();
            for Stretch { scattered, block } in stretches(batch) {
                for (&word, &place) in words[scattered.clone()].iter().zip(&targets[scattered.clone()]) {
                    cast_slice_mut::<Vector, u32>(plane)[place as usize] = word;
                }
                if let Some(block) = block {
                    let is_uncovered = U32::from_slice(simd, &targets[scattered.end..][..LANES]).simd_eq(NOWHERE);
                    let new = U32::from_slice(simd, &words[scattered.end..][..LANES]);
                    let merged = is_uncovered.select(plane[block].u32(simd), new);
                    plane[block].set(merged);
                }
            }
        }
    });
}

/// Some lanes of partial stamps, and the whole block that follows them unless the batch ends there.
struct Stretch {
    scattered: Range<usize>,
    block: Option<usize>,
}

#[inline(always)]
fn stretches(batch: &Batch<'_>) -> impl Iterator<Item = Stretch> {
    let (mut whole, mut next) = (batch.whole_blocks(), Some(0));
    std::iter::from_fn(move || {
        let (start, end) = (next?, whole.next());
        next = end.map(|lane| lane + LANES);
        let block = end.map(|lane| batch.places.words()[lane] as usize / LANES);
        Some(Stretch { scattered: start..end.unwrap_or(batch.len), block })
    })
}
