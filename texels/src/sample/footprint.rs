//! The texels around each tap, cut into *squares*: 2x2 texels of one slice of one level.
//!
//! A bilinear tap is one square. A second mip level doubles that, and so does the second slice of a 3D image. Within
//! a square, bit 0 of a *corner* number means the right column and bit 1 the lower row.

use lanes::prelude::*;

use super::axis::{Spans, fraction_of};
use super::{Taps, cube, nearest_layer};
use crate::WEIGHT_BITS;
use crate::access::Level;

/// The order in which a gather returns the corners.
pub(super) const GATHERED_CORNERS: [usize; 4] = [0b10, 0b11, 0b01, 0b00];

/// Room for the steps of [`for_each_square`](Self::for_each_square).
pub(super) struct Footprint {
    levels: Register,
    /// The weight of the current square within the whole footprint, for each of the two slices.
    shares: [Register; 2],
    spans: [Spans; 3],
}

/// One square for each of the `live` lanes.
#[derive(Clone, Copy)]
pub(super) struct Square<'a> {
    footprint: &'a Footprint,
    /// Which of the two slices along the third axis it lies in.
    side: usize,
    pub live: Mask,
    /// The results hold nothing yet.
    pub is_first: bool,
    /// 1 if every lane's weight is all in the first corner, and else 4.
    pub corners: usize,
}

impl Footprint {
    pub const ZERO: Footprint =
        Footprint { levels: Register::ZERO, shares: [Register::ZERO; 2], spans: [Spans::ZERO; 3] };

    /// Calls `visit` with each square in which some lane has weight.
    pub fn for_each_square(&mut self, taps: &Taps, mut live: Mask, mut visit: impl FnMut(Square)) {
        for step in 0..2 {
            let blends = self.choose_levels(taps, step, live);
            let corners = self.place_in_slice(taps, live);
            let deep = self.place_slices(taps, live);
            visit(Square { footprint: self, side: 0, live, is_first: step == 0, corners });
            if deep.any() {
                visit(Square { footprint: self, side: 1, live: deep, is_first: false, corners });
            }
            live &= blends;
            if live.is_empty() {
                break;
            }
        }
    }

    /// Takes the finer level of each lane in step 0 and the coarser in step 1. Returns the lanes that blend the two.
    fn choose_levels(&mut self, taps: &Taps, step: i32, live: Mask) -> Mask {
        dispatch!(taps.view.isa, simd => {
            let wanted = taps.levels;
            let step = step;
            let mut blends = Mask::NONE;
            for v in live.vectors() {
                let fixed = wanted[v].i32(simd);
                let coarser_weight = fraction_of(fixed);
                self.levels[v].set((fixed >> WEIGHT_BITS) + step);
                if step == 0 {
                    blends.set(v, coarser_weight.simd_gt(0.0));
                    self.shares[0][v].set(F32::splat(simd, 1.0) - coarser_weight);
                } else {
                    self.shares[0][v].set(coarser_weight);
                }
            }
            blends
        })
    }

    /// Finds columns and rows, and returns how many corners are needed.
    fn place_in_slice(&mut self, taps: &Taps, live: Mask) -> usize {
        let [columns, rows, _] = &mut self.spans;
        let mut blends = columns.place(taps, 0, &self.levels, live);
        match taps.view.view_type.dimensions() {
            1 => *rows = Spans::ZERO,
            _ => blends |= rows.place(taps, 1, &self.levels, live),
        }
        if blends { 4 } else { 1 }
    }

    /// Finds the layer, or the two slices of a 3D image. Returns the lanes where a second slice has weight.
    fn place_slices(&mut self, taps: &Taps, live: Mask) -> Mask {
        let view = taps.view;
        let dimensions = taps.view.view_type.dimensions();
        let slices = &mut self.spans[2];
        if dimensions == 3 {
            slices.place(taps, 2, &self.levels, live);
        }
        let mut deep = Mask::NONE;
        if taps.has_slices() {
            dispatch!(view.isa, simd => for v in live.vectors() {
                if dimensions == 3 {
                    let share = self.shares[0][v].f32(simd);
                    array_of!(2, side => self.shares[side][v].set(share * slices.weight(simd, v, side)));
                    deep.set(v, slices.weight(simd, v, 1).simd_gt(0.0));
                } else {
                    slices.index[0][v].set(nearest_layer(taps.place[2][v].f32(simd), view.levels.extent[2].0[0]));
                }
            });
        }
        deep & live
    }
}

impl Square<'_> {
    pub fn with_all_corners(&self) -> Self {
        Square { corners: 4, ..*self }
    }

    #[inline(always)]
    pub fn levels(&self) -> &Register {
        &self.footprint.levels
    }

    #[inline(always)]
    pub fn level<S: Simd>(&self, simd: S, taps: &Taps, v: usize) -> Level<S> {
        taps.view.level(self.footprint.levels[v].u32(simd))
    }

    /// The column or row of the texels on one `side` of the square.
    #[inline(always)]
    pub fn index_along<S: Simd>(&self, simd: S, v: usize, axis: usize, side: usize) -> U32<S> {
        self.footprint.spans[axis].index[side][v].u32(simd)
    }

    #[inline(always)]
    pub fn slice<S: Simd>(&self, simd: S, taps: &Taps, v: usize) -> U32<S> {
        if taps.has_slices() { self.index_along(simd, v, 2, self.side % 2) } else { U32::splat(simd, 0) }
    }

    /// The texel at `corner`, which is outside `level` only if it is part of a border.
    #[inline(always)]
    pub fn index<S: Simd>(&self, taps: &Taps, v: usize, level: &Level<S>, corner: usize) -> [U32<S>; 3] {
        let simd = level.offset.simd;
        let [x, y] = array_of!(2, axis => self.index_along(simd, v, axis, corner >> axis & 1));
        let index = [x, y, self.slice(simd, taps, v)];
        if taps.is_seamless() && x.max(y).simd_ge(level.extent[0]).any_true() {
            return outline!(simd, cube::cross_edge(index, level.extent[0]));
        }
        index
    }

    /// The weight of `corner` within the square.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S, v: usize, corner: usize) -> F32<S> {
        let [columns, rows, _] = &self.footprint.spans;
        columns.weight(simd, v, corner & 1) * rows.weight(simd, v, corner >> 1)
    }

    /// The weight of the square within the whole footprint.
    #[inline(always)]
    pub fn shares(&self) -> &Register {
        &self.footprint.shares[self.side]
    }
}
