//! Physical device queries: features, properties, extensions, memory heaps and queue families.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver.

use std::ffi::c_char;

use super::external_memory;
use crate::cpu::capabilities::discrete::{DEVICE_HEAP, HOST_HEAP};
use crate::cpu::capabilities::{self, limits};
use crate::cpu::query::TIME_DOMAINS;
use crate::entry::abi::*;
use crate::entry::objects::PhysicalDevice;
use crate::registry::prelude::*;
use crate::state::capabilities::{FeatureMember, Features, Properties, PropertyBlock};

/// Fills `first` and each known feature structure in its `pNext` chain.
unsafe fn write_features(features: &Features, first: &mut vk::PhysicalDeviceFeatures2) {
    for structure in pnext_chain(std::ptr::from_mut(first).cast()) {
        for member in FeatureMember::in_structure((*structure).s_type) {
            structure.byte_add(member.offset).cast::<vk::Bool32>().write(features.has(member).into());
        }
    }
}

/// Fills `out` and each known property structure in its `pNext` chain.
unsafe fn write_properties(properties: &Properties, out: &mut vk::PhysicalDeviceProperties2) {
    out.properties = properties.core;
    for structure in pnext_chain(out.p_next) {
        if (*structure).s_type == vk::StructureType::PHYSICAL_DEVICE_VULKAN_1_4_PROPERTIES {
            write_vulkan14_properties(properties, &mut *structure.cast());
            continue;
        }
        // A block is the byte range of `Properties` that holds the members after `sType` and `pNext` (the header).
        if let Some(block) = PropertyBlock::find((*structure).s_type) {
            let from = std::ptr::from_ref(properties).cast::<u8>().add(block.offset);
            structure.cast::<u8>().add(PropertyBlock::HEADER).copy_from_nonoverlapping(from, block.size);
        }
    }
    if let Some(host_copy) = find_in_chain_mut::<vk::PhysicalDeviceHostImageCopyPropertiesEXT>(out.p_next) {
        // This command returns no `VkResult`, so `VK_INCOMPLETE` is dropped.
        _ = enumerate(capabilities::IMAGE_LAYOUTS, &mut host_copy.copy_src_layout_count, host_copy.p_copy_src_layouts);
        _ = enumerate(capabilities::IMAGE_LAYOUTS, &mut host_copy.copy_dst_layout_count, host_copy.p_copy_dst_layouts);
        host_copy.optimal_tiling_layout_uuid = capabilities::uuid();
        host_copy.identical_memory_type_requirements = vk::TRUE;
    }
    if let Some(layered) = find_in_chain_mut::<vk::PhysicalDeviceLayeredApiPropertiesListKHR>(out.p_next) {
        // No other graphics API lies beneath the CPU device.
        layered.layered_api_count = 0;
    }
}

/// Unlike the other property structures, this one points to arrays of the application's.
unsafe fn write_vulkan14_properties(properties: &Properties, out: &mut vk::PhysicalDeviceVulkan14Properties) {
    *out = vk::PhysicalDeviceVulkan14Properties {
        p_next: out.p_next,
        copy_src_layout_count: out.copy_src_layout_count,
        p_copy_src_layouts: out.p_copy_src_layouts,
        copy_dst_layout_count: out.copy_dst_layout_count,
        p_copy_dst_layouts: out.p_copy_dst_layouts,
        optimal_tiling_layout_uuid: capabilities::uuid(),
        identical_memory_type_requirements: vk::TRUE,
        ..properties.vulkan14
    };
    _ = enumerate(capabilities::IMAGE_LAYOUTS, &mut out.copy_src_layout_count, out.p_copy_src_layouts);
    _ = enumerate(capabilities::IMAGE_LAYOUTS, &mut out.copy_dst_layout_count, out.p_copy_dst_layouts);
}

