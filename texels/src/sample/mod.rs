//! Filtered lookups (`#textures-texel-filtering` and the sections before it). A lookup goes through these steps:
//!
//! 1. [`cube`] turns a direction into a place on a face.
//! 2. [`lod`] measures the pixel's footprint, and picks levels and a filter.
//! 3. [`anisotropy`] spreads several taps along a stretched footprint.
//! 4. Each tap is filtered: by [`bilinear`] if it has a kernel for the format and sampler, or else by [`general`].
//!
//! The choice of kernel never depends on the lanes, so a lane's result never depends on its company in the batch.

mod anisotropy;
mod axis;
mod bilinear;
mod cube;
mod footprint;
mod general;
mod lod;
mod ycbcr;

use lanes::prelude::*;

use self::lod::Detail;
pub(crate) use self::ycbcr::Planes;
pub use self::ycbcr::{ColourModel, Conversion};
use crate::view::Source;
use crate::{Compare, Numeric, Sampler, View, ViewType, ZERO};

/// The operands of a sampling instruction. They are floats unless said otherwise.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    /// In SPIR-V's order: one for each axis (three for a cube), then the layer of an array. A projection has already
    /// been divided out. Those that the view's type has no use for are ignored.
    pub coordinates: [&'a Register; 4],
    pub lod: Lod<'a>,
    pub min_lod: Option<&'a Register>,
    pub offset: Offset<'a>,
    /// What depths are compared with.
    pub reference: Option<&'a Register>,
    /// The channels of the result that the shader uses; red is bit 0. The others are left as they were.
    pub wanted: u8,
}

