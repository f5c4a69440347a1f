//! Buffers, images, their views, and samplers.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted. `check_limits`
//! validates arguments; a rule can have one VUID for each command or structure, and its first argument says which to
//! report.

use std::sync::OnceLock;

use ash::vk;

use super::resource_limits::image_limits;
use crate::cpu;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::registry::khr;
use crate::state::{
    Buffer, BufferRange, BufferView, ClearValue, Image, ImageView, LayoutTracker, Sampler, SubresourceRange,
    YcbcrConversion,
};

pub unsafe fn decode_buffer(info: &vk::BufferCreateInfo) -> Buffer {
    let usage = vk::BufferUsageFlags2KHR::from_raw(info.usage.as_raw().into());
    Buffer { flags: info.flags, size: info.size, usage: buffer_usage(info.p_next, usage), binding: OnceLock::new() }
}

/// The usage from `VkBufferUsageFlags2CreateInfoKHR`, which overrides `fallback`.
unsafe fn buffer_usage(
    p_next: *const std::ffi::c_void,
    fallback: vk::BufferUsageFlags2KHR,
) -> vk::BufferUsageFlags2KHR {
    find_in_chain::<vk::BufferUsageFlags2CreateInfoKHR>(p_next).map_or(fallback, |info| info.usage)
}

pub unsafe fn decode_image(info: &vk::ImageCreateInfo) -> Image {
    let stencil = find_in_chain::<vk::ImageStencilUsageCreateInfo>(info.p_next);
    Image {
        layouts: layout_tracker(info.p_next),
        flags: info.flags,
        image_type: info.image_type,
        format: info.format,
        external_format: external_format(info.p_next),
        extent: info.extent,
        levels: info.mip_levels,
        layers: info.array_layers,
        samples: info.samples,
        tiling: info.tiling,
        usage: info.usage,
        stencil_usage: stencil.map_or(info.usage, |stencil| stencil.stencil_usage),
        initial_layout: info.initial_layout,
        has_slice_layouts: false,
        bindings: Default::default(),
    }
}

/// The layout tracker for an image whose `VkImageCreateInfo` has this chain.
unsafe fn layout_tracker(p_next: *const std::ffi::c_void) -> LayoutTracker {
    let tracker = LayoutTracker::default();
    if find_in_chain::<vk::ExternalMemoryImageCreateInfo>(p_next).is_some_and(|info| !info.handle_types.is_empty()) {
        tracker.mark_external();
    }
    if find_in_chain::<vk::ImageSwapchainCreateInfoKHR>(p_next).is_some_and(|info| info.swapchain != Default::default())
    {
        tracker.mark_aliased();
    }
    tracker
}

/// The Android external format in the chain, or 0.
pub unsafe fn external_format(p_next: *const std::ffi::c_void) -> u64 {
    find_in_chain::<vk::ExternalFormatANDROID>(p_next).map_or(0, |info| info.external_format)
}

/// Reads the union as raw bits. Also used for a `VkClearValue`, whose depth and stencil overlay the first two words.
pub unsafe fn clear_color(color: &vk::ClearColorValue) -> ClearValue {
    ClearValue(color.uint32)
}

