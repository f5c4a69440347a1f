//! Linear-scan register allocation (Poletto and Sarkar) with an unbounded register file, so nothing is spilled. The
//! lowest free register is used first, so that a program touches as few cache lines as possible.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// The most free registers tried as the start of a consecutive range.
const MAX_CANDIDATES: usize = 64;

#[derive(Default)]
pub(super) struct RegisterAllocator {
    /// The size of the register file so far, free registers included.
    count: u32,
    free: BTreeSet<u32>,
    /// The registers in use, as (end of live range, register), earliest end first.
    in_use: BinaryHeap<Reverse<(usize, u32)>>,
}

impl RegisterAllocator {
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Adds `count` consecutive registers and returns the first. They are never reused unless
    /// [`RegisterAllocator::hold_until`] is called for them.
    pub fn reserve(&mut self, count: u32) -> u32 {
        self.count = self.count.saturating_add(count);
        self.count - count
    }

    /// Allocates `count` consecutive registers, and returns the first.
    pub fn allocate(&mut self, count: u32) -> u32 {
        let starts_free_range =
            |&first: &u32| (first + 1..first + count).all(|next| next >= self.count || self.free.contains(&next));
        let first = self.free.iter().copied().take(MAX_CANDIDATES).find(starts_free_range).unwrap_or(self.count);
        for register in first..first + count {
            self.free.remove(&register);
        }
        self.count = self.count.max(first + count);
        first
    }

    /// Sets the end of a register's live range, after which it may be reused.
    pub fn hold_until(&mut self, register: u32, position: usize) {
        self.in_use.push(Reverse((position, register)));
    }

    /// Frees the registers that are not needed from `position` on.
    pub fn release_before(&mut self, position: usize) {
        while let Some(&Reverse((_, register))) = self.in_use.peek().filter(|Reverse((end, _))| *end < position) {
            self.in_use.pop();
            self.free.insert(register);
        }
    }
}
