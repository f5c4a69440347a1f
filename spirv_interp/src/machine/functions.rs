//! The arithmetic that is too long or too rare to be a step of a chain.

use lanes::math;
use lanes::prelude::*;

use super::chain::{LiveVectors, lane_by_lane};
use super::tasks::Operands;
use crate::ir::Alu;

/// Applies `op` to the live vectors.
pub(super) fn apply(isa: Isa, op: Alu, operands: &Operands<'_>, result: &mut Register, live: &LiveVectors) {
    let first = operands(0);
    let second = operands(1);
    // Each row is a function of its own for each instruction set, with `a` and `b` as floats.
    macro_rules! wide {
        ($a:ident $(, $b:ident)? => $value:expr) => {
            dispatch!(isa, simd => for v in live.indices() {
                let $a = first[v].f32(simd);
                $(let $b = second[v].f32(simd);)?
                result[v].set($value);
            })
        };
    }
    // These rows are scalar code, in a loop that the compiler vectorises.
    macro_rules! each_lane {
        ($a:ident, $b:ident => $value:expr) => {
            dispatch!(isa, _simd => for v in live.indices() {
                result[v] = lane_by_lane(first[v], second[v], #[inline(always)] |$a, $b| $value);
            })
        };
        ($op:ident) => {
            each_lane!(a, b => Alu::$op.apply([a, b, 0]))
        };
    }
    match op {
        Alu::Sin => wide!(a => math::sin(a)),
        Alu::Cos => wide!(a => math::cos(a)),
        Alu::Tan => wide!(a => math::tan(a)),
        Alu::Asin => wide!(a => math::asin(a)),
        Alu::Acos => wide!(a => math::acos(a)),
        Alu::Atan => wide!(a => math::atan(a)),
        Alu::Atan2 => wide!(a, b => math::atan2(a, b)),
        Alu::Sinh => wide!(a => math::sinh(a)),
        Alu::Cosh => wide!(a => math::cosh(a)),
        Alu::Tanh => wide!(a => math::tanh(a)),
        Alu::Asinh => wide!(a => math::asinh(a)),
        Alu::Acosh => wide!(a => math::acosh(a)),
        Alu::Atanh => wide!(a => math::atanh(a)),
        Alu::Exp => wide!(a => math::exp(a)),
        Alu::Exp2 => wide!(a => math::exp2(a)),
        Alu::Log => wide!(a => math::log(a)),
        Alu::Log2 => wide!(a => math::log2(a)),
        Alu::Pow => wide!(a, b => math::pow(a, b)),
        Alu::Ldexp => wide!(a, b => math::ldexp(a, b.as_i32())),
        Alu::Significand => wide!(a => math::frexp(a).0),
        Alu::Exponent => wide!(a => math::frexp(a).1),
        Alu::UDiv => each_lane!(a, b => if b == 0 { !0 } else { quotient(a, b) }),
        Alu::SDiv => each_lane!(a, b => if b == 0 { !0 } else { signed_quotient(a, b) }),
        Alu::URem => each_lane!(a, b => remainder(a, b, quotient(a, b))),
        Alu::SRem => each_lane!(a, b => remainder(a, b, signed_quotient(a, b))),
        Alu::SMulHigh => each_lane!(SMulHigh),
        Alu::BitCount => each_lane!(BitCount),
        Alu::BitReverse => each_lane!(BitReverse),
        Alu::LeadingZeros => each_lane!(LeadingZeros),
        Alu::FloatToHalfTowardZero => each_lane!(FloatToHalfTowardZero),
        _ => unreachable!("{op:?} is a step of a chain"),
    }
}

/// There is no SIMD integer division, but doubles have bits to spare. Adding a half to `a` keeps the exact quotient
/// clear of whole numbers, by far more than it can be rounded.
#[inline(always)]
fn quotient(a: u32, b: u32) -> u32 {
    /// A sum with this has the nearest whole number in its last bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    ((f64::from(a) + 0.5) / f64::from(b) - 0.5 + ROUNDER).to_bits() as u32
}

#[inline(always)]
fn signed_quotient(a: u32, b: u32) -> u32 {
    let magnitude = quotient(a.cast_signed().unsigned_abs(), b.cast_signed().unsigned_abs());
    if (a ^ b).cast_signed() < 0 { magnitude.wrapping_neg() } else { magnitude }
}

#[inline(always)]
fn remainder(a: u32, b: u32, quotient: u32) -> u32 {
    if b == 0 { !0 } else { a.wrapping_sub(quotient.wrapping_mul(b)) }
}
