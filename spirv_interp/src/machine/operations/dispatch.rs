//! Decodes a slow instruction and calls its implementation. One that has no SIMD implementation runs lane by lane.
//!
//! A *slow* instruction, such as a load or a sample, is one that runs outside the main dispatch loop. A *register*
//! holds a 32-bit word for each lane, and a *scalar* one word for all lanes. `v` is the index of a *vector*: 16 of the
//! 128 lanes (invocations) that run together as a *batch*. The `Host` is the machine's access to memory and
//! descriptors.
//!
//! `outline_as!` compiles an expression as a separate, named function, with the same SIMD features.

use lanes::prelude::*;

use super::{alu64, image, math};
use crate::ir::{AddressSpace, Alu, Alu64, Half64, ImageOperand, MemoryAccess, Op, SsaOp, split_words};
use crate::machine::code::{MachineCode, Operand, SlowInstruction};
use crate::machine::frame::{Frame, OperandRegisters};
use crate::machine::host::Host;

impl Frame {
    /// Executes a slow instruction for the active lanes. The cases here are compiled once for each instruction set.
    #[inline(always)]
    pub fn execute_slow<S: Simd>(
        &mut self,
        simd: S,
        isa: Isa,
        instruction: &SlowInstruction,
        code: &MachineCode,
        host: &Host<'_>,
    ) {
        macro_rules! by_element_size {
            ($method:ident, $access:ident, $slot:ident) => {
                match $access.bytes {
                    4 => outline_as!($method, simd, self.$method::<_, u32>(simd, instruction, $access, $slot, host)),
                    2 => outline_as!($method, simd, self.$method::<_, u16>(simd, instruction, $access, $slot, host)),
                    _ => outline_as!($method, simd, self.$method::<_, u8>(simd, instruction, $access, $slot, host)),
                }
            };
        }
        macro_rules! by_words {
            ($method:ident, $access:ident, $($words:literal)+) => {
                match $access.span().div_ceil(size_of::<u32>()) {
                    $($words => {
                        outline_as!($method, simd, self.$method::<_, $words>(simd, instruction, $access, host))
                    })+
                    words => unreachable!("the vectorizer makes no access of {words} words"),
                }
            };
        }
        // If all lanes load or store one element of the same buffer, `pattern` says where their stride is cached.
        match (instruction.op, instruction.target, instruction.pattern) {
            (Op::Load(access), Operand::Scalar(_), _) => self.load_scalar(instruction, access, host),
            (Op::Load(access), _, Some(slot)) => by_element_size!(load, access, slot),
            (Op::Store(access), _, Some(slot)) => by_element_size!(store, access, slot),
            (Op::Load(MemoryAccess { space: AddressSpace::Local(_), displacement, .. }), ..) => {
                outline_as!(load_local, simd, self.load_local(simd, instruction, displacement));
            }
            (Op::Store(MemoryAccess { space: AddressSpace::Local(_), displacement, .. }), ..) => {
                outline_as!(store_local, simd, self.store_local(simd, instruction, displacement));
            }
            (Op::Load(access), ..) => by_words!(load_vector, access, 1 2 4),
            (Op::Store(access), ..) => by_words!(store_vector, access, 1 2 3 4),
            (Op::Atomic(access @ MemoryAccess { bytes: 4, .. }, op), ..) if instruction.is_in_one_buffer() => {
                outline_as!(atomics, simd, self.atomics(simd, instruction, access, op, host));
            }
            (Op::Ssa(SsaOp::TableLookup(table)), Operand::Register(_), _) => {
                outline_as!(lookup_table, simd, self.lookup_table(simd, instruction, &code.tables[table as usize]));
            }
            (Op::Alu(op @ (Alu::UDiv | Alu::SDiv | Alu::URem | Alu::SRem)), ..)
                if self.has_uniform_divisor(instruction) =>
            {
                outline_as!(divide_by_scalar, simd, self.divide_by_scalar(simd, instruction, op));
            }
            (Op::IsHelper, Operand::Register(target), _) => self.mask_to_bool(simd, target, !self.non_helpers),
            (Op::Demote, ..) => self.non_helpers &= !self.active,
            _ => self.execute_out_of_line(isa, instruction, code, host),
        }
    }

