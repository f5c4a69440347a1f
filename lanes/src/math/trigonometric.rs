//! The trigonometric functions and their inverses.
//!
//! `sin` and `cos` subtract a multiple of π (Cody-Waite range reduction) and evaluate a minimax polynomial on ±π/2. The
//! inverse functions reduce to `atan` on 0..1.
//!
//! `odd_polynomial(x, c)` is `x + c[0] x³ + c[1] x⁵ + ..`.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

use super::{clamp_keeping_nan, odd_polynomial};
use crate::prelude::*;

/// `PI - π`: the rounding error of the f32 constant.
const PI_ERROR: f32 = 8.742_278e-8;
/// The ULP of this is 1, so adding it rounds a small float to an integer, and leaves that in the low mantissa bits.
const ROUNDING_MAGIC: f32 = 1.5 * (1 << 23) as f32;

/// `sin(x - multiple * π)`, with its sign flipped where bit 0 of `negate` is set.
#[inline(always)]
fn reduced_sin<S: Simd>(x: F32<S>, multiple: F32<S>, negate: U32<S>) -> F32<S> {
    /// Approximates sin on ±π/2, with a relative error of at most 6.1e-9.
    const COEFFICIENTS: [f32; 4] = [-0.166_666_6, 0.008_333_066_5, -0.000_198_096_01, 2.605_777_1e-6];
    let reduced = fma(multiple, PI_ERROR, fma(multiple, -PI, x));
    // For a huge x the reduction loses all precision, but the result must still be within ±1.
    let sine = clamp_keeping_nan(odd_polynomial(reduced, COEFFICIENTS), -1.0, 1.0);
    (sine.as_u32() ^ negate << 31).as_f32()
}

#[inline(always)]
pub fn sin<S: Simd>(x: F32<S>) -> F32<S> {
    // sin(x) = (-1)^n sin(x - nπ), with n = round(x / π). Bit 0 of `rounded` is the parity of n.
    let rounded = fma(x, FRAC_1_PI, ROUNDING_MAGIC);
    reduced_sin(x, rounded - ROUNDING_MAGIC, rounded.as_u32())
}

#[inline(always)]
pub fn cos<S: Simd>(x: F32<S>) -> F32<S> {
    // cos(x) = (-1)^n sin(x - (n - ½)π), with n = round(x / π + ½).
    let rounded = fma(x, FRAC_1_PI, 0.5) + ROUNDING_MAGIC;
    reduced_sin(x, rounded - ROUNDING_MAGIC - 0.5, rounded.as_u32())
}

#[inline(always)]
pub fn tan<S: Simd>(x: F32<S>) -> F32<S> {
    sin(x) / cos(x)
}

/// The angle of the point (`x`, `y`). At the origin it is 0 or ±π, by the signs of the zeros.
#[inline(always)]
pub fn atan2<S: Simd>(y: F32<S>, x: F32<S>) -> F32<S> {
    /// Approximates atan on 0..1, with a relative error of at most 1.1e-7.
    const COEFFICIENTS: [f32; 7] =
        [-0.333_323_93, 0.199_742_12, -0.140_413_14, 0.099_684_27, -0.060_202_375, 0.024_733_46, -0.004_822_347_3];
    // Reduce to the first octant, then undo the reflections.
    let steep = y.abs().simd_gt(x.abs());
    let smaller = steep.select(x.abs(), y.abs());
    let larger = steep.select(y.abs(), x.abs());
    let in_octant = odd_polynomial(larger.simd_eq(0.0).select(smaller, smaller / larger), COEFFICIENTS);
    let in_quadrant = steep.select(-in_octant + FRAC_PI_2, in_octant);
    x.as_i32().simd_lt(0).select(-in_quadrant + PI, in_quadrant).copysign(y)
}

#[inline(always)]
pub fn atan<S: Simd>(x: F32<S>) -> F32<S> {
    atan2(x, F32::splat(x.simd, 1.0))
}

#[inline(always)]
pub fn asin<S: Simd>(x: F32<S>) -> F32<S> {
    atan2(x, fma(-x, x, 1.0).sqrt())
}

#[inline(always)]
pub fn acos<S: Simd>(x: F32<S>) -> F32<S> {
    atan2(fma(-x, x, 1.0).sqrt(), x)
}
