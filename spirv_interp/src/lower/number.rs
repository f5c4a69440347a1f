//! Type legalization: arithmetic on scalars of any width, using the IR's 32-bit words.
//!
//! Reading an operand promotes 8-bit and 16-bit types to 32 bits, and defining a result narrows it again. A 64-bit
//! scalar is a pair of words. So one function lowers an opcode for all types.

use smallvec::SmallVec;

use super::context::{Handled, Lowering};
use super::types::ScalarType;
use crate::Error;
use crate::error::{Result, ensure};
use crate::ir::{Alu, Alu64, Half64, Op, SIGN, Value, Values};
use crate::module::{Id, Instruction};

/// A scalar promoted to 32 or 64 bits. `high` is the upper word of a 64-bit one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Number {
    pub low: Value,
    pub high: Option<Value>,
}

pub(super) type Numbers = SmallVec<[Number; 4]>;

/// Zero extension or sign extension of an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extend {
    Zero,
    Sign,
}

impl From<Value> for Number {
    fn from(low: Value) -> Self {
        Self { low, high: None }
    }
}

impl Number {
    pub fn from_words([low, high]: [Value; 2]) -> Self {
        Self { low, high: Some(high) }
    }

    /// The low and the high word. The high word of a 32-bit number is zero.
    pub fn pair(self) -> [Value; 2] {
        [self.low, self.high.unwrap_or(Value::ZERO)]
    }

    /// The promoted width: 32 or 64.
    pub fn bits(self) -> u32 {
        if self.high.is_some() { 64 } else { 32 }
    }

    /// An integer constant of the same width.
    pub fn int(self, value: i64) -> Self {
        Self { low: (value as u32).into(), high: self.high.map(|_| ((value >> 32) as u32).into()) }
    }

    /// A float constant of the same width.
    pub fn float(self, value: f64) -> Self {
        if self.high.is_some() { self.int(value.to_bits() as i64) } else { Value::float(value as f32).into() }
    }

    /// The bit pattern with only the sign set.
    pub fn sign_bit(self) -> Self {
        self.int(if self.high.is_some() { i64::MIN } else { SIGN.into() })
    }

    /// Applies `f` to each 32-bit word.
    pub fn map(self, mut f: impl FnMut(Value) -> Value) -> Self {
        Self { low: f(self.low), high: self.high.map(f) }
    }
}

