//! An invocation's own arrays, where an index is computed: tables of constants, and locals with a register a word.

use lanes::prelude::*;

use super::code::{Operand, Task};
use super::frame::Frame;
use crate::ir::Address;

impl Frame {
    #[inline(always)]
    pub(super) fn look_up<S: Simd>(&mut self, simd: S, task: &Task, table: &[u32]) {
        // A table that fits in a vector is read by a shuffle, which is much quicker than a gather.
        let short = (table.len() <= LANES).then(|| {
            let mut vector = Vector::ZERO;
            vector.0[..table.len()].copy_from_slice(table);
            vector
        });
        for v in self.vectors.indices() {
            let indices = self.vector(simd, task.operands[0], v) >> 2;
            let words = match &short {
                Some(vector) => lanes::permute(vector, indices),
                None => lanes::lookup(table, indices),
            };
            let inside = indices.simd_lt(table.len() as u32);
            self.registers[task.register()][v].set(inside.select(words, U32::splat(simd, 0)));
        }
    }

    #[inline(always)]
    pub(super) fn load_local<S: Simd>(&mut self, simd: S, task: &Task, displacement: u32) {
        let local = task.local.start as usize..task.local.end as usize;
        for v in self.vectors.indices() {
            let offsets = self.vector(simd, task.operands[0], v) + displacement;
            let registers = &self.registers[local.clone()];
            self.registers[task.register()][v] = if offsets.simd_eq(offsets[0]).all_true() {
                registers.get(offsets[0] as usize / 4).map_or(Vector::ZERO, |register| register[v])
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
