//! The arithmetic that is too long or too rare to be a step of a chain: the rarer transcendentals, integer division
//! and bit counts.
//!
//! A *chain* is the threaded code that runs simple arithmetic. `v` is the index of a *vector*: 16 of the 128 lanes
//! (invocations) that run together as a *batch*.

use lanes::math;
use lanes::prelude::*;

use crate::ir::Alu;
use crate::machine::active_vectors::ActiveVectors;
use crate::machine::chain::lane_by_lane;
use crate::machine::frame::OperandRegisters;

/// Applies `op` to the active vectors.
pub(super) fn apply(isa: Isa, op: Alu, operands: &OperandRegisters<'_>, result: &mut Register, active: &ActiveVectors) {
    let first = operands(0);
    let second = operands(1);
    // A SIMD function of the floats `a` and `b`, compiled separately for each instruction set.
    macro_rules! simd_kernel {
        ($a:ident $(, $b:ident)? => $value:expr) => {
            dispatch_as!(float_function, isa, simd => for v in active.indices() {
                let $a = first[v].f32(simd);
                $(let $b = second[v].f32(simd);)?
                result[v].set($value);
            })
        };
    }
    // Scalar code, in a loop that the compiler auto-vectorizes.
    macro_rules! each_lane {
        ($a:ident, $b:ident => $value:expr) => {
            dispatch_as!(integer_function, isa, _simd => for v in active.indices() {
                result[v] = lane_by_lane(first[v], second[v], #[inline(always)] |$a, $b| $value);
            })
        };
        ($op:ident) => {
            each_lane!(a, b => Alu::$op.apply([a, b, 0]))
        };
    }
    match op {
        Alu::Tan => simd_kernel!(a => math::tan(a)),
        Alu::Asin => simd_kernel!(a => math::asin(a)),
        Alu::Acos => simd_kernel!(a => math::acos(a)),
        Alu::Atan => simd_kernel!(a => math::atan(a)),
        Alu::Atan2 => simd_kernel!(a, b => math::atan2(a, b)),
        Alu::Sinh => simd_kernel!(a => math::sinh(a)),
        Alu::Cosh => simd_kernel!(a => math::cosh(a)),
        Alu::Tanh => simd_kernel!(a => math::tanh(a)),
        Alu::Asinh => simd_kernel!(a => math::asinh(a)),
        Alu::Acosh => simd_kernel!(a => math::acosh(a)),
        Alu::Atanh => simd_kernel!(a => math::atanh(a)),
        Alu::Ldexp => simd_kernel!(a, b => math::ldexp(a, b.as_i32())),
        Alu::Significand => simd_kernel!(a => math::frexp(a).0),
        Alu::Exponent => simd_kernel!(a => math::frexp(a).1),
        // SPIR-V leaves division by zero undefined. Here it gives all ones.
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

/// `a / b` for `b != 0`. There is no SIMD integer division, so this computes `round((a + 0.5) / b - 0.5)` in `f64`. The
/// added half keeps the exact quotient further from an integer than any rounding error.
#[inline(always)]
fn quotient(a: u32, b: u32) -> u32 {
    /// 1.5 * 2^52. Adding it rounds a number to an integer, and leaves that in the low bits of the significand.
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
