//! Command buffer objects, and the state that a secondary one inherits.

use std::sync::Arc;

use ash::vk;

use super::PassthroughState;
use crate::state::{AttachmentMap, RenderingInfo, kinds};

kinds!(CommandBuffer => vk::CommandBuffer);

/// The properties of a command buffer that are fixed at allocation.
pub struct CommandBuffer {
    pub level: vk::CommandBufferLevel,
    pub pool_flags: vk::CommandPoolCreateFlags,
    /// The capabilities of the pool's queue family.
    pub queue_flags: vk::QueueFlags,
}

impl CommandBuffer {
    pub fn is_protected(&self) -> bool {
        self.pool_flags.contains(vk::CommandPoolCreateFlags::PROTECTED)
    }
}

/// A `VkCommandBufferInheritanceInfo`: what a secondary command buffer may assume about its primary.
#[derive(Clone, Default)]
pub struct InheritanceInfo {
    pub rendering: Option<Arc<RenderingInfo>>,
    pub attachment_map: AttachmentMap,
    pub conditional_rendering: bool,
    /// The number of inherited viewports, if `VK_NV_inherited_viewport_scissor` is in use.
    pub viewports: Option<u32>,
    pub passthrough: PassthroughState,
}
