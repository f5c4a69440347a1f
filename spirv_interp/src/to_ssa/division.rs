//! Strength reduction of integer division by a constant to a multiplication by its fixed-point reciprocal (Granlund and
//! Montgomery, "Division by Invariant Integers using Multiplication", 1994).
//!
//! `alu` emits one operation and returns its result. `UMulHigh` is the high 32 bits of an unsigned product.

use super::builder::SsaBuilder;
use crate::ir::{Alu, Value};

impl SsaBuilder {
    /// The quotient or the remainder of `x` and `divisor`, according to `op`. The divisor is not zero.
    pub(super) fn divide(&mut self, op: Alu, x: Value, divisor: u32) -> Value {
        let quotient = match op {
            Alu::UDiv | Alu::URem => self.quotient(x, u32::MAX, divisor),
            _ => self.signed_quotient(x, divisor.cast_signed()),
        };
        if matches!(op, Alu::UDiv | Alu::SDiv) {
            return quotient;
        }
        let negated_product = self.alu(Alu::IMul, quotient, divisor.wrapping_neg());
        self.alu(Alu::IAdd, x, negated_product)
    }

    /// The unsigned quotient, given that `x <= largest`.
    fn quotient(&mut self, x: Value, max_dividend: u32, divisor: u32) -> Value {
        let shift = divisor.ilog2();
        if divisor.is_power_of_two() {
            return self.alu(Alu::ShiftRight, x, shift);
        }
        // m = ceil(2^(32 + shift) / divisor) is exact if (m * divisor - 2^(32 + shift)) * x < 2^(32 + shift) for all x.
        let scale = 1u128 << (32 + shift);
        let reciprocal = scale.div_ceil(divisor.into());
        if (reciprocal * u128::from(divisor) - scale) * u128::from(max_dividend) < scale {
            let high = self.alu(Alu::UMulHigh, x, reciprocal as u32);
            return self.alu(Alu::ShiftRight, high, shift);
        }
        // Otherwise a 33-bit m is always enough. Its top bit contributes x itself, so the quotient is (x + high) >>
        // (shift + 1), computed as ((x - high) / 2 + high) >> shift to avoid overflow.
        let high = self.alu(Alu::UMulHigh, x, (2 * scale).div_ceil(divisor.into()) as u32);
        let rest = self.alu(Alu::ISub, x, high);
        let half_rest = self.alu(Alu::ShiftRight, rest, 1);
        let half_sum = self.alu(Alu::IAdd, half_rest, high);
        self.alu(Alu::ShiftRight, half_sum, shift)
    }

    /// Divides the magnitudes, then restores the sign.
    fn signed_quotient(&mut self, x: Value, divisor: i32) -> Value {
        let is_negative = self.alu(Alu::ShiftRightSigned, x, 31);
        let magnitude = self.negate_where(is_negative, x);
        let quotient = self.quotient(magnitude, i32::MIN.unsigned_abs(), divisor.unsigned_abs());
        let signs_differ = self.alu(Alu::Xor, is_negative, (divisor >> 31).cast_unsigned());
        self.negate_where(signs_differ, quotient)
    }

    /// `-x` if `condition` is all ones, and `x` if it is zero.
    fn negate_where(&mut self, condition: Value, x: Value) -> Value {
        let inverted = self.alu(Alu::Xor, x, condition);
        self.alu(Alu::ISub, inverted, condition)
    }
}
