//! Moves texels between the lanes of a batch and the planes of a tile.
//!
//! A stamp that covers its whole block moves as one vector. The lanes between such stamps move a quad at a time if
//! the batch is made of quads, and else one by one.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use lanes::fearless_simd::u32x4;
use lanes::prelude::*;

use super::super::buffer::{NOWHERE, Plane};
use super::super::shading::{Batch, LaneValues};

const QUAD: usize = 4;

pub fn gather(isa: Isa, batch: &Batch<'_>, planes: &[Plane], texels: &mut [LaneValues; 4]) {
    dispatch!(isa, _simd => for (plane, words) in planes.iter().zip(texels) {
        let words = words.words_mut();
        let stored = cast_slice::<Vector, u32>(plane);
        for Stretch { scattered, block } in stretches(batch) {
            if !scattered.is_empty() {
                let places = &batch.places.words()[scattered.clone()];
                gather_lanes(batch.whole_quads, places, stored, &mut words[scattered.clone()]);
            }
            if let Some(block) = block {
                words[scattered.end..][..LANES].copy_from_slice(&plane[block].0);
            }
        }
    });
}

#[inline(always)]
fn gather_lanes(whole_quads: bool, places: &[u32], stored: &[u32], lanes: &mut [u32]) {
    if whole_quads {
        for (quad, places) in quads_mut(lanes).iter_mut().zip(quads(places)) {
            *quad = quads(stored)[(places[0] % NOWHERE) as usize / QUAD];
        }
    } else {
        lanes.iter_mut().zip(places).for_each(|(word, place)| *word = stored[(place % NOWHERE) as usize]);
    }
}

/// Stores the lanes that cover `sample`, in order, so that the last primitive on a pixel wins.
pub fn scatter(isa: Isa, batch: &Batch<'_>, sample: u32, texels: &[LaneValues; 4], planes: &mut [Plane]) {
    let places = batch.places.words();
    let coverage = batch.coverage.words();
    let bit = 1 << sample;
    let goes_by_lanes = !batch.whole_quads && !batch.has_only_whole_blocks();
    let mut by_lane;
    let targets = if goes_by_lanes {
        by_lane = batch.places;
        dispatch!(isa, simd => divert_uncovered(simd, batch, bit, &mut by_lane));
        Some(&by_lane)
    } else {
        None
    };
    dispatch!(isa, simd => for (plane, words) in planes.iter_mut().zip(texels) {
        let words = words.words();
        for Stretch { scattered, block } in stretches(batch) {
            let stored = cast_slice_mut::<Vector, u32>(plane);
            if let Some(targets) = targets {
                let new = words[scattered.clone()].iter();
                new.zip(&targets.words()[scattered.clone()]).for_each(|(&new, &at)| stored[at as usize] = new);
            } else if !scattered.is_empty() {
                let [new, at, covered] = array_of!(3, i => &[words, places, coverage][i][scattered.clone()]);
                for ((new, at), covered) in quads(new).iter().zip(quads(at)).zip(quads(covered)) {
                    let quad = &mut quads_mut(stored)[(at[0] % NOWHERE) as usize / QUAD];
                    store_covered::<u32x4<_>, _>(simd, new, covered, bit, quad);
                }
            }
            if let Some(block) = block {
                let lanes = scattered.end..scattered.end + LANES;
                store_covered::<U32<_>, _>(simd, &words[lanes.clone()], &coverage[lanes], bit, &mut plane[block].0);
            }
        }
    });
}

/// Sends the lanes whose coverage lacks `bit` to [`NOWHERE`], so that storing needs no branch.
#[inline(always)]
fn divert_uncovered<S: Simd>(simd: S, batch: &Batch<'_>, bit: u32, targets: &mut LaneValues) {
    for v in batch.vectors() {
        let is_uncovered = (batch.coverage.0[v].u32(simd) & bit).simd_eq(0);
        targets.0[v].set(is_uncovered.select(U32::splat(simd, NOWHERE), batch.places.0[v].u32(simd)));
    }
}

/// Replaces the words of `stored` whose coverage has `bit`, as one value of type `V`.
#[inline(always)]
fn store_covered<V: SimdInt<S, Element = u32>, S: Simd>(
    simd: S,
    new: &[u32],
    coverage: &[u32],
    bit: u32,
    stored: &mut [u32],
) {
    let is_uncovered = (V::from_slice(simd, coverage) & bit).simd_eq(0);
    is_uncovered.select(V::from_slice(simd, stored), V::from_slice(simd, new)).store_slice(stored);
}

#[inline(always)]
fn quads(words: &[u32]) -> &[[u32; QUAD]] {
    words.as_chunks().0
}

#[inline(always)]
fn quads_mut(words: &mut [u32]) -> &mut [[u32; QUAD]] {
    words.as_chunks_mut().0
}

/// Some lanes of partial stamps, and the whole block that follows them unless the batch ends there.
struct Stretch {
    scattered: Range<usize>,
    block: Option<usize>,
}

#[inline(always)]
fn stretches(batch: &Batch<'_>) -> impl Iterator<Item = Stretch> {
    let mut whole = batch.whole_blocks();
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = whole.next();
        next = end.map(|lane| lane + LANES);
        let block = end.map(|lane| (batch.places.words()[lane] % NOWHERE) as usize / LANES);
        Some(Stretch { scattered: start..end.unwrap_or(batch.len), block })
    })
}
