//! Lowers bit-field, bit-count and integer dot-product instructions to shifts, masks and integer arithmetic.
//!
//! Operands 0 and 1 of a SPIR-V instruction with a result are its type and its id, so `operand(2)` is its first
//! argument. A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how a narrower integer is promoted.
//! `x.int(n)` and `x.float(n)` are constants as wide as `x`.
//! `x.low` is its low 32-bit word.

use spirv::Op;

use super::context::{Handled, Lowering};
use super::number::{Extend, Number, Numbers};
use crate::error::{Result, ensure};
use crate::ir::{Alu, Value};
use crate::module::{Id, Instruction};

impl Lowering<'_> {
    pub(super) fn lower_bit_operation(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Extend::{Sign, Zero};
        match instruction.op {
            Op::BitCount => self.componentwise_alu::<1>(instruction, Alu::BitCount),
            Op::BitReverse => {
                let bits = self.scalar_type_of(instruction.operand(2)?)?.bits;
                self.componentwise(instruction, Zero, |this, [x]| {
                    let reversed = this.alu(Alu::BitReverse, [x]);
                    this.alu(Alu::ShiftRight, [reversed, x.int((x.bits() - bits).into())])
                })
            }
            Op::BitFieldInsert => self.componentwise(instruction, Zero, |this, [base, insert, offset, count]| {
                let ones = this.low_bit_mask(base, count);
                let field = this.alu(Alu::ShiftLeft, [ones, offset]);
                let shifted = this.alu(Alu::ShiftLeft, [insert, offset]);
                // Masked merge: base ^ ((base ^ shifted) & field).
                let difference = this.alu(Alu::Xor, [base, shifted]);
                let difference = this.alu(Alu::And, [difference, field]);
                this.alu(Alu::Xor, [base, difference])
            }),
            Op::BitFieldUExtract => self.componentwise(instruction, Zero, Self::extract_unsigned),
            Op::BitFieldSExtract => self.componentwise(instruction, Zero, |this, [base, offset, count]| {
                let field = this.extract_unsigned([base, offset, count]);
                let unused_bits = this.builder.binary(Alu::ISub, base.bits(), count.low).into();
                let left_aligned = this.alu(Alu::ShiftLeft, [field, unused_bits]);
                this.alu(Alu::ShiftRightSigned, [left_aligned, unused_bits])
            }),
            Op::SDot | Op::SDotAccSat => self.integer_dot(instruction, [Sign, Sign]),
            Op::UDot | Op::UDotAccSat => self.integer_dot(instruction, [Zero, Zero]),
            Op::SUDot | Op::SUDotAccSat => self.integer_dot(instruction, [Sign, Zero]),
            _ => Ok(Handled::No),
        }
    }

    /// `(1 << count) - 1`, as wide as `width_of`. Shift counts wrap, so the full width is a special case.
    fn low_bit_mask(&mut self, width_of: Number, count: Number) -> Number {
        let high_ones = self.alu(Alu::ShiftLeft, [width_of.int(-1), count]);
        let ones = self.not(high_ones);
        let is_partial = self.builder.binary(Alu::ULess, count.low, width_of.bits());
        self.select(is_partial.into(), ones, width_of.int(-1))
    }

    /// `(base >> offset) & ((1 << count) - 1)`.
    fn extract_unsigned(&mut self, [base, offset, count]: [Number; 3]) -> Number {
        let right_aligned = self.alu(Alu::ShiftRight, [base, offset]);
        let ones = self.low_bit_mask(base, count);
        self.alu(Alu::And, [right_aligned, ones])
    }

    /// The index of the most significant set bit, or -1 for zero.
    pub(super) fn find_msb(&mut self, x: Number) -> Number {
        let zeros = self.alu(Alu::LeadingZeros, [x]);
        self.alu(Alu::ISub, [x.int(i64::from(x.bits()) - 1), zeros])
    }

    /// The index of the least significant set bit, or -1 for zero. `x & -x` isolates that bit.
    pub(super) fn find_lsb(&mut self, x: Number) -> Number {
        let negated = self.alu(Alu::ISub, [x.int(0), x]);
        let lowest_bit = self.alu(Alu::And, [x, negated]);
        self.find_msb(lowest_bit)
    }

    fn integer_dot(&mut self, instruction: Instruction<'_>, extensions: [Extend; 2]) -> Result<Handled> {
        let bits = self.types.scalar(instruction.result_type()?)?.bits;
        let a = self.dot_operand(instruction.operand(2)?, extensions[0], bits)?;
        let b = self.dot_operand(instruction.operand(3)?, extensions[1], bits)?;
        ensure!(a.len() == b.len(), "the operands of Op{:?} differ in length", instruction.op);
        let mut sum = a[0].int(0);
        for (&a, &b) in a.iter().zip(&b) {
            let product = self.alu(Alu::IMul, [a, b]);
            sum = self.alu(Alu::IAdd, [sum, product]);
        }
        if matches!(instruction.op, Op::SDotAccSat | Op::UDotAccSat | Op::SUDotAccSat) {
            let accumulator = self.scalar_operand(instruction.operand(4)?, extensions[0])?;
            sum = self.saturating_add(sum, accumulator, extensions[0], bits);
        }
        self.define_numbers(instruction, &[sum])
    }

    /// The components of a vector, or the four bytes of a scalar, wide enough for a result of `bits`.
    fn dot_operand(&mut self, id: Id, extend: Extend, bits: u32) -> Result<Numbers> {
        let mut numbers = self.components(id, extend)?;
        if let [packed] = numbers[..] {
            numbers = (0..4).map(|byte| self.extract_field(packed.low, 8 * byte, 8, extend).into()).collect();
        }
        Ok(numbers.into_iter().map(|number| if bits == 64 { self.widen(number, extend) } else { number }).collect())
    }

    /// Extracts a bit field whose offset and width are compile-time constants.
    pub(super) fn extract_field(&mut self, word: Value, offset: u32, bits: u32, extend: Extend) -> Value {
        let left_aligned = self.builder.binary(Alu::ShiftLeft, word, 32 - offset - bits);
        let shift = if extend == Extend::Sign { Alu::ShiftRightSigned } else { Alu::ShiftRight };
        self.builder.binary(shift, left_aligned, 32 - bits)
    }

    /// Saturating addition of `bits`-wide integers. Clamps `b` first, so that the sum cannot overflow.
    fn saturating_add(&mut self, a: Number, b: Number, extend: Extend, bits: u32) -> Number {
        if extend == Extend::Zero {
            let largest = a.int((u64::MAX >> (64 - bits)) as i64);
            let a = self.alu(Alu::UMin, [a, largest]);
            let max_addend = self.alu(Alu::ISub, [largest, a]);
            let b = self.alu(Alu::UMin, [b, max_addend]);
            return self.alu(Alu::IAdd, [a, b]);
        }
        let positive = self.alu(Alu::SMax, [a, a.int(0)]);
        let negative = self.alu(Alu::SMin, [a, a.int(0)]);
        let max_addend = self.alu(Alu::ISub, [a.int(i64::MAX >> (64 - bits)), positive]);
        let min_addend = self.alu(Alu::ISub, [a.int(i64::MIN >> (64 - bits)), negative]);
        let b = self.alu(Alu::SMin, [b, max_addend]);
        let b = self.alu(Alu::SMax, [b, min_addend]);
        self.alu(Alu::IAdd, [a, b])
    }
}
