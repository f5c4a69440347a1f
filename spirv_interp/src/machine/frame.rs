//! The state of one batch, and the loop that runs its instructions.

use lanes::prelude::*;

use super::chain::LiveVectors;
use super::code::{Code, Cost, Instruction, Operand, PatternSlot, START};
use super::host::Host;
use super::pattern::Pattern;
use crate::ir::{Alu, TRUE};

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
    /// Room for the scalars that an instruction needs as registers. Each has one word in all its lanes.
    pub spare: Vec<Register>,
    pub patterns: [Pattern; PatternSlot::COUNT],
    next: usize,
    /// The lanes that the current instruction runs for, and their vectors.
    pub live: Mask,
    pub vectors: LiveVectors,
    /// The lanes that are not helpers. Only these may write memory.
    pub real: Mask,
    /// What scattered accesses have added to the work since the last turn of a loop.
    pub scattering: u64,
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
        self.next = 0;
        self.real = real;
        self.scattering = 0;
    }

    pub fn resume(&mut self, isa: Isa, code: &Code, host: &mut Host<'_>, budget: u64) -> Pause {
        dispatch!(isa, simd => self.execute(simd, isa, code, host, budget))
    }

    #[inline(always)]
    fn execute<S: Simd>(&mut self, simd: S, isa: Isa, code: &Code, host: &mut Host<'_>, budget: u64) -> Pause {
        let body = &code.body[..];
        let mut next = self.next;
        loop {
            // Most code is these four, in this order. The CPU predicts a test for each better than one jump for all.
            while let Some(&Instruction::Enter { mask, otherwise, cost }) = body.get(next) {
                next = if self.enter(self.masks[mask as usize], cost, host) { next + 1 } else { otherwise as usize };
            }
            while let Some(&Instruction::Scalar { op, target, operands }) = body.get(next) {
                self.scalars[target as usize] = apply(op, array_of!(3, i => self.scalars[operands[i] as usize]));
                next += 1;
            }
            if let Some(&Instruction::Chain { first }) = body.get(next) {
                code.chains.run(first as usize, &mut self.registers, &self.scalars, &self.vectors);
                next += 1;
            }
            if let Some(&Instruction::Split { targets: [taking, others], mask, condition }) = body.get(next) {
                let lanes = self.masks[mask as usize];
                let holds = self.lanes_where(simd, condition);
                self.masks[taking as usize] = lanes & holds;
                self.masks[others as usize] = lanes & !holds;
                next += 1;
                continue;
            }

            let Some(instruction) = body.get(next) else { break };
            match *instruction {
                Instruction::Task(ref task) => self.perform(simd, isa, task, code, host),
                Instruction::Union { target, masks: [a, b] } => {
                    self.masks[target as usize] = self.masks[a as usize] | self.masks[b as usize];
                }
                Instruction::Spread { target, mask } => self.spread(simd, target, self.masks[mask as usize]),
                Instruction::Assign { target, value } => {
                    for v in self.vectors.indices() {
                        let new = self.vector(simd, value, v);
                        let old = &mut self.registers[target as usize][v];
                        old.set(self.live.condition(simd, v).select(new, old.u32(simd)));
                    }
                }
                Instruction::Repeat { start, ref masks } => {
                    host.work += std::mem::take(&mut self.scattering);
                    if host.work > budget {
                        return Pause::OverBudget;
                    }
                    self.raise_doubtful_faults(code, host);
                    self.masks[masks.start as usize..masks.end as usize].fill(Mask::NONE);
                    next = start as usize;
                    continue;
                }
                Instruction::Barrier => {
                    self.next = next + 1;
                    return Pause::AtBarrier;
                }
                Instruction::Enter { .. }
                | Instruction::Scalar { .. }
                | Instruction::Chain { .. }
                | Instruction::Split { .. } => continue,
            }
            next += 1;
        }
        self.next = next;
        self.raise_doubtful_faults(code, host);
        Pause::Finished
    }

    /// Makes `lanes` the live ones, and says whether there are any.
    #[inline(always)]
    fn enter(&mut self, lanes: Mask, cost: Cost, host: &mut Host<'_>) -> bool {
        if lanes.is_empty() {
            host.work += 4;
            return false;
        }
        if lanes != self.live {
            self.live = lanes;
            self.vectors = LiveVectors::of(lanes);
        }
        host.work += u64::from(cost.fixed) + u64::from(cost.per_vector) * self.vectors.count() as u64;
        if cost.per_lane != 0 {
            host.work += u64::from(cost.per_lane) * u64::from(lanes.count());
        }
        true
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
            Operand::Register(index) => Mask::of_signs(simd, &self.registers[index as usize]),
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

/// [`Alu::apply`], with a short way for what counts the turns of a loop.
#[inline(always)]
fn apply(op: Alu, operands: [u32; 3]) -> u32 {
    match op {
        Alu::IAdd => Alu::IAdd.apply(operands),
        Alu::SLess => Alu::SLess.apply(operands),
        Alu::ULess => Alu::ULess.apply(operands),
        _ => op.apply(operands),
    }
}