unsafe fn decode_image_view(device: &Call<Device>, info: &vk::ImageViewCreateInfo) -> Result<ImageView> {
    let image = device.get::<Image>(info.image)?;
    check_limits(device, &[], |check| check.image_view(&image, info, find_in_chain(info.p_next)))?;
    let range = &info.subresource_range;
    let depth = image.level_extent(range.base_mip_level).depth;
    let layers_are_depth_slices =
        image.image_type == vk::ImageType::TYPE_3D && info.view_type != vk::ImageViewType::TYPE_3D;
    let is_stencil_only = range.aspect_mask == vk::ImageAspectFlags::STENCIL;
    let image_usage = if is_stencil_only { image.stencil_usage } else { image.usage };
    let cubic_filter_device = device.underlying_physical_device().filter(|_| device.extensions.ext_filter_cubic);
    let [supports_cubic, supports_cubic_minmax] =
        cubic_filter_device.map(|underlying| underlying.cubic_filtering(&image, info)).unwrap_or_default();
    Ok(ImageView {
        view_type: info.view_type,
        format: info.format,
        components: info.components,
        subresources: SubresourceRange::clamped(
            range,
            image.levels,
            if layers_are_depth_slices { depth } else { image.layers },
        ),
        usage: find_in_chain::<vk::ImageViewUsageCreateInfo>(info.p_next).map_or(image_usage, |info| info.usage),
        min_lod: find_in_chain::<vk::ImageViewMinLodCreateInfoEXT>(info.p_next).map_or(0.0, |info| info.min_lod),
        slices: find_in_chain::<vk::ImageViewSlicedCreateInfoEXT>(info.p_next)
            .map(|info| info.slice_offset..info.slice_offset.saturating_add(info.slice_count).min(depth)),
        ycbcr: ycbcr_conversion(device, info.p_next)?,
        format_features: device.image_format_features(&image, info.format),
        supports_cubic,
        supports_cubic_minmax,
        image,
    })
}

unsafe fn ycbcr_conversion(
    device: &Device,
    p_next: *const std::ffi::c_void,
) -> Result<Option<crate::state::Ref<YcbcrConversion>>> {
    device.get_optional(
        find_in_chain::<vk::SamplerYcbcrConversionInfo>(p_next).map_or_else(Default::default, |info| info.conversion),
    )
}

