//! Lowers 64-bit integer arithmetic to 32-bit operations: takes an operation, and gives one word of its result.
//!
//! The 32-bit operations are steps of chains, and most of them fold away where a high word is zero or a shift count is
//! a constant. Value numbering shares what the two words of a result have in common.
//!
//! `alu` emits an operation, simplified in turn, and returns its value. A true comparison is -1.

use super::builder::SsaBuilder;
use crate::ir::{Alu, Half64, Op, TRUE, Value, join_words};

/// The low and the high word.
type Words = [Value; 2];

impl SsaBuilder {
    /// `None` for the operations that stay 64 bits wide: those on floats, bit counts and most divisions.
    pub(super) fn lower_int64(&mut self, op: Alu, half: Half64, operands: &[Value]) -> Option<Value> {
        let &[a_low, a_high, b_low, b_high] = operands else { return None };
        let (a, b) = ([a_low, a_high], [b_low, b_high]);
        let constant = b_low.constant().zip(b_high.constant()).map(|(low, high)| join_words([low, high]));
        let power_of_two = constant.filter(|divisor| divisor.is_power_of_two());
        let word = half as usize;
        Some(match (op, half) {
            (Alu::ISub | Alu::IMul, Half64::Low) => self.alu(op, a_low, b_low),
            (Alu::ISub, Half64::High) => {
                let difference = self.alu(Alu::ISub, a_high, b_high);
                let minus_borrow = self.alu(Alu::ULess, a_low, b_low);
                self.alu(Alu::IAdd, difference, minus_borrow)
            }
            (Alu::IMul, Half64::High) => {
                let carry = self.alu(Alu::UMulHigh, a_low, b_low);
                [(a_low, b_high), (a_high, b_low)].into_iter().fold(carry, |sum, (x, y)| {
                    let product = self.alu(Alu::IMul, x, y);
                    self.alu(Alu::IAdd, sum, product)
                })
            }
            (Alu::IEqual, Half64::Low) => {
                let [low, high] = [0, 1].map(|word| self.alu(Alu::IEqual, a[word], b[word]));
                self.alu(Alu::And, low, high)
            }
            (Alu::ULess | Alu::SLess, Half64::Low) => self.less64(op, a, b),
            (Alu::UMin | Alu::SMin | Alu::UMax | Alu::SMax, _) => {
                let less = if matches!(op, Alu::UMin | Alu::UMax) { Alu::ULess } else { Alu::SLess };
                let [left, right] = if matches!(op, Alu::UMin | Alu::SMin) { [a, b] } else { [b, a] };
                let takes_a = self.less64(less, left, right);
                self.select(takes_a, a[word], b[word])
            }
            (Alu::ShiftLeft | Alu::ShiftRight | Alu::ShiftRightSigned, _) => self.shift64(op, a, b_low)[word],
            (Alu::UDiv, _) => self.shift64(Alu::ShiftRight, a, power_of_two?.ilog2().into())[word],
            (Alu::URem, _) => self.alu(Alu::And, a[word], ((power_of_two? - 1) >> (32 * word)) as u32),
            _ => return None,
        })
    }

    /// `less` is the signed or the unsigned comparison. Low words have no sign.
    fn less64(&mut self, less: Alu, a: Words, b: Words) -> Value {
        let by_low = self.alu(Alu::ULess, a[0], b[0]);
        let by_high = self.alu(less, a[1], b[1]);
        let is_tie = self.alu(Alu::IEqual, a[1], b[1]);
        self.select(is_tie, by_low, by_high)
    }

    /// A funnel shift by `count % 32`, and then a move by a whole word if bit 5 of `count` is set.
    fn shift64(&mut self, op: Alu, [low, high]: Words, count: Value) -> Words {
        // Bits move from the source word into the other one.
        let (source, other, forward, backward) = match op {
            Alu::ShiftLeft => (low, high, Alu::ShiftLeft, Alu::ShiftRight),
            _ => (high, low, Alu::ShiftRight, Alu::ShiftLeft),
        };
        let shifted_source = self.alu(op, source, count);
        // A shift by `32 - count`, in two steps so that it gives zero for a count of zero.
        let first_step = self.alu(backward, source, 1);
        let rest = self.alu(Alu::Xor, count, TRUE);
        let carried = self.alu(backward, first_step, rest);
        let kept = self.alu(forward, other, count);
        let shifted_other = self.alu(Alu::Or, kept, carried);

        let bit_5 = self.alu(Alu::And, count, 32);
        let is_short = self.alu(Alu::IEqual, bit_5, 0);
        let fill = if op == Alu::ShiftRightSigned { self.alu(op, high, 31) } else { Value::ZERO };
        let new_source = self.select(is_short, shifted_source, fill);
        let new_other = self.select(is_short, shifted_other, shifted_source);
        if op == Alu::ShiftLeft { [new_source, new_other] } else { [new_other, new_source] }
    }

    fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.add(Op::Alu(Alu::Select), &[condition, then, otherwise])
    }
}
