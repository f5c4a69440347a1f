//! Algebraic simplification: takes an operation about to be emitted, and gives a cheaper equivalent value.
//!
//! Every rule is bit-exact, so there are few for floats. Only the payload of a NaN may change, and NaNs are
//! canonicalized before they can be observed.
//!
//! `add` and `alu` emit an operation, simplified in turn, and return its value. `TRUE` is all ones, and `SIGN` is the
//! top bit.

use std::f32::consts::{LN_2, LOG2_E};

use super::builder::SsaBuilder;
use crate::ir::{Alu, Op, SIGN, TRUE, Value, Values};

const FLOAT_ONE: u32 = 1f32.to_bits();

impl SsaBuilder {
    /// The value of an operation whose operands are not all constant.
    pub(super) fn simplify(&mut self, op: Alu, operands: &[Value]) -> Value {
        let mut operands = Values::from_slice(operands);
        // Canonical operand order, for value numbering and for the rules below: constants sort last.
        if op.is_commutative() && operands[0] > operands[1] {
            operands.swap(0, 1);
        }
        let simpler = match (op, &operands[..]) {
            (Alu::Copy, &[x]) => Some(x),
            // Before AVX-512, only the signed conversion is one instruction.
            (Alu::UToF, &[x]) if self.has_clear_top_bit(x) => Some(self.add(Op::Alu(Alu::SToF), &[x])),
            (Alu::Select, &[condition, then, otherwise]) => self.simplify_select(condition, then, otherwise),
            (Alu::Fma, &[x, y, addend]) => self.simplify_fma(x, y, addend),
            (Alu::NMin, &[x, y]) => self.simplify_min_max(Alu::FMin, x, y),
            (Alu::NMax, &[x, y]) => self.simplify_min_max(Alu::FMax, x, y),
            (Alu::Exp | Alu::Log | Alu::Pow, _) => Some(self.expand_exponential(op, &operands)),
            (_, &[x, Value::Constant(c)]) => {
                self.simplify_by_range(op, x, c).or_else(|| self.simplify_with_constant(op, x, c))
            }
            (Alu::ShiftLeft | Alu::ShiftRight, &[Value::ZERO, _]) => Some(Value::ZERO),
            (Alu::And | Alu::Or, &[x, y]) if x == y => Some(x),
            (Alu::FAdd, &[x, y]) => {
                [(x, y), (y, x)].into_iter().find_map(|(a, b)| self.match_fneg(b).map(|b| self.alu(Alu::FSub, a, b)))
            }
            (Alu::IAdd, &[x, y]) => self.reassociate_constant(x, y).or_else(|| self.reassociate_constant(y, x)),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.value_number(Op::Alu(op), &operands))
    }

    fn simplify_select(&mut self, condition: Value, then: Value, otherwise: Value) -> Option<Value> {
        if let Some(opposite) = self.match_not(condition) {
            return Some(self.add(Op::Alu(Alu::Select), &[opposite, otherwise, then]));
        }
        // A side that is the condition itself has a known value: true for `then`, and false for `otherwise`.
        let is_known = |value: Value, truth: Value| value == truth || value == condition;
        Some(match condition {
            Value::ZERO => otherwise,
            Value::Constant(_) => then,
            _ if then == otherwise => then,
            _ if self.keeps_selects => return None,
            _ if is_known(otherwise, Value::ZERO) => self.alu(Alu::And, condition, then),
            _ if is_known(then, Value::TRUE) => self.alu(Alu::Or, condition, otherwise),
            _ => return self.select_to_min_max(condition, then, otherwise),
        })
    }

    /// `x < y ? x : y` becomes `min(x, y)`, and `x < y ? y : x` becomes `max(y, x)`.
    fn select_to_min_max(&mut self, condition: Value, then: Value, otherwise: Value) -> Option<Value> {
        let comparison = &self.nodes[condition.definition()?];
        let (min, max) = match comparison.op() {
            Op::Alu(Alu::FLess) => (Alu::FMin, Alu::FMax),
            Op::Alu(Alu::SLess) => (Alu::SMin, Alu::SMax),
            Op::Alu(Alu::ULess) => (Alu::UMin, Alu::UMax),
            _ => return None,
        };
        match comparison.operands() {
            compared if compared == [then, otherwise] => Some(self.alu(min, then, otherwise)),
            compared if compared == [otherwise, then] => Some(self.alu(max, then, otherwise)),
            _ => None,
        }
    }

    /// Replaces an `NMin` or `NMax` by `cheaper`, which gives the same if its second operand is not a NaN.
    fn simplify_min_max(&mut self, cheaper: Alu, x: Value, y: Value) -> Option<Value> {
        let number = |value: Value| value.constant().map(f32::from_bits).filter(|float| !float.is_nan());
        match (number(x), number(y)) {
            (_, Some(_)) => Some(self.alu(cheaper, x, y)),
            // The order of the operands decides between two zeros.
            (Some(constant), _) if constant != 0.0 => Some(self.alu(cheaper, y, x)),
            _ => None,
        }
    }

    fn has_clear_top_bit(&self, value: Value) -> bool {
        self.range(value).max < SIGN
    }

    /// Writes `Exp`, `Log` or `Pow` as [`lanes::math`] defines it, with operations that are steps of chains.
    fn expand_exponential(&mut self, op: Alu, operands: &[Value]) -> Value {
        let (x, factor) = match op {
            Alu::Exp => (operands[0], Value::float(LOG2_E)),
            Alu::Log => (self.add(Op::Alu(Alu::Log2), &operands[..1]), Value::float(LN_2)),
            _ => (self.add(Op::Alu(Alu::Log2), &operands[..1]), operands[1]),
        };
        let product = self.alu(Alu::FMul, x, factor);
        if op == Alu::Log { product } else { self.add(Op::Alu(Alu::Exp2), &[product]) }
    }

