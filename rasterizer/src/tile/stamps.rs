//! The stamps of a tile that have passed the early tests and wait to be shaded.
//!
//! Waiting is what removes hidden surfaces. By the time the list is shaded, each stamp knows what was drawn after it,
//! and loses the samples that an opaque stamp paints over.

use std::ops::Range;

use super::block::{BLOCKS, Coverage, Stamp};
use crate::schedule::QueuedDraw;

/// The most primitives that are rasterized between two looks at [`Stamps::is_full`].
pub const PRIMITIVES_AT_ONCE: usize = 32;
/// The list is shaded when it gets this long, which is some dozens of layers over a whole tile.
const LIMIT: usize = 32 * BLOCKS;
const CAPACITY: usize = LIMIT + PRIMITIVES_AT_ONCE * BLOCKS;

/// Stamps in the order of drawing.
#[derive(Default)]
pub struct Stamps {
    /// Of fixed length, so that appending neither allocates nor initializes.
    slots: Vec<Stamp>,
    len: usize,
}

/// The stamps that one draw made from the primitives of one chunk.
pub struct Run<'a> {
    pub draw: &'a QueuedDraw,
    pub chunk: &'a crate::primitive::Chunk,
    pub stamps: Range<usize>,
}

impl Stamps {
    pub fn clear(&mut self) {
        self.slots.resize(CAPACITY, Stamp::default());
        self.len = 0;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_full(&self) -> bool {
        self.len >= LIMIT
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

    /// Gives each stamp from `first` on a smaller coverage, and drops those that have none left.
    #[inline(always)]
    pub fn narrow_from(&mut self, first: usize, mut narrow: impl FnMut(&Stamp) -> Coverage) {
        for stamp in &mut self.slots[first..self.len] {
            stamp.coverage = narrow(stamp);
        }
        self.drop_empty_from(first);
    }

    /// A pass of its own, and free of branches: in a fine mesh, no predictor can tell which stamps are empty, and
    /// the loops that compute coverage overlap best when they know where each result goes.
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

    /// Goes from the last stamp to the first, and takes from each what later ones replace.
    pub fn hide_covered(&mut self, runs: &[Run<'_>]) {
        let written = runs.iter().fold(0, |all, run| all | run.draw.pipeline.written_colors);
        let is_opaque = |run: &Run<'_>| run.draw.pipeline.replaced_colors == written;
        let Some(last_opaque) = runs.iter().rposition(is_opaque) else { return };
        let mut replaced = [Coverage::NONE; BLOCKS];
        for run in runs[..=last_opaque].iter().rev() {
            // Queries count invocations, so a draw that is being measured shades all of its own.
            let may_hide = run.draw.pipeline.may_skip_hidden() && run.draw.counters.is_none();
            let is_opaque = is_opaque(run);
            for stamp in self.slots[run.stamps.clone()].iter_mut().rev() {
                let replaced = &mut replaced[stamp.block as usize % BLOCKS];
                let coverage = stamp.coverage;
                if may_hide {
                    stamp.coverage = coverage & !*replaced;
                }
                if is_opaque {
                    *replaced = *replaced | coverage;
                }
            }
        }
    }
}
