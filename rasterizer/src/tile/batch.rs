//! Packs the stamps of many primitives into the 128 lanes of one fragment shader batch.
//!
//! A *stamp* is the coverage of one primitive in one *block* of 4x4 pixels. It takes one lane per covered pixel or, if
//! the shader takes derivatives, four per touched quad. So tiny triangles fill a batch as well as one large triangle
//! does.
//!
//! A `Vector` is 16 lanes of 32 bits, and a batch has `VECTORS` of them. A `Coverage` is a 16-bit pixel mask per
//! sample.

use std::ops::Range;

use lanes::fearless_simd::u32x8;
use lanes::prelude::*;

use super::block::{BLOCKS_PER_TILE, Coverage, Stamp, sample_count};
use crate::primitive::{Chunk, ScreenPrimitive};

/// Interpolation works in *steps* of this many lanes, starting at each primitive's first lane.
pub const STEP_LANES: usize = 8;

/// One 32-bit word per lane of a batch, with a vector of padding so that unaligned SIMD stores may run past the end.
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

/// A primitive in a batch, and its consecutive lanes.
pub struct PackedPrimitive<'a> {
    /// The geometry phase output that holds the primitive and its vertices.
    pub chunk: &'a Chunk,
    pub primitive: &'a ScreenPrimitive,
    pub lanes: Range<usize>,
}

/// A stamp in a batch. It has one lane, from `first_lane` on, per set bit of `lane_mask`.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct PackedStamp {
    pub first_lane: u8,
    /// Its index in [`FragmentBatch::primitives`].
    pub primitive: u8,
    pub block: u16,
    /// The pixels of the block that are in the batch.
    pub lane_mask: u16,
}

/// What a draw requires of its batches.
#[derive(Clone, Copy)]
pub struct PackingRules {
    pub samples: usize,
    /// Keep 2x2 quads together, with helper lanes, for derivatives.
    pub whole_quads: bool,
    /// No sample may occur twice in a batch, because blending or an interlocked shader reads the earlier result.
    pub disjoint: bool,
    /// With `disjoint`: no pixel may occur twice either.
    pub whole_pixels: bool,
}

/// The fragments of one batch.
pub struct FragmentBatch<'a> {
    /// The number of lanes in use.
    pub len: usize,
    /// The index of each lane's pixel in the tile, `16 * block + lane`.
    pub pixel_indices: LaneValues,
    /// The sample mask of each lane; zero in a helper lane.
    pub coverage: LaneValues,
    /// Under sample shading, the sample of each lane.
    pub sample: LaneValues,
    pub primitives: Vec<PackedPrimitive<'a>>,
    pub stamps: Vec<PackedStamp>,
    /// Whether every four lanes form a 2x2 quad.
    pub whole_quads: bool,
    /// The first lane of each stamp that covers its whole block. These are loaded and stored as one vector.
    full_block_starts: [u8; VECTORS],
    full_block_count: usize,
    /// The samples that are in the batch. Tracked only under [`PackingRules::disjoint`].
    occupied: [Coverage; BLOCKS_PER_TILE],
}

