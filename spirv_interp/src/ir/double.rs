//! The arithmetic on 64-bit values, which live in pairs of words.

use super::{Alu, TRUE};

const CANONICAL_NAN: u64 = 0x7ff8 << 48;

/// Which word of a 64-bit result an instruction gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Half64 {
    Low,
    High,
}

/// An operation with 64-bit operands or a 64-bit result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alu64 {
    /// The 64-bit form of a 32-bit operation.
    Base(Alu),
    FromFloat,
    ToFloat,
    /// Keeps a trace of the dropped bits in the last place, so that rounding again to a half rounds only once.
    ToOddFloat,
    SToFloat,
    UToFloat,
}

impl Alu64 {
    /// One word of the result. Each operand is two `words`, the low one first. NaNs come out canonical.
    pub fn apply(self, half: Half64, words: [u32; 6]) -> u32 {
        let result = self.of([0, 2, 4].map(|at| u64::from(words[at]) | u64::from(words[at + 1]) << 32));
        (if half == Half64::Low { result } else { result >> 32 }) as u32
    }

    #[inline(always)]
    pub fn of(self, [a, b, c]: [u64; 3]) -> u64 {
        let single = |value: f32| u64::from(Alu::Canonicalize.apply([value.to_bits(), 0, 0]));
        match self {
            Self::Base(op) => apply_like(op, [a, b, c]),
            Self::FromFloat => bits(f32::from_bits(a as u32).into()),
            Self::ToFloat => single(f64::from_bits(a) as f32),
            Self::ToOddFloat => single(round_to_odd(f64::from_bits(a))),
            Self::SToFloat => single(a as i64 as f32),
            Self::UToFloat => single(a as f32),
        }
    }

    /// Whether [`Alu64::Base`] is defined for `op`. The transcendentals have no 64-bit form.
    pub fn supports(op: Alu) -> bool {
        !op.is_transcendental() && !op.is_derivative()
    }
}

#[inline(always)]
fn bits(value: f64) -> u64 {
    if value.is_nan() { CANONICAL_NAN } else { value.to_bits() }
}

#[inline(always)]
fn apply_like(op: Alu, [a, b, c]: [u64; 3]) -> u64 {
    let x = f64::from_bits(a);
    let y = f64::from_bits(b);
    let z = f64::from_bits(c);
    let i = a as i64;
    let j = b as i64;
    let truth = |condition: bool| if condition { TRUE.into() } else { 0 };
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
        Alu::IEqual => truth(a == b),
        Alu::ULess => truth(a < b),
        Alu::SLess => truth(i < j),
        Alu::FEqual => truth(x == y),
        Alu::FLess => truth(x < y),
        Alu::FLessEqual => truth(x <= y),
        Alu::FAdd => bits(x + y),
        Alu::FSub => bits(x - y),
        Alu::FMul => bits(x * y),
        Alu::FDiv => bits(x / y),
        Alu::Fma => bits(x.mul_add(y, z)),
        Alu::FMin => {
            if x < y {
                a
            } else {
                b
            }
        }
        Alu::FMax => {
            if x > y {
                a
            } else {
                b
            }
        }
        Alu::Sqrt => bits(x.sqrt()),
        Alu::Floor => bits(x.floor()),
        Alu::Ceil => bits(x.ceil()),
        Alu::Trunc => bits(x.trunc()),
        Alu::RoundEven => bits(x.round_ties_even()),
        Alu::Fract => bits(x - x.floor()),
        Alu::FToU => x as u64,
        Alu::FToS => x as i64 as u64,
        Alu::UToF => bits(a as f64),
        Alu::SToF => bits(i as f64),
        Alu::Ldexp => bits(ldexp(x, j)),
        Alu::Significand => bits(frexp(x).0),
        Alu::Exponent => frexp(x).1 as u64,
        // The lowering does not ask for the others.
        _ => a,
    }
}

fn round_to_odd(x: f64) -> f32 {
    let nearest = x as f32;
    if f64::from(nearest) == x || x.is_nan() {
        return nearest;
    }
    let toward_zero = nearest.to_bits() - u32::from(f64::from(nearest).abs() > x.abs());
    f32::from_bits(toward_zero | 1)
}

fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

fn ldexp(x: f64, exponent: i64) -> f64 {
    // Scaling from the significand in two steps leaves any rounding to the last one.
    let (significand, own) = frexp(x);
    let total = exponent.saturating_add(own).clamp(-2000, 2000);
    significand * power_of_two(total / 2) * power_of_two(total - total / 2)
}

fn frexp(x: f64) -> (f64, i64) {
    if x == 0.0 || !x.is_finite() {
        return (x, 0);
    }
    let scale = if x.is_normal() { 0 } else { 64 };
    let normal = (x * power_of_two(scale)).to_bits();
    let significand = f64::from_bits(normal & !(0x7ff << 52) | 1022 << 52);
    (significand, (normal >> 52 & 0x7ff) as i64 - 1022 - scale)
}
