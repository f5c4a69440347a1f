//! What the bits of a texel mean.

mod parse;
mod table;

use std::ops::Deref;
use std::sync::LazyLock;

pub use table::Format;

/// All there is to know about a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatDescription {
    pub encoding: FormatLayout,
    /// How channels are read. In a depth and stencil format, this is about depth.
    pub numeric: NumericFormat,
    /// Red, green, blue and alpha. Depth or stencil alone is red. Compressed formats have only what they decode to.
    pub channels: [Channel; 4],
    /// The size of a texel, or of a block of them. Summed over the planes where there are several.
    pub bytes: usize,
    /// Width and height of a block, in texels; 1x1 unless compressed or horizontally subsampled.
    pub block: [u32; 2],
    /// Zero if the format has no depth.
    pub depth_bits: u32,
    pub has_stencil: bool,
    /// The size in bytes of the integers that make up a texel, which is the alignment of a vertex attribute.
    pub unit_bytes: usize,
}

impl FormatDescription {
    /// The channels that there are, each with its place among red, green, blue and alpha.
    #[inline]
    pub fn present_channels(&self) -> impl Iterator<Item = (usize, Channel)> {
        (0..4).map(|index| (index, self.channels[index])).filter(|(_, channel)| channel.is_present())
    }

    /// Whether each channel that there is takes 8 bits.
    pub fn has_byte_channels(&self) -> bool {
        self.channels.iter().all(|channel| matches!(channel.bits, 0 | 8))
    }
}

/// A run of bits within a texel, read as one little-endian number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    pub offset: u32,
    /// Zero if the format lacks this channel.
    pub bits: u32,
}

impl Channel {
    pub const fn is_present(self) -> bool {
        self.bits != 0
    }

    /// Which 32-bit word of the texel it is in.
    pub const fn word(self) -> usize {
        self.offset as usize / 32 % 4
    }

    /// Where it starts in that word.
    pub const fn shift(self) -> u32 {
        self.offset % 32
    }

    /// The largest value of the bits, or of their lowest 32.
    pub const fn max(self) -> u32 {
        if self.bits >= 32 { u32::MAX } else { (1 << self.bits) - 1 }
    }
}

/// How the bits of a channel become a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumericFormat {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    Ufloat,
    Sfloat,
    /// Color on the sRGB curve; alpha as `Unorm`.
    Srgb,
}

impl NumericFormat {
    /// Whether a shader sees integers; otherwise it sees floats.
    pub const fn is_integer(self) -> bool {
        matches!(self, NumericFormat::Uint | NumericFormat::Sint)
    }

    /// The bits of 1 or 1.0, which a missing alpha channel reads as.
    pub const fn one(self) -> u32 {
        if self.is_integer() { 1 } else { 1.0f32.to_bits() }
    }
}

/// How a format is arranged in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormatLayout {
    /// Each channel is a run of bits.
    BitFields,
    /// Three mantissas and one exponent.
    SharedExponent,
    Compressed(Compression),
    /// Two texels share their chroma; luma is the first sample of each pair, or the second.
    ChromaPairs {
        luma_first: bool,
    },
    /// One plane of depth and one of stencil.
    DepthStencil,
    /// A plane of luma and one or two of chroma, which is smaller by `chroma_step` in x and y.
    Planar {
        planes: usize,
        chroma_step: [u32; 2],
    },
}

/// A family of compressed blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc6h,
    Bc7,
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    EacRed,
    EacRedGreen,
    Astc,
}

/// A part of an image that is stored on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Color,
    Depth,
    Stencil,
    Plane0,
    Plane1,
    Plane2,
}

impl Aspect {
    /// The aspects among these `VkImageAspectFlags`.
    pub fn from_raw(flags: u32) -> impl Iterator<Item = Aspect> + Clone {
        use Aspect::*;
        [(0x1, Color), (0x2, Depth), (0x4, Stencil), (0x10, Plane0), (0x20, Plane1), (0x40, Plane2)]
            .into_iter()
            .filter_map(move |(bit, aspect)| (flags & bit != 0).then_some(aspect))
    }
}

/// One of the arrays of texels that an image is stored as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plane {
    pub aspect: Aspect,
    /// Never a format with several planes.
    pub format: Format,
    /// How many texels of the image, in x and y, share one of this plane.
    pub step: [u32; 2],
}

impl Deref for Format {
    type Target = FormatDescription;

    #[inline]
    fn deref(&self) -> &FormatDescription {
        self.description()
    }
}

impl Format {
    #[inline]
    pub fn description(self) -> &'static FormatDescription {
        static DESCRIPTIONS: LazyLock<[FormatDescription; Format::ALL.len()]> =
            LazyLock::new(|| Format::ALL.map(|format| parse::describe(format.name())));
        &DESCRIPTIONS[self as usize]
    }

    pub fn is_compressed(self) -> bool {
        matches!(self.encoding, FormatLayout::Compressed(_))
    }

    pub fn is_color(self) -> bool {
        self.depth_bits == 0 && !self.has_stencil
    }

    /// Whether chroma is stored apart from luma, so that sampling needs a Y'CbCr conversion.
    pub fn is_ycbcr(self) -> bool {
        matches!(self.encoding, FormatLayout::ChromaPairs { .. } | FormatLayout::Planar { .. })
    }

    /// The planes, in the order that memory has them.
    pub fn planes(self) -> impl Iterator<Item = Plane> {
        use Aspect::*;
        [Color, Depth, Stencil, Plane0, Plane1, Plane2].into_iter().filter_map(move |aspect| self.plane(aspect))
    }

    /// Where `aspect` is stored, if the format has it.
    pub fn plane(self, aspect: Aspect) -> Option<Plane> {
        let full = |format| Some(Plane { aspect, format, step: [1, 1] });
        match (self.encoding, aspect) {
            (FormatLayout::Planar { .. }, Aspect::Plane0) => full(self.sample_format(1)),
            (FormatLayout::Planar { planes, chroma_step: step }, Aspect::Plane1) => {
                Some(Plane { aspect, format: self.sample_format(if planes == 2 { 2 } else { 1 }), step })
            }
            (FormatLayout::Planar { planes: 3, chroma_step: step }, Aspect::Plane2) => {
                Some(Plane { aspect, format: self.sample_format(1), step })
            }
            (FormatLayout::Planar { .. }, _) => None,
            (_, Aspect::Color) if self.is_color() => full(self),
            (_, Aspect::Depth) if self.depth_bits == 16 => full(Format::D16_UNORM),
            (_, Aspect::Depth) if self.depth_bits == 24 => full(Format::X8_D24_UNORM_PACK32),
            (_, Aspect::Depth) if self.depth_bits == 32 => full(Format::D32_SFLOAT),
            (_, Aspect::Stencil) if self.has_stencil => full(Format::S8_UINT),
            _ => None,
        }
    }

    /// The format that holds one, two or four samples of a Y'CbCr format.
    pub(crate) fn sample_format(self, samples: usize) -> Format {
        use Format::*;
        let formats = match self.channels[1].bits {
            8 => [R8_UNORM, R8G8_UNORM, R8G8B8A8_UNORM],
            10 => [R10X6_UNORM_PACK16, R10X6G10X6_UNORM_2PACK16, R10X6G10X6B10X6A10X6_UNORM_4PACK16],
            12 => [R12X4_UNORM_PACK16, R12X4G12X4_UNORM_2PACK16, R12X4G12X4B12X4A12X4_UNORM_4PACK16],
            _ => [R16_UNORM, R16G16_UNORM, R16G16B16A16_UNORM],
        };
        formats[samples / 2]
    }
}