    /// Simplifies `op(x, c)` by what is known of the value of `x`. The sanitizer's rules for undefined values go by the
    /// operations as they were written, so it gets none of this.
    fn simplify_by_range(&mut self, op: Alu, x: Value, c: u32) -> Option<Value> {
        use Alu::*;
        let range = Some(self.range(x)).filter(|_| !self.keeps_selects)?;
        let is_positive = range.max < SIGN && c < SIGN;
        Some(match op {
            UMin | URem if range.max < c => x,
            UMin if range.max == c => x,
            And if range.possible_bits() & !c == 0 => x,
            And if range.possible_bits() & c == 0 => Value::ZERO,
            ULess if range.max < c => Value::TRUE,
            IEqual if range.max < c => Value::ZERO,
            UMulHigh if c.is_power_of_two() && c > 1 => self.alu(ShiftRight, x, 32 - c.ilog2()),
            UMulHigh | ShiftRight if op.apply([range.max, c, 0]) == 0 => Value::ZERO,
            ShiftLeft | ShiftRight | ShiftRightSigned if c >= 32 => self.alu(op, x, c % 32),
            ShiftRightSigned if is_positive => self.alu(ShiftRight, x, c),
            SDiv if is_positive => self.alu(UDiv, x, c),
            SRem if is_positive => self.alu(URem, x, c),
            SMin if is_positive => self.alu(UMin, x, c),
            ShiftLeft | ShiftRight => return self.simplify_shift(op, x, c),
            _ => return None,
        })
    }

    /// Merges two shifts in one direction, or moves a constant addend out of a shift. `count` is less than 32.
    fn simplify_shift(&mut self, op: Alu, x: Value, count: u32) -> Option<Value> {
        if let Some((inner, first)) = self.match_constant_operand(op, x) {
            return Some(if first + count < 32 { self.alu(op, inner, first + count) } else { Value::ZERO });
        }
        let (inner, addend) = self.match_constant_operand(Alu::IAdd, x)?;
        let distributes =
            op == Alu::ShiftLeft || addend.trailing_zeros() >= count && self.range(inner).has_room_for(addend);
        distributes.then(|| {
            let shifted = self.alu(op, inner, count);
            self.alu(Alu::IAdd, shifted, op.apply([addend, count, 0]))
        })
    }

    /// `x` if `value` is the float `-x`.
    fn match_fneg(&self, value: Value) -> Option<Value> {
        self.match_constant_operand(Alu::Xor, value).filter(|&(_, bits)| bits == SIGN).map(|(x, _)| x)
    }

    fn simplify_fma(&mut self, x: Value, y: Value, addend: Value) -> Option<Value> {
        match y.constant()? {
            FLOAT_ONE => Some(self.alu(Alu::FAdd, x, addend)),
            factor => self.match_fneg(x).map(|x| self.add(Op::Alu(Alu::Fma), &[x, (factor ^ SIGN).into(), addend])),
        }
    }

    /// Simplifies `op(x, c)`.
    fn simplify_with_constant(&mut self, op: Alu, x: Value, c: u32) -> Option<Value> {
        use Alu::*;
        Some(match (op, c) {
            (IAdd | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned | UMax, 0) => x,
            (IMul | UDiv | SDiv, 1) | (And | UMin, TRUE) => x,
            (IMul | And | UMin | ULess, 0) => Value::ZERO,
            (Or, TRUE) => Value::TRUE,
            (ISub, _) => self.alu(IAdd, x, c.wrapping_neg()),
            (URem, _) if c.is_power_of_two() => self.alu(And, x, c - 1),
            (UDiv | SDiv | URem | SRem, 1..) => self.divide(op, x, c),
            // x + (-0.0) and x * 1.0. `SIGN` is the bits of -0.0; adding +0.0 would turn -0.0 into +0.0.
            (FAdd, SIGN) | (FMul, FLOAT_ONE) => x,
            (FSub, _) => self.alu(FAdd, x, c ^ SIGN),
            (FDiv, _) => self.alu(FMul, x, exact_reciprocal(c)?),
            // (x + a) * c = x * c + a * c.
            (IMul, _) if self.match_constant_operand(IAdd, x).is_some() => {
                let (inner, addend) = self.match_constant_operand(IAdd, x)?;
                let product = self.alu(IMul, inner, c);
                self.alu(IAdd, product, addend.wrapping_mul(c))
            }
            // (x op a) op c = x op (a op c).
            (IAdd | IMul | And | Or | Xor | UMin, _) => {
                let (inner, first) = self.match_constant_operand(op, x)?;
                self.alu(op, inner, op.apply([first, c, 0]))
            }
            _ => return None,
        })
    }

    /// `(a + c) + b` becomes `(a + b) + c`: constants move outward, where a load or store folds them into its
    /// displacement.
    fn reassociate_constant(&mut self, with_addend: Value, other: Value) -> Option<Value> {
        let (inner, addend) = self.match_constant_operand(Alu::IAdd, with_addend)?;
        let sum = self.alu(Alu::IAdd, inner, other);
        Some(self.alu(Alu::IAdd, sum, addend))
    }
}

/// The reciprocal of a float that is a power of two. It is exact, so multiplying by it equals dividing.
fn exact_reciprocal(bits: u32) -> Option<Value> {
    let divisor = f32::from_bits(bits);
    // Shift out the sign and the 8 bits of exponent.
    let mantissa = bits << 9;
    (mantissa == 0 && divisor.is_normal() && (1.0 / divisor).is_normal()).then(|| Value::float(1.0 / divisor))
}
