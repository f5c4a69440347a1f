//! Format conversion for a single texel, such as a clear value or a border color. It runs the vector code on one SIMD
//! lane.

use lanes::prelude::*;

use super::vector::{decode, encode};
use crate::{Format, FormatDescription, NumericFormat};

impl Format {
    /// Encodes one RGBA value. Only the first `self.bytes` bytes of the result are meaningful.
    pub fn encode_one(self, value: [u32; 4]) -> [u8; 16] {
        // 32-bit floats are copied bit for bit. A NaN here came from the application, so it need not be canonicalized.
        let is_copied = self.numeric == NumericFormat::Sfloat && self.channels[0].bits == 32;
        let format = FormatDescription { numeric: if is_copied { NumericFormat::Uint } else { self.numeric }, ..*self };
        // `baseline()` is the SIMD instruction set that every CPU of this architecture has.
        let words = encode(&format, value.map(|channel| U32::splat(lanes::baseline(), channel)));
        bytemuck::cast(words.map(|word| word[0]))
    }

    /// Decodes the texel at the start of `bytes`.
    pub fn decode_one(self, bytes: [u8; 16]) -> [u32; 4] {
        let words: [u32; 4] = bytemuck::cast(bytes);
        decode(&self, words.map(|word| U32::splat(lanes::baseline(), word))).map(|channel| channel[0])
    }

    /// Turns a channel mask (red is bit 0) into a bit mask for each 32-bit word of a texel, for masked writes.
    pub fn channel_bits(self, channels: u32) -> [u32; 4] {
        let enabled = self.channels.iter().enumerate().filter(|(index, _)| channels >> index & 1 != 0);
        bytemuck::cast(
            enabled.fold(0u128, |bits, (_, field)| bits | u128::from(field.max()).unbounded_shl(field.offset)),
        )
    }
}
