//! Gathers texels from a tile's planes into the lanes of a batch, and scatters them back.
//!
//! A stamp that covers its whole block is copied as one vector. Other lanes are copied by quads if the batch keeps
//! quads together, and otherwise one by one.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*. A *stamp* is the coverage of one
//! primitive in one *block* of 4x4 pixels. A *plane* holds one 32-bit *word* of each texel of the tile.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use lanes::fearless_simd::u32x4;
use lanes::prelude::*;

use super::super::batch::{FragmentBatch, LaneValues};
use super::super::block::{DUMMY_PIXEL, WordPlane};

/// The pixels of a 2x2 quad, which are consecutive in a plane.
const QUAD: usize = 4;

/// Loads each lane's stored texel from the planes of one sample. `DUMMY_PIXEL` is the first index past the tile, so
/// `% DUMMY_PIXEL`, here and below, changes no index: it lets the compiler drop bounds checks.
pub fn gather(isa: Isa, batch: &FragmentBatch<'_>, planes: &[WordPlane], texels: &mut [LaneValues; 4]) {
    dispatch_as!(texels, isa, _simd => for (plane, words) in planes.iter().zip(texels) {
        let words = words.words_mut();
        let stored = cast_slice::<Vector, u32>(plane);
        for LaneSegment { partial, block } in segments(batch) {
            if !partial.is_empty() {
                let pixel_indices = &batch.pixel_indices.words()[partial.clone()];
                gather_lanes(batch.whole_quads, pixel_indices, stored, &mut words[partial.clone()]);
            }
            if let Some(block) = block {
                words[partial.end..][..LANES].copy_from_slice(&plane[block].0);
            }
        }
    });
}

#[inline(always)]
fn gather_lanes(whole_quads: bool, pixel_indices: &[u32], stored: &[u32], lanes: &mut [u32]) {
    if whole_quads {
        for (quad, pixel_indices) in quads_mut(lanes).iter_mut().zip(quads(pixel_indices)) {
            *quad = quads(stored)[(pixel_indices[0] % DUMMY_PIXEL) as usize / QUAD];
        }
    } else {
        lanes.iter_mut().zip(pixel_indices).for_each(|(word, pixel)| *word = stored[(pixel % DUMMY_PIXEL) as usize]);
    }
}

/// Stores the lanes that cover `sample`, in order, so that the last primitive on a pixel wins.
pub fn scatter(isa: Isa, batch: &FragmentBatch<'_>, sample: u32, texels: &[LaneValues; 4], planes: &mut [WordPlane]) {
    let pixel_indices = batch.pixel_indices.words();
    let coverage = batch.coverage.words();
    let sample_bit = 1 << sample;
    let is_lane_by_lane = !batch.whole_quads && !batch.has_only_full_blocks();
    let mut redirected;
    let destinations = if is_lane_by_lane {
        redirected = batch.pixel_indices;
        dispatch!(isa, simd => redirect_uncovered(simd, batch, sample_bit, &mut redirected));
        Some(&redirected)
    } else {
        None
    };
    dispatch_as!(texels, isa, simd => for (plane, words) in planes.iter_mut().zip(texels) {
        let words = words.words();
        for LaneSegment { partial, block } in segments(batch) {
            let stored = cast_slice_mut::<Vector, u32>(plane);
            if let Some(destinations) = destinations {
                let new = words[partial.clone()].iter();
                new.zip(&destinations.words()[partial.clone()]).for_each(|(&new, &at)| stored[at as usize] = new);
            } else if !partial.is_empty() {
                let [new, at, covered] = array_of!(3, i => &[words, pixel_indices, coverage][i][partial.clone()]);
                for ((new, at), covered) in quads(new).iter().zip(quads(at)).zip(quads(covered)) {
                    let quad = &mut quads_mut(stored)[(at[0] % DUMMY_PIXEL) as usize / QUAD];
                    store_covered::<u32x4<_>, _>(simd, new, covered, sample_bit, quad);
                }
            }
            if let Some(block) = block {
                let lanes = partial.end..partial.end + LANES;
                let stored = &mut plane[block].0;
                store_covered::<U32<_>, _>(simd, &words[lanes.clone()], &coverage[lanes], sample_bit, stored);
            }
        }
    });
}

/// Redirects the lanes whose coverage lacks `bit` to [`DUMMY_PIXEL`], a spare pixel past the tile, so that storing
/// needs no branch.
#[inline(always)]
fn redirect_uncovered<S: Simd>(simd: S, batch: &FragmentBatch<'_>, bit: u32, destinations: &mut LaneValues) {
    for v in batch.vectors() {
        let is_uncovered = (batch.coverage.0[v].u32(simd) & bit).simd_eq(0);
        destinations.0[v].set(is_uncovered.select(U32::splat(simd, DUMMY_PIXEL), batch.pixel_indices.0[v].u32(simd)));
    }
}

/// A masked store: replaces the words of `stored` whose coverage has `bit`, with one vector of type `V`.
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

/// Consecutive lanes of a batch: those of partly covered blocks, then the 16 of one fully covered `block`. The last
/// segment has no such block.
struct LaneSegment {
    partial: Range<usize>,
    block: Option<usize>,
}

#[inline(always)]
fn segments(batch: &FragmentBatch<'_>) -> impl Iterator<Item = LaneSegment> {
    let mut full_blocks = batch.full_blocks();
    let mut next_start = Some(0);
    std::iter::from_fn(move || {
        let start = next_start?;
        let full_block_lane = full_blocks.next();
        next_start = full_block_lane.map(|lane| lane + LANES);
        let block = full_block_lane.map(|lane| (batch.pixel_indices.words()[lane] % DUMMY_PIXEL) as usize / LANES);
        Some(LaneSegment { partial: start..full_block_lane.unwrap_or(batch.len), block })
    })
}
