//! Commands that come in begin/end pairs: queries, transform feedback, conditional rendering and debug labels.

use std::sync::Arc;

use ash::vk::{self, QueryControlFlags as Control};

use crate::entry::abi::*;
use crate::entry::api::debug;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{ActiveQuery, Command, ConditionalRendering, Query};

impl CommandBuffer {
    fn query(&self, pool: vk::QueryPool, index: u32) -> Result<Query> {
        Ok(Query { pool: self.get(pool)?, index })
    }

    /// The counter buffer of each transform feedback binding, indexed from binding 0.
    unsafe fn counters(
        &self,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
    ) -> Result<Vec<Option<crate::state::BufferRange>>> {
        let skipped = first.min(self.capabilities.properties.transform_feedback.max_transform_feedback_buffers);
        let counters = self.buffer_ranges(count, buffers, offsets, std::ptr::null())?;
        Ok(std::iter::repeat_n(None, skipped as usize).chain(counters).collect())
    }
}

entry_points! {
    #![passthrough(Intercept)]

    fn vkCmdBeginQuery(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32, flags: Control) {
        command_buffer.record(Command::BeginQuery(ActiveQuery {
            query: command_buffer.query(pool, index)?,
            flags,
            stream: 0,
        }))
    }

    fn vkCmdBeginQueryIndexedEXT(
        command_buffer: CommandBuffer,
        pool: vk::QueryPool,
        index: u32,
        flags: Control,
        stream: u32,
    ) {
        command_buffer.record(Command::BeginQuery(ActiveQuery {
            query: command_buffer.query(pool, index)?,
            flags,
            stream,
        }))
    }

    fn vkCmdEndQuery(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32) {
        command_buffer.record(Command::EndQuery(command_buffer.query(pool, index)?))
    }

    fn vkCmdEndQueryIndexedEXT(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32, _stream: u32) {
        command_buffer.record(Command::EndQuery(command_buffer.query(pool, index)?))
    }

    fn vkCmdResetQueryPool(command_buffer: CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) {
        command_buffer.record(Command::ResetQueries { first: command_buffer.query(pool, first)?, count })
    }

    fn vkCmdWriteTimestamp(
        command_buffer: CommandBuffer,
        _stage: vk::PipelineStageFlags,
        pool: vk::QueryPool,
        index: u32,
    ) {
        command_buffer.record(Command::WriteTimestamp(command_buffer.query(pool, index)?))
    }

    fn vkCmdWriteTimestamp2(
        command_buffer: CommandBuffer,
        _stage: vk::PipelineStageFlags2,
        pool: vk::QueryPool,
        index: u32,
    ) {
        command_buffer.record(Command::WriteTimestamp(command_buffer.query(pool, index)?))
    }

    fn vkCmdCopyQueryPoolResults(
        command_buffer: CommandBuffer,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        to: vk::Buffer,
        offset: u64,
        stride: u64,
        flags: vk::QueryResultFlags,
    ) {
        let first = command_buffer.query(pool, first)?;
        let to = command_buffer.buffer_range_from(to, offset)?;
        command_buffer.record(Command::CopyQueryResults { first, count, to, stride, flags })
    }

    fn vkCmdBindTransformFeedbackBuffersEXT(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) {
        let ranges = (first..=u32::MAX).zip(command_buffer.buffer_ranges(count, buffers, offsets, sizes)?);
        command_buffer.record_all(
            ranges.filter_map(|(binding, range)| Some(Command::BindTransformFeedbackBuffer { binding, range: range? })),
        )
    }

    fn vkCmdBeginTransformFeedbackEXT(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        counters: *const vk::Buffer,
        offsets: *const u64,
    ) {
        command_buffer
            .record(Command::BeginTransformFeedback(command_buffer.counters(first, count, counters, offsets)?))
    }

    fn vkCmdEndTransformFeedbackEXT(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        counters: *const vk::Buffer,
        offsets: *const u64,
    ) {
        command_buffer.record(Command::EndTransformFeedback(command_buffer.counters(first, count, counters, offsets)?))
    }

    fn vkCmdBeginConditionalRenderingEXT(command_buffer: CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) {
        let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
        command_buffer.record(Command::BeginConditional(ConditionalRendering {
            word: command_buffer.buffer_range_from(info.buffer, info.offset)?,
            inverted,
        }))
    }

    fn vkCmdEndConditionalRenderingEXT(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndConditional)
    }

    #[passthrough(Local)]
    fn vkCmdBeginDebugUtilsLabelEXT(command_buffer: CommandBuffer, label: &vk::DebugUtilsLabelEXT) {
        command_buffer.record(Command::BeginLabel(Arc::new(debug::decode_label(label))))
    }

    #[passthrough(Local)]
    fn vkCmdEndDebugUtilsLabelEXT(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndLabel)
    }

    /// Messages list only open label regions, and an inserted label opens none.
    #[passthrough(Local)]
    fn vkCmdInsertDebugUtilsLabelEXT(command_buffer: CommandBuffer, _label: *const vk::DebugUtilsLabelEXT) {
        command_buffer.record_all([])
    }
}
