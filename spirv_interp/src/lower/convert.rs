//! Conversions between numeric types, and reinterpretations of their bits.

use spirv::{Decoration, FPRoundingMode, Op};

use super::number::{Extend, Number};
use super::types::{Kind, Scalar};
use super::{Lowered, Lowering};
use crate::NumericKind;
use crate::error::Result;
use crate::ir::{Alu, Alu64, SIGN, Value, Values};
use crate::module::{Id, Instruction};

const SMALLEST_NORMAL_HALF: f32 = 1.0 / 16384.0;

impl Lowering<'_> {
    pub(super) fn conversion(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Extend::{Sign, Zero};
        match instruction.op {
            Op::UConvert => self.each(instruction, Zero, |_, [x]| x),
            Op::SConvert => self.each(instruction, Sign, |this, [x]| this.widen(x, Sign)),
            Op::FConvert => self.float_to_float(instruction),
            Op::ConvertFToU => self.float_to_integer(instruction, Alu::FToU),
            Op::ConvertFToS => self.float_to_integer(instruction, Alu::FToS),
            Op::ConvertUToF => self.integer_to_float(instruction, Zero),
            Op::ConvertSToF => self.integer_to_float(instruction, Sign),
            Op::QuantizeToF16 => self.each(instruction, Zero, |this, [x]| this.quantize(x.low).into()),
            Op::ConvertPtrToU => {
                let words = self.words(instruction.word(2)?)?;
                let wanted = self.types.words(instruction.word(0)?)?;
                self.define(instruction, words.into_iter().take(wanted as usize))
            }
            Op::ConvertUToPtr => {
                let address = self.number(instruction.word(2)?, Zero)?;
                self.define(instruction, address.pair())
            }
            Op::Bitcast => self.bitcast(instruction),
            _ => Ok(Lowered::NotMine),
        }
    }

    fn float_to_float(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let target = self.types.scalar(instruction.word(0)?)?;
        let numbers = self.zip(instruction, 2, Extend::Zero, |this, [x]| this.resize_float(x, target.bits))?;
        let rounding = self.module.decorations.of(instruction.word(1)?).get(Decoration::FPRoundingMode);
        if target.bits == 16 && rounding == Some(FPRoundingMode::RTZ as u32) {
            let halves: Values = numbers.iter().map(|x| self.code.unary(Alu::FloatToHalfTowardZero, x.low)).collect();
            return self.define(instruction, halves);
        }
        self.define_numbers(instruction, &numbers)
    }

    /// The float in the width that a float of `bits` is computed in.
    pub(super) fn resize_float(&mut self, x: Number, bits: u32) -> Number {
        match (x.bits(), bits) {
            (32, 64) => self.double(Alu64::FromFloat, &x.pair()),
            (64, 32) => self.double(Alu64::ToFloat, &x.pair()).low.into(),
            (64, 16) => self.double(Alu64::ToOddFloat, &x.pair()).low.into(),
            _ => x,
        }
    }

    fn float_to_integer(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Lowered> {
        let bits = self.types.scalar(instruction.word(0)?)?.bits;
        self.each(instruction, Extend::Zero, |this, [x]| {
            let x = this.resize_float(x, bits.max(x.bits()));
            this.op(op, [x])
        })
    }

    fn integer_to_float(&mut self, instruction: Instruction<'_>, extend: Extend) -> Result<Lowered> {
        let bits = self.types.scalar(instruction.word(0)?)?.bits;
        let (op, narrowing) =
            if extend == Extend::Sign { (Alu::SToF, Alu64::SToFloat) } else { (Alu::UToF, Alu64::UToFloat) };
        self.each(instruction, extend, |this, [x]| match (x.bits(), bits) {
            (_, 64) => {
                let x = this.widen(x, extend);
                this.op(op, [x])
            }
            (64, _) => this.double(narrowing, &x.pair()).low.into(),
            _ => this.op(op, [x]),
        })
    }

    /// The nearest half, or zero if that is too small to be normal.
    fn quantize(&mut self, x: Value) -> Value {
        let half = self.code.unary(Alu::FloatToHalf, x);
        let rounded = self.code.unary(Alu::HalfToFloat, half);
        let magnitude = self.abs(rounded.into()).low;
        let tiny = self.code.binary(Alu::FLess, magnitude, Value::float(SMALLEST_NORMAL_HALF));
        let zero = self.code.binary(Alu::And, x, SIGN);
        self.code.select(tiny, zero, rounded)
    }

    /// The width of the words of a type when they are seen as bits.
    fn bit_pattern_type(&self, ty: Id) -> Result<Scalar> {
        match self.types.kind(ty)? {
            Kind::Pointer { .. } => Ok(Scalar { kind: NumericKind::Unsigned, bits: 64 }),
            _ => self.types.scalar(ty),
        }
    }

    fn bitcast(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let source = self.bit_pattern_type(self.type_of(instruction.word(2)?)?)?;
        let from = source.bits.min(32);
        let to = self.bit_pattern_type(instruction.word(0)?)?.bits.min(32);
        let mut words = self.words(instruction.word(2)?)?;
        if source.is_float(32) {
            words = words.into_iter().map(|word| self.code.canonical(word)).collect();
        }
        if from < to {
            words = words.chunks((to / from) as usize).map(|fields| self.join_fields(fields, from)).collect();
        } else if from > to {
            let fields = words.into_iter().flat_map(|word| (0..from / to).map(move |index| (word, index * to)));
            words = fields.map(|(word, offset)| self.field(word, offset, to, Extend::Zero)).collect();
        }
        self.define(instruction, words)
    }

    /// Puts fields of `bits` into one word, the first lowest. Their upper bits must be zero.
    pub(super) fn join_fields(&mut self, fields: &[Value], bits: u32) -> Value {
        (0..).zip(fields).fold(Value::ZERO, |word, (index, &field)| {
            let moved = self.code.binary(Alu::ShiftLeft, field, index * bits);
            self.code.binary(Alu::Or, word, moved)
        })
    }

    /// Widens a scalar to the word that crosses a stage's boundary.
    pub(super) fn export(&mut self, word: Value, scalar: Scalar) -> Value {
        let extend = if scalar.kind == NumericKind::Signed { Extend::Sign } else { Extend::Zero };
        self.unpack(&[word], scalar, extend).low
    }

    /// The reverse of [`Lowering::export`].
    pub(super) fn import(&mut self, word: Value, scalar: Scalar) -> Value {
        if scalar == Scalar::BOOL { self.code.truth(word) } else { self.pack(&[Number::from(word)], scalar)[0] }
    }
}
