//! Integer division by a divisor that is the same in all lanes, but not a constant. As for a constant, it multiplies by
//! a fixed-point reciprocal (Granlund and Montgomery, "Division by Invariant Integers using Multiplication", 1994).
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*.

use lanes::prelude::*;

use crate::ir::Alu;
use crate::machine::chain::high_product;
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;

impl Frame {
    /// Whether the second operand is a scalar other than zero.
    #[inline(always)]
    pub(super) fn has_uniform_divisor(&self, instruction: &SlowInstruction) -> bool {
        matches!(instruction.operands[1], Operand::Scalar(index) if self.scalars[index as usize] != 0)
    }

    #[inline(always)]
    pub(super) fn divide_by_scalar<S: Simd>(&mut self, simd: S, instruction: &SlowInstruction, op: Alu) {
        let divisor = self.word(instruction.operands[1], 0);
        let is_signed = matches!(op, Alu::SDiv | Alu::SRem);
        let magnitude = if is_signed { divisor.cast_signed().unsigned_abs() } else { divisor };
        // The reciprocal is 2^(32 + bits) / magnitude, rounded up. Its 33rd bit is left out, and added back below.
        let bits = u32::BITS - (magnitude - 1).leading_zeros();
        let reciprocal = ((((1u64 << bits) - u64::from(magnitude)) << 32) / u64::from(magnitude) + 1) as u32;
        for v in self.vectors.indices() {
            let dividend = self.vector(simd, instruction.operands[0], v);
            // All ones where a number is negative. `(x ^ sign) - sign` then negates it.
            let sign = if is_signed { (dividend.as_i32() >> 31).as_u32() } else { U32::splat(simd, 0) };
            let x = (dividend ^ sign) - sign;
            let high = high_product(x, U32::splat(simd, reciprocal));
            let unsigned = (((x - high) >> bits.min(1)) + high) >> bits.saturating_sub(1);
            let sign = if is_signed && divisor.cast_signed() < 0 { !sign } else { sign };
            let quotient = (unsigned ^ sign) - sign;
            let result = if matches!(op, Alu::UDiv | Alu::SDiv) { quotient } else { dividend - quotient * divisor };
            self.registers[instruction.register()][v].set(result);
        }
    }
}
