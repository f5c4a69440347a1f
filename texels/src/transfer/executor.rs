//! Runs a transfer row by row, in parallel when it is large enough to gain from that.
//!
//! A transfer is a clear, copy, blit or resolve. A `Volume` is a 3D region of texels, and a `Surface` one sample of one
//! of its slices.

use lanes::{Isa, Memory};
use rayon::prelude::*;

use crate::{Surface, Volume};

/// The grain size: the fewest bytes that are worth passing to another thread.
const GRAIN_BYTES: usize = 128 << 10;

/// The instruction set and the threads that a transfer runs on.
#[derive(Clone, Copy, Debug)]
pub struct Executor {
    pub isa: Isa,
    /// Split large transfers over the rayon pool that the calling thread belongs to.
    pub parallel: bool,
}

/// One row of texels or blocks in a volume.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub y: u32,
    pub slice: u32,
    sample: u32,
}

impl Row {
    /// The bytes of this row in `volume`.
    pub fn memory(self, volume: &Volume) -> Memory {
        self.surface(volume).row(self.y)
    }

    pub fn surface(self, volume: &Volume) -> Surface {
        volume.surface(self.slice, self.sample)
    }
}

impl Executor {
    /// Runs on the calling thread only.
    pub fn serial(isa: Isa) -> Executor {
        Executor { isa, parallel: false }
    }

    /// Calls `operation` with each of `0..count`. One call costs about as much as copying `bytes` bytes.
    fn for_each_index(self, count: usize, bytes: usize, operation: &(dyn Fn(usize) + Sync)) {
        let grain = GRAIN_BYTES.div_ceil(bytes.max(1));
        if self.parallel && count >= 2 * grain {
            (0..count).into_par_iter().with_min_len(grain).for_each(operation);
        } else {
            (0..count).for_each(operation);
        }
    }

    /// Calls `operation` with each row of `volume`. A `relative_cost` of 1 is that of copying the row.
    pub(super) fn for_each_row(self, volume: &Volume, relative_cost: usize, operation: impl Fn(Row) + Sync) {
        let [width, height, slices] = volume.blocks().map(|size| size as usize);
        self.for_each_index(
            height * slices * volume.samples as usize,
            width * volume.format.bytes * relative_cost,
            &|index| {
                let surface = index / height;
                let y = index % height;
                operation(Row { y: y as u32, slice: (surface % slices) as u32, sample: (surface / slices) as u32 });
            },
        );
    }

    /// Splits `memory` into ranges of [`GRAIN_BYTES`], and calls `operation` with the offset and the bytes of each.
    pub(super) fn for_each_range(self, memory: Memory, operation: impl Fn(usize, Memory) + Sync) {
        self.for_each_index(memory.len().div_ceil(GRAIN_BYTES), GRAIN_BYTES, &|index| {
            // `window` clamps the last range to the end of `memory`.
            operation(index * GRAIN_BYTES, memory.window(index * GRAIN_BYTES, GRAIN_BYTES));
        });
    }
}
