//! Command buffers and the finished recordings that queues run.

use std::sync::Arc;

use ash::vk;

use super::{Command, LayoutChange};
use crate::report::Label;
use crate::state::{AttachmentMap, DescriptorSet, Ref, Rendering, Shaders, kinds};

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

/// One recording. A submission shares it, so resetting the command buffer does not disturb work in flight.
pub struct CommandList {
    pub buffer: Ref<CommandBuffer>,
    pub usage: vk::CommandBufferUsageFlags,
    pub inheritance: Inheritance,
    pub commands: Vec<Command>,
    pub submit_checks: SubmitChecks,
}

/// What the rules noted while recording, to come back to at each submit.
#[derive(Default)]
pub struct SubmitChecks {
    /// How many objects the device had destroyed when recording began.
    pub destructions: u64,
    pub steps: Vec<SubmitCheck>,
}

pub enum SubmitCheck {
    Layout(LayoutChange),
    Descriptors(DescriptorUse),
    Secondary(Arc<CommandList>),
}

/// The first of a run of commands that use a set with the same shaders.
pub struct DescriptorUse {
    pub command: &'static str,
    pub shaders: Arc<Shaders>,
    pub index: u32,
    pub set: Ref<DescriptorSet>,
    /// The set's count of them at the time.
    pub invalidations: u64,
    pub labels: Vec<Arc<Label>>,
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
