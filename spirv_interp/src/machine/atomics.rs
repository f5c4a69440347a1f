//! Atomic operations. Those of one instruction happen lane by lane, lowest first.

use std::sync::atomic::Ordering::SeqCst;

use lanes::prelude::*;

use super::code::{Operand, Task};
use super::frame::Frame;
use super::host::{Host, join};
use crate::ir::{Address, AddressSpace, Alu, Alu64, AtomicOp, MemoryAccess};

impl AtomicOp {
    /// What it leaves in place of `old`; `None` if it writes nothing.
    #[inline(always)]
    fn new_value(self, bytes: u8, old: u64, value: u64, comparator: u64) -> Option<u64> {
        match self {
            AtomicOp::Load => None,
            AtomicOp::Exchange => Some(value),
            AtomicOp::CompareExchange => (old == comparator).then_some(value),
            AtomicOp::Update(op) if bytes == 8 => Some(Alu64::Base(op).of([old, value, 0])),
            AtomicOp::Update(Alu::IAdd) => Some(old.wrapping_add(value)),
            AtomicOp::Update(op) => Some(op.apply_canonically([old as u32, value as u32, 0]).into()),
        }
    }
}

/// Applies an atomic operation and returns the old value; zero outside `memory`.
/// `data` is two words of operand and two of comparator.
#[inline]
pub(crate) fn atomic(memory: Memory, offset: usize, op: AtomicOp, bytes: u8, data: [u32; 4]) -> u64 {
    let value = join([data[0], data[1]]);
    let comparator = join([data[2], data[3]]);
    let update = |old: u64| op.new_value(bytes, old, value, comparator);
    let outcome = if bytes == 8 {
        memory.atomic_u64(offset).map(|cell| cell.fetch_update(SeqCst, SeqCst, update))
    } else {
        let update = |old: u32| update(old.into()).map(|new| new as u32);
        memory
            .atomic_u32(offset)
            .map(|cell| cell.fetch_update(SeqCst, SeqCst, update).map(u64::from).map_err(u64::from))
    };
    outcome.map_or(0, |(Ok(old) | Err(old))| old)
}

/// The same for a word that only this thread can reach.
#[inline(always)]
fn unshared_atomic(memory: Memory, offset: usize, op: AtomicOp, value: u32, comparator: u32) -> u32 {
    let Some(old) = memory.load::<u32>(offset) else { return 0 };
    if let Some(new) = op.new_value(4, old.into(), value.into(), comparator.into()) {
        memory.store(offset, new as u32);
    }
    old
}

impl Frame {
    /// An atomic instruction on words that are all in one buffer.
    #[inline(always)]
    pub(super) fn atomics<S: Simd>(
        &mut self,
        simd: S,
        task: &Task,
        access: MemoryAccess,
        op: AtomicOp,
        host: &Host<'_>,
    ) {
        let acting = self.live & self.real;
        let mut outside = Mask::NONE;
        let windows = if acting.any() { self.windows(task, access, host) } else { Default::default() };
        let data = &task.operands[Address::<Operand>::OPERANDS..];
        for v in self.vectors.indices() {
            let memory = windows[v];
            let offsets = self.vector(simd, task.operands[0], v) + access.displacement;
            outside[v] = acting[v] & !(memory.holds(offsets, 4).to_bitmask() as u16);
            let [values, comparators] = array_of!(2, i => {
                Vector::of(self.vector(simd, data.get(2 * i).copied().unwrap_or(Operand::ZERO), v))
            });
            let offsets = Vector::of(offsets);
            let mut old = Vector::ZERO;
            for lane in Bits(acting[v].into()).map(|lane| lane % LANES) {
                let offset = offsets.0[lane] as usize;
                let value = values.0[lane];
                let comparator = comparators.0[lane];
                old.0[lane] = match access.space {
                    AddressSpace::Shared => unshared_atomic(memory, offset, op, value, comparator),
                    _ => atomic(memory, offset, op, 4, [value, 0, comparator, 0]) as u32,
                };
            }
            self.registers[task.register()][v] = old;
        }
        if outside.any() {
            self.report(task, access, op != AtomicOp::Load, outside, host);
        }
    }
}
