//! The bytes that one workgroup or batch has stored so far. A load of those does not depend on any earlier command.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::byte_set::runs_of;

const BLOCK_BYTES: u64 = u64::BITS as u64;

#[derive(Default)]
pub struct OwnWrites {
    /// A bit for each byte, by block number.
    blocks: FxHashMap<u64, u64>,
    /// No byte is outside of these.
    bounds: Range<u64>,
}

/// Each block that `addresses` touches, with a bit for each of its bytes in them.
fn blocks(addresses: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
    (addresses.start / BLOCK_BYTES..addresses.end.div_ceil(BLOCK_BYTES)).map(move |block| {
        let from = |address: u64| u64::MAX.unbounded_shl(address.saturating_sub(block * BLOCK_BYTES) as u32);
        (block, from(addresses.start) & !from(addresses.end))
    })
}

impl OwnWrites {
    pub fn insert(&mut self, addresses: Range<u64>) {
        let start = if self.bounds.is_empty() { addresses.start } else { self.bounds.start.min(addresses.start) };
        self.bounds = start..self.bounds.end.max(addresses.end);
        blocks(addresses).for_each(|(block, bytes)| *self.blocks.entry(block).or_default() |= bytes);
    }

    /// Calls `visit` with the parts of `addresses` that have not been stored.
    #[inline]
    pub fn for_each_gap(&self, addresses: Range<u64>, mut visit: impl FnMut(Range<u64>)) {
        if addresses.start >= self.bounds.end || addresses.end <= self.bounds.start {
            return visit(addresses);
        }
        for (block, bytes) in blocks(addresses) {
            let start = block * BLOCK_BYTES;
            let gaps = runs_of(bytes & !self.blocks.get(&block).unwrap_or(&0));
            gaps.for_each(|gap| visit(start + u64::from(gap.start)..start + u64::from(gap.end)));
        }
    }
}
