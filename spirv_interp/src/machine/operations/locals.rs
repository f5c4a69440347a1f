//! Dynamically indexed private arrays: tables of constants, and local variables stored as one register for each word.
//! Out-of-bounds loads give zero, and such stores are dropped.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. A *register* holds
//! a 32-bit *word* for each lane. Operand 0 of every instruction here is a byte offset, so `offset >> 2` is the index
//! of a word.

use lanes::prelude::*;

use crate::ir::Address;
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;

impl Frame {
    /// Loads from a table of constants at each lane's byte offset.
    #[inline(always)]
    pub(super) fn lookup_table<S: Simd>(&mut self, simd: S, instruction: &SlowInstruction, table: &[u32]) {
        // A table that fits in a vector is read by a shuffle, which is much quicker than a gather.
        let table_as_vector = (table.len() <= LANES).then(|| {
            let mut vector = Vector::ZERO;
            vector.0[..table.len()].copy_from_slice(table);
            vector
        });
        for v in self.vectors.indices() {
            let indices = self.vector(simd, instruction.operands[0], v) >> 2;
            let words = match &table_as_vector {
                Some(vector) => lanes::permute(vector, indices),
                None => lanes::lookup(table, indices),
            };
            let in_bounds = indices.simd_lt(table.len() as u32);
            self.registers[instruction.register()][v].set(in_bounds.select(words, U32::splat(simd, 0)));
        }
    }

    /// The register that an access goes to, if its offset is a scalar and in bounds.
    #[inline(always)]
    fn uniform_element(&self, instruction: &SlowInstruction, displacement: u32) -> Option<usize> {
        let Operand::Scalar(offset) = instruction.operands[0] else { return None };
        let register = instruction.local.start + self.scalars[offset as usize].wrapping_add(displacement) / 4;
        (register < instruction.local.end).then_some(register as usize)
    }

    /// Copies a vector if all its lanes have the same offset, and otherwise gathers from the register file.
    #[inline(always)]
    pub(super) fn load_local<S: Simd>(&mut self, simd: S, instruction: &SlowInstruction, displacement: u32) {
        // The range of registers that holds the variable.
        let local = instruction.local.start as usize..instruction.local.end as usize;
        if let Some(source) = self.uniform_element(instruction, displacement) {
            for v in self.vectors.indices() {
                self.registers[instruction.register()][v] = self.registers[source][v];
            }
            return;
        }
        for v in self.vectors.indices() {
            let offsets = self.vector(simd, instruction.operands[0], v) + displacement;
            let registers = &self.registers[local.clone()];
            self.registers[instruction.register()][v] = if offsets.simd_eq(offsets[0]).all_true() {
                registers.get(offsets[0] as usize / 4).map_or(Vector::ZERO, |register| register[v])
            } else {
                // The register file as one array: word * BATCH + lane of the batch.
                let indices = (offsets >> 2) * BATCH as u32 + lane_indices(simd) + (v * LANES) as u32;
                let words = lanes::lookup(bytemuck::cast_slice(registers), indices);
                Vector::of((offsets >> 2).simd_lt(registers.len() as u32).select(words, U32::splat(simd, 0)))
            };
        }
    }

    /// Does a masked store if all lanes of a vector have the same offset, and otherwise scatters.
    #[inline(always)]
    pub(super) fn store_local<S: Simd>(&mut self, simd: S, instruction: &SlowInstruction, displacement: u32) {
        if let Some(target) = self.uniform_element(instruction, displacement) {
            return self.masked_assign(simd, target, instruction.operands[Address::<Operand>::OPERANDS]);
        }
        for v in self.vectors.indices() {
            let offsets = self.vector(simd, instruction.operands[0], v) + displacement;
            let words = self.vector(simd, instruction.operands[Address::<Operand>::OPERANDS], v);
            let registers = &mut self.registers[instruction.local.start as usize..instruction.local.end as usize];
            if offsets.simd_eq(offsets[0]).all_true() {
                if let Some(register) = registers.get_mut(offsets[0] as usize / 4) {
                    let merged = self.active.condition(simd, v).select(words, register[v].u32(simd));
                    register[v].set(merged);
                }
                continue;
            }
            for lane in Bits(self.active[v].into()) {
                if let Some(register) = registers.get_mut(offsets[lane] as usize / 4) {
                    register[v].0[lane] = words[lane];
                }
            }
        }
    }
}
