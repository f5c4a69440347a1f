//! Lowers atomics and barriers. A 64-bit operand is passed as two 32-bit words.
//!
//! Operands 0 and 1 of a SPIR-V instruction with a result are its type and its id, so `operand(2)` is its first
//! argument. A *batch* is up to 128 invocations that run together, one in each SIMD lane.

use spirv::{Op, Scope};

use super::context::{Handled, LoweredValue, Lowering};
use super::number::Extend;
use crate::error::{Result, ensure};
use crate::ir::{self, AddressSpace, Alu, AtomicOp, SystemValue, Value};
use crate::module::Instruction;

pub(super) fn atomic_operation(op: Op) -> Option<AtomicOp> {
    Some(match op {
        Op::AtomicLoad => AtomicOp::Load,
        Op::AtomicStore | Op::AtomicExchange => AtomicOp::Exchange,
        Op::AtomicCompareExchange | Op::AtomicCompareExchangeWeak => AtomicOp::CompareExchange,
        Op::AtomicIAdd | Op::AtomicIIncrement => AtomicOp::Update(Alu::IAdd),
        Op::AtomicISub | Op::AtomicIDecrement => AtomicOp::Update(Alu::ISub),
        Op::AtomicSMin => AtomicOp::Update(Alu::SMin),
        Op::AtomicUMin => AtomicOp::Update(Alu::UMin),
        Op::AtomicSMax => AtomicOp::Update(Alu::SMax),
        Op::AtomicUMax => AtomicOp::Update(Alu::UMax),
        Op::AtomicAnd => AtomicOp::Update(Alu::And),
        Op::AtomicOr => AtomicOp::Update(Alu::Or),
        Op::AtomicXor => AtomicOp::Update(Alu::Xor),
        Op::AtomicFAddEXT => AtomicOp::Update(Alu::FAdd),
        Op::AtomicFMinEXT => AtomicOp::Update(Alu::FMin),
        Op::AtomicFMaxEXT => AtomicOp::Update(Alu::FMax),
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn lower_atomic(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        match instruction.op {
            Op::MemoryBarrier => self.emit_effect(ir::Op::Fence),
            Op::ControlBarrier => {
                // The invocations of a subgroup, or of a patch, always run in lockstep.
                let is_workgroup_scope = self.constant(instruction.operand(0)?)? != Scope::Subgroup as u32;
                let needs_barrier = is_workgroup_scope && self.signature.stage.has_workgroups();
                self.emit_effect(if needs_barrier { ir::Op::Barrier } else { ir::Op::Fence })
            }
            Op::ReadClockKHR => self.lower_read_clock(instruction),
            op => match atomic_operation(op) {
                Some(AtomicOp::Update(op)) => {
                    // Swaps a float min or max for the variant whose NaN rule the driver's pixel revision (its output
                    // version) asks for.
                    self.atomic_access(instruction, AtomicOp::Update(self.revised_min_max(op)))
                }
                Some(op) => self.atomic_access(instruction, op),
                None => Ok(Handled::No),
            },
        }
    }

    pub(super) fn system_value(&mut self, system_value: SystemValue) -> Value {
        self.builder.emit(ir::Op::SystemValue(system_value), &[])
    }

    fn atomic_access(&mut self, instruction: Instruction<'_>, op: AtomicOp) -> Result<Handled> {
        let is_store = instruction.op == Op::AtomicStore;
        let pointer = instruction.operand(if is_store { 0 } else { 2 })?;
        let (_, pointee) = self.types.pointer(self.type_of(pointer)?)?;
        let scalar = self.types.scalar(pointee)?;
        ensure!(scalar.bits >= 32, "Op{:?} works on {} bits, and needs 32 or 64", instruction.op, scalar.bits);
        let mut operand_words =
            |index: usize| Ok(self.scalar_operand(instruction.operand(index)?, Extend::Zero)?.pair());
        let unused = [Value::ZERO; 2];
        // The value follows the pointer, the scope and the memory semantics; a compare-exchange has two semantics.
        let (mut value, comparator) = match instruction.op {
            Op::AtomicLoad => (unused, unused),
            Op::AtomicIIncrement | Op::AtomicIDecrement => ([1.into(), Value::ZERO], unused),
            Op::AtomicStore => (operand_words(3)?, unused),
            _ if op == AtomicOp::CompareExchange => (operand_words(6)?, operand_words(7)?),
            _ => (operand_words(5)?, unused),
        };
        if scalar.is_float(32) {
            value[0] = self.builder.canonicalize_nan(value[0]);
        }

        let old = if let LoweredValue::TexelPointer(texel) = self.definition(pointer)?.value.clone() {
            self.image_atomic(&texel, op, scalar.bits, [value, comparator])
        } else {
            let pointer = self.pointer(pointer)?;
            let allows_atomics =
                matches!(pointer.space, AddressSpace::Storage | AddressSpace::Physical | AddressSpace::Shared);
            ensure!(allows_atomics, "Op{:?} needs a storage buffer, an image or workgroup memory", instruction.op);
            let operands = [&pointer.address.operands()[..], &value, &comparator].concat();
            self.builder.emit(ir::Op::Atomic(pointer.access(scalar.bits / 8), op), &operands)
        };
        if is_store {
            return Ok(Handled::Yes);
        }
        let words = self.builder.results(old, scalar.words() as usize);
        self.define(instruction, words)
    }
}
