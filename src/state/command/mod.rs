//! Recorded commands. Each holds the objects that it uses, so destroying one early cannot hurt the driver.

mod action;
mod list;
mod transfer;

use std::sync::Arc;

pub use action::*;
use ash::vk;
pub use list::*;
pub use transfer::*;

use super::{
    ActiveQuery, BoundSet, BufferRange, Change, Event, Image, IndexBuffer, InputIndices, Pipeline, PipelineLayout,
    Query, Ref, Rendering, Scopes, Shader, Subresources,
};
use crate::report::Label;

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
    Set(Change),

    BeginRendering(Arc<Rendering>),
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

    Barrier(Box<Barrier>),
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
    BeginConditional(Condition),
    EndConditional,

    BeginLabel(Arc<Label>),
    EndLabel,
    /// Enters or leaves a video coding scope, which only hardware has.
    VideoScope(bool),
}

#[derive(Default)]
pub struct Barrier {
    pub flags: vk::DependencyFlags,
    /// The union over all of the barrier's parts.
    pub scopes: Scopes,
    pub layout_changes: Vec<LayoutChange>,
}

#[derive(Clone)]
pub struct LayoutChange {
    pub image: Ref<Image>,
    pub subresources: Subresources,
    /// `None` for the changes that a render pass makes by itself.
    pub old: Option<vk::ImageLayout>,
    pub new: vk::ImageLayout,
}

/// Draws, dispatches and attachment clears happen only if this word is not zero, or the reverse.
#[derive(Clone)]
pub struct Condition {
    pub word: BufferRange,
    pub inverted: bool,
}

/// A command's name less its vendor suffix. Promotion and renaming change only that, so one stem serves all aliases.
pub fn command_stem(name: &str) -> &str {
    /// Shares a stem with the `KHR` command, and not a signature.
    const UNRELATED: &str = "vkGetPhysicalDeviceSurfaceCapabilities2EXT";
    match name.split_at_checked(name.len().saturating_sub(3)) {
        Some((stem, "KHR" | "EXT" | "AMD")) if name != UNRELATED => stem,
        _ => name,
    }
}
