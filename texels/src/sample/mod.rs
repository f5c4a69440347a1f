//! Texture sampling (`#textures-sample-operations`): takes a batch of coordinates, and gives filtered texel values.
//!
//! A *lookup* is one sampling instruction. It makes one *tap*, a nearest, bilinear or trilinear sample, or several taps
//! if it is anisotropic. The steps:
//!
//! 1. [`cube`] projects a direction onto a cube face.
//! 2. [`lod`] computes the level of detail from the [`gradients`], and selects the mip levels and the filter.
//! 3. [`anisotropy`] spreads several taps along an elongated pixel footprint.
//! 4. [`footprint`] finds the texels around each tap and their weights, one [`axis`] at a time.
//! 5. [`filter`] loads and combines them: with the fast path in [`average`] where it applies, or else with [`general`].
//!
//! Each step is a short loop over the whole batch, which has more instruction-level parallelism than one long
//! dependency chain per vector. A lane's result never depends on the coordinates of other quads.
//!
//! A *batch* is up to 128 invocations, one per *lane*. `v` indexes the 16-lane vectors of a batch, and `live` is the
//! mask of its active lanes.

mod anisotropy;
mod average;
mod axis;
mod cube;
mod filter;
mod footprint;
mod general;
mod gradients;
mod lod;
mod lookup;
mod query;
mod taps;
mod uniform;
mod visit;
mod ycbcr;

use lanes::prelude::*;

use self::lod::LodSelection;
pub use self::lookup::{Lod, Lookup, TexelOffset};
use self::taps::{ChannelMapping, Taps};
pub use self::visit::TexelSet;
use crate::swizzle::SwizzleSource;
use crate::{Sampler, View, ViewType, ZERO};

impl View {
    /// `OpImageSample*`: filters the image into `out`, for the vectors of `live`. The result of a depth comparison is
    /// in the first channel.
    pub fn sample(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        if let Some(ycbcr) = &self.ycbcr {
            return ycbcr.sample(sampler, lookup, live, out);
        }
        // If all lanes have the same coordinates, only one needs filtering.
        match uniform::representative_lane(self, lookup, live) {
            Some(lane) => uniform::filter_and_broadcast(self, lookup, lane, live, out, |lane_mask, out| {
                self.filter(sampler, lookup, lane_mask, out)
            }),
            None => self.filter(sampler, lookup, live, out),
        }
    }

    fn filter(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        let mut mappings = [ChannelMapping::default(); 4];
        let channels = self.map_channels(lookup.wanted, live, out, &mut mappings);
        self.with_taps(sampler, lookup, live, |taps| self.filter_taps(Taps { channels, ..taps }, lookup, live, out));
    }

    /// Moves taps in the base level to their levels of detail, and filters them.
    #[inline(always)]
    fn filter_taps(&self, taps: Taps, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        if anisotropy::applies(self, taps.sampler, lookup) {
            anisotropy::filter(&taps, lookup, live, out);
        } else if lod::affects_result(self, taps.sampler) {
            let mut selection = LodSelection::BASE;
            lod::select(self, taps.sampler, lookup, live, &mut selection);
            taps.with_lod(&selection).filter(live, out);
        } else {
            taps.with_lod(&LodSelection::BASE).filter(live, out);
        }
    }

    /// `OpImageGather` (`#textures-gather`): channel `component` of the four texels of the bilinear footprint in the
    /// base level, in the order (0,1), (1,1), (1,0), (0,0). The lookup's level of detail is ignored.
    pub fn gather(&self, sampler: &Sampler, lookup: &Lookup, component: usize, live: Mask, out: &mut [Register; 4]) {
        let source = match self.swizzle_sources[component % 4] {
            // The view hides its base level.
            SwizzleSource::Channel(_) if self.min_lod >= 1.0 => SwizzleSource::Constant(0),
            source => source,
        };
        self.with_taps(sampler, lookup, live, |taps| taps.gather(source, live, out));
    }

    /// Maps the lookup's coordinates to s, t, and r or a slice, and calls `use_taps` with bilinear taps in the base
    /// level.
    fn with_taps(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, use_taps: impl FnOnce(Taps)) {
        let Lookup { coordinates: [x, y, z, _], offset, reference, .. } = *lookup;
        let face_coordinates;
        let coordinates = match self.view_type {
            ViewType::D1 => [x, &ZERO, &ZERO],
            ViewType::D1Array => [x, &ZERO, y],
            ViewType::D2 => [x, y, &ZERO],
            ViewType::D2Array | ViewType::D3 => [x, y, z],
            ViewType::Cube | ViewType::CubeArray => {
                face_coordinates = cube::project(self, lookup, live);
                face_coordinates.each_ref()
            }
        };
        use_taps(Taps {
            view: self,
            sampler,
            coordinates,
            offset,
            reference,
            levels: &ZERO,
            linear: Mask::ALL,
            channels: &[],
            visitor: None,
        });
    }

    /// Applies the swizzle to the channels in the RGBA mask `wanted`: writes the constant ones to `out`, and returns
    /// those to be filtered.
    fn map_channels<'a>(
        &self,
        wanted: u8,
        live: Mask,
        out: &mut [Register; 4],
        mappings: &'a mut [ChannelMapping; 4],
    ) -> &'a [ChannelMapping] {
        let mut count = 0;
        for output in Bits(u64::from(wanted) & 0b1111) {
            match self.swizzle_sources[output] {
                SwizzleSource::Constant(bits) => live.vectors().for_each(|v| out[output][v] = Vector::splat(bits)),
                SwizzleSource::Channel(source) => {
                    mappings[count] = ChannelMapping { output, source };
                    count += 1;
                }
            }
        }
        &mappings[..count]
    }
}
