//! The IR's arithmetic on 64-bit integers and floats, each of which is a pair of 32-bit words.

use super::{Alu, TRUE};

/// The positive quiet NaN with no payload.
pub(crate) const CANONICAL_DOUBLE_NAN: u64 = 0x7ff8 << 48;

/// Which word of a 64-bit result an instruction gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Half64 {
    Low,
    High,
}

/// An operation with 64-bit operands or a 64-bit result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alu64 {
    /// The 64-bit form of a base (32-bit) operation.
    Base(Alu),
    /// `f32` to `f64`.
    FromFloat,
    /// `f64` to `f32`.
    ToFloat,
    /// `f64` to `f32` with round-to-odd, which avoids double rounding when the result is then rounded to `f16`.
    ToOddFloat,
    /// `i64` to `f32`.
    SToFloat,
    /// `u64` to `f32`.
    UToFloat,
}

impl Alu64 {
    /// One word of the result. Each operand is two `words`, the low one first. NaNs come out canonical.
    pub fn apply(self, half: Half64, words: [u32; 6]) -> u32 {
        let result = self.apply64([0, 2, 4].map(|low| u64::from(words[low]) | u64::from(words[low + 1]) << 32));
        (if half == Half64::Low { result } else { result >> 32 }) as u32
    }

    /// The whole result. A 32-bit operand or result is in the low word.
    #[inline(always)]
    pub fn apply64(self, [a, b, c]: [u64; 3]) -> u64 {
        let float_bits = |value: f32| u64::from(Alu::Canonicalize.apply([value.to_bits(), 0, 0]));
        match self {
            Self::Base(op) => apply_base(op, [a, b, c]),
            Self::FromFloat => canonical_bits(f32::from_bits(a as u32).into()),
            Self::ToFloat => float_bits(f64::from_bits(a) as f32),
            Self::ToOddFloat => float_bits(round_to_odd(f64::from_bits(a))),
            Self::SToFloat => float_bits(a as i64 as f32),
            Self::UToFloat => float_bits(a as f32),
        }
    }

    /// Whether [`Alu64::Base`] is defined for `op`. The transcendentals have no 64-bit form.
    pub fn supports(op: Alu) -> bool {
        !op.is_transcendental() && !op.is_derivative()
    }
}

#[inline(always)]
pub(crate) fn join_words([low, high]: [u32; 2]) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

