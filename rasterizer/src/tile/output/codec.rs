//! Converts between an attachment's packed texels and the RGBA values that are blended.
//!
//! `Words` are 16 texels as stored, in up to four 32-bit words each. `Texels` are their R, G, B and A values, as bits.

use lanes::prelude::*;
use texels::codec::{self, Texels, Words, channel};
use texels::{FormatDescription, NumericFormat};

/// The conversions of one format.
pub trait TexelCodec: Copy {
    /// The number of 32-bit words per texel.
    fn words(self) -> usize;
    fn decode<S: Simd>(self, words: Words<S>) -> Texels<S>;
    fn encode<S: Simd>(self, texels: Texels<S>) -> Words<S>;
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

/// The fast codec for RGBA8 and BGRA8 UNORM, the usual swapchain formats.
#[derive(Clone, Copy)]
pub struct Rgba8 {
    /// The bit offset of each of R, G, B and A.
    offsets: [u32; 4],
}

impl Rgba8 {
    pub const RGBA: Rgba8 = Rgba8 { offsets: [0, 8, 16, 24] };
    pub const BGRA: Rgba8 = Rgba8 { offsets: [16, 8, 0, 24] };
    const MAX: u32 = u8::MAX as u32;
}

impl TexelCodec for Rgba8 {
    #[inline(always)]
    fn words(self) -> usize {
        1
    }

    /// Multiplies by 1/255, which is much faster than dividing. The result is within one unit in the last place, and
    /// exact for 0 and 255.
    #[inline(always)]
    fn decode<S: Simd>(self, [word, ..]: Words<S>) -> Texels<S> {
        array_of!(4, c => {
            let byte = (word >> self.offsets[c] & Rgba8::MAX).as_i32();
            (byte.to_float::<F32<S>>() * (1.0 / Rgba8::MAX as f32)).as_u32()
        })
    }

    #[inline(always)]
    fn encode<S: Simd>(self, texels: Texels<S>) -> Words<S> {
        let [r, g, b, a] =
            array_of!(4, c => channel::float_to_unorm(texels[c].as_f32(), Rgba8::MAX) << self.offsets[c]);
        // Only the first word is used.
        [r | g | b | a; 4]
    }

    #[inline(always)]
    fn clamp<S: Simd>(self, value: F32<S>) -> F32<S> {
        exact::clamp(value, 0.0, 1.0)
    }
}
