//! Unwraps dispatchable handles that a command has in other places than its first argument.
//!
//! Under pass-through the application holds Felsite's dispatchable handles. Each must be replaced by the underlying
//! driver's before a call is forwarded.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use ash::vk::{self, Handle};

use crate::entry::abi::*;
use crate::entry::objects::{Device, Queue};
use crate::passthrough::{HandleHeader, UnderlyingObject, load_dispatch_table};
use crate::report::ObjectHandle;

/// The underlying driver's handle for one of our dispatchable objects, whose handle has been checked.
pub unsafe fn unwrap_handle<H: Handle>(handle: H) -> H {
    HandleHeader::underlying(handle).map_or(H::from_raw(0), UnderlyingObject::handle)
}

/// Like [`unwrap_handle`], but fails if the handle is invalid.
pub unsafe fn try_unwrap_handle<H: Handle + Copy>(handle: H) -> Result<H> {
    HandleHeader::underlying(handle).map(UnderlyingObject::handle).ok_or_else(|| {
        let cause = format!("{} does not exist: it was destroyed, or has another type", ObjectHandle::from(handle));
        Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause)
    })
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

    // `VkDeviceGroupDeviceCreateInfo` holds our handles. The loader gives each driver its own copy of that structure,
    // so it can be patched during the call.
    let group =
        pnext_chain(info.p_next).find(|&link| (*link).s_type == vk::StructureType::DEVICE_GROUP_DEVICE_CREATE_INFO);
    let group = group.map(|group| group.cast::<vk::DeviceGroupDeviceCreateInfo>());
    let members = group.map_or(&[][..], |group| slice((*group).p_physical_devices, (*group).physical_device_count));
    let unwrapped = members.iter().map(|&member| try_unwrap_handle(member)).collect::<Result<Vec<_>>>()?;
    let handles_field = group.map(|group| &raw mut (*group).p_physical_devices);
    let original = handles_field.map(|field| field.replace(unwrapped.as_ptr()));
    let mut device = vk::Device::null();
    let result = create(physical_device.handle(), info, allocator, &mut device);
    if let (Some(field), Some(original)) = (handles_field, original) {
        field.write(original);
    }

    result.result()?;
    Ok(UnderlyingObject::new(device, load_dispatch_table(|name| get_proc_addr(device, name.as_ptr()))))
}

/// Calls the underlying driver's `vkQueueSubmit` with its own command buffer handles. Does nothing on the CPU back end.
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

/// Unwraps the handle of any object. Non-dispatchable handles need no unwrapping.
pub unsafe fn unwrap_object_handle(object_type: vk::ObjectType, handle: u64) -> Result<u64> {
    Ok(match object_type {
        vk::ObjectType::INSTANCE => try_unwrap_handle(vk::Instance::from_raw(handle))?.as_raw(),
        vk::ObjectType::PHYSICAL_DEVICE => try_unwrap_handle(vk::PhysicalDevice::from_raw(handle))?.as_raw(),
        vk::ObjectType::DEVICE => try_unwrap_handle(vk::Device::from_raw(handle))?.as_raw(),
        vk::ObjectType::QUEUE => try_unwrap_handle(vk::Queue::from_raw(handle))?.as_raw(),
        vk::ObjectType::COMMAND_BUFFER => try_unwrap_handle(vk::CommandBuffer::from_raw(handle))?.as_raw(),
        _ => handle,
    })
}

/// Forwards a command that names or tags `object`. `make_info` takes the underlying driver's handle for it.
///
/// Many drivers store a name in the object itself, so the call is dropped if the driver has no such object.
pub unsafe fn forward_annotation<T>(
    device: &Call<Device>,
    object: ObjectHandle,
    make_info: impl FnOnce(u64) -> T,
) -> Result {
    use vk::ObjectType as Type;
    type Annotate<T> = unsafe extern "system" fn(vk::Device, *const T) -> vk::Result;
    let Some((annotate, underlying)) = device.take_underlying_function::<Annotate<T>>() else { return Ok(()) };
    let is_tracked = || device.objects.get_any(object.kind, object.handle).is_some();
    let may_exist = match object.kind {
        Type::UNKNOWN | Type::DEBUG_UTILS_MESSENGER_EXT | Type::DEBUG_REPORT_CALLBACK_EXT => false,
        // The handle table knows the dispatchable objects.
        Type::INSTANCE | Type::PHYSICAL_DEVICE | Type::DEVICE | Type::QUEUE | Type::COMMAND_BUFFER => true,
        // Of the types of Vulkan 1.0, only these have objects that are not tracked.
        Type::PIPELINE | Type::PIPELINE_CACHE => true,
        kind => kind > Type::COMMAND_POOL || is_tracked(),
    };
    match unwrap_object_handle(object.kind, object.handle) {
        Ok(handle) if may_exist && handle != 0 => Ok(annotate(underlying.handle(), &make_info(handle)).result()?),
        _ => Ok(()),
    }
}
