//! Identifies one execution of a command, for the findings that name it.

use std::sync::Arc;

use ash::vk;

use crate::report::{DebugLabel, ObjectHandle};
use crate::state::{BindPointState, BoundState, Command, CommandList, Transfer, format_aspects};

/// One execution of a command that accesses memory or synchronizes. It keeps no object alive.
pub struct ExecutedCommand {
    /// Such as `vkCmdDispatch`.
    pub name: &'static str,
    /// Its position among all the commands that the device has executed.
    pub sequence: u64,
    pub command_buffer: ObjectHandle,
    /// The pipeline of a draw or dispatch.
    pub pipeline: Option<ObjectHandle>,
    /// The open debug labels, outermost first.
    pub labels: Vec<Arc<DebugLabel>>,
}

impl ExecutedCommand {
    /// `None` if the command at `index` only sets state.
    pub(super) fn new(
        list: &CommandList,
        index: usize,
        bound: &BoundState,
        sequence: impl FnOnce() -> u64,
    ) -> Option<Self> {
        let command = &list.commands[index];
        let pipeline_of = |point: &BindPointState| Some(point.pipeline.as_ref()?.handle().into());
        Some(Self {
            name: name(command)?,
            sequence: sequence(),
            command_buffer: list.buffer.handle().into(),
            pipeline: match command {
                Command::Draw(_) => pipeline_of(&bound.graphics),
                Command::Dispatch(_) => pipeline_of(&bound.compute),
                _ => None,
            },
            labels: bound.labels.clone(),
        })
    }
}

fn name(command: &Command) -> Option<&'static str> {
    Some(match command {
        Command::Draw(draw) => draw.name(),
        Command::Dispatch(dispatch) => dispatch.name(),
        Command::Transfer(transfer) => transfer_name(transfer),
        Command::ClearAttachments { .. } => "vkCmdClearAttachments",
        Command::BeginRendering(rendering) => match &rendering.subpass {
            None => "vkCmdBeginRendering",
            Some(subpass) if subpass.index == 0 => "vkCmdBeginRenderPass",
            Some(_) => "vkCmdNextSubpass",
        },
        Command::EndRendering => "vkCmdEndRendering",
        Command::Barrier(_) => "vkCmdPipelineBarrier",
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
