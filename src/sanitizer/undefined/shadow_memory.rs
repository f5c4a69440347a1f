//! The [`shadow`] of each word of device memory, by its address. Memory that it has not been told of is defined.
//!
//! It is a radix tree, whose *chunks* of 64 pages and whose pages hold one shadow for as long as all their words have
//! the same. So it grows with what is touched, not with what is allocated. Two levels of summary bits say where
//! undefined bytes may be, so that the usual question, whether a whole buffer or image is defined, is quick. Shaders on
//! all threads use it at once, and take a lock only to split a page.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Mutex, OnceLock};

use lanes::{Bits, headroom};
use spirv_interp::shadow::{self, DEFINED};

use crate::locking::lock;

const LINE: usize = 64;
const PAGE: usize = 64 * LINE;
const CHUNK: usize = 64 * PAGE;
/// The bits of a chunk's number for each of the three levels of the tree, which together cover 48-bit addresses.
const LEVEL_BITS: usize = 10;
/// In place of a page's shadow: its words differ. No shadow has this value.
const SPLIT: u32 = 1;

type Table<T> = OnceLock<Box<[T]>>;

fn table<T>(length: usize, entry: impl FnMut() -> T) -> Box<[T]> {
    headroom::charge(length * size_of::<T>());
    std::iter::repeat_with(entry).take(length).collect()
}

#[derive(Default)]
struct Chunk {
    /// A bit for each page that may have an undefined byte.
    undefined_pages: AtomicU64,
    /// The shadow of all its words, until it has `pages`.
    shadow: AtomicU32,
    pages: Table<Page>,
    splitting: Mutex<()>,
}

struct Page {
    /// A bit for each line of 64 bytes that may have an undefined byte.
    undefined_lines: AtomicU64,
    /// The shadow of all its words, or [`SPLIT`].
    shadow: AtomicU32,
    /// Whether `undefined_lines` may have bits for lines that have become defined.
    is_stale: AtomicBool,
    words: Table<AtomicU32>,
}

#[derive(Default)]
pub struct ShadowMemory {
    root: Table<Table<Table<Chunk>>>,
    /// The addresses of the stale pages.
    stale_pages: Mutex<Vec<usize>>,
}

/// Splits `range` at the multiples of `size`.
#[inline(always)]
fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let units = if range.is_empty() { 0..0 } else { range.start / size..range.end.div_ceil(size) };
    units.map(move |unit| (unit * size).max(range.start)..((unit + 1) * size).min(range.end))
}

/// A bit for each unit of `size` bytes that `range` touches, among the 64 that it lies in.
#[inline(always)]
fn touched(range: &Range<usize>, size: usize) -> u64 {
    u64::MAX << (range.start / size % 64) & u64::MAX >> (63 - (range.end - 1) / size % 64)
}

fn all_if_undefined(shadow: u32) -> u64 {
    if shadow::is_undefined(shadow) { u64::MAX } else { 0 }
}

fn path(address: usize) -> [usize; 3] {
    [2, 1, 0].map(|level| ((address / CHUNK) >> (level * LEVEL_BITS)) % (1 << LEVEL_BITS))
}

impl ShadowMemory {
    #[inline(always)]
    fn chunk(&self, address: usize) -> Option<&Chunk> {
        let [first, second, third] = path(address);
        Some(&self.root.get()?[first].get()?[second].get()?[third])
    }

    fn chunk_or_insert(&self, address: usize) -> &Chunk {
        fn level<T: Default>(entries: &Table<T>, index: usize) -> &T {
            &entries.get_or_init(|| table(1 << LEVEL_BITS, T::default))[index]
        }
        let [first, second, third] = path(address);
        level(level(level(&self.root, first), second), third)
    }

    /// False if `range` may have an undefined byte.
    pub fn is_defined(&self, range: Range<usize>) -> bool {
        pieces(range, CHUNK).all(|piece| {
            let Some(chunk) = self.chunk(piece.start) else { return true };
            let suspects = chunk.undefined_pages.load(Relaxed) & touched(&piece, PAGE);
            Bits(suspects).all(|index| {
                let part = part_in_page(&piece, index);
                chunk
                    .pages
                    .get()
                    .is_some_and(|pages| pages[index].undefined_lines.load(Relaxed) & touched(&part, LINE) == 0)
            })
        })
    }

    /// The shadow of the word that has `address`.
    #[inline]
    fn word(&self, address: usize) -> u32 {
        let Some(chunk) = self.chunk(address) else { return DEFINED };
        chunk.pages.get().map_or_else(|| chunk.shadow.load(Relaxed), |pages| pages[address / PAGE % 64].word(address))
    }

