//! One atomic read-modify-write operation on memory: takes an address and operands, and gives the old value.
//!
//! A `Window` is a bounds-checked view of memory. `bytes` is the width of the operation: 4 or 8.

use std::sync::atomic::Ordering::SeqCst;

use lanes::Window;

use crate::ir::{Alu, Alu64, AtomicOp, join_words};

impl AtomicOp {
    /// The value that replaces `old`; `None` if nothing is written.
    #[inline(always)]
    pub(crate) fn new_value(self, bytes: u8, old: u64, value: u64, comparator: u64) -> Option<u64> {
        match self {
            AtomicOp::Load => None,
            AtomicOp::Exchange => Some(value),
            AtomicOp::CompareExchange => (old == comparator).then_some(value),
            AtomicOp::Update(op) if bytes == 8 => Some(Alu64::Base(op).apply64([old, value, 0])),
            AtomicOp::Update(Alu::IAdd) => Some(old.wrapping_add(value)),
            AtomicOp::Update(op) => Some(op.apply_canonically([old as u32, value as u32, 0]).into()),
        }
    }
}

/// Applies an atomic operation and returns the old value; zero outside `memory`.
/// `data` is two 32-bit words of operand and two of comparator, each low word first.
#[inline]
pub(crate) fn atomic(memory: Window<'_>, offset: usize, op: AtomicOp, bytes: u8, data: [u32; 4]) -> u64 {
    let value = join_words([data[0], data[1]]);
    let comparator = join_words([data[2], data[3]]);
    let update = |old: u64| op.new_value(bytes, old, value, comparator);
    let outcome = if bytes == 8 {
        memory.atomic_u64(offset).map(|cell| cell.fetch_update(SeqCst, SeqCst, update))
    } else {
        let update = |old: u32| update(old.into()).map(|new| new as u32);
        memory
            .atomic_u32(offset)
            .map(|cell| cell.fetch_update(SeqCst, SeqCst, update).map(u64::from).map_err(u64::from))
    };
    // `fetch_update` gives the old value whether or not it stored.
    outcome.map_or(0, |(Ok(old) | Err(old))| old)
}

/// Replaces the word at `offset` by `update` of it, unless that is `None` or the word is outside `memory`. `update` may
/// be called again, and its last call counts. Memory that only this thread can access needs no atomic CPU instruction.
#[inline(always)]
pub(crate) fn update_word(
    memory: Window<'_>,
    offset: usize,
    is_private: bool,
    mut update: impl FnMut(u32) -> Option<u32>,
) {
    if !is_private {
        memory.atomic_u32(offset).map(|cell| cell.fetch_update(SeqCst, SeqCst, update));
    } else if let Some(new) = memory.load(offset).and_then(&mut update) {
        memory.store(offset, new);
    }
}
