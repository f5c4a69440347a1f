//! One channel: a few bits and the number that they stand for.

use lanes::float16;
use lanes::prelude::*;

use super::srgb;
use crate::{Channel, Compression, FormatDescription, FormatLayout, NumericFormat};

/// The numeric type of the bits that hold channel `index`.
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

/// The nearest of `0..=max` to `value * max`, ties to even. NaN gives 0.
#[inline(always)]
pub fn float_to_unorm<S: Simd>(value: F32<S>, max: u32) -> U32<S> {
    round_clamped(exact::clamp(value, 0.0, 1.0) * max as f32)
}

#[inline(always)]
fn round_clamped<S: Simd>(value: F32<S>) -> U32<S> {
    exact::round_to_i32_in_range(value).as_u32()
}

/// The value of `field`, given the word of the texel that holds it.
#[inline(always)]
pub fn decode<S: Simd>(word: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    let bits = word >> field.shift() & field.max();
    let unused = 32 - field.bits;
    let signed = (bits << unused).as_i32() >> unused;
    match numeric {
        NumericFormat::Unorm => unorm_to_float(bits, field.max()).as_u32(),
        // Two codes mean -1, so that zero has a code of its own.
        NumericFormat::Snorm => exact::max(unorm_to_float(signed.as_u32(), field.max() >> 1), -1.0).as_u32(),
        NumericFormat::Uscaled => bits.as_i32().to_float::<F32<S>>().as_u32(),
        NumericFormat::Sscaled => signed.to_float::<F32<S>>().as_u32(),
        NumericFormat::Uint => bits,
        NumericFormat::Sint => signed.as_u32(),
        NumericFormat::Sfloat if field.bits == 32 => bits,
        // The 10- and 11-bit floats are halves without the sign and the last bits of the mantissa.
        NumericFormat::Sfloat | NumericFormat::Ufloat => {
            float16::to_f32(bits << 15u32.saturating_sub(field.bits)).as_u32()
        }
        NumericFormat::Srgb => srgb::to_linear(bits).as_u32(),
    }
}

/// The nearest code to `value`, at the place of `field` in its word. Integers saturate.
#[inline(always)]
pub fn encode<S: Simd>(value: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    (nearest_code(value, field, numeric) & field.max()) << field.shift()
}

#[inline(always)]
fn nearest_code<S: Simd>(value: U32<S>, field: Channel, numeric: NumericFormat) -> U32<S> {
    let simd = value.simd;
    let max = field.max();
    let signed_max = (field.max() >> 1) as i32;
    let float = value.as_f32();
    let number = float.is_nan().select(F32::splat(simd, 0.0), float);
    match numeric {
        NumericFormat::Unorm => float_to_unorm(float, max),
        NumericFormat::Snorm => round_clamped(exact::clamp(number, -1.0, 1.0) * signed_max as f32),
        NumericFormat::Uscaled => round_clamped(exact::clamp(number, 0.0, max as f32)),
        NumericFormat::Sscaled => round_clamped(exact::clamp(number, !signed_max as f32, signed_max as f32)),
        NumericFormat::Uint => value.min(U32::splat(simd, max)),
        NumericFormat::Sint => {
            value.as_i32().max(I32::splat(simd, !signed_max)).min(I32::splat(simd, signed_max)).as_u32()
        }
        NumericFormat::Sfloat if field.bits == 32 => exact::canonical(float).as_u32(),
        NumericFormat::Sfloat => float16::from_f32(float),
        NumericFormat::Ufloat => float_to_unsigned_float(float, field.bits - 5),
        NumericFormat::Srgb => srgb::from_linear(float),
    }
}

/// Negative values become zero, and finite ones stay finite.
#[inline(always)]
fn float_to_unsigned_float<S: Simd>(value: F32<S>, mantissa_bits: u32) -> U32<S> {
    let infinity = U32::splat(value.simd, 31 << mantissa_bits);
    let finite = float16::round_to_small_float(exact::max(value, 0.0), mantissa_bits).min(infinity - 1);
    let number = value.simd_eq(f32::INFINITY).select(infinity, finite);
    value.is_nan().select(infinity | 1 << (mantissa_bits - 1), number)
}
