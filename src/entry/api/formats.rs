//! Physical device queries about format and image format support.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `ForwardOnly` calls
//! only that driver.

use std::ffi::c_void;

use ash::vk;

use super::external_memory;
use crate::cpu::formats::ImageQuery;
use crate::cpu::offered;
use crate::entry::abi::*;
use crate::entry::objects::PhysicalDevice;

/// `VkFormatFeatureFlags` holds only the low 31 bits of `VkFormatFeatureFlags2`.
fn to_32_bit_flags(properties: &vk::FormatProperties3) -> vk::FormatProperties {
    let truncate =
        |features: vk::FormatFeatureFlags2| vk::FormatFeatureFlags::from_raw(features.as_raw() as u32 & !(1 << 31));
    vk::FormatProperties {
        linear_tiling_features: truncate(properties.linear_tiling_features),
        optimal_tiling_features: truncate(properties.optimal_tiling_features),
        buffer_features: truncate(properties.buffer_features),
    }
}

/// For an unsupported image, writes zeros and returns `VK_ERROR_FORMAT_NOT_SUPPORTED`.
fn write_image_format_properties(
    properties: Option<vk::ImageFormatProperties>,
    out: &mut vk::ImageFormatProperties,
) -> Result {
    *out = properties.unwrap_or_default();
    properties.map(drop).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED.into())
}

/// Fills the known structures in the `pNext` chain of `VkImageFormatProperties2`.
unsafe fn write_image_format_chain(handle_type: vk::ExternalMemoryHandleTypeFlags, p_next: *mut c_void) {
    if let Some(external) = find_in_chain_mut::<vk::ExternalImageFormatProperties>(p_next) {
        external.external_memory_properties = external_memory::properties(handle_type);
    }
    if let Some(ycbcr) = find_in_chain_mut::<vk::SamplerYcbcrConversionImageFormatProperties>(p_next) {
        ycbcr.combined_image_sampler_descriptor_count = 1;
    }
    if let Some(host_copy) = find_in_chain_mut::<vk::HostImageCopyDevicePerformanceQueryEXT>(p_next) {
        host_copy.optimal_device_access = vk::TRUE;
        host_copy.identical_memory_layout = vk::TRUE;
    }
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkGetPhysicalDeviceFormatProperties(
        physical_device: PhysicalDevice,
        format: vk::Format,
        out: *mut vk::FormatProperties,
    ) {
        out.write(to_32_bit_flags(&offered::format_properties(&physical_device.capabilities, format)));
        Ok(())
    }

    fn vkGetPhysicalDeviceFormatProperties2(
        physical_device: PhysicalDevice,
        format: vk::Format,
        out: &mut vk::FormatProperties2,
    ) {
        let properties = offered::format_properties(&physical_device.capabilities, format);
        out.format_properties = to_32_bit_flags(&properties);
        if let Some(properties3) = find_in_chain_mut::<vk::FormatProperties3>(out.p_next) {
            *properties3 = vk::FormatProperties3 { p_next: properties3.p_next, ..properties };
        }
        // Every attachment is resolved while its tile is in cache.
        if let Some(resolve) = find_in_chain_mut::<vk::SubpassResolvePerformanceQueryEXT>(out.p_next) {
            let attachment =
                vk::FormatFeatureFlags2::COLOR_ATTACHMENT | vk::FormatFeatureFlags2::DEPTH_STENCIL_ATTACHMENT;
            resolve.optimal = properties.optimal_tiling_features.intersects(attachment).into();
        }
        Ok(())
    }

    fn vkGetPhysicalDeviceImageFormatProperties(
        physical_device: PhysicalDevice,
        format: vk::Format,
        image_type: vk::ImageType,
        tiling: vk::ImageTiling,
        usage: vk::ImageUsageFlags,
        flags: vk::ImageCreateFlags,
        out: &mut vk::ImageFormatProperties,
    ) -> vk::Result {
        write_image_format_properties(
            offered::image_properties(&physical_device.capabilities, &ImageQuery { format, image_type, tiling, usage, flags }),
            out,
        )
    }

    fn vkGetPhysicalDeviceImageFormatProperties2(
        physical_device: PhysicalDevice,
        info: &vk::PhysicalDeviceImageFormatInfo2,
        out: &mut vk::ImageFormatProperties2,
    ) -> vk::Result {
        let external = find_in_chain::<vk::PhysicalDeviceExternalImageFormatInfo>(info.p_next);
        let handle_type = external.map(|external| external.handle_type).unwrap_or_default();
        write_image_format_chain(handle_type, out.p_next);

        let stencil_usage =
            find_in_chain::<vk::ImageStencilUsageCreateInfo>(info.p_next).map(|info| info.stencil_usage);
        let usage = info.usage | stencil_usage.unwrap_or_default();
        let query =
            ImageQuery { format: info.format, image_type: info.ty, tiling: info.tiling, usage, flags: info.flags };
        let is_handle_type_supported =
            handle_type.is_empty() || !external_memory::properties(handle_type).external_memory_features.is_empty();
        write_image_format_properties(
            offered::image_properties(&physical_device.capabilities, &query).filter(|_| is_handle_type_supported),
            &mut out.image_format_properties,
        )
    }

    /// Sparse images are not supported.
    fn vkGetPhysicalDeviceSparseImageFormatProperties(
        _physical_device: PhysicalDevice,
        _format: vk::Format,
        _image_type: vk::ImageType,
        _samples: vk::SampleCountFlags,
        _usage: vk::ImageUsageFlags,
        _tiling: vk::ImageTiling,
        count: &mut u32,
        out: *mut vk::SparseImageFormatProperties,
    ) {
        enumerate(&[], count, out)
    }

    fn vkGetPhysicalDeviceSparseImageFormatProperties2(
        _physical_device: PhysicalDevice,
        _info: &vk::PhysicalDeviceSparseImageFormatInfo2,
        count: &mut u32,
        out: *mut vk::SparseImageFormatProperties2,
    ) {
        enumerate(&[], count, out)
    }
}
