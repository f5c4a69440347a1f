//! Samplers and their YCbCr conversions.

use ash::vk;

use super::{ClearValue, Ref, kinds};

kinds!(Sampler => vk::Sampler, YcbcrConversion => vk::SamplerYcbcrConversion);

pub struct Sampler {
    pub flags: vk::SamplerCreateFlags,
    pub mag_filter: vk::Filter,
    pub min_filter: vk::Filter,
    pub mipmap_mode: vk::SamplerMipmapMode,
    /// For U, V and W.
    pub address_modes: [vk::SamplerAddressMode; 3],
    pub lod_bias: f32,
    /// `None` if anisotropic filtering is disabled.
    pub max_anisotropy: Option<f32>,
    /// `None` if depth comparison is disabled.
    pub compare: Option<vk::CompareOp>,
    pub min_lod: f32,
    pub max_lod: f32,
    pub border_color: vk::BorderColor,
    pub custom_border_color: ClearValue,
    pub unnormalized_coordinates: bool,
    pub reduction: vk::SamplerReductionMode,
    pub cubic_weights: vk::CubicFilterWeightsQCOM,
    pub ycbcr: Option<Ref<YcbcrConversion>>,
}

pub struct YcbcrConversion {
    pub format: vk::Format,
    pub model: vk::SamplerYcbcrModelConversion,
    pub range: vk::SamplerYcbcrRange,
    pub components: vk::ComponentMapping,
    /// For X and Y.
    pub chroma_offsets: [vk::ChromaLocation; 2],
    pub chroma_filter: vk::Filter,
    pub force_explicit_reconstruction: bool,
}
