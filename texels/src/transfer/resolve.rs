//! Multisample resolves: reduces the samples of each texel to one value, by average, minimum, maximum or sample zero.
//!
//! `Words` are the stored bits of 16 texels, one per SIMD lane, as four 32-bit words each.

use lanes::prelude::*;

use super::executor::{Executor, Row};
use crate::codec::{self, Words};
use crate::{Format, FormatDescription, NumericFormat, Volume};

/// `VkResolveModeFlagBits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResolveMode {
    SampleZero,
    /// In linear space. Integers have no average, and take sample zero.
    Average,
    Min,
    Max,
}

/// The samples of 16 texels, in an image or in the rasterizer's tile buffer.
pub trait SampleSource: Copy {
    /// The stored bits, as 32-bit words, of sample number `sample` of each texel.
    fn load<S: Simd>(self, simd: S, sample: usize) -> Words<S>;
}

/// The resolve operation for one format, mode and sample count.
#[derive(Clone, Copy)]
pub struct Resolver {
    format: &'static FormatDescription,
    mode: ResolveMode,
    samples: usize,
    /// Whether the fast path for averaging 8-bit UNORM channels applies.
    averages_bytes: bool,
}

impl Resolver {
    pub fn new(format: Format, mode: ResolveMode, samples: usize) -> Resolver {
        let is_average = mode == ResolveMode::Average;
        let mode = if is_average && format.numeric.is_integer() { ResolveMode::SampleZero } else { mode };
        let averages_bytes = is_average && format.numeric == NumericFormat::Unorm && format.has_byte_channels();
        Resolver { format: format.description(), mode, samples, averages_bytes }
    }

    /// Resolves 16 texels. A texel whose samples are all equal keeps their bits, so most vectors skip the arithmetic.
    #[inline(always)]
    pub fn resolve<S: Simd>(self, simd: S, source: impl SampleSource) -> Words<S> {
        if self.averages_bytes {
            return [self.average_bytes(simd, source); 4];
        }
        let sample_zero = source.load(simd, 0);
        let mut differences = U32::splat(simd, 0);
        for sample in 1..if self.mode == ResolveMode::SampleZero { 1 } else { self.samples } {
            let words = source.load(simd, sample);
            array_of!(4, word => differences |= words[word] ^ sample_zero[word]);
        }
        let all_equal = differences.simd_eq(0);
        if all_equal.all_true() {
            return sample_zero;
        }
        let combined = self.combine(simd, source);
        array_of!(4, word => all_equal.select(sample_zero[word], combined[word]))
    }

    /// Averages without decoding (SIMD within a register): even and odd bytes are summed in 16-bit fields. Ties round
    /// up.
    #[inline(always)]
    fn average_bytes<S: Simd>(self, simd: S, source: impl SampleSource) -> U32<S> {
        const EVEN_BYTES: u32 = 0x00ff_00ff;
        // Half the divisor, in both 16-bit fields.
        let rounding = U32::splat(simd, self.samples as u32 / 2 * 0x0001_0001);
        let shift = self.samples.trailing_zeros();
        let mut even = rounding;
        let mut odd = rounding;
        for sample in 0..self.samples {
            let [word, ..] = source.load(simd, sample);
            even += word & EVEN_BYTES;
            odd += word >> 8 & EVEN_BYTES;
        }
        even >> shift & EVEN_BYTES | (odd >> shift & EVEN_BYTES) << 8
    }

    #[inline(always)]
    fn combine<S: Simd>(self, simd: S, source: impl SampleSource) -> Words<S> {
        // Dividing first is exact, and keeps a sum of large floats finite.
        let weight = 1.0 / self.samples as f32;
        let mut result = [F32::splat(simd, 0.0); 4];
        for sample in 0..self.samples {
            let values = codec::decode(self.format, source.load(simd, sample));
            // Stencil values are small integers, whose bit patterns have the same order when compared as floats.
            result = array_of!(4, c => match self.mode {
                ResolveMode::Average => result[c] + values[c].as_f32() * weight,
                ResolveMode::Min if sample > 0 => exact::min(result[c], values[c].as_f32()),
                ResolveMode::Max if sample > 0 => exact::max(result[c], values[c].as_f32()),
                _ => values[c].as_f32(),
            });
        }
        codec::encode(self.format, array_of!(4, c => result[c].as_u32()))
    }
}

/// Resolves `source` into `target`, which has one sample and the same format.
pub fn resolve(executor: Executor, source: Volume, target: Volume, mode: ResolveMode) {
    let resolver = Resolver::new(source.format, mode, source.samples as usize);
    let target = target.region([0; 3], source.extent);
    // Bytes are averaged one by one, so it does not matter where texels start.
    let stride = if resolver.averages_bytes { 4 } else { source.format.bytes };
    let cost_relative_to_copy = 8;
    executor.for_each_row(&target, cost_relative_to_copy, |row| {
        resolve_row(executor.isa, resolver, stride, &source, row, row.memory(&target))
    });
}

fn resolve_row(isa: Isa, resolver: Resolver, stride: usize, source: &Volume, row: Row, target: Memory) {
    let memory = row.surface(source).memory.skip(row.y as usize * source.row_pitch);
    dispatch!(isa, simd => for start in (0..target.len()).step_by(stride * LANES) {
        let span = TexelSpan { memory: memory.skip(start), stride, sample_pitch: source.sample_pitch };
        let words = resolver.resolve(simd, span);
        if stride == 4 {
            let bytes = Vector::of(words[0]);
            target.write(start, &bytemuck::bytes_of(&bytes)[..size_of::<Vector>().min(target.len() - start)]);
        } else {
            let all_lanes = u16::MAX;
            codec::store(target.skip(start), lane_indices(simd) * stride as u32, stride, words, all_lanes);
        }
    });
}

/// Sixteen consecutive texels of a row, `stride` bytes apart.
#[derive(Clone, Copy)]
struct TexelSpan {
    memory: Memory,
    stride: usize,
    sample_pitch: usize,
}

impl SampleSource for TexelSpan {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, sample: usize) -> Words<S> {
        let memory = self.memory.skip(sample * self.sample_pitch);
        if self.stride == 4 {
            // An image is padded after its last texel, so a whole vector can be loaded.
            return [memory.load_simd::<S, Vector>(simd, 0).unwrap_or_default().u32(simd); 4];
        }
        let mut words = codec::load(memory, lane_indices(simd) * self.stride as u32, self.stride);
        if self.stride < 4 {
            // The bytes after a texel are its neighbor's, and must not count as a difference between its samples.
            words[0] &= (1 << (8 * self.stride)) - 1;
        }
        words
    }
}
