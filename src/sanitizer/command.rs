//! Identifies one execution of a command, for the findings that name it.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use crate::report::{DebugLabel, ObjectHandle};
use crate::state::{BoundState, Command, CommandList, Shaders, Synchronization, Transfer, format_aspects};

/// One execution of a command that accesses memory or synchronizes.
pub struct ExecutedCommand {
    /// Such as `vkCmdDispatch`.
    pub name: &'static str,
    /// Its position among all the commands that the device has executed.
    pub sequence: u64,
    /// Its number among the commands of that name in its command buffer, from 1.
    pub ordinal: u32,
    pub command_buffer: ObjectHandle,
    /// The pipeline of a draw or dispatch.
    pub pipeline: Option<ObjectHandle>,
    /// Its shaders, which hold the text of their source lines.
    pub shaders: Shaders,
    /// The open debug labels, outermost first.
    pub labels: Vec<Arc<DebugLabel>>,
}

/// How many commands of each name a command buffer has executed. A call may record several kinds of command.
pub type CommandCounts = FxHashMap<(Discriminant<Command>, &'static str), u32>;

impl ExecutedCommand {
    /// A call that is not recorded, such as `vkQueuePresentKHR`.
    pub fn without_command_buffer(name: &'static str) -> Self {
        let command_buffer = vk::CommandBuffer::null().into();
        Self {
            name,
            sequence: 0,
            ordinal: 0,
            command_buffer,
            pipeline: None,
            shaders: Shaders::default(),
            labels: Vec::new(),
        }
    }

    /// `None` if `command` only sets state.
    pub(super) fn new(
        list: &CommandList,
        command: &Command,
        bound: &BoundState,
        counts: &mut CommandCounts,
        sequence: impl FnOnce() -> u64,
    ) -> Option<Self> {
        let name = name(command)?;
        let count = counts.entry((discriminant(command), name)).or_default();
        *count += 1;
        let bind_point = match command {
            Command::Draw(_) => Some(&bound.graphics),
            Command::Dispatch(_) => Some(&bound.compute),
            Command::TraceRays(_) => Some(&bound.ray_tracing),
            _ => None,
        };
        Some(Self {
            name,
            sequence: sequence(),
            ordinal: *count,
            command_buffer: list.buffer.handle().into(),
            pipeline: bind_point.and_then(|point| Some(point.pipeline.as_ref()?.handle().into())),
            shaders: bind_point.map(|point| point.shaders().clone()).unwrap_or_default(),
            labels: bound.labels.clone(),
        })
    }
}

fn name(command: &Command) -> Option<&'static str> {
    Some(match command {
        Command::Draw(draw) => draw.name(),
        Command::Dispatch(dispatch) => dispatch.name(),
        Command::TraceRays(trace) => trace.name(),
        Command::AccelerationStructure(command) => command.name(),
        Command::Transfer(transfer) => transfer_name(transfer),
        Command::ClearAttachments { .. } => "vkCmdClearAttachments",
        Command::BeginRendering(rendering) => match &rendering.subpass {
            None => "vkCmdBeginRendering",
            Some(subpass) if subpass.index == 0 => "vkCmdBeginRenderPass",
            Some(_) => "vkCmdNextSubpass",
        },
        Command::EndRendering => "vkCmdEndRendering",
        Command::Barrier(_) => "vkCmdPipelineBarrier",
        Command::Synchronize(synchronization) => match &**synchronization {
            Synchronization::Barrier { events, .. } if events.is_empty() => "vkCmdPipelineBarrier",
            Synchronization::Barrier { .. } => "vkCmdWaitEvents",
            Synchronization::SetEvent { .. } => "vkCmdSetEvent",
            Synchronization::BeginRenderPass(_) => "vkCmdBeginRenderPass",
            Synchronization::NextSubpass => "vkCmdNextSubpass",
            Synchronization::EndRenderPass => "vkCmdEndRenderPass",
        },
        Command::CopyQueryResults { .. } => "vkCmdCopyQueryPoolResults",
        Command::BeginTransformFeedback(_) => "vkCmdBeginTransformFeedbackEXT",
        Command::EndTransformFeedback(_) => "vkCmdEndTransformFeedbackEXT",
        Command::BeginConditional(_) => "vkCmdBeginConditionalRenderingEXT",
        _ => return None,
    })
}

fn transfer_name(transfer: &Transfer) -> &'static str {
    match transfer {
        Transfer::CopyBuffer { .. } => "vkCmdCopyBuffer",
        Transfer::CopyImage { .. } => "vkCmdCopyImage",
        Transfer::CopyBufferToImage { .. } => "vkCmdCopyBufferToImage",
        Transfer::CopyImageToBuffer { .. } => "vkCmdCopyImageToBuffer",
        Transfer::Blit { .. } => "vkCmdBlitImage",
        Transfer::Resolve { .. } => "vkCmdResolveImage",
        Transfer::ClearImage { image, .. } if format_aspects(image.format) == vk::ImageAspectFlags::COLOR => {
            "vkCmdClearColorImage"
        }
        Transfer::ClearImage { .. } => "vkCmdClearDepthStencilImage",
        Transfer::FillBuffer { .. } => "vkCmdFillBuffer",
        Transfer::UpdateBuffer { .. } => "vkCmdUpdateBuffer",
    }
}
