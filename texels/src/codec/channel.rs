//! Conversion of one channel between its stored bit field, or *code*, and its value, for each numeric format.
//!
//! The `exact` functions give the same bits on every instruction set.

use lanes::float16;
use lanes::prelude::*;

use super::srgb;
use crate::{Channel, Compression, FormatDescription, FormatLayout, NumericFormat};

/// The numeric format of channel `index` as stored. sRGB alpha is UNORM, and non-sRGB ASTC decompresses to f16.
#[inline(always)]
pub fn numeric(format: &FormatDescription, index: usize) -> NumericFormat {
    match (format.numeric, format.encoding) {
        (NumericFormat::Srgb, _) if index == 3 => NumericFormat::Unorm,
        (NumericFormat::Unorm, FormatLayout::Compressed(Compression::Astc)) => NumericFormat::Sfloat,
        (numeric, _) => numeric,
    }
}

/// `bits / max`, correctly rounded.
#[inline(always)]
pub fn unorm_to_float<S: Simd>(bits: U32<S>, max: u32) -> F32<S> {
    bits.as_i32().to_float::<F32<S>>() / max as f32
}

/// `value * max`, clamped to `0..=max` and rounded to nearest even. NaN gives 0.
#[inline(always)]
pub fn float_to_unorm<S: Simd>(value: F32<S>, max: u32) -> U32<S> {
    round_in_range(exact::clamp(value, 0.0, 1.0) * max as f32)
}

#[inline(always)]
fn round_in_range<S: Simd>(value: F32<S>) -> U32<S> {
    exact::round_to_i32_in_range(value).as_u32()
}

/// The value of `field`, given the 32-bit word of the texel that holds it.
#[inline(always)]
pub fn decode<S: Simd>(word: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    let bits = word >> field.shift() & field.max();
    let unused_high_bits = 32 - field.bits;
    // Sign extension.
    let signed = (bits << unused_high_bits).as_i32() >> unused_high_bits;
    match numeric {
        NumericFormat::Unorm => unorm_to_float(bits, field.max()).as_u32(),
        // Two's complement has one more negative code than positive ones; it is clamped to -1.
        NumericFormat::Snorm => exact::max(unorm_to_float(signed.as_u32(), field.max() >> 1), -1.0).as_u32(),
        NumericFormat::Uscaled => bits.as_i32().to_float::<F32<S>>().as_u32(),
        NumericFormat::Sscaled => signed.to_float::<F32<S>>().as_u32(),
        NumericFormat::Uint => bits,
        NumericFormat::Sint => signed.as_u32(),
        NumericFormat::Sfloat if field.bits == 32 => bits,
        // The 10- and 11-bit floats are f16 without the sign and the low bits of the mantissa.
        NumericFormat::Sfloat | NumericFormat::Ufloat => {
            float16::to_f32(bits << 15u32.saturating_sub(field.bits)).as_u32()
        }
        NumericFormat::Srgb => srgb::to_linear(bits).as_u32(),
    }
}

/// The nearest code to `value`, shifted to the position of `field` in its word. Integers saturate.
#[inline(always)]
pub fn encode<S: Simd>(value: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    (nearest_code(value, field, numeric) & field.max()) << field.shift()
}

#[inline(always)]
fn nearest_code<S: Simd>(value: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    let simd = value.simd;
    let max = field.max();
    // `!signed_max` is the most negative code.
    let signed_max = (field.max() >> 1) as i32;
    let float = value.as_f32();
    let not_nan = float.is_nan().select(F32::splat(simd, 0.0), float);
    match numeric {
        NumericFormat::Unorm => float_to_unorm(float, max),
        NumericFormat::Snorm => round_in_range(exact::clamp(not_nan, -1.0, 1.0) * signed_max as f32),
        NumericFormat::Uscaled => round_in_range(exact::clamp(not_nan, 0.0, max as f32)),
        NumericFormat::Sscaled => round_in_range(exact::clamp(not_nan, !signed_max as f32, signed_max as f32)),
        NumericFormat::Uint => value.min(U32::splat(simd, max)),
        NumericFormat::Sint => {
            value.as_i32().max(I32::splat(simd, !signed_max)).min(I32::splat(simd, signed_max)).as_u32()
        }
        // `canonical` gives every NaN the same bits.
        NumericFormat::Sfloat if field.bits == 32 => exact::canonical(float).as_u32(),
        NumericFormat::Sfloat => float16::from_f32(float),
        // Five of the bits are the exponent.
        NumericFormat::Ufloat => float_to_unsigned_float(float, field.bits - 5),
        NumericFormat::Srgb => srgb::from_linear(float),
    }
}

/// Converts to a 10- or 11-bit unsigned float. Negative values become zero, and finite ones stay finite.
#[inline(always)]
fn float_to_unsigned_float<S: Simd>(value: F32<S>, mantissa_bits: u32) -> U32<S> {
    // All five exponent bits set. A NaN also has the top mantissa bit.
    let infinity = U32::splat(value.simd, 31 << mantissa_bits);
    let finite = float16::round_to_small_float(exact::max(value, 0.0), mantissa_bits).min(infinity - 1);
    let not_nan = value.simd_eq(f32::INFINITY).select(infinity, finite);
    value.is_nan().select(infinity | 1 << (mantissa_bits - 1), not_nan)
}
