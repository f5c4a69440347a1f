//! Filters or gathers a batch of taps: walks their footprints, and passes each 2x2 part to the [`average`] fast path or
//! to the [`general`] one.
//!
//! A *tap* is one nearest, bilinear or trilinear sample. Its *footprint* is the texels that it reads. A *batch* has one
//! tap in each of up to 128 lanes, and `live` is the mask of the active ones.
//!
//! A `Register` holds one 32-bit value for each of the 128 lanes of a batch.

use std::cell::RefCell;

use lanes::prelude::*;

use super::average::{self, CornerTexels};
use super::footprint::Footprint;
use super::general;
use super::taps::Taps;
use crate::swizzle::SwizzleSource;

thread_local! {
    // Reused between calls, because zeroing this much memory would cost as much as a lookup.
    static SCRATCH: RefCell<(Footprint, CornerTexels)> = const { RefCell::new((Footprint::ZERO, CornerTexels::ZERO)) };
}

impl Taps<'_> {
    /// Writes the filtered value of each of `self.channels` to `out`.
    pub fn filter(&self, live: Mask, out: &mut [Register; 4]) {
        if let Some(visitor) = self.visitor {
            return visitor(self, live);
        }
        let has_fast_path = average::applies(self);
        SCRATCH.with_borrow_mut(|(scratch, corners)| {
            scratch.for_each_2x2(self, live, |footprint| match has_fast_path {
                true => corners.filter(self, &footprint, out),
                false => general::filter(self, &footprint, out),
            });
        });
    }

    /// Writes one value for each of the four corners to `out`, unfiltered: the channel or constant that `source` names.
    pub fn gather(&self, source: SwizzleSource, live: Mask, out: &mut [Register; 4]) {
        SCRATCH.with_borrow_mut(|(scratch, corners)| {
            scratch.for_each_2x2(self, live, |footprint| match source {
                SwizzleSource::Channel(channel) if average::applies_to_gather(self) => {
                    corners.gather(self, &footprint, channel, out)
                }
                _ => general::gather(self, &footprint, source, out),
            });
        });
    }
}
