//! Arithmetic, comparisons and logic, one component at a time.

use spirv::Op;

use super::number::{Extend, Number, extension_for};
use super::{Lowered, Lowering};
use crate::error::Result;
use crate::ir::{Alu, Value};
use crate::module::Instruction;

/// A comparison, written as one of the few that the machine has.
struct Comparison {
    op: Alu,
    swapped: bool,
    negated: bool,
}

fn comparison(op: Op) -> Option<Comparison> {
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
    pub(super) fn arithmetic(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Extend::{Sign, Zero};
        if let Some(op) = binary_operation(instruction.op) {
            return self.direct::<2>(instruction, op);
        }
        if let Some(Comparison { op, swapped, negated }) = comparison(instruction.op) {
            return self.each(instruction, extension_for(op), |this, [a, b]| {
                let result = this.op(op, if swapped { [b, a] } else { [a, b] });
                if negated { this.not(result) } else { result }
            });
        }
        match instruction.op {
            Op::Not | Op::LogicalNot => self.each(instruction, Zero, |this, [a]| this.not(a)),
            Op::SNegate => self.each(instruction, Zero, |this, [a]| this.op(Alu::ISub, [a.int(0), a])),
            Op::FNegate => self.each(instruction, Zero, |this, [a]| this.negate(a)),
            Op::SMod => self.each(instruction, Sign, Self::signed_modulo),
            Op::FRem => self.each(instruction, Zero, |this, operands| this.float_remainder(operands, Alu::Trunc)),
            Op::FMod => self.each(instruction, Zero, |this, operands| this.float_remainder(operands, Alu::Floor)),
            Op::FOrdNotEqual | Op::FUnordEqual => self.each(instruction, Zero, |this, [a, b]| {
                let less = this.op(Alu::FLess, [a, b]);
                let greater = this.op(Alu::FLess, [b, a]);
                let differ = this.op(Alu::Or, [less, greater]);
                if instruction.op == Op::FOrdNotEqual { differ } else { this.not(differ) }
            }),
            Op::IsNan => self.each(instruction, Zero, |this, [a]| this.is_nan(a)),
            Op::IsInf => self.each(instruction, Zero, |this, [a]| {
                let magnitude = this.abs(a);
                this.op(Alu::FEqual, [magnitude, a.float(f64::INFINITY)])
            }),
            Op::Any | Op::All => {
                let op = if instruction.op == Op::Any { Alu::Or } else { Alu::And };
                let words = self.words(instruction.word(2)?)?;
                let result = words.into_iter().reduce(|a, b| self.code.binary(op, a, b));
                self.define(instruction, result)
            }
            Op::IAddCarry | Op::ISubBorrow | Op::UMulExtended | Op::SMulExtended => self.extended(instruction),
            _ => Ok(Lowered::NotMine),
        }
    }

    /// The remainder that has the sign of the divisor.
    fn signed_modulo(&mut self, [a, b]: [Number; 2]) -> Number {
        let remainder = self.op(Alu::SRem, [a, b]);
        let signs = self.op(Alu::Xor, [remainder, b]);
        let opposite = self.op(Alu::SLess, [signs, a.int(0)]);
        let exact = self.op(Alu::IEqual, [remainder, a.int(0)]);
        let moved = self.op(Alu::IAdd, [remainder, b]);
        let inexact_result = self.choose(opposite, moved, remainder);
        self.choose(exact, remainder, inexact_result)
    }

    /// `x - y * round(x / y)`, which is how Vulkan defines the precision of both remainders.
    fn float_remainder(&mut self, [x, y]: [Number; 2], round: Alu) -> Number {
        let quotient = self.op(Alu::FDiv, [x, y]);
        let whole = self.op(round, [quotient]);
        let product = self.op(Alu::FMul, [y, whole]);
        self.op(Alu::FSub, [x, product])
    }

    /// The instructions that give a second result with what did not fit into the first.
    fn extended(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let scalar = self.scalar_of(instruction.word(2)?)?;
        let (op, high) = match instruction.op {
            Op::IAddCarry => (Alu::IAdd, Alu::ULess),
            Op::ISubBorrow => (Alu::ISub, Alu::ULess),
            Op::UMulExtended => (Alu::IMul, Alu::UMulHigh),
            _ => (Alu::IMul, Alu::SMulHigh),
        };
        let pairs = self.zip(instruction, 2, extension_for(high), |this, [a, b]| {
            let low = this.op(op, [a, b]);
            let excess = match op {
                Alu::IMul | Alu::IAdd if scalar.bits < 32 => {
                    this.code.binary(Alu::ShiftRight, low.low, scalar.bits).into()
                }
                Alu::IMul => this.op(high, [a, b]),
                _ => {
                    let wrapped = this.op(high, if op == Alu::IAdd { [low, a] } else { [a, b] });
                    this.op(Alu::And, [wrapped, Value::from(1).into()])
                }
            };
            [low, excess]
        })?;
        self.define_pair(instruction, &pairs)
    }
}
