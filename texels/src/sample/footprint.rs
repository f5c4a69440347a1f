//! The filter footprint: the texels that a tap reads, and their weights (`#textures-texel-linear-filtering`,
//! `#textures-texel-mipmap-filtering`).
//!
//! It is visited in parts of 2x2 texels, each in one slice of one mip level. A bilinear tap has one part. A second mip
//! level (trilinear filtering) doubles that, and so does the second slice of a 3D image. A part's *corners* are
//! numbered 0 to 3: bit 0 selects the right column, and bit 1 the lower row.
//!
//! A *tap* is one nearest, bilinear or trilinear sample. `v` indexes the 16-lane vectors of a batch of invocations, and
//! `live` is the mask of its active lanes.

use lanes::prelude::*;

use super::axis::{AxisTexels, fraction_of};
use super::cube;
use super::taps::{Taps, nearest_layer};
use crate::WEIGHT_BITS;
use crate::level::LevelLayout;

/// The order in which `OpImageGather` returns the corners: lower left, lower right, upper right, upper left.
pub(super) const GATHER_ORDER: [usize; 4] = [0b10, 0b11, 0b01, 0b00];

/// The working storage of [`for_each_2x2`](Self::for_each_2x2).
pub(super) struct Footprint {
    /// The integer mip level being visited.
    levels: Register,
    /// Mip level weight × slice weight, for each of the two slices: the factor outside the bilinear weights.
    outer_weights: [Register; 2],
    /// Columns, rows and slices.
    axes: [AxisTexels; 3],
}

/// One 2x2 part of the footprint of each of the `live` lanes.
#[derive(Clone, Copy)]
pub(super) struct Footprint2x2<'a> {
    parent: &'a Footprint,
    /// Which of a 3D footprint's two slices this part lies in.
    side: usize,
    pub live: Mask,
    /// This is the first part, so it overwrites the results instead of adding to them.
    pub is_first: bool,
    /// 1 if only corner 0 has weight in every lane, as with the nearest filter; else 4.
    pub corner_count: usize,
}

impl Footprint {
    pub const ZERO: Footprint =
        Footprint { levels: Register::ZERO, outer_weights: [Register::ZERO; 2], axes: [AxisTexels::ZERO; 3] };

    /// Calls `visit` with each 2x2 part that has weight in some lane: for up to two mip levels, up to two slices.
    pub fn for_each_2x2(&mut self, taps: &Taps, mut live: Mask, mut visit: impl FnMut(Footprint2x2)) {
        for level_offset in 0..2 {
            let in_second_level = self.select_levels(taps, level_offset, live);
            let corner_count = self.compute_columns_and_rows(taps, live);
            let in_second_slice = self.compute_slices(taps, live);
            visit(Footprint2x2 { parent: self, side: 0, live, is_first: level_offset == 0, corner_count });
            if in_second_slice.any() {
                visit(Footprint2x2 { parent: self, side: 1, live: in_second_slice, is_first: false, corner_count });
            }
            live &= in_second_level;
            if live.is_empty() {
                break;
            }
        }
    }

    /// Selects each lane's finer mip level if `level_offset` is 0, and the coarser if it is 1. For 0, returns the lanes
    /// in which the coarser level has weight.
    fn select_levels(&mut self, taps: &Taps, level_offset: i32, live: Mask) -> Mask {
        dispatch_as!(levels, taps.view.isa, simd => {
            let fixed_point_levels = taps.levels;
            let level_offset = level_offset;
            let mut in_second_level = Mask::NONE;
            for v in live.vectors() {
                let fixed_point_level = fixed_point_levels[v].i32(simd);
                let coarser_weight = fraction_of(fixed_point_level);
                self.levels[v].set((fixed_point_level >> WEIGHT_BITS) + level_offset);
                if level_offset == 0 {
                    in_second_level.set(v, coarser_weight.simd_gt(0.0));
                    self.outer_weights[0][v].set(F32::splat(simd, 1.0) - coarser_weight);
                } else {
                    self.outer_weights[0][v].set(coarser_weight);
                }
            }
            in_second_level
        })
    }

