//! Format conversion for a whole batch. Each channel gets one tight loop, with the branches on the format hoisted out.
//!
//! A *batch* is up to 128 texels, one per *lane*. `v` indexes the 16-lane vectors of a batch, and `live` is the mask of
//! its active lanes. *Words* are a texel as stored, 32 bits at a time.
//!
//! A `Register` holds one 32-bit value for each of the 128 lanes of a batch. `dispatch!` runs its body with the
//! selected SIMD instruction set.

use lanes::prelude::*;

use super::{channel, words};
use crate::{FormatDescription, FormatLayout, NumericFormat};

/// Whether each channel is an independent bit field of at most 32 bits.
fn has_word_sized_fields(format: &FormatDescription) -> bool {
    format.encoding != FormatLayout::SharedExponent && format.unit_bytes <= 4
}

/// [`fetch`](super::fetch) for the vectors of `live`.
pub(crate) fn fetch_batch(
    isa: Isa,
    format: &FormatDescription,
    memory: Memory,
    offsets: &Register,
    live: Mask,
    texels: &mut [Register; 4],
) {
    let bytes = format.bytes.min(16);
    if format.channels[0].bits == 32 {
        // 32-bit channels need no conversion.
        load_batch(isa, memory, offsets, bytes, live, texels);
        fill_missing_channels(format, live, texels);
    } else {
        let mut words = [Register::ZERO; 4];
        load_batch(isa, memory, offsets, bytes, live, &mut words);
        if format.unit_bytes == 8 && bytes == 8 {
            // One 64-bit channel is not converted, and leaves the last word for the missing alpha.
            words[3] = Register::splat(format.numeric.one());
        }
        decode_batch(isa, format, &words, texels, live);
    }
}

/// [`encode`](super::encode) and [`store`](super::store) for the `live` lanes.
pub(crate) fn write_batch(
    isa: Isa,
    format: &FormatDescription,
    memory: Memory,
    offsets: &Register,
    live: Mask,
    texels: [&Register; 4],
) {
    let mut words = [Register::ZERO; 4];
    encode_batch(isa, format, texels, &mut words, live);
    for v in live.vectors() {
        words::store_lanes(memory, &offsets[v], format.bytes, words.each_ref().map(|register| &register[v]), live[v]);
    }
}

/// Gathers the words of the texels at the byte `offsets`, each `bytes` long.
fn load_batch(isa: Isa, memory: Memory, offsets: &Register, bytes: usize, live: Mask, out: &mut [Register; 4]) {
    dispatch_as!(gather, isa, simd => {
        // Copies, so that the loop keeps them in CPU registers.
        let memory = memory;
        let bytes = bytes;
        for v in live.vectors() {
            words::load_into(memory, offsets[v].u32(simd), bytes, out.each_mut().map(|register| &mut register[v]));
        }
    });
}

/// Sets the channels that the format lacks to their defaults, (0, 0, 0, 1).
fn fill_missing_channels(format: &FormatDescription, live: Mask, texels: &mut [Register; 4]) {
    for (index, register) in texels.iter_mut().enumerate().filter(|&(index, _)| !format.channels[index].is_present()) {
        let value = Vector::splat(if index == 3 { format.numeric.one() } else { 0 });
        live.vectors().for_each(|v| register[v] = value);
    }
}

/// Loop unswitching: compiles a separate copy of `$body` for each common numeric format, in which it is a constant.
macro_rules! unswitch_numeric {
    ($value:expr, $numeric:ident => $body:expr) => {
        match $value {
            $numeric @ NumericFormat::Unorm => $body,
            $numeric @ NumericFormat::Sfloat => $body,
            $numeric => $body,
        }
    };
}

/// [`decode`](super::decode) for the vectors of `live`.
pub fn decode_batch(
    isa: Isa,
    format: &FormatDescription,
    words: &[Register; 4],
    texels: &mut [Register; 4],
    live: Mask,
) {
    if !has_word_sized_fields(format) {
        return dispatch!(isa, simd => for v in live.vectors() {
            let decoded = super::decode(format, array_of!(4, i => words[i][v].u32(simd)));
            array_of!(4, c => texels[c][v].set(decoded[c]));
        });
    }
    fill_missing_channels(format, live, texels);
    dispatch_as!(channels, isa, simd => for (index, field) in format.present_channels() {
        let words = &words[field.word()];
        let values = &mut texels[index];
        unswitch_numeric!(channel::numeric(format, index), numeric => for v in live.vectors() {
            values[v].set(channel::decode(words[v].u32(simd), field, numeric));
        });
    });
}

/// [`encode`](super::encode) for the vectors of `live`. It sets only the words that a texel has.
pub fn encode_batch(
    isa: Isa,
    format: &FormatDescription,
    texels: [&Register; 4],
    words: &mut [Register; 4],
    live: Mask,
) {
    if !has_word_sized_fields(format) {
        return dispatch!(isa, simd => for v in live.vectors() {
            let encoded = super::encode(format, array_of!(4, c => texels[c][v].u32(simd)));
            array_of!(4, i => words[i][v].set(encoded[i]));
        });
    }
    dispatch_as!(channels, isa, simd => {
        let mut word_written = [false; 4];
        for (index, field) in format.present_channels() {
            let values = texels[index];
            let words = &mut words[field.word()];
            // The first channel of a word overwrites it; later ones are ORed in.
            let keep_mask = if std::mem::replace(&mut word_written[field.word()], true) { u32::MAX } else { 0 };
            unswitch_numeric!(channel::numeric(format, index), numeric => for v in live.vectors() {
                let earlier_channels = words[v].u32(simd) & keep_mask;
                words[v].set(earlier_channels | channel::encode(values[v].u32(simd), field, numeric));
            });
        }
    });
}
