//! The filter for what most pixels ask for: a weighted average, with no border, of 8-bit colours or of compared depths.
//!
//! It works on the same squares as the general filter, in short loops over the whole batch. It saves time in three
//! ways: horizontal neighbours come in one load, only the wanted channels are decoded, and 8-bit codes are scaled
//! after they are summed, which is exact.

use lanes::byte;
use lanes::prelude::*;

use super::Taps;
use super::footprint::Square;
use crate::access::of_level;
use crate::codec::{channel, srgb};
use crate::{AddressMode, Encoding, Numeric, Reduction, blocks};

pub(super) fn applies(Taps { view, sampler, reference, .. }: &Taps) -> bool {
    let has_border = sampler.address[..view.view_type.axes()].contains(&AddressMode::ClampToBorder);
    let format = view.description;
    let is_served = match reference {
        Some(_) => format.depth_bits != 0,
        None => {
            matches!(format.numeric, Numeric::Unorm | Numeric::Srgb) && format.has_byte_channels() && format.bytes != 3
        }
    };
    is_served && !has_border && sampler.reduction == Reduction::WeightedAverage
}

/// The four corners of a square, loaded and ready to be summed.
pub(super) struct Corners {
    /// Byte offsets at first, and then the texels there.
    words: [Register; 4],
    weights: [Register; 4],
}

impl Corners {
    pub const ZERO: Corners = Corners { words: [Register::ZERO; 4], weights: [Register::ZERO; 4] };

    /// Adds the texels of `square` to the results in `out`.
    pub fn filter(&mut self, taps: &Taps, square: &Square, out: &mut [Register; 4]) {
        let format = taps.view.description;
        if matches!(format.encoding, Encoding::Compressed(_)) {
            self.load_from_blocks(taps, square);
        } else {
            self.locate(taps, square);
            if taps.is_seamless() {
                self.cross_edges(taps, square);
            }
            self.load(taps, square);
        }

        for channel in taps.channels {
            let (field, result) = (format.channels[channel.source % 4], &mut out[channel.result % 4]);
            match (taps.reference, channel::numeric(format, channel.source)) {
                (Some(references), _) => self.add(taps, square, Compared { taps, references }, result),
                (None, Numeric::Srgb) => self.add(taps, square, SrgbByte(field.offset / 8), result),
                (None, _) => self.add(taps, square, LinearByte(field.offset / 8), result),
            }
        }
    }

    fn locate(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => {
            let (view, square, has_slices) = (taps.view, *square, taps.has_slices());
            let (table, has_levels, shift) = (&view.levels, view.level_count > 1, view.description.bytes.trailing_zeros());
            for v in square.live.vectors() {
                let levels = has_levels.then_some(square.levels()[v].u32(simd));
                let mut start = of_level(simd, &table.offset, levels);
                if has_slices {
                    start += square.slice(simd, taps, v) * of_level(simd, &table.slice_pitch, levels);
                }
                let row_pitch = of_level(simd, &table.row_pitch, levels);
                let rows = array_of!(2, side => start + square.index_along(simd, v, 1, side) * row_pitch);
                let columns = array_of!(2, side => square.index_along(simd, v, 0, side) << shift);
                array_of!(4, corner => self.words[corner][v].set(rows[corner / 2] + columns[corner % 2]));
                self.weigh(simd, &square, v);
            }
        });
    }

    /// Corrects the offsets of the few vectors that reach over an edge of a cube.
    fn cross_edges(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
            let [x, y] = array_of!(2, axis => square.index_along(simd, v, axis, 0).max(square.index_along(simd, v, axis, 1)));
            if x.max(y).simd_ge(lanes::permute(&taps.view.levels.extent[0], square.levels()[v].u32(simd))).any_true() {
                let level = square.level(simd, taps, v);
                for (corner, offsets) in self.words.iter_mut().enumerate() {
                    offsets[v].set(level.offset_of(square.index(taps, v, &level, corner), taps.view.description.bytes));
                }
            }
        });
    }

    fn load(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => {
            let (memory, bytes, live) = (taps.view.memory, taps.view.description.bytes as u32, square.live);
            for [left, right] in self.words.as_chunks_mut().0.iter_mut().take(square.corners.div_ceil(2)) {
                for v in live.vectors() {
                    let (left_offsets, right_offsets) = (left[v].u32(simd), right[v].u32(simd));
                    let [first, second] = memory.gather_pairs_clamped(left_offsets);
                    left[v].set(first);
                    // At the edge of the image, the texel to the right is not the next in memory.
                    right[v].set(match right_offsets.simd_eq(left_offsets + bytes).all_true() {
                        true if bytes == 4 => second,
                        true => first >> (8 * bytes),
                        false => memory.gather_clamped(right_offsets),
                    });
                }
            }
        });
    }

    fn load_from_blocks(&mut self, taps: &Taps, square: &Square) {
        dispatch!(taps.view.isa, simd => for v in square.live.vectors() {
            let level = square.level(simd, taps, v);
            for (corner, words) in self.words.iter_mut().enumerate().take(square.corners) {
                words[v] = blocks::words(taps.view, &level, square.index(taps, v, &level, corner), square.live[v])[0]; } self.weigh(simd, square, v);
        });
    }

    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, square: &Square, v: usize) {
        let weights = array_of!(4, corner => square.weight(simd, v, corner));
        array_of!(4, corner => self.weights[corner][v].set(weights[corner]));
    }

    /// Every value is finite, so a share of zero is enough to keep a lane out of the sum.
    fn add<R: Reader>(&self, taps: &Taps, square: &Square, reader: R, result: &mut Register) {
        dispatch!(taps.view.isa, simd => {
            let Square { live, is_first, corners, .. } = *square;
            let (reader, shares) = (reader, square.shares());
            for v in live.vectors() {
                let mut sum = reader.read(v, self.words[0][v].u32(simd));
                if corners == 4 {
                    sum *= self.weights[0][v].f32(simd);
                    array_of!(3, n => sum = fma(reader.read(v, self.words[n + 1][v].u32(simd)), self.weights[n + 1][v].f32(simd), sum));
                }
                let (value, share) = (sum / R::ONE, shares[v].f32(simd));
                let so_far = result[v].f32(simd);
                result[v].set(if is_first { value * share } else { fma(value, share, so_far) });
            }
        });
    }
}

/// Takes one channel out of a texel.
trait Reader: Copy {
    /// What it reads for a value of 1.
    const ONE: f32 = 1.0;

    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S>;
}

/// The byte at this place in the texel.
#[derive(Clone, Copy)]
struct LinearByte(u32);

impl Reader for LinearByte {
    const ONE: f32 = 255.0;

    #[inline(always)]
    fn read<S: Simd>(self, _: usize, words: U32<S>) -> F32<S> {
        byte(words, self.0).as_i32().to_float()
    }
}

#[derive(Clone, Copy)]
struct SrgbByte(u32);

impl Reader for SrgbByte {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        srgb::to_linear_roughly(LinearByte(self.0).read(v, words))
    }
}

#[derive(Clone, Copy)]
struct Compared<'a> {
    taps: &'a Taps<'a>,
    references: &'a Register,
}

impl Reader for Compared<'_> {
    #[inline(always)]
    fn read<S: Simd>(self, v: usize, words: U32<S>) -> F32<S> {
        let format = self.taps.view.description;
        let max = format.channels[0].max();
        let depth =
            if format.numeric == Numeric::Unorm { channel::unorm_to_float(words & max, max) } else { words.as_f32() };
        self.taps.sampler.compare.apply(self.taps.clamp_reference(self.references[v].f32(words.simd)), depth)
    }
}
