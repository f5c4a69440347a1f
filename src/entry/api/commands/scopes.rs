//! Commands that come in begin/end pairs: queries, transform feedback, conditional rendering and debug labels.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `RunOnly` runs only the body. `check_limits` validates arguments; a rule can have
//! one VUID for each command or structure, and its first argument says which to report.

use std::sync::Arc;

use ash::vk::{self, QueryControlFlags as Control};

use crate::entry::abi::*;
use crate::entry::api::debug;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::rules::VuidSubject;
use crate::rules::limits::QueryResultLayout;
use crate::state::{ActiveQuery, Command, ConditionalRendering, Query};

impl Call<'_, CommandBuffer> {
    fn query(&self, pool: vk::QueryPool, index: u32) -> Result<Query> {
        Ok(Query { pool: self.get(pool)?, index })
    }

    /// The query that a command begins, ends or writes. `stream` is the vertex stream: 0 unless the command is indexed.
    fn checked_query(&self, subject: VuidSubject, pool: vk::QueryPool, index: u32, stream: u32) -> Result<Query> {
        let query = self.query(pool, index)?;
        self.with_recording(|recording| {
            self.check_limits_in(&recording.bound, &[subject], |check| check.query(&recording.bound, &query, stream))
        })?;
        Ok(query)
    }

    /// The counter buffer of each transform feedback binding, indexed from binding 0.
    unsafe fn counter_buffers_by_binding(
        &self,
        subject: VuidSubject,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
    ) -> Result<Vec<Option<crate::state::BufferRange>>> {
        let skipped_bindings =
            first.min(self.capabilities.properties.transform_feedback.max_transform_feedback_buffers);
        let counters = self.buffer_ranges(count, buffers, offsets, std::ptr::null())?;
        self.check_limits(&[subject], |check| check.counter_buffers(first, count, &counters))?;
        Ok(std::iter::repeat_n(None, skipped_bindings as usize).chain(counters).collect())
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdBeginQuery(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32, flags: Control) {
        command_buffer.record(Command::BeginQuery(ActiveQuery {
            query: command_buffer.checked_query(VuidSubject::BeginQuery, pool, index, 0)?,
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
            query: command_buffer.checked_query(VuidSubject::BeginQueryIndexed, pool, index, stream)?,
            flags,
            stream,
        }))
    }

    fn vkCmdEndQuery(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32) {
        let query = command_buffer.checked_query(VuidSubject::EndQuery, pool, index, 0)?;
        command_buffer.record(Command::EndQuery(query))
    }

    fn vkCmdEndQueryIndexedEXT(command_buffer: CommandBuffer, pool: vk::QueryPool, index: u32, stream: u32) {
        let query = command_buffer.checked_query(VuidSubject::EndQueryIndexed, pool, index, stream)?;
        command_buffer.record(Command::EndQuery(query))
    }

    fn vkCmdResetQueryPool(command_buffer: CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) {
        let first = command_buffer.query(pool, first)?;
        command_buffer
            .check_limits(&[VuidSubject::ResetQueryPool], |check| check.query_range(&first.pool, first.index, count))?;
        command_buffer.record(Command::ResetQueries { first, count })
    }

    fn vkCmdWriteTimestamp(
        command_buffer: CommandBuffer,
        _stage: vk::PipelineStageFlags,
        pool: vk::QueryPool,
        index: u32,
    ) {
        let query = command_buffer.checked_query(VuidSubject::WriteTimestamp, pool, index, 0)?;
        command_buffer.record(Command::WriteTimestamp(query))
    }

    fn vkCmdWriteTimestamp2(
        command_buffer: CommandBuffer,
        _stage: vk::PipelineStageFlags2,
        pool: vk::QueryPool,
        index: u32,
    ) {
        let query = command_buffer.checked_query(VuidSubject::WriteTimestamp2, pool, index, 0)?;
        command_buffer.record(Command::WriteTimestamp(query))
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
        let layout = QueryResultLayout { first: first.index, count, stride, flags };
        command_buffer
            .check_limits(&[VuidSubject::CopyQueryPoolResults], |check| check.query_copy(&first.pool, layout, &to))?;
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
        let ranges = command_buffer.buffer_ranges(count, buffers, offsets, sizes)?;
        command_buffer.check_limits(&[], |check| check.transform_feedback_buffers(first, &ranges))?;
        let ranges = (first..=u32::MAX).zip(ranges);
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
        let subject = VuidSubject::BeginTransformFeedback;
        let counters = command_buffer.counter_buffers_by_binding(subject, first, count, counters, offsets)?;
        command_buffer.record(Command::BeginTransformFeedback(counters))
    }

    fn vkCmdEndTransformFeedbackEXT(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        counters: *const vk::Buffer,
        offsets: *const u64,
    ) {
        let subject = VuidSubject::EndTransformFeedback;
        let counters = command_buffer.counter_buffers_by_binding(subject, first, count, counters, offsets)?;
        command_buffer.record(Command::EndTransformFeedback(counters))
    }

    fn vkCmdBeginConditionalRenderingEXT(command_buffer: CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) {
        let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
        // The 32-bit predicate.
        let predicate = command_buffer.buffer_range_from(info.buffer, info.offset)?;
        command_buffer.check_limits(&[], |check| check.predicate(&predicate))?;
        command_buffer.record(Command::BeginConditional(ConditionalRendering { word: predicate, inverted }))
    }

    fn vkCmdEndConditionalRenderingEXT(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndConditional)
    }

    #[passthrough(RunOnly)]
    fn vkCmdBeginDebugUtilsLabelEXT(command_buffer: CommandBuffer, label: &vk::DebugUtilsLabelEXT) {
        command_buffer.record(Command::BeginLabel(Arc::new(debug::decode_label(label))))
    }

    #[passthrough(RunOnly)]
    fn vkCmdEndDebugUtilsLabelEXT(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndLabel)
    }

    /// Messages list only open label regions, and an inserted label opens none.
    #[passthrough(RunOnly)]
    fn vkCmdInsertDebugUtilsLabelEXT(command_buffer: CommandBuffer, _label: *const vk::DebugUtilsLabelEXT) {
        // Records nothing, but checks that the command buffer is in the recording state.
        command_buffer.record_all([])
    }
}
