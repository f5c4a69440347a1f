//! The circular functions and their inverses.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

use super::{clamp_number, odd_series};
use crate::prelude::*;

/// What the float nearest to π is too large by.
const PI_EXCESS: f32 = 8.742_278e-8;
/// Adding this rounds a small float to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// `sin(x - half_turns * π)`, with its sign flipped where bit 0 of `flip` is set.
#[inline(always)]
fn sin_of_remainder<S: Simd>(x: F32<S>, half_turns: F32<S>, flip: U32<S>) -> F32<S> {
    /// sin on ±π/2, within 6.1e-9 relative.
    const SINE: [f32; 4] = [-0.166_666_6, 0.008_333_066_5, -0.000_198_096_01, 2.605_777_1e-6];
    let remainder = fma(half_turns, PI_EXCESS, fma(half_turns, -PI, x));
    // For a huge x the remainder means nothing, but the result should still be a possible one.
    let sine = clamp_number(odd_series(remainder, SINE), -1.0, 1.0);
    (sine.as_u32() ^ flip << 31).as_f32()
}

#[inline(always)]
pub fn sin<S: Simd>(x: F32<S>) -> F32<S> {
    let rounded = fma(x, FRAC_1_PI, ROUNDER);
    sin_of_remainder(x, rounded - ROUNDER, rounded.as_u32())
}

#[inline(always)]
pub fn cos<S: Simd>(x: F32<S>) -> F32<S> {
    let rounded = fma(x, FRAC_1_PI, 0.5) + ROUNDER;
    sin_of_remainder(x, rounded - ROUNDER - 0.5, rounded.as_u32())
}

#[inline(always)]
pub fn tan<S: Simd>(x: F32<S>) -> F32<S> {
    sin(x) / cos(x)
}

/// The angle of the point (`x`, `y`). At the origin it is 0 or ±π, by the signs of the zeros.
#[inline(always)]
pub fn atan2<S: Simd>(y: F32<S>, x: F32<S>) -> F32<S> {
    /// atan on 0..1, within 1.1e-7 relative.
    const ARCTANGENT: [f32; 7] =
        [-0.333_323_93, 0.199_742_12, -0.140_413_14, 0.099_684_27, -0.060_202_375, 0.024_733_46, -0.004_822_347_3];
    let steep = y.abs().simd_gt(x.abs());
    let rise = steep.select(x.abs(), y.abs());
    let run = steep.select(y.abs(), x.abs());
    let in_octant = odd_series(run.simd_eq(0.0).select(rise, rise / run), ARCTANGENT);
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
