//! Acceleration structures and deferred operations, as the host creates and queries them.
//!
//! Under pass-through, where an underlying Vulkan driver executes the calls, all of these go straight to that driver.

use std::ffi::c_void;

use ash::vk;
use bvh::Kind;

use crate::cpu::rays;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup};
use crate::state::{AccelerationStructure, BufferRange, DeferredOperation};

pub unsafe fn geometries<'a>(
    info: &'a vk::AccelerationStructureBuildGeometryInfoKHR<'a>,
) -> impl Iterator<Item = &'a vk::AccelerationStructureGeometryKHR<'a>> {
    let pointers = slice(info.pp_geometries, if info.p_geometries.is_null() { info.geometry_count } else { 0 });
    slice(info.p_geometries, info.geometry_count).iter().chain(pointers.iter().filter_map(|pointer| pointer.as_ref()))
}

fn no_host_commands() -> Result {
    let cause = "the device lacks accelerationStructureHostCommands: record the command in a command buffer";
    Err(Failure::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause))
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkCreateAccelerationStructureKHR(
        device: Device,
        info: &vk::AccelerationStructureCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::AccelerationStructureKHR,
    ) -> vk::Result {
        require_headroom()?;
        let range = BufferRange::new(device.get(info.buffer)?, info.offset, info.size);
        if range.offset.saturating_add(range.size) > range.buffer.size {
            let (offset, size, limit) = (range.offset, range.size, range.buffer.size);
            let cause = format!("offset is {offset} and size is {size}, but the buffer has only {limit} bytes");
            return Err(Failure::invalid(cause));
        }
        let structure = AccelerationStructure { range, address: Default::default() };
        device.create_with(allocator, out, structure, |cpu, structure| {
            cpu.acceleration_structure_address(structure);
            Ok(())
        })
    }

    fn vkDestroyAccelerationStructureKHR(
        device: Device,
        structure: vk::AccelerationStructureKHR,
        _allocator: Allocator,
    ) {
        device.destroy::<AccelerationStructure>(structure)
    }

    fn vkGetAccelerationStructureDeviceAddressKHR(
        device: Device,
        info: &vk::AccelerationStructureDeviceAddressInfoKHR,
    ) -> u64 {
        let structure = device.get::<AccelerationStructure>(info.acceleration_structure)?;
        Ok(device.cpu()?.acceleration_structure_address(&structure))
    }

    fn vkGetAccelerationStructureBuildSizesKHR(
        _device: Device,
        _build_type: vk::AccelerationStructureBuildTypeKHR,
        info: &vk::AccelerationStructureBuildGeometryInfoKHR,
        counts: *const u32,
        out: &mut vk::AccelerationStructureBuildSizesInfoKHR,
    ) {
        let kind = match geometries(info).next().map(|geometry| geometry.geometry_type) {
            Some(vk::GeometryTypeKHR::INSTANCES) => Kind::Instances,
            Some(vk::GeometryTypeKHR::AABBS) => Kind::Aabbs,
            _ => Kind::Triangles,
        };
        let primitives = slice(counts, info.geometry_count).iter().copied().map(u64::from).sum();
        (out.acceleration_structure_size, out.build_scratch_size) = rays::build_sizes(kind, primitives);
        out.update_scratch_size = out.build_scratch_size;
        Ok(())
    }

    fn vkGetDeviceAccelerationStructureCompatibilityKHR(
        _device: Device,
        info: &vk::AccelerationStructureVersionInfoKHR,
        out: *mut vk::AccelerationStructureCompatibilityKHR,
    ) {
        use vk::AccelerationStructureCompatibilityKHR as Compatibility;
        let is_compatible =
            info.p_version_data.cast::<[u8; rays::VERSION_BYTES]>().as_ref().is_some_and(rays::is_compatible);
        out.write(if is_compatible { Compatibility::COMPATIBLE } else { Compatibility::INCOMPATIBLE });
        Ok(())
    }

    fn vkBuildAccelerationStructuresKHR(
        _device: Device,
        _operation: vk::DeferredOperationKHR,
        _count: u32,
        _infos: *const c_void,
        _ranges: *const c_void,
    ) -> vk::Result {
        no_host_commands()
    }

    fn vkCopyAccelerationStructureKHR(
        _device: Device,
        _operation: vk::DeferredOperationKHR,
        _info: *const c_void,
    ) -> vk::Result {
        no_host_commands()
    }

    fn vkCopyAccelerationStructureToMemoryKHR(
        _device: Device,
        _operation: vk::DeferredOperationKHR,
        _info: *const c_void,
    ) -> vk::Result {
        no_host_commands()
    }

    fn vkCopyMemoryToAccelerationStructureKHR(
        _device: Device,
        _operation: vk::DeferredOperationKHR,
        _info: *const c_void,
    ) -> vk::Result {
        no_host_commands()
    }

    fn vkWriteAccelerationStructuresPropertiesKHR(
        _device: Device,
        _count: u32,
        _structures: *const vk::AccelerationStructureKHR,
        _query_type: vk::QueryType,
        _size: usize,
        _data: *mut c_void,
        _stride: usize,
    ) -> vk::Result {
        no_host_commands()
    }

    fn vkCreateDeferredOperationKHR(
        device: Device,
        allocator: Allocator,
        out: *mut vk::DeferredOperationKHR,
    ) -> vk::Result {
        require_headroom()?;
        device.create(allocator, out, DeferredOperation)
    }

    fn vkDestroyDeferredOperationKHR(device: Device, operation: vk::DeferredOperationKHR, _allocator: Allocator) {
        device.destroy::<DeferredOperation>(operation)
    }

    fn vkDeferredOperationJoinKHR(device: Device, operation: vk::DeferredOperationKHR) -> vk::Result {
        device.get::<DeferredOperation>(operation).map(drop)
    }

    fn vkGetDeferredOperationResultKHR(device: Device, operation: vk::DeferredOperationKHR) -> vk::Result {
        device.get::<DeferredOperation>(operation).map(drop)
    }

    /// Zero, as for any operation that is complete.
    fn vkGetDeferredOperationMaxConcurrencyKHR(device: Device, operation: vk::DeferredOperationKHR) -> u32 {
        device.get::<DeferredOperation>(operation).map(|_| 0)
    }
}