    /// Finds columns and rows, and returns how many corners are needed.
    fn compute_columns_and_rows(&mut self, taps: &Taps, live: Mask) -> usize {
        let [columns, rows, _] = &mut self.axes;
        // `compute` returns whether the second texel along its axis has any weight.
        let mut is_linear = columns.compute(taps, 0, &self.levels, live);
        match taps.view.view_type.dimensions() {
            1 => *rows = AxisTexels::ZERO,
            _ => is_linear |= rows.compute(taps, 1, &self.levels, live),
        }
        if is_linear { 4 } else { 1 }
    }

    /// Finds the layer, or the two slices of a 3D image. Returns the lanes where a second slice has weight.
    fn compute_slices(&mut self, taps: &Taps, live: Mask) -> Mask {
        let view = taps.view;
        let dimensions = taps.view.view_type.dimensions();
        let slices = &mut self.axes[2];
        if dimensions == 3 {
            slices.compute(taps, 2, &self.levels, live);
        }
        let mut in_second_slice = Mask::NONE;
        if taps.has_slices() {
            dispatch_as!(slices, view.isa, simd => for v in live.vectors() {
                if dimensions == 3 {
                    let outer_weight = self.outer_weights[0][v].f32(simd);
                    array_of!(2, side => self.outer_weights[side][v].set(outer_weight * slices.weight(simd, v, side)));
                    in_second_slice.set(v, slices.weight(simd, v, 1).simd_gt(0.0));
                } else {
                    // `extent[2].0[0]` is the number of layers.
                    slices.index[0][v].set(nearest_layer(taps.coordinates[2][v].f32(simd), view.levels.extent[2].0[0]));
                }
            });
        }
        in_second_slice & live
    }
}

impl Footprint2x2<'_> {
    pub fn with_all_corners(&self) -> Self {
        Footprint2x2 { corner_count: 4, ..*self }
    }

    #[inline(always)]
    pub fn levels(&self) -> &Register {
        &self.parent.levels
    }

    #[inline(always)]
    pub fn level<S: Simd>(&self, simd: S, taps: &Taps, v: usize) -> LevelLayout<S> {
        taps.view.level(self.parent.levels[v].u32(simd))
    }

    /// The index along `axis` of the first (`side` 0) or second texel.
    #[inline(always)]
    pub fn index_along<S: Simd>(&self, simd: S, v: usize, axis: usize, side: usize) -> U32<S> {
        self.parent.axes[axis].index[side][v].u32(simd)
    }

    #[inline(always)]
    pub fn slice<S: Simd>(&self, simd: S, taps: &Taps, v: usize) -> U32<S> {
        if taps.has_slices() { self.index_along(simd, v, 2, self.side % 2) } else { U32::splat(simd, 0) }
    }

    /// x, y and slice of the texel at `corner`. They are outside `level` only for a border texel.
    #[inline(always)]
    pub fn index<S: Simd>(&self, taps: &Taps, v: usize, level: &LevelLayout<S>, corner: usize) -> [U32<S>; 3] {
        let simd = level.offset.simd;
        let [x, y] = array_of!(2, axis => self.index_along(simd, v, axis, corner >> axis & 1));
        let index = [x, y, self.slice(simd, taps, v)];
        if taps.is_seamless() && x.max(y).simd_ge(level.extent[0]).any_true() {
            return outline!(simd, cube::cross_edge(index, level.extent[0]));
        }
        index
    }

    /// The bilinear weight of `corner`.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S, v: usize, corner: usize) -> F32<S> {
        let [columns, rows, _] = &self.parent.axes;
        columns.weight(simd, v, corner & 1) * rows.weight(simd, v, corner >> 1)
    }

    /// The weight of this part within the whole footprint.
    #[inline(always)]
    pub fn outer_weights(&self) -> &Register {
        &self.parent.outer_weights[self.side]
    }
}
