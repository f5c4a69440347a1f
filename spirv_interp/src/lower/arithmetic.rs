//! Lowers arithmetic, relational and logical instructions to one ALU operation, or a short sequence, for each
//! component.
//!
//! Operands 0 and 1 of a SPIR-V instruction with a result are its type and its id, so `operand(2)` is its first
//! argument. A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how a narrower integer is promoted.
//! `x.int(n)` and `x.float(n)` are constants as wide as `x`.
//! `Handled::No` means that the opcode belongs to another file.

use spirv::Op;

use super::context::{Handled, Lowering};
use super::number::{Extend, Number, extension_for};
use crate::error::Result;
use crate::ir::{Alu, Value};
use crate::module::Instruction;

/// A SPIR-V comparison in terms of the IR's equal, less and less-or-equal: `a > b` is `b < a`, and an unordered
/// comparison is the negation of the opposite ordered one.
struct Comparison {
    op: Alu,
    swapped: bool,
    negated: bool,
}

fn comparison(op: Op) -> Option<Comparison> {
    // Each row is (IR comparison, operands swapped, result negated).
    let (op, swapped, negated) = match op {
        Op::IEqual | Op::LogicalEqual => (Alu::IEqual, false, false),
        Op::INotEqual => (Alu::IEqual, false, true),
        Op::ULessThan => (Alu::ULess, false, false),
        Op::UGreaterThan => (Alu::ULess, true, false),
        Op::UGreaterThanEqual => (Alu::ULess, false, true),
        Op::ULessThanEqual => (Alu::ULess, true, true),
        Op::SLessThan => (Alu::SLess, false, false),
        Op::SGreaterThan => (Alu::SLess, true, false),
        Op::SGreaterThanEqual => (Alu::SLess, false, true),
        Op::SLessThanEqual => (Alu::SLess, true, true),
        Op::FOrdEqual => (Alu::FEqual, false, false),
        Op::FUnordNotEqual => (Alu::FEqual, false, true),
        Op::FOrdLessThan => (Alu::FLess, false, false),
        Op::FOrdGreaterThan => (Alu::FLess, true, false),
        Op::FUnordGreaterThanEqual => (Alu::FLess, false, true),
        Op::FUnordLessThanEqual => (Alu::FLess, true, true),
        Op::FOrdLessThanEqual => (Alu::FLessEqual, false, false),
        Op::FOrdGreaterThanEqual => (Alu::FLessEqual, true, false),
        Op::FUnordGreaterThan => (Alu::FLessEqual, false, true),
        Op::FUnordLessThan => (Alu::FLessEqual, true, true),
        _ => return None,
    };
    Some(Comparison { op, swapped, negated })
}

