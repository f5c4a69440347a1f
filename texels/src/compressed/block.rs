//! The input and the output of every block decoder.

use crate::FormatDescription;

/// A compressed block. 8-byte blocks are padded with zeros.
pub(super) type CompressedBlock = [u8; 16];

/// The decompressed texels of a block in row-major order, one or two 32-bit words each.
pub(super) type DecodedBlock = [u32; 2 * MAX_BLOCK_TEXELS];
/// The largest block is ASTC's 12x12.
pub(super) const MAX_BLOCK_TEXELS: usize = 12 * 12;

#[inline(always)]
pub(super) fn words_per_texel(format: &FormatDescription) -> usize {
    // Only three or four 16-bit channels overflow one word, so the width of blue decides.
    if format.channels[2].bits > 8 { 2 } else { 1 }
}
