//! Atomic instructions on buffers and shared memory. The lanes of one instruction take effect in order, lowest first.
//! Where those of a vector all go to one word, as for a counter or a sum, they are combined into one update of memory.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. The `Host` is the
//! machine's access to memory and descriptors.

use lanes::Window;
use lanes::prelude::*;

use crate::ir::{Address, AddressSpace, Alu, AtomicOp, MemoryAccess};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::{Host, update_word};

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
            let is_private = access.space == AddressSpace::Shared;
            let vector = AtomicVector { memory, is_private, lanes: writing[v], offsets };
            // The commonest operations get loops of their own.
            macro_rules! apply {
                ($op:expr) => {
                    vector.apply(
                        #[inline(always)]
                        |old, lane| {
                            $op.new_value(4, old.into(), values.0[lane].into(), comparators.0[lane].into())
                                .map(|new| new as u32)
                        },
                    )
                };
            }
            self.registers[instruction.register()][v] = match op {
                AtomicOp::Update(Alu::FAdd) => vector.add_floats(&values),
                AtomicOp::Update(Alu::IAdd) => apply!(AtomicOp::Update(Alu::IAdd)),
                AtomicOp::Update(Alu::UMin) => vector.apply(|old, lane| Some(old.min(values.0[lane]))),
                AtomicOp::Update(Alu::UMax) => vector.apply(|old, lane| Some(old.max(values.0[lane]))),
                AtomicOp::Update(Alu::Or) => vector.apply(|old, lane| Some(old | values.0[lane])),
                _ => apply!(op),
            };
        }
        if out_of_bounds.any() {
            self.report_out_of_bounds(instruction, access, op != AtomicOp::Load, out_of_bounds, host);
        }
    }
}

/// The words that one vector's lanes update.
#[derive(Clone, Copy)]
struct AtomicVector<'a, S: Simd> {
    memory: Window<'a>,
    /// Whether only this thread can access the memory.
    is_private: bool,
    lanes: u16,
    offsets: U32<S>,
}

impl<S: Simd> AtomicVector<'_, S> {
    #[inline(always)]
    fn lanes(self) -> impl Iterator<Item = usize> {
        Bits(self.lanes.into()).map(|lane| lane % LANES)
    }

    /// The offset that all the lanes have, if there is one.
    #[inline(always)]
    fn common_offset(self) -> Option<usize> {
        let offset = Vector::of(self.offsets).0[self.lanes().next()?];
        (self.lanes & !(self.offsets.simd_eq(offset).to_bitmask() as u16) == 0).then_some(offset as usize)
    }

    /// Returns the old values. `update(old value, lane)` gives the new one, or `None` to write nothing.
    #[inline(always)]
    fn apply(self, update: impl Fn(u32, usize) -> Option<u32>) -> Vector {
        let mut old = Vector::ZERO;
        if let Some(offset) = self.common_offset() {
            update_word(self.memory, offset, self.is_private, |first| {
                self.lanes().fold(None, |written, lane| {
                    old.0[lane] = written.unwrap_or(first);
                    update(old.0[lane], lane).or(written)
                })
            });
            return old;
        }
        let offsets = Vector::of(self.offsets);
        for lane in self.lanes() {
            update_word(self.memory, offsets.0[lane] as usize, self.is_private, |word| {
                old.0[lane] = word;
                update(word, lane)
            });
        }
        old
    }

    /// Like [`Self::apply`] with an addition. The additions to one word wait for each other, so NaNs are canonicalized
    /// only after the last.
    #[inline(always)]
    fn add_floats(self, values: &Vector) -> Vector {
        let canonical = |sum: f32| Alu::Canonicalize.apply([sum.to_bits(), 0, 0]);
        let Some(offset) = self.common_offset() else {
            return self.apply(|old, lane| Some(canonical(f32::from_bits(old) + values.floats()[lane])));
        };
        let mut old = Vector::ZERO;
        update_word(self.memory, offset, self.is_private, |first| {
            let add = |sum: f32, lane: usize| {
                old.floats_mut()[lane] = sum;
                sum + values.floats()[lane]
            };
            let first = f32::from_bits(first);
            let sum = if self.lanes == u16::MAX { (0..LANES).fold(first, add) } else { self.lanes().fold(first, add) };
            if sum.is_nan() {
                self.lanes().skip(1).for_each(|lane| old.0[lane] = canonical(old.floats()[lane]));
            }
            Some(canonical(sum))
        });
        old
    }
}
