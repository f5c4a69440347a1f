//! Device memory: allocation, mapping, binding to resources, and buffer device addresses.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted. `check_limits` validates arguments; a rule can have one VUID for each command or structure, and
//! its first argument says which to report.

use std::ffi::c_void;
use std::sync::OnceLock;

use ash::vk::Handle;

use super::external_memory;
use super::resource_limits::{check_buffer_binding, check_image_binding, check_map, check_mapped_ranges, track_unmap};
use super::swapchain::swapchain_memory;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::registry::prelude::*;
use crate::rules::VuidSubject;
use crate::state::{Buffer, DeviceMemory, Image, MemoryBinding};

/// The address at which the host finds byte `offset` of `memory`.
fn map(device: &Device, memory: vk::DeviceMemory, offset: u64, size: u64) -> Result<*mut c_void> {
    let memory = device.get::<DeviceMemory>(memory)?;
    if offset >= memory.size {
        let cause = format!("offset {offset} is outside the allocation, which has {} bytes", memory.size);
        return Err(Failure::new(vk::Result::ERROR_MEMORY_MAP_FAILED, cause));
    }
    let bytes = device.cpu()?.map(&memory).map_err(|cause| Failure::new(vk::Result::ERROR_MEMORY_MAP_FAILED, cause))?;
    device.cpu()?.note_mapped(&memory);
    device.cpu()?.check_mapped(&memory, offset, size);
    Ok(bytes.skip(offset as usize).as_ptr().cast())
}

/// Stores `binding` in `slot`, the resource's memory binding, which can be set only once.
fn bind(slot: &OnceLock<MemoryBinding>, binding: MemoryBinding) -> Result {
    slot.set(binding).map_err(|_| {
        Failure::new(
            vk::Result::ERROR_VALIDATION_FAILED_EXT,
            "the resource is already bound to memory, and cannot be bound again",
        )
    })
}

fn bind_buffer(device: &Device, info: &vk::BindBufferMemoryInfo) -> Result {
    let binding = MemoryBinding { memory: device.get(info.memory)?, offset: info.memory_offset };
    let buffer = device.get::<Buffer>(info.buffer)?;
    bind(&buffer.binding, binding)?;
    device.cpu().iter().for_each(|cpu| cpu.note_bound(&buffer));
    Ok(())
}

unsafe fn bind_image(device: &Device, info: &vk::BindImageMemoryInfo) -> Result {
    let binding =
        match find_in_chain::<vk::BindImageMemorySwapchainInfoKHR>(info.p_next).filter(|_| info.memory.is_null()) {
            // The underlying driver's swapchain memory is not tracked.
            _ if device.underlying_physical_device().is_some() && info.memory.is_null() => return Ok(()),
            Some(swapchain) => swapchain_memory(device, swapchain)?,
            None => MemoryBinding { memory: device.get(info.memory)?, offset: info.memory_offset },
        };
    let plane = match find_in_chain::<vk::BindImagePlaneMemoryInfo>(info.p_next).map(|info| info.plane_aspect) {
        Some(vk::ImageAspectFlags::PLANE_1 | vk::ImageAspectFlags::MEMORY_PLANE_1_EXT) => 1,
        Some(vk::ImageAspectFlags::PLANE_2 | vk::ImageAspectFlags::MEMORY_PLANE_2_EXT) => 2,
        // Only a DRM format modifier has a fourth plane. No rule needs its binding.
        Some(vk::ImageAspectFlags::MEMORY_PLANE_3_EXT) => return Ok(()),
        _ => 0,
    };
    bind(&device.get::<Image>(info.image)?.bindings[plane], binding)
}

/// Writes `result` to the `VkBindMemoryStatusKHR` in the chain, if there is one, and returns it.
unsafe fn write_bind_status(p_next: *const c_void, result: Result) -> Result {
    if let Some(status) = find_in_chain::<vk::BindMemoryStatusKHR>(p_next) {
        status.p_result.write(result.as_ref().err().map_or(vk::Result::SUCCESS, |failure| failure.result));
    }
    result
}

