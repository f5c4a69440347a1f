//! A decompressed copy of a compressed image, which the filter reads as it reads any other image.
//!
//! The copy is made on demand, in *bands* of a few rows of blocks. Each band keeps the blocks that it was made from.
//! At its first use in each [`Epoch`], it compares them with the image, and decompresses the rows that have changed. So
//! no write to the image has to be tracked, whichever way it came.
//!
//! Where a copy would not pay, or would take too much memory, the caller decompresses single blocks instead.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, OnceLock, PoisonError};

use lanes::{Memory, SharedBytes, Window};

use super::block::{DecodedBlock, MAX_BLOCK_TEXELS, words_per_texel};
use super::decode::decode_block;
use crate::Format;
use crate::level::LevelTable;

const BLOCK_ROWS_PER_BAND: usize = 8;
/// The most memory that the copies of a process take together.
const BUDGET_BYTES: usize = 64 << 20;
/// A larger image gets no copy, as even its addresses would be a burden.
const MAX_COPY_BYTES: usize = 512 << 20;

static BYTES_IN_USE: AtomicUsize = AtomicUsize::new(0);

/// A span of time in which no image that is sampled is also written.
#[derive(Debug)]
pub struct Epoch(AtomicU64);

impl Epoch {
    pub const fn new() -> Epoch {
        Epoch(AtomicU64::new(1))
    }

