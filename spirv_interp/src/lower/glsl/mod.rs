//! The GLSL.std.450 instructions that work on each component alone.

mod geometric;
mod packing;

use spirv::GlslStd450Op as Glsl;

use super::number::{Extend, Number, Numbers};
use super::{Lowered, Lowering};
use crate::error::Result;
use crate::ir::Alu;
use crate::module::Instruction;

/// The operand of an `OpExtInst` that is the first argument.
const FIRST: usize = 4;

/// A constant exponent up to this is done by multiplying.
const LARGEST_MULTIPLIED_EXPONENT: f32 = 64.0;

fn unary_operation(op: Glsl) -> Option<Alu> {
    Some(match op {
        Glsl::Round | Glsl::RoundEven => Alu::RoundEven,
        Glsl::Trunc => Alu::Trunc,
        Glsl::Floor => Alu::Floor,
        Glsl::Ceil => Alu::Ceil,
        Glsl::Fract => Alu::Fract,
        Glsl::Sqrt => Alu::Sqrt,
        Glsl::Sin => Alu::Sin,
        Glsl::Cos => Alu::Cos,
        Glsl::Tan => Alu::Tan,
        Glsl::Asin => Alu::Asin,
        Glsl::Acos => Alu::Acos,
        Glsl::Atan => Alu::Atan,
        Glsl::Sinh => Alu::Sinh,
        Glsl::Cosh => Alu::Cosh,
        Glsl::Tanh => Alu::Tanh,
        Glsl::Asinh => Alu::Asinh,
        Glsl::Acosh => Alu::Acosh,
        Glsl::Atanh => Alu::Atanh,
        Glsl::Exp => Alu::Exp,
        Glsl::Exp2 => Alu::Exp2,
        Glsl::Log => Alu::Log,
        Glsl::Log2 => Alu::Log2,
        _ => return None,
    })
}

