//! Converts between an attachment's packed texels and the RGBA values that are blended.
//!
//! `Words` are 16 texels as stored, in up to four 32-bit words each. `Texels` are their R, G, B and A values, as bits.

use lanes::prelude::*;
use texels::codec::{self, Texels, Words};
use texels::{FormatDescription, NumericFormat};

/// The conversions of one format.
pub trait TexelCodec: Copy {
    /// Whether values are known to lie in 0..=1, and to give their texel back when they are encoded.
    const IS_UNORM: bool = false;

    /// The number of 32-bit words per texel.
    fn words(self) -> usize;
    fn decode<S: Simd>(self, words: Words<S>) -> Texels<S>;
    fn encode<S: Simd>(self, texels: Texels<S>) -> Words<S>;
    /// [`Self::encode`] for values that are neither negative nor NaN.
    #[inline(always)]
    fn encode_nonnegative<S: Simd>(self, texels: Texels<S>) -> Words<S> {
        self.encode(texels)
    }
    /// Clamps a blend operand to the range of a normalized format. Other formats leave it unchanged.
    fn clamp<S: Simd>(self, value: F32<S>) -> F32<S>;
}

/// The general codec, driven by a format's description.
#[derive(Clone, Copy)]
pub struct AnyFormat(pub &'static FormatDescription);

impl TexelCodec for AnyFormat {
    #[inline(always)]
    fn words(self) -> usize {
        self.0.bytes.div_ceil(4).min(4)
    }

    #[inline(always)]
    fn decode<S: Simd>(self, words: Words<S>) -> Texels<S> {
        codec::decode(self.0, words)
    }

    #[inline(always)]
    fn encode<S: Simd>(self, texels: Texels<S>) -> Words<S> {
        codec::encode(self.0, texels)
    }

    #[inline(always)]
    fn clamp<S: Simd>(self, value: F32<S>) -> F32<S> {
        match self.0.numeric {
            NumericFormat::Unorm | NumericFormat::Srgb => exact::clamp(value, 0.0, 1.0),
            NumericFormat::Snorm => exact::clamp(value, -1.0, 1.0),
            _ => value,
        }
    }
}

/// The fast codec for RGBA8 UNORM, and with red and blue swapped for BGRA8: the usual swapchain formats.
#[derive(Clone, Copy)]
pub struct Rgba8;

impl Rgba8 {
    const MAX: f32 = u8::MAX as f32;
}

impl TexelCodec for Rgba8 {
    const IS_UNORM: bool = true;

    #[inline(always)]
    fn words(self) -> usize {
        1
    }

    /// Multiplies by 1/255, which is much faster than dividing. The result is within one unit in the last place, and
    /// exact for 0 and 255.
    #[inline(always)]
    fn decode<S: Simd>(self, [word, ..]: Words<S>) -> Texels<S> {
        array_of!(4, c => (lanes::byte(word, c as u32).as_i32().to_float::<F32<S>>() * (1.0 / Rgba8::MAX)).as_u32())
    }

    #[inline(always)]
    fn encode<S: Simd>(self, texels: Texels<S>) -> Words<S> {
        self.encode_nonnegative(array_of!(4, c => exact::max(texels[c].as_f32(), 0.0).as_u32()))
    }

    #[inline(always)]
    fn encode_nonnegative<S: Simd>(self, texels: Texels<S>) -> Words<S> {
        let [r, g, b, a] = array_of!(4, c => {
            exact::round_to_i32_in_range(exact::min(texels[c].as_f32(), 1.0) * Rgba8::MAX).as_u32() << (8 * c as u32)
        });
        // Only the first word is used.
        [r | g | b | a; 4]
    }

    #[inline(always)]
    fn clamp<S: Simd>(self, value: F32<S>) -> F32<S> {
        exact::clamp(value, 0.0, 1.0)
    }
}