    /// The shadow of the `bytes` bytes, at most four, at `address`.
    #[inline]
    pub fn load(&self, address: usize, bytes: usize) -> u32 {
        pieces(address..address + bytes, 4).fold(DEFINED, |loaded, piece| {
            let part = shadow::extract(self.word(piece.start), piece.start % 4, piece.len());
            shadow::insert(loaded, part, piece.start - address, piece.len())
        })
    }

    /// Sets the shadow of the `bytes` bytes, at most four, at `address`.
    pub fn store(&self, address: usize, bytes: usize, stored: u32) {
        let undefined = shadow::undefined_bytes(stored) & ((1 << bytes) - 1);
        if undefined == 0 || undefined.count_ones() as usize == bytes {
            return self.fill(address..address + bytes, if undefined == 0 { DEFINED } else { shadow::origin(stored) });
        }
        for byte in 0..bytes {
            self.fill(address + byte..address + byte + 1, shadow::origin(shadow::extract(stored, byte, 1)));
        }
    }

    /// Gives each byte of `range` the origin `origin`, or makes it defined.
    pub fn fill(&self, range: Range<usize>, origin: u32) {
        for piece in pieces(range, CHUNK) {
            let chunk =
                if origin == DEFINED { self.chunk(piece.start) } else { Some(self.chunk_or_insert(piece.start)) };
            let Some(chunk) = chunk else { continue };
            if origin == DEFINED && chunk.undefined_pages.load(Relaxed) & touched(&piece, PAGE) == 0 {
                continue;
            }
            if piece.len() == CHUNK && chunk.pages.get().is_none() {
                chunk.shadow.store(origin, Relaxed);
                chunk.undefined_pages.store(all_if_undefined(origin), Relaxed);
                continue;
            }
            let pages = chunk.pages.get_or_init(|| table(64, || Page::new(chunk.shadow.load(Relaxed))));
            for part in pieces(piece, PAGE) {
                let index = part.start / PAGE % 64;
                let page = &pages[index];
                let may_leave_stale_bits = page.fill(&part, origin, &chunk.splitting);
                if may_leave_stale_bits && !page.is_stale.load(Relaxed) && !page.is_stale.swap(true, Relaxed) {
                    lock(&self.stale_pages).push(part.start);
                }
                chunk.summarize(index, page);
            }
        }
    }

    /// Clears the summary bits of the lines that have become defined bit by bit. No shader may be running.
    pub fn refresh(&self) {
        for address in std::mem::take(&mut *lock(&self.stale_pages)) {
            let index = address / PAGE % 64;
            let Some((chunk, pages)) = self.chunk(address).and_then(|chunk| Some((chunk, chunk.pages.get()?))) else {
                continue;
            };
            let page = &pages[index];
            page.is_stale.store(false, Relaxed);
            let Some(words) = page.words.get().filter(|_| page.shadow.load(Acquire) == SPLIT) else { continue };
            let is_defined =
                |&line: &usize| words[line * LINE / 4..][..LINE / 4].iter().all(|word| word.load(Relaxed) == DEFINED);
            let defined =
                Bits(page.undefined_lines.load(Relaxed)).filter(is_defined).fold(0, |bits, line| bits | 1 << line);
            page.undefined_lines.fetch_and(!defined, Relaxed);
            chunk.summarize(index, page);
        }
    }

    /// The runs of undefined bytes in `range`, in order, each with its origin.
    pub fn undefined_runs(&self, range: Range<usize>) -> Vec<(Range<usize>, u32)> {
        let mut runs: Vec<(Range<usize>, u32)> = Vec::new();
        let mut add = |bytes: Range<usize>, word: u32| match runs.last_mut() {
            _ if !shadow::is_undefined(word) => {}
            Some((last, origin)) if last.end == bytes.start && *origin == shadow::origin(word) => last.end = bytes.end,
            _ => runs.push((bytes, shadow::origin(word))),
        };
        for piece in pieces(range, CHUNK) {
            let Some(chunk) = self.chunk(piece.start) else { continue };
            for index in Bits(chunk.undefined_pages.load(Relaxed) & touched(&piece, PAGE)) {
                let part = part_in_page(&piece, index);
                let page = chunk.pages.get().map(|pages| &pages[index]);
                let Some(page) = page.filter(|page| page.shadow.load(Acquire) == SPLIT) else {
                    add(part.clone(), self.word(part.start));
                    continue;
                };
                let suspects = page.undefined_lines.load(Relaxed);
                let lines = pieces(part, LINE).filter(|line| suspects & touched(line, LINE) != 0);
                for bytes in lines.flat_map(|line| pieces(line, 4)) {
                    match page.word(bytes.start) {
                        word if word == shadow::origin(word) => add(bytes, word),
                        word => bytes.for_each(|byte| add(byte..byte + 1, shadow::extract(word, byte % 4, 1))),
                    }
                }
            }
        }
        runs
    }
}

