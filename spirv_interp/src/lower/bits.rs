//! Bit fields, bit counts and integer dot products.

use spirv::Op;

use super::number::{Extend, Number, Numbers};
use super::{Lowered, Lowering};
use crate::error::{Result, ensure};
use crate::ir::{Alu, Value};
use crate::module::{Id, Instruction};

impl Lowering<'_> {
    pub(super) fn bit_fields(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Extend::{Sign, Zero};
        match instruction.op {
            Op::BitCount => self.direct::<1>(instruction, Alu::BitCount),
            Op::BitReverse => {
                let bits = self.scalar_of(instruction.word(2)?)?.bits;
                self.each(instruction, Zero, |this, [x]| {
                    let reversed = this.op(Alu::BitReverse, [x]);
                    this.op(Alu::ShiftRight, [reversed, x.int((x.bits() - bits).into())])
                })
            }
            Op::BitFieldInsert => self.each(instruction, Zero, |this, [base, insert, offset, count]| {
                let ones = this.low_ones(base, count);
                let field = this.op(Alu::ShiftLeft, [ones, offset]);
                let moved = this.op(Alu::ShiftLeft, [insert, offset]);
                let changes = this.op(Alu::Xor, [base, moved]);
                let changes = this.op(Alu::And, [changes, field]);
                this.op(Alu::Xor, [base, changes])
            }),
            Op::BitFieldUExtract => self.each(instruction, Zero, Self::extract),
            Op::BitFieldSExtract => self.each(instruction, Zero, |this, [base, offset, count]| {
                let field = this.extract([base, offset, count]);
                let spare = this.code.binary(Alu::ISub, base.bits(), count.low).into();
                let raised = this.op(Alu::ShiftLeft, [field, spare]);
                this.op(Alu::ShiftRightSigned, [raised, spare])
            }),
            Op::SDot | Op::SDotAccSat => self.integer_dot(instruction, [Sign, Sign]),
            Op::UDot | Op::UDotAccSat => self.integer_dot(instruction, [Zero, Zero]),
            Op::SUDot | Op::SUDotAccSat => self.integer_dot(instruction, [Sign, Zero]),
            _ => Ok(Lowered::NotMine),
        }
    }

    /// `count` ones in the width of `like`. A shift by the whole width would wrap around to none.
    fn low_ones(&mut self, like: Number, count: Number) -> Number {
        let above = self.op(Alu::ShiftLeft, [like.int(-1), count]);
        let ones = self.not(above);
        let partial = self.code.binary(Alu::ULess, count.low, like.bits());
        self.choose(partial.into(), ones, like.int(-1))
    }

    fn extract(&mut self, [base, offset, count]: [Number; 3]) -> Number {
        let lowered = self.op(Alu::ShiftRight, [base, offset]);
        let ones = self.low_ones(base, count);
        self.op(Alu::And, [lowered, ones])
    }

    /// The position of the highest one, or -1.
    pub(super) fn highest_one(&mut self, x: Number) -> Number {
        let zeros = self.op(Alu::LeadingZeros, [x]);
        self.op(Alu::ISub, [x.int(i64::from(x.bits()) - 1), zeros])
    }

    /// The position of the lowest one, or -1.
    pub(super) fn lowest_one(&mut self, x: Number) -> Number {
        let negated = self.op(Alu::ISub, [x.int(0), x]);
        let alone = self.op(Alu::And, [x, negated]);
        self.highest_one(alone)
    }

    fn integer_dot(&mut self, instruction: Instruction<'_>, extends: [Extend; 2]) -> Result<Lowered> {
        let bits = self.types.scalar(instruction.word(0)?)?.bits;
        let a = self.dot_operand(instruction.word(2)?, extends[0], bits)?;
        let b = self.dot_operand(instruction.word(3)?, extends[1], bits)?;
        ensure!(a.len() == b.len(), "the operands of Op{:?} differ in length", instruction.op);
        let mut sum = a[0].int(0);
        for (&a, &b) in a.iter().zip(&b) {
            let product = self.op(Alu::IMul, [a, b]);
            sum = self.op(Alu::IAdd, [sum, product]);
        }
        if matches!(instruction.op, Op::SDotAccSat | Op::UDotAccSat | Op::SUDotAccSat) {
            let accumulator = self.number(instruction.word(4)?, extends[0])?;
            sum = self.saturating_add(sum, accumulator, extends[0], bits);
        }
        self.define_numbers(instruction, &[sum])
    }

    /// The components of a vector, or the four bytes of a scalar, wide enough for a result of `bits`.
    fn dot_operand(&mut self, id: Id, extend: Extend, bits: u32) -> Result<Numbers> {
        let mut numbers = self.numbers(id, extend)?;
        if let [packed] = numbers[..] {
            numbers = (0..4).map(|byte| self.field(packed.low, 8 * byte, 8, extend).into()).collect();
        }
        Ok(numbers.into_iter().map(|number| if bits == 64 { self.widen(number, extend) } else { number }).collect())
    }

    /// A field of a word whose place is known now.
    pub(super) fn field(&mut self, word: Value, offset: u32, bits: u32, extend: Extend) -> Value {
        let raised = self.code.binary(Alu::ShiftLeft, word, 32 - offset - bits);
        let shift = if extend == Extend::Sign { Alu::ShiftRightSigned } else { Alu::ShiftRight };
        self.code.binary(shift, raised, 32 - bits)
    }

    /// Clamps `b` to the room that `a` leaves in an integer of `bits`, so that the sum cannot wrap.
    fn saturating_add(&mut self, a: Number, b: Number, extend: Extend, bits: u32) -> Number {
        if extend == Extend::Zero {
            let largest = a.int((u64::MAX >> (64 - bits)) as i64);
            let a = self.op(Alu::UMin, [a, largest]);
            let room = self.op(Alu::ISub, [largest, a]);
            let b = self.op(Alu::UMin, [b, room]);
            return self.op(Alu::IAdd, [a, b]);
        }
        let positive = self.op(Alu::SMax, [a, a.int(0)]);
        let negative = self.op(Alu::SMin, [a, a.int(0)]);
        let room_above = self.op(Alu::ISub, [a.int(i64::MAX >> (64 - bits)), positive]);
        let room_below = self.op(Alu::ISub, [a.int(i64::MIN >> (64 - bits)), negative]);
        let b = self.op(Alu::SMin, [b, room_above]);
        let b = self.op(Alu::SMax, [b, room_below]);
        self.op(Alu::IAdd, [a, b])
    }
}
