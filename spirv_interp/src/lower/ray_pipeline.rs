//! Lowers the variables and the instructions of `SPV_KHR_ray_tracing`.
//!
//! Payloads, callable data and hit attributes are local variables, which a shader call copies in and out. So between
//! calls they cost what any other variable does.

use spirv::{BuiltIn, Capability, Op, StorageClass};

use super::context::{Handled, Lowering};
use super::pointer::{PointeeLayout, Pointer};
use super::variables::Variable;
use crate::error::{Result, ensure};
use crate::ir::{self, Address, AddressSpace, Alu, LocalId, RayOp, RayOperand, Terminator, Value, Values};
use crate::module::{Id, Instruction};
use crate::{AnyHitExit, RayStage, RayVariable, Slot};

impl Lowering<'_> {
    /// Allocates the global variables of the ray tracing storage classes, and copies in those that the shader is given.
    pub(super) fn allocate_ray_variables(&mut self) -> Result<()> {
        if self.module.capabilities.contains(&Capability::RayQueryKHR) {
            self.emit_ray(RayOp::ResetQueries, &[]);
        }
        let Some(stage) = self.entry.ray_stage else { return Ok(()) };
        let entry = self.entry;
        for variable in self.variables.clone().into_iter().filter(|variable| entry.variables.contains(&variable.id)) {
            match variable.class {
                StorageClass::RayPayloadKHR | StorageClass::CallableDataKHR => drop(self.allocate_local(variable)?),
                StorageClass::IncomingRayPayloadKHR | StorageClass::IncomingCallableDataKHR => {
                    let payload = self.copy_in(variable, RayVariable::Payload)?;
                    self.rays.payloads.push(payload);
                }
                StorageClass::HitAttributeKHR if stage == RayStage::Intersection => {
                    self.rays.attributes = Some((self.allocate_local(variable)?, self.types.words(variable.pointee)?));
                }
                StorageClass::HitAttributeKHR => drop(self.copy_in(variable, RayVariable::HitAttributes)?),
                StorageClass::ShaderRecordBufferKHR => {
                    let base = [0, 1].map(|word| self.emit_ray(RayOp::Read(RayVariable::ShaderRecord, word), &[]));
                    let pointer = Pointer::new(AddressSpace::Physical, variable.pointee, PointeeLayout::EXPLICIT);
                    self.bind(variable, Pointer { address: Address { base, ..Address::ZERO }, ..pointer });
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Returns the variable's local, and its size in words.
    fn copy_in(&mut self, variable: Variable, from: RayVariable) -> Result<(LocalId, u32)> {
        let local = self.allocate_local(variable)?;
        let count = self.types.words(variable.pointee)?;
        let words: Values = (0..count).map(|word| self.emit_ray(RayOp::Read(from, word), &[])).collect();
        self.builder.store_local(local, 0, &words);
        Ok((local, count))
    }

    /// Copies the incoming payload back to the caller, as the shader ends.
    pub(super) fn return_payload(&mut self) -> Result<()> {
        for (local, count) in self.rays.payloads.clone() {
            self.builder.charge(count as usize)?;
            for (index, word) in (0..).zip(self.builder.load_local(local, 0..count)) {
                self.emit_ray(RayOp::WritePayload(index), &[word]);
            }
        }
        Ok(())
    }

    pub(super) fn lower_ray_pipeline(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let lower = match instruction.op {
            Op::TraceRayKHR => Self::trace_ray,
            Op::ExecuteCallableKHR => Self::execute_callable,
            Op::ReportIntersectionKHR => Self::report_intersection,
            Op::IgnoreIntersectionKHR | Op::TerminateRayKHR => Self::exit_any_hit,
            _ => return Ok(Handled::No),
        };
        let is_allowed = match self.entry.ray_stage {
            None => false,
            Some(RayStage::Intersection) => instruction.op == Op::ReportIntersectionKHR,
            Some(RayStage::AnyHit) => matches!(instruction.op, Op::IgnoreIntersectionKHR | Op::TerminateRayKHR),
            Some(RayStage::Callable) => instruction.op == Op::ExecuteCallableKHR,
            Some(_) => matches!(instruction.op, Op::TraceRayKHR | Op::ExecuteCallableKHR),
        };
        ensure!(is_allowed, "Op{:?} is not allowed in this stage", instruction.op);
        lower(self, instruction).map(|()| Handled::Yes)
    }

    fn trace_ray(&mut self, instruction: Instruction<'_>) -> Result<()> {
        // Operands: structure, flags, cull mask, record offset, record stride, miss index, origin, t_min, direction,
        // t_max, payload.
        let payload = instruction.operand(10)?;
        let operands = self.concatenated_words(&[5, 0, 1, 2, 6, 7, 8, 9, 3, 4].map(|at| instruction.operands[at]))?;
        ensure!(operands.len() == RayOperand::END + 2, "the operands of OpTraceRayKHR have the wrong types");
        self.call_shader(RayOp::Trace, &operands, payload)
    }

    fn execute_callable(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let index = self.scalar_word(instruction.operand(0)?)?;
        self.call_shader(RayOp::ExecuteCallable, &[index], instruction.operand(1)?)
    }

    /// Emits a call, between the copies of what `data` points to.
    fn call_shader(&mut self, call: fn(u32) -> RayOp, operands: &[Value], data: Id) -> Result<()> {
        let pointer = self.pointer(data)?;
        let arguments = self.load(pointer)?;
        self.emit_call(call, operands, &arguments);
        let count = arguments.len() as u32;
        let results: Values = (0..count).map(|word| self.emit_ray(RayOp::GetArgument(word), &[])).collect();
        self.store(pointer, &results)
    }

    fn emit_call(&mut self, call: fn(u32) -> RayOp, operands: &[Value], arguments: &[Value]) -> Value {
        for (index, &word) in (0..).zip(arguments) {
            self.emit_ray(RayOp::SetArgument(index), &[word]);
        }
        let result = self.emit_ray(call(arguments.len() as u32), operands);
        // The called shader may have written any buffer.
        self.builder.emit(ir::Op::Fence, &[]);
        result
    }

    fn report_intersection(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let hit = [self.scalar_word(instruction.operand(2)?)?, self.scalar_word(instruction.operand(3)?)?];
        let attributes = self.rays.attributes.map(|(local, count)| self.builder.load_local(local, 0..count));
        let outcome = self.emit_call(RayOp::ReportIntersection, &hit, &attributes.unwrap_or_default());
        let [is_accepted, has_ended] = [RayOp::ACCEPTED, RayOp::ENDED].map(|bit| {
            let bit = self.builder.binary(Alu::And, outcome, bit);
            self.builder.is_nonzero(bit)
        });

        let [then, otherwise] = [self.builder.new_label(), self.builder.new_label()];
        self.builder.end_block(Terminator::Branch { condition: has_ended, then, otherwise });
        self.builder.bind_label(then);
        self.builder.end_block(Terminator::Exit);
        self.builder.bind_label(otherwise);

        // An accepted hit shortens the ray.
        let t_max = Slot::built_in(BuiltIn::RayTmaxKHR, 0);
        let inputs = self.io.inputs.iter().filter(|(_, words)| words.first().is_some_and(|word| word.slot == t_max));
        for local in inputs.map(|(&local, _)| local).collect::<Vec<_>>() {
            let before = self.builder.load_local(local, 0..1)[0];
            let after = self.builder.select(is_accepted, hit[0], before);
            self.builder.store_local(local, 0, &[after]);
        }
        self.define(instruction, [is_accepted]).map(drop)
    }

    fn exit_any_hit(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let ignores = instruction.op == Op::IgnoreIntersectionKHR;
        let exit = if ignores { AnyHitExit::IgnoreIntersection } else { AnyHitExit::TerminateRay };
        self.emit_ray(RayOp::ExitAnyHit(exit), &[]);
        self.return_payload()
    }
}
