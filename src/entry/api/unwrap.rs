//! Unwraps dispatchable handles that a command has in other places than its first argument.
//!
//! Under pass-through the application holds Felsite's dispatchable handles. Each must be replaced by the underlying
//! driver's before a call is forwarded.

use ash::vk::{self, Handle};

use crate::entry::abi::*;
use crate::entry::objects::Queue;
use crate::passthrough::{HandleHeader, UnderlyingObject, load_dispatch_table};

/// The other driver's handle for one of our dispatchable objects.
pub unsafe fn unwrap_handle<H: Handle>(handle: H) -> H {
    HandleHeader::underlying(handle).map_or(H::from_raw(0), UnderlyingObject::handle)
}

pub unsafe fn create_device(
    hardware: &UnderlyingObject,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
) -> Result<UnderlyingObject> {
    let missing = || Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, "the other driver cannot create devices");
    let create = hardware.function::<vk::PFN_vkCreateDevice>("vkCreateDevice").ok_or_else(missing)?;
    let get_proc_addr = hardware.function::<vk::PFN_vkGetDeviceProcAddr>("vkGetDeviceProcAddr").ok_or_else(missing)?;

    // A device group names our handle. The loader gives each driver its own copy of that structure, and each of our
    // groups has one device, so the list is swapped for the length of the call.
    let theirs: vk::PhysicalDevice = hardware.handle();
    let group =
        pnext_chain(info.p_next).find(|&link| (*link).s_type == vk::StructureType::DEVICE_GROUP_DEVICE_CREATE_INFO);
    let list = group.map(|group| &raw mut (*group.cast::<vk::DeviceGroupDeviceCreateInfo>()).p_physical_devices);
    let ours = list.map(|list| list.replace(&theirs));
    let mut device = vk::Device::null();
    let result = create(theirs, info, allocator, &mut device);
    list.zip(ours).inspect(|&(list, ours)| list.write(ours));

    result.result()?;
    Ok(UnderlyingObject::new(device, load_dispatch_table(|name| get_proc_addr(device, name.as_ptr()))))
}

pub unsafe fn forward_submit(queue: &Call<Queue>, infos: &[vk::SubmitInfo], fence: vk::Fence) -> Result {
    let Some((submit, underlying)) = queue.take_underlying_function::<vk::PFN_vkQueueSubmit>() else { return Ok(()) };
    let theirs = |info: &vk::SubmitInfo| -> Vec<_> {
        slice(info.p_command_buffers, info.command_buffer_count).iter().map(|&buffer| unwrap_handle(buffer)).collect()
    };
    let buffers: Vec<_> = infos.iter().map(theirs).collect();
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

/// As [`unwrap_handle`], for an object of any object_type.
pub unsafe fn unwrap_object_handle(object_type: vk::ObjectType, handle: u64) -> u64 {
    let is_dispatchable =
        matches!(object_type, vk::ObjectType::DEVICE | vk::ObjectType::QUEUE | vk::ObjectType::COMMAND_BUFFER);
    if is_dispatchable { unwrap_handle(vk::Device::from_raw(handle)).as_raw() } else { handle }
}
