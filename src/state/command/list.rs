//! Command buffers and the finished recordings that queues run.

use std::sync::Arc;

use ash::vk;

use super::Command;
use crate::state::{AttachmentMap, Ref, Rendering, kinds};

kinds!(CommandBuffer => vk::CommandBuffer);

/// What stays the same however often a command buffer is recorded.
pub struct CommandBuffer {
    pub level: vk::CommandBufferLevel,
    pub pool_flags: vk::CommandPoolCreateFlags,
    /// What the pool's queue family can do.
    pub queue_flags: vk::QueueFlags,
}

/// One recording. A submission shares it, so resetting the command buffer does not disturb work in flight.
pub struct CommandList {
    pub buffer: Ref<CommandBuffer>,
    pub usage: vk::CommandBufferUsageFlags,
    pub inheritance: Inheritance,
    pub commands: Vec<Command>,
}

/// What a secondary command buffer was told about the primary one that will run it.
#[derive(Clone, Default)]
pub struct Inheritance {
    pub rendering: Option<Arc<Rendering>>,
    pub attachment_map: AttachmentMap,
    pub conditional_rendering: bool,
    /// Viewports and scissors come from the primary, by a vendor extension; holds how many.
    pub viewports: Option<u32>,
}
