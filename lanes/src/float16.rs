//! Conversions between f32 and IEEE 754 binary16 (f16, or "half"), which is held in the low 16 bits of a lane.
//!
//! They use the F16C instructions where AVX2 is available, and bit manipulation with the same results elsewhere.

use fearless_simd::prelude::*;

use crate::{F32, Lanes, U32, exact};

/// The only half-precision NaN that the driver writes.
pub const CANONICAL_NAN: u32 = 0x7e00;

/// Widens exactly; the high 16 bits of each lane are ignored. A NaN keeps its payload and becomes quiet.
#[inline(always)]
pub fn to_f32<S: Simd>(bits: U32<S>) -> F32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = bits.simd.level().as_avx2() {
        return crate::x86::f16_to_f32(avx2, (bits & 0xffff).to_array()).simd_into(bits.simd);
    }
    let magnitude = bits & 0x7fff;
    // A normal f16 only needs its exponent rebiased from 15 to 127. A subnormal one is its mantissa times 2^-24.
    let normal = (magnitude << 13) + ((127 - 15) << 23);
    let subnormal = (magnitude.as_i32().to_float::<F32<S>>() * (1.0 / 16_777_216.0)).as_u32();
    // 0x7f80_0000 is f32 infinity, and bit 22 its quiet NaN bit. In f16, 0x7c00 is infinity, and 0x0400 the smallest
    // normal.
    let infinite = normal | 0x7f80_0000;
    let infinite_or_nan = magnitude.as_i32().simd_gt(0x7c00).select(infinite | 0x0040_0000, infinite);
    let finite = magnitude.as_i32().simd_lt(0x0400).select(subnormal, normal);
    (magnitude.as_i32().simd_lt(0x7c00).select(finite, infinite_or_nan) | (bits & 0x8000) << 16).as_f32()
}

/// [`to_f32`] of the low and of the high 16 bits of each lane.
#[inline(always)]
pub fn pair_to_f32<S: Simd>(bits: U32<S>) -> [F32<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = bits.simd.level().as_avx2() {
        let floats = crate::x86::f16_pairs_to_f32(avx2, bits.to_array());
        return crate::array_of!(2, i => floats[i].simd_into(bits.simd));
    }
    [to_f32(bits), to_f32(bits >> 16)]
}

/// Narrows to the nearest half, ties to even. Overflow gives infinity, and every NaN gives [`CANONICAL_NAN`].
#[inline(always)]
pub fn from_f32<S: Simd>(value: F32<S>) -> U32<S> {
    // Gives every NaN the same sign and payload.
    let value = exact::canonical(value);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = value.simd.level().as_avx2() {
        return crate::x86::f32_to_f16(avx2, value.to_array()).simd_into(value.simd);
    }
    // 10 mantissa bits, saturating at 0x7c00, which is infinity.
    let magnitude = round_to_small_float(value.abs(), 10).min(U32::splat(value.simd, 0x7c00));
    value.is_nan().select(U32::splat(value.simd, CANONICAL_NAN), magnitude | (value.as_u32() >> 16) & 0x8000)
}

/// Quantizes to f16 precision: [`from_f32`] and then [`to_f32`].
#[inline(always)]
pub fn round<S: Simd>(value: F32<S>) -> F32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = value.simd.level().as_avx2() {
        return crate::x86::quantize_to_f16(avx2, exact::canonical(value).to_array()).simd_into(value.simd);
    }
    to_f32(from_f32(value))
}

/// Rounds a non-negative float to five exponent bits and `mantissa_bits`, ties to even.
/// Values too large for that come out at or above the bits of infinity.
#[inline(always)]
pub fn round_to_small_float<S: Simd>(magnitude: F32<S>, mantissa_bits: u32) -> U32<S> {
    let dropped_bits = 23 - mantissa_bits;
    let bits = magnitude.as_u32();
    // Rebias the exponent, then add just under half a ULP plus the lowest kept bit: that rounds ties to even.
    let normal =
        (bits - ((127 - 15) << 23) + ((1 << (dropped_bits - 1)) - 1) + (bits >> dropped_bits & 1)) >> dropped_bits;
    // The ULP of `rounding_bias` is the smallest subnormal of the result, so adding it makes the CPU do the rounding.
    let rounding_bias = f32::from_bits((127 - 14 + dropped_bits) << 23);
    let subnormal = (magnitude + rounding_bias).as_u32() - rounding_bias.to_bits();
    // 2^-14 is the smallest normal result.
    magnitude.simd_lt(1.0 / 16_384.0).select(subnormal, normal)
}
