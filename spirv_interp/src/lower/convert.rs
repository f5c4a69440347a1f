//! Lowers numeric conversions and `OpBitcast`.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0 and 1 of a SPIR-V instruction with a result are its type and its
//! id, so `operand(2)` is its first argument. A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how
//! a narrower integer is promoted.

use spirv::{Decoration, FPRoundingMode, Op};

use super::context::{Handled, Lowering};
use super::number::{Extend, Number};
use super::types::{ScalarType, TypeKind};
use crate::NumericKind;
use crate::error::Result;
use crate::ir::{Alu, Alu64, SIGN, Value, Values};
use crate::module::{Id, Instruction};

/// 2^-14.
const SMALLEST_NORMAL_HALF: f32 = 1.0 / 16384.0;

impl Lowering<'_> {
    pub(super) fn lower_conversion(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Extend::{Sign, Zero};
        match instruction.op {
            Op::UConvert => self.componentwise(instruction, Zero, |_, [x]| x),
            Op::SConvert => self.componentwise(instruction, Sign, |this, [x]| this.widen(x, Sign)),
            Op::FConvert => self.float_to_float(instruction),
            Op::ConvertFToU => self.float_to_integer(instruction, Alu::FToU),
            Op::ConvertFToS => self.float_to_integer(instruction, Alu::FToS),
            Op::ConvertUToF => self.integer_to_float(instruction, Zero),
            Op::ConvertSToF => self.integer_to_float(instruction, Sign),
            Op::QuantizeToF16 => self.componentwise(instruction, Zero, |this, [x]| this.quantize_to_f16(x.low).into()),
            Op::ConvertPtrToU => {
                let words = self.words(instruction.operand(2)?)?;
                let word_count = self.types.words(instruction.result_type()?)?;
                self.define(instruction, words.into_iter().take(word_count as usize))
            }
            Op::ConvertUToPtr => {
                let address = self.scalar_operand(instruction.operand(2)?, Zero)?;
                self.define(instruction, address.pair())
            }
            Op::Bitcast => self.bitcast(instruction),
            _ => Ok(Handled::No),
        }
    }

    fn float_to_float(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let target = self.types.scalar(instruction.result_type()?)?;
        let numbers =
            self.map_components(instruction, 2, Extend::Zero, |this, [x]| this.resize_float(x, target.bits))?;
        let rounding = self.module.decorations.of(instruction.result_id()?).get(Decoration::FPRoundingMode);
        if target.bits == 16 && rounding == Some(FPRoundingMode::RTZ as u32) {
            let halves: Values =
                numbers.iter().map(|x| self.builder.unary(Alu::FloatToHalfTowardZero, x.low)).collect();
            return self.define(instruction, halves);
        }
        self.define_numbers(instruction, &numbers)
    }

    /// Converts a float to the width in which `bits`-wide floats are computed. From 64 to 16 bits it goes through 32
    /// with round-to-odd, which avoids a double-rounding error.
    pub(super) fn resize_float(&mut self, x: Number, bits: u32) -> Number {
        match (x.bits(), bits) {
            (32, 64) => self.op64(Alu64::FromFloat, &x.pair()),
            (64, 32) => self.op64(Alu64::ToFloat, &x.pair()).low.into(),
            (64, 16) => self.op64(Alu64::ToOddFloat, &x.pair()).low.into(),
            _ => x,
        }
    }

    fn float_to_integer(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Handled> {
        let bits = self.types.scalar(instruction.result_type()?)?.bits;
        self.componentwise(instruction, Extend::Zero, |this, [x]| {
            let x = this.resize_float(x, bits.max(x.bits()));
            this.alu(op, [x])
        })
    }

    fn integer_to_float(&mut self, instruction: Instruction<'_>, extend: Extend) -> Result<Handled> {
        let bits = self.types.scalar(instruction.result_type()?)?.bits;
        let (op, op_from_64_bits) =
            if extend == Extend::Sign { (Alu::SToF, Alu64::SToFloat) } else { (Alu::UToF, Alu64::UToFloat) };
        self.componentwise(instruction, extend, |this, [x]| match (x.bits(), bits) {
            (_, 64) => {
                let x = this.widen(x, extend);
                this.alu(op, [x])
            }
            (64, _) => this.op64(op_from_64_bits, &x.pair()).low.into(),
            _ => this.alu(op, [x]),
        })
    }

    /// `OpQuantizeToF16`: rounds to the nearest 16-bit float, and flushes subnormals to zero.
    fn quantize_to_f16(&mut self, x: Value) -> Value {
        let half = self.builder.unary(Alu::FloatToHalf, x);
        let rounded = self.builder.unary(Alu::HalfToFloat, half);
        let magnitude = self.abs(rounded.into()).low;
        let is_subnormal = self.builder.binary(Alu::FLess, magnitude, Value::float(SMALLEST_NORMAL_HALF));
        let signed_zero = self.builder.binary(Alu::And, x, SIGN);
        self.builder.select(is_subnormal, signed_zero, rounded)
    }

    /// The scalar type that `OpBitcast` sees in a type. A pointer is a 64-bit integer.
    fn bit_pattern_type(&self, ty: Id) -> Result<ScalarType> {
        match self.types.kind(ty)? {
            TypeKind::Pointer { .. } => Ok(ScalarType { kind: NumericKind::Unsigned, bits: 64 }),
            _ => self.types.scalar(ty),
        }
    }

    fn bitcast(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let source = self.bit_pattern_type(self.type_of(instruction.operand(2)?)?)?;
        let from_bits = source.bits.min(32);
        let to_bits = self.bit_pattern_type(instruction.result_type()?)?.bits.min(32);
        let mut words = self.words(instruction.operand(2)?)?;
        if source.is_float(32) {
            words = words.into_iter().map(|word| self.builder.canonicalize_nan(word)).collect();
        }
        if from_bits < to_bits {
            words = words
                .chunks((to_bits / from_bits) as usize)
                .map(|fields| self.join_fields(fields, from_bits))
                .collect();
        } else if from_bits > to_bits {
            let fields =
                words.into_iter().flat_map(|word| (0..from_bits / to_bits).map(move |index| (word, index * to_bits)));
            words = fields.map(|(word, offset)| self.extract_field(word, offset, to_bits, Extend::Zero)).collect();
        }
        self.define(instruction, words)
    }

    /// Concatenates `bits`-wide fields into one word, the first in the lowest bits. Each must be zero-extended.
    pub(super) fn join_fields(&mut self, fields: &[Value], bits: u32) -> Value {
        (0..).zip(fields).fold(Value::ZERO, |word, (index, &field)| {
            let shifted = self.builder.binary(Alu::ShiftLeft, field, index * bits);
            self.builder.binary(Alu::Or, word, shifted)
        })
    }

    /// Converts an 8-bit or 16-bit scalar to the 32-bit form in which values pass between shader stages.
    pub(super) fn widen_for_io(&mut self, word: Value, scalar: ScalarType) -> Value {
        let extend = if scalar.kind == NumericKind::Signed { Extend::Sign } else { Extend::Zero };
        // An undefined variable may hold a filler word that is out of the type's range.
        let word = self.fit_poison(word, scalar);
        self.unpack(&[word], scalar, extend).low
    }

    /// The inverse of [`Lowering::widen_for_io`].
    pub(super) fn narrow_from_io(&mut self, word: Value, scalar: ScalarType) -> Value {
        if scalar == ScalarType::BOOL {
            self.builder.is_nonzero(word)
        } else {
            self.pack(&[Number::from(word)], scalar)[0]
        }
    }
}
