//! The transcendental functions of GLSL.std.450, built from exactly rounded operations alone.
//!
//! Each is a range reduction and a minimax polynomial, and stays within the precision that Vulkan asks of 32-bit
//! floats (`#spirvenv-precision-operation`). As that section allows, `exp2` flushes denormal results to zero and
//! `log2` treats denormals as zero. A NaN result may have any sign and payload until it is made
//! [canonical](crate::exact::canonical).

mod exponential;
pub mod scalar;
mod trigonometric;

pub use exponential::*;
pub use trigonometric::*;

use crate::prelude::*;

/// `coefficients[0] + coefficients[1] * x + ..`, by Horner's rule with fused multiply-adds.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: F32<S>, coefficients: [f32; N]) -> F32<S> {
    let mut sum = F32::splat(x.simd, coefficients[N - 1]);
    let mut degree = N - 1;
    while degree > 0 {
        degree -= 1;
        sum = fma(sum, x, coefficients[degree]);
    }
    sum
}

/// `x + x³ * polynomial(x²)`: an odd function that is exact for tiny `x`.
#[inline(always)]
fn odd_polynomial<S: Simd, const N: usize>(x: F32<S>, coefficients: [f32; N]) -> F32<S> {
    let square = x * x;
    fma(x * square, polynomial(square, coefficients), x)
}

/// Clamps `x`, but propagates NaN.
#[inline(always)]
fn clamp_keeping_nan<S: Simd>(x: F32<S>, low: f32, high: f32) -> F32<S> {
    exact::min(F32::splat(x.simd, high), exact::max(F32::splat(x.simd, low), x))
}

#[inline(always)]
pub fn inverse_sqrt<S: Simd>(x: F32<S>) -> F32<S> {
    F32::splat(x.simd, 1.0) / x.sqrt()
}
