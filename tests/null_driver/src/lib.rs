//! A Vulkan driver that advertises hardware-only extensions, and executes nothing.
//!
//! Felsite validates calls and forwards them to it, so that a test can break the rules of extensions which Felsite's
//! own CPU back end lacks.
//! Creating anything succeeds, and every other command does nothing.

#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod abi;
mod physical_device;

use std::ffi::{CStr, c_char};
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;

use crate::abi::{Opaque, enumerate};

/// Size of the scratch block that every allocation maps to. Nothing that the tests write there is ever read.
const MEMORY_SIZE: usize = 1 << 16;

#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(_: Opaque, name: *const c_char) -> Opaque {
    let name = CStr::from_ptr(name).to_str().unwrap_or_default();
    match name.trim_end_matches("KHR") {
        // Felsite looks this name up, to avoid forwarding to itself.
        "vk_icdIsFelsite" => std::ptr::null(),
        "vkGetDeviceProcAddr" => vk_icdGetInstanceProcAddr as _,
        "vkCreateInstance" => create_instance as _,
        "vkEnumerateInstanceExtensionProperties" => instance_extensions as _,
        "vkEnumeratePhysicalDevices" => physical_devices as _,
        "vkEnumerateDeviceExtensionProperties" => physical_device::device_extensions as _,
        "vkGetPhysicalDeviceFeatures2" => physical_device::features as _,
        "vkGetPhysicalDeviceProperties" => physical_device::core_properties as _,
        "vkGetPhysicalDeviceProperties2" => physical_device::properties as _,
        "vkGetPhysicalDeviceMemoryProperties" => physical_device::memory as _,
        "vkGetPhysicalDeviceQueueFamilyProperties" => physical_device::queue_families as _,
        "vkGetPhysicalDeviceMultisamplePropertiesEXT" => physical_device::multisample as _,
        "vkGetPhysicalDeviceFormatProperties" => physical_device::core_format as _,
        "vkGetPhysicalDeviceFormatProperties2" => physical_device::format as _,
        "vkGetPhysicalDeviceImageFormatProperties2" => physical_device::image_format as _,
        "vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV" => physical_device::mixed_samples as _,
        "vkGetBufferMemoryRequirements" | "vkGetImageMemoryRequirements" => memory_requirements as _,
        "vkMapMemory" => map_memory as _,
        "vkAllocateCommandBuffers" => allocate_command_buffers as _,
        "vkAllocateDescriptorSets" => allocate_sets as _,
        "vkCreateGraphicsPipelines" | "vkCreateComputePipelines" => create_pipelines as _,
        "vkCreateShadersEXT" => create_shaders as _,
        "vkAllocateMemory" | "vkGetDeviceQueue" => create_one_handle as _,
        _ if name.starts_with("vkCreate") => create_one_handle as _,
        // In the C calling conventions, a function may ignore its arguments, and a caller its result.
        _ => succeed as _,
    }
}

extern "system" fn succeed() -> vk::Result {
    vk::Result::SUCCESS
}

unsafe fn new_handles(count: u32, out: *mut u64) -> vk::Result {
    static NEXT: AtomicU64 = AtomicU64::new(0x1000_0000);
    (0..count as usize).for_each(|index| out.add(index).write(NEXT.fetch_add(8, Ordering::Relaxed)));
    vk::Result::SUCCESS
}

unsafe extern "system" fn create_instance(_: Opaque, _: Opaque, out: *mut u64) -> vk::Result {
    new_handles(1, out)
}

unsafe extern "system" fn instance_extensions(
    _: Opaque,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    enumerate(&[physical_device::extension_properties(ash::khr::get_physical_device_properties2::NAME)], count, out)
}

unsafe extern "system" fn physical_devices(_: Opaque, count: &mut u32, out: *mut u64) -> vk::Result {
    enumerate(&[1], count, out)
}

unsafe extern "system" fn create_one_handle(_: Opaque, _: Opaque, _: Opaque, out: *mut u64) -> vk::Result {
    new_handles(1, out)
}

unsafe extern "system" fn create_pipelines(
    _: Opaque,
    _: u64,
    count: u32,
    _: Opaque,
    _: Opaque,
    out: *mut u64,
) -> vk::Result {
    new_handles(count, out)
}

unsafe extern "system" fn create_shaders(_: Opaque, count: u32, _: Opaque, _: Opaque, out: *mut u64) -> vk::Result {
    new_handles(count, out)
}

unsafe extern "system" fn allocate_command_buffers(
    _: Opaque,
    info: &vk::CommandBufferAllocateInfo,
    out: *mut u64,
) -> vk::Result {
    new_handles(info.command_buffer_count, out)
}

unsafe extern "system" fn allocate_sets(_: Opaque, info: &vk::DescriptorSetAllocateInfo, out: *mut u64) -> vk::Result {
    new_handles(info.descriptor_set_count, out)
}

unsafe extern "system" fn memory_requirements(_: Opaque, _: u64, out: *mut vk::MemoryRequirements) {
    out.write(vk::MemoryRequirements { size: MEMORY_SIZE as u64, alignment: 1, memory_type_bits: 0b11 });
}

unsafe extern "system" fn map_memory(_: Opaque, _: u64, _: u64, _: u64, _: u32, out: *mut *mut u64) -> vk::Result {
    thread_local!(static MEMORY: *mut u64 = vec![0; MEMORY_SIZE / 8].leak().as_mut_ptr());
    out.write(MEMORY.with(|memory| *memory));
    vk::Result::SUCCESS
}
