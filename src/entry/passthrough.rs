//! What differs at the ABI under pass-through: which function serves each command, and the commands that carry
//! dispatchable handles anywhere but in their first argument.

use ash::vk::{self, Handle};

use super::device::{Device, Lookup, Queue};
use super::instance::PhysicalDevice;
use super::machinery::*;
use crate::locking::lock;
use crate::passthrough::{Functions, HandleHeader, Target, forwarder, mark_as_passed_through};
use crate::state::{Image, Object, Pipeline, command_stem, kinds};

/// The function for the command `name`, given the usual entry point if there is one.
pub fn function(target: &Target, name: &str, usual: Option<&EntryPoint>) -> Option<*const ()> {
    let stem = command_stem(name);
    // Reports are ours to deliver, whether or not the other driver knows of them.
    if stem.contains("DebugUtils") || stem.contains("DebugReport") {
        return usual.map(|entry| entry.function);
    }
    if !target.has(name) {
        return None;
    }
    let special = ENTRY_POINTS.iter().find(|entry| command_stem(entry.name) == stem);
    special.or(usual.filter(|_| is_tracked(stem))).map(|entry| entry.function).or_else(|| forwarder(name))
}

/// Whether a command changes what the rules know, or returns one of our dispatchable handles.
fn is_tracked(stem: &str) -> bool {
    const TRACKED: &[&str] = &[
        "vkAllocate",
        "vkBegin",
        "vkBind",
        "vkCmd",
        "vkCreate",
        "vkDestroy",
        "vkEnd",
        "vkEnumerate",
        "vkFree",
        "vkGetDeviceProcAddr",
        "vkGetDeviceQueue",
        "vkQueueSubmit",
        "vkResetCommand",
        "vkResetDescriptorPool",
        "vkTransitionImageLayout",
        "vkUpdate",
    ];
    TRACKED.iter().any(|start| stem.starts_with(start))
        && !stem.ends_with("Surface")
        && !stem.ends_with("PrivateDataSlot")
}

pub fn is_physical_device_command(name: &str) -> bool {
    const OTHERS: &[&str] =
        &["vkGetDisplay", "vkCreateDisplayMode", "vkGetDrmDisplay", "vkGetRandR", "vkReleaseDisplay"];
    name.contains("PhysicalDevice")
        || name.ends_with("DisplayEXT")
        || OTHERS.iter().any(|start| name.starts_with(start))
}

/// The other driver's handle for one of our dispatchable objects.
pub unsafe fn their_handle<H: Handle>(handle: H) -> H {
    HandleHeader::target(handle).map_or(H::from_raw(0), Target::handle)
}

pub unsafe fn create_device(hardware: &Target, info: &vk::DeviceCreateInfo, allocator: Allocator) -> Result<Target> {
    let missing = || Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, "the other driver cannot create devices");
    let create = hardware.function::<vk::PFN_vkCreateDevice>("vkCreateDevice").ok_or_else(missing)?;
    let get_address = hardware.function::<vk::PFN_vkGetDeviceProcAddr>("vkGetDeviceProcAddr").ok_or_else(missing)?;

    // A device group names our handle. The loader gives each driver its own copy of that structure, and each of our
    // groups has one device, so the list is swapped for the length of the call.
    let theirs: vk::PhysicalDevice = hardware.handle();
    let group = chain(info.p_next).find(|&link| (*link).s_type == vk::StructureType::DEVICE_GROUP_DEVICE_CREATE_INFO);
    let list = group.map(|group| &raw mut (*group.cast::<vk::DeviceGroupDeviceCreateInfo>()).p_physical_devices);
    let ours = list.map(|list| list.replace(&theirs));
    let mut device = vk::Device::null();
    let result = create(theirs, info, allocator, &mut device);
    list.zip(ours).inspect(|&(list, ours)| list.write(ours));

    result.result()?;
    Ok(Target::new(device, Functions::load(|name| get_address(device, name.as_ptr()))))
}

pub unsafe fn forward_submit(queue: &Call<Queue>, infos: &[vk::SubmitInfo], fence: vk::Fence) -> Result {
    let Some((submit, target)) = queue.take_function::<vk::PFN_vkQueueSubmit>() else { return Ok(()) };
    let theirs = |info: &vk::SubmitInfo| -> Vec<_> {
        slice(info.p_command_buffers, info.command_buffer_count).iter().map(|&buffer| their_handle(buffer)).collect()
    };
    let buffers: Vec<_> = infos.iter().map(theirs).collect();
    let infos: Vec<_> = infos.iter().zip(&buffers).map(|(info, buffers)| info.command_buffers(buffers)).collect();
    Ok(submit(target.handle(), infos.len() as u32, infos.as_ptr(), fence).result()?)
}

pub unsafe fn forward_submit2(queue: &Call<Queue>, infos: &[vk::SubmitInfo2], fence: vk::Fence) -> Result {
    let Some((submit, target)) = queue.take_function::<vk::PFN_vkQueueSubmit2>() else { return Ok(()) };
    let lists = infos.iter().map(|info| slice(info.p_command_buffer_infos, info.command_buffer_info_count));
    let mut buffers: Vec<_> = lists.map(<[_]>::to_vec).collect();
    for buffer in buffers.iter_mut().flatten() {
        buffer.command_buffer = their_handle(buffer.command_buffer);
    }
    let infos: Vec<_> = infos.iter().zip(&buffers).map(|(info, buffers)| info.command_buffer_infos(buffers)).collect();
    Ok(submit(target.handle(), infos.len() as u32, infos.as_ptr(), fence).result()?)
}