impl<'a> FragmentBatch<'a> {
    pub fn new() -> FragmentBatch<'a> {
        FragmentBatch {
            len: 0,
            pixel_indices: LaneValues::default(),
            coverage: LaneValues::default(),
            sample: LaneValues::default(),
            primitives: Vec::with_capacity(BATCH),
            stamps: Vec::with_capacity(BATCH),
            whole_quads: false,
            full_block_starts: [0; VECTORS],
            full_block_count: 0,
            occupied: [Coverage::NONE; BLOCKS_PER_TILE],
        }
    }

    /// The indices of the 16-lane vectors that have a lane in use.
    #[inline(always)]
    pub fn vectors(&self) -> Range<usize> {
        0..self.len.div_ceil(LANES).min(VECTORS)
    }

    pub fn clear(&mut self, packing: PackingRules) {
        if packing.disjoint {
            for packed in &self.stamps {
                self.occupied[usize::from(packed.block) % BLOCKS_PER_TILE] = Coverage::NONE;
            }
        }
        self.len = 0;
        self.full_block_count = 0;
        self.primitives.clear();
        self.stamps.clear();
    }

    /// Packs stamps until one does not fit, and returns the rest. An empty batch takes at least one. `SAMPLES` is the
    /// sample count, or 0 if it is known only at run time.
    #[inline(always)]
    pub fn fill<'s, S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        packing: PackingRules,
        chunk: &'a Chunk,
        mut stamps: &'s [Stamp],
    ) -> &'s [Stamp] {
        let packing = PackingRules { samples: sample_count(SAMPLES, packing.samples), ..packing };
        self.whole_quads = packing.whole_quads;
        while let Some(&Stamp { primitive: index, .. }) = stamps.first() {
            // A primitive's inputs are written in whole steps, which must end inside the batch.
            let start = self.len;
            let capacity = (BATCH - self.len) / STEP_LANES * STEP_LANES;
            let mut end = start;
            while let [stamp, rest @ ..] = stamps
                && stamp.primitive == index
                && let Some(lanes) = self.add(simd, packing, stamp, end..start + capacity)
            {
                end += lanes;
                stamps = rest;
            }
            if end > start {
                self.primitives.push(PackedPrimitive {
                    chunk,
                    primitive: &chunk.primitives[index as usize],
                    lanes: start..end,
                });
                self.len = end;
            }
            if stamps.first().is_some_and(|stamp| stamp.primitive == index) {
                break;
            }
        }
        stamps
    }

    /// Packs a stamp at the start of the `free` lanes, and returns how many it took; `None` if it must wait for the
    /// next batch.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, packing: PackingRules, stamp: &Stamp, free: Range<usize>) -> Option<usize> {
        // The `%`s change no value, but let the compiler drop bounds checks.
        let block = stamp.block as usize % BLOCKS_PER_TILE;
        let first = free.start % BATCH;
        if packing.disjoint && (self.occupied[block] & stamp.coverage).any() {
            return None;
        }
        let all_samples = (1 << packing.samples) - 1;
        let lane_mask = if stamp.coverage == Coverage::splat(u16::MAX, all_samples) && free.len() >= LANES {
            (lane_indices(simd) + (block * LANES) as u32)
                .store_slice(&mut self.pixel_indices.words_mut()[first..][..LANES]);
            self.coverage.words_mut()[first..][..LANES].fill(all_samples);
            self.full_block_starts[self.full_block_count % VECTORS] = first as u8;
            self.full_block_count += 1;
            u16::MAX
        } else {
            let pixels = if packing.samples == 1 { stamp.coverage.0[0] } else { stamp.coverage.pixels() };
            let lane_mask = if packing.whole_quads { lanes::quad::whole_quads(pixels) } else { pixels };
            if lane_mask == 0 {
                return Some(0);
            } else if lane_mask.count_ones() as usize > free.len() {
                return None;
            }
            self.compact(simd, &stamp.coverage.0[..packing.samples], block, lane_mask, first);
            lane_mask
        };
        if packing.disjoint {
            let claims_other_samples = packing.samples > 1 && packing.whole_pixels;
            let claimed = if claims_other_samples {
                Coverage::splat(stamp.coverage.pixels(), all_samples)
            } else {
                stamp.coverage
            };
            self.occupied[block] = self.occupied[block] | claimed;
        }
        self.stamps.push(PackedStamp {
            first_lane: first as u8,
            primitive: self.primitives.len() as u8,
            block: block as u16,
            lane_mask,
        });
        Some(lane_mask.count_ones() as usize)
    }

    /// Stream compaction: writes the pixel index and sample mask of each pixel in `lane_mask` to consecutive lanes,
    /// from `first` on.
    #[inline(always)]
    fn compact<S: Simd>(&mut self, simd: S, samples: &[u16], block: usize, lane_mask: u16, first: usize) {
        // Each half of the block stores all 8 lanes. The next store overwrites the unused ones.
        let [top_half, bottom_half] = lane_mask.to_le_bytes();
        for (lane_offset, start, bits) in
            [(0, first, top_half), (8, first + top_half.count_ones() as usize, bottom_half)]
        {
            let lanes = u32x8::load_array_ref(simd, &SET_BIT_POSITIONS[usize::from(bits)]) + lane_offset;
            let mut coverage = u32x8::splat(simd, 0);
            for &covered in samples.iter().rev() {
                // Shift left by one, and append this sample's bit of each lane.
                coverage = (coverage + coverage) | (u32x8::splat(simd, covered.into()) >> lanes & 1);
            }
            (lanes + (block * LANES) as u32).store_slice(&mut self.pixel_indices.words_mut()[start..start + 8]);
            coverage.store_slice(&mut self.coverage.words_mut()[start..start + 8]);
        }
    }

    /// The first lane of each stamp that covers its whole block.
    #[inline(always)]
    pub fn full_blocks(&self) -> impl Iterator<Item = usize> {
        self.full_block_starts[..self.full_block_count].iter().map(|&lane| usize::from(lane).min(BATCH - LANES))
    }

    #[inline(always)]
    pub fn has_only_full_blocks(&self) -> bool {
        self.full_block_count * LANES == self.len
    }

    /// The execution mask: the lanes in use, without helper lanes.
    #[inline(always)]
    pub fn live<S: Simd>(&self, simd: S) -> Mask {
        let used = u128::MAX.unbounded_shr((BATCH - self.len) as u32);
        if !self.whole_quads || self.has_only_full_blocks() {
            return Mask(bytemuck::cast(used));
        }
        let mut live = 0u128;
        for v in self.vectors() {
            live |= u128::from(!self.coverage.0[v].u32(simd).simd_eq(0).to_bitmask() as u16) << (v * LANES);
        }
        Mask(bytemuck::cast(live & used))
    }

    /// Fills in `sample`. Under sample shading, each packed stamp covers a single sample index.
    pub fn assign_sample_ids(&mut self) {
        for packed in &self.stamps {
            let lanes =
                usize::from(packed.first_lane)..usize::from(packed.first_lane) + packed.lane_mask.count_ones() as usize;
            let covered = self.coverage.words()[lanes.clone()].iter().fold(0, |all, mask| all | mask);
            self.sample.words_mut()[lanes].fill(covered.trailing_zeros());
        }
    }
}

/// For each byte, the positions of its set bits, lowest first.
static SET_BIT_POSITIONS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut remaining = byte as u32;
        let mut count = 0;
        while remaining != 0 {
            table[byte][count] = remaining.trailing_zeros();
            remaining &= remaining - 1;
            count += 1;
        }
        byte += 1;
    }
    table
};