fn write_queue_family(index: usize, family: &vk::QueueFamilyProperties, out: &mut vk::QueueFamilyProperties2) {
    out.queue_family_properties = *family;
    // SAFETY: see the module `entry`.
    if let Some(priorities) = unsafe { find_in_chain_mut::<vk::QueueFamilyGlobalPriorityPropertiesKHR>(out.p_next) } {
        // Priorities are only hints, so all are accepted. The operating system schedules the threads.
        use vk::QueueGlobalPriorityKHR as Priority;
        *priorities = priorities.priorities(&[Priority::LOW, Priority::MEDIUM, Priority::HIGH, Priority::REALTIME]);
    }
    // SAFETY: see the module `entry`.
    if let Some(transfer) = unsafe { find_in_chain_mut::<vk::QueueFamilyOwnershipTransferPropertiesKHR>(out.p_next) } {
        // A bit for each family that can use this one's images without an ownership transfer: only itself.
        transfer.optimal_image_transfer_to_queue_families = 1 << index;
    }
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkGetPhysicalDeviceFeatures(physical_device: PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
        let mut features = vk::PhysicalDeviceFeatures2::default();
        write_features(&physical_device.capabilities.features, &mut features);
        out.write(features.features);
        Ok(())
    }

    fn vkGetPhysicalDeviceFeatures2(physical_device: PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures2) {
        write_features(&physical_device.capabilities.features, out);
        Ok(())
    }

    fn vkGetPhysicalDeviceProperties(physical_device: PhysicalDevice, out: *mut vk::PhysicalDeviceProperties) {
        out.write(physical_device.capabilities.properties.core);
        Ok(())
    }

    fn vkGetPhysicalDeviceProperties2(physical_device: PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2) {
        write_properties(&physical_device.capabilities.properties, out);
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkEnumerateDeviceExtensionProperties(
        physical_device: PhysicalDevice,
        layer: *const c_char,
        count: &mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> vk::Result {
        if !c_str(layer).is_empty() {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT.into());
        }
        enumerate(&physical_device.capabilities.extensions, count, out)
    }

    #[passthrough(RunThenForward)]
    fn vkEnumerateDeviceLayerProperties(
        _physical_device: PhysicalDevice,
        count: &mut u32,
        out: *mut vk::LayerProperties,
    ) -> vk::Result {
        enumerate(&[], count, out)
    }

    fn vkGetPhysicalDeviceToolProperties(
        _physical_device: PhysicalDevice,
        count: &mut u32,
        out: *mut vk::PhysicalDeviceToolProperties,
    ) -> vk::Result {
        enumerate(&[], count, out)
    }

    fn vkGetPhysicalDeviceMemoryProperties(
        physical_device: PhysicalDevice,
        out: *mut vk::PhysicalDeviceMemoryProperties,
    ) {
        out.write(physical_device.capabilities.memory);
        Ok(())
    }

    fn vkGetPhysicalDeviceMemoryProperties2(
        physical_device: PhysicalDevice,
        out: &mut vk::PhysicalDeviceMemoryProperties2,
    ) {
        out.memory_properties = physical_device.capabilities.memory;
        if let Some(budget) = find_in_chain_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>(out.p_next) {
            budget.heap_budget = physical_device.capabilities.memory.memory_heaps.map(|heap| heap.size);
            budget.heap_usage = Default::default();
            let on_host = physical_device.heap.used_on_host();
            budget.heap_usage[DEVICE_HEAP as usize] = physical_device.heap.used().saturating_sub(on_host);
            budget.heap_usage[HOST_HEAP as usize] = on_host;
        }
        Ok(())
    }

    fn vkGetPhysicalDeviceQueueFamilyProperties(
        physical_device: PhysicalDevice,
        count: &mut u32,
        out: *mut vk::QueueFamilyProperties,
    ) {
        enumerate(&physical_device.capabilities.queue_families, count, out)
    }

    fn vkGetPhysicalDeviceQueueFamilyProperties2(
        physical_device: PhysicalDevice,
        count: &mut u32,
        out: *mut vk::QueueFamilyProperties2,
    ) {
        let families = Vec::from_iter(physical_device.capabilities.queue_families.iter().enumerate());
        enumerate_with(&families, count, out, |&(index, family), dst| write_queue_family(index, family, &mut *dst))
    }

    fn vkGetPhysicalDeviceMultisamplePropertiesEXT(
        physical_device: PhysicalDevice,
        samples: vk::SampleCountFlags,
        out: &mut vk::MultisamplePropertiesEXT,
    ) {
        let grid = physical_device.capabilities.properties.sample_locations.max_sample_location_grid_size;
        out.max_sample_location_grid_size =
            if limits::SAMPLE_COUNTS.contains(samples) { grid } else { Default::default() };
        Ok(())
    }

    fn vkGetPhysicalDeviceCalibrateableTimeDomainsKHR(
        _physical_device: PhysicalDevice,
        count: &mut u32,
        out: *mut vk::TimeDomainKHR,
    ) -> vk::Result {
        enumerate(&TIME_DOMAINS, count, out)
    }

    fn vkGetPhysicalDeviceExternalBufferProperties(
        _physical_device: PhysicalDevice,
        info: &vk::PhysicalDeviceExternalBufferInfo,
        out: &mut vk::ExternalBufferProperties,
    ) {
        out.external_memory_properties = external_memory::properties(info.handle_type);
        Ok(())
    }
}
