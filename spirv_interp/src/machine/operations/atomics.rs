//! Atomic instructions on buffers and shared memory. The lanes of one instruction take effect in order, lowest first.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. The `Host` is the
//! machine's access to memory and descriptors.

use lanes::prelude::*;

use crate::ir::{Address, AddressSpace, AtomicOp, MemoryAccess};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::{Host, atomic, unshared_atomic};

impl Frame {
    /// Executes a 32-bit atomic instruction whose lanes all access the same buffer.
    #[inline(always)]
    pub(super) fn atomics<S: Simd>(
        &mut self,
        simd: S,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        op: AtomicOp,
        host: &Host<'_>,
    ) {
        // Helper invocations must not write memory.
        let writing = self.active & self.non_helpers;
        let mut out_of_bounds = Mask::NONE;
        // For each vector, the buffer or the shared memory that it accesses.
        let memories = if writing.any() { self.memories(instruction, access, host) } else { Default::default() };
        let data = &instruction.operands[Address::<Operand>::OPERANDS..];
        for v in self.vectors.indices() {
            let memory = memories[v];
            // Operand 0 is the byte offset.
            let offsets = self.vector(simd, instruction.operands[0], v) + access.displacement;
            out_of_bounds[v] = writing[v] & !(memory.in_bounds(offsets, size_of::<u32>()).to_bitmask() as u16);
            // `data` is the value and the comparator, as two words each. A 32-bit atomic uses the low ones.
            let [values, comparators] = array_of!(2, i => {
                Vector::of(self.vector(simd, data.get(2 * i).copied().unwrap_or(Operand::ZERO), v))
            });
            let offsets = Vector::of(offsets);
            let mut old = Vector::ZERO;
            for lane in Bits(writing[v].into()).map(|lane| lane % LANES) {
                let offset = offsets.0[lane] as usize;
                let value = values.0[lane];
                let comparator = comparators.0[lane];
                old.0[lane] = match access.space {
                    AddressSpace::Shared => unshared_atomic(memory, offset, op, value, comparator),
                    _ => atomic(memory, offset, op, /* bytes */ 4, [value, 0, comparator, 0]) as u32,
                };
            }
            self.registers[instruction.register()][v] = old;
        }
        if out_of_bounds.any() {
            self.report_out_of_bounds(instruction, access, op != AtomicOp::Load, out_of_bounds, host);
        }
    }
}
