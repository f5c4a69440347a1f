//! Filtered lookups (`#textures-texel-filtering` and the sections before it). A lookup goes through these steps:
//!
//! 1. [`cube`] turns a direction into a place on a face.
//! 2. [`lod`] measures the pixel's footprint, and picks levels and a filter.
//! 3. [`anisotropy`] spreads several taps along a stretched footprint.
//! 4. [`footprint`] finds the texels around each tap, one [`axis`] at a time.
//! 5. They are loaded and combined: by [`average`] if it serves the format and the sampler, or else by [`general`].
//!
//! Each step is a short loop over the whole batch, which keeps the CPU busier than one long chain for each vector.
//! The choice of filter never depends on the lanes, so a lane's result never depends on its company in the batch.

mod anisotropy;
mod average;
mod axis;
mod cube;
mod footprint;
mod general;
mod lod;
mod solid;
mod ycbcr;

use std::cell::RefCell;

use lanes::prelude::*;

use self::average::Corners;
use self::footprint::Footprint;
use self::lod::Detail;
pub(crate) use self::ycbcr::Planes;
pub use self::ycbcr::{YcbcrConversion, YcbcrModel};
use crate::view::Source;
use crate::{AddressMode, NumericFormat, Sampler, View, ViewType, ZERO};

/// The operands of a sampling instruction. They are floats unless said otherwise.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    /// In SPIR-V's order: one for each axis (three for a cube), then the layer of an array. A projection has already
    /// been divided out. Those that the view's type has no use for are ignored.
    pub coordinates: [&'a Register; 4],
    pub lod: Lod<'a>,
    pub min_lod: Option<&'a Register>,
    pub offset: TexelOffset<'a>,
    /// What depths are compared with.
    pub reference: Option<&'a Register>,
    /// The channels of the result that the shader uses; red is bit 0. The others are left as they were.
    pub wanted: u8,
}

impl<'a> Lookup<'a> {
    /// A lookup of all four channels at an implicit level of detail.
    pub fn at(given: &[&'a Register]) -> Lookup<'a> {
        let coordinates = std::array::from_fn(|index| given.get(index).copied().unwrap_or(&ZERO));
        Lookup {
            coordinates,
            lod: Lod::Implicit,
            min_lod: None,
            offset: TexelOffset::NONE,
            reference: None,
            wanted: 0b1111,
        }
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
pub enum TexelOffset<'a> {
    Constant([i32; 3]),
    PerLane([&'a Register; 3]),
}

impl TexelOffset<'_> {
    pub const NONE: TexelOffset<'static> = TexelOffset::Constant([0; 3]);
}

/// One tap for each lane of a batch: what a filter is given.
#[derive(Clone, Copy)]
struct Taps<'a> {
    view: &'a View,
    sampler: &'a Sampler,
    /// s, t, and then r or the slice.
    place: [&'a Register; 3],
    offset: TexelOffset<'a>,
    reference: Option<&'a Register>,
    /// A level, with [`WEIGHT_BITS`](crate::WEIGHT_BITS) fraction bits for the weight of the next.
    levels: &'a Register,
    /// The lanes that blend neighboring texels.
    linear: Mask,
    channels: &'a [Route],
}

/// A channel of the result that has to be filtered, and the channel of the texels that it comes from.
#[derive(Clone, Copy, Default)]
struct Route {
    result: usize,
    source: usize,
}

thread_local! {
    // Kept from call to call, because clearing this much room would cost as much as a lookup.
    static SCRATCH: RefCell<(Footprint, Corners)> = const { RefCell::new((Footprint::ZERO, Corners::ZERO)) };
}

impl View {
    /// Filters the image into `out`, for the vectors of `live`. A comparison's result is in the first channel.
    pub fn sample(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        if let Some(planes) = &self.planes {
            return planes.sample(sampler, lookup, live, out);
        }
        match solid::leader(self, lookup, live) {
            Some(lane) => {
                solid::spread(self, lookup, lane, live, out, |one, out| self.filter(sampler, lookup, one, out))
            }
            None => self.filter(sampler, lookup, live, out),
        }
    }

    fn filter(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        let mut routes = [Route::default(); 4];
        let channels = self.route_channels(lookup.wanted, live, out, &mut routes);
        self.with_taps(sampler, lookup, live, |taps| {
            if anisotropy::applies(self, sampler, lookup) {
                anisotropy::filter(&Taps { channels, ..taps }, lookup, live, out);
            } else if lod::matters(self, sampler) {
                let mut detail = Detail::BASE;
                lod::select(self, sampler, lookup, live, &mut detail);
                Taps { channels, ..taps }.at(&detail).filter(live, out);
            } else {
                Taps { channels, ..taps }.at(&Detail::BASE).filter(live, out);
            }
        });
    }

    /// Channel `component` of the four texels that a linear filter would read in the first level, in the order
    /// (0,1), (1,1), (1,0), (0,0). The lookup's level of detail is ignored.
    pub fn gather(&self, sampler: &Sampler, lookup: &Lookup, component: usize, live: Mask, out: &mut [Register; 4]) {
        let source = self.sources[component % 4];
        self.with_taps(sampler, lookup, live, |taps| {
            SCRATCH.with_borrow_mut(|(footprint, corners)| {
                footprint.for_each_square(&taps, live, |square| match source {
                    Source::Channel(channel) if average::gathers(&taps) => corners.gather(&taps, &square, channel, out),
                    _ => general::gather(&taps, &square, source, out),
                });
            });
        });
    }

    /// What `OpImageQueryLod` returns: the level that would be read, and the level of detail before clamping.
    pub fn query_lod(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 2]) {
        lod::query(self, sampler, lookup, live, out);
    }

    /// Calls `then` with linear taps in the first level, at the place that the lookup's coordinates mean.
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
        then(Taps { view: self, sampler, place, offset, reference, levels: &ZERO, linear: Mask::ALL, channels: &[] });
    }

    /// Writes the `wanted` channels that do not depend on texels, and lists the others in `routes`.
    fn route_channels<'a>(
        &self,
        wanted: u8,
        live: Mask,
        out: &mut [Register; 4],
        routes: &'a mut [Route; 4],
    ) -> &'a [Route] {
        let mut count = 0;
        for result in Bits(u64::from(wanted) & 0b1111) {
            match self.sources[result] {
                Source::Constant(bits) => live.vectors().for_each(|v| out[result][v] = Vector::splat(bits)),
                Source::Channel(source) => {
                    routes[count] = Route { result, source };
                    count += 1;
                }
            }
        }
        &routes[..count]
    }
}

