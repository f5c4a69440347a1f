//! Lowers the GLSL.std.450 `Pack*` and `Unpack*` instructions, which convert between a vector and bit fields of a word.
//!
//! A *word* is 32 bits. `x.low` is the low word of a number, which is all of a 32-bit float.

use spirv::GlslStd450Op as Glsl;

use super::FIRST_ARGUMENT;
use crate::error::Result;
use crate::ir::{Alu, Value, Values};
use crate::lower::context::{Handled, Lowering};
use crate::lower::number::Extend;
use crate::module::Instruction;

/// The encoding of one bit field: UNORM (zero-extended), SNORM (sign-extended) or a 16-bit float.
#[derive(Clone, Copy)]
enum FieldFormat {
    Normalized { bits: u32, extend: Extend },
    Half,
}

impl FieldFormat {
    fn bits(self) -> u32 {
        if let FieldFormat::Normalized { bits, .. } = self { bits } else { 16 }
    }
}

/// The integer that encodes 1.0, as a float: `2^bits - 1` for UNORM, `2^(bits - 1) - 1` for SNORM.
fn full_scale(bits: u32, extend: Extend) -> Value {
    Value::float(((1 << (bits - u32::from(extend == Extend::Sign))) - 1) as f32)
}

impl Lowering<'_> {
    pub(super) fn lower_packing(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Handled> {
        use Glsl::*;
        let field = match op {
            PackUnorm4x8 | UnpackUnorm4x8 => FieldFormat::Normalized { bits: 8, extend: Extend::Zero },
            PackSnorm4x8 | UnpackSnorm4x8 => FieldFormat::Normalized { bits: 8, extend: Extend::Sign },
            PackUnorm2x16 | UnpackUnorm2x16 => FieldFormat::Normalized { bits: 16, extend: Extend::Zero },
            PackSnorm2x16 | UnpackSnorm2x16 => FieldFormat::Normalized { bits: 16, extend: Extend::Sign },
            PackHalf2x16 | UnpackHalf2x16 => FieldFormat::Half,
            PackDouble2x32 | UnpackDouble2x32 => {
                let words = self.words(instruction.operand(FIRST_ARGUMENT)?)?;
                return self.define(instruction, words);
            }
            _ => return Ok(Handled::No),
        };
        let bits = field.bits();
        if matches!(op, PackUnorm4x8 | PackSnorm4x8 | PackUnorm2x16 | PackSnorm2x16 | PackHalf2x16) {
            let floats = self.float_components(instruction.operand(FIRST_ARGUMENT)?)?;
            let fields: Values = floats.iter().map(|x| self.encode_field(x.low, field)).collect();
            let word = self.join_fields(&fields, bits);
            return self.define(instruction, [word]);
        }
        let word = self.scalar_word(instruction.operand(FIRST_ARGUMENT)?)?;
        let floats: Values = (0..32 / bits).map(|index| self.decode_field(word, index * bits, field)).collect();
        self.define(instruction, floats)
    }

    /// For a normalized field, `round(clamp(x, lowest, 1) * full_scale)`.
    fn encode_field(&mut self, x: Value, field: FieldFormat) -> Value {
        let FieldFormat::Normalized { bits, extend } = field else { return self.builder.unary(Alu::FloatToHalf, x) };
        let lowest = Value::float(if extend == Extend::Sign { -1.0 } else { 0.0 });
        let clamped = self.clamp([x, lowest, Value::float(1.0)].map(Into::into), Alu::FMax, Alu::FMin);
        let scaled = self.builder.binary(Alu::FMul, clamped.low, full_scale(bits, extend));
        let rounded = self.builder.unary(Alu::RoundEven, scaled);
        let integer = self.builder.unary(Alu::FToS, rounded);
        self.builder.binary(Alu::And, integer, (1 << bits) - 1)
    }

    /// For a normalized field, `max(integer / full_scale, -1)`.
    fn decode_field(&mut self, word: Value, offset: u32, field: FieldFormat) -> Value {
        let FieldFormat::Normalized { bits, extend } = field else {
            let half = self.extract_field(word, offset, 16, Extend::Zero);
            return self.builder.unary(Alu::HalfToFloat, half);
        };
        let integer = self.extract_field(word, offset, bits, extend);
        let float = self.builder.unary(Alu::SToF, integer);
        let scaled = self.builder.binary(Alu::FDiv, float, full_scale(bits, extend));
        if extend == Extend::Sign { self.builder.binary(Alu::FMax, scaled, Value::float(-1.0)) } else { scaled }
    }
}
