//! Combining the samples of each texel into one.

use lanes::prelude::*;

use super::{Executor, Row};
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

/// Sixteen multisampled texels, wherever they are kept.
pub trait SampleSource: Copy {
    fn load<S: Simd>(self, simd: S, sample: usize) -> Words<S>;
}

/// The arithmetic of a resolve.
#[derive(Clone, Copy)]
pub struct Resolver {
    format: &'static FormatDescription,
    mode: ResolveMode,
    samples: usize,
    averages_bytes: bool,
}

impl Resolver {
    pub fn new(format: Format, mode: ResolveMode, samples: usize) -> Resolver {
        let is_average = mode == ResolveMode::Average;
        let mode = if is_average && format.numeric.is_integer() { ResolveMode::SampleZero } else { mode };
        let averages_bytes = is_average && format.numeric == NumericFormat::Unorm && format.has_byte_channels();
        Resolver { format: format.description(), mode, samples, averages_bytes }
    }

    /// A texel whose samples are all alike keeps their bits, which spares most vectors the arithmetic.
    #[inline(always)]
    pub fn resolve<S: Simd>(self, simd: S, source: impl SampleSource) -> Words<S> {
        if self.averages_bytes {
            return [self.average_bytes(simd, source); 4];
        }
        let first = source.load(simd, 0);
        let mut differences = U32::splat(simd, 0);
        for sample in 1..if self.mode == ResolveMode::SampleZero { 1 } else { self.samples } {
            let words = source.load(simd, sample);
            array_of!(4, word => differences |= words[word] ^ first[word]);
        }
        let is_alike = differences.simd_eq(0);
        if is_alike.all_true() {
            return first;
        }
        let combined = self.combine(simd, source);
        array_of!(4, word => is_alike.select(first[word], combined[word]))
    }

    /// Averages without decoding: even and odd bytes each add up in 16 bits. Halves round up.
    #[inline(always)]
    fn average_bytes<S: Simd>(self, simd: S, source: impl SampleSource) -> U32<S> {
        const EVEN_BYTES: u32 = 0x00ff_00ff;
        let half = U32::splat(simd, self.samples as u32 / 2 * 0x0001_0001);
        let shift = self.samples.trailing_zeros();
        let mut even = half;
        let mut odd = half;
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
            // Stencil values are small integers, whose bits compare alike as floats.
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
    let step = if resolver.averages_bytes { 4 } else { source.format.bytes };
    executor.for_each_row(&target, 8, |row| resolve_row(executor.isa, resolver, step, &source, row, row.of(&target)));
}

fn resolve_row(isa: Isa, resolver: Resolver, step: usize, source: &Volume, row: Row, target: Memory) {
    let memory = row.surface(source).memory.skip(row.y as usize * source.row_pitch);
    dispatch!(isa, simd => for start in (0..target.len()).step_by(step * LANES) {
        let words = resolver.resolve(simd, Run { memory: memory.skip(start), step, sample_pitch: source.sample_pitch });
        if step == 4 {
            let bytes = Vector::of(words[0]);
            target.write(start, &bytemuck::bytes_of(&bytes)[..size_of::<Vector>().min(target.len() - start)]);
        } else {
            codec::store(target.skip(start), lane_indices(simd) * step as u32, step, words, u16::MAX);
        }
    });
}

/// Sixteen texels that follow each other in a row.
#[derive(Clone, Copy)]
struct Run {
    memory: Memory,
    step: usize,
    sample_pitch: usize,
}

impl SampleSource for Run {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, sample: usize) -> Words<S> {
        let memory = self.memory.skip(sample * self.sample_pitch);
        if self.step == 4 {
            // An image has room after its last texel for a whole vector.
            return [memory.load::<Vector>(0).unwrap_or_default().u32(simd); 4];
        }
        let mut words = codec::load(memory, lane_indices(simd) * self.step as u32, self.step);
        if self.step < 4 {
            // The bytes after a texel are its neighbor's, and must not count as a difference between its samples.
            words[0] &= (1 << (8 * self.step)) - 1;
        }
        words
    }
}
