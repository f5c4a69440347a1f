//! Building and copying acceleration structures, and tracing rays.
//!
//! Under pass-through, where an underlying Vulkan driver executes the calls, all of these go straight to that driver.

use ash::vk::{self, AccelerationStructureBuildGeometryInfoKHR as BuildInfo, StridedDeviceAddressRegionKHR as Region};

use crate::entry::abi::*;
use crate::entry::api::acceleration_structure::geometries;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{
    BindingTables, BuildRanges, Command, Geometry, GeometryData, Query, StructureBuild, StructureCommand, TraceRays,
    TriangleData,
};

unsafe fn decode_geometry(geometry: &vk::AccelerationStructureGeometryKHR) -> Result<Geometry> {
    let data = match geometry.geometry_type {
        vk::GeometryTypeKHR::TRIANGLES => {
            let triangles = &geometry.geometry.triangles;
            GeometryData::Triangles(TriangleData {
                format: triangles.vertex_format,
                vertices: triangles.vertex_data.device_address,
                stride: triangles.vertex_stride,
                index_type: triangles.index_type,
                indices: triangles.index_data.device_address,
                transform: triangles.transform_data.device_address,
            })
        }
        vk::GeometryTypeKHR::AABBS => {
            let aabbs = &geometry.geometry.aabbs;
            GeometryData::Aabbs { address: aabbs.data.device_address, stride: aabbs.stride }
        }
        vk::GeometryTypeKHR::INSTANCES => {
            let instances = &geometry.geometry.instances;
            let are_pointers = is_true(instances.array_of_pointers);
            GeometryData::Instances { address: instances.data.device_address, are_pointers }
        }
        other => return Err(Failure::invalid(format!("the geometry type {other:?} is not supported"))),
    };
    Ok(Geometry { data, flags: geometry.flags })
}

fn binding_tables(tables: [Option<&Region>; 4]) -> Result<BindingTables> {
    let [Some(&generation), Some(&miss), Some(&hit), Some(&callable)] = tables else {
        return Err(Failure::invalid("a shader binding table's pointer is null: point at a zeroed structure instead"));
    };
    Ok([generation, miss, hit, callable])
}

