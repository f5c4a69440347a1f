//! Entry points that replace the usual ones under pass-through, mostly to adjust what the underlying driver returns.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted.

use std::sync::{Mutex, MutexGuard};

use ash::vk;

use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device, Lookup, PhysicalDevice};
use crate::locking::lock;
use crate::passthrough::patch_properties;
use crate::state::{Command, Fence, Image, Object, Pipeline, kinds};

// Ties the type to its Vulkan handle type, for the object registry.
kinds!(TrackedSwapchain => vk::SwapchainKHR);

/// A swapchain of the underlying driver. Its images are tracked once `vkGetSwapchainImagesKHR` has returned them.
struct TrackedSwapchain {
    /// Only the members that describe the images; all pointers are null.
    info: vk::SwapchainCreateInfoKHR<'static>,
    images: Mutex<Vec<vk::Image>>,
}

impl TrackedSwapchain {
    fn new(info: &vk::SwapchainCreateInfoKHR) -> Self {
        let info = vk::SwapchainCreateInfoKHR::default()
            .flags(info.flags)
            .image_format(info.image_format)
            .image_extent(info.image_extent)
            .image_array_layers(info.image_array_layers)
            .image_usage(info.image_usage);
        Self { info, images: Default::default() }
    }

    /// The description of each of the swapchain's images.
    fn image_description(&self) -> Image {
        let mutable = self.info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT);
        let protected = self.info.flags.contains(vk::SwapchainCreateFlagsKHR::PROTECTED);
        let flags_if = |condition, flag| if condition { flag } else { vk::ImageCreateFlags::empty() };
        Image {
            flags: flags_if(mutable, vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE)
                | flags_if(protected, vk::ImageCreateFlags::PROTECTED),
            image_type: vk::ImageType::TYPE_2D,
            format: self.info.image_format,
            extent: self.info.image_extent.into(),
            levels: 1,
            layers: self.info.image_array_layers,
            samples: vk::SampleCountFlags::TYPE_1,
            usage: self.info.image_usage,
            stencil_usage: self.info.image_usage,
            // Another image may alias this one's memory, and change its layout untracked.
            layouts: crate::state::LayoutTracker::external(),
            ..Image::default()
        }
    }

    fn images(&self) -> MutexGuard<'_, Vec<vk::Image>> {
        lock(&self.images)
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkGetPhysicalDeviceProperties(physical_device: PhysicalDevice, out: *mut vk::PhysicalDeviceProperties) {
        physical_device.forward()?;
        patch_properties(&mut *out);
        Ok(())
    }

    fn vkGetPhysicalDeviceProperties2(physical_device: PhysicalDevice, out: *mut vk::PhysicalDeviceProperties2) {
        physical_device.forward()?;
        patch_properties(&mut (*out).properties);
        Ok(())
    }

    fn vkEnumerateDeviceExtensionProperties(
        physical_device: PhysicalDevice,
        _layer: *const std::ffi::c_char,
        count: &mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> vk::Result {
        physical_device.skip_forwarding();
        enumerate(&physical_device.capabilities.extensions, count, out)
    }

    fn vkCreateSwapchainKHR(
        device: Device,
        info: &vk::SwapchainCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        require_headroom()?;
        device.create(allocator, out, TrackedSwapchain::new(info))
    }

    fn vkCreateSharedSwapchainsKHR(
        device: Device,
        count: u32,
        infos: *const vk::SwapchainCreateInfoKHR,
        _allocator: Allocator,
        out: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        require_headroom()?;
        out.write_bytes(0, count as usize);
        device.forward_and_track(out, slice(infos, count).iter().map(TrackedSwapchain::new).collect())
    }

    fn vkGetSwapchainImagesKHR(
        device: Device,
        swapchain: vk::SwapchainKHR,
        count: *mut u32,
        out: *mut vk::Image,
    ) -> vk::Result {
        let result = device.forward();
        let swapchain = device.get::<TrackedSwapchain>(swapchain)?;
        if result.as_ref().err().is_none_or(|failure| failure.result == vk::Result::INCOMPLETE) {
            let mut tracked = swapchain.images();
            for &image in slice(out, *count).iter().skip(tracked.len()) {
                tracked.push(device.objects.insert(Object::with_handle(image, swapchain.image_description())));
            }
        }
        result
    }

    fn vkDestroySwapchainKHR(device: Device, swapchain: vk::SwapchainKHR, _allocator: Allocator) {
        if let Some(swapchain) = device.objects.get::<TrackedSwapchain>(swapchain) {
            swapchain.images().iter().for_each(|&image| _ = device.objects.remove::<Image>(image));
        }
        device.destroy::<TrackedSwapchain>(swapchain)
    }

    /// Ray tracing and graph pipelines are not tracked, so an unknown handle is not an error.
    fn vkDestroyPipeline(device: Device, pipeline: vk::Pipeline, _allocator: Allocator) {
        device.objects.remove::<Pipeline>(pipeline);
        device.state.reporter().set_object_name(pipeline.into(), "");
        Ok(())
    }

    /// Group 0 is the pipeline itself. The shaders and vertex input of the others are not tracked.
    fn vkCmdBindPipelineShaderGroupNV(
        command_buffer: CommandBuffer,
        _bind_point: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
        group: u32,
    ) {
        let pipeline = command_buffer.get(pipeline)?;
        command_buffer.with_recording(|recording| {
            recording.record(Command::BindPipeline(pipeline));
            recording.has_unknown_state |= group != 0;
            Ok(())
        })
    }

    fn vkRegisterDeviceEventEXT(
        device: Device,
        _info: *const vk::DeviceEventInfoEXT,
        allocator: Allocator,
        out: *mut vk::Fence,
    ) -> vk::Result {
        device.create(allocator, out, Fence { starts_signaled: false })
    }

    fn vkRegisterDisplayEventEXT(
        device: Device,
        _display: vk::DisplayKHR,
        _info: *const vk::DisplayEventInfoEXT,
        allocator: Allocator,
        out: *mut vk::Fence,
    ) -> vk::Result {
        device.create(allocator, out, Fence { starts_signaled: false })
    }
}
