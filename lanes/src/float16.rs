//! Half-precision floats, held in the low 16 bits of a lane.

use fearless_simd::prelude::*;

use crate::{F32, Lanes, U32, exact};

/// The only half-precision NaN that the driver writes.
pub const CANONICAL_NAN: u32 = 0x7e00;

/// Widens exactly; the high 16 bits of each lane are ignored. A NaN keeps its payload and becomes quiet.
#[inline(always)]
pub fn to_f32<S: Simd>(bits: U32<S>) -> F32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = bits.simd.level().as_avx2() {
        return crate::x86::widen_halves(avx2, (bits & 0xffff).to_array()).simd_into(bits.simd);
    }
    let magnitude = bits & 0x7fff;
    let normal = (magnitude << 13) + ((127 - 15) << 23);
    let subnormal = (magnitude.as_i32().to_float::<F32<S>>() * (1.0 / 16_777_216.0)).as_u32();
    let infinite = normal | 0x7f80_0000;
    let special = magnitude.as_i32().simd_gt(0x7c00).select(infinite | 0x0040_0000, infinite);
    let finite = magnitude.as_i32().simd_lt(0x0400).select(subnormal, normal);
    (magnitude.as_i32().simd_lt(0x7c00).select(finite, special) | (bits & 0x8000) << 16).as_f32()
}

/// Narrows to the nearest half, ties to even. Overflow gives infinity, and every NaN gives [`CANONICAL_NAN`].
#[inline(always)]
pub fn from_f32<S: Simd>(value: F32<S>) -> U32<S> {
    let value = exact::canonical(value);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = value.simd.level().as_avx2() {
        return crate::x86::narrow_to_halves(avx2, value.to_array()).simd_into(value.simd);
    }
    let magnitude = round_to_small_float(value.abs(), 10).min(U32::splat(value.simd, 0x7c00));
    value.is_nan().select(U32::splat(value.simd, CANONICAL_NAN), magnitude | (value.as_u32() >> 16) & 0x8000)
}

/// [`from_f32`] and then [`to_f32`].
#[inline(always)]
pub fn round<S: Simd>(value: F32<S>) -> F32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = value.simd.level().as_avx2() {
        return crate::x86::round_to_halves(avx2, exact::canonical(value).to_array()).simd_into(value.simd);
    }
    to_f32(from_f32(value))
}

/// Rounds a non-negative float to five exponent bits and `mantissa_bits`, ties to even.
/// Values too large for that come out at or above the bits of infinity.
#[inline(always)]
pub fn round_to_small_float<S: Simd>(magnitude: F32<S>, mantissa_bits: u32) -> U32<S> {
    let dropped = 23 - mantissa_bits;
    let bits = magnitude.as_u32();
    let normal = (bits - ((127 - 15) << 23) + ((1 << (dropped - 1)) - 1) + (bits >> dropped & 1)) >> dropped;
    // Adding a float whose last place is the smallest subnormal makes the CPU do the rounding.
    let anchor = f32::from_bits((127 - 14 + dropped) << 23);
    let subnormal = (magnitude + anchor).as_u32() - anchor.to_bits();
    magnitude.simd_lt(1.0 / 16_384.0).select(subnormal, normal)
}
