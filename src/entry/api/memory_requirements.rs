//! Queries of the memory requirements of buffers and images, and of image subresource layouts.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver.

use std::ffi::c_void;

use ash::vk;

use super::resource_limits::check_subresource;
use super::resources::decode_image;
use crate::cpu::offered::{buffer_requirements, image_requirements};
use crate::cpu::resources::subresource_layout;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup};
use crate::rules::VuidSubject;
use crate::state::{Buffer, Image};

unsafe fn write_requirements(requirements: vk::MemoryRequirements, out: &mut vk::MemoryRequirements2) -> Result {
    out.memory_requirements = requirements;
    if let Some(dedicated) = find_in_chain_mut::<vk::MemoryDedicatedRequirements>(out.p_next) {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
    Ok(())
}

fn checked_subresource_layout(image: &Image, subresource: &vk::ImageSubresource) -> Result<vk::SubresourceLayout> {
    subresource_layout(image, subresource).ok_or_else(|| {
        Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, format!("the image has no {subresource:?}"))
    })
}

unsafe fn write_layout(layout: vk::SubresourceLayout, out: &mut vk::SubresourceLayout2KHR) -> Result {
    out.subresource_layout = layout;
    if let Some(memcpy_size) = find_in_chain_mut::<vk::SubresourceHostMemcpySizeEXT>(out.p_next) {
        memcpy_size.size = layout.size;
    }
    Ok(())
}

/// Sparse images are not supported.
fn no_sparse_requirements(count: &mut u32) -> Result {
    *count = 0;
    Ok(())
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkGetBufferMemoryRequirements(device: Device, buffer: vk::Buffer, out: *mut vk::MemoryRequirements) {
        out.write(buffer_requirements(&device.capabilities, device.get::<Buffer>(buffer)?.size));
        Ok(())
    }

    fn vkGetBufferMemoryRequirements2(
        device: Device,
        info: &vk::BufferMemoryRequirementsInfo2,
        out: &mut vk::MemoryRequirements2,
    ) {
        write_requirements(buffer_requirements(&device.capabilities, device.get::<Buffer>(info.buffer)?.size), out)
    }

    fn vkGetDeviceBufferMemoryRequirements(
        device: Device,
        info: &vk::DeviceBufferMemoryRequirements,
        out: &mut vk::MemoryRequirements2,
    ) {
        write_requirements(buffer_requirements(&device.capabilities, (*info.p_create_info).size), out)
    }

    fn vkGetImageMemoryRequirements(device: Device, image: vk::Image, out: *mut vk::MemoryRequirements) {
        let image = device.get::<Image>(image)?;
        // `NONE` selects the whole image, not one plane.
        out.write(image_requirements(&device.capabilities, &image, vk::ImageAspectFlags::NONE));
        Ok(())
    }

    fn vkGetImageMemoryRequirements2(
        device: Device,
        info: &vk::ImageMemoryRequirementsInfo2,
        out: &mut vk::MemoryRequirements2,
    ) {
        let image = device.get::<Image>(info.image)?;
        let plane = find_in_chain::<vk::ImagePlaneMemoryRequirementsInfo>(info.p_next).map(|info| info.plane_aspect);
        write_requirements(image_requirements(&device.capabilities, &image, plane.unwrap_or_default()), out)
    }

    fn vkGetDeviceImageMemoryRequirements(
        device: Device,
        info: &vk::DeviceImageMemoryRequirements,
        out: &mut vk::MemoryRequirements2,
    ) {
        write_requirements(image_requirements(&device.capabilities, &decode_image(&*info.p_create_info), info.plane_aspect), out)
    }

    #[passthrough(RunThenForward)]
    fn vkGetImageSubresourceLayout(
        device: Device,
        image: vk::Image,
        subresource: &vk::ImageSubresource,
        out: *mut vk::SubresourceLayout,
    ) {
        check_subresource(&device, VuidSubject::GetImageSubresourceLayout, image, subresource)?;
        if device.underlying.is_some() {
            return Ok(());
        }
        let image = device.get::<Image>(image)?;
        out.write(checked_subresource_layout(&image, subresource)?);
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkGetImageSubresourceLayout2KHR(
        device: Device,
        image: vk::Image,
        subresource: &vk::ImageSubresource2KHR,
        out: &mut vk::SubresourceLayout2KHR,
    ) {
        check_subresource(&device, VuidSubject::GetImageSubresourceLayout2, image, &subresource.image_subresource)?;
        if device.underlying.is_some() {
            return Ok(());
        }
        let image = device.get::<Image>(image)?;
        write_layout(checked_subresource_layout(&image, &subresource.image_subresource)?, out)
    }

    fn vkGetDeviceImageSubresourceLayoutKHR(
        _device: Device,
        info: &vk::DeviceImageSubresourceInfoKHR,
        out: &mut vk::SubresourceLayout2KHR,
    ) {
        write_layout(
            checked_subresource_layout(&decode_image(&*info.p_create_info), &(*info.p_subresource).image_subresource)?,
            out,
        )
    }

    fn vkGetImageSparseMemoryRequirements(_device: Device, _image: vk::Image, count: &mut u32, _out: *mut c_void) {
        no_sparse_requirements(count)
    }

    fn vkGetImageSparseMemoryRequirements2(_device: Device, _info: *const c_void, count: &mut u32, _out: *mut c_void) {
        no_sparse_requirements(count)
    }

    fn vkGetDeviceImageSparseMemoryRequirements(
        _device: Device,
        _info: *const c_void,
        count: &mut u32,
        _out: *mut c_void,
    ) {
        no_sparse_requirements(count)
    }
}
