//! Format conversion for one SIMD vector: 16 texels as stored, in 32-bit *words*, to RGBA values, and back.
//!
//! `outline!` compiles its body as a separate function, so that it is not inlined.

use lanes::prelude::*;

use super::words::{self, Words};
use super::{channel, shared_exponent};
use crate::{FormatDescription, FormatLayout};

/// Red, green, blue and alpha of 16 texels: float bits, or integers for an integer format.
///
/// A 64-bit channel takes two elements, the low word first.
pub type Texels<S> = [U32<S>; 4];

/// Converts raw texels to RGBA values. Missing color channels read as zero and a missing alpha as one.
#[inline(always)]
pub fn decode<S: Simd>(format: &FormatDescription, words: Words<S>) -> Texels<S> {
    let simd = words[0].simd;
    outline!(simd, {
        let zero = U32::splat(simd, 0);
        let mut texels = [zero, zero, zero, U32::splat(simd, format.numeric.one())];
        if format.encoding == FormatLayout::SharedExponent {
            texels[..3].copy_from_slice(&shared_exponent::decode(words[0]));
        } else if format.unit_bytes == 8 {
            // `unit_bytes` is the size of a channel. 64-bit channels are not converted.
            texels = words;
        } else {
            for (index, field) in format.present_channels() {
                texels[index] = channel::decode(words[field.word()], field, channel::numeric(format, index));
            }
        }
        texels
    })
}

/// Loads and decodes the texels at byte `offsets`, each `bytes` long. A texel that is not wholly inside `memory` reads
/// as if its bytes were zero.
#[inline(always)]
pub fn fetch<S: Simd>(format: &FormatDescription, memory: Memory, offsets: U32<S>, bytes: usize) -> Texels<S> {
    let mut loaded = [Vector::ZERO, Vector::ZERO, Vector::ZERO, Vector::splat(format.numeric.one())];
    words::load_into(memory, offsets, bytes, loaded.each_mut());
    let words = array_of!(4, i => loaded[i].u32(offsets.simd));
    // 32-bit channels need no conversion.
    if format.channels[0].bits == 32 { words } else { decode(format, words) }
}

/// Converts RGBA values to raw texels, rounding to the nearest representable value.
#[inline(always)]
pub fn encode<S: Simd>(format: &FormatDescription, texels: Texels<S>) -> Words<S> {
    let simd = texels[0].simd;
    outline!(simd, {
        let mut words = [U32::splat(simd, 0); 4];
        if format.encoding == FormatLayout::SharedExponent {
            words[0] = shared_exponent::encode(array_of!(3, c => texels[c].as_f32()));
        } else if format.unit_bytes == 8 {
            // `unit_bytes` is the size of a channel. 64-bit channels are not converted.
            words = texels;
        } else {
            for (index, field) in format.present_channels() {
                words[field.word()] |= channel::encode(texels[index], field, channel::numeric(format, index));
            }
        }
        words
    })
}
