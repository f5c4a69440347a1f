//! Sampler state. The enums mirror Vulkan's, and `from_raw` takes Vulkan's values.

use lanes::prelude::*;

use crate::Swizzle;
use crate::vulkan_enum::vulkan_enum;

vulkan_enum! {
    /// `VkFilter` and `VkSamplerMipmapMode`.
    Filter { Nearest, Linear }
}

vulkan_enum! {
    /// `VkSamplerAddressMode`: how coordinates outside the image are wrapped.
    AddressMode { Repeat, MirroredRepeat, ClampToEdge, ClampToBorder, MirrorClampToEdge }
}

vulkan_enum! {
    /// `VkCompareOp`, with the reference on the left.
    CompareOp { Never, Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual, Always }
}

impl CompareOp {
    #[inline(always)]
    pub(crate) fn test<S: Simd>(self, reference: F32<S>, depth: F32<S>) -> Bool<S> {
        let simd = depth.simd;
        match self {
            CompareOp::Never => Bool::splat(simd, false),
            CompareOp::Less => reference.simd_lt(depth),
            CompareOp::Equal => reference.simd_eq(depth),
            CompareOp::LessOrEqual => reference.simd_le(depth),
            CompareOp::Greater => reference.simd_gt(depth),
            CompareOp::NotEqual => !reference.simd_eq(depth),
            CompareOp::GreaterOrEqual => reference.simd_ge(depth),
            CompareOp::Always => Bool::splat(simd, true),
        }
    }
}

vulkan_enum! {
    /// `VkSamplerReductionMode`: how a filter combines its texels.
    ReductionMode { WeightedAverage, Min, Max }
}

/// `maxSamplerLodBias`: biases are clamped to plus or minus this.
pub const MAX_LOD_BIAS: f32 = 16.0;
/// The most filtered samples (taps) along an anisotropic footprint: `maxSamplerAnisotropy`.
pub const MAX_ANISOTROPY: f32 = 16.0;
/// The fraction bits of filter weights: `subTexelPrecisionBits` and `mipmapPrecisionBits`.
pub const WEIGHT_BITS: u32 = 8;

/// A `VkSampler`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub mag_filter: Filter,
    pub min_filter: Filter,
    pub mip_filter: Filter,
    /// For u, v and w.
    pub address: [AddressMode; 3],
    pub lod_bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// 1 turns anisotropic filtering off.
    pub max_anisotropy: f32,
    /// The depth comparison. Used only by lookups that have a reference value (`Dref`).
    pub compare: CompareOp,
    pub reduction: ReductionMode,
    /// The border color: the bits of four floats, or four integers for an integer format.
    pub border: [u32; 4],
    /// Coordinates are in texels instead of running from 0 to 1.
    pub unnormalized: bool,
    /// Filtering crosses the edges between cube faces, instead of treating each face as a 2D image.
    pub seamless_cubes: bool,
}

impl Sampler {
    /// Whether the minification or the magnification filter is linear.
    pub(crate) fn has_linear_filter(&self) -> bool {
        self.min_filter == Filter::Linear || self.mag_filter == Filter::Linear
    }

    /// A sampler with repeat addressing, and `filter` for magnification, minification and mipmapping.
    pub const fn new(filter: Filter) -> Sampler {
        Sampler {
            mag_filter: filter,
            min_filter: filter,
            mip_filter: filter,
            address: [AddressMode::Repeat; 3],
            lod_bias: 0.0,
            min_lod: 0.0,
            max_lod: f32::MAX,
            max_anisotropy: 1.0,
            compare: CompareOp::Never,
            reduction: ReductionMode::WeightedAverage,
            border: [0; 4],
            unnormalized: false,
            seamless_cubes: true,
        }
    }
}

vulkan_enum! {
    /// `VkSamplerYcbcrModelConversion`.
    YcbcrModel { Rgb, Ycbcr, Bt709, Bt601, Bt2020 }
}

/// A `VkSamplerYcbcrConversion`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct YcbcrConversion {
    pub model: YcbcrModel,
    /// ITU narrow range: at 8 bits, luma spans 16..=235 and chroma 16..=240.
    pub narrow_range: bool,
    /// Picks Cr, Y', Cb and alpha from the channels that the format calls red, green, blue and alpha.
    pub swizzle: [Swizzle; 4],
    /// In x and in y: chroma sits on the even luma samples, instead of midway between two.
    pub cosited: [bool; 2],
    pub chroma_filter: Filter,
}