impl Call<'_, CommandBuffer> {
    fn record_structure_command(&self, command: StructureCommand) -> Result {
        self.with_recording(|recording| {
            if recording.bound.rendering.is_some() {
                return Err(Failure::invalid(
                    "a render pass instance is active: record the command before or after it",
                ));
            }
            recording.record(Command::AccelerationStructure(Box::new(command)));
            Ok(())
        })
    }

    /// `ranges` takes the position of a build in `infos`.
    unsafe fn record_builds(&self, infos: &[BuildInfo], ranges: impl Fn(usize) -> Option<BuildRanges>) -> Result {
        let decode = |(index, info): (usize, &BuildInfo)| {
            let is_update = info.mode == vk::BuildAccelerationStructureModeKHR::UPDATE;
            Ok(StructureBuild {
                is_top_level: info.ty == vk::AccelerationStructureTypeKHR::TOP_LEVEL,
                src: is_update.then(|| self.get(info.src_acceleration_structure)).transpose()?,
                dst: self.get(info.dst_acceleration_structure)?,
                geometries: geometries(info).map(|geometry| decode_geometry(geometry)).collect::<Result<_>>()?,
                ranges: ranges(index)
                    .ok_or_else(|| Failure::invalid(format!("pInfos[{index}] has no build ranges")))?,
                scratch: info.scratch_data.device_address,
            })
        };
        self.record_structure_command(StructureCommand::Build(
            infos.iter().enumerate().map(decode).collect::<Result<_>>()?,
        ))
    }

    fn trace_rays(&self, trace: TraceRays) -> Result {
        self.record(Command::TraceRays(Box::new(trace)))
    }
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkCmdBuildAccelerationStructuresKHR(
        command_buffer: CommandBuffer,
        count: u32,
        infos: *const BuildInfo,
        ranges: *const *const vk::AccelerationStructureBuildRangeInfoKHR,
    ) {
        let infos = slice(infos, count);
        command_buffer.record_builds(infos, |index| {
            let geometries = infos[index].geometry_count;
            let own = slice(slice(ranges, count).get(index).copied().unwrap_or(std::ptr::null()), geometries);
            (own.len() == geometries as usize).then(|| BuildRanges::Direct(own.to_vec()))
        })
    }

    fn vkCmdBuildAccelerationStructuresIndirectKHR(
        command_buffer: CommandBuffer,
        count: u32,
        infos: *const BuildInfo,
        addresses: *const u64,
        strides: *const u32,
        _max_primitive_counts: *const *const u32,
    ) {
        command_buffer.record_builds(slice(infos, count), |index| {
            let (&address, &stride) = slice(addresses, count).get(index).zip(slice(strides, count).get(index))?;
            Some(BuildRanges::Indirect { address, stride })
        })
    }

    fn vkCmdCopyAccelerationStructureKHR(command_buffer: CommandBuffer, info: &vk::CopyAccelerationStructureInfoKHR) {
        let (src, dst) = (command_buffer.get(info.src)?, command_buffer.get(info.dst)?);
        command_buffer.record_structure_command(StructureCommand::Copy { src, dst })
    }

    fn vkCmdCopyAccelerationStructureToMemoryKHR(
        command_buffer: CommandBuffer,
        info: &vk::CopyAccelerationStructureToMemoryInfoKHR,
    ) {
        let (src, dst) = (command_buffer.get(info.src)?, info.dst.device_address);
        command_buffer.record_structure_command(StructureCommand::Serialize { src, dst })
    }

    fn vkCmdCopyMemoryToAccelerationStructureKHR(
        command_buffer: CommandBuffer,
        info: &vk::CopyMemoryToAccelerationStructureInfoKHR,
    ) {
        let (src, dst) = (info.src.device_address, command_buffer.get(info.dst)?);
        command_buffer.record_structure_command(StructureCommand::Deserialize { src, dst })
    }

    fn vkCmdWriteAccelerationStructuresPropertiesKHR(
        command_buffer: CommandBuffer,
        count: u32,
        structures: *const vk::AccelerationStructureKHR,
        _query_type: vk::QueryType,
        pool: vk::QueryPool,
        index: u32,
    ) {
        let structures = command_buffer.get_all(slice(structures, count))?;
        let first = Query { pool: command_buffer.get(pool)?, index };
        command_buffer.record_structure_command(StructureCommand::WriteProperties { structures, first })
    }

    fn vkCmdTraceRaysKHR(
        command_buffer: CommandBuffer,
        generation: Option<&Region>,
        miss: Option<&Region>,
        hit: Option<&Region>,
        callable: Option<&Region>,
        width: u32,
        height: u32,
        depth: u32,
    ) {
        let tables = binding_tables([generation, miss, hit, callable])?;
        command_buffer.trace_rays(TraceRays::Direct(tables, [width, height, depth]))
    }

    fn vkCmdTraceRaysIndirectKHR(
        command_buffer: CommandBuffer,
        generation: Option<&Region>,
        miss: Option<&Region>,
        hit: Option<&Region>,
        callable: Option<&Region>,
        address: u64,
    ) {
        command_buffer.trace_rays(TraceRays::Indirect(binding_tables([generation, miss, hit, callable])?, address))
    }

    fn vkCmdTraceRaysIndirect2KHR(command_buffer: CommandBuffer, address: u64) {
        command_buffer.trace_rays(TraceRays::Indirect2(address))
    }

    /// Shaders keep their state in registers that grow as needed, so only the rules care.
    fn vkCmdSetRayTracingPipelineStackSizeKHR(command_buffer: CommandBuffer, _size: u32) {
        command_buffer.record(Command::SetRayStackSize)
    }
}
