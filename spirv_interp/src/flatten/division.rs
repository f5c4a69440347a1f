//! Integer division by a constant, as a multiplication by its reciprocal in fixed point (Granlund and Montgomery).

use super::graph::Graph;
use crate::ir::{Alu, Value};

impl Graph {
    /// The quotient or the remainder that `op` asks for. The divisor is not zero.
    pub(super) fn divide(&mut self, op: Alu, x: Value, divisor: u32) -> Value {
        let quotient = match op {
            Alu::UDiv | Alu::URem => self.quotient(x, u32::MAX, divisor),
            _ => self.signed_quotient(x, divisor.cast_signed()),
        };
        if matches!(op, Alu::UDiv | Alu::SDiv) {
            return quotient;
        }
        let taken = self.alu(Alu::IMul, quotient, divisor.wrapping_neg());
        self.alu(Alu::IAdd, x, taken)
    }

    /// `x` is at most `largest`.
    fn quotient(&mut self, x: Value, largest: u32, divisor: u32) -> Value {
        let shift = divisor.ilog2();
        if divisor.is_power_of_two() {
            return self.alu(Alu::ShiftRight, x, shift);
        }
        // The reciprocal is rounded up, which is harmless while the excess never adds up to a whole.
        let one = 1u128 << (32 + shift);
        let reciprocal = one.div_ceil(divisor.into());
        if (reciprocal * u128::from(divisor) - one) * u128::from(largest) < one {
            let high = self.alu(Alu::UMulHigh, x, reciprocal as u32);
            return self.alu(Alu::ShiftRight, high, shift);
        }
        // One more bit is always enough. It stands for `x` itself, which is added in a way that cannot overflow.
        let high = self.alu(Alu::UMulHigh, x, (2 * one).div_ceil(divisor.into()) as u32);
        let rest = self.alu(Alu::ISub, x, high);
        let half_rest = self.alu(Alu::ShiftRight, rest, 1);
        let half_sum = self.alu(Alu::IAdd, half_rest, high);
        self.alu(Alu::ShiftRight, half_sum, shift)
    }

    fn signed_quotient(&mut self, x: Value, divisor: i32) -> Value {
        let is_negative = self.alu(Alu::ShiftRightSigned, x, 31);
        let magnitude = self.negate_where(is_negative, x);
        let quotient = self.quotient(magnitude, i32::MIN.unsigned_abs(), divisor.unsigned_abs());
        let signs_differ = self.alu(Alu::Xor, is_negative, (divisor >> 31).cast_unsigned());
        self.negate_where(signs_differ, quotient)
    }

    fn negate_where(&mut self, condition: Value, x: Value) -> Value {
        let inverted = self.alu(Alu::Xor, x, condition);
        self.alu(Alu::ISub, inverted, condition)
    }
}
