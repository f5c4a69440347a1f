//! Sampling with a Y'CbCr conversion (`#textures-sampler-YCbCr-conversion`).
//!
//! Each plane is filtered separately, which reconstructs chroma implicitly (`#textures-implicit-reconstruction`). The
//! result is swizzled, range-expanded and converted to RGB.
//!
//! A plane's `step` is its subsampling factor in x and y. `v` indexes the 16-lane vectors of a batch of invocations,
//! and `live` is the mask of its active lanes.

use lanes::prelude::*;

use super::lookup::Lookup;
use crate::swizzle::SwizzleSource;
use crate::view::{YcbcrPlane, YcbcrPlanes};
use crate::{Aspect, Filter, Format, FormatLayout, Image, Sampler, Swizzle, View, ViewInfo, Volume};
use crate::{YcbcrConversion, YcbcrModel};

impl View {
    /// Like [`View::new`], for the color of an image that is sampled through `conversion`.
    pub fn with_conversion(isa: Isa, image: &Image, info: &ViewInfo, conversion: YcbcrConversion) -> Option<View> {
        let planes = split_planes(isa, image, info)?;
        let swizzle_sources = SwizzleSource::resolve(&info.format, conversion.swizzle);
        let bits = [0, 1, 2].map(|index| match swizzle_sources[index] {
            SwizzleSource::Channel(channel) => info.format.channels[channel].bits.min(16),
            SwizzleSource::Constant(_) => 8,
        });
        let luma_view = planes[0].view.clone();
        Some(View { ycbcr: Some(Box::new(YcbcrPlanes { planes, conversion, swizzle_sources, bits })), ..luma_view })
    }
}

/// A view of each plane, luma first, swizzled so that Cr, Y' and Cb come out as red, green and blue.
fn split_planes(isa: Isa, image: &Image, info: &ViewInfo) -> Option<Vec<YcbcrPlane>> {
    use Swizzle::{A, B, G, R, Zero};
    let level = |aspect| Some(image.level(aspect, info.first_level)?.slices(info.first_layer, info.layers));
    let plane = |volume: Volume, [red, green, blue]: [Swizzle; 3], step| {
        let swizzle = [red, green, blue, Zero];
        // A bit for each of red, green and blue that this plane supplies.
        let channels = (0..3).map(|index| u8::from(swizzle[index] != Zero) << index).sum();
        let view = View::from_volume(isa, info.view_type, volume);
        YcbcrPlane {
            view: View { swizzle_sources: SwizzleSource::resolve(&volume.format, swizzle), ..view },
            channels,
            step,
        }
    };
    let luma = |volume, channel| plane(volume, [Zero, channel, Zero], [1, 1]);
    Some(match info.format.encoding {
        FormatLayout::Planar { planes: 2, chroma_step } => {
            vec![luma(level(Aspect::Plane0)?, R), plane(level(Aspect::Plane1)?, [G, Zero, R], chroma_step)]
        }
        FormatLayout::Planar { chroma_step, .. } => vec![
            luma(level(Aspect::Plane0)?, R),
            plane(level(Aspect::Plane1)?, [Zero, Zero, R], chroma_step),
            plane(level(Aspect::Plane2)?, [R, Zero, Zero], chroma_step),
        ],
        // View the same bytes twice: with two channels a texel for luma, and with four, at half the width, for chroma.
        FormatLayout::ChromaPairs { luma_first } => {
            let pairs = level(Aspect::Color)?.reinterpret(info.format);
            let with_channels = |count| -> Format { info.format.plane_format(count) };
            vec![
                luma(Volume { format: with_channels(2), ..pairs }, if luma_first { R } else { G }),
                plane(
                    pairs.reinterpret(with_channels(4)),
                    if luma_first { [A, Zero, G] } else { [B, Zero, R] },
                    [2, 1],
                ),
            ]
        }
        _ => vec![YcbcrPlane { view: View::new(isa, image, info)?, channels: 0b1111, step: [1, 1] }],
    })
}