fn binary_operation(op: Op) -> Option<Alu> {
    Some(match op {
        Op::IAdd => Alu::IAdd,
        Op::ISub => Alu::ISub,
        Op::IMul => Alu::IMul,
        Op::UDiv => Alu::UDiv,
        Op::SDiv => Alu::SDiv,
        Op::UMod => Alu::URem,
        Op::SRem => Alu::SRem,
        Op::FAdd => Alu::FAdd,
        Op::FSub => Alu::FSub,
        Op::FMul | Op::VectorTimesScalar | Op::MatrixTimesScalar => Alu::FMul,
        Op::FDiv => Alu::FDiv,
        Op::BitwiseAnd | Op::LogicalAnd => Alu::And,
        Op::BitwiseOr | Op::LogicalOr => Alu::Or,
        Op::BitwiseXor | Op::LogicalNotEqual => Alu::Xor,
        Op::ShiftLeftLogical => Alu::ShiftLeft,
        Op::ShiftRightLogical => Alu::ShiftRight,
        Op::ShiftRightArithmetic => Alu::ShiftRightSigned,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn lower_arithmetic(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Extend::{Sign, Zero};
        if let Some(op) = binary_operation(instruction.op) {
            return self.componentwise_alu::<2>(instruction, op);
        }
        if let Some(Comparison { op, swapped, negated }) = comparison(instruction.op) {
            return self.componentwise(instruction, extension_for(op), |this, [a, b]| {
                let result = this.alu(op, if swapped { [b, a] } else { [a, b] });
                if negated { this.not(result) } else { result }
            });
        }
        match instruction.op {
            Op::Not | Op::LogicalNot => self.componentwise(instruction, Zero, |this, [a]| this.not(a)),
            Op::SNegate => self.componentwise(instruction, Zero, |this, [a]| this.alu(Alu::ISub, [a.int(0), a])),
            Op::FNegate => self.componentwise(instruction, Zero, |this, [a]| this.negate(a)),
            Op::SMod => self.componentwise(instruction, Sign, Self::signed_modulo),
            Op::FRem => {
                self.componentwise(instruction, Zero, |this, operands| this.float_remainder(operands, Alu::Trunc))
            }
            Op::FMod => {
                self.componentwise(instruction, Zero, |this, operands| this.float_remainder(operands, Alu::Floor))
            }
            Op::FOrdNotEqual | Op::FUnordEqual => self.componentwise(instruction, Zero, |this, [a, b]| {
                let less = this.alu(Alu::FLess, [a, b]);
                let greater = this.alu(Alu::FLess, [b, a]);
                let differ = this.alu(Alu::Or, [less, greater]);
                if instruction.op == Op::FOrdNotEqual { differ } else { this.not(differ) }
            }),
            Op::IsNan => self.componentwise(instruction, Zero, |this, [a]| this.is_nan(a)),
            Op::IsInf => self.componentwise(instruction, Zero, |this, [a]| {
                let magnitude = this.abs(a);
                this.alu(Alu::FEqual, [magnitude, a.float(f64::INFINITY)])
            }),
            Op::Any | Op::All => {
                let op = if instruction.op == Op::Any { Alu::Or } else { Alu::And };
                let words = self.words(instruction.operand(2)?)?;
                let result = words.into_iter().reduce(|a, b| self.builder.binary(op, a, b));
                self.define(instruction, result)
            }
            Op::IAddCarry | Op::ISubBorrow | Op::UMulExtended | Op::SMulExtended => self.lower_extended(instruction),
            _ => Ok(Handled::No),
        }
    }

    /// `OpSMod`, whose result has the sign of the divisor: `a rem b`, plus `b` if it is nonzero and their signs differ.
    fn signed_modulo(&mut self, [a, b]: [Number; 2]) -> Number {
        let remainder = self.alu(Alu::SRem, [a, b]);
        let signs = self.alu(Alu::Xor, [remainder, b]);
        let signs_differ = self.alu(Alu::SLess, [signs, a.int(0)]);
        let is_zero = self.alu(Alu::IEqual, [remainder, a.int(0)]);
        let adjusted = self.alu(Alu::IAdd, [remainder, b]);
        let nonzero_result = self.select(signs_differ, adjusted, remainder);
        self.select(is_zero, remainder, nonzero_result)
    }

    /// `x - y * round(x / y)`, which is how Vulkan defines the precision of both remainders.
    fn float_remainder(&mut self, [x, y]: [Number; 2], round: Alu) -> Number {
        let quotient = self.alu(Alu::FDiv, [x, y]);
        let rounded = self.alu(round, [quotient]);
        let product = self.alu(Alu::FMul, [y, rounded]);
        self.alu(Alu::FSub, [x, product])
    }

    /// `OpIAddCarry`, `OpISubBorrow` and `Op*MulExtended`: the low half of the result, and the carry, borrow or high
    /// half.
    fn lower_extended(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let scalar = self.scalar_type_of(instruction.operand(2)?)?;
        let (op, high_op) = match instruction.op {
            Op::IAddCarry => (Alu::IAdd, Alu::ULess),
            Op::ISubBorrow => (Alu::ISub, Alu::ULess),
            Op::UMulExtended => (Alu::IMul, Alu::UMulHigh),
            _ => (Alu::IMul, Alu::SMulHigh),
        };
        // The 2 is the index of the first argument.
        let pairs = self.map_components(instruction, 2, extension_for(high_op), |this, [a, b]| {
            let low = this.alu(op, [a, b]);
            let upper = match op {
                // A narrow type is computed in 32 bits, so its high half is already there.
                Alu::IMul | Alu::IAdd if scalar.bits < 32 => {
                    this.builder.binary(Alu::ShiftRight, low.low, scalar.bits).into()
                }
                Alu::IMul => this.alu(high_op, [a, b]),
                _ => {
                    // carry = sum < a, and borrow = a < b. True is all ones, so keep one bit.
                    let wrapped = this.alu(high_op, if op == Alu::IAdd { [low, a] } else { [a, b] });
                    this.alu(Alu::And, [wrapped, Value::from(1).into()])
                }
            };
            [low, upper]
        })?;
        self.define_struct_of_two(instruction, &pairs)
    }
}
