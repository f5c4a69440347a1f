//! Atomics, barriers and the clock.

use spirv::{Op, Scope};

use super::number::Extend;
use super::{Lowered, Lowering, Meaning};
use crate::error::{Result, ensure};
use crate::ir::{self, AddressSpace, Alu, AtomicOp, Half64, SystemValue, Value};
use crate::module::Instruction;

fn atomic_operation(op: Op) -> Option<AtomicOp> {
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
    pub(super) fn atomic(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        match instruction.op {
            Op::MemoryBarrier => self.effect(ir::Op::Fence),
            Op::ControlBarrier => {
                // Invocations that share a batch are in step already.
                let workgroup = self.constant(instruction.word(0)?)? != Scope::Subgroup as u32;
                let waits = workgroup && self.signature.stage.has_workgroups() && self.signature.packing.batches() > 1;
                self.effect(if waits { ir::Op::Barrier } else { ir::Op::Fence })
            }
            Op::ReadClockKHR => {
                let words = [Half64::Low, Half64::High].map(|half| self.system_value(SystemValue::Clock(half)));
                self.define(instruction, words)
            }
            op => atomic_operation(op).map_or(Ok(Lowered::NotMine), |op| self.atomic_access(instruction, op)),
        }
    }

    pub(super) fn system_value(&mut self, system_value: SystemValue) -> Value {
        self.code.emit(ir::Op::SystemValue(system_value), &[])
    }

    fn atomic_access(&mut self, instruction: Instruction<'_>, op: AtomicOp) -> Result<Lowered> {
        let stores = instruction.op == Op::AtomicStore;
        let pointer = instruction.word(if stores { 0 } else { 2 })?;
        let scalar = self.types.scalar(self.types.pointer(self.type_of(pointer)?)?.1)?;
        ensure!(scalar.bits >= 32, "Op{:?} works on {} bits, and needs 32 or 64", instruction.op, scalar.bits);
        let mut operand = |index: usize| Ok(self.number(instruction.word(index)?, Extend::Zero)?.pair());
        let none = [Value::ZERO; 2];
        let (mut value, comparator) = match instruction.op {
            Op::AtomicLoad => (none, none),
            Op::AtomicIIncrement | Op::AtomicIDecrement => ([1.into(), Value::ZERO], none),
            Op::AtomicStore => (operand(3)?, none),
            _ if op == AtomicOp::CompareExchange => (operand(6)?, operand(7)?),
            _ => (operand(5)?, none),
        };
        if scalar.is_float(32) {
            value[0] = self.code.canonical(value[0]);
        }

        let old = if let Meaning::Texel(texel) = self.item(pointer)?.meaning.clone() {
            self.image_atomic(&texel, op, scalar.bits, [value, comparator])
        } else {
            let pointer = self.pointer(pointer)?;
            let shared = matches!(pointer.space, AddressSpace::Storage | AddressSpace::Physical | AddressSpace::Shared);
            ensure!(shared, "Op{:?} needs a storage buffer, an image or workgroup memory", instruction.op);
            let operands = [&pointer.address.operands()[..], &value, &comparator].concat();
            self.code.emit(ir::Op::Atomic(pointer.access(scalar.bits / 8), op), &operands)
        };
        if stores {
            return Ok(Lowered::Yes);
        }
        let words = self.code.results(old, scalar.words() as usize);
        self.define(instruction, words)
    }
}
