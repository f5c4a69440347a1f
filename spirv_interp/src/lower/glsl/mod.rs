//! Lowers the GLSL.std.450 extended instructions. This file dispatches them, and has the component-wise ones.
//!
//! A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how a narrower integer is promoted. `x.int(n)`
//! and `x.float(n)` are constants as wide as `x`.
//! A *pixel revision* is a version of the driver's exact results; old ones stay selectable.

mod geometric;
mod packing;
mod special_values;

use spirv::GlslStd450Op as Glsl;

use super::context::{Handled, Lowering};
use super::number::{Extend, Number, Numbers};
use crate::PixelRevision;
use crate::error::Result;
use crate::ir::Alu;
use crate::module::Instruction;

/// The operand index of an `OpExtInst`'s first argument, after the result type, result id, set and instruction.
const FIRST_ARGUMENT: usize = 4;

/// `Pow` with a constant integer exponent up to this is expanded into multiplications.
const MAX_EXPANDED_EXPONENT: f32 = 64.0;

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
        Glsl::UMin => Alu::UMin,
        Glsl::UMax => Alu::UMax,
        Glsl::SMin => Alu::SMin,
        Glsl::SMax => Alu::SMax,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn lower_glsl(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Extend::{Sign, Zero};
        // Operand 3 is the instruction within the set.
        let op = instruction.enumerant(3, Glsl::from_u32)?;
        if self.lower_with_special_values(instruction, op)? == Handled::Yes {
            return Ok(Handled::Yes);
        }
        if let Some(op) = unary_operation(op) {
            return self.componentwise_alu::<1>(instruction, op);
        }
        if let Some(op) = binary_operation(op) {
            return self.componentwise_alu::<2>(instruction, op);
        }
        let scale = |factor: f64| move |this: &mut Self, [x]: [Number; 1]| this.alu(Alu::FMul, [x, x.float(factor)]);
        let clamp = |max, min| move |this: &mut Self, operands| this.clamp(operands, max, min);
        let float_clamp = |max, min| move |this: &mut Self, operands| this.float_clamp(operands, max, min);
        let min_max = |op| move |this: &mut Self, [x, y]: [Number; 2]| this.float_min_max(op, x, y);
        match op {
            Glsl::Fma => self.componentwise_alu::<3>(instruction, Alu::Fma),
            Glsl::Pow => self.componentwise(instruction, Zero, Self::power),
            Glsl::Ldexp => self.componentwise(instruction, Sign, |this, [x, exponent]| {
                let exponent = this.widen(exponent, Sign);
                this.alu(Alu::Ldexp, [x, exponent])
            }),
            Glsl::InverseSqrt => self.componentwise(instruction, Zero, |this, [x]| this.inverse_sqrt(x)),
            Glsl::Radians => self.componentwise(instruction, Zero, scale(1f64.to_radians())),
            Glsl::Degrees => self.componentwise(instruction, Zero, scale(1f64.to_degrees())),
            Glsl::FAbs => self.componentwise(instruction, Zero, |this, [x]| this.abs(x)),
            Glsl::SAbs => self.componentwise(instruction, Sign, |this, [x]| {
                let negated = this.alu(Alu::ISub, [x.int(0), x]);
                this.alu(Alu::SMax, [x, negated])
            }),
            Glsl::FSign => self.componentwise(instruction, Zero, Self::sign),
            Glsl::SSign => self.componentwise(instruction, Sign, |this, [x]| {
                this.clamp([x, x.int(-1), x.int(1)], Alu::SMax, Alu::SMin)
            }),
            Glsl::UClamp => self.componentwise(instruction, Zero, clamp(Alu::UMax, Alu::UMin)),
            Glsl::SClamp => self.componentwise(instruction, Sign, clamp(Alu::SMax, Alu::SMin)),
            Glsl::FClamp => self.componentwise(instruction, Zero, float_clamp(Alu::FMax, Alu::FMin)),
            Glsl::NClamp => self.componentwise(instruction, Zero, float_clamp(Alu::NMax, Alu::NMin)),
            Glsl::FMin => self.componentwise(instruction, Zero, min_max(Alu::FMin)),
            Glsl::FMax => self.componentwise(instruction, Zero, min_max(Alu::FMax)),
            Glsl::NMin => self.componentwise(instruction, Zero, min_max(Alu::NMin)),
            Glsl::NMax => self.componentwise(instruction, Zero, min_max(Alu::NMax)),
            Glsl::FMix => self.componentwise(instruction, Zero, Self::mix),
            Glsl::Step => self.componentwise(instruction, Zero, |this, [edge, x]| {
                let below = this.alu(Alu::FLess, [x, edge]);
                this.select(below, x.float(0.0), x.float(1.0))
            }),
            Glsl::SmoothStep => self.componentwise(instruction, Zero, Self::smooth_step),
            Glsl::Modf | Glsl::ModfStruct | Glsl::Frexp | Glsl::FrexpStruct => self.split_float(instruction, op),
            Glsl::FindILsb => self.componentwise(instruction, Zero, |this, [x]| this.find_lsb(x)),
            Glsl::FindUMsb => self.componentwise(instruction, Zero, |this, [x]| this.find_msb(x)),
            Glsl::FindSMsb => self.componentwise(instruction, Sign, |this, [x]| {
                // For a negative `x` the answer is its highest zero bit, so take whichever of `x` and `!x` is not
                // negative.
                let complement = this.not(x);
                let positive = this.alu(Alu::SMax, [x, complement]);
                this.find_msb(positive)
            }),
            Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset => {
                self.lower_interpolate_at(instruction, op)
            }
            _ => match self.lower_packing(instruction, op)? {
                Handled::Yes => Ok(Handled::Yes),
                Handled::No => self.lower_geometric(instruction, op),
            },
        }
    }

    fn clamp(&mut self, [x, low, high]: [Number; 3], max: Alu, min: Alu) -> Number {
        let at_least_low = self.alu(max, [x, low]);
        self.alu(min, [at_least_low, high])
    }

    fn inverse_sqrt(&mut self, x: Number) -> Number {
        let root = self.alu(Alu::Sqrt, [x]);
        self.alu(Alu::FDiv, [x.float(1.0), root])
    }

    /// `Pow`. A small constant integer exponent uses exponentiation by squaring, which is faster and more accurate than
    /// the general function.
    fn power(&mut self, [x, y]: [Number; 2]) -> Number {
        let exponent = y.low.constant().map(f32::from_bits).filter(|&exponent| exponent == exponent.floor());
        let Some(exponent @ 1.0..=MAX_EXPANDED_EXPONENT) = exponent else { return self.general_power(x, y) };
        let exponent = exponent as u32;
        (0..exponent.ilog2()).rev().fold(x, |power, bit| {
            let square = self.alu(Alu::FMul, [power, power]);
            if exponent >> bit & 1 != 0 { self.alu(Alu::FMul, [square, x]) } else { square }
        })
    }

    /// `exp2(y * log2(x))`. That formula makes `pow(0, 0)` a NaN, so from pixel revision 2 on an exponent of zero
    /// gives 1.
    fn general_power(&mut self, x: Number, y: Number) -> Number {
        let power = self.alu(Alu::Pow, [x, y]);
        if self.revision() < PixelRevision::V2 {
            return power;
        }
        let exponent_is_zero = self.alu(Alu::FEqual, [y, y.float(0.0)]);
        self.select(exponent_is_zero, x.float(1.0), power)
    }

    fn sign(&mut self, [x]: [Number; 1]) -> Number {
        let negative = self.alu(Alu::FLess, [x, x.float(0.0)]);
        let positive = self.alu(Alu::FLess, [x.float(0.0), x]);
        let sign_of_zero_or_nan = if self.revision() >= PixelRevision::V2 { x.float(0.0) } else { x };
        let sign_if_not_positive = self.select(negative, x.float(-1.0), sign_of_zero_or_nan);
        self.select(positive, x.float(1.0), sign_if_not_positive)
    }

    /// `x * (1 - t) + y * t`. Unlike `x + t * (y - x)`, this is exact at both `t = 0` and `t = 1`.
    fn mix(&mut self, [x, y, t]: [Number; 3]) -> Number {
        let one_minus_t = self.alu(Alu::FSub, [x.float(1.0), t]);
        let from_x = self.alu(Alu::FMul, [x, one_minus_t]);
        let from_y = self.alu(Alu::FMul, [y, t]);
        self.alu(Alu::FAdd, [from_x, from_y])
    }

    /// `t * t * (3 - 2 * t)`, where `t = clamp((x - start) / (end - start), 0, 1)`.
    fn smooth_step(&mut self, [start, end, x]: [Number; 3]) -> Number {
        let distance = self.alu(Alu::FSub, [x, start]);
        let width = self.alu(Alu::FSub, [end, start]);
        let ratio = self.alu(Alu::FDiv, [distance, width]);
        let t = self.clamp([ratio, x.float(0.0), x.float(1.0)], Alu::FMax, Alu::FMin);
        // Doubling is exact, so the fused form rounds as `3 - 2 * t` does.
        let cubic_factor = self.alu(Alu::Fma, [t, x.float(-2.0), x.float(3.0)]);
        let square = self.alu(Alu::FMul, [t, t]);
        self.alu(Alu::FMul, [square, cubic_factor])
    }

    /// `Modf` and `Frexp`, whose second result goes through a pointer or into a structure.
    fn split_float(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Handled> {
        let pairs = self.map_components(instruction, FIRST_ARGUMENT, Extend::Zero, |this, [x]| match op {
            Glsl::Modf | Glsl::ModfStruct => this.modf(x),
            _ => {
                let exponent = this.alu(Alu::Exponent, [x]);
                [this.alu(Alu::Significand, [x]), this.widen(exponent, Extend::Sign)]
            }
        })?;
        if matches!(op, Glsl::ModfStruct | Glsl::FrexpStruct) {
            return self.define_struct_of_two(instruction, &pairs);
        }
        let results: Numbers = pairs.iter().map(|pair| pair[0]).collect();
        let stored: Numbers = pairs.iter().map(|pair| pair[1]).collect();
        let pointer = self.pointer(instruction.operand(FIRST_ARGUMENT + 1)?)?;
        let words = self.pack(&stored, self.types.scalar(pointer.pointee)?);
        self.store(pointer, &words)?;
        self.define_numbers(instruction, &results)
    }

    /// The fractional and the integer part. Both have the sign of `x`; the fractional part of an infinity is zero.
    fn modf(&mut self, x: Number) -> [Number; 2] {
        let whole = self.alu(Alu::Trunc, [x]);
        let is_whole = self.alu(Alu::FEqual, [x, whole]);
        let difference = self.alu(Alu::FSub, [x, whole]);
        let signed_zero = self.alu(Alu::And, [x, x.sign_bit()]);
        [self.select(is_whole, signed_zero, difference), whole]
    }
}
