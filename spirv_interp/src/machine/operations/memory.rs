//! SIMD loads and stores of one element, whose lanes all access the same buffer. Strided vectors use contiguous
//! accesses; the others fall back to a bounds-checked gather or scatter.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. An *offset
//! pattern* records which vectors are strided, and `slot` is its cache entry. The `Host` is the machine's access to
//! memory and descriptors.

use lanes::Window;
use lanes::prelude::*;

use crate::ir::{Address, AddressSpace, MemoryAccess};
use crate::machine::code::{Operand, PatternCacheSlot, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::Host;
use crate::machine::offset_pattern::{MemoryElement, OffsetPattern, VectorMemories, vector_indices};

/// The cost of one vector's gather, in the units of the watchdog's budget. A scatter costs one for each lane.
pub(super) const GATHER_COST: u64 = 14;

impl Frame {
    #[inline(always)]
    pub(super) fn address(&self, instruction: &SlowInstruction, lane: usize) -> Address<u32> {
        let Address { offset, base } = Address::from_operands(&instruction.operands);
        Address { offset: self.word(offset, lane), base: [self.word(base[0], lane), self.word(base[1], lane)] }
    }

    /// The memory that each vector accesses; empty if the descriptor is missing.
    #[inline(always)]
    pub(super) fn memories<'a>(
        &self,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'a>,
    ) -> VectorMemories<'a> {
        if access.space == AddressSpace::Shared {
            return host.shared;
        }
        let buffer =
            host.memory(access.space, self.address(instruction, 0).base, instruction.context(self.first_active_lane()));
        [buffer.unwrap_or_default(); VECTORS]
    }

    /// Reports a fault for the first of the lanes that are out of bounds.
    #[cold]
    pub(super) fn report_out_of_bounds(
        &self,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        write: bool,
        out_of_bounds: Mask,
        host: &Host<'_>,
    ) {
        if let Some(lane) = out_of_bounds.lanes().next() {
            // `locate` finds that the access is out of bounds, and reports it.
            host.locate(access, self.address(instruction, lane), write, instruction.context(lane));
        }
    }

    /// Fills the cache slot with the pattern of the instruction's offsets, unless it is there already.
    #[inline(always)]
    fn find_pattern<S: Simd>(&mut self, simd: S, instruction: &SlowInstruction, slot: PatternCacheSlot) {
        let pattern = &mut self.patterns[slot.index];
        let vectors = self.active.vector_bits();
        match instruction.operands[0] {
            _ if slot.is_cached => {}
            Operand::Register(index) => pattern.find(simd, &self.registers[index as usize], vectors),
            Operand::Scalar(index) => *pattern = OffsetPattern::uniform(self.scalars[index as usize], vectors),
        }
    }

    /// Loads a value that is the same in all lanes.
    #[inline(never)]
    pub(super) fn load_scalar(&mut self, instruction: &SlowInstruction, access: MemoryAccess, host: &Host<'_>) {
        let context = instruction.context(self.first_active_lane());
        self.scalars[instruction.register()] = host.load(access, self.address(instruction, 0), context);
    }

    /// Inactive lanes of an active vector are loaded too, which keeps derivatives stable in divergent control flow.
    /// Helper invocations may go out of bounds in a correct program, so their faults are not reported.
    #[inline(always)]
    pub(super) fn load<S: Simd, T: MemoryElement>(
        &mut self,
        simd: S,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        slot: PatternCacheSlot,
        host: &Host<'_>,
    ) {
        self.find_pattern(simd, instruction, slot);
        let memories = self.memories(instruction, access, host);
        // The vectors that strided loads could fill, with one bit for each.
        let loaded = self.patterns[slot.index].load::<S, T>(
            simd,
            &memories,
            access.displacement,
            &mut self.registers[instruction.register()],
        );
        let to_gather = self.active.vector_bits() & !loaded;
        if to_gather == 0 {
            return;
        }
        let mut out_of_bounds = Mask::NONE;
        for v in vector_indices(to_gather) {
            let memory = memories[v];
            // Operand 0 is the byte offset.
            let offsets = self.vector(simd, instruction.operands[0], v) + access.displacement;
            out_of_bounds[v] =
                self.active[v] & self.non_helpers[v] & !(memory.in_bounds(offsets, size_of::<T>()).to_bitmask() as u16);
            self.registers[instruction.register()][v] = gather::<S, T>(memory, offsets);
            self.gather_scatter_cost += GATHER_COST;
        }
        if out_of_bounds.any() {
            let write = false;
            self.report_out_of_bounds(instruction, access, write, out_of_bounds, host);
        }
    }

    /// Stores the active lanes that are not helper invocations.
    #[inline(always)]
    pub(super) fn store<S: Simd, T: MemoryElement>(
        &mut self,
        simd: S,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        slot: PatternCacheSlot,
        host: &Host<'_>,
    ) {
        self.find_pattern(simd, instruction, slot);
        let writing = self.active & self.non_helpers;
        let mut out_of_bounds = Mask::NONE;
        if writing.is_empty() {
            return;
        }
        let memories = self.memories(instruction, access, host);
        for v in self.vectors.indices() {
            let memory = memories[v];
            let words = Vector::of(self.vector(simd, instruction.operands[Address::<Operand>::OPERANDS], v));
            if writing[v] == u16::MAX
                && self.patterns[slot.index].store::<S, T>(simd, v, memory, access.displacement, words)
            {
                continue;
            }
            let offsets = Vector::of(self.vector(simd, instruction.operands[0], v) + access.displacement);
            self.gather_scatter_cost += u64::from(writing[v].count_ones());
            for lane in Bits(writing[v].into()).map(|lane| lane % LANES) {
                if !memory.store(offsets.0[lane] as usize, T::truncate(words.0[lane])) {
                    out_of_bounds[v] |= 1 << lane;
                }
            }
        }
        if out_of_bounds.any() {
            let write = true;
            self.report_out_of_bounds(instruction, access, write, out_of_bounds, host);
        }
    }
}

/// The element at each byte offset; zero where any of it is out of bounds.
#[inline(always)]
fn gather<S: Simd, T: MemoryElement>(memory: Window<'_>, offsets: U32<S>) -> Vector {
    if T::BYTES == u32::BYTES {
        return Vector::of(memory.gather(offsets));
    }
    // Reading whole words is quicker, and only near the end of the memory is it impossible.
    if memory.in_bounds(offsets, size_of::<u32>()).all_true() {
        return Vector::of(memory.gather_clamped(offsets) & (u32::MAX >> (32 - 8 * T::BYTES)));
    }
    let mut words = Vector::of(offsets);
    for word in &mut words.0 {
        *word = memory.load::<T>(*word as usize).map_or(0, T::into);
    }
    words
}
