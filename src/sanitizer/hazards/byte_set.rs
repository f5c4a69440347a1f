//! Sets of bytes of memory, by address. Runs of whole pages take constant space, and only a page that is touched in
//! several places takes a bitmap.

use std::ops::Range;

use lanes::Memory;
use rustc_hash::FxHashMap;

pub const PAGE_BYTES: u64 = 4096;
const WORDS: usize = PAGE_BYTES as usize / 64;

/// A set of bytes within a page.
#[derive(Clone, Debug)]
pub struct PageMask {
    /// No byte is outside of these. Without `bits`, every byte inside is in the set.
    bounds: Range<u16>,
    bits: Option<Box<[u64; WORDS]>>,
}

/// The indices of the 64-bit words that hold the bits of `bytes`.
fn words_of(bytes: &Range<u16>) -> Range<usize> {
    usize::from(bytes.start) / 64..usize::from(bytes.end).div_ceil(64)
}

/// The part of `bytes` in the word at `index`.
fn word_of(bytes: &Range<u16>, index: usize) -> u64 {
    let from = |byte: u16| u64::MAX.unbounded_shl(u32::from(byte).saturating_sub(64 * index as u32));
    from(bytes.start) & !from(bytes.end)
}

/// The runs of set bits, from the lowest.
pub fn runs_of(mut word: u64) -> impl Iterator<Item = Range<u32>> {
    std::iter::from_fn(move || {
        let start = (word != 0).then_some(word.trailing_zeros())?;
        let end = start + (word >> start).trailing_ones();
        word &= u64::MAX.unbounded_shl(end);
        Some(start..end)
    })
}

/// From the first set bit to the last, among the words at `indices`.
fn bounds_of(indices: Range<usize>, word: impl Fn(usize) -> u64) -> Option<Range<u16>> {
    let first = indices.clone().find(|&index| word(index) != 0)?;
    let last = indices.rev().find(|&index| word(index) != 0)?;
    let start = 64 * first as u16 + word(first).trailing_zeros() as u16;
    Some(start..64 * (last as u16 + 1) - word(last).leading_zeros() as u16)
}

impl PageMask {
    pub const FULL: Self = Self { bounds: 0..PAGE_BYTES as u16, bits: None };

    pub fn is_full(&self) -> bool {
        self.bits.is_none() && self.bounds == Self::FULL.bounds
    }

    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    fn word(&self, index: usize) -> u64 {
        self.bits.as_ref().map_or_else(|| word_of(&self.bounds, index), |bits| bits[index])
    }

    fn bits(&mut self) -> &mut [u64; WORDS] {
        let bounds = &self.bounds;
        self.bits.get_or_insert_with(|| {
            let mut bits = Box::new([0; WORDS]);
            words_of(bounds).for_each(|index| bits[index] = word_of(bounds, index));
            bits
        })
    }

    fn insert(&mut self, bytes: Range<u16>) {
        if self.bits.is_some() || bytes.start > self.bounds.end || bytes.end < self.bounds.start {
            let bits = self.bits();
            words_of(&bytes).for_each(|index| bits[index] |= word_of(&bytes, index));
        }
        self.bounds = self.bounds.start.min(bytes.start)..self.bounds.end.max(bytes.end);
    }

    pub fn add(&mut self, other: &Self) {
        let Some(theirs) = &other.bits else { return self.insert(other.bounds.clone()) };
        let bits = self.bits();
        words_of(&other.bounds).for_each(|index| bits[index] |= theirs[index]);
        self.bounds = self.bounds.start.min(other.bounds.start)..self.bounds.end.max(other.bounds.end);
    }

    pub fn remove(&mut self, other: &Self) {
        let Some(common) = self.overlap(other) else { return };
        match (&self.bits, &other.bits) {
            (_, None) if common == self.bounds => *self = Self { bounds: 0..0, bits: None },
            (None, None) if common.start == self.bounds.start => self.bounds.start = common.end,
            (None, None) if common.end == self.bounds.end => self.bounds.end = common.start,
            _ => {
                let bits = self.bits();
                words_of(&common).for_each(|index| bits[index] &= !other.word(index));
                self.simplify();
            }
        }
    }

