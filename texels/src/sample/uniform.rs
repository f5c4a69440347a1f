//! A shortcut for lookups whose coordinates are the same in every lane, as when a user interface draws solid colors
//! with the white texel of its atlas. One lane is filtered, and its result is broadcast.
//!
//! A *lookup* is one sampling instruction. `v` indexes the 16-lane vectors of a batch of invocations, and `live` is the
//! mask of its active lanes.

use lanes::prelude::*;

use super::lookup::{Lod, Lookup, TexelOffset};
use crate::{View, ViewType};

/// A live lane whose result is that of every live lane. `None` if there is none, or if only one vector is live
/// (`vector_bits` is a power of two), so that nothing would be saved.
pub(super) fn representative_lane(view: &View, lookup: &Lookup, live: Mask) -> Option<usize> {
    let Lookup { lod: Lod::Implicit, min_lod: None, offset: TexelOffset::Constant(_), reference: None, .. } = lookup
    else {
        return None;
    };
    let [s, t, ..] = lookup.coordinates;
    let lane = live.lanes().next()?;
    // A cheap early exit: in most lookups, the diagonally opposite lane of the quad already differs.
    let same_coordinates = |other: usize| s.lanes()[other] == s.lanes()[lane] && t.lanes()[other] == t.lanes()[lane];
    let opposite_lane = lane ^ 3;
    if !same_coordinates(opposite_lane) || view.view_type != ViewType::D2 || live.vector_bits().is_power_of_two() {
        return None;
    }
    // The implicit level of detail depends on whole quads, so their inactive lanes must match too.
    let quads = live.whole_quads();
    let mut differing_lanes = 0;
    dispatch!(view.isa, simd => for v in live.vectors() {
        let same = s[v].u32(simd).simd_eq(s.lanes()[lane]) & t[v].u32(simd).simd_eq(t.lanes()[lane]);
        differing_lanes |= quads[v] & !same.to_bitmask() as u16;
    });
    (differing_lanes == 0).then_some(lane)
}

/// Runs `filter` on `lane` alone, and copies its result to all live vectors.
pub(super) fn filter_and_broadcast(
    view: &View,
    lookup: &Lookup,
    lane: usize,
    live: Mask,
    out: &mut [Register; 4],
    filter: impl FnOnce(Mask, &mut [Register; 4]),
) {
    filter(Mask::only(lane), out);
    // `wanted` is the mask of the RGBA channels that the shader uses, and `Bits` iterates over its set bits.
    dispatch!(view.isa, _simd => for channel in Bits(u64::from(lookup.wanted) & 0b1111) {
        let result = Vector::splat(out[channel].lanes()[lane]);
        for v in live.vectors() {
            out[channel][v] = result;
        }
    });
}
