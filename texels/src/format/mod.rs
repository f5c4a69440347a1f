//! The Vulkan formats, and a description of each: its channels, numeric format, texel block and planes.

mod description;
mod parse;
mod planes;
mod table;

use std::ops::Deref;
use std::sync::LazyLock;

pub use description::{Channel, Compression, FormatDescription, FormatLayout, NumericFormat};
pub use planes::{Aspect, Plane};
pub use table::Format;

impl Deref for Format {
    type Target = FormatDescription;

    #[inline]
    fn deref(&self) -> &FormatDescription {
        self.description()
    }
}

impl Format {
    /// The format's description. All are parsed from the formats' names on first use.
    #[inline]
    pub fn description(self) -> &'static FormatDescription {
        static DESCRIPTIONS: LazyLock<[FormatDescription; Format::ALL.len()]> =
            LazyLock::new(|| Format::ALL.map(parse::describe));
        &DESCRIPTIONS[self as usize]
    }

    pub fn is_compressed(self) -> bool {
        matches!(self.encoding, FormatLayout::Compressed(_))
    }

    /// Whether the format has neither depth nor stencil.
    pub fn is_color(self) -> bool {
        self.depth_bits == 0 && !self.has_stencil
    }

    /// Whether chroma is stored apart from luma, so that sampling needs a Y'CbCr conversion.
    pub fn is_ycbcr(self) -> bool {
        matches!(self.encoding, FormatLayout::ChromaPairs { .. } | FormatLayout::Planar { .. })
    }
}
