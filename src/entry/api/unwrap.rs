//! Unwraps dispatchable handles that a command has in other places than its first argument.
//!
//! Under pass-through the application holds Felsite's dispatchable handles. Each must be replaced by the underlying
//! driver's before a call is forwarded.

use ash::vk::{self, Handle};

use crate::entry::abi::*;
use crate::entry::objects::Queue;
use crate::passthrough::{HandleHeader, UnderlyingObject, load_dispatch_table};

/// The underlying driver's handle for one of our dispatchable objects.
pub unsafe fn unwrap_handle<H: Handle>(handle: H) -> H {
    HandleHeader::underlying(handle).map_or(H::from_raw(0), UnderlyingObject::handle)
}

/// Creates the underlying driver's device, and loads its dispatch table.
pub unsafe fn create_device(
    physical_device: &UnderlyingObject,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
) -> Result<UnderlyingObject> {
    let missing =
        || Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, "the underlying driver cannot create devices");
    let create = physical_device.function::<vk::PFN_vkCreateDevice>("vkCreateDevice").ok_or_else(missing)?;
    let get_proc_addr =
        physical_device.function::<vk::PFN_vkGetDeviceProcAddr>("vkGetDeviceProcAddr").ok_or_else(missing)?;

    // `VkDeviceGroupDeviceCreateInfo` holds our handle. The loader gives each driver its own copy of that structure,
    // so it can be patched during the call. Each of our groups has one physical device.
    let unwrapped: vk::PhysicalDevice = physical_device.handle();
    let group =
        pnext_chain(info.p_next).find(|&link| (*link).s_type == vk::StructureType::DEVICE_GROUP_DEVICE_CREATE_INFO);
    let handles_member =
        group.map(|group| &raw mut (*group.cast::<vk::DeviceGroupDeviceCreateInfo>()).p_physical_devices);
    let original = handles_member.map(|member| member.replace(&unwrapped));
    let mut device = vk::Device::null();
    let result = create(unwrapped, info, allocator, &mut device);
    if let (Some(member), Some(original)) = (handles_member, original) {
        member.write(original);
    }

    result.result()?;
    Ok(UnderlyingObject::new(device, load_dispatch_table(|name| get_proc_addr(device, name.as_ptr()))))
}

pub unsafe fn forward_submit(queue: &Call<Queue>, infos: &[vk::SubmitInfo], fence: vk::Fence) -> Result {
    let Some((submit, underlying)) = queue.take_underlying_function::<vk::PFN_vkQueueSubmit>() else { return Ok(()) };
    let unwrap_all = |info: &vk::SubmitInfo| -> Vec<_> {
        slice(info.p_command_buffers, info.command_buffer_count).iter().map(|&buffer| unwrap_handle(buffer)).collect()
    };
    let buffers: Vec<_> = infos.iter().map(unwrap_all).collect();
    let infos: Vec<_> = infos.iter().zip(&buffers).map(|(info, buffers)| info.command_buffers(buffers)).collect();
    Ok(submit(underlying.handle(), infos.len() as u32, infos.as_ptr(), fence).result()?)
}

pub unsafe fn forward_submit2(queue: &Call<Queue>, infos: &[vk::SubmitInfo2], fence: vk::Fence) -> Result {
    let Some((submit, underlying)) = queue.take_underlying_function::<vk::PFN_vkQueueSubmit2>() else { return Ok(()) };
    let lists = infos.iter().map(|info| slice(info.p_command_buffer_infos, info.command_buffer_info_count));
    let mut buffers: Vec<_> = lists.map(<[_]>::to_vec).collect();
    for buffer in buffers.iter_mut().flatten() {
        buffer.command_buffer = unwrap_handle(buffer.command_buffer);
    }
    let infos: Vec<_> = infos.iter().zip(&buffers).map(|(info, buffers)| info.command_buffer_infos(buffers)).collect();
    Ok(submit(underlying.handle(), infos.len() as u32, infos.as_ptr(), fence).result()?)
}

/// Like [`unwrap_handle`], for a handle of any type. Non-dispatchable handles need no unwrapping.
pub unsafe fn unwrap_object_handle(object_type: vk::ObjectType, handle: u64) -> u64 {
    let is_dispatchable =
        matches!(object_type, vk::ObjectType::DEVICE | vk::ObjectType::QUEUE | vk::ObjectType::COMMAND_BUFFER);
    if is_dispatchable { unwrap_handle(vk::Device::from_raw(handle)).as_raw() } else { handle }
}