/// As [`their_handle`], for an object of any kind.
unsafe fn their_object(kind: vk::ObjectType, handle: u64) -> u64 {
    let is_dispatchable =
        matches!(kind, vk::ObjectType::DEVICE | vk::ObjectType::QUEUE | vk::ObjectType::COMMAND_BUFFER);
    if is_dispatchable { their_handle(vk::Device::from_raw(handle)).as_raw() } else { handle }
}

kinds!(Swapchain => vk::SwapchainKHR);

/// Another driver's swapchain. Its images are tracked once the application has asked for them.
struct Swapchain {
    /// Without its pointers.
    info: vk::SwapchainCreateInfoKHR<'static>,
    images: std::sync::Mutex<Vec<vk::Image>>,
}

impl Swapchain {
    fn image(&self) -> Image {
        let mutable = self.info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT);
        let protected = self.info.flags.contains(vk::SwapchainCreateFlagsKHR::PROTECTED);
        let flag = |set, flag| if set { flag } else { vk::ImageCreateFlags::empty() };
        Image {
            flags: flag(mutable, vk::ImageCreateFlags::MUTABLE_FORMAT)
                | flag(protected, vk::ImageCreateFlags::PROTECTED),
            image_type: vk::ImageType::TYPE_2D,
            format: self.info.image_format,
            extent: self.info.image_extent.into(),
            levels: 1,
            layers: self.info.image_array_layers,
            samples: vk::SampleCountFlags::TYPE_1,
            usage: self.info.image_usage,
            ..Image::default()
        }
    }

    fn images(&self) -> std::sync::MutexGuard<'_, Vec<vk::Image>> {
        lock(&self.images)
    }
}

entry_points! {
    fn vkGetPhysicalDeviceProperties(device: PhysicalDevice, out: *mut vk::PhysicalDeviceProperties) {
        device.forward()?;
        mark_as_passed_through(&mut *out);
        Ok(())
    }

    fn vkGetPhysicalDeviceProperties2(device: PhysicalDevice, out: *mut vk::PhysicalDeviceProperties2) {
        device.forward()?;
        mark_as_passed_through(&mut (*out).properties);
        Ok(())
    }

    fn vkEnumerateDeviceExtensionProperties(
        device: PhysicalDevice,
        _layer: *const std::ffi::c_char,
        count: &mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> vk::Result {
        device.withhold();
        enumerate(&device.capabilities.extensions, count, out)
    }

    fn vkCreateSwapchainKHR(
        device: Device,
        info: &vk::SwapchainCreateInfoKHR,
        _allocator: Allocator,
        out: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        let info = vk::SwapchainCreateInfoKHR::default()
            .flags(info.flags)
            .image_format(info.image_format)
            .image_extent(info.image_extent)
            .image_array_layers(info.image_array_layers)
            .image_usage(info.image_usage);
        device.create(out, Swapchain { info, images: Default::default() })
    }

    fn vkGetSwapchainImagesKHR(
        device: Device,
        swapchain: vk::SwapchainKHR,
        count: *mut u32,
        out: *mut vk::Image,
    ) -> vk::Result {
        let result = device.forward();
        let swapchain = device.get::<Swapchain>(swapchain)?;
        if result.as_ref().err().is_none_or(|failure| failure.result == vk::Result::INCOMPLETE) {
            let mut known = swapchain.images();
            for &image in slice(out, *count).iter().skip(known.len()) {
                known.push(device.objects.insert(Object::with_handle(image, swapchain.image())));
            }
        }
        result
    }

    fn vkDestroySwapchainKHR(device: Device, swapchain: vk::SwapchainKHR, _allocator: Allocator) {
        if let Some(swapchain) = device.objects.get::<Swapchain>(swapchain) {
            swapchain.images().iter().for_each(|&image| _ = device.objects.remove::<Image>(image));
        }
        device.destroy::<Swapchain>(swapchain)
    }

    /// Ray tracing pipelines are not tracked, so an unknown handle is no mistake.
    fn vkDestroyPipeline(device: Device, pipeline: vk::Pipeline, _allocator: Allocator) {
        device.objects.remove::<Pipeline>(pipeline);
        Ok(())
    }

    fn vkSetPrivateData(
        device: Device,
        kind: vk::ObjectType,
        handle: u64,
        slot: vk::PrivateDataSlot,
        value: u64,
    ) -> vk::Result {
        let Some((set, target)) = device.take_function::<vk::PFN_vkSetPrivateData>() else { return Ok(()) };
        Ok(set(target.handle(), kind, their_object(kind, handle), slot, value).result()?)
    }

    fn vkGetPrivateData(device: Device, kind: vk::ObjectType, handle: u64, slot: vk::PrivateDataSlot, out: *mut u64) {
        if let Some((get, target)) = device.take_function::<vk::PFN_vkGetPrivateData>() {
            get(target.handle(), kind, their_object(kind, handle), slot, out);
        }
        Ok(())
    }
}
