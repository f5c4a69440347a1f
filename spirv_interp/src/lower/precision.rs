//! Computes `RelaxedPrecision` in 16 bits, as mobile GPUs do, in a module that asks for it.
//!
//! Values stay 32 bits wide. A relaxed float is rounded to the nearest 16-bit float, and a relaxed integer keeps its low
//! 16 bits. In relaxed arithmetic, so is every operand and intermediate result: `length(v)` overflows if `dot(v, v)`
//! does.

use spirv::{Decoration, Op};

use super::context::Lowering;
use super::types::ScalarType;
use crate::NumericKind;
use crate::ir::{self, Alu, Value, Values};
use crate::module::{Id, Instruction};

impl Lowering<'_> {
    /// Whether the value or the variable `id` has 16 bits of precision.
    pub(super) fn is_relaxed(&self, id: Id) -> bool {
        self.signature.semantics.relaxed_precision && self.module.decorations.of(id).has(Decoration::RelaxedPrecision)
    }

    /// Whether `instruction` is relaxed arithmetic on floats. For an image instruction or a conversion, the decoration
    /// applies to the result alone.
    pub(super) fn is_relaxed_arithmetic(&self, instruction: Instruction<'_>) -> bool {
        use Op::*;
        if !instruction.optional_operand(1).is_some_and(|result| self.is_relaxed(result)) {
            return false;
        }
        let first_argument = match instruction.op {
            FAdd | FSub | FMul | FDiv | FRem | FMod | Dot | OuterProduct => 2,
            VectorTimesScalar | VectorTimesMatrix | MatrixTimesScalar | MatrixTimesVector | MatrixTimesMatrix => 2,
            ExtInst => 4,
            _ => return false,
        };
        let is_float = |scalar: ScalarType| scalar.is_float(32);
        instruction.result_type().and_then(|ty| self.types.scalar(ty)).is_ok_and(is_float)
            && instruction.operand(first_argument).and_then(|id| self.scalar_type_of(id)).is_ok_and(is_float)
    }

    /// Whether the result of `instruction` is relaxed. A load from a relaxed variable is, with no decoration of its own.
    pub(super) fn has_relaxed_result(&self, instruction: Instruction<'_>) -> bool {
        let is_relaxed = |operand| instruction.optional_operand(operand).is_some_and(|id| self.is_relaxed(id));
        is_relaxed(1) || instruction.op == Op::Load && is_relaxed(2)
    }

    /// Emits `op`, with 16 bits of precision if it is arithmetic on floats alone.
    pub(super) fn relaxed_alu(&mut self, op: Alu, operands: &[Value]) -> Value {
        if !op.may_produce_nan() || matches!(op, Alu::Ldexp | Alu::Significand) {
            return self.builder.emit(ir::Op::Alu(op), operands);
        }
        let operands: Values = operands.iter().map(|&operand| self.round_to_half(operand)).collect();
        let result = self.builder.emit(ir::Op::Alu(op), &operands);
        self.round_to_half(result)
    }

    /// Reduces the `words` of a value of type `ty` to 16 bits of precision, if its components are 32-bit numbers.
    pub(super) fn relax(&mut self, words: Values, ty: Id) -> Values {
        let Ok(ScalarType { kind, bits: 32 }) = self.types.scalar(ty) else { return words };
        let relax = |word| match kind {
            NumericKind::Float => self.round_to_half(word),
            NumericKind::Signed => self.builder.sign_extend(word, 16),
            NumericKind::Unsigned => self.builder.binary(Alu::And, word, u32::from(u16::MAX)),
        };
        words.into_iter().map(relax).collect()
    }

    fn round_to_half(&mut self, float: Value) -> Value {
        let canonical = self.builder.canonicalize_nan(float);
        let half = self.builder.unary(Alu::FloatToHalf, canonical);
        self.builder.unary(Alu::HalfToFloat, half)
    }
}
