//! Y'CbCr images: each plane is filtered on its own, and the result converted to RGB
//! (`#textures-sampler-YCbCr-conversion`, with implicit chroma reconstruction).

use lanes::prelude::*;

use super::Lookup;
use crate::sampler::vulkan_enum;
use crate::view::Source;
use crate::{Aspect, Filter, Format, FormatLayout, Image, Sampler, Swizzle, View, ViewInfo, Volume};

vulkan_enum! {
    /// `VkSamplerYcbcrModelConversion`.
    YcbcrModel { Rgb, Ycbcr, Bt709, Bt601, Bt2020 }
}

/// A `VkSamplerYcbcrConversion`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct YcbcrConversion {
    pub model: YcbcrModel,
    /// The codes leave the headroom and footroom of broadcast video.
    pub narrow_range: bool,
    /// Picks Cr, Y', Cb and alpha from the channels that the format calls red, green, blue and alpha.
    pub swizzle: [Swizzle; 4],
    /// In x and in y: chroma sits on the even luma samples, instead of midway between two.
    pub cosited: [bool; 2],
    pub chroma_filter: Filter,
}

/// What a view with a conversion samples instead of its own texels.
#[derive(Clone, Debug)]
pub(crate) struct Planes {
    parts: Vec<Part>,
    conversion: YcbcrConversion,
    sources: [Source; 4],
    /// For red, green and blue after the swizzle.
    bits: [u32; 3],
}

/// Some channels of the image that are stored together.
#[derive(Clone, Debug)]
struct Part {
    view: View,
    channels: u8,
    /// How many texels of the image share one of this part, in x and y.
    step: [u32; 2],
}

impl View {
    /// Like [`View::new`], for the color of an image that is sampled through `conversion`.
    pub fn with_conversion(isa: Isa, image: &Image, info: &ViewInfo, conversion: YcbcrConversion) -> Option<View> {
        let parts = parts(isa, image, info)?;
        let sources = Source::of(&info.format, conversion.swizzle);
        let bits = [0, 1, 2].map(|index| match sources[index] {
            Source::Channel(channel) => info.format.channels[channel].bits.min(16),
            Source::Constant(_) => 8,
        });
        let first = parts[0].view.clone();
        Some(View { planes: Some(Box::new(Planes { parts, conversion, sources, bits })), ..first })
    }
}

/// The part with luma comes first.
fn parts(isa: Isa, image: &Image, info: &ViewInfo) -> Option<Vec<Part>> {
    use Swizzle::{A, B, G, R, Zero};
    let level = |aspect| Some(image.level(aspect, info.first_level)?.slices(info.first_layer, info.layers));
    let part = |volume: Volume, [red, green, blue]: [Swizzle; 3], step| {
        let swizzle = [red, green, blue, Zero];
        let channels = (0..3).map(|index| u8::from(swizzle[index] != Zero) << index).sum();
        let view = View::from_volume(isa, info.view_type, volume);
        Part { view: View { sources: Source::of(&volume.format, swizzle), ..view }, channels, step }
    };
    let luma = |volume, channel| part(volume, [Zero, channel, Zero], [1, 1]);
    Some(match info.format.encoding {
        FormatLayout::Planar { planes: 2, chroma_step } => {
            vec![luma(level(Aspect::Plane0)?, R), part(level(Aspect::Plane1)?, [G, Zero, R], chroma_step)]
        }
        FormatLayout::Planar { chroma_step, .. } => vec![
            luma(level(Aspect::Plane0)?, R),
            part(level(Aspect::Plane1)?, [Zero, Zero, R], chroma_step),
            part(level(Aspect::Plane2)?, [R, Zero, Zero], chroma_step),
        ],
        // The same bytes are an image of two channels for luma, and one of four, half as wide, for chroma.
        FormatLayout::ChromaPairs { luma_first } => {
            let pairs = level(Aspect::Color)?.reinterpret(info.format);
            let as_samples = |count| -> Format { info.format.sample_format(count) };
            vec![
                luma(Volume { format: as_samples(2), ..pairs }, if luma_first { R } else { G }),
                part(pairs.reinterpret(as_samples(4)), if luma_first { [A, Zero, G] } else { [B, Zero, R] }, [2, 1]),
            ]
        }
        _ => vec![Part { view: View::new(isa, image, info)?, channels: 0b1111, step: [1, 1] }],
    })
}

