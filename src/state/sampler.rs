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

impl Sampler {
    /// Serializes the creation parameters onto `words`. Identically defined samplers give the same words.
    pub(super) fn write_definition(&self, words: &mut Vec<u32>) {
        let [u, v, w] = self.address_modes.map(vk::SamplerAddressMode::as_raw);
        let compare = self.compare.map_or(-1, vk::CompareOp::as_raw);
        let filters = [self.mag_filter.as_raw(), self.min_filter.as_raw(), self.mipmap_mode.as_raw()];
        let modes =
            [u, v, w, compare, self.border_color.as_raw(), self.reduction.as_raw(), self.cubic_weights.as_raw()];
        words.extend(filters.into_iter().chain(modes).map(i32::cast_unsigned));
        words.extend([self.lod_bias, self.max_anisotropy.unwrap_or(0.0), self.min_lod, self.max_lod].map(f32::to_bits));
        words.extend(self.custom_border_color.0);
        words.extend([self.flags.as_raw(), self.unnormalized_coordinates.into(), self.ycbcr.is_some().into()]);
        if let Some(ycbcr) = &self.ycbcr {
            let vk::ComponentMapping { r, g, b, a } = ycbcr.components;
            let [x, y] = ycbcr.chroma_offsets.map(vk::ChromaLocation::as_raw);
            let modes =
                [ycbcr.format.as_raw(), ycbcr.model.as_raw(), ycbcr.range.as_raw(), ycbcr.chroma_filter.as_raw()];
            let swizzle = [r, g, b, a].map(vk::ComponentSwizzle::as_raw);
            words.extend(modes.into_iter().chain(swizzle).chain([x, y]).map(i32::cast_unsigned));
            words.push(ycbcr.force_explicit_reconstruction.into());
        }
    }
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
