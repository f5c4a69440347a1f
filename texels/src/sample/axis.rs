//! One axis of a filter: from a coordinate to two adjacent texel indices and their weights
//! (`#textures-unnormalized-to-integer`, `#textures-wrapping-operation`).
//!
//! With `u = s * size`, the linear filter reads `i0 = floor(u - 0.5)` and `i0 + 1`, and the second has the weight
//! `fract(u - 0.5)`. Both indices are then wrapped by the address mode.
//!
//! `taps` holds one filtered sample per lane. `v` indexes the 16-lane vectors of a batch of invocations, and `live` is
//! the mask of its active lanes.

use lanes::prelude::*;

use super::lookup::TexelOffset;
use super::taps::Taps;
use crate::{AddressMode, WEIGHT_BITS};

/// 1.0 in fixed point, for both texel positions and weights.
pub(super) const WEIGHT_ONE: i32 = 1 << WEIGHT_BITS;
/// Positions are clamped to this many texels: too far for a valid offset to lead back into the image, yet small enough
/// for fixed point.
const MAX_POSITION: i32 = 1 << 20;

/// The fraction bits of a fixed-point number, as a float.
#[inline(always)]
pub(super) fn fraction_of<S: Simd>(fixed_point: I32<S>) -> F32<S> {
    (fixed_point & (WEIGHT_ONE - 1)).to_float::<F32<S>>() * (1.0 / WEIGHT_ONE as f32)
}

/// The two texels, i0 and i1, that each lane reads along one axis.
pub(super) struct AxisTexels {
    /// Wrapped into the level, except where they refer to the border or to an adjacent cube face.
    pub index: [Register; 2],
    /// The weight of i1. That of i0 is `1 - fraction`.
    pub fraction: Register,
}

impl AxisTexels {
    pub const ZERO: AxisTexels = AxisTexels { index: [Register::ZERO; 2], fraction: Register::ZERO };

    /// Finds the texels around the taps along `axis`, in the mip `levels`. Returns whether i1 has weight in any lane.
    pub fn compute(&mut self, taps: &Taps, axis: usize, levels: &Register, live: Mask) -> bool {
        let is_normalized_without_offset =
            matches!(taps.offset, TexelOffset::Constant([0, 0, 0])) && !taps.sampler.unnormalized;
        match taps.sampler.address[axis] {
            _ if taps.is_seamless() => self.compute_with(Seamless, taps, axis, levels, live),
            AddressMode::Repeat if is_normalized_without_offset => self.compute_with(Repeat, taps, axis, levels, live),
            AddressMode::ClampToEdge if is_normalized_without_offset => {
                self.compute_with(ClampToEdge, taps, axis, levels, live)
            }
            mode => self.compute_with(AnyAddressMode { taps, axis, mode }, taps, axis, levels, live),
        }
    }

    fn compute_with(
        &mut self,
        wrapping: impl Wrapping,
        taps: &Taps,
        axis: usize,
        levels: &Register,
        live: Mask,
    ) -> bool {
        dispatch_as!(neighbors, taps.view.isa, simd => {
            let coordinates = taps.coordinates[axis];
            let linear = taps.linear;
            let base_size = U32::splat(simd, taps.view.levels.extent[axis].0[0]);
            let mut all_positions_ored = I32::splat(simd, 0);
            for v in live.vectors() {
                // The size of the mip level: max(base_size >> level, 1).
                let size = (base_size >> (levels[v].u32(simd) & 31)).as_i32().max(I32::splat(simd, 1));
                let fixed_position = wrapping.fixed_point(coordinates[v].f32(simd), size, linear[v]);
                let [first, second] = wrapping.neighbors(fixed_position >> WEIGHT_BITS, size, v);
                self.index[0][v].set(first);
                self.index[1][v].set(second);
                self.fraction[v].set(fraction_of(fixed_position));
                all_positions_ored |= fixed_position;
            }
            (all_positions_ored & (WEIGHT_ONE - 1)).simd_eq(0).any_false()
        })
    }

    /// The weight of texel 0 or 1.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S, v: usize, side: usize) -> F32<S> {
        let fraction = self.fraction[v].f32(simd);
        if side == 0 { F32::splat(simd, 1.0) - fraction } else { fraction }
    }
}

/// The wrapping operation. [`AnyAddressMode`] handles every sampler; [`Repeat`] and [`ClampToEdge`] are faster versions
/// for normalized coordinates with no offset.
trait Wrapping: Copy {
    /// The tap's position, in the form of [`to_fixed_point`]. It is in range for any coordinate, even NaN. `linear` has
    /// a bit for each lane that uses the linear filter.
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        to_fixed_point(exact::clamp(coordinate, 0.0, 1.0) * size.to_float::<F32<S>>(), linear)
    }

    /// `index` and `index + 1`, wrapped.
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, v: usize) -> [I32<S>; 2];
}

