//! Packs the stamps of many primitives into the lanes of one run of the fragment shader.
//!
//! A stamp takes only the lanes that it needs: its covered pixels or, if the shader looks at neighbours, the quads
//! around them. So a mesh of tiny triangles fills a batch as well as one large triangle does.

use std::ops::Range;

use lanes::fearless_simd::u32x8;
use lanes::prelude::*;

use super::super::block::{BLOCKS, Coverage, Stamp, known_or};
use crate::primitive::{Chunk, Primitive};

/// Inputs are computed for this many lanes at a time, from wherever a primitive's lanes start.
pub const STEP: usize = 8;

/// A value for each lane, with room for a write of several lanes to run past the last.
#[derive(Clone, Copy, Default)]
pub struct LaneValues(pub [Vector; VECTORS + 1]);

impl LaneValues {
    #[inline(always)]
    pub fn words(&self) -> &[u32; BATCH + LANES] {
        bytemuck::cast_ref(&self.0)
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [u32; BATCH + LANES] {
        bytemuck::cast_mut(&mut self.0)
    }

    #[inline(always)]
    pub fn floats(&self) -> &[f32; BATCH + LANES] {
        bytemuck::cast_ref(&self.0)
    }

    #[inline(always)]
    pub fn floats_mut(&mut self) -> &mut [f32; BATCH + LANES] {
        bytemuck::cast_mut(&mut self.0)
    }
}

/// The lanes of one primitive.
pub struct Span<'a> {
    pub chunk: &'a Chunk,
    pub primitive: &'a Primitive,
    pub lanes: Range<usize>,
}

/// The lanes of one stamp.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Entry {
    pub first_lane: u8,
    /// Its [`Span`].
    pub span: u8,
    pub block: u16,
    /// The lanes of the block that it took, in order.
    pub taken: u16,
}

/// How a draw's stamps become lanes.
#[derive(Clone, Copy)]
pub struct Packing {
    pub samples: usize,
    pub whole_quads: bool,
    /// No sample may be in a batch twice.
    pub disjoint: bool,
}

/// The fragments of one run.
pub struct Batch<'a> {
    pub len: usize,
    /// The place of each lane's pixel in the tile.
    pub places: LaneValues,
    /// One bit for each sample that the lane stands for; none in a lane that only completes a quad.
    pub coverage: LaneValues,
    /// Under sample shading, the sample of each lane.
    pub sample: LaneValues,
    pub spans: Vec<Span<'a>>,
    pub entries: Vec<Entry>,
    /// Whether each four lanes are a quad of the tile.
    pub whole_quads: bool,
    /// The first lane of each entry that covers its whole block, and how many there are.
    whole: ([u8; VECTORS], usize),
    /// The samples that the batch holds, if it must be disjoint.
    occupied: [Coverage; BLOCKS],
}

