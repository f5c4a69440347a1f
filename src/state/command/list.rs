//! [`Command`], and the lists of commands that recording produces and queues execute.
//!
//! In pass-through mode, Felsite only validates, and another Vulkan driver executes the commands.

use std::sync::Arc;

use ash::vk;

use super::{
    AttachmentClear, CommandBuffer, ConditionalRendering, Dispatch, Draw, InheritanceInfo, PassthroughCommand,
    PipelineBarrier, StructureCommand, Synchronization, TraceRays, Transfer,
};
use crate::report::DebugLabel;
use crate::state::{
    ActiveQuery, BoundSet, BufferRange, DescriptorSet, Event, IndexBuffer, InputIndices, LayoutTransition, Pipeline,
    PipelineLayout, Query, Ref, RenderingInfo, Shader, Shaders, StateUpdate,
};

pub enum Command {
    BindPipeline(Ref<Pipeline>),
    /// `None` binds no shader to the stage, which differs from never binding it.
    BindShader {
        stage: vk::ShaderStageFlags,
        shader: Option<Ref<Shader>>,
    },
    /// Also used for push descriptors, which are recorded as an internal set with no handle.
    BindSet {
        bind_point: vk::PipelineBindPoint,
        index: u32,
        set: BoundSet,
    },
    /// Binds a set from a descriptor buffer. Pass-through only.
    BindSetOffset {
        bind_point: vk::PipelineBindPoint,
        index: u32,
        layout: Ref<PipelineLayout>,
    },
    /// `None` is a null buffer.
    BindVertexBuffer {
        binding: u32,
        range: Option<BufferRange>,
    },
    BindIndexBuffer(IndexBuffer),
    PushConstants {
        layout: Ref<PipelineLayout>,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: Box<[u8]>,
    },
    /// A `vkCmdSet*` command for dynamic state.
    Set(StateUpdate),

    BeginRendering(Arc<RenderingInfo>),
    EndRendering,
    SetAttachmentLocations(Option<Vec<u32>>),
    SetInputIndices(InputIndices),
    ClearAttachments {
        attachments: Vec<AttachmentClear>,
        rects: Vec<vk::ClearRect>,
    },

    Draw(Draw),
    Dispatch(Dispatch),
    Transfer(Box<Transfer>),
    AccelerationStructure(Box<StructureCommand>),
    TraceRays(Box<TraceRays>),
    SetRayStackSize,
    /// `vkCmdExecuteCommands`, for one secondary command buffer.
    Execute(Arc<CommandList>),

    Barrier(Box<PipelineBarrier>),
    SetEvent(Ref<Event>),
    ResetEvent(Ref<Event>),
    /// The wait's memory barriers follow as a separate `Barrier` command.
    WaitEvent(Ref<Event>),
    /// Recorded only for the sanitizer.
    Synchronize(Box<Synchronization>),

    BeginQuery(ActiveQuery),
    EndQuery(Query),
    ResetQueries {
        first: Query,
        count: u32,
    },
    WriteTimestamp(Query),
    CopyQueryResults {
        first: Query,
        count: u32,
        to: BufferRange,
        stride: u64,
        flags: vk::QueryResultFlags,
    },

    BindTransformFeedbackBuffer {
        binding: u32,
        range: BufferRange,
    },
    /// Holds the counter buffer of each transform feedback binding.
    BeginTransformFeedback(Vec<Option<BufferRange>>),
    EndTransformFeedback(Vec<Option<BufferRange>>),
    BeginConditional(ConditionalRendering),
    EndConditional,

    BeginLabel(Arc<DebugLabel>),
    EndLabel,
    /// Begins (`true`) or ends a video coding scope. Pass-through only.
    VideoScope(bool),
    Passthrough(PassthroughCommand),
}

/// The result of recording a command buffer. Submissions share it, so a reset cannot affect pending work.
pub struct CommandList {
    pub buffer: Ref<CommandBuffer>,
    pub usage: vk::CommandBufferUsageFlags,
    pub inheritance: InheritanceInfo,
    pub commands: Vec<Command>,
    pub submit_checks: SubmitChecks,
}

/// The validation checks that are deferred from record time to each submit.
#[derive(Default)]
pub struct SubmitChecks {
    /// The [number of destroyed objects](crate::state::ObjectRegistry::destructions) when recording began.
    pub destructions: u64,
    pub steps: Vec<SubmitCheck>,
    /// Whether the last render pass instance is suspended, for a later command buffer to resume.
    pub ends_suspended: bool,
}

pub enum SubmitCheck {
    Layout(LayoutTransition),
    Descriptors(DescriptorUse),
    Secondary(Arc<CommandList>),
}

/// A use of a descriptor set. Consecutive commands with the same set and shaders share one.
pub struct DescriptorUse {
    /// The name of the first such command.
    pub command: &'static str,
    pub shaders: Arc<Shaders>,
    /// The set number at which it is bound.
    pub index: u32,
    pub set: Ref<DescriptorSet>,
    /// The set's [count of invalidating updates](DescriptorSet::invalidations) at record time.
    pub invalidations: u64,
    pub labels: Vec<Arc<DebugLabel>>,
}
