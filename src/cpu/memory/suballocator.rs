//! Carves runs of zeroed pages out of large mappings, by best fit with coalescing.
//!
//! Linux lets a process have about 65,000 mappings, and Vulkan lets it have a million allocations. Neighboring mappings
//! merge, but unmapping every other one would split them again. Freeing a run here only discards its pages.
//!
//! Headroom is the memory that is kept free for the driver's own allocations.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use platform::memory::{map_pages, unmap_pages};

use crate::headroom;

/// The size of a block: one mapping that runs of consecutive pages are cut from.
const BLOCK_BYTES: usize = 16 << 20;
/// The largest run. The heap holds at most 8,192 larger allocations, so each of those can be a mapping.
pub const MAX_RUN_BYTES: usize = 2 << 20;

/// Addresses are kept as integers, whose provenance is exposed.
#[derive(Debug, Default)]
pub struct Suballocator {
    /// The start of each mapping.
    blocks: BTreeSet<usize>,
    /// The length of the free run at each start. No run spans two blocks.
    free_by_start: BTreeMap<usize, usize>,
    /// The same runs, as (length, start).
    free_by_len: BTreeSet<(usize, usize)>,
}

impl Suballocator {
    /// `len` must be a multiple of the page size, and at most [`MAX_RUN_BYTES`].
    pub fn allocate(&mut self, len: usize) -> io::Result<*mut u8> {
        let (free_len, start) = match self.free_by_len.range((len, 0)..).next() {
            Some(&run) => run,
            None => (BLOCK_BYTES, self.map_block()?),
        };
        self.remove_run(start, free_len);
        if free_len > len {
            self.insert_run(start + len, free_len - len);
        }
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    /// # Safety
    ///
    /// The run must come from [`Self::allocate`], must be zero again, and must not be used any more.
    pub unsafe fn free(&mut self, start: *mut u8, len: usize) {
        let mut run = start.addr()..start.addr() + len;
        if let Some((&before, &before_len)) = self.free_by_start.range(..run.start).next_back()
            && before + before_len == run.start
            && !self.blocks.contains(&run.start)
        {
            self.remove_run(before, before_len);
            run.start = before;
        }
        if let Some(&after_len) = self.free_by_start.get(&run.end)
            && !self.blocks.contains(&run.end)
        {
            self.remove_run(run.end, after_len);
            run.end += after_len;
        }
        // The last block stays, so that allocating and freeing in turns does not map it each time.
        if run.len() == BLOCK_BYTES && self.blocks.len() > 1 {
            self.blocks.remove(&run.start);
            // SAFETY: the whole block is free.
            unsafe { unmap_block(run.start) };
        } else {
            self.insert_run(run.start, run.len());
        }
    }

    fn map_block(&mut self) -> io::Result<usize> {
        let start = map_pages(BLOCK_BYTES)?.as_ptr().expose_provenance();
        if !headroom::is_available() {
            // SAFETY: the block is new.
            unsafe { unmap_block(start) };
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.blocks.insert(start);
        Ok(start)
    }

    fn insert_run(&mut self, start: usize, len: usize) {
        self.free_by_start.insert(start, len);
        self.free_by_len.insert((len, start));
    }

    fn remove_run(&mut self, start: usize, len: usize) {
        self.free_by_start.remove(&start);
        self.free_by_len.remove(&(len, start));
    }
}

/// # Safety
///
/// No part of the block may be used again.
unsafe fn unmap_block(start: usize) {
    // SAFETY: guaranteed by the caller.
    unsafe { unmap_pages(std::ptr::with_exposed_provenance_mut(start), BLOCK_BYTES) }
}

impl Drop for Suballocator {
    fn drop(&mut self) {
        // A block with a run that was never freed stays mapped.
        for &(_, start) in self.free_by_len.range((BLOCK_BYTES, 0)..) {
            // SAFETY: the whole block is free.
            unsafe { unmap_block(start) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_never_overlap_and_free_blocks_are_unmapped() {
        let mut suballocator = Suballocator::default();
        let mut live = Vec::new();
        // The two primes scramble the sizes and the order of freeing.
        for step in 0..3000 {
            let len = (step * 7919 % 32 + 1) << 16;
            live.push((suballocator.allocate(len).unwrap(), len));
            if step % 3 != 0 {
                let (start, len) = live.swap_remove(step * 104_729 % live.len());
                // SAFETY: the run was never touched.
                unsafe { suballocator.free(start, len) };
            }
        }
        live.sort();
        assert!(live.windows(2).all(|pair| pair[0].0.addr() + pair[0].1 <= pair[1].0.addr()));
        assert!(suballocator.blocks.len() > 10);
        // SAFETY: as above.
        live.into_iter().for_each(|(start, len)| unsafe { suballocator.free(start, len) });
        assert_eq!((suballocator.blocks.len(), suballocator.free_by_start.len()), (1, 1));
    }
}
