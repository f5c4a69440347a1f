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
    let (format, mut outside) = (format.description(), Mask::NONE);
    codec::fetch_batch(isa, format, buffer, offsets, live, values);
    dispatch!(isa, simd => for v in live.vectors() {
        outside.set(v, !buffer.holds(offsets[v].u32(simd), format.bytes.min(16)));
    });
    outside & live
}
