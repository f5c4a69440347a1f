//! Exponentials, logarithms and the hyperbolic functions.
//!
//! `exp2` and `log2` use range reduction by the float's exponent, then a minimax polynomial. The others are built on
//! them. Near zero, where their formulas would cancel, the odd hyperbolic functions use a Taylor series instead.
//!
//! `polynomial` takes its coefficients lowest degree first. `odd_polynomial(x, c)` is `x + x³ * polynomial(x², c)`.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::{clamp_keeping_nan, odd_polynomial, polynomial};
use crate::prelude::*;

const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: i32 = 127;

/// `2^exponent`, built in the exponent field. The range is -127, which gives zero, to 128, which gives infinity.
#[inline(always)]
fn power_of_two<S: Simd>(exponent: I32<S>) -> F32<S> {
    ((exponent + EXPONENT_BIAS) << MANTISSA_BITS).as_f32()
}

/// `2^x = 2^floor(x) * 2^fract(x)`.
#[inline(always)]
pub fn exp2<S: Simd>(x: F32<S>) -> F32<S> {
    /// Approximates 2^f on 0..1, with a relative error of at most 8.3e-8.
    const COEFFICIENTS: [f32; 6] = [1.0, 0.693_151_3, 0.240_164_44, 0.055_799_93, 0.009_017_005, 0.001_867_142_2];
    // The range that `power_of_two` accepts.
    let x = clamp_keeping_nan(x, -127.0, 128.0);
    let integer = x.floor();
    polynomial(x - integer, COEFFICIENTS) * power_of_two(exact::to_i32_in_range(integer))
}

#[inline(always)]
pub fn exp<S: Simd>(x: F32<S>) -> F32<S> {
    exp2(x * LOG2_E)
}

/// `log2(x) = exponent + log2(1 + f)`, where `x = 2^exponent * (1 + f)` and `1 + f` is between √½ and √2.
#[inline(always)]
pub fn log2<S: Simd>(x: F32<S>) -> F32<S> {
    /// Approximates log2(1 + f) / f, with a relative error of at most 1.7e-7.
    const COEFFICIENTS: [f32; 8] =
        [1.442_694_9, -0.721_352_8, 0.480_923_24, -0.360_239_6, 0.287_098_53, -0.248_877_23, 0.234_044, -0.145_812_6];
    // Subtracting the bits of √½ makes the exponent field step at √2 instead of at 2.
    let exponent = (x.as_i32() - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let f = (x.as_i32() - (exponent << MANTISSA_BITS)).as_f32() - 1.0;
    let normal = fma(f, polynomial(f, COEFFICIENTS), exponent.to_float::<F32<S>>());
    // Special cases: zero and denormals give -∞, +∞ and NaN give themselves, and negative numbers give NaN.
    let finite = x.simd_ge(f32::MIN_POSITIVE).select(normal, F32::splat(x.simd, f32::NEG_INFINITY));
    let nonnegative = x.simd_lt(f32::INFINITY).select(finite, x);
    x.simd_le(-f32::MIN_POSITIVE).select(F32::splat(x.simd, f32::NAN), nonnegative)
}

#[inline(always)]
pub fn log<S: Simd>(x: F32<S>) -> F32<S> {
    log2(x) * LN_2
}

/// NaN for a negative base, and for zero to the power of zero.
#[inline(always)]
pub fn pow<S: Simd>(base: F32<S>, exponent: F32<S>) -> F32<S> {
    exp2(log2(base) * exponent)
}

#[inline(always)]
pub fn sinh<S: Simd>(x: F32<S>) -> F32<S> {
    let exp_abs_x = exp(x.abs());
    let by_formula = ((exp_abs_x - F32::splat(x.simd, 1.0) / exp_abs_x) * 0.5).copysign(x);
    x.abs().simd_lt(0.25).select(odd_polynomial(x, [1.0 / 6.0, 1.0 / 120.0]), by_formula)
}

#[inline(always)]
pub fn cosh<S: Simd>(x: F32<S>) -> F32<S> {
    let exp_abs_x = exp(x.abs());
    (exp_abs_x + F32::splat(x.simd, 1.0) / exp_abs_x) * 0.5
}

#[inline(always)]
pub fn tanh<S: Simd>(x: F32<S>) -> F32<S> {
    let exp_minus_2_abs_x = exp2(x.abs() * (-2.0 * LOG2_E));
    let by_formula = ((-exp_minus_2_abs_x + 1.0) / (exp_minus_2_abs_x + 1.0)).copysign(x);
    x.abs().simd_lt(0.2).select(odd_polynomial(x, [-1.0 / 3.0, 2.0 / 15.0, -17.0 / 315.0]), by_formula)
}

#[inline(always)]
pub fn asinh<S: Simd>(x: F32<S>) -> F32<S> {
    let by_formula = log(x.abs() + fma(x, x, 1.0).sqrt()).copysign(x);
    x.abs().simd_lt(0.1).select(odd_polynomial(x, [-1.0 / 6.0, 3.0 / 40.0]), by_formula)
}

#[inline(always)]
pub fn acosh<S: Simd>(x: F32<S>) -> F32<S> {
    log(x + (x - 1.0).sqrt() * (x + 1.0).sqrt())
}

#[inline(always)]
pub fn atanh<S: Simd>(x: F32<S>) -> F32<S> {
    let by_formula = log2((x + 1.0) / (-x + 1.0)) * (0.5 * LN_2);
    x.abs().simd_lt(0.1).select(odd_polynomial(x, [1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0]), by_formula)
}

/// `x` times two to the `exponent`.
#[inline(always)]
pub fn ldexp<S: Simd>(x: F32<S>, exponent: I32<S>) -> F32<S> {
    // The scale factor may exceed the range of a float, so it is applied as three factors. The most extreme comes last,
    // so that only one multiplication can round.
    let lowest = I32::splat(x.simd, -126);
    let highest = I32::splat(x.simd, 127);
    let last = exponent.max(lowest).min(highest);
    let second = (exponent - last).max(lowest).min(highest);
    let first = (exponent - last - second).max(lowest).min(highest);
    x * power_of_two(first) * power_of_two(second) * power_of_two(last)
}

/// Splits `x` into a fraction of magnitude 0.5..1 and an exponent. Zeros, infinities and NaN keep exponent 0.
#[inline(always)]
pub fn frexp<S: Simd>(x: F32<S>) -> (F32<S>, I32<S>) {
    const EXPONENT_FIELD: i32 = 0xff << MANTISSA_BITS;
    let zero = I32::splat(x.simd, 0);
    // Scaling by 2^32 makes a denormal normal, so that its exponent field can be read.
    let denormal_shift = x.abs().simd_lt(f32::MIN_POSITIVE).select(zero + 32, zero);
    let bits = (x * power_of_two(denormal_shift)).as_i32();
    let exponent = ((bits & EXPONENT_FIELD) >> MANTISSA_BITS) - (EXPONENT_BIAS - 1) - denormal_shift;
    let fraction = (bits & !EXPONENT_FIELD | 0.5f32.to_bits() as i32).as_f32();
    let is_finite_nonzero = x.abs().simd_gt(0.0) & x.abs().simd_lt(f32::INFINITY);
    (is_finite_nonzero.select(fraction, x), is_finite_nonzero.select(exponent, zero))
}
