//! The parameters of draws, dispatches and attachment clears.

use ash::vk;

use crate::state::{BufferRange, ClearValue};

/// Any `vkCmdDraw*` command. Direct draws reuse the `Vk*IndirectCommand` structures for their parameters.
pub enum Draw {
    Direct(vk::DrawIndirectCommand),
    Indexed(vk::DrawIndexedIndirectCommand),
    Indirect(Box<IndirectDraw>),
    /// `vkCmdDrawMultiEXT`. A draw's position in the list is its `DrawIndex`.
    Multi(Box<[vk::DrawIndirectCommand]>),
    MultiIndexed(Box<[vk::DrawIndexedIndirectCommand]>),
    ByteCount(Box<ByteCountDraw>),
    /// A grid of task or mesh workgroups.
    MeshTasks([u32; 3]),
}

/// Which `VkDraw*IndirectCommand` structure an indirect buffer holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndirectKind {
    NonIndexed,
    Indexed,
    MeshTasks,
}

impl IndirectKind {
    /// The size of one draw's parameters in the buffer.
    pub(crate) fn command_bytes(self) -> usize {
        match self {
            Self::NonIndexed => size_of::<vk::DrawIndirectCommand>(),
            Self::Indexed => size_of::<vk::DrawIndexedIndirectCommand>(),
            Self::MeshTasks => size_of::<vk::DrawMeshTasksIndirectCommandEXT>(),
        }
    }
}

pub struct IndirectDraw {
    pub kind: IndirectKind,
    pub commands: BufferRange,
    pub stride: u32,
    /// The number of draws, or its upper limit if there is a count buffer.
    pub max_count: u32,
    pub count: Option<BufferRange>,
}

/// `vkCmdDrawIndirectByteCountEXT`: the vertex count is `(counter - counter_offset) / vertex_stride`.
pub struct ByteCountDraw {
    pub instance_count: u32,
    pub first_instance: u32,
    pub counter: BufferRange,
    pub counter_offset: u32,
    pub vertex_stride: u32,
}

impl Draw {
    /// The command's name, as used in its VUIDs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Direct(_) => "vkCmdDraw",
            Self::Indexed(_) => "vkCmdDrawIndexed",
            Self::Indirect(draw) => match (draw.kind, draw.count.is_some()) {
                (IndirectKind::NonIndexed, false) => "vkCmdDrawIndirect",
                (IndirectKind::Indexed, false) => "vkCmdDrawIndexedIndirect",
                (IndirectKind::MeshTasks, false) => "vkCmdDrawMeshTasksIndirectEXT",
                (IndirectKind::NonIndexed, true) => "vkCmdDrawIndirectCount",
                (IndirectKind::Indexed, true) => "vkCmdDrawIndexedIndirectCount",
                (IndirectKind::MeshTasks, true) => "vkCmdDrawMeshTasksIndirectCountEXT",
            },
            Self::MeshTasks(_) => "vkCmdDrawMeshTasksEXT",
            Self::Multi(_) => "vkCmdDrawMultiEXT",
            Self::MultiIndexed(_) => "vkCmdDrawMultiIndexedEXT",
            Self::ByteCount(_) => "vkCmdDrawIndirectByteCountEXT",
        }
    }

    /// The parameters of each direct, non-indexed draw; empty for other commands.
    pub fn non_indexed_draws(&self) -> &[vk::DrawIndirectCommand] {
        match self {
            Self::Direct(range) => std::slice::from_ref(range),
            Self::Multi(ranges) => ranges,
            _ => &[],
        }
    }

    /// The parameters of each direct, indexed draw; empty for other commands.
    pub fn indexed_draws(&self) -> &[vk::DrawIndexedIndirectCommand] {
        match self {
            Self::Indexed(range) => std::slice::from_ref(range),
            Self::MultiIndexed(ranges) => ranges,
            _ => &[],
        }
    }

    pub fn is_indexed(&self) -> bool {
        match self {
            Self::Indexed(_) | Self::MultiIndexed(_) => true,
            Self::Indirect(draw) => draw.kind == IndirectKind::Indexed,
            Self::Direct(_) | Self::Multi(_) | Self::ByteCount(_) | Self::MeshTasks(_) => false,
        }
    }

    pub fn uses_mesh_shading(&self) -> bool {
        match self {
            Self::Indirect(draw) => draw.kind == IndirectKind::MeshTasks,
            draw => matches!(draw, Self::MeshTasks(_)),
        }
    }
}

pub enum Dispatch {
    /// Only `vkCmdDispatchBase` has a base.
    Direct {
        base: Option<[u32; 3]>,
        groups: [u32; 3],
    },
    Indirect(BufferRange),
}

impl Dispatch {
    /// The command's name, as used in its VUIDs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Direct { base: None, .. } => "vkCmdDispatch",
            Self::Direct { .. } => "vkCmdDispatchBase",
            Self::Indirect(_) => "vkCmdDispatchIndirect",
        }
    }
}

#[derive(Clone, Copy)]
pub struct AttachmentClear {
    pub aspects: vk::ImageAspectFlags,
    pub color_attachment: u32,
    pub value: ClearValue,
}

/// `VK_EXT_conditional_rendering`: draws, dispatches and attachment clears are skipped if the predicate is zero or,
/// when `inverted`, if it is not.
#[derive(Clone)]
pub struct ConditionalRendering {
    /// The 32-bit predicate.
    pub word: BufferRange,
    pub inverted: bool,
}
