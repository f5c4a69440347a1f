//! One axis of a filter: from a coordinate to two neighboring texels and their weights
//! (`#textures-unnormalized-to-integer`, `#textures-wrapping-operation`).

use lanes::prelude::*;

use super::{Taps, TexelOffset};
use crate::{AddressMode, WEIGHT_BITS};

/// A whole texel, or a whole weight, in fixed point.
pub(super) const WEIGHT_ONE: i32 = 1 << WEIGHT_BITS;
/// Further from the image than any valid offset leads back from, and small enough for fixed point.
const FAR: i32 = 1 << 20;

/// The fraction bits of a fixed-point number, as a float.
#[inline(always)]
pub(super) fn fraction_of<S: Simd>(fixed: I32<S>) -> F32<S> {
    (fixed & (WEIGHT_ONE - 1)).to_float::<F32<S>>() * (1.0 / WEIGHT_ONE as f32)
}

/// Two texels along an axis, for each lane.
pub(super) struct Spans {
    /// Inside the level, unless a border or another face of a cube lies there.
    pub index: [Register; 2],
    /// The weight of the second texel; the first has the rest.
    pub fraction: Register,
}

impl Spans {
    pub const ZERO: Spans = Spans { index: [Register::ZERO; 2], fraction: Register::ZERO };

    /// Finds the texels around the taps along `axis`, in the given `levels`. Says if any second texel has weight.
    pub fn place(&mut self, taps: &Taps, axis: usize, levels: &Register, live: Mask) -> bool {
        let is_plain = matches!(taps.offset, TexelOffset::Constant([0, 0, 0])) && !taps.sampler.unnormalized;
        match taps.sampler.address[axis] {
            _ if taps.is_seamless() => self.place_by(Seamless, taps, axis, levels, live),
            AddressMode::Repeat if is_plain => self.place_by(Repeat, taps, axis, levels, live),
            AddressMode::ClampToEdge if is_plain => self.place_by(Clamp, taps, axis, levels, live),
            mode => self.place_by(Anywhere { taps, axis, mode }, taps, axis, levels, live),
        }
    }

    fn place_by(&mut self, edges: impl Edges, taps: &Taps, axis: usize, levels: &Register, live: Mask) -> bool {
        dispatch!(taps.view.isa, simd => {
            let coordinates = taps.place[axis];
            let linear = taps.linear;
            let base_size = U32::splat(simd, taps.view.levels.extent[axis].0[0]);
            let mut any_bits = I32::splat(simd, 0);
            for v in live.vectors() {
                let size = (base_size >> (levels[v].u32(simd) & 31)).as_i32().max(I32::splat(simd, 1));
                let fixed = edges.fixed_point(coordinates[v].f32(simd), size, linear[v]);
                let [first, second] = edges.neighbors(fixed >> WEIGHT_BITS, size, v);
                self.index[0][v].set(first);
                self.index[1][v].set(second);
                self.fraction[v].set(fraction_of(fixed));
                any_bits |= fixed;
            }
            (any_bits & (WEIGHT_ONE - 1)).simd_eq(0).any_false()
        })
    }

    /// The weight of texel 0 or 1.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, simd: S, v: usize, side: usize) -> F32<S> {
        let fraction = self.fraction[v].f32(simd);
        if side == 0 { F32::splat(simd, 1.0) - fraction } else { fraction }
    }
}

/// What happens at the edges of the image. [`Anywhere`] covers every sampler; [`Repeat`] and [`Clamp`] are its common
/// cases in fewer steps.
trait Edges: Copy {
    /// The tap's position, as [`snap`] gives it. Even NaN has one.
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        snap(exact::clamp(coordinate, 0.0, 1.0) * size.to_float::<F32<S>>(), linear)
    }

    /// The texels that stand for `index` and for the one after it.
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, v: usize) -> [I32<S>; 2];
}

/// A position in texels becomes fixed point, measured from the center of the first texel. In the lanes that are not
/// `linear`, it moves to the center of the texel that it is in, which then gets all the weight.
#[inline(always)]
fn snap<S: Simd>(position: F32<S>, linear: u16) -> I32<S> {
    let between = exact::round_to_i32_in_range(position * WEIGHT_ONE as f32) - WEIGHT_ONE / 2;
    if linear == u16::MAX {
        return between;
    }
    condition(position.simd, linear).select(between, exact::to_i32_in_range(position.floor()) << WEIGHT_BITS)
}

/// Leaves a texel that is one step outside for [`cross_edge`](super::cube::cross_edge) to find.
#[derive(Clone, Copy)]
struct Seamless;

impl Edges for Seamless {
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        [index.min(size - 1), index + 1]
    }
}

#[derive(Clone, Copy)]
struct Clamp;

impl Edges for Clamp {
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        [index.max(I32::splat(size.simd, 0)).min(size - 1), (index + 1).min(size - 1)]
    }
}

#[derive(Clone, Copy)]
struct Repeat;

impl Edges for Repeat {
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        snap(within_period(coordinate, 1.0) * size.to_float::<F32<S>>(), linear)
    }

    /// An index is at most one texel outside, and a negative one is huge when it is read as unsigned.
    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, _: usize) -> [I32<S>; 2] {
        let index = index.as_u32();
        let last = size.as_u32() - 1;
        [index.min(last).as_i32(), (index + 1).min(index - last).as_i32()]
    }
}

/// Whole periods go before the coordinate is scaled, while that costs no precision.
#[inline(always)]
fn within_period<S: Simd>(coordinate: F32<S>, period: f32) -> F32<S> {
    exact::max(coordinate - (coordinate * (1.0 / period)).floor() * period, 0.0)
}

#[derive(Clone, Copy)]
struct Anywhere<'a> {
    taps: &'a Taps<'a>,
    axis: usize,
    mode: AddressMode,
}

impl Edges for Anywhere<'_> {
    #[inline(always)]
    fn fixed_point<S: Simd>(self, coordinate: F32<S>, size: I32<S>, linear: u16) -> I32<S> {
        let coordinate = match self.mode {
            AddressMode::Repeat => within_period(coordinate, 1.0),
            AddressMode::MirroredRepeat => within_period(coordinate, 2.0),
            _ => coordinate,
        };
        let position = if self.taps.sampler.unnormalized { coordinate } else { coordinate * size.to_float::<F32<S>>() };
        snap(exact::clamp(position, -FAR as f32, FAR as f32), linear)
    }

    #[inline(always)]
    fn neighbors<S: Simd>(self, index: I32<S>, size: I32<S>, v: usize) -> [I32<S>; 2] {
        let simd = size.simd;
        let offset = match self.taps.offset {
            TexelOffset::Constant(offset) => I32::splat(simd, offset[self.axis]),
            TexelOffset::PerLane(offset) => offset[self.axis][v].i32(simd),
        };
        let index = index + offset.max(I32::splat(simd, -FAR)).min(I32::splat(simd, FAR));
        array_of!(2, side => wrap(index + side as i32, size, self.mode))
    }
}

/// Brings an index into `0..size`, unless what lies outside is a border.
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
        AddressMode::MirrorClampToEdge => index.max(!index).min(size - 1),
    }
}

/// There is no SIMD integer division. Aiming at the texel's center keeps the float quotient clear of whole numbers.
#[inline(always)]
fn modulo<S: Simd>(index: I32<S>, period: I32<S>) -> I32<S> {
    let periods = ((index.to_float::<F32<S>>() + 0.5) / period.to_float::<F32<S>>()).floor();
    index - exact::to_i32_in_range(periods) * period
}
