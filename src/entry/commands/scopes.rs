//! Queries, transform feedback, conditional rendering and debug labels: what is begun, and later ended.

use std::sync::Arc;

use ash::vk::{self, QueryControlFlags as Control};

use crate::entry::debug;
use crate::entry::device::Lookup;
use crate::entry::machinery::*;
use crate::entry::recorder::CommandBuffer;
use crate::state::{ActiveQuery, Command, Condition, Query};

impl CommandBuffer {
    fn query(&self, pool: vk::QueryPool, index: u32) -> Result<Query> {
        Ok(Query { pool: self.get(pool)?, index })
    }

    /// The counter of each transform feedback buffer, by binding.
    unsafe fn counters(
        &self,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
    ) -> Result<Vec<Option<crate::state::BufferRange>>> {
        let skipped = first.min(self.capabilities.properties.transform_feedback.max_transform_feedback_buffers);
        let counters = self.ranges(count, buffers, offsets, std::ptr::null())?;
        Ok(std::iter::repeat_n(None, skipped as usize).chain(counters).collect())
    }
}

entry_points! {
    fn vkCmdBeginQuery(buffer: CommandBuffer, pool: vk::QueryPool, index: u32, flags: Control) {
        buffer.record(Command::BeginQuery(ActiveQuery { query: buffer.query(pool, index)?, flags, stream: 0 }))
    }

    fn vkCmdBeginQueryIndexedEXT(buffer: CommandBuffer, pool: vk::QueryPool, index: u32, flags: Control, stream: u32) {
        buffer.record(Command::BeginQuery(ActiveQuery { query: buffer.query(pool, index)?, flags, stream }))
    }

    fn vkCmdEndQuery(buffer: CommandBuffer, pool: vk::QueryPool, index: u32) {
        buffer.record(Command::EndQuery(buffer.query(pool, index)?))
    }

    fn vkCmdEndQueryIndexedEXT(buffer: CommandBuffer, pool: vk::QueryPool, index: u32, _stream: u32) {
        buffer.record(Command::EndQuery(buffer.query(pool, index)?))
    }

    fn vkCmdResetQueryPool(buffer: CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) {
        buffer.record(Command::ResetQueries { first: buffer.query(pool, first)?, count })
    }

    fn vkCmdWriteTimestamp(buffer: CommandBuffer, _stage: vk::PipelineStageFlags, pool: vk::QueryPool, index: u32) {
        buffer.record(Command::WriteTimestamp(buffer.query(pool, index)?))
    }

    fn vkCmdWriteTimestamp2(buffer: CommandBuffer, _stage: vk::PipelineStageFlags2, pool: vk::QueryPool, index: u32) {
        buffer.record(Command::WriteTimestamp(buffer.query(pool, index)?))
    }

    fn vkCmdCopyQueryPoolResults(
        buffer: CommandBuffer,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        to: vk::Buffer,
        offset: u64,
        stride: u64,
        flags: vk::QueryResultFlags,
    ) {
        let first = buffer.query(pool, first)?;
        let to = buffer.tail(to, offset)?;
        buffer.record(Command::CopyQueryResults { first, count, to, stride, flags })
    }

    fn vkCmdBindTransformFeedbackBuffersEXT(
        buffer: CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) {
        let ranges = (first..=u32::MAX).zip(buffer.ranges(count, buffers, offsets, sizes)?);
        buffer.record_all(
            ranges.filter_map(|(binding, range)| Some(Command::BindTransformFeedbackBuffer { binding, range: range? })),
        )
    }

    fn vkCmdBeginTransformFeedbackEXT(
        buffer: CommandBuffer,
        first: u32,
        count: u32,
        counters: *const vk::Buffer,
        offsets: *const u64,
    ) {
        buffer.record(Command::BeginTransformFeedback(buffer.counters(first, count, counters, offsets)?))
    }

    fn vkCmdEndTransformFeedbackEXT(
        buffer: CommandBuffer,
        first: u32,
        count: u32,
        counters: *const vk::Buffer,
        offsets: *const u64,
    ) {
        buffer.record(Command::EndTransformFeedback(buffer.counters(first, count, counters, offsets)?))
    }

    fn vkCmdBeginConditionalRenderingEXT(buffer: CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) {
        let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
        buffer.record(Command::BeginConditional(Condition { word: buffer.tail(info.buffer, info.offset)?, inverted }))
    }

    fn vkCmdEndConditionalRenderingEXT(buffer: CommandBuffer) {
        buffer.record(Command::EndConditional)
    }

    fn vkCmdBeginDebugUtilsLabelEXT(buffer: CommandBuffer, label: &vk::DebugUtilsLabelEXT) {
        buffer.record(Command::BeginLabel(Arc::new(debug::label(label))))
    }

    fn vkCmdEndDebugUtilsLabelEXT(buffer: CommandBuffer) {
        buffer.record(Command::EndLabel)
    }

    /// Reports name the labels that are open, and this one closes at once.
    fn vkCmdInsertDebugUtilsLabelEXT(buffer: CommandBuffer, _label: *const vk::DebugUtilsLabelEXT) {
        buffer.record_all([])
    }
}
