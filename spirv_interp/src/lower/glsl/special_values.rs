//! Lowers the GLSL.std.450 instructions whose usual code ignores the sign of a zero or mishandles infinities, for
//! shaders that ask for those values to be respected (`SPV_KHR_float_controls2`).
//!
//! An instruction's *fast-math mode* lists what the compiler may assume. No pass reassociates, contracts or otherwise
//! changes a bit, so only `NSZ` (no signed zeros) and `NotInf` matter, and only for the instructions here.

use spirv::{Capability, Decoration, FPFastMathMode as FastMath, GlslStd450Op as Glsl};

use crate::error::Result;
use crate::ir::Alu;
use crate::lower::context::{Handled, Lowering};
use crate::lower::number::{Extend, Number};
use crate::module::Instruction;

impl Lowering<'_> {
    /// `Handled::No` if the instruction's usual code meets its fast-math mode.
    pub(super) fn lower_with_special_values(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Handled> {
        let assumption = match op {
            Glsl::FMin | Glsl::NMin | Glsl::FMax | Glsl::NMax | Glsl::FClamp | Glsl::NClamp => FastMath::NSZ,
            Glsl::Atan2 => FastMath::NOT_INF,
            _ => return Ok(Handled::No),
        };
        if self.fast_math_mode(instruction)?.intersects(assumption | FastMath::FAST) {
            return Ok(Handled::No);
        }
        match op {
            Glsl::FMin | Glsl::NMin => self.componentwise(instruction, Extend::Zero, Self::minimum_number),
            Glsl::FMax | Glsl::NMax => self.componentwise(instruction, Extend::Zero, Self::maximum_number),
            Glsl::Atan2 => self.componentwise(instruction, Extend::Zero, Self::atan2_of_any),
            _ => self.componentwise(instruction, Extend::Zero, |this, [x, low, high]| {
                let at_least_low = this.maximum_number([x, low]);
                this.minimum_number([at_least_low, high])
            }),
        }
    }

    /// The instruction's `FPFastMathMode`, or else the entry point's `FPFastMathDefault` for its type.
    pub(in crate::lower) fn fast_math_mode(&self, instruction: Instruction<'_>) -> Result<FastMath> {
        if !self.module.capabilities.contains(&Capability::FloatControls2) {
            return Ok(FastMath::all());
        }
        let bits = self.types.scalar(instruction.result_type()?)?.bits;
        let decorated = self.module.decorations.of(instruction.result_id()?).get(Decoration::FPFastMathMode);
        let mode = decorated.or(self.fast_math_defaults.get(&bits).copied());
        Ok(FastMath::from_bits_truncate(mode.unwrap_or(0)))
    }

    /// IEEE 754's minimumNumber, in which -0 is less than +0. Equal operands differ at most in the sign bit.
    fn minimum_number(&mut self, operands: [Number; 2]) -> Number {
        self.merge_if_equal(operands, Alu::Or, Alu::NMin)
    }

    /// IEEE 754's maximumNumber.
    fn maximum_number(&mut self, operands: [Number; 2]) -> Number {
        self.merge_if_equal(operands, Alu::And, Alu::NMax)
    }

    fn merge_if_equal(&mut self, operands: [Number; 2], merge: Alu, otherwise: Alu) -> Number {
        let are_equal = self.alu(Alu::FEqual, operands);
        let merged = self.alu(merge, operands);
        let chosen = self.alu(otherwise, operands);
        self.select(are_equal, merged, chosen)
    }

    /// `Alu::Atan2` divides its operands, which gives NaN for two infinities. Their angle is that of (±1, ±1).
    fn atan2_of_any(&mut self, operands: [Number; 2]) -> Number {
        let are_infinite = operands.map(|x| {
            let magnitude = self.abs(x);
            self.alu(Alu::FEqual, [magnitude, x.float(f64::INFINITY)])
        });
        let both_are_infinite = self.alu(Alu::And, are_infinite);
        let finite = operands.map(|x| {
            let sign = self.alu(Alu::And, [x, x.sign_bit()]);
            let unit = self.alu(Alu::Or, [sign, x.float(1.0)]);
            self.select(both_are_infinite, unit, x)
        });
        self.alu(Alu::Atan2, finite)
    }
}