impl<'a> Taps<'a> {
    fn at(self, detail: &'a Detail) -> Taps<'a> {
        Taps { levels: &detail.levels, linear: detail.linear_lanes(self.view, self.sampler), ..self }
    }

    fn filter(&self, live: Mask, out: &mut [Register; 4]) {
        let is_average = average::applies(self);
        SCRATCH.with_borrow_mut(|(footprint, corners)| {
            footprint.for_each_square(self, live, |square| match is_average {
                true => corners.filter(self, &square, out),
                false => general::filter(self, &square, out),
            });
        });
    }

    #[inline(always)]
    fn is_seamless(&self) -> bool {
        self.view.view_type.is_cube() && self.sampler.seamless_cubes
    }

    #[inline(always)]
    fn has_slices(&self) -> bool {
        !matches!(self.view.view_type, ViewType::D1 | ViewType::D2)
    }

    fn has_border(&self) -> bool {
        self.sampler.address[..self.view.view_type.dimensions()].contains(&AddressMode::ClampToBorder)
    }

    /// The border color, within the range of the view's format (`#textures-texel-replacement`).
    fn border(&self) -> [u32; 4] {
        let format = self.view.format;
        let border = self.sampler.border;
        let clamped = |low: f32, high| border.map(|bits| f32::from_bits(bits).clamp(low, high).to_bits());
        match format.numeric {
            NumericFormat::Unorm | NumericFormat::Srgb => clamped(0.0, 1.0),
            NumericFormat::Snorm => clamped(-1.0, 1.0),
            NumericFormat::Ufloat => clamped(0.0, f32::INFINITY),
            NumericFormat::Uint | NumericFormat::Sint => format.decode_one(format.encode_one(border)),
            _ => border,
        }
    }

    /// 1.0 where the sampler's comparison holds, and 0.0 elsewhere. The reference keeps to the format's range.
    #[inline(always)]
    fn compare<S: Simd>(&self, reference: F32<S>, depth: F32<S>) -> F32<S> {
        let is_unorm = self.view.description.numeric == NumericFormat::Unorm;
        let reference = if is_unorm { exact::clamp(reference, 0.0, 1.0) } else { reference };
        let one = F32::splat(depth.simd, 1.0);
        let zero = F32::splat(depth.simd, 0.0);
        self.sampler.compare.holds(reference, depth).select(one, zero)
    }
}

/// Rounds a layer coordinate to one of `count` layers.
#[inline(always)]
fn nearest_layer<S: Simd>(coordinate: F32<S>, count: u32) -> U32<S> {
    exact::to_i32_in_range(exact::clamp(coordinate, 0.0, count.saturating_sub(1) as f32).round_ties_even()).as_u32()
}
