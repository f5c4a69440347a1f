//! Clears, copies and fills: the transfers that need no filtering.
//!
//! A `Volume` is a 3D region of texels. The `Executor` runs a closure on each row or byte range, possibly in parallel.

use lanes::Memory;

use super::executor::Executor;
use crate::{Format, Volume};

/// The cost of a row, relative to copying it.
const COPY_COST: usize = 1;

/// Sets every sample of every texel to `value`: the bits of four floats or integers, with depth or stencil first.
pub fn clear(executor: Executor, target: Volume, value: [u32; 4]) {
    let texel = target.format.encode_one(value);
    let texel = &texel[..target.format.bytes.min(texel.len())];
    executor.for_each_row(&target, COPY_COST, |row| row.memory(&target).fill(texel));
}

/// Copies between formats with the same texel block size. The padding byte of a 24-bit depth is zeroed, so that
/// whatever the application uploaded in it does not reappear in a later download.
pub fn copy(executor: Executor, source: Volume, target: Volume) {
    let [_, source_rows, _] = source.blocks();
    executor.for_each_row(&target, COPY_COST, |row| {
        if row.y < source_rows {
            let from = row.memory(&source);
            let to = row.memory(&target);
            to.copy_from(from);
            if target.format == Format::X8_D24_UNORM_PACK32 {
                (3..to.len().min(from.len())).step_by(4).for_each(|padding_offset| _ = to.store(padding_offset, 0u8));
            }
        }
    });
}

/// Copies as many bytes as the shorter of `source` and `target` has.
pub fn copy_bytes(executor: Executor, source: Memory, target: Memory) {
    executor.for_each_range(target, |offset, range| range.copy_from(source.skip(offset)));
}

/// Repeats the four bytes of `word` over `target`.
pub fn fill_words(executor: Executor, target: Memory, word: u32) {
    executor.for_each_range(target, |_, range| range.fill(&word.to_ne_bytes()));
}
