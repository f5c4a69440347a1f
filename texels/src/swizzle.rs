//! Component swizzles (`#textures-component-swizzle`), resolved against a format when a view is created.

use lanes::prelude::*;

use crate::FormatDescription;
use crate::codec::Texels;
use crate::vulkan_enum::vulkan_enum;

vulkan_enum! {
    /// `VkComponentSwizzle`.
    Swizzle { Identity, Zero, One, R, G, B, A }
}

/// The source of one channel of a result: a channel of the decoded texel, or constant bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SwizzleSource {
    Channel(usize),
    Constant(u32),
}

impl SwizzleSource {
    /// The source of each of R, G, B and A. A channel that the format lacks becomes 0, or 1 for alpha.
    pub fn resolve(format: &FormatDescription, swizzle: [Swizzle; 4]) -> [SwizzleSource; 4] {
        let zero = SwizzleSource::Constant(0);
        let one = SwizzleSource::Constant(format.numeric.one());
        // A 64-bit channel takes two of the four 32-bit results.
        // `unit_bytes` is the size of a channel, or of the whole word of a packed format.
        let words_per_channel = format.unit_bytes.div_ceil(4);
        let channel = |index: usize| match index {
            _ if format.channels[index / words_per_channel].is_present() => SwizzleSource::Channel(index),
            3 => one,
            _ => zero,
        };
        std::array::from_fn(|index| match swizzle[index] {
            Swizzle::Identity => channel(index),
            Swizzle::Zero => zero,
            Swizzle::One => one,
            Swizzle::R => channel(0),
            Swizzle::G => channel(1),
            Swizzle::B => channel(2),
            Swizzle::A => channel(3),
        })
    }

    /// This source's value for each of the 16 RGBA `texels` of a SIMD vector.
    #[inline(always)]
    pub fn select<S: Simd>(self, texels: &Texels<S>) -> U32<S> {
        match self {
            SwizzleSource::Channel(index) => texels[index % 4],
            SwizzleSource::Constant(bits) => U32::splat(texels[0].simd, bits),
        }
    }
}
