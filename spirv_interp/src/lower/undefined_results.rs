//! Marks the values that SPIR-V leaves undefined, for the sanitizer: variables with no initializer, `OpUndef`, and the
//! results of operations outside their domain. Each mark carries a *shadow*, which identifies its origin.
//!
//! Where all GPUs give an infinity, as for `log(0)`, the result counts as defined.

use spirv::{FPFastMathMode as FastMath, GlslStd450Op as Glsl, Op};

use super::context::{LoweredValue, Lowering};
use super::number::{Extend, Number};
use crate::error::Result;
use crate::ir::{self, Alu, Probe, Value, Values};
use crate::module::{Id, Instruction};

/// The operands for which an operation's result is undefined.
#[derive(Clone, Copy)]
enum DomainError {
    SecondIsZero,
    /// The second is at least the width of the result.
    SecondIsTooLarge,
    FirstIsBelow(f64),
    FirstIsBeyondOne,
}

impl Lowering<'_> {
    /// The shadow of the undefined values that arise at the current line.
    pub(super) fn origin(&mut self, description: String) -> Value {
        let signature = &mut self.signature;
        signature.probes.origin(description, signature.lines[self.builder.line as usize].as_ref()).into()
    }

    /// The operands of the `FillLocal` that starts a variable's life: its shadow, if those are tracked.
    pub(super) fn uninitialized_shadow(&mut self, variable: Id) -> Values {
        if !self.signature.semantics.instrumentation.undefined {
            return Values::new();
        }
        let description = match self.module.text(variable) {
            "" => format!("the variable %{variable}, which nothing had initialized"),
            name => format!("the variable {name:?}, which nothing had initialized"),
        };
        // The line in force is that of the function's start, which would mislead.
        Values::from_slice(&[self.signature.probes.origin(description, None).into()])
    }

    /// Marks the words of an `OpUndef`, which is what optimizers make of a variable that nothing initialized.
    pub(super) fn mark_undef(&mut self, words: &mut [Value]) {
        if self.signature.semantics.instrumentation.undefined {
            let shadow = self.origin("a variable that nothing had initialized (OpUndef)".into());
            words.iter_mut().for_each(|word| *word = self.mark(*word, shadow));
        }
    }

    fn mark(&mut self, word: Value, shadow: Value) -> Value {
        if shadow == Value::ZERO {
            word
        } else {
            self.builder.emit(ir::Op::Probe(Probe::MarkUndefined), &[word, shadow])
        }
    }

    /// Redefines the result of `instruction`, which has been lowered, as undefined outside its operation's domain.
    pub(super) fn mark_undefined_result(&mut self, instruction: Instruction<'_>) -> Result<()> {
        if !self.signature.semantics.instrumentation.undefined {
            return Ok(());
        }
        let Some((error, description)) = self.domain_error(instruction)? else { return Ok(()) };
        let first = if instruction.op == Op::ExtInst { 4 } else { 2 };
        let scalar = self.types.scalar(instruction.result_type()?)?;
        let is_second = matches!(error, DomainError::SecondIsZero | DomainError::SecondIsTooLarge);
        let operands = self.components(instruction.operand(first + usize::from(is_second))?, Extend::Zero)?;
        let mut words = self.words(instruction.result_id()?)?;
        for (component, operand) in words.chunks_mut(scalar.words() as usize).zip(operands) {
            let is_outside = self.is_outside(error, operand, scalar.bits).low;
            if is_outside != Value::ZERO {
                let origin = self.origin(format!("the result of {description}"));
                let shadow = self.builder.binary(Alu::And, is_outside, origin);
                component.iter_mut().for_each(|word| *word = self.mark(*word, shadow));
            }
        }
        self.define_as(instruction, LoweredValue::Words(words)).map(drop)
    }

    fn domain_error(&self, instruction: Instruction<'_>) -> Result<Option<(DomainError, &'static str)>> {
        use DomainError::*;
        Ok(Some(match instruction.op {
            Op::UDiv | Op::SDiv | Op::UMod | Op::SMod | Op::SRem => (SecondIsZero, "an integer division by zero"),
            Op::ShiftLeftLogical | Op::ShiftRightLogical | Op::ShiftRightArithmetic => {
                (SecondIsTooLarge, "a shift by the width of its type or more")
            }
            Op::ExtInst if self.module.is_glsl(instruction.operand(2)?) => {
                let outside = match instruction.enumerant(3, Glsl::from_u32)? {
                    Glsl::Pow => (FirstIsBelow(0.0), "pow of a negative number"),
                    Glsl::Sqrt | Glsl::InverseSqrt => (FirstIsBelow(0.0), "the square root of a negative number"),
                    Glsl::Log | Glsl::Log2 => (FirstIsBelow(0.0), "the logarithm of a negative number"),
                    Glsl::Acosh => (FirstIsBelow(1.0), "acosh of a number below 1"),
                    Glsl::Asin | Glsl::Acos | Glsl::Atanh => {
                        (FirstIsBeyondOne, "asin, acos or atanh of a number outside [-1, 1]")
                    }
                    _ => return Ok(None),
                };
                // These results are NaN, which is a defined value for a shader that asks for NaNs to be respected.
                if !self.fast_math_mode(instruction)?.intersects(FastMath::NOT_NAN | FastMath::FAST) {
                    return Ok(None);
                }
                outside
            }
            _ => return Ok(None),
        }))
    }

    fn is_outside(&mut self, error: DomainError, x: Number, result_bits: u32) -> Number {
        match error {
            DomainError::SecondIsZero => self.alu(Alu::IEqual, [x, x.int(0)]),
            DomainError::SecondIsTooLarge => self.alu(Alu::ULess, [x.int(i64::from(result_bits) - 1), x]),
            DomainError::FirstIsBelow(least) => self.alu(Alu::FLess, [x, x.float(least)]),
            DomainError::FirstIsBeyondOne => {
                let magnitude = self.abs(x);
                self.alu(Alu::FLess, [x.float(1.0), magnitude])
            }
        }
    }
}
