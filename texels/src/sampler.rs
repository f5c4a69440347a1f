//! How an image is sampled. The enums are in Vulkan's order, and `from_raw` takes Vulkan's numbers.

use lanes::prelude::*;

macro_rules! vulkan_enum {
    ($(#[$doc:meta])* $name:ident { $first:ident $(, $rest:ident)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub enum $name {
            #[default]
            $first,
            $($rest),*
        }

        impl $name {
            /// The value with this Vulkan number; the first one if there is none.
            pub fn from_raw(number: i32) -> $name {
                [$name::$first, $($name::$rest),*].get(number as usize).copied().unwrap_or_default()
            }
        }
    };
}
pub(crate) use vulkan_enum;

vulkan_enum! {
    /// `VkFilter` and `VkSamplerMipmapMode`.
    Filter { Nearest, Linear }
}

vulkan_enum! {
    /// `VkSamplerAddressMode`: what lies beyond the edge of an image.
    AddressMode { Repeat, MirroredRepeat, ClampToEdge, ClampToBorder, MirrorClampToEdge }
}

vulkan_enum! {
    /// `VkCompareOp`, with the reference on the left.
    CompareOp { Never, Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual, Always }
}

impl CompareOp {
    #[inline(always)]
    pub(crate) fn holds<S: Simd>(self, reference: F32<S>, depth: F32<S>) -> Bool<S> {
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

/// The largest bias that takes effect: `maxSamplerLodBias`.
pub const MAX_LOD_BIAS: f32 = 16.0;
/// The most taps along an anisotropic footprint: `maxSamplerAnisotropy`.
pub const MAX_ANISOTROPY: f32 = 16.0;
/// The fraction bits of filter weights: `subTexelPrecisionBits` and `mipmapPrecisionBits`.
pub const WEIGHT_BITS: u32 = 8;

/// A `VkSampler`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub mag_filter: Filter,
    pub min_filter: Filter,
    pub mip_filter: Filter,
    pub address: [AddressMode; 3],
    pub lod_bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// 1 turns anisotropic filtering off.
    pub max_anisotropy: f32,
    /// Used only by lookups that bring a reference.
    pub compare: CompareOp,
    pub reduction: ReductionMode,
    /// The bits of four floats, or four integers for an image of integers.
    pub border: [u32; 4],
    /// Coordinates count texels instead of running from 0 to 1.
    pub unnormalized: bool,
    /// Filters cross from one face of a cube to the next, instead of treating each as a 2D image.
    pub seamless_cubes: bool,
}

impl Sampler {
    /// Whether any lookup may read more than one texel of a level.
    pub(crate) fn ever_blends(&self) -> bool {
        self.min_filter == Filter::Linear || self.mag_filter == Filter::Linear
    }

    /// A repeating sampler with `filter` within and between all levels.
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
