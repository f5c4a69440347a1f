//! Ways to take one channel out of a word of a texel. [`Field`] can do it for any; the others are quicker.

use lanes::prelude::*;
use lanes::{byte, float16};

use crate::codec::{channel, srgb};
use crate::sample::Taps;
use crate::{Channel, NumericFormat};

pub(super) trait Reader: Copy {
    /// What it reads for a value of 1.
    const ONE: f32 = 1.0;
    /// Whether a weight of zero is enough to keep a value out of a sum.
    const IS_FINITE: bool = true;

    /// The channel's value in each lane of vector `v`.
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S>;

    /// `value`, or else a zero whose addition changes nothing, not even the sign of another zero.
    #[inline(always)]
    fn if_weighted<S: Simd>(value: F32<S>, weight: F32<S>) -> F32<S> {
        if Self::IS_FINITE { value } else { weight.simd_gt(0.0).select(value, F32::splat(value.simd, -0.0)) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub field: Channel,
    pub numeric: NumericFormat,
}

impl Reader for Field {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        outline!(words.simd, channel::decode(words, self.field, self.numeric)).as_f32()
    }
}

/// The byte at this place in the word. Sums of codes are exact, and are scaled once at the end.
#[derive(Clone, Copy)]
pub(super) struct LinearByte(pub u32);

impl Reader for LinearByte {
    const ONE: f32 = 255.0;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        byte(words, self.0).as_i32().to_float()
    }
}

#[derive(Clone, Copy)]
pub(super) struct SrgbByte(pub u32);

impl Reader for SrgbByte {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        srgb::to_linear_approx(LinearByte(self.0).read(v, words))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Half {
    pub shift: u32,
}

impl Reader for Half {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        float16::to_f32(words >> self.shift)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Float;

impl Reader for Float {
    const IS_FINITE: bool = false;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        words.as_f32()
    }
}

/// The outcome of comparing a depth with the lane's reference.
#[derive(Clone, Copy)]
pub(super) struct Compared<'a> {
    pub taps: &'a Taps<'a>,
    pub references: &'a Register,
}

impl Reader for Compared<'_> {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        let format = self.taps.view.description;
        let max = format.channels[0].max();
        let depth = if format.numeric == NumericFormat::Unorm {
            channel::unorm_to_float(words & max, max)
        } else {
            words.as_f32()
        };
        self.taps.compare(self.references[v].f32(words.simd), depth)
    }
}
