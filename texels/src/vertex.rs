//! Vertex attributes, which are texels at arbitrary offsets.

use lanes::prelude::*;

use crate::{Format, codec};

/// Decodes the attribute at each of the byte `offsets` in `buffer` into `values`, for the vectors of `live`.
///
/// Returns the live lanes whose attribute is not wholly inside the buffer. They read as if its bytes were zero.
/// A format of 64-bit channels gives its first four words, unconverted.
pub fn fetch_attribute(
    isa: Isa,
    format: Format,
    buffer: Memory,
    offsets: &Register,
    live: Mask,
    values: &mut [Register; 4],
) -> Mask {
    let format = format.description();
    let mut outside = Mask::NONE;
    dispatch!(isa, simd => for v in live.vectors() {
        let offsets = offsets[v].u32(simd);
        outside.set(v, !buffer.holds(offsets, format.bytes.min(16)));
        let texels = codec::decode(format, codec::load(buffer, offsets, format.bytes.min(16)));
        for (value, texel) in values.iter_mut().zip(texels) {
            value[v].set(texel);
        }
    });
    outside & live
}
