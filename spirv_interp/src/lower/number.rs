//! Numbers of every width, computed on as 32 or 64 bits.
//!
//! Reading an operand widens halves and narrow integers to 32 bits, and defining a result narrows it again, so the
//! lowering of an opcode is written once for all types.

use smallvec::SmallVec;

use super::types::Scalar;
use super::{Lowered, Lowering};
use crate::Error;
use crate::error::{Result, ensure};
use crate::ir::{Alu, Alu64, Half64, Op, SIGN, Value, Values};
use crate::module::{Id, Instruction};

/// One word, or two for a 64-bit number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Number {
    pub low: Value,
    pub high: Option<Value>,
}

pub(super) type Numbers = SmallVec<[Number; 4]>;

/// What fills the upper bits when an integer gets wider.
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
    pub fn double([low, high]: [Value; 2]) -> Self {
        Self { low, high: Some(high) }
    }

    pub fn pair(self) -> [Value; 2] {
        [self.low, self.high.unwrap_or(Value::ZERO)]
    }

    /// The width that it is computed in.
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

    pub fn map(self, mut word: impl FnMut(Value) -> Value) -> Self {
        Self { low: word(self.low), high: self.high.map(word) }
    }
}

impl Lowering<'_> {
    pub(super) fn scalar_of(&self, id: Id) -> Result<Scalar> {
        self.types.scalar(self.type_of(id)?)
    }

    /// The components of a scalar, a vector or a matrix; there is at least one.
    pub(super) fn numbers(&mut self, id: Id, extend: Extend) -> Result<Numbers> {
        let scalar = self.scalar_of(id)?;
        let words = self.words(id)?;
        Ok(words.chunks_exact(scalar.words() as usize).map(|words| self.unpack(words, scalar, extend)).collect())
    }

    pub(super) fn floats(&mut self, id: Id) -> Result<Numbers> {
        self.numbers(id, Extend::Zero)
    }

    pub(super) fn number(&mut self, id: Id, extend: Extend) -> Result<Number> {
        Ok(self.numbers(id, extend)?[0])
    }

    pub(super) fn unpack(&mut self, words: &[Value], scalar: Scalar, extend: Extend) -> Number {
        match *words {
            [low, high] => Number::double([low, high]),
            _ if scalar.is_float(16) => self.code.unary(Alu::HalfToFloat, words[0]).into(),
            _ if scalar.is_narrow_integer() && extend == Extend::Sign => {
                self.code.sign_extend(words[0], scalar.bits).into()
            }
            _ => words[0].into(),
        }
    }

    /// The words that hold `numbers` as values of type `scalar`.
    pub(super) fn pack(&mut self, numbers: &[Number], scalar: Scalar) -> Values {
        let mut words = Values::new();
        for &number in numbers {
            match scalar.bits {
                64 => words.extend(number.pair()),
                _ if scalar.is_float(16) => words.push(self.code.unary(Alu::FloatToHalf, number.low)),
                8 | 16 => words.push(self.code.binary(Alu::And, number.low, (1 << scalar.bits) - 1)),
                _ => words.push(number.low),
            }
        }
        words
    }

    pub(super) fn define_numbers(&mut self, instruction: Instruction<'_>, numbers: &[Number]) -> Result<Lowered> {
        let words = self.pack(numbers, self.types.scalar(instruction.word(0)?)?);
        self.define(instruction, words)
    }

    /// Defines a result that is a structure of two scalars or vectors.
    pub(super) fn define_pair(&mut self, instruction: Instruction<'_>, pairs: &[[Number; 2]]) -> Result<Lowered> {
        let mut words = Values::new();
        for member in 0..2 {
            let scalar = self.types.scalar(self.types.part(instruction.word(0)?, member as u32)?.ty)?;
            words.extend(self.pack(&pairs.iter().map(|pair| pair[member]).collect::<Numbers>(), scalar));
        }
        self.define(instruction, words)
    }

    /// Applies `f` to the components of the `N` operands from `first` on. A scalar operand serves every component.
    pub(super) fn zip<const N: usize, T>(
        &mut self,
        instruction: Instruction<'_>,
        first: usize,
        extend: Extend,
        mut f: impl FnMut(&mut Self, [Number; N]) -> T,
    ) -> Result<SmallVec<[T; 4]>> {
        let operands = self.operands::<N>(instruction, first, extend)?;
        let length = operands.iter().map(Numbers::len).max().unwrap_or(0);
        let agree = operands.iter().all(|operand| operand.len() == length || operand.len() == 1);
        ensure!(agree, "the operands of Op{:?} differ in length", instruction.op);
        Ok((0..length).map(|at| f(self, operands.each_ref().map(|operand| operand[at % operand.len()]))).collect())
    }

    pub(super) fn operands<const N: usize>(
        &mut self,
        instruction: Instruction<'_>,
        first: usize,
        extend: Extend,
    ) -> Result<[Numbers; N]> {
        let mut operands = std::array::from_fn(|_| Numbers::new());
        for (index, operand) in operands.iter_mut().enumerate() {
            *operand = self.numbers(instruction.word(first + index)?, extend)?;
        }
        Ok(operands)
    }

    /// Defines the result of an instruction that works on each component of its `N` operands alone.
    pub(super) fn each<const N: usize>(
        &mut self,
        instruction: Instruction<'_>,
        extend: Extend,
        f: impl FnMut(&mut Self, [Number; N]) -> Number,
    ) -> Result<Lowered> {
        let first = if instruction.op == spirv::Op::ExtInst { 4 } else { 2 };
        let results = self.zip(instruction, first, extend, f)?;
        self.define_numbers(instruction, &results)
    }

    /// [`Lowering::each`] for an instruction that is a single operation.
    pub(super) fn direct<const N: usize>(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Lowered> {
        if !Alu64::supports(op) && self.types.scalar(instruction.word(0)?)?.bits == 64 {
            return Err(Error::malformed(format!("{op:?} has no 64-bit form")));
        }
        self.each::<N>(instruction, extension_for(op), |this, operands| this.op(op, operands))
    }

    /// An operation in the width of its first operand.
    pub(super) fn op<const N: usize>(&mut self, op: Alu, operands: [Number; N]) -> Number {
        if operands[0].high.is_none() {
            return self.code.emit(Op::Alu(op), &operands.map(|operand| operand.low)).into();
        }
        let pairs = operands.map(Number::pair);
        match (op, &pairs[..]) {
            (Alu::And | Alu::Or | Alu::Xor, [a, b]) => {
                Number::double([0, 1].map(|word| self.code.binary(op, a[word], b[word])))
            }
            (Alu::IAdd, &[a, b]) => Number::double(self.add_double(a, b)),
            _ if op.is_comparison() => {
                self.code.emit(Op::Alu64(Alu64::Base(op), Half64::Low), pairs.as_flattened()).into()
            }
            _ => self.double(Alu64::Base(op), pairs.as_flattened()),
        }
    }

    pub(super) fn double(&mut self, op: Alu64, words: &[Value]) -> Number {
        Number::double([Half64::Low, Half64::High].map(|half| self.code.emit(Op::Alu64(op, half), words)))
    }

    /// 64-bit addition out of 32-bit operations, since device addresses make it common.
    pub(super) fn add_double(&mut self, a: [Value; 2], b: [Value; 2]) -> [Value; 2] {
        let low = self.code.binary(Alu::IAdd, a[0], b[0]);
        let minus_carry = self.code.binary(Alu::ULess, low, b[0]);
        let high = self.code.binary(Alu::IAdd, a[1], b[1]);
        [low, self.code.binary(Alu::ISub, high, minus_carry)]
    }

    /// The integer as 64 bits.
    pub(super) fn widen(&mut self, number: Number, extend: Extend) -> Number {
        match (number.high, extend) {
            (None, Extend::Sign) => {
                Number::double([number.low, self.code.binary(Alu::ShiftRightSigned, number.low, 31)])
            }
            _ => Number::double(number.pair()),
        }
    }

    pub(super) fn choose(&mut self, condition: Number, then: Number, otherwise: Number) -> Number {
        let low = self.code.select(condition.low, then.low, otherwise.low);
        Number { low, high: then.high.map(|high| self.code.select(condition.low, high, otherwise.pair()[1])) }
    }

    pub(super) fn not(&mut self, x: Number) -> Number {
        x.map(|word| self.code.not(word))
    }

    pub(super) fn negate(&mut self, x: Number) -> Number {
        self.op(Alu::Xor, [x, x.sign_bit()])
    }

    pub(super) fn abs(&mut self, x: Number) -> Number {
        let magnitude = self.not(x.sign_bit());
        self.op(Alu::And, [x, magnitude])
    }

    pub(super) fn is_nan(&mut self, x: Number) -> Number {
        let ordered = self.op(Alu::FEqual, [x, x]);
        self.not(ordered)
    }
}

/// How an operation needs its narrow integer operands.
pub(super) fn extension_for(op: Alu) -> Extend {
    use Alu::*;
    let signed = matches!(op, SMulHigh | SDiv | SRem | SMin | SMax | ShiftRightSigned | SLess | SToF | Ldexp);
    if signed { Extend::Sign } else { Extend::Zero }
}
