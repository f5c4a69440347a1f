//! The interpreter's dispatch loop: takes a frame and a program's code, and runs instructions until the end, a barrier,
//! or a back edge at which the watchdog is due.
//!
//! A *frame* is the state of one batch: up to 128 invocations, as 8 *vectors* of 16 lanes. A *register* holds a word
//! for each lane, and a *scalar* one for all. A *chain* is a run of SIMD arithmetic, and a *slow* instruction is a
//! memory or image access or long math. The *watchdog* counts work (`host.work_done`), to stop endless loops.

use std::sync::atomic::{Ordering, fence};

use lanes::prelude::*;

use super::iteration::MemoryTrace;
use crate::ir::Alu;
use crate::machine::active_vectors::ActiveVectors;
use crate::machine::code::{MachineCode, MachineInstruction, Operand, WatchdogCost};
use crate::machine::frame::Frame;
use crate::machine::host::Host;

/// Why the dispatch loop returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BatchStatus {
    Finished,
    AtBarrier,
    /// It has just taken the back edge that is this instruction.
    AtBackEdge(usize),
}

impl Frame {
    /// Runs from the frame's program counter. It stops at a back edge once `host.work_done` exceeds `deadline`.
    pub(super) fn resume(
        &mut self,
        isa: Isa,
        code: &MachineCode,
        host: &mut Host<'_>,
        deadline: u64,
        trace: &mut MemoryTrace,
    ) -> BatchStatus {
        dispatch_as!(dispatch_loop, isa, simd => self.execute(simd, isa, code, host, deadline, trace))
    }

    #[inline(always)]
    fn execute<S: Simd>(
        &mut self,
        simd: S,
        isa: Isa,
        code: &MachineCode,
        host: &mut Host<'_>,
        deadline: u64,
        trace: &mut MemoryTrace,
    ) -> BatchStatus {
        let body = &code.body[..];
        let mut pc = self.pc;
        loop {
            // Most code is these four instructions, in this order. The CPU predicts a test for each better than one
            // indirect jump for all.
            while let Some(&MachineInstruction::Enter { mask, skip_to, cost }) = body.get(pc) {
                pc = if self.enter(self.masks[mask as usize], cost, host) { pc + 1 } else { skip_to as usize };
            }
            while let Some(&MachineInstruction::Scalar { op, target, operands }) = body.get(pc) {
                self.scalars[target as usize] = apply_scalar(op, array_of!(3, i => self.scalars[operands[i] as usize]));
                pc += 1;
            }
            if let Some(&MachineInstruction::Chain { first }) = body.get(pc) {
                code.chains.run(first as usize, &mut self.registers, &self.scalars, &self.vectors);
                pc += 1;
            }
            if let Some(&MachineInstruction::SplitMask { targets: [then_mask, else_mask], mask, condition }) =
                body.get(pc)
            {
                // ANCHOR: split_mask
                let lanes = self.masks[mask as usize];
                let holds = self.lanes_where(simd, condition);
                self.masks[then_mask as usize] = lanes & holds;
                self.masks[else_mask as usize] = lanes & !holds;
                // ANCHOR_END: split_mask
                pc += 1;
                continue;
            }

            let Some(instruction) = body.get(pc) else { break };
            match *instruction {
                MachineInstruction::Slow(ref instruction) => {
                    self.execute_slow(simd, isa, instruction, code, host);
                    if trace.is_recording {
                        trace.record(self, pc, instruction);
                    }
                }
                MachineInstruction::MaskOr { target, masks: [a, b] } => {
                    self.masks[target as usize] = self.masks[a as usize] | self.masks[b as usize];
                }
                MachineInstruction::MaskToBool { target, mask } => {
                    self.mask_to_bool(simd, target, self.masks[mask as usize])
                }
                MachineInstruction::MaskedAssign { target, value } => self.masked_assign(simd, target as usize, value),
                MachineInstruction::LoopEnd { start, ref masks } => {
                    host.work_done += std::mem::take(&mut self.gather_scatter_cost);
                    // Reports faults in loads that were hoisted out of branches, while the masks still show which
                    // branches were taken.
                    self.raise_deferred_faults(code, host);
                    self.masks[masks.start as usize..masks.end as usize].fill(Mask::NONE);
                    if host.work_done > deadline {
                        self.pc = start as usize;
                        return BatchStatus::AtBackEdge(pc);
                    }
                    pc = start as usize;
                    continue;
                }
                MachineInstruction::Barrier if self.waits_at_barriers => {
                    self.pc = pc + 1;
                    return BatchStatus::AtBarrier;
                }
                MachineInstruction::Barrier => fence(Ordering::AcqRel),
                MachineInstruction::Enter { .. }
                | MachineInstruction::Scalar { .. }
                | MachineInstruction::Chain { .. }
                | MachineInstruction::SplitMask { .. } => continue,
            }
            pc += 1;
        }
        self.pc = pc;
        self.raise_deferred_faults(code, host);
        BatchStatus::Finished
    }

    // ANCHOR: enter
    /// Makes `lanes` the active ones, and charges the watchdog. Returns false if there are none.
    #[inline(always)]
    fn enter(&mut self, lanes: Mask, cost: WatchdogCost, host: &mut Host<'_>) -> bool {
        if lanes.is_empty() {
            host.work_done += 4;
            return false;
        }
        if lanes != self.active {
            self.active = lanes;
            self.vectors = ActiveVectors::from_mask(lanes);
        }
        host.work_done += u64::from(cost.fixed) + u64::from(cost.per_vector) * self.vectors.count() as u64;
        if cost.per_lane != 0 {
            host.work_done += u64::from(cost.per_lane) * u64::from(lanes.count());
        }
        true
    }
    // ANCHOR_END: enter

    /// The lanes in which `condition` is true. Inactive vectors are tested too, which is faster than skipping them.
    #[inline(always)]
    fn lanes_where<S: Simd>(&self, simd: S, condition: Operand) -> Mask {
        match condition {
            Operand::Scalar(index) if self.scalars[index as usize] == 0 => Mask::NONE,
            Operand::Scalar(_) => Mask::ALL,
            Operand::Register(index) => Mask::from_sign_bits(simd, &self.registers[index as usize]),
        }
    }
}

/// [`Alu::apply`], with a fast path for the operations of loop counters.
#[inline(always)]
fn apply_scalar(op: Alu, operands: [u32; 3]) -> u32 {
    match op {
        Alu::IAdd => Alu::IAdd.apply(operands),
        Alu::SLess => Alu::SLess.apply(operands),
        Alu::ULess => Alu::ULess.apply(operands),
        _ => op.apply(operands),
    }
}
