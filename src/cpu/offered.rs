//! Takes what the CPU back end supports for a format or requires of a resource's memory, and gives what a device with
//! given capabilities reports. The two differ only under the settings that mimic another GPU.

use ash::vk::{self, ImageCreateFlags as Flags, ImageUsageFlags as Usage, MemoryPropertyFlags};
use texels::Format;

use super::formats::{self, ImageQuery};
use super::resources;
use crate::state::Image;
use crate::state::capabilities::Capabilities;

pub fn format_properties(capabilities: &Capabilities, format: vk::Format) -> vk::FormatProperties3<'static> {
    let mut properties = formats::properties(format);
    if let Some(allowed) = capabilities.allowed_formats.as_ref().map(|formats| formats.get(format)) {
        properties.linear_tiling_features &= allowed.linear_tiling_features;
        properties.optimal_tiling_features &= allowed.optimal_tiling_features;
        properties.buffer_features &= allowed.buffer_features;
    }
    properties
}

/// The limits for such an image; `None` if the combination is not offered.
pub fn image_properties(capabilities: &Capabilities, query: &ImageQuery) -> Option<vk::ImageFormatProperties> {
    if let Some(allowed) = &capabilities.allowed_formats {
        let features = allowed.for_image(query.format, query.tiling);
        // With extended usage, it is the formats of the views that need the features.
        let is_usable = query.flags.contains(Flags::EXTENDED_USAGE) || formats::allows_usage(features, query.usage);
        if features.is_empty() || !is_usable {
            return None;
        }
    }
    let mut properties = formats::image_properties(query)?;
    let limits = capabilities.properties.limits();
    let max_size = match query.image_type {
        vk::ImageType::TYPE_1D => limits.max_image_dimension1_d,
        vk::ImageType::TYPE_3D => limits.max_image_dimension3_d,
        _ if query.flags.contains(Flags::CUBE_COMPATIBLE) => limits.max_image_dimension_cube,
        _ => limits.max_image_dimension2_d,
    };
    let max_size = max_size.max(1);
    let vk::Extent3D { width, height, depth } = &mut properties.max_extent;
    [width, height, depth].into_iter().for_each(|size| *size = max_size.min(*size));
    properties.max_mip_levels = properties.max_mip_levels.min(max_size.ilog2() + 1);
    properties.max_array_layers = properties.max_array_layers.min(limits.max_image_array_layers);
    properties.sample_counts &= sample_counts(capabilities, query) | vk::SampleCountFlags::TYPE_1;
    Some(properties)
}

/// The sample counts that the limits for each of the image's usages allow (`features-supported-sample-counts`).
fn sample_counts(capabilities: &Capabilities, query: &ImageQuery) -> vk::SampleCountFlags {
    let Some(format) = Format::from_raw(query.format.as_raw()) else { return vk::SampleCountFlags::TYPE_1 };
    let limits = capabilities.properties.limits();
    let is_integer = format.is_color() && format.numeric.is_integer();
    let is_float = format.is_color() && !is_integer;
    let has_depth = format.depth_bits != 0;
    let has_stencil = format.has_stencil;
    let by_usage = [
        (Usage::COLOR_ATTACHMENT, true, limits.framebuffer_color_sample_counts),
        (Usage::COLOR_ATTACHMENT, is_integer, capabilities.properties.vulkan12.framebuffer_integer_color_sample_counts),
        (Usage::DEPTH_STENCIL_ATTACHMENT, has_depth, limits.framebuffer_depth_sample_counts),
        (Usage::DEPTH_STENCIL_ATTACHMENT, has_stencil, limits.framebuffer_stencil_sample_counts),
        (Usage::SAMPLED, is_float, limits.sampled_image_color_sample_counts),
        (Usage::SAMPLED, is_integer, limits.sampled_image_integer_sample_counts),
        (Usage::SAMPLED, has_depth, limits.sampled_image_depth_sample_counts),
        (Usage::SAMPLED, has_stencil, limits.sampled_image_stencil_sample_counts),
        (Usage::STORAGE, true, limits.storage_image_sample_counts),
    ];
    let applicable = by_usage.into_iter().filter(|&(usage, applies, _)| applies && query.usage.contains(usage));
    applicable.fold(!vk::SampleCountFlags::empty(), |allowed, (.., counts)| allowed & counts)
}

/// A buffer may be in any memory type, and is aligned for any descriptor.
pub fn buffer_requirements(capabilities: &Capabilities, size: u64) -> vk::MemoryRequirements {
    let own = resources::buffer_requirements(size);
    let limits = capabilities.properties.limits();
    let alignment = (own.alignment.max(limits.min_texel_buffer_offset_alignment))
        .max(limits.min_uniform_buffer_offset_alignment.max(limits.min_storage_buffer_offset_alignment));
    vk::MemoryRequirements {
        alignment,
        memory_type_bits: capabilities.memory_types_with(MemoryPropertyFlags::empty()),
        ..own
    }
}

/// As on graphics cards, an optimally tiled image must be in device-local memory.
pub fn image_requirements(
    capabilities: &Capabilities,
    image: &Image,
    plane: vk::ImageAspectFlags,
) -> vk::MemoryRequirements {
    let is_linear = image.tiling == vk::ImageTiling::LINEAR;
    let flags = if is_linear { MemoryPropertyFlags::empty() } else { MemoryPropertyFlags::DEVICE_LOCAL };
    vk::MemoryRequirements {
        memory_type_bits: capabilities.memory_types_with(flags),
        ..resources::image_requirements(image, plane)
    }
}
