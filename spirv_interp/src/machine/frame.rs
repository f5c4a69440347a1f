//! The state of one batch, and the loop that runs its instructions.

use lanes::prelude::*;

use super::chain::{LiveVectors, is_true};
use super::code::{Code, Instruction, Operand, PatternSlot, START};
use super::host::Host;
use super::memory::Pattern;
use crate::ir::TRUE;

/// Why a batch is no longer running.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    Finished,
    AtBarrier,
    OverBudget,
}

#[derive(Default)]
pub(super) struct Frame {
    pub registers: Vec<Register>,
    pub scalars: Vec<u32>,
    pub masks: Vec<Mask>,
    /// Room for the scalars that an instruction needs as registers.
    pub spare: Vec<Register>,
    pub patterns: [[Pattern; VECTORS]; PatternSlot::COUNT],
    next: usize,
    /// The lanes that the current instruction runs for, and their vectors.
    pub live: Mask,
    pub vectors: LiveVectors,
    /// The lanes that are not helpers. Only these may write memory.
    pub real: Mask,
}

impl Frame {
    #[inline]
    pub fn make_room(&mut self, code: &Code) {
        if self.registers.len() < code.registers {
            self.registers.resize(code.registers, Register::ZERO);
        }
    }

    /// Gets ready to run `real` and the helpers among `lanes`.
    #[inline]
    pub fn start(&mut self, code: &Code, uniforms: &[u32], lanes: Mask, real: Mask) {
        self.make_room(code);
        if self.scalars.len() < code.scalars {
            self.scalars.resize(code.scalars, 0);
        }
        self.scalars[..uniforms.len()].copy_from_slice(uniforms);
        self.masks.clear();
        self.masks.resize(code.masks, Mask::NONE);
        self.masks[START as usize] = lanes;
        (self.next, self.real) = (0, real);
    }

    pub fn resume(&mut self, isa: Isa, code: &Code, host: &mut Host<'_>, budget: u64) -> Pause {
        dispatch!(isa, simd => self.execute(simd, isa, code, host, budget))
    }

    #[inline(always)]
    fn execute<S: Simd>(&mut self, simd: S, isa: Isa, code: &Code, host: &mut Host<'_>, budget: u64) -> Pause {
        let mut next = self.next;
        while let Some(instruction) = code.body.get(next) {
            next += 1;
            match *instruction {
                Instruction::Enter { mask, otherwise, cost } => {
                    let lanes = self.masks[mask as usize];
                    if lanes.is_empty() {
                        next = otherwise as usize;
                        host.work += 4;
                        continue;
                    }
                    if lanes != self.live {
                        (self.live, self.vectors) = (lanes, LiveVectors::of(lanes));
                    }
                    host.work += u64::from(cost.fixed) + u64::from(cost.per_vector) * self.vectors.count() as u64;
                }
                Instruction::Repeat { start, ref masks } => {
                    if host.work > budget {
                        return Pause::OverBudget;
                    }
                    self.raise_doubtful_faults(code, host);
                    self.masks[masks.start as usize..masks.end as usize].fill(Mask::NONE);
                    next = start as usize;
                }
                Instruction::Barrier => {
                    self.next = next;
                    return Pause::AtBarrier;
                }
                Instruction::Split { targets: [taking, others], mask, condition } => {
                    let (lanes, holds) = (self.masks[mask as usize], self.lanes_where(simd, condition));
                    (self.masks[taking as usize], self.masks[others as usize]) = (lanes & holds, lanes & !holds);
                }
                Instruction::Union { target, masks: [a, b] } => {
                    self.masks[target as usize] = self.masks[a as usize] | self.masks[b as usize];
                }
                Instruction::Spread { target, mask } => self.spread(simd, target, self.masks[mask as usize]),
                Instruction::Assign { target, value } => {
                    for v in self.vectors.indices() {
                        let (new, old) = (self.vector(simd, value, v), &mut self.registers[target as usize][v]);
                        old.set(self.live.condition(simd, v).select(new, old.u32(simd)));
                    }
                }
                Instruction::Scalar { op, target, operands: [a, b, c] } => {
                    let scalars = &mut self.scalars;
                    scalars[target as usize] =
                        op.apply([scalars[a as usize], scalars[b as usize], scalars[c as usize]]);
                }
                Instruction::Chain { first } => {
                    code.chains.run(first as usize, &mut self.registers, &self.scalars, &self.vectors);
                }
                Instruction::Task(ref task) => self.perform(simd, isa, task, code, host),
            }
        }
        self.next = next;
        self.raise_doubtful_faults(code, host);
        Pause::Finished
    }

    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, operand: Operand, v: usize) -> U32<S> {
        match operand {
            Operand::Scalar(index) => U32::splat(simd, self.scalars[index as usize]),
            Operand::Register(index) => self.registers[index as usize][v].u32(simd),
        }
    }

    #[inline(always)]
    pub fn first_live_lane(&self) -> usize {
        bytemuck::cast::<_, u128>(self.live.0).trailing_zeros() as usize % BATCH
    }

    #[inline(always)]
    pub fn word(&self, operand: Operand, lane: usize) -> u32 {
        match operand {
            Operand::Scalar(index) => self.scalars[index as usize],
            Operand::Register(index) => self.registers[index as usize].lanes()[lane % BATCH],
        }
    }

    /// Dead vectors are tested too, which is quicker than telling them apart.
    #[inline(always)]
    fn lanes_where<S: Simd>(&self, simd: S, condition: Operand) -> Mask {
        match condition {
            Operand::Scalar(index) if self.scalars[index as usize] == 0 => Mask::NONE,
            Operand::Scalar(_) => Mask::ALL,
            Operand::Register(index) => {
                let (register, mut bits) = (&self.registers[index as usize], 0);
                for v in 0..VECTORS {
                    bits |= u128::from(is_true(register[v].u32(simd)).to_bitmask() as u16) << (v * LANES);
                }
                Mask(bytemuck::cast(bits))
            }
        }
    }

    #[inline(always)]
    pub fn spread<S: Simd>(&mut self, simd: S, target: u32, lanes: Mask) {
        let register = &mut self.registers[target as usize];
        for v in self.vectors.indices() {
            register[v].set(lanes.condition(simd, v).select(U32::splat(simd, TRUE), U32::splat(simd, 0)));
        }
    }
}
