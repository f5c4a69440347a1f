//! Texels by their integer coordinates: fetches, storage images, texel buffers and input attachments.

use lanes::prelude::*;

use crate::codec::{self, Texels};
use crate::{FormatLayout, View, ViewType, blocks};

/// Which texel each lane means. Pass [`ZERO`](crate::ZERO) for what an instruction does not have.
#[derive(Clone, Copy)]
pub struct TexelCoordinates<'a> {
    /// Integers in SPIR-V's order: one for each axis, then the layer of an array. For cubes the third is
    /// `6 * layer + face`. Those that the view's type has no use for are ignored.
    pub coordinates: [&'a Register; 3],
    pub level: &'a Register,
    pub sample: &'a Register,
}

/// The mip level that each lane works in.
#[derive(Clone, Copy)]
pub(crate) struct Level<S: Simd> {
    /// Width, height and slices.
    pub extent: [U32<S>; 3],
    pub offset: U32<S>,
    pub row_pitch: U32<S>,
    pub slice_pitch: U32<S>,
}

impl<S: Simd> Level<S> {
    /// The byte offset of the texel, or block, at `index`.
    #[inline(always)]
    pub fn offset_of(&self, index: [U32<S>; 3], bytes: usize) -> U32<S> {
        self.offset + index[0] * bytes as u32 + index[1] * self.row_pitch + index[2] * self.slice_pitch
    }

    #[inline(always)]
    pub fn contains(&self, index: [U32<S>; 3]) -> Bool<S> {
        index[0].simd_lt(self.extent[0]) & index[1].simd_lt(self.extent[1]) & index[2].simd_lt(self.extent[2])
    }
}

/// Looks up each lane's level in one column of a view's table; `None` is the first level.
#[inline(always)]
pub(crate) fn of_level<S: Simd>(simd: S, column: &Vector, numbers: Option<U32<S>>) -> U32<S> {
    match numbers {
        Some(numbers) => lanes::permute(column, numbers),
        None => U32::splat(simd, column.0[0]),
    }
}

/// A [`TexelCoordinates`], checked against the view.
struct Target<S: Simd> {
    /// Its offset leads to the chosen sample.
    level: Level<S>,
    index: [U32<S>; 3],
    inside: Bool<S>,
}

impl View {
    /// Reads texels into `out`, for the vectors of `live`, and returns the live lanes that are outside the view.
    /// Those get zeros, with an alpha of one if the format has none.
    pub fn fetch(&self, position: &TexelCoordinates, live: Mask, out: &mut [Register; 4]) -> Mask {
        let mut offsets = Register::ZERO;
        let outside = self.byte_offsets(position, live, &mut offsets);
        if self.format.is_compressed() {
            self.fetch_from_blocks(position, live, out);
        } else {
            codec::fetch_batch(self.isa, self.description, self.memory, &offsets, live, out);
        }
        if self.is_swizzled {
            dispatch!(self.isa, simd => for v in live.vectors() {
                let texels = array_of!(4, c => out[c][v].u32(simd));
                array_of!(4, c => out[c][v].set(self.sources[c].pick(&texels)));
            });
        }
        outside
    }

    fn fetch_from_blocks(&self, position: &TexelCoordinates, live: Mask, out: &mut [Register; 4]) {
        dispatch!(self.isa, simd => for v in live.vectors() {
            let Target { level, index, inside } = self.target(simd, position, v);
            let texels = self.texels(&level, index, live[v] & inside.to_bitmask() as u16);
            array_of!(4, c => out[c][v].set(texels[c]));
        });
    }

    /// Writes the texels of the `live` lanes, lowest lane first, and returns those that were dropped for being outside.
    pub fn write(&self, position: &TexelCoordinates, values: [&Register; 4], live: Mask) -> Mask {
        let mut offsets = Register::ZERO;
        let outside = self.byte_offsets(position, live, &mut offsets);
        codec::write_batch(self.isa, self.description, self.memory, &offsets, live & !outside, values);
        outside
    }

    /// Finds the byte offsets of texels in [`memory`](Self::memory), for atomics, and returns the live lanes that are
    /// outside the view. Their offset is `u32::MAX`.
    pub fn byte_offsets(&self, position: &TexelCoordinates, live: Mask, offsets: &mut Register) -> Mask {
        let mut outside = Mask::NONE;
        dispatch!(self.isa, simd => for v in live.vectors() {
            let Target { level, index, inside } = self.target(simd, position, v);
            outside.set(v, !inside);
            offsets[v].set(inside.select(level.offset_of(index, self.description.bytes), U32::splat(simd, u32::MAX)));
        });
        outside & live
    }

    #[inline(always)]
    fn target<S: Simd>(&self, simd: S, position: &TexelCoordinates, v: usize) -> Target<S> {
        let [first, second, third] = array_of!(3, axis => position.coordinates[axis][v].u32(simd));
        let zero = U32::splat(simd, 0);
        let index = match self.view_type {
            ViewType::D1 => [first, zero, zero],
            ViewType::D1Array => [first, zero, second],
            ViewType::D2 => [first, second, zero],
            _ => [first, second, third],
        };
        let number = position.level[v].u32(simd);
        let sample = position.sample[v].u32(simd);
        let mut level = self.level(number);
        level.offset += sample * self.sample_pitch;
        let inside = level.contains(index) & number.simd_lt(self.level_count) & sample.simd_lt(self.samples);
        Target { level, index, inside }
    }

    /// Level `numbers[lane]` in each lane; nonsense, but harmless, where the view has no such level.
    #[inline(always)]
    pub(crate) fn level<S: Simd>(&self, numbers: U32<S>) -> Level<S> {
        let simd = numbers.simd;
        let table = &self.levels;
        let numbers = (self.level_count > 1).then_some(numbers);
        Level {
            extent: array_of!(3, axis => of_level(simd, &table.extent[axis], numbers)),
            offset: of_level(simd, &table.offset, numbers),
            row_pitch: of_level(simd, &table.row_pitch, numbers),
            slice_pitch: of_level(simd, &table.slice_pitch, numbers),
        }
    }

    /// The values of the texels at `index`, which the `live` lanes keep inside their level.
    #[inline(always)]
    pub(crate) fn texels<S: Simd>(&self, level: &Level<S>, index: [U32<S>; 3], live: u16) -> Texels<S> {
        let format = self.description;
        if matches!(format.encoding, FormatLayout::Compressed(_)) {
            let [unpacked] = blocks::words(self, &[blocks::Place::of(self, level, index)], live);
            return codec::decode(format, array_of!(4, word => unpacked[word % 2].u32(level.offset.simd)));
        }
        codec::fetch(format, self.memory, level.offset_of(index, format.bytes), format.bytes)
    }
}
