//! The stamps that have passed the early tests and wait to be shaded, and hidden-surface removal on them.
//!
//! Shading is deferred so that later primitives are known. One pass from the last stamp to the first then removes every
//! sample that a later opaque stamp overwrites.
//!
//! A *stamp* is the coverage of one primitive in one *block* of 4x4 pixels.

use std::ops::Range;

use lanes::headroom;

use super::block::{BLOCKS_PER_TILE, Coverage, Stamp};
use crate::command::QueuedDraw;

/// The most primitives to rasterize between two checks of [`StampList::is_full`].
pub const PRIMITIVES_PER_CHECK: usize = 32;
/// The list is shaded at this length, which equals 32 layers of overdraw on the whole tile.
const SHADING_THRESHOLD: usize = 32 * BLOCKS_PER_TILE;
const CAPACITY: usize = SHADING_THRESHOLD + PRIMITIVES_PER_CHECK * BLOCKS_PER_TILE;

/// Stamps in API order.
#[derive(Default)]
pub struct StampList {
    /// Of fixed length, so that appending neither allocates nor initializes.
    slots: Vec<Stamp>,
    len: usize,
}

/// A range of the [`StampList`] that one draw produced from one *chunk*, a run of primitives that were set up together.
pub struct DrawStamps<'a> {
    pub draw: &'a QueuedDraw,
    pub chunk: &'a crate::primitive::Chunk,
    pub stamps: Range<usize>,
}

impl StampList {
    pub fn clear(&mut self) {
        // Like `Vec::resize`, but first checks that the process has the memory to spare.
        headroom::resize(&mut self.slots, CAPACITY, Stamp::default());
        self.len = 0;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_full(&self) -> bool {
        self.len >= SHADING_THRESHOLD
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn get(&self, range: Range<usize>) -> &[Stamp] {
        &self.slots[range]
    }

    /// Appends `count` stamps, for the caller to fill in.
    #[inline(always)]
    pub fn append(&mut self, count: usize) -> &mut [Stamp] {
        self.len += count;
        &mut self.slots[self.len - count..self.len]
    }

    /// Replaces the coverage of each stamp from index `first` on, and drops those that become empty.
    #[inline(always)]
    pub fn mask_from(&mut self, first: usize, mut new_coverage: impl FnMut(&Stamp) -> Coverage) {
        for stamp in &mut self.slots[first..self.len] {
            stamp.coverage = new_coverage(stamp);
        }
        self.drop_empty_from(first);
    }

    /// Compacts the list from index `first` on. This is a separate, branch-free pass: with small triangles, empty
    /// stamps are unpredictable, and the coverage loops pipeline better when they write to fixed slots.
    pub fn drop_empty_from(&mut self, first: usize) {
        let slots = &mut self.slots[..self.len];
        let mut kept = first;
        for index in first..slots.len() {
            let stamp = slots[index];
            slots[kept] = stamp;
            kept += usize::from(stamp.coverage.any());
        }
        self.len = kept;
    }

    // ANCHOR: remove_hidden
    /// Hidden-surface removal. Walks the stamps backward, accumulating the samples that opaque ones overwrite, and
    /// clears those in earlier stamps. A draw is opaque if it replaces every color attachment that any pending draw
    /// writes.
    pub fn remove_hidden(&mut self, pending: &[DrawStamps<'_>]) {
        let written = pending.iter().fold(0, |all, group| all | group.draw.pipeline.written_colors);
        let is_opaque = |group: &DrawStamps<'_>| group.draw.pipeline.replaced_colors == written;
        let Some(last_opaque) = pending.iter().rposition(is_opaque) else { return };
        let mut replaced = [Coverage::NONE; BLOCKS_PER_TILE];
        for group in pending[..=last_opaque].iter().rev() {
            // A query may count fragment shader invocations, so such a draw keeps its hidden fragments.
            let may_be_hidden = group.draw.pipeline.may_skip_hidden() && group.draw.counters.is_none();
            let is_opaque = is_opaque(group);
            for stamp in self.slots[group.stamps.clone()].iter_mut().rev() {
                let replaced = &mut replaced[stamp.block as usize % BLOCKS_PER_TILE];
                let coverage = stamp.coverage;
                if may_be_hidden {
                    stamp.coverage = coverage & !*replaced;
                }
                if is_opaque {
                    *replaced = *replaced | coverage;
                }
            }
        }
    }
    // ANCHOR_END: remove_hidden
}
