//! Loads and stores of whole vectors, all in one buffer.

use lanes::prelude::*;

use super::code::{Operand, PatternSlot, Task};
use super::frame::Frame;
use super::host::Host;
use super::pattern::{Pattern, Unit, Windows, members};
use crate::ir::{Address, AddressSpace, MemoryAccess};

/// What a gather costs, in the units of the watchdog's budget. A scatter costs one for each lane.
const GATHER_WORK: u64 = 14;

impl Frame {
    #[inline(always)]
    fn address(&self, task: &Task, lane: usize) -> Address<u32> {
        let Address { offset, base } = Address::from_operands(&task.operands);
        Address { offset: self.word(offset, lane), base: [self.word(base[0], lane), self.word(base[1], lane)] }
    }

    #[inline(always)]
    pub(super) fn windows(&self, task: &Task, access: MemoryAccess, host: &Host<'_>) -> Windows {
        if access.space == AddressSpace::Shared {
            return host.shared;
        }
        let common = host.window(access.space, self.address(task, 0).base, task.site(self.first_live_lane()));
        [common.unwrap_or_default(); VECTORS]
    }

    /// Has the host report the first of some lanes that are out of bounds.
    #[cold]
    pub(super) fn report(&self, task: &Task, access: MemoryAccess, write: bool, outside: Mask, host: &Host<'_>) {
        if let Some(lane) = outside.lanes().next() {
            host.locate(access, self.address(task, lane), write, task.site(lane));
        }
    }

    #[inline(always)]
    fn find_pattern<S: Simd>(&mut self, simd: S, task: &Task, slot: PatternSlot) {
        let pattern = &mut self.patterns[slot.index];
        let vectors = self.live.vector_bits();
        match task.operands[0] {
            _ if slot.known => {}
            Operand::Register(index) => pattern.find(simd, &self.registers[index as usize], vectors),
            Operand::Scalar(index) => *pattern = Pattern::uniform(self.scalars[index as usize], vectors),
        }
    }

    /// Dead lanes get their own words too, which keeps derivatives in divergent code steady. Helpers may stray
    /// out of bounds through no fault of the program, so only real lanes are reported.
    #[inline(always)]
    pub(super) fn load<S: Simd, T: Unit>(
        &mut self,
        simd: S,
        task: &Task,
        access: MemoryAccess,
        slot: PatternSlot,
        host: &Host<'_>,
    ) {
        self.find_pattern(simd, task, slot);
        let windows = self.windows(task, access, host);
        let loaded =
            self.patterns[slot.index].load::<T>(&windows, access.displacement, &mut self.registers[task.register()]);
        let scattered = self.live.vector_bits() & !loaded;
        if scattered == 0 {
            return;
        }
        let mut outside = Mask::NONE;
        for v in members(scattered) {
            let memory = windows[v];
            let offsets = self.vector(simd, task.operands[0], v) + access.displacement;
            outside[v] = self.live[v] & self.real[v] & !(memory.holds(offsets, size_of::<T>()).to_bitmask() as u16);
            self.registers[task.register()][v] = gather::<S, T>(memory, offsets);
            self.scattering += GATHER_WORK;
        }
        if outside.any() {
            self.report(task, access, false, outside, host);
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd, T: Unit>(
        &mut self,
        simd: S,
        task: &Task,
        access: MemoryAccess,
        slot: PatternSlot,
        host: &Host<'_>,
    ) {
        self.find_pattern(simd, task, slot);
        let acting = self.live & self.real;
        let mut outside = Mask::NONE;
        if acting.is_empty() {
            return;
        }
        let windows = self.windows(task, access, host);
        for v in self.vectors.indices() {
            let memory = windows[v];
            let words = Vector::of(self.vector(simd, task.operands[Address::<Operand>::OPERANDS], v));
            if acting[v] == u16::MAX && self.patterns[slot.index].store::<T>(v, memory, access.displacement, words) {
                continue;
            }
            let offsets = Vector::of(self.vector(simd, task.operands[0], v) + access.displacement);
            self.scattering += u64::from(acting[v].count_ones());
            for lane in Bits(acting[v].into()).map(|lane| lane % LANES) {
                if !memory.store(offsets.0[lane] as usize, T::truncate(words.0[lane])) {
                    outside[v] |= 1 << lane;
                }
            }
        }
        if outside.any() {
            self.report(task, access, true, outside, host);
        }
    }
}

/// The unit at each byte offset; zero where it is not wholly inside.
#[inline(always)]
fn gather<S: Simd, T: Unit>(memory: Memory, offsets: U32<S>) -> Vector {
    if T::BYTES == u32::BYTES {
        return Vector::of(memory.gather(offsets));
    }
    let mut words = Vector::of(offsets);
    for word in &mut words.0 {
        *word = memory.load::<T>(*word as usize).map_or(0, T::into);
    }
    words
}
