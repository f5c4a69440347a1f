//! Computes the byte offsets and the bilinear weights of the four corners of a 2x2 footprint.
//!
//! The *footprint* is the texels that `taps`, one filtered sample per lane, read. `v` indexes the 16-lane vectors of a
//! batch of invocations, and `live` is the mask of its active lanes.

use std::ops::RangeInclusive;

use lanes::prelude::*;

use super::{CornerTexels, TexelSource};
use crate::level::lookup_per_level;
use crate::sample::footprint::Footprint2x2;
use crate::sample::taps::Taps;

/// Images up to this size stay in the cache, and gain nothing from prefetching.
const PREFETCH_THRESHOLD_BYTES: usize = 384 << 10;

impl CornerTexels {
    pub(super) fn compute_addresses(&mut self, taps: &Taps, footprint: &Footprint2x2, source: TexelSource) {
        self.in_border = Mask::NONE;
        let has_edges = taps.is_seamless() || taps.has_border();
        if footprint.corner_count == 1 && !has_edges {
            return self.compute_interior_addresses::<1>(taps, footprint, source);
        }
        self.compute_interior_addresses::<4>(taps, footprint, source);
        if has_edges {
            self.correct_at_edges(taps, footprint, source);
        }
    }

    /// The lowest and the highest offset of a corner that is read.
    pub(super) fn offset_range(&self, isa: Isa, footprint: &Footprint2x2) -> RangeInclusive<u32> {
        dispatch_as!(min_max, isa, simd => {
            let mut lowest = U32::splat(simd, u32::MAX);
            let mut highest = U32::splat(simd, 0);
            for v in footprint.live.vectors() {
                let mut low = self.offsets[0][v].u32(simd);
                let mut high = low;
                for offsets in &self.offsets[1..footprint.corner_count] {
                    low = low.min(offsets[v].u32(simd));
                    high = high.max(offsets[v].u32(simd));
                }
                let live = footprint.live.condition(simd, v);
                lowest = live.select(lowest.min(low), lowest);
                highest = live.select(highest.max(high), highest);
            }
            lowest.to_array().into_iter().fold(u32::MAX, u32::min)..=highest.to_array().into_iter().fold(0, u32::max)
        })
    }

    /// Assumes that every corner is inside its level.
    fn compute_interior_addresses<const CORNERS: usize>(
        &mut self,
        taps: &Taps,
        footprint: &Footprint2x2,
        source: TexelSource,
    ) {
        dispatch_as!(offsets, taps.view.isa, simd => {
            let view = taps.view;
            let footprint = *footprint;
            let has_slices = taps.has_slices();
            let level_table = source.levels;
            let has_levels = view.level_count > 1;
            let memory = source.memory;
            let log2_texel_bytes = source.texel_bytes.trailing_zeros();
            for v in footprint.live.vectors() {
                let levels = has_levels.then_some(footprint.levels()[v].u32(simd));
                let mut slice_offset = lookup_per_level(simd, &level_table.offset, levels);
                if has_slices {
                    slice_offset +=
                        footprint.slice(simd, taps, v) * lookup_per_level(simd, &level_table.slice_pitch, levels);
                }
                let row_pitch = lookup_per_level(simd, &level_table.row_pitch, levels);
                // Axis 0 is x and axis 1 is y. `side` picks the first or the second texel along it.
                let rows = array_of!(2, side => slice_offset + footprint.index_along(simd, v, 1, side) * row_pitch);
                let columns = array_of!(2, side => footprint.index_along(simd, v, 0, side) << log2_texel_bytes);
                let weights = array_of!(4, corner => footprint.weight(simd, v, corner));
                array_of!(4, corner => if corner < CORNERS {
                    self.offsets[corner][v].set(rows[corner / 2] + columns[corner % 2]);
                    self.weights[corner][v].set(weights[corner]);
                });
                if CORNERS == 4 && memory.len() > PREFETCH_THRESHOLD_BYTES {
                    prefetch(memory, &self.offsets, v);
                }
            }
        });
    }

    /// Recomputes the few vectors that cross an edge: to the next face of a cube, or into the border.
    fn correct_at_edges(&mut self, taps: &Taps, footprint: &Footprint2x2, source: TexelSource) {
        dispatch!(taps.view.isa, simd => for v in footprint.live.vectors() {
            let levels = (taps.view.level_count > 1).then_some(footprint.levels()[v].u32(simd));
            let level = source.levels.layout(simd, levels);
            let [x, y] = array_of!(2, axis => {
                footprint.index_along(simd, v, axis, 0).max(footprint.index_along(simd, v, axis, 1))
            });
            if level.contains([x, y, footprint.slice(simd, taps, v)]).all_true() {
                continue;
            }
            let zero = F32::splat(simd, 0.0);
            let mut border_weight = F32::splat(simd, 0.0);
            for corner in 0..4 {
                let index = footprint.index(taps, v, &level, corner);
                let inside = level.contains(index);
                let weight = self.weights[corner][v].f32(simd);
                let offsets = level.offset_of(index, source.texel_bytes);
                self.offsets[corner][v].set(inside.select(offsets, level.offset));
                self.weights[corner][v].set(inside.select(weight, zero));
                border_weight += inside.select(zero, weight);
            }
            self.border_weights[v].set(border_weight);
            self.in_border.set(v, border_weight.simd_gt(0.0));
        });
    }
}

/// For each quad (four lanes that are 2x2 pixels), prefetches two opposite corners of its footprints. They cover most
/// of the cache lines about to be loaded.
#[inline(always)]
fn prefetch(memory: lanes::Window, offsets: &[Register; 4], v: usize) {
    // `black_box` makes the offsets load from memory, which is faster than extracting them from vector registers.
    let [top_left, .., bottom_right] = std::hint::black_box(offsets);
    array_of!(4, quad => {
        memory.prefetch(top_left[v].0[4 * quad] as usize);
        memory.prefetch(bottom_right[v].0[4 * quad + 3] as usize);
    });
}