    /// Call it between a write to an image and the lookups that are to see it.
    pub fn advance(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

impl Default for Epoch {
    fn default() -> Epoch {
        Epoch::new()
    }
}

#[derive(Debug)]
pub(crate) struct DecodedImage {
    format: Format,
    /// The compressed image and its layout.
    blocks: Memory,
    block_levels: LevelTable,
    /// The layout of the copy, in which levels are padded to whole blocks.
    pub levels: LevelTable,
    len: usize,
    level_count: usize,
    epoch: &'static Epoch,
    /// Both are made at the first lookup. The bands are in the order of their addresses.
    bands: OnceLock<Vec<Band>>,
    texels: OnceLock<Option<SharedBytes>>,
    /// The blocks that were decompressed singly, and have not yet paid for a band.
    credit: AtomicUsize,
    /// Its part of [`BYTES_IN_USE`].
    charged: AtomicUsize,
}

#[derive(Debug)]
struct Band {
    level: usize,
    /// Its rows of blocks, numbered through all slices of the level.
    rows: Range<usize>,
    /// The offset in the copy just past it.
    end: u32,
    /// The epoch in which it was last compared with the image; zero if it has not been made.
    checked: AtomicU64,
    blocks: Mutex<Vec<u8>>,
}

impl DecodedImage {
    /// `None` if the copy would be too large.
    pub fn new(
        format: Format,
        blocks: Memory,
        block_levels: &LevelTable,
        level_count: usize,
        epoch: &'static Epoch,
    ) -> Option<Self> {
        let mut levels = block_levels.clone();
        let mut len = 0;
        for level in 0..level_count {
            let [width, height, slices] = levels.extent.map(|sizes| sizes.0[level]);
            // The extra cache line keeps a column of texels from mapping to only a few cache sets.
            let row_pitch = width.next_multiple_of(format.block[0]) as usize * 4 * words_per_texel(&format) + 64;
            let slice_pitch = row_pitch * height.next_multiple_of(format.block[1]) as usize;
            levels.offset.0[level] = len as u32;
            levels.row_pitch.0[level] = row_pitch as u32;
            levels.slice_pitch.0[level] = slice_pitch as u32;
            len += slice_pitch * slices as usize;
        }
        (len <= MAX_COPY_BYTES).then(|| DecodedImage {
            format,
            blocks,
            block_levels: block_levels.clone(),
            levels,
            len,
            level_count,
            epoch,
            bands: OnceLock::new(),
            texels: OnceLock::new(),
            credit: AtomicUsize::new(0),
            charged: AtomicUsize::new(0),
        })
    }

    pub fn texel_bytes(&self) -> usize {
        4 * words_per_texel(&self.format)
    }

    /// The copy; empty until a band has been made.
    pub fn texels(&self) -> Window<'_> {
        self.texels.get().and_then(Option::as_ref).map_or(Window::EMPTY, SharedBytes::window)
    }

    /// Brings the texels at these offsets of the copy up to date, and returns whether it did. `saving` is about how
    /// many blocks the caller decompresses otherwise.
    pub fn update(&self, offsets: RangeInclusive<u32>, saving: usize) -> bool {
        let bands = self.bands.get_or_init(|| self.lay_out_bands());
        let [first, last] =
            [offsets.start(), offsets.end()].map(|&offset| bands.partition_point(|band| band.end <= offset));
        let Some(bands) = bands.get(first..=last) else { return false };
        let epoch = self.epoch.0.load(Relaxed);
        let mut stale = bands.iter().filter(|band| band.checked.load(Acquire) < epoch).peekable();
        if stale.peek().is_none() {
            return true;
        }
        // The ski-rental rule: bands are made once doing without them has cost as much as they will.
        let missing = bands.iter().filter(|band| band.checked.load(Relaxed) == 0);
        let cost: usize = missing.map(|band| band.rows.len() * self.blocks_along(0, band.level)).sum();
        if cost > 0 && self.credit.fetch_update(Relaxed, Relaxed, |credit| (credit + saving).checked_sub(cost)).is_err()
        {
            self.credit.fetch_add(saving, Relaxed);
            return false;
        }
        self.texels.get_or_init(|| SharedBytes::zeroed(self.len)).is_some()
            && stale.all(|band| self.update_band(band, epoch))
    }

    fn blocks_along(&self, axis: usize, level: usize) -> usize {
        self.levels.extent[axis].0[level].div_ceil(self.format.block[axis]) as usize
    }

    /// The bytes of the copy for one row of blocks.
    fn block_row_pitch(&self, level: usize) -> usize {
        (self.levels.row_pitch.0[level] * self.format.block[1]) as usize
    }

    fn lay_out_bands(&self) -> Vec<Band> {
        let bands_of = |level: usize| {
            let row_count = self.blocks_along(1, level) * self.levels.extent[2].0[level] as usize;
            (0..row_count).step_by(BLOCK_ROWS_PER_BAND).map(move |first| {
                let rows = first..row_count.min(first + BLOCK_ROWS_PER_BAND);
                let end = self.levels.offset.0[level] + (rows.end * self.block_row_pitch(level)) as u32;
                Band { level, rows, end, checked: AtomicU64::new(0), blocks: Mutex::default() }
            })
        };
        (0..self.level_count).flat_map(bands_of).collect()
    }

    /// Returns false if the band is new, and there is no memory for it.
    fn update_band(&self, band: &Band, epoch: u64) -> bool {
        let mut known_blocks = band.blocks.lock().unwrap_or_else(PoisonError::into_inner);
        if band.checked.load(Relaxed) >= epoch {
            return true;
        }
        let level = band.level;
        let row_bytes = self.blocks_along(0, level) * self.format.bytes;
        let is_new = known_blocks.is_empty();
        if is_new {
            if !self.charge(band.rows.len() * (row_bytes + self.block_row_pitch(level))) {
                return false;
            }
            lanes::headroom::resize(&mut known_blocks, band.rows.len() * row_bytes, 0);
        }
        let LevelTable { offset, row_pitch, slice_pitch, .. } = &self.block_levels;
        let rows_per_slice = self.blocks_along(1, level);
        let mut current = vec![0; row_bytes];
        for (row, known) in band.rows.clone().zip(known_blocks.chunks_exact_mut(row_bytes)) {
            let in_level = row / rows_per_slice * slice_pitch.0[level] as usize
                + row % rows_per_slice * row_pitch.0[level] as usize;
            // Blocks outside the image's memory read as zeros.
            current.fill(0);
            Window::from_mut(&mut current).copy_from(self.blocks.skip(offset.0[level] as usize + in_level));
            if is_new || *known != *current {
                known.copy_from_slice(&current);
                self.decode_row(level, row, known);
            }
        }
        band.checked.store(epoch, Release);
        true
    }

    fn charge(&self, bytes: usize) -> bool {
        let within_budget = |used: usize| Some(used + bytes).filter(|&total| total <= BUDGET_BYTES);
        let fits = BYTES_IN_USE.fetch_update(Relaxed, Relaxed, within_budget).is_ok();
        self.charged.fetch_add(if fits { bytes } else { 0 }, Relaxed);
        fits
    }

    fn decode_row(&self, level: usize, row: usize, blocks: &[u8]) {
        let target = self.texels().skip(self.levels.offset.0[level] as usize + row * self.block_row_pitch(level));
        let row_pitch = self.levels.row_pitch.0[level] as usize;
        let words_per_row = self.format.block[0] as usize * words_per_texel(&self.format);
        let mut texels: DecodedBlock = [0; 2 * MAX_BLOCK_TEXELS];
        for (column, bytes) in blocks.chunks_exact(self.format.bytes).enumerate() {
            let mut block = [0; 16];
            block[..bytes.len()].copy_from_slice(bytes);
            decode_block(self.format, &block, &mut texels);
            for (y, words) in texels.chunks_exact(words_per_row).take(self.format.block[1] as usize).enumerate() {
                target.write(y * row_pitch + column * size_of_val(words), words);
            }
        }
    }
}

impl Drop for DecodedImage {
    fn drop(&mut self) {
        BYTES_IN_USE.fetch_sub(*self.charged.get_mut(), Relaxed);
    }
}