fn binary_operation(op: Glsl) -> Option<Alu> {
    Some(match op {
        Glsl::Atan2 => Alu::Atan2,
        Glsl::FMin => Alu::FMin,
        Glsl::FMax => Alu::FMax,
        Glsl::UMin => Alu::UMin,
        Glsl::UMax => Alu::UMax,
        Glsl::SMin => Alu::SMin,
        Glsl::SMax => Alu::SMax,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn glsl(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Extend::{Sign, Zero};
        let op = instruction.enumerant(3, Glsl::from_u32)?;
        if let Some(op) = unary_operation(op) {
            return self.direct::<1>(instruction, op);
        }
        if let Some(op) = binary_operation(op) {
            return self.direct::<2>(instruction, op);
        }
        let scale = |factor: f64| move |this: &mut Self, [x]: [Number; 1]| this.op(Alu::FMul, [x, x.float(factor)]);
        let clamp = |max, min| move |this: &mut Self, operands| this.clamp(operands, max, min);
        match op {
            Glsl::Fma => self.direct::<3>(instruction, Alu::Fma),
            Glsl::Pow => self.each(instruction, Zero, Self::power),
            Glsl::Ldexp => self.each(instruction, Sign, |this, [x, exponent]| {
                let exponent = this.widen(exponent, Sign);
                this.op(Alu::Ldexp, [x, exponent])
            }),
            Glsl::InverseSqrt => self.each(instruction, Zero, |this, [x]| this.inverse_sqrt(x)),
            Glsl::Radians => self.each(instruction, Zero, scale(1f64.to_radians())),
            Glsl::Degrees => self.each(instruction, Zero, scale(1f64.to_degrees())),
            Glsl::FAbs => self.each(instruction, Zero, |this, [x]| this.abs(x)),
            Glsl::SAbs => self.each(instruction, Sign, |this, [x]| {
                let negated = this.op(Alu::ISub, [x.int(0), x]);
                this.op(Alu::SMax, [x, negated])
            }),
            Glsl::FSign => self.each(instruction, Zero, Self::sign),
            Glsl::SSign => {
                self.each(instruction, Sign, |this, [x]| this.clamp([x, x.int(-1), x.int(1)], Alu::SMax, Alu::SMin))
            }
            Glsl::FClamp => self.each(instruction, Zero, clamp(Alu::FMax, Alu::FMin)),
            Glsl::UClamp => self.each(instruction, Zero, clamp(Alu::UMax, Alu::UMin)),
            Glsl::SClamp => self.each(instruction, Sign, clamp(Alu::SMax, Alu::SMin)),
            Glsl::NMin => self.each(instruction, Zero, |this, [x, y]| this.ignoring_nan(Alu::FMin, x, y)),
            Glsl::NMax => self.each(instruction, Zero, |this, [x, y]| this.ignoring_nan(Alu::FMax, x, y)),
            Glsl::NClamp => self.each(instruction, Zero, |this, [x, low, high]| {
                let raised = this.ignoring_nan(Alu::FMax, x, low);
                this.ignoring_nan(Alu::FMin, raised, high)
            }),
            Glsl::FMix => self.each(instruction, Zero, Self::mix),
            Glsl::Step => self.each(instruction, Zero, |this, [edge, x]| {
                let below = this.op(Alu::FLess, [x, edge]);
                this.choose(below, x.float(0.0), x.float(1.0))
            }),
            Glsl::SmoothStep => self.each(instruction, Zero, Self::smooth_step),
            Glsl::Modf | Glsl::ModfStruct | Glsl::Frexp | Glsl::FrexpStruct => self.split_float(instruction, op),
            Glsl::FindILsb => self.each(instruction, Zero, |this, [x]| this.lowest_one(x)),
            Glsl::FindUMsb => self.each(instruction, Zero, |this, [x]| this.highest_one(x)),
            Glsl::FindSMsb => self.each(instruction, Sign, |this, [x]| {
                let complement = this.not(x);
                let positive = this.op(Alu::SMax, [x, complement]);
                this.highest_one(positive)
            }),
            Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset => {
                self.interpolate(instruction, op)
            }
            _ => match self.packing(instruction, op)? {
                Lowered::Yes => Ok(Lowered::Yes),
                Lowered::NotMine => self.geometric(instruction, op),
            },
        }
    }

    fn clamp(&mut self, [x, low, high]: [Number; 3], max: Alu, min: Alu) -> Number {
        let raised = self.op(max, [x, low]);
        self.op(min, [raised, high])
    }

    /// A minimum or maximum in which a NaN loses. The plain one gives `y` when either is a NaN.
    pub(super) fn ignoring_nan(&mut self, op: Alu, x: Number, y: Number) -> Number {
        let y_is_nan = self.is_nan(y);
        let plain = self.op(op, [x, y]);
        self.choose(y_is_nan, x, plain)
    }

    fn inverse_sqrt(&mut self, x: Number) -> Number {
        let root = self.op(Alu::Sqrt, [x]);
        self.op(Alu::FDiv, [x.float(1.0), root])
    }

    /// Squaring is both closer and faster than the general function, so it is what a constant whole exponent means.
    fn power(&mut self, [x, y]: [Number; 2]) -> Number {
        let exponent = y.low.constant().map(f32::from_bits).filter(|&exponent| exponent == exponent.floor());
        let Some(exponent @ 1.0..=LARGEST_MULTIPLIED_EXPONENT) = exponent else { return self.op(Alu::Pow, [x, y]) };
        let exponent = exponent as u32;
        (0..exponent.ilog2()).rev().fold(x, |power, bit| {
            let square = self.op(Alu::FMul, [power, power]);
            if exponent >> bit & 1 != 0 { self.op(Alu::FMul, [square, x]) } else { square }
        })
    }

    fn sign(&mut self, [x]: [Number; 1]) -> Number {
        let negative = self.op(Alu::FLess, [x, x.float(0.0)]);
        let positive = self.op(Alu::FLess, [x.float(0.0), x]);
        let unless_positive = self.choose(negative, x.float(-1.0), x);
        self.choose(positive, x.float(1.0), unless_positive)
    }

    /// This form gives each end exactly.
    fn mix(&mut self, [x, y, share]: [Number; 3]) -> Number {
        let rest = self.op(Alu::FSub, [x.float(1.0), share]);
        let from_x = self.op(Alu::FMul, [x, rest]);
        let from_y = self.op(Alu::FMul, [y, share]);
        self.op(Alu::FAdd, [from_x, from_y])
    }

    fn smooth_step(&mut self, [start, end, x]: [Number; 3]) -> Number {
        let travelled = self.op(Alu::FSub, [x, start]);
        let width = self.op(Alu::FSub, [end, start]);
        let share = self.op(Alu::FDiv, [travelled, width]);
        let t = self.clamp([share, x.float(0.0), x.float(1.0)], Alu::FMax, Alu::FMin);
        // Doubling is exact, so the fused form rounds as `3 - 2 * t` does.
        let slope = self.op(Alu::Fma, [t, x.float(-2.0), x.float(3.0)]);
        let square = self.op(Alu::FMul, [t, t]);
        self.op(Alu::FMul, [square, slope])
    }

    /// `Modf` and `Frexp`, whose second result goes through a pointer or into a structure.
    fn split_float(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Lowered> {
        let pairs = self.zip(instruction, FIRST, Extend::Zero, |this, [x]| match op {
            Glsl::Modf | Glsl::ModfStruct => this.fraction_and_whole(x),
            _ => {
                let exponent = this.op(Alu::Exponent, [x]);
                [this.op(Alu::Significand, [x]), this.widen(exponent, Extend::Sign)]
            }
        })?;
        if matches!(op, Glsl::ModfStruct | Glsl::FrexpStruct) {
            return self.define_pair(instruction, &pairs);
        }
        let [results, stored] = [0, 1].map(|member| pairs.iter().map(|pair| pair[member]).collect::<Numbers>());
        let pointer = self.pointer(instruction.word(FIRST + 1)?)?;
        let words = self.pack(&stored, self.types.scalar(pointer.pointee)?);
        self.store(pointer, &words)?;
        self.define_numbers(instruction, &results)
    }

    /// Both parts have the sign of `x`, and an infinity has no fraction.
    fn fraction_and_whole(&mut self, x: Number) -> [Number; 2] {
        let whole = self.op(Alu::Trunc, [x]);
        let is_whole = self.op(Alu::FEqual, [x, whole]);
        let difference = self.op(Alu::FSub, [x, whole]);
        let zero = self.op(Alu::And, [x, x.sign_bit()]);
        [self.choose(is_whole, zero, difference), whole]
    }
}