impl<'a> Batch<'a> {
    pub fn new() -> Batch<'a> {
        Batch {
            len: 0,
            places: LaneValues::default(),
            coverage: LaneValues::default(),
            sample: LaneValues::default(),
            spans: Vec::with_capacity(BATCH),
            entries: Vec::with_capacity(BATCH),
            whole_quads: false,
            whole: Default::default(),
            occupied: [Coverage::NONE; BLOCKS],
        }
    }

    #[inline(always)]
    pub fn vectors(&self) -> Range<usize> {
        0..self.len.div_ceil(LANES).min(VECTORS)
    }

    pub fn clear(&mut self, packing: Packing) {
        if packing.disjoint {
            for entry in &self.entries {
                self.occupied[usize::from(entry.block) % BLOCKS] = Coverage::NONE;
            }
        }
        self.len = 0;
        self.whole.1 = 0;
        self.spans.clear();
        self.entries.clear();
    }

    /// Takes stamps until one does not fit, and returns the rest. An empty batch takes at least one.
    #[inline(always)]
    pub fn fill<'s, S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        packing: Packing,
        chunk: &'a Chunk,
        mut stamps: &'s [Stamp],
    ) -> &'s [Stamp] {
        let packing = Packing { samples: known_or(SAMPLES, packing.samples), ..packing };
        self.whole_quads = packing.whole_quads;
        while let Some(&Stamp { primitive: number, .. }) = stamps.first() {
            // A span is written in whole steps, which must end inside the batch.
            let start = self.len;
            let room = (BATCH - self.len) / STEP * STEP;
            let mut end = start;
            while let [stamp, rest @ ..] = stamps
                && stamp.primitive == number
                && let Some(lanes) = self.add(simd, packing, stamp, end..start + room)
            {
                end = end + lanes;
                stamps = rest;
            }
            if end > start {
                self.spans.push(Span { chunk, primitive: &chunk.primitives[number as usize], lanes: start..end });
                self.len = end;
            }
            if stamps.first().is_some_and(|stamp| stamp.primitive == number) {
                break;
            }
        }
        stamps
    }

    /// Puts a stamp at the start of the `free` lanes if it may, and returns how many it took.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, packing: Packing, stamp: &Stamp, free: Range<usize>) -> Option<usize> {
        let block = stamp.block as usize % BLOCKS;
        let first = free.start % BATCH;
        if packing.disjoint && (self.occupied[block] & stamp.coverage).any() {
            return None;
        }
        let all_samples = (1 << packing.samples) - 1;
        let taken = if stamp.coverage == Coverage::of(u16::MAX, all_samples) && free.len() >= LANES {
            (lane_indices(simd) + (block * LANES) as u32).store_slice(&mut self.places.words_mut()[first..][..LANES]);
            self.coverage.words_mut()[first..][..LANES].fill(all_samples);
            let (firsts, count) = &mut self.whole;
            firsts[*count % VECTORS] = first as u8;
            *count = *count + 1;
            u16::MAX
        } else {
            let pixels = if packing.samples == 1 { stamp.coverage.0[0] } else { stamp.coverage.pixels() };
            let taken = if packing.whole_quads { lanes::quad::around(pixels) } else { pixels };
            if taken == 0 {
                return Some(0);
            } else if taken.count_ones() as usize > free.len() {
                return None;
            }
            self.compact(simd, &stamp.coverage.0[..packing.samples], block, taken, first);
            taken
        };
        if packing.disjoint {
            self.occupied[block] = self.occupied[block] | stamp.coverage;
        }
        self.entries.push(Entry { first_lane: first as u8, span: self.spans.len() as u8, block: block as u16, taken });
        Some(taken.count_ones() as usize)
    }

    /// Writes the `taken` lanes of a block side by side, from lane `first` on.
    #[inline(always)]
    fn compact<S: Simd>(&mut self, simd: S, samples: &[u16], block: usize, taken: u16, first: usize) {
        // Each half of the block is written whole. The next write covers the lanes that were not taken.
        let [upper, lower] = taken.to_le_bytes();
        for (half, start, bits) in [(0, first, upper), (8, first + upper.count_ones() as usize, lower)] {
            let lanes = u32x8::load_array_ref(simd, &SET_BITS[usize::from(bits)]) + half;
            let mut coverage = u32x8::splat(simd, 0);
            for &covered in samples.iter().rev() {
                coverage = (coverage + coverage) | (u32x8::splat(simd, covered.into()) >> lanes & 1);
            }
            (lanes + (block * LANES) as u32).store_slice(&mut self.places.words_mut()[start..start + 8]);
            coverage.store_slice(&mut self.coverage.words_mut()[start..start + 8]);
        }
    }

    /// The first lanes of the entries that cover their whole block.
    #[inline(always)]
    pub fn whole_blocks(&self) -> impl Iterator<Item = usize> {
        let (firsts, count) = &self.whole;
        firsts[..*count].iter().map(|&lane| usize::from(lane).min(BATCH - LANES))
    }

    #[inline(always)]
    pub fn has_only_whole_blocks(&self) -> bool {
        self.whole.1 * LANES == self.len
    }

    /// The lanes that cover something.
    #[inline(always)]
    pub fn live<S: Simd>(&self, simd: S) -> Mask {
        let taken = u128::MAX.unbounded_shr((BATCH - self.len) as u32);
        if !self.whole_quads || self.has_only_whole_blocks() {
            return Mask(bytemuck::cast(taken));
        }
        let mut live = 0u128;
        for v in self.vectors() {
            live |= u128::from(!self.coverage.0[v].u32(simd).simd_eq(0).to_bitmask() as u16) << (v * LANES);
        }
        Mask(bytemuck::cast(live & taken))
    }

    /// Works out each lane's sample, in a batch whose stamps cover one sample each.
    pub fn note_samples(&mut self) {
        for entry in &self.entries {
            let lanes =
                usize::from(entry.first_lane)..usize::from(entry.first_lane) + entry.taken.count_ones() as usize;
            let covered = self.coverage.words()[lanes.clone()].iter().fold(0, |all, one| all | one);
            self.sample.words_mut()[lanes].fill(covered.trailing_zeros());
        }
    }
}

/// For each byte, the positions of its set bits, lowest first.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut left = byte as u32;
        let mut count = 0;
        while left != 0 {
            table[byte][count] = left.trailing_zeros();
            left = left & (left - 1);
            count = count + 1;
        }
        byte += 1;
    }
    table
};
