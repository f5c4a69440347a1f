//! Turns the samples of each pixel into one texel, while they are still in cache.

use lanes::prelude::*;
use texels::codec::{self, Texels};
use texels::{Description, Format, Numeric};

use super::super::block::BLOCKS;
use super::{Buffer, Plane};
use crate::ResolveMode;

pub fn resolve(isa: Isa, format: Format, mode: ResolveMode, source: &Buffer, target: &mut Buffer) {
    let (words, format) = (source.words, format.description());
    let (planes, resolved) = (&source.planes[..words * source.samples], &mut target.planes[..words]);
    let is_bytes =
        format.numeric == Numeric::Unorm && words == 1 && format.channels.iter().all(|channel| channel.bits % 8 == 0);
    match mode {
        ResolveMode::SampleZero => resolved.copy_from_slice(&planes[..words]),
        ResolveMode::Average if format.numeric.is_integer() => resolved.copy_from_slice(&planes[..words]),
        ResolveMode::Average if is_bytes && format.unit_bytes != 2 && format.depth_bits == 0 => {
            dispatch!(isa, simd => average_bytes(simd, planes, &mut resolved[0]))
        }
        _ => dispatch!(isa, simd => combine(simd, format, mode, planes, resolved)),
    }
}

/// Four bytes to a word, two at a time in its halves, rounded to nearest.
#[inline(always)]
fn average_bytes<S: Simd>(simd: S, samples: &[Plane], resolved: &mut Plane) {
    const EVEN_BYTES: u32 = 0x00ff_00ff;
    let (half, shift) = (U32::splat(simd, samples.len() as u32 / 2 * 0x0001_0001), samples.len().ilog2());
    for block in 0..BLOCKS {
        let (mut even, mut odd) = (half, half);
        for plane in samples {
            let word = plane[block].u32(simd);
            even += word & EVEN_BYTES;
            odd += word >> 8 & EVEN_BYTES;
        }
        resolved[block].set((even >> shift & EVEN_BYTES) | (odd >> shift & EVEN_BYTES) << 8);
    }
}

/// A pixel whose samples are all alike keeps their bits, which spares most blocks the arithmetic.
#[inline(always)]
fn combine<S: Simd>(simd: S, format: &Description, mode: ResolveMode, planes: &[Plane], resolved: &mut [Plane]) {
    let words = resolved.len();
    for block in 0..BLOCKS {
        let mut differences = U32::splat(simd, 0);
        for (plane, previous) in planes[words..].iter().zip(planes) {
            differences |= plane[block].u32(simd) ^ previous[block].u32(simd);
        }
        let is_alike = differences.simd_eq(0);
        let mut texel = load(simd, &planes[..words], block);
        if !is_alike.all_true() {
            let combined = codec::encode(format, combine_block(simd, format, mode, planes, words, block));
            texel = array_of!(4, word => is_alike.select(texel[word], combined[word]));
        }
        for (plane, word) in resolved.iter_mut().zip(texel) {
            plane[block].set(word);
        }
    }
}

#[inline(always)]
fn combine_block<S: Simd>(
    simd: S,
    format: &Description,
    mode: ResolveMode,
    planes: &[Plane],
    words: usize,
    block: usize,
) -> Texels<S> {
    // Dividing first is exact, and keeps a sum of large floats finite.
    let weight = if mode == ResolveMode::Average { words as f32 / planes.len() as f32 } else { 1.0 };
    let mut result = [F32::splat(simd, 0.0); 4];
    for (index, sample) in planes.chunks_exact(words).enumerate() {
        let values = codec::decode(format, load(simd, sample, block));
        for (result, value) in result.iter_mut().zip(values) {
            // Stencil values are small integers, whose bits compare alike as floats.
            let value = value.as_f32();
            *result = match mode {
                ResolveMode::Average => *result + value * weight,
                ResolveMode::Min if index > 0 => exact::min(*result, value),
                ResolveMode::Max if index > 0 => exact::max(*result, value),
                _ => value,
            };
        }
    }
    array_of!(4, channel => result[channel].as_u32())
}

#[inline(always)]
fn load<S: Simd>(simd: S, planes: &[Plane], block: usize) -> codec::Words<S> {
    array_of!(4, word => planes[word.min(planes.len() - 1)][block].u32(simd))
}
