//! Finds the texels that a lookup reads, without reading them: those with weight in its footprints, less border texels.
//! The sanitizer needs to know.
//!
//! A *lookup* is one sampling instruction, and a *tap* one filtered sample of it. `v` indexes the 16-lane vectors of a
//! batch of invocations, and `live` is the mask of its active lanes.

use std::cell::RefCell;

use lanes::prelude::*;

use super::footprint::{Footprint, Footprint2x2, GATHER_ORDER};
use super::lod;
use super::lookup::Lookup;
use super::taps::Taps;
use crate::{Sampler, View};

/// One texel, or compressed block, for each of some lanes.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct TexelSet<'a> {
    /// The view that was sampled, or one of its planes if it has a Y'CbCr conversion.
    pub view: &'a View,
    /// In bytes, from the start of the view's memory.
    pub offsets: &'a Register,
    pub lanes: Mask,
    /// Which result of a gather these texels give.
    pub gather_index: usize,
}

impl View {
    /// Calls `visit` with the texels that [`View::sample`] reads.
    pub fn visit_sampled(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, visit: &mut dyn FnMut(TexelSet<'_>)) {
        if let Some(planes) = &self.ycbcr {
            return planes
                .for_each(sampler, lookup, |view, sampler, lookup| view.visit_sampled(sampler, lookup, live, visit));
        }
        let visit = RefCell::new(visit);
        let visitor = |taps: &Taps, live: Mask| visit_corners(taps, live, false, *visit.borrow_mut());
        self.with_taps(sampler, lookup, live, |taps| {
            self.filter_taps(Taps { visitor: Some(&visitor), ..taps }, lookup, live, &mut [Register::ZERO; 4])
        });
    }

    /// Calls `visit` with the texels that [`View::gather`] reads.
    pub fn visit_gathered(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, visit: &mut dyn FnMut(TexelSet<'_>)) {
        if self.min_lod < 1.0 {
            self.with_taps(sampler, lookup, live, |taps| visit_corners(&taps, live, true, visit));
        }
    }

    /// Whether the level of detail makes any difference to what `sampler` gives.
    pub fn depends_on_lod(&self, sampler: &Sampler) -> bool {
        lod::affects_result(self, sampler)
    }
}

/// Calls `visit` for each corner of each part of the footprints. A gather reads all four, whatever their weights.
fn visit_corners(taps: &Taps, live: Mask, is_gather: bool, visit: &mut dyn FnMut(TexelSet<'_>)) {
    let mut offsets = Register::ZERO;
    let mut footprints = Footprint::ZERO;
    footprints.for_each_2x2(taps, live, |footprint| {
        for (gather_index, corner) in GATHER_ORDER.into_iter().enumerate() {
            if is_gather || corner < footprint.corner_count {
                let lanes = find_corner(taps, &footprint, corner, is_gather, &mut offsets);
                if lanes.any() {
                    visit(TexelSet { view: taps.view, offsets: &offsets, lanes, gather_index });
                }
            }
        }
    });
}

/// Computes the offset of each lane's texel at `corner`, and returns the lanes that read it.
fn find_corner(taps: &Taps, footprint: &Footprint2x2, corner: usize, is_gather: bool, offsets: &mut Register) -> Mask {
    let mut reading = Mask::NONE;
    dispatch!(taps.view.isa, simd => for v in footprint.live.vectors() {
        let level = footprint.level(simd, taps, v);
        let index = footprint.index(taps, v, &level, corner);
        offsets[v].set(taps.view.block_offset(&level, index));
        reading.set(v, level.contains(index));
        if !is_gather {
            let weight = footprint.weight(simd, v, corner) * footprint.outer_weights()[v].f32(simd);
            reading[v] &= weight.simd_gt(0.0).to_bitmask() as u16;
        }
    });
    reading & footprint.live
}
