//! Combining the samples of each texel into one.

use lanes::prelude::*;

use super::{Row, Workers};
use crate::codec::Texels;
use crate::{Numeric, Volume};

/// `VkResolveModeFlagBits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResolveMode {
    SampleZero,
    /// In linear space. Integers have no average, and take sample zero.
    Average,
    Min,
    Max,
}

/// Resolves `source` into `target`, which has one sample and the same format.
pub fn resolve(workers: Workers, source: Volume, target: Volume, mode: ResolveMode) {
    let target = target.region([0; 3], source.extent);
    let format = source.format;
    match mode {
        ResolveMode::SampleZero => super::copy(workers, source, target),
        ResolveMode::Average if format.numeric.is_integer() => super::copy(workers, source, target),
        ResolveMode::Average
            if format.numeric == Numeric::Unorm && format.has_byte_channels() && format == target.format =>
        {
            workers.for_each_row(
                &target,
                4,
                |row| dispatch!(workers.isa, simd => average_bytes(simd, &source, &target, row)),
            );
        }
        _ => workers.for_each_row(
            &target,
            32,
            |row| dispatch!(workers.isa, simd => resolve_row(simd, &source, &target, row, mode)),
        ),
    }
}

#[inline(always)]
fn resolve_row<S: Simd>(simd: S, source: &Volume, target: &Volume, row: Row, mode: ResolveMode) {
    let (first, resolved) = (row.surface(source), row.surface(target));
    for start in (0..resolved.width).step_by(LANES) {
        let (x, y) = (lane_indices(simd) + start, U32::splat(simd, row.y));
        let offsets = first.offsets(x, y);
        let mut texels: Texels<S> = first.load(offsets);
        for sample in 1..source.samples {
            let next = first.load(offsets + sample * source.sample_pitch as u32);
            texels = array_of!(4, c => combine(texels[c], next[c], mode, source.format.numeric));
        }
        if mode == ResolveMode::Average {
            texels = array_of!(4, c => (texels[c].as_f32() / source.samples as f32).as_u32());
        }
        resolved.store(resolved.offsets(x, y), texels, x.simd_lt(resolved.width).to_bitmask() as u16);
    }
}

/// Only depth and stencil have a minimum and a maximum, so the only integers here are unsigned.
#[inline(always)]
fn combine<S: Simd>(a: U32<S>, b: U32<S>, mode: ResolveMode, numeric: Numeric) -> U32<S> {
    match mode {
        ResolveMode::Min if numeric.is_integer() => a.min(b),
        ResolveMode::Max if numeric.is_integer() => a.max(b),
        ResolveMode::Min => exact::min(a.as_f32(), b.as_f32()).as_u32(),
        ResolveMode::Max => exact::max(a.as_f32(), b.as_f32()).as_u32(),
        ResolveMode::Average | ResolveMode::SampleZero => (a.as_f32() + b.as_f32()).as_u32(),
    }
}

/// Averages 8-bit channels without decoding them: even and odd bytes each add up in 16 bits. Halves round up.
#[inline(always)]
fn average_bytes<S: Simd>(simd: S, source: &Volume, target: &Volume, row: Row) {
    const EVEN_BYTES: u32 = 0x00ff_00ff;
    let resolved = row.of(target);
    let samples = row.surface(source).memory.skip(row.y as usize * source.row_pitch);
    let shift = source.samples.trailing_zeros();
    for offset in (0..resolved.len()).step_by(size_of::<Vector>()) {
        let (mut even, mut odd) = (U32::splat(simd, source.samples / 2 * 0x0001_0001), U32::splat(simd, 0));
        odd += even;
        for sample in 0..source.samples as usize {
            // An image has room after its last texel for a whole vector.
            let words = samples.load::<Vector>(sample * source.sample_pitch + offset).unwrap_or_default().u32(simd);
            even += words & EVEN_BYTES;
            odd += words >> 8 & EVEN_BYTES;
        }
        let average = Vector::of(even >> shift & EVEN_BYTES | (odd >> shift & EVEN_BYTES) << 8);
        if !resolved.store(offset, average) {
            resolved.write(offset, &bytemuck::bytes_of(&average)[..resolved.len() - offset]);
        }
    }
}
