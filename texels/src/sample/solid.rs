//! Lookups in which every lane names the same place, as when a user interface paints with its atlas's white texel.
//! One vector is filtered, and the others copy it.

use lanes::prelude::*;

use super::{Lod, Lookup, TexelOffset};
use crate::{View, ViewType};

/// A live lane whose result every live lane shares, if it pays to know.
pub(super) fn leader(view: &View, lookup: &Lookup, live: Mask) -> Option<usize> {
    let Lookup { lod: Lod::Implicit, min_lod: None, offset: TexelOffset::Constant(_), reference: None, .. } = lookup
    else {
        return None;
    };
    let [s, t, ..] = lookup.coordinates;
    let lane = live.lanes().next()?;
    // Nearly every other lookup ends here, at the opposite corner of the lane's quad.
    let agree = |other: usize| s.lanes()[other] == s.lanes()[lane] && t.lanes()[other] == t.lanes()[lane];
    if !agree(lane ^ 3) || view.view_type != ViewType::D2 || live.vector_bits().is_power_of_two() {
        return None;
    }
    // The level of detail looks at whole quads.
    let quads = live.whole_quads();
    let mut differing = 0;
    dispatch!(view.isa, simd => for v in live.vectors() {
        let same = s[v].u32(simd).simd_eq(s.lanes()[lane]) & t[v].u32(simd).simd_eq(t.lanes()[lane]);
        differing |= quads[v] & !same.to_bitmask() as u16;
    });
    (differing == 0).then_some(lane)
}

/// Has `filter` serve the `leader` alone, and gives its result to all.
pub(super) fn spread(
    view: &View,
    lookup: &Lookup,
    leader: usize,
    live: Mask,
    out: &mut [Register; 4],
    filter: impl FnOnce(Mask, &mut [Register; 4]),
) {
    filter(Mask::only(leader), out);
    dispatch!(view.isa, _simd => for channel in Bits(u64::from(lookup.wanted) & 0b1111) {
        let result = Vector::splat(out[channel].lanes()[leader]);
        for v in live.vectors() {
            out[channel][v] = result;
        }
    });
}
