//! Loads and stores of whole vectors. Most are of one word or of sixteen in a row, and need no gather.

use lanes::prelude::*;

use super::code::{Operand, PatternSlot, Task};
use super::frame::Frame;
use super::host::Host;
use crate::ir::{Access, Address, Space};

/// How the byte offsets of a vector's lanes are related, with that of the first.
#[derive(Clone, Copy, Default)]
pub(super) enum Pattern {
    Same(u32),
    Consecutive(u32),
    #[default]
    Scattered,
}

impl Pattern {
    #[inline(always)]
    fn of<S: Simd>(offsets: U32<S>) -> Pattern {
        let first = offsets[0];
        if offsets.simd_eq(lane_indices(offsets.simd) * 4 + first).all_true() {
            Pattern::Consecutive(first)
        } else if offsets.simd_eq(first).all_true() {
            Pattern::Same(first)
        } else {
            Pattern::Scattered
        }
    }
}

impl Frame {
    #[inline(always)]
    fn address(&self, task: &Task, lane: usize) -> Address<u32> {
        let Address { offset, base } = Address::of(&task.operands);
        Address { offset: self.word(offset, lane), base: [self.word(base[0], lane), self.word(base[1], lane)] }
    }

    #[inline(always)]
    fn window(&self, task: &Task, access: Access, host: &Host<'_>) -> Memory {
        if access.space == Space::Shared {
            return host.shared;
        }
        host.window(access.space, self.address(task, 0).base, task.site(self.first_live_lane())).unwrap_or_default()
    }

    /// Has the host report the first of some lanes that are out of bounds.
    #[cold]
    fn report(&self, task: &Task, access: Access, write: bool, outside: Mask, host: &Host<'_>) {
        if let Some(lane) = outside.lanes().next() {
            host.locate(access, self.address(task, lane), write, task.site(lane));
        }
    }

    #[inline(always)]
    fn find_patterns<S: Simd>(&mut self, simd: S, task: &Task, slot: PatternSlot) {
        if !slot.known {
            for v in self.vectors.indices() {
                self.patterns[slot.index][v] = Pattern::of(self.vector(simd, task.operands[0], v));
            }
        }
    }

    /// Dead lanes get their own words too, which keeps derivatives in divergent code steady. Helpers may stray
    /// out of bounds through no fault of the program, so only real lanes are reported.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, task: &Task, access: Access, slot: PatternSlot, host: &Host<'_>) {
        self.find_patterns(simd, task, slot);
        let (memory, mut scattered) = (self.window(task, access, host), 0);
        let (patterns, target) = (&self.patterns[slot.index], &mut self.registers[task.register()]);
        let at = |offset: u32| offset.wrapping_add(access.displacement) as usize;
        for v in self.vectors.indices() {
            match patterns[v] {
                Pattern::Same(offset) if memory.contains(at(offset), size_of::<u32>()) => {
                    target[v] = Vector::splat(memory.load(at(offset)).unwrap_or_default());
                }
                Pattern::Consecutive(offset) if memory.contains(at(offset), size_of::<Vector>()) => {
                    target[v] = memory.load(at(offset)).unwrap_or_default();
                }
                _ => scattered |= 1 << v,
            }
        }
        let mut outside = Mask::NONE;
        for v in Bits(scattered) {
            let offsets = self.vector(simd, task.operands[0], v) + access.displacement;
            outside[v] = self.live[v] & self.real[v] & !(memory.holds(offsets, 4).to_bitmask() as u16);
            self.registers[task.register()][v].set(memory.gather(offsets));
        }
        if scattered != 0 && outside.any() {
            self.report(task, access, false, outside, host);
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, simd: S, task: &Task, access: Access, slot: PatternSlot, host: &Host<'_>) {
        self.find_patterns(simd, task, slot);
        let (acting, mut outside) = (self.live & self.real, Mask::NONE);
        if acting.is_empty() {
            return;
        }
        let memory = self.window(task, access, host);
        for v in self.vectors.indices() {
            let words = self.vector(simd, task.operands[Address::<Operand>::OPERANDS], v);
            if let (Pattern::Consecutive(offset), u16::MAX) = (self.patterns[slot.index][v], acting[v])
                && memory.store(offset.wrapping_add(access.displacement) as usize, Vector::of(words))
            {
                continue;
            }
            let offsets = self.vector(simd, task.operands[0], v) + access.displacement;
            outside[v] = acting[v] & !(memory.holds(offsets, 4).to_bitmask() as u16);
            memory.scatter(offsets, words, acting[v]);
        }
        if outside.any() {
            self.report(task, access, true, outside, host);
        }
    }

    #[inline(always)]
    pub(super) fn look_up<S: Simd>(&mut self, simd: S, task: &Task, table: &[u32]) {
        for v in self.vectors.indices() {
            let indices = self.vector(simd, task.operands[0], v) >> 2;
            let inside = indices.simd_lt(table.len() as u32);
            self.registers[task.register()][v].set(inside.select(lanes::lookup(table, indices), U32::splat(simd, 0)));
        }
    }

    /// A local with a computed index has one register for each word.
    #[inline(always)]
    pub(super) fn load_local<S: Simd>(&mut self, simd: S, task: &Task, displacement: u32) {
        let local = task.local.start as usize..task.local.end as usize;
        for v in self.vectors.indices() {
            let offsets = self.vector(simd, task.operands[0], v) + displacement;
            let registers = &self.registers[local.clone()];
            self.registers[task.register()][v] = if let Pattern::Same(offset) = Pattern::of(offsets) {
                registers.get(offset as usize / 4).map_or(Vector::ZERO, |register| register[v])
            } else {
                let indices = (offsets >> 2) * BATCH as u32 + lane_indices(simd) + (v * LANES) as u32;
                let words = lanes::lookup(bytemuck::cast_slice(registers), indices);
                Vector::of((offsets >> 2).simd_lt(registers.len() as u32).select(words, U32::splat(simd, 0)))
            };
        }
    }

    #[inline(always)]
    pub(super) fn store_local<S: Simd>(&mut self, simd: S, task: &Task, displacement: u32) {
        for v in self.vectors.indices() {
            let offsets = self.vector(simd, task.operands[0], v) + displacement;
            let words = self.vector(simd, task.operands[Address::<Operand>::OPERANDS], v);
            let registers = &mut self.registers[task.local.start as usize..task.local.end as usize];
            if offsets.simd_eq(offsets[0]).all_true() {
                if let Some(register) = registers.get_mut(offsets[0] as usize / 4) {
                    let merged = self.live.condition(simd, v).select(words, register[v].u32(simd));
                    register[v].set(merged);
                }
                continue;
            }
            for lane in Bits(self.live[v].into()) {
                if let Some(register) = registers.get_mut(offsets[lane] as usize / 4) {
                    register[v].0[lane] = words[lane];
                }
            }
        }
    }
}
