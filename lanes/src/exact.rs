//! Float operations whose edge cases (NaN, signed zero, overflow, fusing) differ between CPUs, each given one result.
//!
//! `F32`, `I32` and `U32` are SIMD vectors of 16 lanes. `S`, and a vector's `simd` field, name the instruction set.

use fearless_simd::prelude::*;

use crate::{F32, I32, Lanes, U32};

/// The quiet NaN that replaces every computed NaN before it is stored.
pub const CANONICAL_NAN: u32 = 0x7fc0_0000;

/// `a * b + c` rounded once, like [`f32::mul_add`]. Emulated where the CPU has no such instruction.
#[inline(always)]
pub fn fma<S: Simd>(a: F32<S>, b: impl SimdInto<F32<S>, S>, c: impl SimdInto<F32<S>, S>) -> F32<S> {
    let simd = a.simd;
    let b = b.simd_into(simd);
    let c = c.simd_into(simd);
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_none() {
        return emulated_fma(a, b, c);
    }
    a.mul_add_precise(b, c)
}

/// Not inlined: the emulation is long, and polynomials would repeat it hundreds of times.
#[cfg(target_arch = "x86_64")]
#[inline(never)]
fn emulated_fma<S: Simd>(a: F32<S>, b: F32<S>, c: F32<S>) -> F32<S> {
    a.mul_add_precise(b, c)
}

/// `if a < b { a } else { b }`: a NaN on either side, or two zeros, give `b`.
#[inline(always)]
pub fn min<S: Simd>(a: F32<S>, b: impl SimdInto<F32<S>, S>) -> F32<S> {
    let b = b.simd_into(a.simd);
    if cfg!(target_arch = "x86_64") { a.min(b) } else { a.simd_lt(b).select(a, b) }
}

/// `if a > b { a } else { b }`: a NaN on either side, or two zeros, give `b`.
#[inline(always)]
pub fn max<S: Simd>(a: F32<S>, b: impl SimdInto<F32<S>, S>) -> F32<S> {
    let b = b.simd_into(a.simd);
    if cfg!(target_arch = "x86_64") { a.max(b) } else { a.simd_gt(b).select(a, b) }
}

/// `min(max(x, low), high)`: a NaN gives `low`.
#[inline(always)]
pub fn clamp<S: Simd>(x: F32<S>, low: impl SimdInto<F32<S>, S>, high: impl SimdInto<F32<S>, S>) -> F32<S> {
    min(max(x, low), high)
}

/// Rust's `as i32`: truncates, saturates, and turns NaN into 0.
#[inline(always)]
pub fn to_i32<S: Simd>(x: F32<S>) -> I32<S> {
    x.to_int_precise()
}

/// Rust's `as u32`: truncates, saturates, and turns NaN into 0.
#[inline(always)]
pub fn to_u32<S: Simd>(x: F32<S>) -> U32<S> {
    x.to_int_precise()
}

/// Truncates a value that the caller has already brought into the range of `i32`, in one instruction.
#[inline(always)]
pub fn to_i32_in_range<S: Simd>(x: F32<S>) -> I32<S> {
    x.to_int()
}

/// Like [`to_i32_in_range`], but to the nearest integer, ties to even.
#[inline(always)]
pub fn round_to_i32_in_range<S: Simd>(x: F32<S>) -> I32<S> {
    #[cfg(target_arch = "x86_64")]
    if let (Some(avx2), None) = (x.simd.level().as_avx2(), x.simd.level().as_avx512()) {
        return crate::x86::round_to_i32(avx2, x.to_array()).simd_into(x.simd);
    }
    x.round_ties_even().to_int()
}

/// Replaces every NaN by [`CANONICAL_NAN`]: the sign and payload of a computed NaN depend on the CPU.
#[inline(always)]
pub fn canonical<S: Simd>(x: F32<S>) -> F32<S> {
    x.is_nan().select(U32::splat(x.simd, CANONICAL_NAN).as_f32(), x)
}
