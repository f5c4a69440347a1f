//! The up to eight texels around a tap in one level, for any view and any sampler.

use lanes::prelude::*;

use super::axis::{self, Span};
use super::{Offset, Taps, cube};
use crate::access::Level;
use crate::codec::Texels;
use crate::{AddressMode, Numeric};

/// Offsets beyond this are invalid; bounding them keeps the index arithmetic exact.
const LARGEST_OFFSET: i32 = 1 << 16;

/// Bit `axis` of a *corner* says which of the two texels along that axis it is.
pub(super) struct Footprint<S: Simd> {
    level: Level<S>,
    spans: [Span<S>; 3],
}

impl<S: Simd> Footprint<S> {
    /// The footprint of vector `v` in the levels `numbers`: two texels wide where `linear`, and else one.
    #[inline(always)]
    pub fn new(taps: &Taps, v: usize, numbers: U32<S>, linear: Bool<S>) -> Footprint<S> {
        let simd = numbers.simd;
        outline!(simd, {
            let level = taps.view.level(numbers);
            let mut spans = [Span::nearest(F32::splat(simd, 0.0)); 3];
            spans[2].index = [taps.slice(simd, v).as_i32(); 2];
            for (axis, span) in spans.iter_mut().enumerate().take(taps.view.view_type.axes()) {
                *span = Self::span(taps, v, axis, level.extent[axis].as_i32(), linear);
            }
            Footprint { level, spans }
        })
    }

    #[inline(always)]
    fn span(taps: &Taps, v: usize, axis: usize, size: I32<S>, linear: Bool<S>) -> Span<S> {
        let simd = size.simd;
        let coordinate = taps.place[axis][v].f32(simd);
        let mode = taps.sampler.address[axis];
        let position = if taps.is_seamless() {
            exact::clamp(coordinate, 0.0, 1.0) * size.to_float::<F32<S>>()
        } else {
            axis::position(
                coordinate,
                if taps.sampler.unnormalized { F32::splat(simd, 1.0) } else { size.to_float() },
                mode,
            )
        };
        let offset = match taps.offset {
            Offset::Constant(offset) => I32::splat(simd, offset[axis]),
            Offset::PerLane(offset) => offset[axis][v].i32(simd),
        };
        let offset = offset.max(I32::splat(simd, -LARGEST_OFFSET)).min(I32::splat(simd, LARGEST_OFFSET));

        let (between, nearest) = (Span::linear(position), Span::nearest(position));
        let index = array_of!(2, side => if taps.is_seamless() {
            linear.select(between.index[side], nearest.index[side].min(size - 1))
        } else {
            axis::wrap(linear.select(between.index[side], nearest.index[side]) + offset, size, mode)
        });
        Span { index, fraction: linear.select(between.fraction, nearest.fraction) }
    }

    #[inline(always)]
    pub fn weight(&self, corner: usize) -> F32<S> {
        self.spans[0].weight(corner & 1) * self.spans[1].weight(corner >> 1 & 1) * self.spans[2].weight(corner >> 2)
    }

    /// The texels at `corner` for the `live` lanes of vector `v`, with borders put in and depths compared.
    #[inline(always)]
    pub fn texels(&self, taps: &Taps, v: usize, corner: usize, live: u16) -> Texels<S> {
        let simd = self.level.offset.simd;
        outline!(simd, {
            let mut index = array_of!(3, axis => self.spans[axis].index[corner >> axis & 1].as_u32());
            if taps.is_seamless() && self.level.contains(index).any_false() {
                index = cube::cross_edge(index, self.level.extent[0]);
            }
            let inside = self.level.contains(index);
            let mut texels = taps.view.texels(&self.level, index, live & inside.to_bitmask() as u16);
            if inside.any_false() {
                let border = taps.border();
                texels = array_of!(4, c => inside.select(texels[c], U32::splat(simd, border[c])));
            }
            if let Some(reference) = taps.reference {
                texels[0] = taps.compare(reference[v].f32(simd), texels[0].as_f32()).as_u32();
            }
            texels
        })
    }
}

impl Taps<'_> {
    #[inline(always)]
    fn is_seamless(&self) -> bool {
        self.view.view_type.is_cube() && self.sampler.seamless_cubes
    }

    /// The border colour, within the range of the view's format (`#textures-texel-replacement`).
    fn border(&self) -> [u32; 4] {
        let format = self.view.description;
        if !self.sampler.address.contains(&AddressMode::ClampToBorder) {
            return [0; 4];
        }
        let clamped = |low: f32, high| self.sampler.border.map(|bits| f32::from_bits(bits).clamp(low, high).to_bits());
        match format.numeric {
            Numeric::Unorm | Numeric::Srgb => clamped(0.0, 1.0),
            Numeric::Snorm => clamped(-1.0, 1.0),
            Numeric::Ufloat => clamped(0.0, f32::INFINITY),
            Numeric::Uint | Numeric::Sint => {
                self.view.format.decode_one(self.view.format.encode_one(self.sampler.border))
            }
            _ => self.sampler.border,
        }
    }
}
