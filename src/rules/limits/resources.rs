//! Validates the creation of buffers, images, their views and samplers.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report.
//!
//! `range` checks an offset, then offset + size, against a total. `float` is `limit` for floats.

use ash::vk::{self, ImageCreateFlags as Flags, ImageUsageFlags as Usage, ImageViewType as ViewType};
use texels::{Aspect, Format};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::state::{Buffer, Image, Object};

const CUBE_FACES: u32 = 6;

impl LimitValidator<'_> {
    pub fn buffer(self, size: u64) {
        self.limit(&BUFFER_SIZE, size, self.properties().vulkan13.max_buffer_size);
    }

    pub fn buffer_view(self, buffer: &Object<Buffer>, info: &vk::BufferViewCreateInfo) {
        let check = self.about(buffer);
        let in_bounds = check.range([&BUFFER_VIEW_OFFSET, &BUFFER_VIEW_END], info.offset, info.range, buffer.size);
        let Some(format) = crate::registry::Format::find(info.format) else { return };
        let block_bytes = u64::from(format.block_size);
        let block_texels: u32 = format.block_extent.iter().product();
        let texels = |bytes: u64| i128::from(bytes / block_bytes) * i128::from(block_texels);
        let max_texels = self.limits().max_texel_buffer_elements;
        if info.range != vk::WHOLE_SIZE {
            check.value(&BUFFER_VIEW_RANGE_MULTIPLE, info.range, block_bytes);
            check.limit(&BUFFER_VIEW_TEXELS, texels(info.range), max_texels);
        } else if in_bounds {
            check.limit(&WHOLE_BUFFER_VIEW_TEXELS, texels(buffer.size - info.offset), max_texels);
        }
        check.buffer_view_alignment(buffer.usage, info.offset, block_bytes);
    }

    fn buffer_view_alignment(self, usage: vk::BufferUsageFlags2KHR, offset: u64, texel_bytes: u64) {
        // Vulkan 1.3 has the finer alignments without the feature.
        if !self.features().texel_buffer_alignment && self.device().api_version < vk::API_VERSION_1_3 {
            self.limit(&BUFFER_VIEW_ALIGNMENT, offset, self.limits().min_texel_buffer_offset_alignment);
            return;
        }
        // For a three-component format, single-texel alignment means that of one component.
        let unit = if texel_bytes.is_multiple_of(3) { texel_bytes / 3 } else { texel_bytes };
        let alignment = |bytes: u64, single_texel| if single_texel == vk::FALSE { bytes } else { bytes.min(unit) };
        let properties = &self.properties().vulkan13;
        if usage.contains(vk::BufferUsageFlags2KHR::STORAGE_TEXEL_BUFFER) {
            let bytes = properties.storage_texel_buffer_offset_alignment_bytes;
            let single_texel = properties.storage_texel_buffer_offset_single_texel_alignment;
            self.limit(&STORAGE_VIEW_ALIGNMENT, offset, alignment(bytes, single_texel));
        }
        if usage.contains(vk::BufferUsageFlags2KHR::UNIFORM_TEXEL_BUFFER) {
            let bytes = properties.uniform_texel_buffer_offset_alignment_bytes;
            let single_texel = properties.uniform_texel_buffer_offset_single_texel_alignment;
            self.limit(&UNIFORM_VIEW_ALIGNMENT, offset, alignment(bytes, single_texel));
        }
    }

    /// `allowed` is what the physical device reports for such an image, or zeros if it reports nothing.
    pub fn image(self, image: &Image, allowed: &vk::ImageFormatProperties) {
        let vk::Extent3D { width, height, depth } = image.extent;
        self.image_support(image, allowed);
        self.limit(&IMAGE_WIDTH, width, allowed.max_extent.width);
        self.limit(&IMAGE_HEIGHT, height, allowed.max_extent.height);
        self.limit(&IMAGE_DEPTH, depth, allowed.max_extent.depth);
        self.limit(&IMAGE_LEVELS, image.levels, allowed.max_mip_levels);
        self.limit(&IMAGE_LAYERS, image.layers, allowed.max_array_layers);
        if !allowed.sample_counts.is_empty() && !allowed.sample_counts.contains(image.samples) {
            let found = format_args!("samples is {:?}, but sampleCounts is {:?}", image.samples, allowed.sample_counts);
            self.report(&IMAGE_SAMPLES, &found);
        }
        self.value(&IMAGE_MIP_CHAIN, image.levels, width.max(height).max(depth).max(1).ilog2() + 1);
        if image.flags.contains(Flags::CUBE_COMPATIBLE) {
            self.value(&CUBE_IMAGE_LAYERS, image.layers, CUBE_FACES);
        }
        let attachment = Usage::COLOR_ATTACHMENT
            | Usage::DEPTH_STENCIL_ATTACHMENT
            | Usage::TRANSIENT_ATTACHMENT
            | Usage::INPUT_ATTACHMENT;
        if image.usage.intersects(attachment) {
            self.limit(&ATTACHMENT_WIDTH, width, self.limits().max_framebuffer_width);
            self.limit(&ATTACHMENT_HEIGHT, height, self.limits().max_framebuffer_height);
        }
        if let Some(format) = Format::from_raw(image.format.as_raw()).filter(|format| format.is_ycbcr()) {
            // The chroma subsampling factors. A single-plane 4:2:2 format has them as its texel block size.
            let [step_x, step_y] = format.plane(Aspect::Plane1).map_or(format.block, |chroma| chroma.step);
            self.value(&CHROMA_WIDTH, width, step_x);
            self.value(&CHROMA_HEIGHT, height, step_y);
        }
    }

    pub fn image_view(
        self,
        image: &Object<Image>,
        info: &vk::ImageViewCreateInfo,
        slices: Option<&vk::ImageViewSlicedCreateInfoEXT>,
    ) {
        let check = self.about(image);
        let range = &info.subresource_range;
        let depth = image.level_extent(range.base_mip_level).depth;
        check.indices([&VIEW_BASE_LEVEL, &VIEW_LEVELS], range.base_mip_level, range.level_count, image.levels);

        let is_2d_of_3d = image.image_type == vk::ImageType::TYPE_3D
            && matches!(info.view_type, ViewType::TYPE_2D | ViewType::TYPE_2D_ARRAY);
        let first = range.base_array_layer;
        let count = range.layer_count;
        if is_2d_of_3d && image.flags.contains(Flags::TYPE_2D_ARRAY_COMPATIBLE) {
            check.indices([&VIEW_BASE_SLICE, &VIEW_SLICES], first, count, depth);
        } else if !(is_2d_of_3d && image.flags.contains(Flags::TYPE_2D_VIEW_COMPATIBLE_EXT))
            && check.indices([&VIEW_BASE_LAYER, &VIEW_LAYERS], first, count, image.layers)
            && info.view_type == ViewType::CUBE_ARRAY
        {
            match count {
                vk::REMAINING_ARRAY_LAYERS => {
                    check.value(&CUBE_ARRAY_REMAINING_LAYERS, image.layers - first, CUBE_FACES)
                }
                _ => check.value(&CUBE_ARRAY_LAYERS, count, CUBE_FACES),
            };
        }
        if let Some(slices) = slices {
            check.indices([&SLICED_VIEW_OFFSET, &SLICED_VIEW_END], slices.slice_offset, slices.slice_count, depth);
        }
    }

    /// Validates a range of mip levels, layers or slices. A count of `u32::MAX` is `VK_REMAINING_*`.
    pub(super) fn indices(self, [start, end]: [&'static Constraint; 2], first: u32, count: u32, total: u32) -> bool {
        self.value(start, first, total) && (count == u32::MAX || self.value(end, sum(first, count), total))
    }

    pub fn sampler(self, info: &vk::SamplerCreateInfo) {
        let limits = self.limits();
        let existing = self.device().objects.count(vk::ObjectType::SAMPLER);
        self.limit(&SAMPLER_COUNT, existing, limits.max_sampler_allocation_count);
        self.float(&SAMPLER_LOD_BIAS, info.mip_lod_bias.abs(), limits.max_sampler_lod_bias);
        if info.anisotropy_enable != vk::FALSE {
            let is_used = true;
            self.feature(&SAMPLER_ANISOTROPY_FEATURE, is_used, self.features().sampler_anisotropy);
            self.float(&SAMPLER_ANISOTROPY, info.max_anisotropy, limits.max_sampler_anisotropy);
        }
    }
}