/// Converts a position in texels to fixed point, relative to the center of texel 0. Lanes that are not `linear` snap to
/// the center of the texel they are in, which then gets all the weight: that is the nearest filter.
#[inline(always)]
fn to_fixed_point<S: Simd>(position: F32<S>, linear: u16) -> I32<S> {
    let linear_position = exact::round_to_i32_in_range(position * WEIGHT_ONE as f32) - WEIGHT_ONE / 2;
    if linear == u16::MAX {
        return linear_position;
    }
    // `condition` turns a bit mask into one boolean per lane.
    condition(position.simd, linear).select(linear_position, exact::to_i32_in_range(position.floor()) << WEIGHT_BITS)
}

/// For seamless cubes: leaves an index of -1 or `size` as it is, for [`cross_edge`](super::cube::cross_edge) to
/// resolve.
#[derive(Clone, Copy)]
struct Seamless;

impl Wrapping for Seamless {
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        [index.min(size - 1), index + 1]
    }
}

#[derive(Clone, Copy)]
struct ClampToEdge;

impl Wrapping for ClampToEdge {
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        [index.max(I32::splat(size.simd, 0)).min(size - 1), (index + 1).min(size - 1)]
    }
}

#[derive(Clone, Copy)]
struct Repeat;

impl Wrapping for Repeat {
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        to_fixed_point(reduce_to_period(coordinate, 1.0) * size.to_float::<F32<S>>(), linear)
    }

    /// An index is at most one texel out of range, so an unsigned minimum wraps it: -1 is huge when read as unsigned.
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        let index = index.as_u32();
        let last = size.as_u32() - 1;
        [index.min(last).as_i32(), (index + 1).min(index - last).as_i32()]
    }
}

/// `coordinate` modulo `period`. Doing this before scaling to texels loses no precision.
#[inline(always)]
fn reduce_to_period<S: Simd>(coordinate: F32<S>, period: f32) -> F32<S> {
    exact::max(coordinate - (coordinate * (1.0 / period)).floor() * period, 0.0)
}

#[derive(Clone, Copy)]
struct AnyAddressMode<'a> {
    taps: &'a Taps<'a>,
    axis: usize,
    mode: AddressMode,
}

impl Wrapping for AnyAddressMode<'_> {
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        let coordinate = match self.mode {
            AddressMode::Repeat => reduce_to_period(coordinate, 1.0),
            AddressMode::MirroredRepeat => reduce_to_period(coordinate, 2.0),
            _ => coordinate,
        };
        let position = if self.taps.sampler.unnormalized { coordinate } else { coordinate * size.to_float::<F32<S>>() };
        to_fixed_point(exact::clamp(position, -MAX_POSITION as f32, MAX_POSITION as f32), linear)
    }

    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, v: usize) -> [I32<S>; 2] {
        let simd = size.simd;
        let offset = match self.taps.offset {
            TexelOffset::Constant(offset) => I32::splat(simd, offset[self.axis]),
            TexelOffset::PerLane(offset) => offset[self.axis][v].i32(simd),
        };
        let index = index + offset.max(I32::splat(simd, -MAX_POSITION)).min(I32::splat(simd, MAX_POSITION));
        array_of!(2, side => wrap(index + side as i32, size, self.mode))
    }
}

/// Wraps an index into `0..size`. `ClampToBorder` leaves it out of range, which marks a border texel.
#[inline(always)]
fn wrap<S: Simd>(index: I32<S>, size: I32<S>, mode: AddressMode) -> I32<S> {
    match mode {
        AddressMode::Repeat => modulo(index, size),
        AddressMode::MirroredRepeat => {
            let in_period = modulo(index, size + size);
            in_period.min(size + size - 1 - in_period)
        }
        AddressMode::ClampToEdge => index.max(I32::splat(index.simd, 0)).min(size - 1),
        AddressMode::ClampToBorder => index,
        // `!index` is `-1 - index`, the mirror image of a negative index.
        AddressMode::MirrorClampToEdge => index.max(!index).min(size - 1),
    }
}

/// `index` modulo `period`, by float division as SIMD has no integer one. Adding 0.5 keeps the quotient away from
/// integers, so that rounding cannot change its floor.
#[inline(always)]
fn modulo<S: Simd>(index: I32<S>, period: I32<S>) -> I32<S> {
    let periods = ((index.to_float::<F32<S>>() + 0.5) / period.to_float::<F32<S>>()).floor();
    index - exact::to_i32_in_range(periods) * period
}
