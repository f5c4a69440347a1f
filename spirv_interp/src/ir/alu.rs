//! The IR's arithmetic on 32-bit words, and the definition of each operation.
//!
//! [`Alu::apply`] is that definition: constant folding, scalar instructions and the reference interpreter all call it,
//! and the SIMD kernels are tested against it. It has a result for every input, including those for which SPIR-V leaves
//! the result undefined.

use lanes::LANES;
use lanes::exact::CANONICAL_NAN;
use lanes::math::scalar as math;

/// The Boolean true. False is zero, so the logical operations are the bitwise ones.
pub(crate) const TRUE: u32 = !0;
/// The sign bit of a float or an integer.
pub(crate) const SIGN: u32 = 1 << 31;

/// An operation on up to three words, with no side effect. As in SPIR-V, the prefixes are `I` for any integer, `U` for
/// unsigned, `S` for signed and `F` for float.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[rustfmt::skip]
pub(crate) enum Alu {
    Copy, Select,
    IAdd, ISub, IMul, UMulHigh, SMulHigh, UDiv, SDiv, URem, SRem, UMin, UMax, SMin, SMax,
    And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightSigned, BitCount, BitReverse, LeadingZeros,
    IEqual, ULess, SLess, FEqual, FLess, FLessEqual,
    FAdd, FSub, FMul, FDiv, Fma, Sqrt, Floor, Ceil, Trunc, RoundEven, Fract, Canonicalize,
    // `FMin` and `FMax` give the second operand if either is a NaN, as x86 does.
    // `NMin` and `NMax` give the operand that is not a NaN.
    FMin, FMax, NMin, NMax,
    FToU, FToS, UToF, SToF, HalfToFloat, FloatToHalf, FloatToHalfTowardZero,
    Sin, Cos, Tan, Asin, Acos, Atan, Atan2, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Exp, Exp2, Log, Log2, Pow,
    Ldexp, Significand, Exponent,
    // Cross-lane operations. `apply` gives their result for the case that all lanes have the same operand.
    CoarseDx, CoarseDy, FineDx, FineDy, Ballot, Shuffle, QuadOr,
    // Superinstructions: fused pairs, which round exactly as their parts do. Only the superinstruction pass emits them.
    // `Fnma` is a fused -(x * y) + z, `Fms` a fused x * y - z, and `RevSub` is y - x.
    Square, FmaSquare, SumOfSquares, AbsDiff, MulAdd, MulSub, MulMul, AddMul, NegMulAdd, Fnma, Fms, IMulAdd,
    AbsAdd, SqrtAdd, AddMax, RevSubMax, Clamp, NClamp, RoundToHalf, ShiftAdd, MinShift, ShiftXor,
}

