//! Creates and destroys logical devices, and returns their queues.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted.

#![allow(non_snake_case)]

use std::sync::{Arc, Mutex};

use ash::vk;

use super::instance::{require_extensions, without_patch};
use super::unwrap;
use crate::entry::abi::*;
use crate::entry::objects::{BackEnd, Device, PhysicalDevice, Queue};
use crate::host_allocator::HostAllocator;
use crate::passthrough::{self, UnderlyingObject};
use crate::state::capabilities::{Capabilities, Features};
use crate::state::{self, DeviceValidationData, ObjectRegistry};
use crate::{cpu, report};

pub unsafe extern "system" fn vkDestroyDevice(handle: vk::Device, allocator: Allocator) {
    run_standalone("vkDestroyDevice", || {
        let Some(device) = DispatchableBox::<Device>::from_handle("vkDestroyDevice", handle) else { return Ok(()) };
        if let Some(underlying) = device.underlying() {
            let destroy = underlying.function::<vk::PFN_vkDestroyDevice>("vkDestroyDevice");
            destroy.inspect(|destroy| destroy(underlying.handle(), allocator));
        } else {
            // When dropped, this guard delivers the debug messages that execution has queued.
            let _sync_point = device.cpu()?.sync_point();
            device.cpu()?.shut_down();
        }
        device.objects.clear();
        Ok(())
    })
}

/// Checks the requested extensions, features and queues against the physical device, and builds the device state.
unsafe fn describe_device(
    physical_device: &Call<PhysicalDevice>,
    info: &vk::DeviceCreateInfo,
) -> Result<state::Device> {
    let PhysicalDevice { instance, capabilities, .. } = &**physical_device;
    let requested = || c_str_array(info.pp_enabled_extension_names, info.enabled_extension_count);
    require_extensions(requested(), |name| capabilities.offers_extension(name))?;

    let features = requested_features(info, capabilities);
    let missing = features.missing_from(&capabilities.features);
    if !missing.is_empty() {
        let cause = format!("the device does not support the requested features: {}", missing.join(", "));
        return Err(Failure::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause));
    }

    for info in slice(info.p_queue_create_infos, info.queue_create_info_count) {
        let family = info.queue_family_index;
        let supported = capabilities.queue_families.get(family as usize).map_or(0, |family| family.queue_count);
        if info.queue_count > supported {
            let cause = format!("queueCount is {}, but queue family {family} has only {supported}", info.queue_count);
            return Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
    }
    let sample_location_grids = physical_device
        .underlying
        .filter(|_| capabilities.offers_extension(ash::ext::sample_locations::NAME))
        .map_or(Vec::new(), passthrough::sample_location_grids);
    Ok(state::Device {
        instance: Arc::clone(instance),
        capabilities: Arc::clone(capabilities),
        api_version: instance.api_version.min(without_patch(capabilities.properties.core.api_version)),
        features,
        extensions: requested().collect(),
        objects: ObjectRegistry::for_device(DeviceValidationData {
            sample_location_grids,
            sanitizers: physical_device.sanitizers,
            emulation: physical_device.emulation.clone(),
            coverage_folder: physical_device.coverage_folder.clone(),
            ..Default::default()
        }),
    })
}

unsafe fn create_device(
    physical_device: &Call<PhysicalDevice>,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
) -> Result<(Device, Option<UnderlyingObject>)> {
    let state = Arc::new(describe_device(physical_device, info)?);
    state.instance.devices.add(&state);
    let queue_infos = slice(info.p_queue_create_infos, info.queue_create_info_count);
    let requested_queues = queue_infos.iter().flat_map(|info| (0..info.queue_count).map(move |index| (info, index)));
    let reserve = |_| Reservation::new(HostAllocator::new(allocator), vk::SystemAllocationScope::DEVICE);
    let reservations = requested_queues.clone().map(reserve).collect::<Result<Vec<_>>>()?;

    physical_device.skip_forwarding();
    let (back_end, underlying) = match physical_device.underlying {
        Some(physical) => {
            let device = unwrap::create_device(physical, info, allocator)?;
            (BackEnd::Passthrough { physical_device: physical.clone() }, Some(device))
        }
        None => {
            // `pixel_revision` selects which version of the renderer's pixel output to reproduce.
            let heap = Arc::clone(&physical_device.heap);
            (BackEnd::Cpu(cpu::Device::with_revision(Arc::clone(&state), heap, physical_device.pixel_revision)?), None)
        }
    };

    let mut queues = Vec::new();
    for ((info, index), reservation) in requested_queues.zip(reservations) {
        let family = info.queue_family_index;
        let flags = info.flags;
        let device = Arc::clone(&state);
        let queue = Queue { device, back_end: back_end.clone(), family, index, flags, labels: Mutex::default() };
        let underlying_queue = underlying.as_ref().map(|device| device.queue(family, index, flags));
        queues.push(reservation.fill(queue, underlying_queue));
    }
    let enabled = [&state.extensions, &state.instance.extensions];
    let commands = enabled_commands(state.api_version, &enabled).into_iter().collect();
    Ok((Device { state, back_end, queues, commands }, underlying))
}

/// The features that `pEnabledFeatures` and the `pNext` chain enable. A driver must skip the structures of versions and
/// extensions that it does not offer (`fundamentals-validusage-pNext`).
unsafe fn requested_features(info: &vk::DeviceCreateInfo, capabilities: &Capabilities) -> Features {
    let mut features = Features::default();
    let mut enable_from = |structure: *const vk::BaseOutStructure| {
        for member in state::capabilities::FeatureMember::in_structure((*structure).s_type) {
            if is_true(structure.byte_add(member.offset).cast::<vk::Bool32>().read()) {
                features.enable(member);
            }
        }
    };
    if let Some(&core) = info.p_enabled_features.as_ref() {
        enable_from(std::ptr::from_ref(&vk::PhysicalDeviceFeatures2::default().features(core)).cast());
    }
    let offered = pnext_chain(info.p_next).filter(|&structure| capabilities.offers_structure((*structure).s_type));
    offered.for_each(|structure| enable_from(structure));
    features
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateDevice(
        physical_device: PhysicalDevice,
        info: &vk::DeviceCreateInfo,
        allocator: Allocator,
        out: *mut vk::Device,
    ) -> vk::Result {
        require_headroom()?;
        // The application chose this device, so it needs no hint on making wgpu accept Felsite.
        report::wgpu_hint::cancel();
        let reservation = Reservation::new(HostAllocator::new(allocator), vk::SystemAllocationScope::DEVICE)?;
        let (device, underlying) = create_device(&physical_device, info, allocator)?;
        out.write(reservation.fill(device, underlying).into_handle());
        Ok(())
    }

    fn vkGetDeviceQueue(device: Device, family: u32, index: u32, out: *mut vk::Queue) {
        device.skip_forwarding();
        out.write(device.queue(family, index, vk::DeviceQueueCreateFlags::empty()));
        Ok(())
    }

    fn vkGetDeviceQueue2(device: Device, info: &vk::DeviceQueueInfo2, out: *mut vk::Queue) {
        device.skip_forwarding();
        out.write(device.queue(info.queue_family_index, info.queue_index, info.flags));
        Ok(())
    }
}