#[inline(always)]
pub(crate) fn split_words(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

#[inline(always)]
fn canonical_bits(value: f64) -> u64 {
    if value.is_nan() { CANONICAL_DOUBLE_NAN } else { value.to_bits() }
}

#[inline(always)]
fn apply_base(op: Alu, [a, b, c]: [u64; 3]) -> u64 {
    // The same bits as floats (`x`, `y`, `z`) and as signed integers (`i`, `j`).
    let x = f64::from_bits(a);
    let y = f64::from_bits(b);
    let z = f64::from_bits(c);
    let i = a as i64;
    let j = b as i64;
    let boolean = |condition: bool| if condition { TRUE.into() } else { 0 };
    match op {
        Alu::And => a & b,
        Alu::Or => a | b,
        Alu::Xor => a ^ b,
        Alu::IAdd => a.wrapping_add(b),
        Alu::ISub => a.wrapping_sub(b),
        Alu::IMul => a.wrapping_mul(b),
        Alu::UMulHigh => ((u128::from(a) * u128::from(b)) >> 64) as u64,
        Alu::SMulHigh => ((i128::from(i) * i128::from(j)) >> 64) as u64,
        Alu::UDiv => a.checked_div(b).unwrap_or(!0),
        Alu::URem => a.checked_rem(b).unwrap_or(!0),
        Alu::SDiv => {
            if j == 0 {
                !0
            } else {
                i.wrapping_div(j) as u64
            }
        }
        Alu::SRem => {
            if j == 0 {
                !0
            } else {
                i.wrapping_rem(j) as u64
            }
        }
        Alu::UMin => a.min(b),
        Alu::UMax => a.max(b),
        Alu::SMin => i.min(j) as u64,
        Alu::SMax => i.max(j) as u64,
        Alu::ShiftLeft => a.wrapping_shl(b as u32),
        Alu::ShiftRight => a.wrapping_shr(b as u32),
        Alu::ShiftRightSigned => i.wrapping_shr(b as u32) as u64,
        Alu::BitCount => a.count_ones().into(),
        Alu::BitReverse => a.reverse_bits(),
        Alu::LeadingZeros => a.leading_zeros().into(),
        Alu::IEqual => boolean(a == b),
        Alu::ULess => boolean(a < b),
        Alu::SLess => boolean(i < j),
        Alu::FEqual => boolean(x == y),
        Alu::FLess => boolean(x < y),
        Alu::FLessEqual => boolean(x <= y),
        Alu::FAdd => canonical_bits(x + y),
        Alu::FSub => canonical_bits(x - y),
        Alu::FMul => canonical_bits(x * y),
        Alu::FDiv => canonical_bits(x / y),
        Alu::Fma => canonical_bits(x.mul_add(y, z)),
        Alu::NMin | Alu::NMax if y.is_nan() => a,
        Alu::FMin | Alu::NMin => {
            if x < y {
                a
            } else {
                b
            }
        }
        Alu::FMax | Alu::NMax => {
            if x > y {
                a
            } else {
                b
            }
        }
        Alu::Sqrt => canonical_bits(x.sqrt()),
        Alu::Floor => canonical_bits(x.floor()),
        Alu::Ceil => canonical_bits(x.ceil()),
        Alu::Trunc => canonical_bits(x.trunc()),
        Alu::RoundEven => canonical_bits(x.round_ties_even()),
        Alu::Fract => canonical_bits(x - x.floor()),
        Alu::FToU => x as u64,
        Alu::FToS => x as i64 as u64,
        Alu::UToF => canonical_bits(a as f64),
        Alu::SToF => canonical_bits(i as f64),
        Alu::Ldexp => canonical_bits(ldexp(x, j)),
        Alu::Significand => canonical_bits(frexp(x).0),
        Alu::Exponent => frexp(x).1 as u64,
        // The lowering never emits a 64-bit form of the other operations.
        _ => a,
    }
}

/// Truncates toward zero, and sets the last bit if the result is inexact.
fn round_to_odd(x: f64) -> f32 {
    let nearest = x as f32;
    if f64::from(nearest) == x || x.is_nan() {
        return nearest;
    }
    let toward_zero = nearest.to_bits() - u32::from(f64::from(nearest).abs() > x.abs());
    f32::from_bits(toward_zero | 1)
}

/// `2^exponent`. An `f64` has its exponent, biased by 1023, above 52 bits of fraction.
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// `x * 2^exponent`, rounded once.
fn ldexp(x: f64, exponent: i64) -> f64 {
    // Scaling from the significand in two steps leaves any rounding to the last one.
    let (significand, x_exponent) = frexp(x);
    let total = exponent.saturating_add(x_exponent).clamp(-2000, 2000);
    significand * power_of_two(total / 2) * power_of_two(total - total / 2)
}

/// Splits `x` into a significand with a magnitude in [0.5, 1), and an exponent of two.
fn frexp(x: f64) -> (f64, i64) {
    if x == 0.0 || !x.is_finite() {
        return (x, 0);
    }
    // Scaling by 2^64 makes a subnormal normal.
    let scale_exponent = if x.is_normal() { 0 } else { 64 };
    let normal = (x * power_of_two(scale_exponent)).to_bits();
    // Replace the exponent field with 1022, that of 0.5.
    let significand = f64::from_bits(normal & !(0x7ff << 52) | 1022 << 52);
    (significand, (normal >> 52 & 0x7ff) as i64 - 1022 - scale_exponent)
}
