//! Command buffer objects, and the state that a secondary one inherits.

use std::sync::Arc;

use ash::vk;

use crate::state::{AttachmentMap, RenderingInfo, kinds};

kinds!(CommandBuffer => vk::CommandBuffer);

/// What stays the same however often a command buffer is recorded.
pub struct CommandBuffer {
    pub level: vk::CommandBufferLevel,
    pub pool_flags: vk::CommandPoolCreateFlags,
    /// What the pool's queue family can do.
    pub queue_flags: vk::QueueFlags,
}

impl CommandBuffer {
    pub fn is_protected(&self) -> bool {
        self.pool_flags.contains(vk::CommandPoolCreateFlags::PROTECTED)
    }
}

/// What a secondary command buffer was told about the primary one that will run it.
#[derive(Clone, Default)]
pub struct InheritanceInfo {
    pub rendering: Option<Arc<RenderingInfo>>,
    pub attachment_map: AttachmentMap,
    pub conditional_rendering: bool,
    /// Viewports and scissors come from the primary, by a vendor extension; holds how many.
    pub viewports: Option<u32>,
}