impl Lowering<'_> {
    /// The component type of the value `id`.
    pub(super) fn scalar_type_of(&self, id: Id) -> Result<ScalarType> {
        self.types.scalar(self.type_of(id)?)
    }

    /// The promoted components of a scalar, vector or matrix. There is at least one.
    pub(super) fn components(&mut self, id: Id, extend: Extend) -> Result<Numbers> {
        let scalar = self.scalar_type_of(id)?;
        let words = self.words(id)?;
        Ok(words.chunks_exact(scalar.words() as usize).map(|words| self.unpack(words, scalar, extend)).collect())
    }

    pub(super) fn float_components(&mut self, id: Id) -> Result<Numbers> {
        self.components(id, Extend::Zero)
    }

    pub(super) fn scalar_operand(&mut self, id: Id, extend: Extend) -> Result<Number> {
        Ok(self.components(id, extend)?[0])
    }

    /// Promotes the words of one scalar.
    pub(super) fn unpack(&mut self, words: &[Value], scalar: ScalarType, extend: Extend) -> Number {
        match *words {
            [low, high] => Number::from_words([low, high]),
            _ if scalar.is_float(16) => self.builder.unary(Alu::HalfToFloat, words[0]).into(),
            _ if scalar.is_narrow_integer() && extend == Extend::Sign => {
                self.builder.sign_extend(words[0], scalar.bits).into()
            }
            _ => words[0].into(),
        }
    }

    /// Narrows promoted numbers to the words of type `scalar`. Narrow integers are kept zero-extended.
    pub(super) fn pack(&mut self, numbers: &[Number], scalar: ScalarType) -> Values {
        let mut words = Values::new();
        for &number in numbers {
            match scalar.bits {
                64 => words.extend(number.pair()),
                _ if scalar.is_float(16) => words.push(self.builder.unary(Alu::FloatToHalf, number.low)),
                8 | 16 => words.push(self.builder.binary(Alu::And, number.low, (1 << scalar.bits) - 1)),
                _ => words.push(number.low),
            }
        }
        words
    }

    /// Narrows `numbers` to the result type of `instruction`, and makes them the value of its result id.
    pub(super) fn define_numbers(&mut self, instruction: Instruction<'_>, numbers: &[Number]) -> Result<Handled> {
        let words = self.pack(numbers, self.types.scalar(instruction.result_type()?)?);
        self.define(instruction, words)
    }

    /// Defines a result that is a structure of two scalars or vectors.
    pub(super) fn define_struct_of_two(
        &mut self,
        instruction: Instruction<'_>,
        pairs: &[[Number; 2]],
    ) -> Result<Handled> {
        let mut words = Values::new();
        for member in 0..2 {
            let scalar = self.types.scalar(self.types.constituent(instruction.result_type()?, member as u32)?.ty)?;
            words.extend(self.pack(&pairs.iter().map(|pair| pair[member]).collect::<Numbers>(), scalar));
        }
        self.define(instruction, words)
    }

    /// Applies `f` component-wise to the `N` operands that start at index `first`. A scalar operand is broadcast.
    pub(super) fn map_components<const N: usize, T>(
        &mut self,
        instruction: Instruction<'_>,
        first: usize,
        extend: Extend,
        mut f: impl FnMut(&mut Self, [Number; N]) -> T,
    ) -> Result<SmallVec<[T; 4]>> {
        let operands = self.operands::<N>(instruction, first, extend)?;
        let length = operands.iter().map(Numbers::len).max().unwrap_or(0);
        let lengths_match = operands.iter().all(|operand| operand.len() == length || operand.len() == 1);
        ensure!(lengths_match, "the operands of Op{:?} differ in length", instruction.op);
        Ok((0..length)
            .map(|index| f(self, operands.each_ref().map(|operand| operand[index % operand.len()])))
            .collect())
    }

    /// The promoted components of each of the `N` operands that start at index `first`.
    pub(super) fn operands<const N: usize>(
        &mut self,
        instruction: Instruction<'_>,
        first: usize,
        extend: Extend,
    ) -> Result<[Numbers; N]> {
        let mut operands = std::array::from_fn(|_| Numbers::new());
        for (index, operand) in operands.iter_mut().enumerate() {
            *operand = self.components(instruction.operand(first + index)?, extend)?;
        }
        Ok(operands)
    }

    /// Lowers a component-wise instruction with `N` operands: `f` computes one component of the result.
    pub(super) fn componentwise<const N: usize>(
        &mut self,
        instruction: Instruction<'_>,
        extend: Extend,
        f: impl FnMut(&mut Self, [Number; N]) -> Number,
    ) -> Result<Handled> {
        // The arguments follow the result type and id, and in an `OpExtInst` also the set and the instruction.
        let first = if instruction.is_extended() { 4 } else { 2 };
        let results = self.map_components(instruction, first, extend, f)?;
        self.define_numbers(instruction, &results)
    }

    /// Lowers a component-wise instruction that maps to a single ALU operation.
    pub(super) fn componentwise_alu<const N: usize>(
        &mut self,
        instruction: Instruction<'_>,
        op: Alu,
    ) -> Result<Handled> {
        if !Alu64::supports(op) && self.types.scalar(instruction.result_type()?)?.bits == 64 {
            return Err(Error::malformed(format!("{op:?} has no 64-bit form")));
        }
        self.componentwise::<N>(instruction, extension_for(op), |this, operands| this.alu(op, operands))
    }

    /// Emits an ALU operation at the width of its first operand.
    pub(super) fn alu<const N: usize>(&mut self, op: Alu, operands: [Number; N]) -> Number {
        if operands[0].high.is_none() {
            let words = operands.map(|operand| operand.low);
            if self.in_relaxed_arithmetic {
                return self.relaxed_alu(op, &words).into();
            }
            return self.builder.emit(Op::Alu(op), &words).into();
        }
        let pairs = operands.map(Number::pair);
        match (op, &pairs[..]) {
            (Alu::And | Alu::Or | Alu::Xor, [a, b]) => {
                Number::from_words([0, 1].map(|word| self.builder.binary(op, a[word], b[word])))
            }
            (Alu::IAdd, &[a, b]) => Number::from_words(self.add64(a, b)),
            _ if op.is_comparison() => {
                self.builder.emit(Op::Alu64(Alu64::Base(op), Half64::Low), pairs.as_flattened()).into()
            }
            _ => self.op64(Alu64::Base(op), pairs.as_flattened()),
        }
    }

    /// Emits a 64-bit operation, as one instruction for each word of the result.
    pub(super) fn op64(&mut self, op: Alu64, words: &[Value]) -> Number {
        Number::from_words([Half64::Low, Half64::High].map(|half| self.builder.emit(Op::Alu64(op, half), words)))
    }

    /// 64-bit addition as 32-bit additions with carry, since device addresses make it common. A true comparison is -1,
    /// so subtracting it adds the carry.
    pub(super) fn add64(&mut self, a: [Value; 2], b: [Value; 2]) -> [Value; 2] {
        let low = self.builder.binary(Alu::IAdd, a[0], b[0]);
        let minus_carry = self.builder.binary(Alu::ULess, low, b[0]);
        let high = self.builder.binary(Alu::IAdd, a[1], b[1]);
        [low, self.builder.binary(Alu::ISub, high, minus_carry)]
    }

    /// Extends an integer to 64 bits.
    pub(super) fn widen(&mut self, number: Number, extend: Extend) -> Number {
        match (number.high, extend) {
            (None, Extend::Sign) => {
                Number::from_words([number.low, self.builder.binary(Alu::ShiftRightSigned, number.low, 31)])
            }
            _ => Number::from_words(number.pair()),
        }
    }

    pub(super) fn select(&mut self, condition: Number, then: Number, otherwise: Number) -> Number {
        let low = self.builder.select(condition.low, then.low, otherwise.low);
        Number { low, high: then.high.map(|high| self.builder.select(condition.low, high, otherwise.pair()[1])) }
    }

    pub(super) fn not(&mut self, x: Number) -> Number {
        x.map(|word| self.builder.not(word))
    }

    /// Negates a float, by flipping its sign bit.
    pub(super) fn negate(&mut self, x: Number) -> Number {
        self.alu(Alu::Xor, [x, x.sign_bit()])
    }

    /// The magnitude of a float, by clearing its sign bit.
    pub(super) fn abs(&mut self, x: Number) -> Number {
        let magnitude_bits = self.not(x.sign_bit());
        self.alu(Alu::And, [x, magnitude_bits])
    }

    pub(super) fn is_nan(&mut self, x: Number) -> Number {
        let ordered = self.alu(Alu::FEqual, [x, x]);
        self.not(ordered)
    }
}

/// The extension that `op` needs for 8-bit and 16-bit integer operands.
pub(super) fn extension_for(op: Alu) -> Extend {
    use Alu::*;
    let signed = matches!(op, SMulHigh | SDiv | SRem | SMin | SMax | ShiftRightSigned | SLess | SToF | Ldexp);
    if signed { Extend::Sign } else { Extend::Zero }
}