    /// From the first byte that is in both sets to the last; `None` if there is none.
    pub fn overlap(&self, other: &Self) -> Option<Range<u16>> {
        let common = self.bounds.start.max(other.bounds.start)..self.bounds.end.min(other.bounds.end);
        match (&self.bits, &other.bits) {
            _ if common.is_empty() => None,
            (None, None) => Some(common),
            _ => bounds_of(words_of(&common), |index| self.word(index) & other.word(index)),
        }
    }

    /// Tightens the bounds, and drops a bitmap that has no holes.
    fn simplify(&mut self) {
        let Some(bits) = &self.bits else { return };
        let bounds = bounds_of(words_of(&self.bounds), |index| bits[index]).unwrap_or(0..0);
        if words_of(&bounds).all(|index| bits[index] == word_of(&bounds, index)) {
            self.bits = None;
        }
        self.bounds = bounds;
    }

    /// The runs of consecutive bytes, in order. Those of a bitmap break at each word.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let words = self.bits.iter().flat_map(|bits| words_of(&self.bounds).map(|index| (index, bits[index])));
        let runs = words.flat_map(|(index, word)| {
            runs_of(word).map(move |run| 64 * index + run.start as usize..64 * index + run.end as usize)
        });
        runs.chain(self.bits.is_none().then(|| self.bounds.start.into()..self.bounds.end.into()))
    }
}

/// The same bytes of each of some pages. A mask that is not full has one page.
pub type Span = (Range<u64>, PageMask);

/// A set of bytes that is being collected.
#[derive(Default)]
pub struct ByteSet {
    /// Runs of page numbers, which may overlap.
    whole_pages: Vec<Range<u64>>,
    partial_pages: Vec<(u64, PageMask)>,
    /// Indices into `partial_pages`. Empty while there are few enough to search.
    index: FxHashMap<u64, usize>,
    /// A direct-mapped cache of `index`.
    recent: [u32; RECENT_PAGES],
}

const RECENT_PAGES: usize = 32;

/// Up to this many pages are searched one by one.
const MAX_UNINDEXED_PAGES: usize = 8;

impl ByteSet {
    pub fn of(memory: Memory) -> Self {
        let mut set = Self::default();
        set.insert_memory(memory);
        set
    }

    pub fn insert_memory(&mut self, memory: Memory) {
        let start = memory.as_ptr().addr() as u64;
        self.insert(start..start + memory.len() as u64);
    }

    pub fn insert(&mut self, addresses: Range<u64>) {
        let mut start = addresses.start;
        while start < addresses.end {
            let page = start / PAGE_BYTES;
            let offset = start % PAGE_BYTES;
            let length = addresses.end - start;
            if offset == 0 && length >= PAGE_BYTES {
                self.insert_pages(page..addresses.end / PAGE_BYTES);
                start += length - length % PAGE_BYTES;
            } else {
                let bytes = offset as u16..(offset + length).min(PAGE_BYTES) as u16;
                self.add_to_page(page, &PageMask { bounds: bytes, bits: None });
                start = (page + 1) * PAGE_BYTES;
            }
        }
    }

    /// Like [`Self::insert`], and quick for scattered texels. `length` must not be zero.
    #[inline(always)]
    pub fn insert_small(&mut self, address: u64, length: u64) {
        let page = address / PAGE_BYTES;
        let byte = (address % PAGE_BYTES) as u16;
        match self.partial_pages.get_mut(self.recent[page as usize % RECENT_PAGES] as usize) {
            Some((recent, PageMask { bounds, bits: Some(bits) })) if *recent == page && address % 64 + length <= 64 => {
                bits[usize::from(byte / 64)] |= u64::MAX >> (64 - length) << (byte % 64);
                *bounds = bounds.start.min(byte)..bounds.end.max(byte + length as u16);
            }
            _ => self.insert(address..address + length),
        }
    }

    fn insert_pages(&mut self, pages: Range<u64>) {
        if !self.whole_pages.last().is_some_and(|last| last.start <= pages.start && pages.end <= last.end) {
            self.whole_pages.push(pages);
        }
    }

    #[inline]
    fn add_to_page(&mut self, page: u64, mask: &PageMask) {
        let recent = &mut self.recent[page as usize % RECENT_PAGES];
        let found = match self.partial_pages.get(*recent as usize) {
            Some((other, _)) if *other == page => Some(*recent as usize),
            _ if self.index.is_empty() => self.partial_pages.iter().position(|(other, _)| *other == page),
            _ => self.index.get(&page).copied(),
        };
        *recent = found.unwrap_or(self.partial_pages.len()) as u32;
        if let Some(index) = found {
            return self.partial_pages[index].1.add(mask);
        }
        self.partial_pages.push((page, mask.clone()));
        if self.partial_pages.len() > MAX_UNINDEXED_PAGES {
            let unindexed = self.partial_pages.iter().enumerate().skip(self.index.len());
            self.index.extend(unindexed.map(|(index, (page, _))| (*page, index)));
        }
    }

