//! Between the bits in memory and the values that shaders and blending see, sixteen texels at a time.
//!
//! [`fetch`] and [`decode`] lead one way, [`encode`] and [`store`] the other. They serve every uncompressed format.
//! A kernel for one particular format can inline the conversions of [`channel`] and [`srgb`] instead, and gets the
//! same bits.

mod batch;
pub mod channel;
mod shared_exponent;
pub mod srgb;
mod words;

pub use batch::{decode_batch, encode_batch};
pub(crate) use batch::{fetch_batch, write_batch};
use lanes::prelude::*;
pub(crate) use words::load;
pub use words::store;

use crate::{Format, FormatDescription, FormatLayout, NumericFormat};

/// Red, green, blue and alpha of sixteen texels: the bits of floats, or integers if the format is one of integers.
///
/// A 64-bit channel takes two places, the low word first.
pub type Texels<S> = [U32<S>; 4];

/// The first 16 bytes of sixteen texels as they are in memory. Bytes past the end of a texel mean nothing.
pub type Words<S> = [U32<S>; 4];

/// The values of texels. Missing color channels read as zero and a missing alpha as one.
#[inline(always)]
pub fn decode<S: Simd>(format: &FormatDescription, words: Words<S>) -> Texels<S> {
    let simd = words[0].simd;
    outline!(simd, {
        let zero = U32::splat(simd, 0);
        let mut texels = [zero, zero, zero, U32::splat(simd, format.numeric.one())];
        if format.encoding == FormatLayout::SharedExponent {
            texels[..3].copy_from_slice(&shared_exponent::decode(words[0]));
        } else if format.unit_bytes == 8 {
            texels = words;
        } else {
            for (index, field) in format.present_channels() {
                texels[index] = channel::decode(words[field.word()], field, channel::numeric(format, index));
            }
        }
        texels
    })
}

/// The values of the texels of `bytes` bytes each at `offsets`. One that is not wholly inside `memory` reads as if its
/// bytes were zero.
#[inline(always)]
pub fn fetch<S: Simd>(format: &FormatDescription, memory: Memory, offsets: U32<S>, bytes: usize) -> Texels<S> {
    let mut loaded = [Vector::ZERO, Vector::ZERO, Vector::ZERO, Vector::splat(format.numeric.one())];
    words::load_into(memory, offsets, bytes, loaded.each_mut());
    let words = array_of!(4, i => loaded[i].u32(offsets.simd));
    if format.channels[0].bits == 32 { words } else { decode(format, words) }
}

/// The nearest texels to these values that the format can hold.
#[inline(always)]
pub fn encode<S: Simd>(format: &FormatDescription, texels: Texels<S>) -> Words<S> {
    let simd = texels[0].simd;
    outline!(simd, {
        let mut words = [U32::splat(simd, 0); 4];
        if format.encoding == FormatLayout::SharedExponent {
            words[0] = shared_exponent::encode(array_of!(3, c => texels[c].as_f32()));
        } else if format.unit_bytes == 8 {
            words = texels;
        } else {
            for (index, field) in format.present_channels() {
                words[field.word()] |= channel::encode(texels[index], field, channel::numeric(format, index));
            }
        }
        words
    })
}

impl Format {
    /// The bytes of one texel with this value, such as a clear color. Only the first `self.bytes` count.
    pub fn encode_one(self, value: [u32; 4]) -> [u8; 16] {
        // A whole float goes in bit for bit. Even a NaN here is the application's, and not one that a CPU made.
        let is_copied = self.numeric == NumericFormat::Sfloat && self.channels[0].bits == 32;
        let format = FormatDescription { numeric: if is_copied { NumericFormat::Uint } else { self.numeric }, ..*self };
        let words = encode(&format, value.map(|channel| U32::splat(lanes::baseline(), channel)));
        bytemuck::cast(words.map(|word| word[0]))
    }

    /// The value of the one texel that `bytes` starts with.
    pub fn decode_one(self, bytes: [u8; 16]) -> [u32; 4] {
        let words: [u32; 4] = bytemuck::cast(bytes);
        decode(&self, words.map(|word| U32::splat(lanes::baseline(), word))).map(|channel| channel[0])
    }

    /// The bits of each word that belong to the `channels` (red is bit 0), for masked writes.
    pub fn channel_bits(self, channels: u32) -> [u32; 4] {
        let chosen = self.channels.iter().enumerate().filter(|(index, _)| channels >> index & 1 != 0);
        bytemuck::cast(
            chosen.fold(0u128, |bits, (_, field)| bits | u128::from(field.max()).unbounded_shl(field.offset)),
        )
    }
}