impl YcbcrPlanes {
    /// Calls `sample` with the view, the sampler and the lookup for each plane.
    pub(super) fn for_each(
        &self,
        sampler: &Sampler,
        lookup: &Lookup,
        mut sample: impl FnMut(&View, &Sampler, &Lookup),
    ) {
        for plane in &self.planes {
            let filter = self.conversion.chroma_filter;
            let chroma_sampler = Sampler { min_filter: filter, mag_filter: filter, ..*sampler };
            let [s, t] = [0, 1].map(|axis| self.plane_coordinate(plane, axis, lookup.coordinates[axis], sampler));
            let coordinates = [&s, &t, lookup.coordinates[2], lookup.coordinates[3]];
            let sampler = if plane.step == [1, 1] { sampler } else { &chroma_sampler };
            // `wanted` is the mask of the RGBA channels to write.
            sample(&plane.view, sampler, &Lookup { coordinates, wanted: plane.channels, ..*lookup });
        }
    }

    pub(super) fn sample(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        let mut filtered = [Register::ZERO; 4];
        self.for_each(sampler, lookup, |view, sampler, lookup| view.sample(sampler, lookup, live, &mut filtered));
        let simd = lanes::baseline();
        for v in live.vectors() {
            let filtered = array_of!(4, c => filtered[c][v].u32(simd));
            let [cr, luma, cb, alpha] = self.swizzle_sources.map(|source| source.select(&filtered).as_f32());
            let [red, green, blue] = self.to_rgb([cr, luma, cb]);
            for index in Bits(lookup.wanted.into()) {
                out[index][v].set([red, green, blue, alpha][index]);
            }
        }
    }

    /// Converts image coordinates along `axis` to a plane's. Cosited chroma samples lie a quarter of a chroma texel
    /// before their texel's center, so the linear filter shifts by that much.
    fn plane_coordinate(&self, plane: &YcbcrPlane, axis: usize, coordinates: &Register, sampler: &Sampler) -> Register {
        let is_cosited = plane.step[axis] == 2 && self.conversion.cosited[axis];
        let shift = if is_cosited && self.conversion.chroma_filter == Filter::Linear { 0.25 } else { 0.0 };
        let (scale, shift) = match sampler.unnormalized {
            true => (1.0 / plane.step[axis] as f32, shift),
            false => (1.0, shift / plane.view.size(0)[axis] as f32),
        };
        Register::from_fn(|lane| (coordinates.floats()[lane] * scale + shift).to_bits())
    }

    /// Converts Cr, Y' and Cb to R', G' and B' (`#textures-sampler-YCbCr-conversion-modelconversion`).
    fn to_rgb<S: Simd>(&self, channels: [F32<S>; 3]) -> [F32<S>; 3] {
        let [cr, luma, cb] = array_of!(3, index => self.expand_range(channels[index], index));
        let (kr, kb) = match self.conversion.model {
            YcbcrModel::Rgb => return channels,
            YcbcrModel::Ycbcr => return [cr, luma, cb],
            YcbcrModel::Bt709 => (0.2126, 0.0722),
            YcbcrModel::Bt601 => (0.299, 0.114),
            YcbcrModel::Bt2020 => (0.2627, 0.0593),
        };
        // Y' = kr R' + (1 - kr - kb) G' + kb B', with Cr = (R' - Y') / (2 - 2 kr) and Cb = (B' - Y') / (2 - 2 kb).
        let red_minus_luma = cr * (2.0 - 2.0 * kr);
        let blue_minus_luma = cb * (2.0 - 2.0 * kb);
        let luma_minus_green = (red_minus_luma * kr + blue_minus_luma * kb) / (1.0 - kr - kb);
        [luma + red_minus_luma, luma - luma_minus_green, luma + blue_minus_luma]
    }

    /// Range expansion: maps luma (`index` 1) to 0..1, and chroma to ±0.5.
    fn expand_range<S: Simd>(&self, value: F32<S>, index: usize) -> F32<S> {
        let code_count = (1 << self.bits[index]) as f32;
        let max = code_count - 1.0;
        // The ITU ranges are given in 8-bit codes. `code_scale` scales them to this bit depth.
        let code_scale = code_count / 256.0;
        let (zero, range) = match (index == 1, self.conversion.narrow_range) {
            (true, true) => (16.0 * code_scale, 219.0 * code_scale),
            (true, false) => (0.0, max),
            (false, true) => (128.0 * code_scale, 224.0 * code_scale),
            (false, false) => (128.0 * code_scale, max),
        };
        (value * max - zero) / range
    }
}
