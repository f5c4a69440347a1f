//! One axis of a filter: from a coordinate to two neighbouring texels and their weights
//! (`#textures-unnormalized-to-integer`, `#textures-wrapping-operation`).

use lanes::prelude::*;

use crate::{AddressMode, WEIGHT_BITS};

/// A whole texel, or a whole weight, in fixed point.
pub(super) const WEIGHT_ONE: u32 = 1 << WEIGHT_BITS;
/// Further from the image than any offset leads back from, and small enough for fixed point.
const FAR: f32 = (1 << 20) as f32;

/// Two texels along an axis.
#[derive(Clone, Copy)]
pub(super) struct Span<S: Simd> {
    pub index: [I32<S>; 2],
    /// The weight of the second texel; the first has the rest.
    pub fraction: F32<S>,
}

impl<S: Simd> Span<S> {
    /// The texel under `position`, which counts texels, with all the weight.
    #[inline(always)]
    pub fn nearest(position: F32<S>) -> Span<S> {
        let index = exact::to_i32_in_range(position.floor());
        Span { index: [index; 2], fraction: F32::splat(position.simd, 0.0) }
    }

    /// The texels whose centres are on either side of `position`, which is first snapped to the grid of weights.
    #[inline(always)]
    pub fn linear(position: F32<S>) -> Span<S> {
        let snapped = exact::to_i32_in_range((position * WEIGHT_ONE as f32).round_ties_even());
        let from_centre = snapped - WEIGHT_ONE as i32 / 2;
        let first = from_centre >> WEIGHT_BITS;
        let fraction = (from_centre & (WEIGHT_ONE as i32 - 1)).to_float::<F32<S>>() * (1.0 / WEIGHT_ONE as f32);
        Span { index: [first, first + 1], fraction }
    }

    /// The weight of texel 0 or 1.
    #[inline(always)]
    pub fn weight(&self, side: usize) -> F32<S> {
        if side == 0 { -self.fraction + 1.0 } else { self.fraction }
    }
}

/// A coordinate in texels. Whole periods go first, while they cost no precision. NaN gives a far, finite position.
#[inline(always)]
pub(super) fn position<S: Simd>(coordinate: F32<S>, scale: F32<S>, mode: AddressMode) -> F32<S> {
    let reduced = match mode {
        AddressMode::Repeat => coordinate - coordinate.floor(),
        AddressMode::MirroredRepeat => coordinate - (coordinate * 0.5).floor() * 2.0,
        _ => coordinate,
    };
    exact::clamp(reduced * scale, -FAR, FAR)
}

/// Brings an index into `0..size`, unless what lies outside is a border.
#[inline(always)]
pub(super) fn wrap<S: Simd>(index: I32<S>, size: I32<S>, mode: AddressMode) -> I32<S> {
    match mode {
        AddressMode::Repeat => modulo(index, size),
        AddressMode::MirroredRepeat => {
            let in_period = modulo(index, size + size);
            in_period.min(size + size - 1 - in_period)
        }
        AddressMode::ClampToEdge => index.max(I32::splat(index.simd, 0)).min(size - 1),
        AddressMode::ClampToBorder => index,
        AddressMode::MirrorClampToEdge => index.max(!index).min(size - 1),
    }
}

/// There is no SIMD integer division. Aiming at the texel's centre keeps the float quotient clear of whole numbers.
#[inline(always)]
fn modulo<S: Simd>(index: I32<S>, period: I32<S>) -> I32<S> {
    let periods = ((index.to_float::<F32<S>>() + 0.5) / period.to_float::<F32<S>>()).floor();
    index - exact::to_i32_in_range(periods) * period
}