impl Planes {
    pub(super) fn sample(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 4]) {
        let mut stored = [Register::ZERO; 4];
        for part in &self.parts {
            let filter = self.conversion.chroma_filter;
            let chroma_sampler = Sampler { min_filter: filter, mag_filter: filter, ..*sampler };
            let [s, t] = [0, 1].map(|axis| self.coordinate(part, axis, lookup.coordinates[axis], sampler));
            let coordinates = [&s, &t, lookup.coordinates[2], lookup.coordinates[3]];
            let sampler = if part.step == [1, 1] { sampler } else { &chroma_sampler };
            part.view.sample(sampler, &Lookup { coordinates, wanted: part.channels, ..*lookup }, live, &mut stored);
        }
        let simd = lanes::baseline();
        for v in live.vectors() {
            let stored = array_of!(4, c => stored[c][v].u32(simd));
            let [cr, luma, cb, alpha] = self.sources.map(|source| source.pick(&stored).as_f32());
            let [red, green, blue] = self.to_rgb([cr, luma, cb]);
            for index in Bits(lookup.wanted.into()) {
                out[index][v].set([red, green, blue, alpha][index]);
            }
        }
    }

    /// Moves a coordinate so that it meets chroma where that really is.
    fn coordinate(&self, part: &Part, axis: usize, given: &Register, sampler: &Sampler) -> Register {
        let is_offset = part.step[axis] == 2 && self.conversion.cosited[axis];
        let shift = if is_offset && self.conversion.chroma_filter == Filter::Linear { 0.25 } else { 0.0 };
        let (scale, shift) = match sampler.unnormalized {
            true => (1.0 / part.step[axis] as f32, shift),
            false => (1.0, shift / part.view.size(0)[axis] as f32),
        };
        Register::from_fn(|lane| (given.floats()[lane] * scale + shift).to_bits())
    }

    fn to_rgb<S: Simd>(&self, channels: [F32<S>; 3]) -> [F32<S>; 3] {
        let [cr, luma, cb] = array_of!(3, index => self.expand(channels[index], index));
        let (red_share, blue_share) = match self.conversion.model {
            YcbcrModel::Rgb => return channels,
            YcbcrModel::Ycbcr => return [cr, luma, cb],
            YcbcrModel::Bt709 => (0.2126, 0.0722),
            YcbcrModel::Bt601 => (0.299, 0.114),
            YcbcrModel::Bt2020 => (0.2627, 0.0593),
        };
        // Luma is the sum of the three colors by their shares, and chroma a color's scaled distance from it.
        let red_excess = cr * (2.0 - 2.0 * red_share);
        let blue_excess = cb * (2.0 - 2.0 * blue_share);
        let green_lack = (red_excess * red_share + blue_excess * blue_share) / (1.0 - red_share - blue_share);
        [luma + red_excess, luma - green_lack, luma + blue_excess]
    }

    /// Stretches luma to 0..1 and chroma to ±0.5.
    fn expand<S: Simd>(&self, value: F32<S>, index: usize) -> F32<S> {
        let codes = (1 << self.bits[index]) as f32;
        let max = codes - 1.0;
        let unit = codes / 256.0;
        let (zero, range) = match (index == 1, self.conversion.narrow_range) {
            (true, true) => (16.0 * unit, 219.0 * unit),
            (true, false) => (0.0, max),
            (false, true) => (128.0 * unit, 224.0 * unit),
            (false, false) => (128.0 * unit, max),
        };
        (value * max - zero) / range
    }
}
