//! Whole-volume operations: clears, copies, blits and resolves.
//!
//! Where two volumes differ in extent, only what both have is touched. Each operation is a job for one row, which
//! [`Executor`] repeats.

mod blit;
mod resolve;

use lanes::{Isa, Memory};
use rayon::prelude::*;

pub use self::blit::{BlitBox, blit};
pub use self::resolve::{ResolveMode, Resolver, SampleSource, resolve};
#[allow(deprecated)]
pub use crate::deprecated::{Corners, Samples, Workers};
use crate::{Format, Surface, Volume};

/// The bytes of work that are worth handing to another thread.
const SHARE_BYTES: usize = 128 << 10;

/// Who does the work.
#[derive(Clone, Copy, Debug)]
pub struct Executor {
    pub isa: Isa,
    /// Large jobs are shared with the rayon pool that the calling thread belongs to.
    pub parallel: bool,
}

/// One row of texels or blocks in a volume.
#[derive(Clone, Copy)]
struct Row {
    y: u32,
    slice: u32,
    sample: u32,
}

impl Row {
    fn of(self, volume: &Volume) -> Memory {
        self.surface(volume).row(self.y)
    }

    fn surface(self, volume: &Volume) -> Surface {
        volume.surface(self.slice, self.sample)
    }
}

impl Executor {
    /// The calling thread alone.
    pub fn serial(isa: Isa) -> Executor {
        Executor { isa, parallel: false }
    }

    /// Calls `job` with each of `0..count`; `bytes` says how much work one call is.
    fn repeat(self, count: usize, bytes: usize, job: &(dyn Fn(usize) + Sync)) {
        let share = SHARE_BYTES.div_ceil(bytes.max(1));
        if self.parallel && count >= 2 * share {
            (0..count).into_par_iter().with_min_len(share).for_each(job);
        } else {
            (0..count).for_each(job);
        }
    }

    /// Calls `job` with each row of `volume`; `effort` is its cost relative to copying the row.
    fn for_each_row(self, volume: &Volume, effort: usize, job: impl Fn(Row) + Sync) {
        let [width, height, slices] = volume.blocks().map(|size| size as usize);
        self.repeat(height * slices * volume.samples as usize, width * volume.format.bytes * effort, &|index| {
            let surface = index / height;
            let y = index % height;
            job(Row { y: y as u32, slice: (surface % slices) as u32, sample: (surface / slices) as u32 });
        });
    }

    fn for_each_share(self, memory: Memory, job: impl Fn(usize, Memory) + Sync) {
        self.repeat(memory.len().div_ceil(SHARE_BYTES), SHARE_BYTES, &|index| {
            job(index * SHARE_BYTES, memory.window(index * SHARE_BYTES, SHARE_BYTES));
        });
    }
}

/// Sets every sample of every texel to `value`: the bits of four floats or integers, with depth or stencil first.
pub fn clear(executor: Executor, target: Volume, value: [u32; 4]) {
    let texel = target.format.encode_one(value);
    let texel = &texel[..target.format.bytes.min(texel.len())];
    executor.for_each_row(&target, 1, |row| row.of(&target).fill(texel));
}

/// Copies texels or blocks between formats in which they have the same size. Only the spare byte of a 24-bit depth
/// changes: it becomes zero, so that what an application left in it does not come back in a later download.
pub fn copy(executor: Executor, source: Volume, target: Volume) {
    let rows = source.blocks()[1];
    executor.for_each_row(&target, 1, |row| {
        if row.y < rows {
            let from = row.of(&source);
            let to = row.of(&target);
            to.copy_from(from);
            if target.format == Format::X8_D24_UNORM_PACK32 {
                (3..to.len().min(from.len())).step_by(4).for_each(|spare| _ = to.store(spare, 0u8));
            }
        }
    });
}

/// Copies as many bytes as both windows have.
pub fn copy_bytes(executor: Executor, source: Memory, target: Memory) {
    executor.for_each_share(target, |offset, share| share.copy_from(source.skip(offset)));
}

/// Repeats `word` over `target`.
pub fn fill_words(executor: Executor, target: Memory, word: u32) {
    executor.for_each_share(target, |_, share| share.fill(&word.to_ne_bytes()));
}