    /// The remaining cases, which are compiled only once. Those that use SIMD dispatch on `isa` themselves.
    #[inline(never)]
    fn execute_out_of_line(&mut self, isa: Isa, instruction: &SlowInstruction, code: &MachineCode, host: &Host<'_>) {
        // Helper invocations have no side effects.
        let executing = if instruction.op.has_side_effect() { self.active & self.non_helpers } else { self.active };
        match (instruction.op, instruction.target) {
            // A fence has no operands, and runs once for all lanes.
            (Op::Fence, _) => drop(instruction.execute_lane(0, |_| 0, code, host)),
            (Op::Probe(probe), target) if probe.result_count() == 0 || matches!(target, Operand::Register(_)) => {
                self.execute_probe(isa, instruction, probe, host)
            }
            (Op::LaneIndex, _) => {
                self.registers[instruction.register()] =
                    Register([Vector::of(lane_indices(lanes::baseline())); VECTORS])
            }
            (Op::Subgroup(op), _) => self.execute_subgroup(op, instruction, host.signature.subgroup_size as usize),
            (Op::Ray(op), _) => self.execute_ray(isa, op, instruction, host),
            (Op::Debug(op), _) => self.execute_debug(op, instruction, executing, host),
            (Op::FillLocal(_, word), _) => {
                for register in &mut self.registers[instruction.local.start as usize..instruction.local.end as usize] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::splat(word));
                }
            }
            (Op::Alu(op), _) => {
                let vectors = self.vectors;
                self.with_registers(isa, instruction, 0, |operands, results| {
                    math::apply(isa, op, operands, &mut results[0], &vectors)
                });
            }
            (Op::Alu64(op, half), Operand::Register(_)) => self.execute_alu64(isa, instruction, op, half),
            (Op::Alu64Pair(op), _) => self.execute_alu64(isa, instruction, op, Half64::Low),
            (Op::Image(op), _) => {
                let uniform = |index: usize| matches!(instruction.operands.get(index), None | Some(Operand::Scalar(_)));
                let handle = |index: usize| instruction.operands.get(index).map_or(0, |&operand| self.word(operand, 0));
                let handles = (uniform(ImageOperand::IMAGE) && uniform(ImageOperand::SAMPLER))
                    .then(|| [ImageOperand::IMAGE, ImageOperand::SAMPLER].map(handle));
                let used_results = instruction.used_results;
                let context = instruction.context(0);
                let execution =
                    image::ImageExecution { op, used_results, lanes: executing, context, handles, uniform: &uniform };
                // Uniform handles need no broadcast.
                let first_operand = if handles.is_some() { ImageOperand::COORDINATES } else { 0 };
                self.with_registers(isa, instruction, first_operand, |operands, results| {
                    execution.execute(host, operands, results);
                    if let Some(recorder) = host.recorder {
                        recorder.record(execution, host, operands, results);
                    }
                });
            }
            (op, Operand::Scalar(target)) if op.result_count() > 0 => {
                let lane = self.first_active_lane();
                self.scalars[target as usize] =
                    instruction.execute_lane(lane, |operand| self.word(operand, 0), code, host) as u32;
            }
            (op, _) => {
                let results = instruction.register()..instruction.register() + op.result_count();
                for register in &mut self.registers[results.clone()] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::ZERO);
                }
                for lane in executing.lanes() {
                    // A helper invocation may go out of bounds in a correct program.
                    host.suppress_next_fault.set(!self.non_helpers.contains(lane));
                    let words =
                        split_words(instruction.execute_lane(lane, |operand| self.word(operand, lane), code, host));
                    results
                        .clone()
                        .zip(words)
                        .for_each(|(result, word)| self.registers[result].lanes_mut()[lane] = word);
                }
                host.suppress_next_fault.set(false);
            }
        }
    }

    fn execute_alu64(&mut self, isa: Isa, instruction: &SlowInstruction, op: Alu64, first_half: Half64) {
        let vectors = self.vectors;
        self.with_registers(isa, instruction, 0, |operands, results| {
            alu64::apply(isa, op, first_half, operands, results, &vectors)
        });
    }

    /// Calls `body` with the operands from index `first` on as registers, and with the registers of the results. Scalar
    /// operands are broadcast.
    #[inline]
    pub(super) fn with_registers(
        &mut self,
        isa: Isa,
        instruction: &SlowInstruction,
        first: usize,
        body: impl FnOnce(&OperandRegisters<'_>, &mut [Register]),
    ) {
        if self.broadcast.len() < instruction.operands.len() {
            self.broadcast.resize(instruction.operands.len(), Register::ZERO);
        }
        for (&operand, broadcast) in instruction.operands.iter().zip(&mut self.broadcast).skip(first) {
            // Scalar 0 is always zero, for which there is a shared register.
            if let Operand::Scalar(index @ 1..) = operand {
                let word = self.scalars[index as usize];
                // The same constants recur, so the broadcast is often there already.
                if broadcast.lanes()[0] != word {
                    dispatch!(isa, _simd => *broadcast = Register::splat(word));
                }
            }
        }
        // Split the register file, to borrow the results mutably and the operands immutably.
        let (below, rest) = self.registers.split_at_mut(instruction.register());
        let (results, above) = rest.split_at_mut(instruction.op.result_count());
        let first_above = below.len() + results.len();
        let below = &*below;
        let above = &*above;
        let broadcast = &self.broadcast;
        let operand = |index: usize| match instruction.operands.get(index) {
            None | Some(&Operand::ZERO) => &texels::ZERO,
            Some(Operand::Scalar(_)) => &broadcast[index],
            Some(&Operand::Register(register)) => {
                below.get(register as usize).unwrap_or_else(|| &above[register as usize - first_above])
            }
        };
        body(&operand, results);
    }
}
