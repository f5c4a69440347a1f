//! Recently freed pages, kept for the next allocation of their size.
//!
//! Many programs allocate and free the same images in every frame. Clearing pages that are still there is several times
//! faster than faulting in new ones.

use std::collections::VecDeque;

use lanes::Memory;

/// The most that is kept. It bounds what a process holds beyond its allocations.
const MAX_BYTES: usize = 16 << 20;
/// The most runs that are kept, so that searching them is quick.
const MAX_RUNS: usize = 64;

/// Runs of whole pages with their old contents, oldest first.
#[derive(Debug, Default)]
pub struct RecycledPages {
    runs: VecDeque<Memory>,
    bytes: usize,
}

impl RecycledPages {
    /// Keeps `run` if it can. Returns those that there is no room for, which the caller must free.
    pub fn keep(&mut self, run: Memory) -> Vec<Memory> {
        if run.len() > MAX_BYTES {
            return vec![run];
        }
        self.runs.push_back(run);
        self.bytes += run.len();
        let mut evicted = Vec::new();
        while self.bytes > MAX_BYTES || self.runs.len() > MAX_RUNS {
            evicted.extend(self.remove(0));
        }
        evicted
    }

    /// The latest run of exactly `len` bytes.
    pub fn take(&mut self, len: usize) -> Option<Memory> {
        self.remove(self.runs.iter().rposition(|run| run.len() == len)?)
    }

    pub fn take_all(&mut self) -> Vec<Memory> {
        std::mem::take(self).runs.into()
    }

    fn remove(&mut self, index: usize) -> Option<Memory> {
        self.runs.remove(index).inspect(|run| self.bytes -= run.len())
    }
}

/// Zeroes a run. Pages that are zero already are only read, so those that were never touched still take no memory.
pub fn clear(run: Memory, page_size: usize) {
    type CacheLine = [u64; 8];
    for page in (0..run.len()).step_by(page_size).map(|start| run.window(start, page_size)) {
        let mut lines = (0..page_size).step_by(size_of::<CacheLine>()).filter_map(|at| page.load::<CacheLine>(at));
        if lines.any(|line| line.into_iter().fold(0, |all, word| all | word) != 0) {
            page.fill(&[0]);
        }
    }
}