impl<'a> Lookup<'a> {
    /// A lookup of all four channels at an implicit level of detail.
    pub fn at(given: &[&'a Register]) -> Lookup<'a> {
        let coordinates = std::array::from_fn(|index| given.get(index).copied().unwrap_or(&ZERO));
        Lookup { coordinates, lod: Lod::Implicit, min_lod: None, offset: Offset::NONE, reference: None, wanted: 0b1111 }
    }
}

/// Where the level of detail comes from.
#[derive(Clone, Copy)]
pub enum Lod<'a> {
    /// From the coordinates of all four lanes of the quad, live or not.
    Implicit,
    /// The same, plus this.
    Bias(&'a Register),
    Explicit(&'a Register),
    /// From how the coordinates change along x and y.
    Gradients {
        dx: [&'a Register; 3],
        dy: [&'a Register; 3],
    },
}

/// Whole texels to add along each axis.
#[derive(Clone, Copy)]
pub enum Offset<'a> {
    Constant([i32; 3]),
    PerLane([&'a Register; 3]),
}

impl Offset<'_> {
    pub const NONE: Offset<'static> = Offset::Constant([0; 3]);
}

/// One tap for each lane of a batch: what a filter kernel is given.
#[derive(Clone, Copy)]
struct Taps<'a> {
    view: &'a View,
    sampler: &'a Sampler,
    /// s, t, and then r or the slice.
    place: [&'a Register; 3],
    offset: Offset<'a>,
    reference: Option<&'a Register>,
    detail: &'a Detail,
    /// For each channel of the result that has to be filtered, the channel of the texels that it comes from.
    channels: [Option<usize>; 4],
}

impl View {
    /// Filters the image into `out`, for the vectors of `live`. A comparison's result is in the first channel.
    pub fn sample(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        if let Some(planes) = &self.planes {
            return planes.sample(sampler, lookup, live, out);
        }
        let channels = self.fill_constant_channels(lookup.wanted, live, out);
        self.with_taps(sampler, lookup, live, |taps| {
            let taps = Taps { channels, ..taps };
            if anisotropy::applies(self, sampler, lookup) {
                anisotropy::filter(&taps, lookup, live, out);
            } else if lod::matters(self, sampler) {
                let mut detail = Detail::BASE;
                lod::select(self, sampler, lookup, live, &mut detail);
                Taps { detail: &detail, ..taps }.filter(live, out);
            } else {
                taps.filter(live, out);
            }
        });
    }

    /// Channel `component` of the four texels that a linear filter would read in the first level, in the order
    /// (0,1), (1,1), (1,0), (0,0). The lookup's level of detail is ignored.
    pub fn gather(&self, sampler: &Sampler, lookup: &Lookup, component: usize, live: Mask, out: &mut [Register; 4]) {
        self.with_taps(sampler, lookup, live, |taps| general::gather(&taps, self.sources[component % 4], live, out));
    }

    /// What `OpImageQueryLod` returns: the level that would be read, and the level of detail before clamping.
    pub fn query_lod(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 2]) {
        lod::query(self, sampler, lookup, live, out);
    }

    /// Calls `then` with taps in the first level, at the place that the lookup's coordinates mean.
    fn with_taps(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, then: impl FnOnce(Taps)) {
        let Lookup { coordinates: [first, second, third, _], offset, reference, .. } = *lookup;
        let on_face;
        let place = match self.view_type {
            ViewType::D1 => [first, &ZERO, &ZERO],
            ViewType::D1Array => [first, &ZERO, second],
            ViewType::D2 => [first, second, &ZERO],
            ViewType::D2Array | ViewType::D3 => [first, second, third],
            ViewType::Cube | ViewType::CubeArray => {
                on_face = cube::project(self, lookup, live);
                on_face.each_ref()
            }
        };
        then(Taps { view: self, sampler, place, offset, reference, detail: &Detail::BASE, channels: [None; 4] });
    }

    /// Writes the `wanted` channels that do not depend on texels, and returns the sources of the others.
    fn fill_constant_channels(&self, wanted: u8, live: Mask, out: &mut [Register; 4]) -> [Option<usize>; 4] {
        std::array::from_fn(|index| match self.sources[index] {
            _ if wanted >> index & 1 == 0 => None,
            Source::Channel(channel) => Some(channel),
            Source::Constant(bits) => {
                live.vectors().for_each(|v| out[index][v] = Vector::splat(bits));
                None
            }
        })
    }
}

impl Taps<'_> {
    fn filter(&self, live: Mask, out: &mut [Register; 4]) {
        bilinear::kernel_for(self).unwrap_or(general::filter)(self, live, out);
    }

    /// The slice that an array's layer coordinate means.
    #[inline(always)]
    fn slice<S: Simd>(&self, simd: S, v: usize) -> U32<S> {
        nearest_layer(self.place[2][v].f32(simd), self.view.levels.extent[2].0[0])
    }

    /// 1.0 where the comparison of `reference` with `depth` holds, and 0.0 elsewhere.
    #[inline(always)]
    fn compare<S: Simd>(&self, reference: F32<S>, depth: F32<S>) -> F32<S> {
        let simd = depth.simd;
        let is_unorm = self.view.description.numeric == Numeric::Unorm;
        let reference = if is_unorm { exact::clamp(reference, 0.0, 1.0) } else { reference };
        let holds = match self.sampler.compare {
            Compare::Never => Bool::splat(simd, false),
            Compare::Less => reference.simd_lt(depth),
            Compare::Equal => reference.simd_eq(depth),
            Compare::LessOrEqual => reference.simd_le(depth),
            Compare::Greater => reference.simd_gt(depth),
            Compare::NotEqual => !reference.simd_eq(depth),
            Compare::GreaterOrEqual => reference.simd_ge(depth),
            Compare::Always => Bool::splat(simd, true),
        };
        holds.select(F32::splat(simd, 1.0), F32::splat(simd, 0.0))
    }
}

/// Rounds a layer coordinate to one of `count` layers.
#[inline(always)]
fn nearest_layer<S: Simd>(coordinate: F32<S>, count: u32) -> U32<S> {
    exact::to_i32_in_range(exact::clamp(coordinate, 0.0, count.saturating_sub(1) as f32).round_ties_even()).as_u32()
}
