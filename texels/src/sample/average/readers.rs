//! Decoders that extract one channel from a 32-bit word of a stored texel as a float. [`AnyChannel`] handles every
//! format; the others are faster special cases.

use lanes::prelude::*;
use lanes::{byte, float16};

use crate::codec::{channel, srgb};
use crate::sample::taps::Taps;
use crate::{Channel, NumericFormat};

pub(super) trait ChannelReader: Copy {
    /// What `read` returns for a channel value of 1. The weighted sum is divided by it.
    const ONE: f32 = 1.0;
    /// Whether every value is finite, so that multiplying by a zero weight removes it from a sum.
    const IS_FINITE: bool = true;

    /// The channel's value in each of 16 lanes. `v` is the index of this vector in its batch of invocations.
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S>;

    /// Replaces `value` by -0.0 where `weight` is zero, as infinity × 0 is NaN. Adding -0.0 changes nothing, not even
    /// the sign of a zero.
    #[inline(always)]
    fn zero_if_unweighted<S: Simd>(value: F32<S>, weight: F32<S>) -> F32<S> {
        if Self::IS_FINITE { value } else { weight.simd_gt(0.0).select(value, F32::splat(value.simd, -0.0)) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct AnyChannel {
    pub field: Channel,
    pub numeric: NumericFormat,
}

impl ChannelReader for AnyChannel {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        // `outline!` compiles its body as a separate function, so that it is not inlined.
        outline!(words.simd, channel::decode(words, self.field, self.numeric)).as_f32()
    }
}

/// An 8-bit UNORM channel, at this byte index in the word. Its codes are summed exactly, and divided by 255 once.
#[derive(Clone, Copy)]
pub(super) struct Unorm8(pub u32);

impl ChannelReader for Unorm8 {
    const ONE: f32 = 255.0;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        byte(words, self.0).as_i32().to_float()
    }
}

/// An 8-bit sRGB channel, at this byte index in the word.
#[derive(Clone, Copy)]
pub(super) struct Srgb8(pub u32);

impl ChannelReader for Srgb8 {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        srgb::to_linear_approx(Unorm8(self.0).read(v, words))
    }
}

/// Like [`Srgb8`], for codes that are all above the linear segment.
#[derive(Clone, Copy)]
pub(super) struct BrightSrgb8(pub u32);

impl ChannelReader for BrightSrgb8 {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        srgb::power_segment_approx(Unorm8(self.0).read(v, words))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Float16 {
    pub shift: u32,
}

impl ChannelReader for Float16 {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        float16::to_f32(words >> self.shift)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Float32;

impl ChannelReader for Float32 {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        words.as_f32()
    }
}

/// Reads a depth, and compares it with the lane's reference value. Averaging the results is percentage-closer
/// filtering.
#[derive(Clone, Copy)]
pub(super) struct DepthCompare<'a> {
    pub taps: &'a Taps<'a>,
    pub references: &'a Register,
}

impl ChannelReader for DepthCompare<'_> {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        let format = self.taps.view.description;
        let max_code = format.channels[0].max();
        let depth = if format.numeric == NumericFormat::Unorm {
            channel::unorm_to_float(words & max_code, max_code)
        } else {
            words.as_f32()
        };
        self.taps.depth_compare(self.references[v].f32(words.simd), depth)
    }
}
