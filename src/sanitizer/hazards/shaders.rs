//! Adds the accesses that instrumented shaders report to those of their command.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Types, PipelineStageFlags2};
use spirv_interp::{Access, AccessKind, DescriptorLocation, Stage};

use super::access::Operation;
use super::byte_set::ByteSet;
use super::collector::{AccessedBytes, CommandAccesses};
use super::own_writes::OwnWrites;
use super::resource::Resource;

/// The descriptors that a command's shaders can reach.
pub trait BoundDescriptors: Send + Sync {
    /// The buffer or image of a descriptor, and the descriptor's type. `None` for an inline uniform block.
    fn resource(&self, location: DescriptorLocation) -> Option<(Resource, vk::DescriptorType)>;
}

/// Where the shaders of one draw or dispatch report to.
pub struct ShaderAccesses {
    pub accesses: Arc<CommandAccesses>,
    pub descriptors: Arc<dyn BoundDescriptors>,
}

impl ShaderAccesses {
    #[inline]
    pub fn observe(&self, access: &Access<'_>, stage: Stage, own_writes: &mut OwnWrites) {
        let location = match access.resource.descriptor() {
            Some(DescriptorLocation { set, binding, element }) => [set, binding, element],
            None if access.resource == spirv_interp::Resource::DeviceAddress => [u32::MAX; 3],
            None => return,
        };
        // The program holds each file's name at an address of its own.
        let source = access.source.map(|source| (source.file.as_ptr().addr(), source.line));
        let key = (stage as u8, access.kind, operation(access), location, source);
        self.accesses.add_from_shader(
            key,
            || self.describe(access, stage),
            |bytes| insert_lanes(bytes, access, own_writes),
        );
    }

    fn describe(&self, access: &Access<'_>, stage: Stage) -> Option<AccessedBytes> {
        use vk::DescriptorType as Type;
        let (resource, descriptor_type) = match access.resource.descriptor() {
            Some(location) => self.descriptors.resource(location)?,
            None => (Resource::Address, Type::STORAGE_BUFFER),
        };
        let types = match (access.kind, descriptor_type) {
            (AccessKind::Write, _) => Types::SHADER_STORAGE_WRITE,
            (AccessKind::AtomicUpdate, _) => Types::SHADER_STORAGE_READ | Types::SHADER_STORAGE_WRITE,
            (_, Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC) => Types::UNIFORM_READ,
            (_, Type::SAMPLED_IMAGE | Type::COMBINED_IMAGE_SAMPLER | Type::UNIFORM_TEXEL_BUFFER) => {
                Types::SHADER_SAMPLED_READ
            }
            (_, Type::INPUT_ATTACHMENT) => Types::INPUT_ATTACHMENT_READ,
            _ => Types::SHADER_STORAGE_READ,
        };
        Some(AccessedBytes {
            operation: operation(access),
            shader: Some(stage),
            source: access.source.cloned(),
            ..AccessedBytes::new(resource, self.pipeline_stage(stage), types)
        })
    }

    pub fn read_acceleration_structure(&self, memory: lanes::Memory, stage: Stage) {
        self.accesses.add_by_address(memory, self.pipeline_stage(stage), Types::ACCELERATION_STRUCTURE_READ_KHR);
    }

    fn pipeline_stage(&self, stage: Stage) -> PipelineStageFlags2 {
        let traces_rays = self.accesses.command.shaders.ray_tracing().is_some();
        if traces_rays { PipelineStageFlags2::RAY_TRACING_SHADER_KHR } else { pipeline_stage(stage) }
    }
}

/// Accesses in the critical sections of a fragment shader interlock need no barrier between them, as atomics do not.
fn operation(access: &Access<'_>) -> Operation {
    let is_interlocked = access.order.follows_interlock_begin || access.order.precedes_interlock_end;
    if access.kind.is_atomic() || is_interlocked { Operation::Atomic } else { Operation::Plain }
}

#[inline]
fn insert_lanes(bytes: &mut ByteSet, access: &Access<'_>, own_writes: &mut OwnWrites) {
    let base = access.memory.as_ptr().addr() as u64;
    let mut insert = |addresses: Range<u64>| bytes.insert_small(addresses.start, addresses.end - addresses.start);
    access.for_each_range(|range| {
        let addresses = base + range.start as u64..base + range.end.max(range.start + 1) as u64;
        match access.kind {
            AccessKind::Read => own_writes.for_each_gap(addresses, &mut insert),
            AccessKind::Write => {
                own_writes.insert(addresses.clone());
                insert(addresses);
            }
            AccessKind::AtomicLoad | AccessKind::AtomicUpdate => insert(addresses),
        }
    });
}

fn pipeline_stage(stage: Stage) -> PipelineStageFlags2 {
    match stage {
        Stage::Vertex => PipelineStageFlags2::VERTEX_SHADER,
        Stage::TessellationControl => PipelineStageFlags2::TESSELLATION_CONTROL_SHADER,
        Stage::TessellationEvaluation => PipelineStageFlags2::TESSELLATION_EVALUATION_SHADER,
        Stage::Geometry => PipelineStageFlags2::GEOMETRY_SHADER,
        Stage::Fragment => PipelineStageFlags2::FRAGMENT_SHADER,
        Stage::Compute => PipelineStageFlags2::COMPUTE_SHADER,
        Stage::Task => PipelineStageFlags2::TASK_SHADER_EXT,
        Stage::Mesh => PipelineStageFlags2::MESH_SHADER_EXT,
    }
}