/// The part of `piece`, which lies in one chunk, in that chunk's page `index`.
#[inline(always)]
fn part_in_page(piece: &Range<usize>, index: usize) -> Range<usize> {
    let start = piece.start / CHUNK * CHUNK + index * PAGE;
    start.max(piece.start)..(start + PAGE).min(piece.end)
}

impl Chunk {
    /// Updates the bit of `page`, which has the index `index`.
    fn summarize(&self, index: usize, page: &Page) {
        let may_be_undefined = || page.undefined_lines.load(Acquire) != 0;
        let is_marked = || self.undefined_pages.load(Acquire) >> index & 1 != 0;
        if is_marked() && !may_be_undefined() {
            self.undefined_pages.fetch_and(!(1 << index), Release);
        }
        // Asked again, since another thread may have just made a line undefined.
        if may_be_undefined() && !is_marked() {
            self.undefined_pages.fetch_or(1 << index, Release);
        }
    }
}

impl Page {
    fn new(shadow: u32) -> Self {
        let undefined_lines = all_if_undefined(shadow).into();
        Self { undefined_lines, shadow: shadow.into(), is_stale: false.into(), words: OnceLock::new() }
    }

    #[inline(always)]
    fn word(&self, address: usize) -> u32 {
        match (self.shadow.load(Acquire), self.words.get()) {
            (SPLIT, Some(words)) => words[address % PAGE / 4].load(Relaxed),
            (shadow, _) => shadow,
        }
    }

    /// Returns whether it defined a part of a line.
    fn fill(&self, part: &Range<usize>, origin: u32, splitting: &Mutex<()>) -> bool {
        let lines = touched(part, LINE);
        let marked = self.undefined_lines.load(Relaxed);
        if self.shadow.load(Acquire) == origin || origin == DEFINED && marked & lines == 0 {
            return false;
        }
        if part.len() == PAGE {
            self.shadow.store(origin, Release);
            self.undefined_lines.store(all_if_undefined(origin), Release);
            return false;
        }
        let words = self.words.get_or_init(|| table(PAGE / 4, AtomicU32::default));
        if self.shadow.load(Acquire) != SPLIT {
            let _guard = lock(splitting);
            let whole = self.shadow.load(Acquire);
            if whole != SPLIT {
                words.iter().for_each(|word| word.store(whole, Relaxed));
                self.shadow.store(SPLIT, Release);
            }
        }
        for bytes in pieces(part.clone(), 4) {
            let word = &words[bytes.start % PAGE / 4];
            if bytes.len() == 4 {
                word.store(origin, Relaxed);
            } else {
                _ = word.fetch_update(Relaxed, Relaxed, |old| {
                    Some(shadow::insert(old, origin, bytes.start % 4, bytes.len()))
                });
            }
        }
        let whole_lines = part.start.next_multiple_of(LINE)..part.end / LINE * LINE;
        if origin != DEFINED && marked & lines != lines {
            self.undefined_lines.fetch_or(lines, Release);
        } else if origin == DEFINED && !whole_lines.is_empty() {
            self.undefined_lines.fetch_and(!touched(&whole_lines, LINE), Release);
        }
        origin == DEFINED && whole_lines != *part
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_byte_for_each_byte() {
        const BASE: usize = 5 * CHUNK - 3;
        let origin = shadow::for_origin("a test");
        let memory = ShadowMemory::default();
        let mut expected = vec![false; 3 * CHUNK];
        for step in 0..60 {
            let random = |salt: usize| (step * 3 + salt).wrapping_mul(0x9e37_79b9) >> 7;
            let start = random(0) % expected.len();
            let end = expected.len().min(start + random(1) % [7, 300, 20_000, 3 * CHUNK][step % 4]);
            let is_undefined = random(2) % 2 == 0;
            memory.fill(BASE + start..BASE + end, if is_undefined { origin } else { DEFINED });
            expected[start..end].fill(is_undefined);
            assert!(start == end || !is_undefined || !memory.is_defined(BASE + start..BASE + end));
        }
        memory.refresh();
        let mut found = vec![false; expected.len()];
        for (run, _) in memory.undefined_runs(0..10 * CHUNK) {
            found[run.start - BASE..run.end - BASE].fill(true);
        }
        assert!(found == expected);
        assert!(expected.contains(&true) && expected.contains(&false));
    }

    #[test]
    fn memory_that_is_written_word_by_word_becomes_defined() {
        let memory = ShadowMemory::default();
        memory.fill(PAGE..2 * PAGE, shadow::for_origin("a test"));
        (PAGE..2 * PAGE - 2).step_by(2).for_each(|address| memory.store(address, 2, DEFINED));
        memory.refresh();
        assert!(memory.is_defined(PAGE..2 * PAGE - LINE));
        assert_eq!(shadow::undefined_bytes(memory.load(2 * PAGE - 4, 4)), 0b1100);
    }
}
