//! Unfiltered reads and writes at integer texel coordinates: `OpImageFetch`, storage images, texel buffers and input
//! attachments (`#images-reads`, `#images-writes`).
//!
//! A *batch* is up to 128 invocations, one per *lane*. `v` indexes the 16-lane vectors of a batch, and `live` is the
//! mask of its active lanes.
//!
//! A `Register` holds one 32-bit value for each of the 128 lanes of a batch. `array_of!(n, i => body)` is an unrolled
//! `array::from_fn`.

use lanes::prelude::*;

use crate::codec::{self, Texels};
use crate::level::LevelLayout;
use crate::{FormatLayout, View, ViewType, compressed};

/// The texel that each lane accesses. Pass [`ZERO`](crate::ZERO) for operands that an instruction does not have.
#[derive(Clone, Copy)]
pub struct TexelCoordinates<'a> {
    /// Integers in SPIR-V's order: one for each axis, then the layer of an array. For cubes the third is
    /// `6 * layer + face`. Extra coordinates are ignored.
    pub coordinates: [&'a Register; 3],
    pub level: &'a Register,
    pub sample: &'a Register,
}

/// [`TexelCoordinates`] for one vector, checked against the view's bounds (`#images-coordinate-validation`).
struct ValidatedCoordinates<S: Simd> {
    /// Its `offset` includes that of the lane's sample.
    level: LevelLayout<S>,
    /// x, y and slice.
    index: [U32<S>; 3],
    inside: Bool<S>,
}

impl View {
    /// Reads texels into `out`, for the vectors of `live`, and returns the live lanes that are outside the view.
    /// Those get zeros, with an alpha of one if the format has none.
    pub fn fetch(&self, operands: &TexelCoordinates, live: Mask, out: &mut [Register; 4]) -> Mask {
        let mut offsets = Register::ZERO;
        let outside = self.byte_offsets(operands, live, &mut offsets);
        if self.format.is_compressed() {
            self.fetch_compressed(operands, live, out);
        } else {
            codec::fetch_batch(self.isa, self.description, self.memory, &offsets, live, out);
        }
        if self.is_swizzled {
            dispatch!(self.isa, simd => for v in live.vectors() {
                let texels = array_of!(4, c => out[c][v].u32(simd));
                array_of!(4, c => out[c][v].set(self.swizzle_sources[c].select(&texels)));
            });
        }
        outside
    }

    fn fetch_compressed(&self, operands: &TexelCoordinates, live: Mask, out: &mut [Register; 4]) {
        dispatch!(self.isa, simd => for v in live.vectors() {
            let ValidatedCoordinates { level, index, inside } = self.validate_coordinates(simd, operands, v);
            let texels = self.load_texels(&level, index, live[v] & inside.to_bitmask() as u16);
            array_of!(4, c => out[c][v].set(texels[c]));
        });
    }

    /// Writes the texels of the `live` lanes, lowest lane first, and returns those that were dropped for being outside.
    pub fn write(&self, operands: &TexelCoordinates, values: [&Register; 4], live: Mask) -> Mask {
        let mut offsets = Register::ZERO;
        let outside = self.byte_offsets(operands, live, &mut offsets);
        codec::write_batch(self.isa, self.description, self.memory, &offsets, live & !outside, values);
        outside
    }

    /// Finds the byte offsets of texels in [`memory`](Self::memory), for atomics, and returns the live lanes that are
    /// outside the view. Their offset is `u32::MAX`.
    pub fn byte_offsets(&self, operands: &TexelCoordinates, live: Mask, offsets: &mut Register) -> Mask {
        let mut outside = Mask::NONE;
        dispatch!(self.isa, simd => for v in live.vectors() {
            let ValidatedCoordinates { level, index, inside } = self.validate_coordinates(simd, operands, v);
            outside.set(v, !inside);
            offsets[v].set(inside.select(level.offset_of(index, self.description.bytes), U32::splat(simd, u32::MAX)));
        });
        outside & live
    }

    /// Like [`View::byte_offsets`], for any format: a compressed texel has the offset of its block.
    pub fn block_offsets(&self, operands: &TexelCoordinates, live: Mask, offsets: &mut Register) -> Mask {
        let mut outside = Mask::NONE;
        dispatch!(self.isa, simd => for v in live.vectors() {
            let ValidatedCoordinates { level, index, inside } = self.validate_coordinates(simd, operands, v);
            outside.set(v, !inside);
            offsets[v].set(self.block_offset(&level, index));
        });
        outside & live
    }

    /// The byte offset of the texel at `index`, or of its compressed block.
    #[inline(always)]
    pub(crate) fn block_offset<S: Simd>(&self, level: &LevelLayout<S>, index: [U32<S>; 3]) -> U32<S> {
        if matches!(self.description.encoding, FormatLayout::Compressed(_)) {
            return compressed::TexelAddress::new(self.description, level, index).block.u32(level.offset.simd);
        }
        level.offset_of(index, self.description.bytes)
    }

    #[inline(always)]
    fn validate_coordinates<S: Simd>(&self, simd: S, operands: &TexelCoordinates, v: usize) -> ValidatedCoordinates<S> {
        let [first, second, third] = array_of!(3, axis => operands.coordinates[axis][v].u32(simd));
        let zero = U32::splat(simd, 0);
        let index = match self.view_type {
            ViewType::D1 => [first, zero, zero],
            ViewType::D1Array => [first, zero, second],
            ViewType::D2 => [first, second, zero],
            _ => [first, second, third],
        };
        let level_index = operands.level[v].u32(simd);
        let sample = operands.sample[v].u32(simd);
        let mut level = self.level(level_index);
        level.offset += sample * self.sample_pitch;
        // One unsigned comparison tests both ends of the range of levels.
        let finest_level = self.min_lod as u32;
        let has_level = (level_index - finest_level).simd_lt(self.level_count - finest_level);
        let inside = level.contains(index) & has_level & sample.simd_lt(self.samples);
        ValidatedCoordinates { level, index, inside }
    }

    /// Loads and decodes the texels at `index`, which must be inside `level` in the `live` lanes.
    #[inline(always)]
    pub(crate) fn load_texels<S: Simd>(&self, level: &LevelLayout<S>, index: [U32<S>; 3], live: u16) -> Texels<S> {
        let format = self.description;
        if matches!(format.encoding, FormatLayout::Compressed(_)) {
            let address = compressed::TexelAddress::new(format, level, index);
            let [words] = compressed::fetch_decompressed(self.isa, self.format, self.memory, &[address], live);
            // A decompressed texel has at most two 32-bit words.
            return codec::decode(format, array_of!(4, word => words[word % 2].u32(level.offset.simd)));
        }
        codec::fetch(format, self.memory, level.offset_of(index, format.bytes), format.bytes)
    }
}
