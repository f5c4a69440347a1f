//! Validates the calls on images and memory whose limits depend on the resource, and queries those limits.
//!
//! In pass-through, an object that is not tracked is left to the underlying driver.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.
//! `check_limits` validates arguments; a rule can have one VUID for each command or structure, and its first argument
//! says which to report.

use ash::vk;

use crate::cpu::formats::ImageQuery;
use crate::cpu::offered::{buffer_requirements, image_properties, image_requirements};
use crate::entry::abi::*;
use crate::entry::objects::{Device, check_limits};
use crate::rules::VuidSubject;
use crate::state::{Buffer, DeviceMemory, Image, Object};

/// What the physical device allows for such an image. All zeros if it does not support it, or cannot be asked.
pub unsafe fn image_limits(device: &Device, image: &Image) -> vk::ImageFormatProperties {
    let &Image { format, image_type, tiling, usage, flags, .. } = image;
    let Some(underlying) = device.underlying_physical_device() else {
        return image_properties(&device.capabilities, &ImageQuery { format, image_type, tiling, usage, flags })
            .unwrap_or_default();
    };
    let name = "vkGetPhysicalDeviceImageFormatProperties";
    let get = underlying.function::<vk::PFN_vkGetPhysicalDeviceImageFormatProperties>(name);
    let can_ask = format != vk::Format::UNDEFINED && tiling != vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT;
    let mut limits = vk::ImageFormatProperties::default();
    let result = get
        .filter(|_| can_ask)
        .map(|get| get(underlying.handle(), format, image_type, tiling, usage, flags, &mut limits));
    if result == Some(vk::Result::SUCCESS) { limits } else { Default::default() }
}

pub unsafe fn check_buffer_binding(
    device: &Call<Device>,
    subject: VuidSubject,
    infos: &[vk::BindBufferMemoryInfo],
) -> Result {
    check_limits(device, &[subject], |check| {
        for info in infos {
            let buffer = device.objects.get::<Buffer>(info.buffer);
            if let Some((buffer, memory)) = buffer.zip(device.objects.get::<DeviceMemory>(info.memory)) {
                check.buffer_binding(&memory, info.memory_offset, &buffer_memory_requirements(device, &buffer));
            }
        }
    })
}

unsafe fn buffer_memory_requirements(device: &Call<Device>, buffer: &Object<Buffer>) -> vk::MemoryRequirements {
    let Some(underlying) = device.underlying else { return buffer_requirements(&device.capabilities, buffer.size) };
    let mut required = vk::MemoryRequirements::default();
    if let Some(get) = underlying.function::<vk::PFN_vkGetBufferMemoryRequirements>("vkGetBufferMemoryRequirements") {
        get(underlying.handle(), buffer.handle(), &mut required);
    }
    required
}

pub unsafe fn check_image_binding(
    device: &Call<Device>,
    subject: VuidSubject,
    infos: &[vk::BindImageMemoryInfo],
) -> Result {
    check_limits(device, &[subject], |check| {
        for info in infos {
            let image = device.objects.get::<Image>(info.image);
            let Some((image, memory)) = image.zip(device.objects.get::<DeviceMemory>(info.memory)) else { continue };
            let plane = find_in_chain::<vk::BindImagePlaneMemoryInfo>(info.p_next).map(|info| info.plane_aspect);
            // Otherwise asking for the requirements would itself be invalid.
            if image.external_format == 0 && plane.is_some() == image.flags.contains(vk::ImageCreateFlags::DISJOINT) {
                let required = image_memory_requirements(device, &image, plane);
                check.image_binding(&memory, info.memory_offset, &required, plane.is_some());
            }
        }
    })
}

unsafe fn image_memory_requirements(
    device: &Call<Device>,
    image: &Object<Image>,
    plane: Option<vk::ImageAspectFlags>,
) -> vk::MemoryRequirements {
    let Some(underlying) = device.underlying else {
        return image_requirements(&device.capabilities, image, plane.unwrap_or_default());
    };
    let mut required = vk::MemoryRequirements2::default();
    if let Some(plane) = plane {
        let mut plane = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(plane);
        let info = vk::ImageMemoryRequirementsInfo2::default().image(image.handle()).push_next(&mut plane);
        let get = underlying.function::<vk::PFN_vkGetImageMemoryRequirements2>("vkGetImageMemoryRequirements2");
        get.inspect(|get| get(underlying.handle(), &info, &mut required));
    } else {
        let get = underlying.function::<vk::PFN_vkGetImageMemoryRequirements>("vkGetImageMemoryRequirements");
        get.inspect(|get| get(underlying.handle(), image.handle(), &mut required.memory_requirements));
    }
    required.memory_requirements
}

pub fn check_map(device: &Device, subject: VuidSubject, memory: vk::DeviceMemory, offset: u64, size: u64) -> Result {
    let Some(memory) = device.objects.get::<DeviceMemory>(memory) else { return Ok(()) };
    check_limits(device, &[subject], |check| check.map(&memory, offset, size))
}

/// Records that `memory` is no longer mapped, for the checks of mapped ranges.
pub fn track_unmap(device: &Device, memory: vk::DeviceMemory) -> Result {
    let Some(memory) = device.objects.get::<DeviceMemory>(memory) else { return Ok(()) };
    device.cpu().iter().for_each(|cpu| cpu.note_unmapped(&memory));
    check_limits(device, &[], |check| check.unmap(&memory))
}

pub fn check_mapped_ranges(device: &Device, ranges: &[vk::MappedMemoryRange]) -> Result {
    check_limits(device, &[], |check| {
        for (index, range) in ranges.iter().enumerate() {
            if let Some(memory) = device.objects.get::<DeviceMemory>(range.memory) {
                check.element("pMemoryRanges", index).mapped_range(&memory, range);
            }
        }
    })
}

pub fn check_subresource(
    device: &Device,
    subject: VuidSubject,
    image: vk::Image,
    subresource: &vk::ImageSubresource,
) -> Result {
    let Some(image) = device.objects.get::<Image>(image) else { return Ok(()) };
    check_limits(device, &[subject], |check| check.subresource(&image, subresource))
}
