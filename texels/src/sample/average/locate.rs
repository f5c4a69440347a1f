//! The byte offsets and the weights of a square's corners.

use lanes::prelude::*;

use super::Corners;
use crate::access::of_level;
use crate::sample::Taps;
use crate::sample::footprint::Square;

/// The bytes of an image that is too small to gain from prefetching.
const STAYS_IN_CACHE: usize = 384 << 10;

impl Corners {
    pub(super) fn locate(&mut self, taps: &Taps, square: &Square) {
        self.in_border = Mask::NONE;
        self.locate_inside(taps, square);
        if taps.is_seamless() || taps.has_border() {
            self.correct_at_edges(taps, square);
        }
    }

    fn locate_inside(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => {
            let view = taps.view;
            let square = *square;
            let has_slices = taps.has_slices();
            let table = &view.levels;
            let has_levels = view.level_count > 1;
            let memory = view.memory;
            let shift = view.description.bytes.trailing_zeros();
            for v in square.live.vectors() {
                let levels = has_levels.then_some(square.levels()[v].u32(simd));
                let mut start = of_level(simd, &table.offset, levels);
                if has_slices {
                    start += square.slice(simd, taps, v) * of_level(simd, &table.slice_pitch, levels);
                }
                let row_pitch = of_level(simd, &table.row_pitch, levels);
                let rows = array_of!(2, side => start + square.index_along(simd, v, 1, side) * row_pitch);
                let columns = array_of!(2, side => square.index_along(simd, v, 0, side) << shift);
                let weights = array_of!(4, corner => square.weight(simd, v, corner));
                array_of!(4, corner => {
                    self.offsets[corner][v].set(rows[corner / 2] + columns[corner % 2]);
                    self.weights[corner][v].set(weights[corner]);
                });
                if memory.len() > STAYS_IN_CACHE {
                    prefetch(memory, &self.offsets, v);
                }
            }
        });
    }

    /// Revisits the few vectors that reach over an edge: to the next face of a cube, or into the border.
    fn correct_at_edges(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
            let level = square.level(simd, taps, v);
            let [x, y] = array_of!(2, axis => {
                square.index_along(simd, v, axis, 0).max(square.index_along(simd, v, axis, 1))
            });
            if level.contains([x, y, square.slice(simd, taps, v)]).all_true() {
                continue;
            }
            let zero = F32::splat(simd, 0.0);
            let mut border_weight = F32::splat(simd, 0.0);
            for corner in 0..4 {
                let index = square.index(taps, v, &level, corner);
                let inside = level.contains(index);
                let weight = self.weights[corner][v].f32(simd);
                let offsets = level.offset_of(index, taps.view.description.bytes);
                self.offsets[corner][v].set(inside.select(offsets, level.offset));
                self.weights[corner][v].set(inside.select(weight, zero));
                border_weight += inside.select(zero, weight);
            }
            self.border_weights[v].set(border_weight);
            self.in_border.set(v, border_weight.simd_gt(0.0));
        });
    }
}

/// Two opposite corners of each quad stand for the cache lines that the loads are about to need.
#[inline(always)]
fn prefetch(memory: Memory, offsets: &[Register; 4], v: usize) {
    // Offsets come cheaper from memory than out of the vector registers that they were just stored from.
    let [top_left, .., bottom_right] = std::hint::black_box(offsets);
    array_of!(4, quad => {
        memory.prefetch(top_left[v].0[4 * quad] as usize);
        memory.prefetch(bottom_right[v].0[4 * quad + 3] as usize);
    });
}
