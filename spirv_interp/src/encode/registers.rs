//! Hands out registers, lowest first, so that a program touches as few cache lines as it can.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// How many free registers are looked at in the search for several in a row.
const SEARCH: usize = 64;

#[derive(Default)]
pub(super) struct Registers {
    count: u32,
    free: BTreeSet<u32>,
    /// The registers in use, by the last position that needs them.
    busy: BinaryHeap<Reverse<(usize, u32)>>,
}

impl Registers {
    pub fn count(&self) -> u32 {
        self.count
    }

    /// New registers in a row, which are never reused unless [`Registers::hold_until`] says so.
    pub fn reserve(&mut self, count: u32) -> u32 {
        self.count = self.count.saturating_add(count);
        self.count - count
    }

    /// The first of `count` free registers in a row.
    pub fn take(&mut self, count: u32) -> u32 {
        let fits =
            |&first: &u32| (first + 1..first + count).all(|next| next >= self.count || self.free.contains(&next));
        let first = self.free.iter().copied().take(SEARCH).find(fits).unwrap_or(self.count);
        for register in first..first + count {
            self.free.remove(&register);
        }
        self.count = self.count.max(first + count);
        first
    }

    pub fn hold_until(&mut self, register: u32, position: usize) {
        self.busy.push(Reverse((position, register)));
    }

    /// Frees the registers that are not needed from `position` on.
    pub fn release_before(&mut self, position: usize) {
        while let Some(&Reverse((_, register))) = self.busy.peek().filter(|next| next.0.0 < position) {
            self.busy.pop();
            self.free.insert(register);
        }
    }
}
