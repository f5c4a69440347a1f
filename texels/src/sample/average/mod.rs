//! The fast path for nearly all lookups: a weighted average of non-integer texels whose size is a power of two.
//!
//! It takes the same 2x2 footprints as the general filter, but does each step for the whole batch at once:
//!
//! 1. [`address`] computes the byte offsets and weights of the four corners.
//! 2. [`load`] gathers their raw words.
//! 3. Each channel that the shader uses is summed, with a [`ChannelReader`] specialized for its format.
//!
//! A *footprint* is the texels that `taps`, one filtered sample per lane, read. *Words* are a texel as stored, 32 bits
//! at a time. `v` indexes the 16-lane vectors of a batch of invocations, and `live` is the mask of its active lanes.

mod address;
mod load;
mod readers;

use lanes::Window;
use lanes::fearless_simd::u8x64;
use lanes::prelude::*;

use self::readers::{AnyChannel, BrightSrgb8, ChannelReader, DepthCompare, Float16, Float32, Srgb8, Unorm8};
use super::footprint::{Footprint2x2, GATHER_ORDER};
use super::taps::{ChannelMapping, Taps};
use crate::codec::{channel, srgb};
use crate::level::LevelTable;
use crate::{FormatLayout, NumericFormat, ReductionMode};

/// Whether this fast path handles the view's format and the sampler.
pub(super) fn applies(Taps { view, sampler, reference, .. }: &Taps) -> bool {
    // `unit_bytes` is the size of a channel, or of the whole word of a packed format.
    let format = view.description;
    let has_simple_layout =
        format.encoding != FormatLayout::SharedExponent && format.bytes.is_power_of_two() && format.unit_bytes <= 4;
    let is_averaged = if reference.is_some() { format.depth_bits != 0 } else { !format.numeric.is_integer() };
    has_simple_layout && is_averaged && sampler.reduction == ReductionMode::WeightedAverage
}

/// Whether [`CornerTexels::gather`] applies.
pub(super) fn applies_to_gather(taps: &Taps) -> bool {
    applies(taps) && !taps.has_border()
}

/// The addresses, raw words and weights of the four corners of a [`Footprint2x2`]. Arrays of four are indexed by
/// corner.
pub(super) struct CornerTexels {
    offsets: [Register; 4],
    /// Two words of each corner's texel. A 16-byte texel is loaded one pair of words at a time.
    words: [[Register; 4]; 2],
    /// Zero for a corner in the border.
    weights: [Register; 4],
    /// The total weight of the corners in the border. Valid only in the vectors of `in_border`.
    border_weights: Register,
    in_border: Mask,
    /// For an sRGB format, a bit for each byte of the word that is on the linear segment in some corner.
    dark_bytes: u32,
}

/// Uncompressed texels in memory.
#[derive(Clone, Copy)]
struct TexelSource<'a> {
    memory: Window<'a>,
    levels: &'a LevelTable,
    texel_bytes: usize,
}

impl CornerTexels {
    pub const ZERO: CornerTexels = CornerTexels {
        offsets: [Register::ZERO; 4],
        words: [[Register::ZERO; 4]; 2],
        weights: [Register::ZERO; 4],
        border_weights: Register::ZERO,
        in_border: Mask::NONE,
        dark_bytes: 0,
    };

