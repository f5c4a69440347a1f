//! Aspects and planes. Depth and stencil, like the planes of a Y'CbCr format, are stored as separate arrays of texels.

use super::description::FormatLayout;
use super::table::Format;

/// `VkImageAspectFlagBits`: a part of an image that is stored separately.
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

/// The array of texels that stores one aspect of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plane {
    pub aspect: Aspect,
    /// Always a single-plane format.
    pub format: Format,
    /// The subsampling factors in x and y.
    pub step: [u32; 2],
}

impl Format {
    /// The planes, in memory order.
    pub fn planes(self) -> impl Iterator<Item = Plane> {
        use Aspect::*;
        [Color, Depth, Stencil, Plane0, Plane1, Plane2].into_iter().filter_map(move |aspect| self.plane(aspect))
    }

    /// Where `aspect` is stored, if the format has it.
    pub fn plane(self, aspect: Aspect) -> Option<Plane> {
        let full_size = |format| Some(Plane { aspect, format, step: [1, 1] });
        match (self.encoding, aspect) {
            (FormatLayout::Planar { .. }, Aspect::Plane0) => full_size(self.plane_format(1)),
            (FormatLayout::Planar { planes, chroma_step: step }, Aspect::Plane1) => {
                Some(Plane { aspect, format: self.plane_format(if planes == 2 { 2 } else { 1 }), step })
            }
            (FormatLayout::Planar { planes: 3, chroma_step: step }, Aspect::Plane2) => {
                Some(Plane { aspect, format: self.plane_format(1), step })
            }
            (FormatLayout::Planar { .. }, _) => None,
            (_, Aspect::Color) if self.is_color() => full_size(self),
            (_, Aspect::Depth) if self.depth_bits == 16 => full_size(Format::D16_UNORM),
            (_, Aspect::Depth) if self.depth_bits == 24 => full_size(Format::X8_D24_UNORM_PACK32),
            (_, Aspect::Depth) if self.depth_bits == 32 => full_size(Format::D32_SFLOAT),
            (_, Aspect::Stencil) if self.has_stencil => full_size(Format::S8_UINT),
            _ => None,
        }
    }

    /// The UNORM format with 1, 2 or 4 channels of this Y'CbCr format's bit depth.
    pub(crate) fn plane_format(self, channel_count: usize) -> Format {
        use Format::*;
        // Green holds luma, so its width is the bit depth.
        let formats = match self.channels[1].bits {
            8 => [R8_UNORM, R8G8_UNORM, R8G8B8A8_UNORM],
            10 => [R10X6_UNORM_PACK16, R10X6G10X6_UNORM_2PACK16, R10X6G10X6B10X6A10X6_UNORM_4PACK16],
            12 => [R12X4_UNORM_PACK16, R12X4G12X4_UNORM_2PACK16, R12X4G12X4B12X4A12X4_UNORM_4PACK16],
            _ => [R16_UNORM, R16G16_UNORM, R16G16B16A16_UNORM],
        };
        // 1, 2 and 4 channels give index 0, 1 and 2.
        formats[channel_count / 2]
    }
}
