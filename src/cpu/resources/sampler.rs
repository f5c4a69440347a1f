//! Translates samplers for `texels`, the crate that decodes and samples images.

use ash::vk;
use texels::{AddressMode, CompareOp, Filter, ReductionMode};

use crate::state::{Object, Sampler};

/// The translation that was stored on the sampler when it was created.
pub fn sampler(sampler: &Object<Sampler>) -> Option<&texels::Sampler> {
    sampler.backend_data()
}

/// Translates a `VkSampler` for `texels`.
pub(in crate::cpu) fn translate_sampler(sampler: &Sampler) -> texels::Sampler {
    texels::Sampler {
        mag_filter: Filter::from_raw(sampler.mag_filter.as_raw()),
        min_filter: Filter::from_raw(sampler.min_filter.as_raw()),
        mip_filter: Filter::from_raw(sampler.mipmap_mode.as_raw()),
        address: sampler.address_modes.map(|mode| AddressMode::from_raw(mode.as_raw())),
        lod_bias: sampler.lod_bias,
        min_lod: sampler.min_lod,
        max_lod: sampler.max_lod,
        max_anisotropy: sampler.max_anisotropy.unwrap_or(1.0),
        compare: CompareOp::from_raw(sampler.compare.unwrap_or_default().as_raw()),
        reduction: ReductionMode::from_raw(sampler.reduction.as_raw()),
        border: border(sampler),
        unnormalized: sampler.unnormalized_coordinates,
        seamless_cubes: !sampler.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT),
    }
}

/// The bits of the border color's RGBA channels, as floats or integers.
fn border(sampler: &Sampler) -> [u32; 4] {
    const ONE: u32 = 1.0f32.to_bits();
    match sampler.border_color {
        vk::BorderColor::FLOAT_OPAQUE_BLACK => [0, 0, 0, ONE],
        vk::BorderColor::INT_OPAQUE_BLACK => [0, 0, 0, 1],
        vk::BorderColor::FLOAT_OPAQUE_WHITE => [ONE; 4],
        vk::BorderColor::INT_OPAQUE_WHITE => [1; 4],
        vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT => sampler.custom_border_color.0,
        _ => [0; 4],
    }
}