impl Alu {
    /// The result for the operands `a`, `b` and `c`, of which the operation may use fewer.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [u32; 3]) -> u32 {
        // The same bits as floats (`x`, `y`, `z`) and as signed integers (`i`, `j`).
        let [x, y, z] = [a, b, c].map(f32::from_bits);
        let i = a as i32;
        let j = b as i32;
        let boolean = |condition: bool| if condition { TRUE } else { 0 };
        let min = |x: f32, y: f32| if x < y { x } else { y };
        let max = |x: f32, y: f32| if x > y { x } else { y };
        let min_number = |x: f32, y: f32| if y.is_nan() { x } else { min(x, y) };
        let max_number = |x: f32, y: f32| if y.is_nan() { x } else { max(x, y) };
        match self {
            Self::Copy | Self::Shuffle | Self::QuadOr => a,
            Self::Select => {
                if a != 0 {
                    b
                } else {
                    c
                }
            }
            Self::IAdd => a.wrapping_add(b),
            Self::ISub => a.wrapping_sub(b),
            Self::IMul => a.wrapping_mul(b),
            Self::UMulHigh => ((u64::from(a) * u64::from(b)) >> 32) as u32,
            Self::SMulHigh => ((i64::from(i) * i64::from(j)) >> 32) as u32,
            Self::UDiv => a.checked_div(b).unwrap_or(!0),
            Self::URem => a.checked_rem(b).unwrap_or(!0),
            Self::SDiv => {
                if j == 0 {
                    !0
                } else {
                    i.wrapping_div(j) as u32
                }
            }
            Self::SRem => {
                if j == 0 {
                    !0
                } else {
                    i.wrapping_rem(j) as u32
                }
            }
            Self::UMin => a.min(b),
            Self::UMax => a.max(b),
            Self::SMin => i.min(j) as u32,
            Self::SMax => i.max(j) as u32,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.wrapping_shl(b),
            Self::ShiftRight => a.wrapping_shr(b),
            Self::ShiftRightSigned => i.wrapping_shr(b) as u32,
            Self::BitCount => a.count_ones(),
            Self::BitReverse => a.reverse_bits(),
            Self::LeadingZeros => a.leading_zeros(),
            Self::IEqual => boolean(a == b),
            Self::ULess => boolean(a < b),
            Self::SLess => boolean(i < j),
            Self::FEqual => boolean(x == y),
            Self::FLess => boolean(x < y),
            Self::FLessEqual => boolean(x <= y),
            Self::FAdd => (x + y).to_bits(),
            Self::FSub => (x - y).to_bits(),
            Self::FMul => (x * y).to_bits(),
            Self::FDiv => (x / y).to_bits(),
            Self::Fma => x.mul_add(y, z).to_bits(),
            Self::FMin => min(x, y).to_bits(),
            Self::FMax => max(x, y).to_bits(),
            Self::NMin => min_number(x, y).to_bits(),
            Self::NMax => max_number(x, y).to_bits(),
            Self::Sqrt => x.sqrt().to_bits(),
            Self::Floor => x.floor().to_bits(),
            Self::Ceil => x.ceil().to_bits(),
            Self::Trunc => x.trunc().to_bits(),
            Self::RoundEven => x.round_ties_even().to_bits(),
            Self::Fract => (x - x.floor()).to_bits(),
            Self::Canonicalize => {
                if x.is_nan() {
                    CANONICAL_NAN
                } else {
                    a
                }
            }
            Self::FToU => x as u32,
            Self::FToS => x as i32 as u32,
            Self::UToF => (a as f32).to_bits(),
            Self::SToF => (i as f32).to_bits(),
            Self::HalfToFloat => math::f16_to_f32(a as u16).to_bits(),
            Self::FloatToHalf => math::f32_to_f16(x).into(),
            Self::FloatToHalfTowardZero => {
                let nearest = math::f32_to_f16(x);
                // If that rounded away from zero, step back by one unit in the last place.
                u32::from(nearest) - u32::from(math::f16_to_f32(nearest).abs() > x.abs())
            }
            Self::Sin => math::sin(x).to_bits(),
            Self::Cos => math::cos(x).to_bits(),
            Self::Tan => math::tan(x).to_bits(),
            Self::Asin => math::asin(x).to_bits(),
            Self::Acos => math::acos(x).to_bits(),
            Self::Atan => math::atan(x).to_bits(),
            Self::Atan2 => math::atan2(x, y).to_bits(),
            Self::Sinh => math::sinh(x).to_bits(),
            Self::Cosh => math::cosh(x).to_bits(),
            Self::Tanh => math::tanh(x).to_bits(),
            Self::Asinh => math::asinh(x).to_bits(),
            Self::Acosh => math::acosh(x).to_bits(),
            Self::Atanh => math::atanh(x).to_bits(),
            Self::Exp => math::exp(x).to_bits(),
            Self::Exp2 => math::exp2(x).to_bits(),
            Self::Log => math::log(x).to_bits(),
            Self::Log2 => math::log2(x).to_bits(),
            Self::Pow => math::pow(x, y).to_bits(),
            Self::Ldexp => math::ldexp(x, j).to_bits(),
            Self::Significand => math::frexp(x).0.to_bits(),
            Self::Exponent => math::frexp(x).1 as u32,
            // x - x: zero, or NaN if x is not finite.
            Self::CoarseDx | Self::CoarseDy | Self::FineDx | Self::FineDy => (x - f32::from_bits(a)).to_bits(),
            Self::Ballot => a & ((1 << LANES) - 1),
            Self::RoundToHalf => math::f16_to_f32(math::f32_to_f16(x)).to_bits(),
            Self::Square => (x * x).to_bits(),
            Self::MulAdd => (x * y + z).to_bits(),
            Self::MulSub => (x * y - z).to_bits(),
            Self::NegMulAdd => (z - x * y).to_bits(),
            Self::FmaSquare => x.mul_add(x, y).to_bits(),
            Self::Fnma => (-x).mul_add(y, z).to_bits(),
            Self::AbsDiff => (x - y).abs().to_bits(),
            Self::SumOfSquares => x.mul_add(x, y * y).to_bits(),
            Self::MulMul => (x * y * z).to_bits(),
            Self::AddMul => ((x + y) * z).to_bits(),
            Self::Fms => x.mul_add(y, -z).to_bits(),
            Self::IMulAdd => a.wrapping_mul(b).wrapping_add(c),
            Self::ShiftAdd => a.wrapping_shl(b).wrapping_add(c),
            Self::MinShift => a.min(b).wrapping_shl(c),
            Self::ShiftXor => a.wrapping_shr(b) ^ c,
            Self::AbsAdd => (x.abs() + y).to_bits(),
            Self::SqrtAdd => (x.sqrt() + y).to_bits(),
            Self::AddMax => max(x + y, z).to_bits(),
            Self::RevSubMax => max(y - x, z).to_bits(),
            Self::Clamp => min(max(x, y), z).to_bits(),
            Self::NClamp => min_number(max_number(x, y), z).to_bits(),
        }
    }

    /// Like [`Alu::apply`], but a computed NaN is replaced by the canonical one, for results whose bits can be
    /// observed.
    pub fn apply_canonically(self, operands: [u32; 3]) -> u32 {
        let result = self.apply(operands);
        if self.may_produce_nan() { Self::Canonicalize.apply([result, 0, 0]) } else { result }
    }

    /// Whether the first two operands may be swapped.
    pub fn is_commutative(self) -> bool {
        use Alu::*;
        matches!(self, IAdd | IMul | UMulHigh | SMulHigh | UMin | UMax | SMin | SMax | And | Or | Xor)
            || matches!(self, IEqual | FEqual | FAdd | FMul | Fma | AbsDiff)
            || matches!(self, MulAdd | MulSub | MulMul | AddMul | NegMulAdd | Fnma | Fms | IMulAdd)
    }

    pub fn is_float_min_max(self) -> bool {
        matches!(self, Self::FMin | Self::FMax | Self::NMin | Self::NMax)
    }

    pub fn is_comparison(self) -> bool {
        use Alu::*;
        matches!(self, IEqual | ULess | SLess | FEqual | FLess | FLessEqual)
    }

    pub fn is_derivative(self) -> bool {
        matches!(self, Self::CoarseDx | Self::CoarseDy | Self::FineDx | Self::FineDy)
    }

    pub fn is_transcendental(self) -> bool {
        (Self::Sin as u8..=Self::Pow as u8).contains(&(self as u8))
    }

    /// Whether the result may be a NaN generated by the CPU, whose sign and payload differ between CPUs.
    pub fn may_produce_nan(self) -> bool {
        use Alu::*;
        matches!(self, FAdd | FSub | FMul | FDiv | Fma | Sqrt | Floor | Ceil | Trunc | RoundEven | Fract)
            || matches!(self, Ldexp | Significand)
            || self.is_transcendental()
            || self.is_derivative()
    }

    /// Its approximate run time, in units of one simple operation.
    pub fn cost(self) -> u32 {
        use Alu::*;
        match self {
            FDiv | Sqrt | SqrtAdd | UMulHigh => 4,
            Ballot | Shuffle | QuadOr | HalfToFloat | FloatToHalf | RoundToHalf => 4,
            SMulHigh | BitCount | BitReverse | LeadingZeros | Ldexp | Significand | Exponent => 16,
            UDiv | SDiv | URem | SRem => 24,
            FloatToHalfTowardZero => 48,
            _ if self.is_transcendental() => 24,
            _ => 1,
        }
    }
}
