//! The GLSL.std.450 instructions that pack several numbers into a word, and unpack them.

use spirv::GlslStd450Op as Glsl;

use super::FIRST;
use crate::error::Result;
use crate::ir::{Alu, Value, Values};
use crate::lower::number::Extend;
use crate::lower::{Lowered, Lowering};
use crate::module::Instruction;

/// How one field of the word holds a float.
#[derive(Clone, Copy)]
enum Field {
    Normalized { bits: u32, extend: Extend },
    Half,
}

impl Field {
    fn bits(self) -> u32 {
        if let Field::Normalized { bits, .. } = self { bits } else { 16 }
    }
}

/// The field value that stands for 1.0.
fn full_scale(bits: u32, extend: Extend) -> Value {
    Value::float(((1 << (bits - u32::from(extend == Extend::Sign))) - 1) as f32)
}

impl Lowering<'_> {
    pub(super) fn packing(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Lowered> {
        use Glsl::*;
        let field = match op {
            PackUnorm4x8 | UnpackUnorm4x8 => Field::Normalized { bits: 8, extend: Extend::Zero },
            PackSnorm4x8 | UnpackSnorm4x8 => Field::Normalized { bits: 8, extend: Extend::Sign },
            PackUnorm2x16 | UnpackUnorm2x16 => Field::Normalized { bits: 16, extend: Extend::Zero },
            PackSnorm2x16 | UnpackSnorm2x16 => Field::Normalized { bits: 16, extend: Extend::Sign },
            PackHalf2x16 | UnpackHalf2x16 => Field::Half,
            PackDouble2x32 | UnpackDouble2x32 => {
                let words = self.words(instruction.word(FIRST)?)?;
                return self.define(instruction, words);
            }
            _ => return Ok(Lowered::NotMine),
        };
        let bits = field.bits();
        if matches!(op, PackUnorm4x8 | PackSnorm4x8 | PackUnorm2x16 | PackSnorm2x16 | PackHalf2x16) {
            let floats = self.floats(instruction.word(FIRST)?)?;
            let fields: Values = floats.iter().map(|x| self.encode(x.low, field)).collect();
            let word = self.join_fields(&fields, bits);
            return self.define(instruction, [word]);
        }
        let word = self.word(instruction.word(FIRST)?)?;
        let floats: Values = (0..32 / bits).map(|index| self.decode(word, index * bits, field)).collect();
        self.define(instruction, floats)
    }

    fn encode(&mut self, x: Value, field: Field) -> Value {
        let Field::Normalized { bits, extend } = field else { return self.code.unary(Alu::FloatToHalf, x) };
        let lowest = Value::float(if extend == Extend::Sign { -1.0 } else { 0.0 });
        let clamped = self.clamp([x, lowest, Value::float(1.0)].map(Into::into), Alu::FMax, Alu::FMin);
        let scaled = self.code.binary(Alu::FMul, clamped.low, full_scale(bits, extend));
        let rounded = self.code.unary(Alu::RoundEven, scaled);
        let integer = self.code.unary(Alu::FToS, rounded);
        self.code.binary(Alu::And, integer, (1 << bits) - 1)
    }

    fn decode(&mut self, word: Value, offset: u32, field: Field) -> Value {
        let Field::Normalized { bits, extend } = field else {
            let half = self.field(word, offset, 16, Extend::Zero);
            return self.code.unary(Alu::HalfToFloat, half);
        };
        let integer = self.field(word, offset, bits, extend);
        let float = self.code.unary(Alu::SToF, integer);
        let scaled = self.code.binary(Alu::FDiv, float, full_scale(bits, extend));
        if extend == Extend::Sign { self.code.binary(Alu::FMax, scaled, Value::float(-1.0)) } else { scaled }
    }
}
