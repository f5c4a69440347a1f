//! `VK_EXT_host_image_copy`: image copies and layout transitions on the host, without a command buffer.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access};

use crate::cpu::transfer::host::{self, HostRegion};
use crate::cpu::transfer::{copy_image_shadows, host_image_copy_accesses};
use crate::entry::abi::*;
use crate::entry::objects::{BackEnd, Device, Lookup, check_limits};
use crate::rules::VuidSubject;
use crate::sanitizer::ExecutedCommand;
use crate::state::{Image, LayoutTimeline, LayoutTransition};

/// Decodes `VkMemoryToImageCopyEXT` or `VkImageToMemoryCopyEXT`, which differ only in the `const` of their pointer.
macro_rules! buffer_image_copy {
    ($region:expr) => {
        vk::BufferImageCopy {
            buffer_offset: 0,
            buffer_row_length: $region.memory_row_length,
            buffer_image_height: $region.memory_image_height,
            image_subresource: $region.image_subresource,
            image_offset: $region.image_offset,
            image_extent: $region.image_extent,
        }
    };
}

/// One region of such a copy, with its host pointer, and with `VK_REMAINING_ARRAY_LAYERS` resolved.
macro_rules! host_region {
    ($region:expr, $image:expr, $flags:expr) => {
        HostRegion::new(
            $region.p_host_pointer as *mut u8,
            buffer_image_copy!($region).image_subresource($image.resolve_layers($region.image_subresource)),
            $flags,
        )
    };
}

/// Validates the regions of a copy between `$image` and host memory. An image that is not tracked is skipped.
macro_rules! check_regions {
    ($device:ident, $info:ident, $image:ident, $subjects:expr) => {
        if let Some(image) = $device.objects.get::<Image>($info.$image) {
            check_limits(&$device, &$subjects, |check| {
                for (index, region) in slice($info.p_regions, $info.region_count).iter().enumerate() {
                    check.element("pRegions", index).host_image_copy(&image, &buffer_image_copy!(region));
                }
            })?;
        }
    };
}

fn image_copy(region: &vk::ImageCopy2) -> vk::ImageCopy {
    let vk::ImageCopy2 { src_subresource, src_offset, dst_subresource, dst_offset, extent, .. } = *region;
    vk::ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCopyMemoryToImageEXT(device: Device, info: &vk::CopyMemoryToImageInfoEXT) -> vk::Result {
        check_regions!(device, info, dst_image, [VuidSubject::CopyMemoryToImageInfo, VuidSubject::MemoryToImageCopy]);
        if device.underlying.is_some() {
            return Ok(());
        }
        let image = device.get::<Image>(info.dst_image)?;
        for region in slice(info.p_regions, info.region_count) {
            let region = host_region!(region, image, info.flags);
            device.cpu()?.check_host_access("vkCopyMemoryToImage", || [region.accesses(&image, Access::HOST_WRITE)]);
            device.cpu()?.track_undefined(|tracker| region.define_texels(tracker, &image));
            region.copy_to(&image);
        }
        Ok(())
    }

    fn vkCopyImageToMemoryEXT(device: Device, info: &vk::CopyImageToMemoryInfoEXT) -> vk::Result {
        check_regions!(device, info, src_image, [VuidSubject::CopyImageToMemoryInfo, VuidSubject::ImageToMemoryCopy]);
        if device.underlying.is_some() {
            return Ok(());
        }
        let image = device.get::<Image>(info.src_image)?;
        for region in slice(info.p_regions, info.region_count) {
            let region = host_region!(region, image, info.flags);
            device.cpu()?.check_host_access("vkCopyImageToMemory", || [region.accesses(&image, Access::HOST_READ)]);
            device.cpu()?.track_undefined(|tracker| region.check_texels(tracker, &image));
            region.copy_from(&image);
        }
        Ok(())
    }

    fn vkCopyImageToImageEXT(device: Device, info: &vk::CopyImageToImageInfoEXT) -> vk::Result {
        let regions: Vec<_> = slice(info.p_regions, info.region_count).iter().map(image_copy).collect();
        if let [Some(src), Some(dst)] = [info.src_image, info.dst_image].map(|image| device.objects.get(image)) {
            check_limits(&device, &[VuidSubject::CopyImageToImageInfo], |check| check.image_copy(&src, &dst, &regions))?;
        }
        if device.underlying.is_some() {
            return Ok(());
        }
        let src = device.get::<Image>(info.src_image)?;
        let dst = device.get::<Image>(info.dst_image)?;
        for region in regions {
            let src_subresource = src.resolve_layers(region.src_subresource);
            let dst_subresource = dst.resolve_layers(region.dst_subresource);
            let region = vk::ImageCopy { src_subresource, dst_subresource, ..region };
            device.cpu()?.check_host_access("vkCopyImageToImage", || host_image_copy_accesses(&src, &dst, &region));
            host::copy_image(&src, &dst, &region);
            device.cpu()?.track_undefined(|tracker| {
                let command = Arc::new(ExecutedCommand::without_command_buffer("vkCopyImageToImage"));
                copy_image_shadows(tracker, &command, [&src, &dst], &region);
            });
        }
        Ok(())
    }

    fn vkTransitionImageLayoutEXT(
        device: Device,
        count: u32,
        transitions: *const vk::HostImageLayoutTransitionInfoEXT,
    ) -> vk::Result {
        for transition in slice(transitions, count) {
            let image = device.get::<Image>(transition.image)?;
            check_limits(&device, &[VuidSubject::HostImageLayoutTransitionInfo], |check| {
                check.image_barrier(&image, &transition.subresource_range)
            })?;
            let subresources = image.barrier_range(&transition.subresource_range);
            let transition =
                LayoutTransition { image, subresources, old: Some(transition.old_layout), new: transition.new_layout };
            // Layouts are tracked twice: as of execution, updated here, and as of submission, updated below.
            transition.apply_on(LayoutTimeline::Execution);
            // A submission that waits for a signal not yet submitted may transition the image later, so then the layout
            // becomes unknown.
            if device.unmatched_waits().is_empty() { transition.apply() } else { transition.invalidate() }
            if let BackEnd::Cpu(cpu) = &device.back_end {
                cpu.transition_layout(&transition);
            }
        }
        Ok(())
    }
}
