//! A Vulkan driver that claims what hardware offers, and executes nothing.
//!
//! Felsite passes through to it, so that the rules of extensions which the CPU back end lacks can be broken in a test.
//! Creating anything succeeds, and every other command does nothing.

#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod claims;

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;

/// What every allocation maps to. Nothing that the tests put there is ever read.
const MEMORY_SIZE: usize = 1 << 16;

type Any = *const c_void;

#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(_: Any, name: *const c_char) -> Any {
    let name = CStr::from_ptr(name).to_str().unwrap_or_default();
    match name.trim_end_matches("KHR") {
        "vk_icdIsFelsite" => std::ptr::null(),
        "vkGetDeviceProcAddr" => vk_icdGetInstanceProcAddr as _,
        "vkCreateInstance" => create_instance as _,
        "vkEnumerateInstanceExtensionProperties" => instance_extensions as _,
        "vkEnumeratePhysicalDevices" => physical_devices as _,
        "vkEnumerateDeviceExtensionProperties" => claims::device_extensions as _,
        "vkGetPhysicalDeviceFeatures2" => claims::features as _,
        "vkGetPhysicalDeviceProperties" => claims::core_properties as _,
        "vkGetPhysicalDeviceProperties2" => claims::properties as _,
        "vkGetPhysicalDeviceMemoryProperties" => claims::memory as _,
        "vkGetPhysicalDeviceQueueFamilyProperties" => claims::queue_families as _,
        "vkGetPhysicalDeviceFormatProperties" => claims::core_format as _,
        "vkGetPhysicalDeviceFormatProperties2" => claims::format as _,
        "vkGetPhysicalDeviceImageFormatProperties2" => claims::image_format as _,
        "vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV" => claims::mixed_samples as _,
        "vkGetBufferMemoryRequirements" | "vkGetImageMemoryRequirements" => requirements as _,
        "vkMapMemory" => map as _,
        "vkAllocateCommandBuffers" => allocate_command_buffers as _,
        "vkAllocateDescriptorSets" => allocate_sets as _,
        "vkCreateGraphicsPipelines" | "vkCreateComputePipelines" => create_pipelines as _,
        "vkCreateShadersEXT" => create_shaders as _,
        "vkAllocateMemory" | "vkGetDeviceQueue" => create as _,
        _ if name.starts_with("vkCreate") => create as _,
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

/// The second half of the two-call idiom trusts the count from the first.
unsafe fn list<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> vk::Result {
    *count = items.len() as u32;
    if !out.is_null() {
        out.copy_from(items.as_ptr(), items.len());
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn create_instance(_: Any, _: Any, out: *mut u64) -> vk::Result {
    new_handles(1, out)
}

unsafe extern "system" fn instance_extensions(
    _: Any,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    list(&[claims::described(ash::khr::get_physical_device_properties2::NAME)], count, out)
}

unsafe extern "system" fn physical_devices(_: Any, count: &mut u32, out: *mut u64) -> vk::Result {
    list(&[1], count, out)
}

unsafe extern "system" fn create(_: Any, _: Any, _: Any, out: *mut u64) -> vk::Result {
    new_handles(1, out)
}

unsafe extern "system" fn create_pipelines(_: Any, _: u64, count: u32, _: Any, _: Any, out: *mut u64) -> vk::Result {
    new_handles(count, out)
}

unsafe extern "system" fn create_shaders(_: Any, count: u32, _: Any, _: Any, out: *mut u64) -> vk::Result {
    new_handles(count, out)
}

unsafe extern "system" fn allocate_command_buffers(
    _: Any,
    info: &vk::CommandBufferAllocateInfo,
    out: *mut u64,
) -> vk::Result {
    new_handles(info.command_buffer_count, out)
}

unsafe extern "system" fn allocate_sets(_: Any, info: &vk::DescriptorSetAllocateInfo, out: *mut u64) -> vk::Result {
    new_handles(info.descriptor_set_count, out)
}

unsafe extern "system" fn requirements(_: Any, _: u64, out: *mut vk::MemoryRequirements) {
    out.write(vk::MemoryRequirements { size: MEMORY_SIZE as u64, alignment: 1, memory_type_bits: 1 });
}

unsafe extern "system" fn map(_: Any, _: u64, _: u64, _: u64, _: u32, out: *mut *mut u64) -> vk::Result {
    thread_local!(static MEMORY: *mut u64 = vec![0; MEMORY_SIZE / 8].leak().as_mut_ptr());
    out.write(MEMORY.with(|memory| *memory));
    vk::Result::SUCCESS
}
