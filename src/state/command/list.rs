//! Command buffers and the finished recordings that queues run.

use std::sync::Arc;

use ash::vk;

use super::{
    AttachmentClear, CommandBuffer, ConditionalRendering, Dispatch, Draw, InheritanceInfo, PipelineBarrier, Transfer,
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
    /// Push descriptors arrive here too, as a set of their own.
    BindSet {
        bind_point: vk::PipelineBindPoint,
        index: u32,
        set: BoundSet,
    },
    /// A set's place is taken by an offset into a descriptor buffer, which only hardware has.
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
    Execute(Arc<CommandList>),

    Barrier(Box<PipelineBarrier>),
    SetEvent(Ref<Event>),
    ResetEvent(Ref<Event>),
    /// The barrier that goes with the wait follows as a command of its own.
    WaitEvent(Ref<Event>),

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
    /// The counter of each transform feedback buffer, by binding.
    BeginTransformFeedback(Vec<Option<BufferRange>>),
    EndTransformFeedback(Vec<Option<BufferRange>>),
    BeginConditional(ConditionalRendering),
    EndConditional,

    BeginLabel(Arc<DebugLabel>),
    EndLabel,
    /// Enters or leaves a video coding scope, which only hardware has.
    VideoScope(bool),
}

/// One recording. A submission shares it, so resetting the command buffer does not disturb work in flight.
pub struct CommandList {
    pub buffer: Ref<CommandBuffer>,
    pub usage: vk::CommandBufferUsageFlags,
    pub inheritance: InheritanceInfo,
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
    Layout(LayoutTransition),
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
    pub labels: Vec<Arc<DebugLabel>>,
}
