//! The input of the filters: a position, a mip level and a filter choice for each lane of a batch.
//!
//! A *batch* is up to 128 shader invocations, one per *lane*. A `Register` holds one value for each.

use lanes::prelude::*;

use super::lookup::TexelOffset;
use crate::{AddressMode, NumericFormat, PixelRevision, Sampler, View, ViewType};

/// One tap (a nearest, bilinear or trilinear sample) for each lane of a batch.
#[derive(Clone, Copy)]
pub(super) struct Taps<'a> {
    pub view: &'a View,
    pub sampler: &'a Sampler,
    /// s, t, and then r for a 3D image, or else the array layer (`6 * layer + face` for cubes).
    pub coordinates: [&'a Register; 3],
    pub offset: TexelOffset<'a>,
    /// The reference value of a depth comparison.
    pub reference: Option<&'a Register>,
    /// The mip level in fixed point. Its [`WEIGHT_BITS`](crate::WEIGHT_BITS) fraction bits are the weight of the next
    /// level.
    pub levels: &'a Register,
    /// The lanes that use the linear filter; the others use nearest.
    pub linear: Mask,
    pub channels: &'a [ChannelMapping],
    /// If set, it is called with these taps and their lanes, in place of the filter.
    pub visitor: Option<TapVisitor<'a>>,
}

type TapVisitor<'a> = &'a dyn Fn(&Taps, Mask);

/// A channel to filter: `output` of the result comes from channel `source` of the texels.
#[derive(Clone, Copy, Default)]
pub(super) struct ChannelMapping {
    pub output: usize,
    pub source: usize,
}

impl Taps<'_> {
    /// Whether filtering crosses the edges between cube faces.
    #[inline(always)]
    pub fn is_seamless(&self) -> bool {
        self.view.view_type.is_cube() && self.sampler.seamless_cubes
    }

    /// Whether the view has a third axis: depth, layers or faces.
    #[inline(always)]
    pub fn has_slices(&self) -> bool {
        !matches!(self.view.view_type, ViewType::D1 | ViewType::D2)
    }

    pub fn has_border(&self) -> bool {
        self.sampler.address[..self.view.view_type.dimensions()].contains(&AddressMode::ClampToBorder)
    }

    /// The border color, clamped to the range of the view's format (`#textures-border-replacement`).
    pub fn border_color(&self) -> [u32; 4] {
        let format = self.view.format;
        let border_color = self.sampler.border;
        let clamped = |low: f32, high| border_color.map(|bits| f32::from_bits(bits).clamp(low, high).to_bits());
        // A normalized format has no NaN: one that is written to it becomes 0.
        // A pixel revision is a numbered set of the results that Vulkan leaves open.
        let replaces_nan = self.view.revision >= PixelRevision::V2;
        let normalized =
            |low| clamped(low, 1.0).map(|bits| if replaces_nan && f32::from_bits(bits).is_nan() { 0 } else { bits });
        match format.numeric {
            NumericFormat::Unorm | NumericFormat::Srgb => normalized(0.0),
            NumericFormat::Snorm => normalized(-1.0),
            NumericFormat::Ufloat => clamped(0.0, f32::INFINITY),
            // Encoding saturates an integer to its channel's width.
            NumericFormat::Uint | NumericFormat::Sint => format.decode_one(format.encode_one(border_color)),
            _ => border_color,
        }
    }

    /// 1.0 where the sampler's comparison passes, and 0.0 elsewhere (`#textures-depth-compare-operation`). For a UNORM
    /// format, the reference is clamped to 0..1 first.
    #[inline(always)]
    pub fn depth_compare<S: Simd>(&self, reference: F32<S>, depth: F32<S>) -> F32<S> {
        let is_unorm = self.view.description.numeric == NumericFormat::Unorm;
        let reference = if is_unorm { exact::clamp(reference, 0.0, 1.0) } else { reference };
        let one = F32::splat(depth.simd, 1.0);
        let zero = F32::splat(depth.simd, 0.0);
        self.sampler.compare.test(reference, depth).select(one, zero)
    }
}

/// Rounds a layer coordinate to one of `count` layers.
#[inline(always)]
pub(super) fn nearest_layer<S: Simd>(coordinate: F32<S>, count: u32) -> U32<S> {
    exact::to_i32_in_range(exact::clamp(coordinate, 0.0, count.saturating_sub(1) as f32).round_ties_even()).as_u32()
}