    pub fn add(&mut self, other: Self) {
        self.whole_pages.extend(other.whole_pages);
        other.partial_pages.iter().for_each(|(page, mask)| self.add_to_page(*page, mask));
    }

    /// The set as disjoint spans, by address. Equal sets give equal spans.
    pub fn into_spans(self) -> Vec<Span> {
        let whole = self.whole_pages.into_iter().map(|pages| (pages, PageMask::FULL));
        let partial = self.partial_pages.into_iter().map(|(page, mut mask)| {
            mask.simplify();
            (page..page + 1, mask)
        });
        let mut spans: Vec<Span> = whole.chain(partial).collect();
        spans.sort_unstable_by_key(|(pages, mask)| (pages.start, !mask.is_full()));
        spans.dedup_by(|(pages, mask), (previous, previous_mask)| {
            let is_absorbed = pages.start < previous.end || pages.start == previous.end && mask.is_full();
            if is_absorbed && previous_mask.is_full() {
                previous.end = previous.end.max(pages.end);
            }
            is_absorbed && previous_mask.is_full()
        });
        spans
    }

    /// The set as disjoint ranges of addresses, in order.
    pub fn into_ranges(self) -> Vec<Range<u64>> {
        let spans = self.into_spans();
        let ranges = spans.iter().flat_map(|(pages, mask)| {
            let [first, last] = [pages.start, pages.end - 1].map(|page| page * PAGE_BYTES);
            mask.runs().map(move |run| first + run.start as u64..last + run.end as u64)
        });
        ranges.collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn addresses(spans: &[Span]) -> Vec<u64> {
        let of_page = |page: u64, mask: &PageMask| -> Vec<u64> {
            mask.runs().flatten().map(|byte| page * PAGE_BYTES + byte as u64).collect()
        };
        spans.iter().flat_map(|(pages, mask)| pages.clone().flat_map(|page| of_page(page, mask))).collect()
    }

    /// Pseudo-random ranges below `limit`, most of them short.
    fn ranges(seed: u64, count: u64, limit: u64) -> Vec<Range<u64>> {
        let random = |index: u64| (seed * 1000 + index).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33;
        let range = |index| {
            let start = random(2 * index) % limit;
            start..limit.min(start + 1 + random(2 * index + 1) % [8, 200, 9000][index as usize % 3])
        };
        (seed..seed + count).map(range).collect()
    }

    fn spans(ranges: &[Range<u64>]) -> Vec<Span> {
        let mut halves = [ByteSet::default(), ByteSet::default()];
        for (index, range) in ranges.iter().enumerate() {
            halves[index % 2].insert_small(range.start, range.end - range.start);
        }
        let [mut set, other] = halves;
        set.add(other);
        set.into_spans()
    }

    #[test]
    fn a_set_holds_exactly_what_was_inserted() {
        for seed in 0..10 {
            let ranges = ranges(seed, 30, 20 * PAGE_BYTES);
            let expected: BTreeSet<u64> = ranges.iter().cloned().flatten().collect();
            assert!(addresses(&spans(&ranges)).iter().eq(&expected), "seed {seed}");
        }
    }

    #[test]
    fn masks_overlap_and_subtract_as_sets_do() {
        for seed in 0..60 {
            let ranges = [ranges(seed, 1 + seed % 2, PAGE_BYTES), ranges(seed * 7, 1 + seed % 3, PAGE_BYTES)];
            let [a, b] = ranges.each_ref().map(|ranges| ranges.iter().cloned().flatten().collect::<BTreeSet<u64>>());
            let [mut mask, other] = ranges.map(|ranges| spans(&ranges).remove(0).1);
            let common: Vec<_> = a.intersection(&b).map(|&byte| byte as u16).collect();
            assert_eq!(mask.overlap(&other), common.first().zip(common.last()).map(|(&first, last)| first..last + 1));
            mask.remove(&other);
            assert!(addresses(&[(0..1, mask)]).iter().eq(a.difference(&b)), "seed {seed}");
        }
    }
}
