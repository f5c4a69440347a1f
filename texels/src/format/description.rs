//! The description of a format: how its texels are laid out in memory, and how their bits convert to numbers.

/// The properties of a format that addressing and conversion need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatDescription {
    pub encoding: FormatLayout,
    /// For a combined depth/stencil format, that of the depth aspect.
    pub numeric: NumericFormat,
    /// Red, green, blue and alpha. Depth or stencil is in the red position. For a compressed format, these describe the
    /// decompressed texel.
    pub channels: [Channel; 4],
    /// The size of a texel block (one texel, in most formats). Summed over the planes where there are several.
    pub bytes: usize,
    /// Width and height of a block, in texels; 1x1 unless compressed or horizontally subsampled.
    pub block: [u32; 2],
    /// Zero if the format has no depth.
    pub depth_bits: u32,
    pub has_stencil: bool,
    /// The size in bytes of a component, or of the whole word of a packed format. A vertex attribute is aligned to it.
    pub unit_bytes: usize,
}

impl FormatDescription {
    /// The channels that the format has, each with its index in RGBA order.
    #[inline]
    pub fn present_channels(&self) -> impl Iterator<Item = (usize, Channel)> {
        (0..4).map(|index| (index, self.channels[index])).filter(|(_, channel)| channel.is_present())
    }

    /// Whether every channel that the format has is 8 bits wide.
    pub fn has_byte_channels(&self) -> bool {
        self.channels.iter().all(|channel| matches!(channel.bits, 0 | 8))
    }
}

/// A channel's bit field within a texel, where the texel is read as one little-endian number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    /// The position of the lowest bit.
    pub offset: u32,
    /// Zero if the format lacks this channel.
    pub bits: u32,
}

impl Channel {
    pub const fn is_present(self) -> bool {
        self.bits != 0
    }

    /// The index of the texel's 32-bit word that holds the field.
    pub const fn word(self) -> usize {
        self.offset as usize / 32 % 4
    }

    /// The position of the field's lowest bit in that word.
    pub const fn shift(self) -> u32 {
        self.offset % 32
    }

    /// The field's largest value, which is also its bit mask. At most `u32::MAX`.
    pub const fn max(self) -> u32 {
        if self.bits >= 32 { u32::MAX } else { (1 << self.bits) - 1 }
    }
}

/// How a channel's bits convert to a number (`#formats-numericformat`).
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
    /// RGB uses the sRGB transfer function; alpha is `Unorm`.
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
    /// Each channel is an independent bit field, as in most formats.
    BitFields,
    /// Three mantissas and one exponent.
    SharedExponent,
    Compressed(Compression),
    /// Single-plane 4:2:2 Y'CbCr: two adjacent texels share their chroma. The order is Y'CbY'Cr if `luma_first`, and
    /// else CbY'CrY'.
    ChromaPairs {
        luma_first: bool,
    },
    /// One plane of depth and one of stencil.
    DepthStencil,
    /// Multi-planar Y'CbCr: a luma plane, and one or two chroma planes subsampled by `chroma_step` in x and y.
    Planar {
        planes: usize,
        chroma_step: [u32; 2],
    },
}

/// A block compression scheme.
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