entry_points! {
    #![passthrough(ForwardOnly)]

    #[passthrough(RunThenForward)]
    fn vkAllocateMemory(
        device: Device,
        info: &vk::MemoryAllocateInfo,
        allocator: Allocator,
        out: *mut vk::DeviceMemory,
    ) -> vk::Result {
        require_headroom()?;
        let import = find_in_chain::<vk::ImportMemoryHostPointerInfoEXT>(info.p_next);
        let host_pointer = import.filter(|import| !import.handle_type.is_empty()).map(|import| import.p_host_pointer);
        check_limits(&device, &[], |check| check.allocation(info, host_pointer.map(|pointer| pointer as u64)))?;
        let is_zero_initialized = find_in_chain::<vk::MemoryAllocateFlagsInfo>(info.p_next)
            .is_some_and(|info| info.flags.contains(vk::MemoryAllocateFlags::ZERO_INITIALIZE_EXT));
        let description =
            DeviceMemory { size: info.allocation_size, type_index: info.memory_type_index, is_zero_initialized };
        device
            .create_with(allocator, out, description, |cpu, memory| external_memory::allocate_or_import(cpu, memory, info.p_next))
    }

    #[passthrough(RunThenForward)]
    fn vkFreeMemory(device: Device, memory: vk::DeviceMemory, _allocator: Allocator) {
        let object = device.get_optional::<DeviceMemory>(memory)?;
        device.destroy::<DeviceMemory>(memory)?;
        if let (Some(object), Ok(cpu)) = (object, device.cpu()) {
            cpu.free(&object);
        }
        Ok(())
    }

    fn vkGetDeviceMemoryCommitment(device: Device, memory: vk::DeviceMemory, out: *mut u64) {
        out.write(device.get::<DeviceMemory>(memory)?.size);
        Ok(())
    }

    /// Ignored: the operating system decides which pages stay resident.
    fn vkSetDeviceMemoryPriorityEXT(_device: Device, _memory: vk::DeviceMemory, _priority: f32) {
        Ok(())
    }

    fn vkGetDeviceGroupPeerMemoryFeatures(
        _device: Device,
        _heap: u32,
        _local_device: u32,
        _remote_device: u32,
        out: *mut vk::PeerMemoryFeatureFlags,
    ) {
        use vk::PeerMemoryFeatureFlags as Peer;
        out.write(Peer::COPY_SRC | Peer::COPY_DST | Peer::GENERIC_SRC | Peer::GENERIC_DST);
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkMapMemory(
        device: Device,
        memory: vk::DeviceMemory,
        offset: u64,
        size: u64,
        _flags: vk::MemoryMapFlags,
        out: *mut *mut c_void,
    ) -> vk::Result {
        check_map(&device, VuidSubject::MapMemory, memory, offset, size)?;
        if device.underlying.is_none() {
            out.write(map(&device, memory, offset, size)?);
        }
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkMapMemory2KHR(device: Device, info: &vk::MemoryMapInfoKHR, out: *mut *mut c_void) -> vk::Result {
        check_map(&device, VuidSubject::MemoryMapInfo, info.memory, info.offset, info.size)?;
        if device.underlying.is_none() {
            out.write(map(&device, info.memory, info.offset, info.size)?);
        }
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkUnmapMemory(device: Device, memory: vk::DeviceMemory) {
        track_unmap(&device, memory)
    }

    #[passthrough(RunThenForward)]
    fn vkUnmapMemory2KHR(device: Device, info: &vk::MemoryUnmapInfoKHR) -> vk::Result {
        track_unmap(&device, info.memory)
    }

    #[passthrough(RunThenForward)]
    fn vkFlushMappedMemoryRanges(device: Device, count: u32, ranges: *const vk::MappedMemoryRange) -> vk::Result {
        check_mapped_ranges(&device, slice(ranges, count))?;
        if device.underlying.is_none() {
            let cpu = device.cpu()?;
            slice(ranges, count).iter().for_each(|range| cpu.flush_mapped(range));
        }
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkInvalidateMappedMemoryRanges(
        device: Device,
        count: u32,
        ranges: *const vk::MappedMemoryRange,
    ) -> vk::Result {
        check_mapped_ranges(&device, slice(ranges, count))?;
        if device.underlying.is_none() {
            let cpu = device.cpu()?;
            slice(ranges, count).iter().for_each(|range| cpu.invalidate_mapped(range));
        }
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkBindBufferMemory(
        device: Device,
        buffer: vk::Buffer,
        memory: vk::DeviceMemory,
        memory_offset: u64,
    ) -> vk::Result {
        let info = vk::BindBufferMemoryInfo { buffer, memory, memory_offset, ..Default::default() };
        check_buffer_binding(&device, VuidSubject::BindBufferMemory, &[info])?;
        bind_buffer(&device, &info)
    }

    #[passthrough(RunThenForward)]
    fn vkBindBufferMemory2(device: Device, count: u32, infos: *const vk::BindBufferMemoryInfo) -> vk::Result {
        check_buffer_binding(&device, VuidSubject::BindBufferMemoryInfo, slice(infos, count))?;
        // A failure does not stop the later bindings: each must get its own status.
        let results = slice(infos, count).iter().map(|info| write_bind_status(info.p_next, bind_buffer(&device, info)));
        results.fold(Ok(()), Result::and)
    }

    #[passthrough(RunThenForward)]
    fn vkBindImageMemory(device: Device, image: vk::Image, memory: vk::DeviceMemory, memory_offset: u64) -> vk::Result {
        let info = vk::BindImageMemoryInfo { image, memory, memory_offset, ..Default::default() };
        check_image_binding(&device, VuidSubject::BindImageMemory, &[info])?;
        bind_image(&device, &info)
    }

    #[passthrough(RunThenForward)]
    fn vkBindImageMemory2(device: Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> vk::Result {
        check_image_binding(&device, VuidSubject::BindImageMemoryInfo, slice(infos, count))?;
        let results = slice(infos, count).iter().map(|info| write_bind_status(info.p_next, bind_image(&device, info)));
        results.fold(Ok(()), Result::and)
    }

    fn vkGetBufferDeviceAddress(device: Device, info: &vk::BufferDeviceAddressInfo) -> u64 {
        let buffer = device.get::<Buffer>(info.buffer)?;
        Ok(device.cpu()?.buffer_address(&buffer))
    }

    /// Returns zero, as capture and replay of addresses is not supported.
    fn vkGetBufferOpaqueCaptureAddress(_device: Device, _info: &vk::BufferDeviceAddressInfo) -> u64 {
        Ok(0)
    }

    fn vkGetDeviceMemoryOpaqueCaptureAddress(_device: Device, _info: &vk::DeviceMemoryOpaqueCaptureAddressInfo) -> u64 {
        Ok(0)
    }
}