    /// Computes the weights and the addresses, and returns what those refer to; `None` for a compressed image that has
    /// no decompressed copy of these texels.
    fn locate<'a>(&mut self, taps: &Taps<'a>, footprint: &Footprint2x2) -> Option<TexelSource<'a>> {
        let view = taps.view;
        let Some(copy) = view.decoded.as_deref() else {
            let source = TexelSource { memory: view.memory, levels: &view.levels, texel_bytes: view.description.bytes };
            self.compute_addresses(taps, footprint, source);
            return (!matches!(view.description.encoding, FormatLayout::Compressed(_))).then_some(source);
        };
        let source = || TexelSource { memory: copy.texels(), levels: &copy.levels, texel_bytes: copy.texel_bytes() };
        self.compute_addresses(taps, footprint, source());
        // Without the copy, about one block is decompressed for each quad.
        let saving = footprint.live.vector_bits().count_ones() as usize * LANES / 4;
        copy.update(self.offset_range(view.isa, footprint), saving).then(source)
    }

    /// Adds the texels of `footprint` to the results in `out`.
    pub fn filter(&mut self, taps: &Taps, footprint: &Footprint2x2, out: &mut [Register; 4]) {
        let texels = self.locate(taps, footprint);
        let mut loaded_word_pair = None;
        for mapping in taps.channels {
            // Which 64 bits of the texel hold this channel.
            let pair = taps.view.description.channels[mapping.source].offset / 64;
            if loaded_word_pair.replace(pair) != Some(pair) {
                self.load(taps, footprint, texels, pair);
                if taps.view.description.numeric == NumericFormat::Srgb {
                    self.dark_bytes = self.find_dark_bytes(taps.view.isa, footprint);
                }
            }
            self.add_channel(taps, footprint, mapping, &mut out[mapping.output]);
        }
    }

    /// Writes channel `source` of each corner of `footprint` to its own register of `out`.
    pub fn gather(&mut self, taps: &Taps, footprint: &Footprint2x2, source: usize, out: &mut [Register; 4]) {
        let format = taps.view.description;
        let footprint = footprint.with_all_corners();
        let field = format.channels[source];
        let numeric = channel::numeric(format, source);
        let texels = self.locate(taps, &footprint);
        self.load(taps, &footprint, texels, field.offset / 64);
        dispatch!(taps.view.isa, simd => for (register, corner) in out.iter_mut().zip(GATHER_ORDER) {
            for v in footprint.live.vectors() {
                let words = self.words[field.word() % 2][corner][v].u32(simd);
                register[v].set(match taps.reference {
                    Some(references) => DepthCompare { taps, references }.read(v, words),
                    None => channel::decode(words, field, numeric).as_f32(),
                });
            }
        });
    }

    fn find_dark_bytes(&self, isa: Isa, footprint: &Footprint2x2) -> u32 {
        let dark = dispatch_as!(minimum, isa, simd => {
            let mut lowest = u8x64::splat(simd, u8::MAX);
            for v in footprint.live.vectors() {
                array_of!(4, corner => if corner == 0 || footprint.corner_count == 4 {
                    lowest = lowest.min(self.words[0][corner][v].u32(simd).bitcast::<u8x64<_>>());
                });
            }
            lowest.simd_le(srgb::LAST_LINEAR_CODE).to_bitmask()
        });
        // Each lane has four of the bits.
        (0..4).fold(0, |bytes, byte| bytes | u32::from(dark & 0x1111_1111_1111_1111 << byte != 0) << byte)
    }

    fn add_channel(
        &self,
        taps: &Taps,
        footprint: &Footprint2x2,
        &ChannelMapping { source, .. }: &ChannelMapping,
        result: &mut Register,
    ) {
        let format = taps.view.description;
        let field = format.channels[source];
        let numeric = channel::numeric(format, source);
        let sum = WeightedSum { taps, footprint, corners: self, words: &self.words[field.word() % 2] };
        let shift = field.shift();
        match (taps.reference, numeric, field.bits) {
            (Some(references), ..) => sum.add(DepthCompare { taps, references }, result),
            (_, NumericFormat::Unorm, 8) => sum.add(Unorm8(shift / 8), result),
            // Only linear filters use the sRGB approximation: a nearest lookup must equal a fetch.
            (_, NumericFormat::Srgb, _) if taps.sampler.has_linear_filter() => match self.dark_bytes >> (shift / 8) & 1
            {
                0 => sum.add(BrightSrgb8(shift / 8), result),
                _ => sum.add(Srgb8(shift / 8), result),
            },
            (_, NumericFormat::Sfloat, 16) => sum.add(Float16 { shift }, result),
            (_, NumericFormat::Sfloat, _) => sum.add(Float32, result),
            _ => sum.add(AnyChannel { field, numeric }, result),
        }
        if self.in_border.any() {
            sum.add_border(f32::from_bits(taps.border_color()[source]), result);
        }
    }
}

/// The operands for summing one channel over the corners of a footprint.
#[derive(Clone, Copy)]
struct WeightedSum<'a> {
    taps: &'a Taps<'a>,
    footprint: &'a Footprint2x2<'a>,
    corners: &'a CornerTexels,
    words: &'a [Register; 4],
}

impl WeightedSum<'_> {
    /// `result += outer_weight * Σ weight[corner] * texel[corner]`, where `outer_weight` is that of the mip level and
    /// slice. The first level and slice overwrite `result`.
    fn add<R: ChannelReader>(&self, reader: R, result: &mut Register) {
        dispatch_as!(weighted_sum, self.taps.view.isa, simd => {
            let Footprint2x2 { live, is_first, corner_count, .. } = *self.footprint;
            let outer_weights = self.footprint.outer_weights();
            let reader = reader;
            let words = self.words;
            let weights = &self.corners.weights;
            for v in live.vectors() {
                let mut sum = F32::splat(simd, 0.0);
                array_of!(4, corner => if corner == 0 || corner_count == 4 {
                    let weight = weights[corner][v].f32(simd);
                    let value = R::zero_if_unweighted(reader.read(v, words[corner][v].u32(simd)), weight);
                    sum = if corner == 0 { value * weight } else { fma(value, weight, sum) };
                });
                let value = sum / R::ONE;
                let outer_weight = outer_weights[v].f32(simd);
                let accumulated = result[v].f32(simd);
                result[v].set(if is_first {
                    value * outer_weight
                } else {
                    fma(R::zero_if_unweighted(value, outer_weight), outer_weight, accumulated)
                });
            }
        });
    }

    /// Adds the border color, by the weight of the corners that lie in the border.
    fn add_border(&self, border: f32, result: &mut Register) {
        let WeightedSum { taps, footprint, corners, .. } = *self;
        dispatch!(taps.view.isa, simd => for v in corners.in_border.vectors() {
            let value = match taps.reference {
                Some(references) => taps.depth_compare(references[v].f32(simd), F32::splat(simd, border)),
                None => F32::splat(simd, border),
            };
            let weight = corners.border_weights[v].f32(simd) * footprint.outer_weights()[v].f32(simd);
            let accumulated = result[v].f32(simd);
            result[v].set(fma(Float32::zero_if_unweighted(value, weight), weight, accumulated));
        });
    }
}
