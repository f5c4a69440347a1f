//! Shadows: whether each value is undefined and where it came from, as in MemorySanitizer (Stepanov and Serebryany,
//! 2015).
//!
//! The shadow of a 32-bit word is another word. Its upper 28 bits identify the *origin* of the word's undefined bytes,
//! and are zero if there are none. Its low four bits are set for the bytes that are defined all the same. So the
//! greater of two shadows is undefined if either is, and one instruction propagates both facts.

use std::hash::{BuildHasher, Hash};

use lanes::{Mask, Register};
use rustc_hash::FxBuildHasher;
use texels::{Format, FormatLayout};

pub const DEFINED: u32 = 0;
/// The bits that mark defined bytes, the lowest byte first.
pub const DEFINED_BYTES: u32 = 0b1111;
/// The shadow of workgroup memory that nothing has written. A load replaces it by one that names the load.
pub(crate) const NEVER_WRITTEN: u32 = DEFINED_BYTES + 1;

#[inline(always)]
pub fn is_undefined(shadow: u32) -> bool {
    shadow > DEFINED_BYTES
}

/// The shadow of a word that is wholly undefined, and has the origin of `shadow`.
#[inline(always)]
pub fn origin(shadow: u32) -> u32 {
    shadow & !DEFINED_BYTES
}

/// A shadow for the origin that `identity` describes. It is a hash, so it does not depend on which is met first.
pub fn for_origin(identity: impl Hash) -> u32 {
    origin(FxBuildHasher.hash_one(identity) as u32).max(2 * NEVER_WRITTEN)
}

/// One bit for each undefined byte.
#[inline(always)]
pub fn undefined_bytes(shadow: u32) -> u32 {
    if is_undefined(shadow) { !shadow & DEFINED_BYTES } else { 0 }
}

/// The shadow of a word whose undefined bytes are the bits of `bytes`, with the origin of `shadow`.
#[inline(always)]
pub fn with_undefined_bytes(shadow: u32, bytes: u32) -> u32 {
    if bytes & DEFINED_BYTES == 0 { DEFINED } else { origin(shadow) | !bytes & DEFINED_BYTES }
}

/// The shadow of the `count` bytes from byte `first` of a word, moved to the start of a word.
#[inline(always)]
pub fn extract(shadow: u32, first: usize, count: usize) -> u32 {
    with_undefined_bytes(shadow, undefined_bytes(shadow) >> first & ((1 << count) - 1))
}

/// The shadow of a word after `count` bytes with the shadow `part` are stored at its byte `first`.
#[inline(always)]
pub fn insert(shadow: u32, part: u32, first: usize, count: usize) -> u32 {
    let replaced = ((1 << count) - 1) << first;
    let added = undefined_bytes(part) << first & replaced;
    with_undefined_bytes(if added == 0 { shadow } else { part }, undefined_bytes(shadow) & !replaced | added)
}

/// Those of `lanes` whose shadow is undefined.
pub fn undefined_lanes(shadows: &Register, lanes: Mask) -> Mask {
    let mut undefined = Mask::NONE;
    for v in lanes.vectors() {
        if is_undefined(shadows[v].0.iter().fold(0, |all, shadow| all | shadow)) {
            let bits = shadows[v].0.iter().rev().fold(0, |bits, &shadow| bits << 1 | u16::from(is_undefined(shadow)));
            undefined[v] = bits & lanes[v];
        }
    }
    undefined
}

/// Which bytes of a format's texels hold each channel. It converts between the shadows of channels and of words.
#[derive(Clone, Copy)]
pub struct TexelShadow {
    /// For each of red, green, blue and alpha, one bit for each of its bytes.
    channels: [u32; 4],
    bytes: usize,
}

impl TexelShadow {
    pub fn new(format: Format) -> Self {
        let bytes = format.bytes.min(16);
        let has_fields = format.encoding == FormatLayout::BitFields && format.channels[0].bits <= 32;
        let channels = format.channels.map(|channel| match channel.bits {
            _ if !has_fields => (1 << bytes) - 1,
            0 => 0,
            bits => (1 << (channel.offset + bits).div_ceil(8)) - (1 << (channel.offset / 8)),
        });
        Self { channels, bytes }
    }

    /// The offset and the size of each word of a texel.
    pub fn words(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.bytes).step_by(4).map(move |offset| (offset, (self.bytes - offset).min(4)))
    }

    /// The shadow of each channel. `load` gives that of a word, from its offset and size.
    #[inline]
    pub fn decode(self, mut load: impl FnMut(usize, usize) -> u32) -> [u32; 4] {
        let mut channels = [DEFINED; 4];
        for (offset, size) in self.words() {
            let shadow = load(offset, size);
            for (channel, bytes) in channels.iter_mut().zip(self.channels) {
                if undefined_bytes(shadow) << offset & bytes != 0 {
                    *channel = origin(shadow);
                }
            }
        }
        channels
    }

    /// The shadow of the word at `offset`. A byte that a defined channel shares counts as defined.
    #[inline]
    pub fn encode(self, channels: [u32; 4], offset: usize) -> u32 {
        let mut shadow = DEFINED;
        let mut undefined = 0;
        let mut defined = 0;
        for (channel, bytes) in channels.into_iter().zip(self.channels.map(|bytes| bytes >> offset & DEFINED_BYTES)) {
            if is_undefined(channel) && bytes != 0 {
                shadow = shadow.max(channel);
                undefined |= bytes;
            } else {
                defined |= bytes;
            }
        }
        with_undefined_bytes(shadow, undefined & !defined)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_inserted_and_extracted_one_by_one() {
        let undefined = for_origin("a test");
        let low_half_written = insert(undefined, DEFINED, 0, 2);
        assert_eq!(undefined_bytes(low_half_written), 0b1100);
        assert_eq!(extract(low_half_written, 0, 2), DEFINED);
        assert_eq!(undefined_bytes(extract(low_half_written, 1, 2)), 0b0010);
        assert_eq!(insert(low_half_written, DEFINED, 2, 2), DEFINED);
    }

    #[test]
    fn an_undefined_alpha_leaves_the_colors_defined() {
        let undefined = for_origin("a test");
        let texel = TexelShadow::new(Format::B8G8R8A8_UNORM);
        let word = texel.encode([DEFINED, DEFINED, DEFINED, undefined], 0);
        assert_eq!(undefined_bytes(word), 0b1000);
        assert_eq!(texel.decode(|_, _| word), [DEFINED, DEFINED, DEFINED, undefined]);
    }
}