unsafe fn decode_sampler(device: &Device, info: &vk::SamplerCreateInfo) -> Result<Sampler> {
    let border = find_in_chain::<vk::SamplerCustomBorderColorCreateInfoEXT>(info.p_next);
    let reduction = find_in_chain::<vk::SamplerReductionModeCreateInfo>(info.p_next);
    let cubic = find_in_chain::<vk::SamplerCubicWeightsCreateInfoQCOM>(info.p_next);
    Ok(Sampler {
        flags: info.flags,
        mag_filter: info.mag_filter,
        min_filter: info.min_filter,
        mipmap_mode: info.mipmap_mode,
        address_modes: [info.address_mode_u, info.address_mode_v, info.address_mode_w],
        lod_bias: info.mip_lod_bias,
        max_anisotropy: is_true(info.anisotropy_enable).then_some(info.max_anisotropy),
        compare: is_true(info.compare_enable).then_some(info.compare_op),
        min_lod: info.min_lod,
        max_lod: info.max_lod,
        border_color: info.border_color,
        custom_border_color: border.map(|border| clear_color(&border.custom_border_color)).unwrap_or_default(),
        unnormalized_coordinates: is_true(info.unnormalized_coordinates),
        reduction: reduction.map(|info| info.reduction_mode).unwrap_or_default(),
        cubic_weights: cubic.map(|info| info.cubic_weights).unwrap_or_default(),
        ycbcr: ycbcr_conversion(device, info.p_next)?,
    })
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateBuffer(
        device: Device,
        info: &vk::BufferCreateInfo,
        allocator: Allocator,
        out: *mut vk::Buffer,
    ) -> vk::Result {
        require_headroom()?;
        check_limits(&device, &[], |check| check.buffer(info.size))?;
        let limit = device.capabilities.properties.vulkan13.max_buffer_size;
        device.create_with(allocator, out, decode_buffer(info), |_, buffer| {
            if buffer.size <= limit {
                return Ok(());
            }
            let cause = format!("size is {} bytes, but maxBufferSize is {limit}", buffer.size);
            Err(Failure::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause))
        })
    }

    fn vkDestroyBuffer(device: Device, buffer: vk::Buffer, _allocator: Allocator) {
        device.destroy::<Buffer>(buffer)
    }

    fn vkCreateBufferView(
        device: Device,
        info: &vk::BufferViewCreateInfo,
        allocator: Allocator,
        out: *mut vk::BufferView,
    ) -> vk::Result {
        require_headroom()?;
        let buffer = device.get::<Buffer>(info.buffer)?;
        let usage = buffer_usage(info.p_next, buffer.usage);
        check_limits(&device, &[], |check| {
            check.buffer_view(&buffer, info);
            check.buffer_view_format(info.format, usage);
        })?;
        let view = BufferView {
            usage,
            range: BufferRange::new(buffer, info.offset, info.range),
            format: info.format,
            format_features: device.format_properties(info.format).buffer_features,
        };
        device.create_with(allocator, out, view, |cpu, view| {
            cpu.prepare_buffer_view(view);
            Ok(())
        })
    }

    fn vkDestroyBufferView(device: Device, view: vk::BufferView, _allocator: Allocator) {
        device.destroy::<BufferView>(view)
    }

    fn vkCreateImage(
        device: Device,
        info: &vk::ImageCreateInfo,
        allocator: Allocator,
        out: *mut vk::Image,
    ) -> vk::Result {
        require_headroom()?;
        // A program may chain every feature that it queried, and leave the extension out to keep the old meaning.
        let has_slice_layouts = device.features.maintenance9
            && device.extensions.contains(khr::maintenance9::NAME)
            && info.image_type == vk::ImageType::TYPE_3D
            && info.flags.contains(vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE);
        let image = Image { has_slice_layouts, ..decode_image(info) };
        check_limits(&device, &[], |check| check.image(&image, &image_limits(&device, &image)))?;
        device.create_with(allocator, out, image, |_, image| {
            // `image_layout` is the arrangement of the texels in memory, not a `VkImageLayout`.
            cpu::resources::image_layout(image).map(drop).ok_or_else(|| {
                let vk::Extent3D { width, height, depth } = image.extent;
                let cause = format!(
                    "cannot create a {width}x{height}x{depth} image of {:?} with {} layers: it is too large, or the \
                     format is not supported",
                    image.format, image.layers
                );
                Failure::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
            })
        })
    }

    fn vkDestroyImage(device: Device, image: vk::Image, _allocator: Allocator) {
        device.destroy::<Image>(image)
    }

    fn vkCreateImageView(
        device: Device,
        info: &vk::ImageViewCreateInfo,
        allocator: Allocator,
        out: *mut vk::ImageView,
    ) -> vk::Result {
        require_headroom()?;
        device.create_with(allocator, out, decode_image_view(&device, info)?, |cpu, view| {
            cpu.prepare_image_view(view);
            Ok(())
        })
    }

    fn vkDestroyImageView(device: Device, view: vk::ImageView, _allocator: Allocator) {
        device.destroy::<ImageView>(view)
    }

    fn vkCreateSampler(
        device: Device,
        info: &vk::SamplerCreateInfo,
        allocator: Allocator,
        out: *mut vk::Sampler,
    ) -> vk::Result {
        require_headroom()?;
        check_limits(&device, &[], |check| check.sampler(info))?;
        device.create_with(allocator, out, decode_sampler(&device, info)?, |cpu, sampler| {
            cpu.prepare_sampler(sampler);
            Ok(())
        })
    }

    fn vkDestroySampler(device: Device, sampler: vk::Sampler, _allocator: Allocator) {
        device.destroy::<Sampler>(sampler)
    }

    fn vkCreateSamplerYcbcrConversion(
        device: Device,
        info: &vk::SamplerYcbcrConversionCreateInfo,
        allocator: Allocator,
        out: *mut vk::SamplerYcbcrConversion,
    ) -> vk::Result {
        require_headroom()?;
        let conversion = YcbcrConversion {
            format: info.format,
            model: info.ycbcr_model,
            range: info.ycbcr_range,
            components: info.components,
            chroma_offsets: [info.x_chroma_offset, info.y_chroma_offset],
            chroma_filter: info.chroma_filter,
            force_explicit_reconstruction: is_true(info.force_explicit_reconstruction),
        };
        device.create(allocator, out, conversion)
    }

    fn vkDestroySamplerYcbcrConversion(device: Device, conversion: vk::SamplerYcbcrConversion, _allocator: Allocator) {
        device.destroy::<YcbcrConversion>(conversion)
    }
}
