//! Validates the index, vertex, transform feedback and predicate buffers that are bound for draws, and the arguments of
//! multi-draws and byte-count draws.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report; `is` tests which command or structure is being validated.
//!
//! `range` checks an offset, then offset + size, against a total; `limited_range` does so against a device limit.
//! `element` names an array element in the report.

use ash::vk;

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{BufferRange, ByteCountDraw, IndexBuffer};

impl LimitValidator<'_> {
    /// `size` is the argument, which may be `VK_WHOLE_SIZE`.
    #[inline]
    pub fn index_buffer(self, indices: &IndexBuffer, size: u64) {
        let Some(BufferRange { buffer, offset, .. }) = &indices.range else { return };
        let check = self.about(buffer);
        check.range([&INDEX_OFFSET, &INDEX_END], *offset, size, buffer.size);
        let memory_offset = buffer.binding.get().map_or(0, |binding| binding.offset);
        check.value(&INDEX_ALIGNMENT, sum(memory_offset, *offset), indices.index_bytes());
        if size != vk::WHOLE_SIZE {
            check.value(&INDEX_SIZE_MULTIPLE, size, indices.index_bytes());
        }
    }

    #[inline]
    pub fn vertex_buffers(self, first: u32, ranges: &[Option<BufferRange>]) {
        let limit = self.limits().max_vertex_input_bindings;
        self.limited_range([&FIRST_VERTEX_BINDING, &VERTEX_BINDINGS_END], first, ranges.len() as u32, limit);
        self.each_buffer(ranges, |check, range| _ = check.value(&VERTEX_OFFSET, range.offset, range.buffer.size));
    }

    #[inline]
    pub fn vertex_buffers2(self, first: u32, ranges: &[Option<BufferRange>], has_sizes: bool, strides: &[u64]) {
        let limits = self.limits();
        let bounds = [&FIRST_VERTEX_BINDING_2, &VERTEX_BINDINGS_END_2];
        self.limited_range(bounds, first, ranges.len() as u32, limits.max_vertex_input_bindings);
        if has_sizes {
            self.each_buffer(ranges, |check, range| {
                check.range([&VERTEX_OFFSET_2, &VERTEX_END_2], range.offset, range.size, range.buffer.size);
            });
        }
        for (index, &stride) in strides.iter().enumerate() {
            self.element("pStrides", index).limit(&VERTEX_STRIDE_2, stride, limits.max_vertex_input_binding_stride);
        }
    }

    pub fn transform_feedback_buffers(self, first: u32, ranges: &[Option<BufferRange>]) {
        let limit = self.properties().transform_feedback.max_transform_feedback_buffers;
        self.limited_range([&FIRST_FEEDBACK_BINDING, &FEEDBACK_BINDINGS_END], first, ranges.len() as u32, limit);
        self.each_buffer(ranges, |check, range| {
            check.range([&FEEDBACK_OFFSET, &FEEDBACK_END], range.offset, range.size, range.buffer.size);
            check.value(&FEEDBACK_OFFSET_MULTIPLE, range.offset, 4);
        });
    }

    /// `counters` is empty if `pCounterBuffers` is null, whatever `count` is.
    pub fn counter_buffers(self, first: u32, count: u32, counters: &[Option<BufferRange>]) {
        let (bounds, end_bound) = match self.is(VuidSubject::BeginTransformFeedback) {
            true => ([&BEGIN_FIRST_COUNTER, &BEGIN_COUNTERS_END], &BEGIN_COUNTER_IN_BOUNDS),
            false => ([&END_FIRST_COUNTER, &END_COUNTERS_END], &END_COUNTER_IN_BOUNDS),
        };
        self.limited_range(bounds, first, count, self.properties().transform_feedback.max_transform_feedback_buffers);
        self.each_buffer(counters, |check, range| _ = check.value(end_bound, sum(range.offset, 4), range.buffer.size));
    }

    /// Validates the 32-bit value that conditional rendering reads.
    pub fn predicate(self, BufferRange { buffer, offset, .. }: &BufferRange) {
        let check = self.about(buffer);
        check.value(&PREDICATE_END, sum(*offset, 4), buffer.size);
        check.value(&PREDICATE_OFFSET_MULTIPLE, *offset, 4);
    }

    pub fn multi_draw(self, count: u32, stride: u32) {
        let (count_bound, stride_bound, size) = match self.is(VuidSubject::DrawMulti) {
            true => (&MULTI_DRAW_COUNT, &MULTI_DRAW_STRIDE, size_of::<vk::MultiDrawInfoEXT>()),
            false => (&MULTI_INDEXED_COUNT, &MULTI_INDEXED_STRIDE, size_of::<vk::MultiDrawIndexedInfoEXT>()),
        };
        self.limit(count_bound, count, self.properties().multi_draw.max_multi_draw_count);
        if count > 1 && (!stride.is_multiple_of(4) || (stride as usize) < size) {
            self.report(stride_bound, &format_args!("stride is {stride}, and one draw takes {size} bytes"));
        }
    }

    /// Validates `vkCmdDrawIndirectByteCountEXT`.
    pub fn byte_count_draw(self, draw: &ByteCountDraw) {
        let limit = self.properties().transform_feedback.max_transform_feedback_buffer_data_stride;
        self.limit(&BYTE_COUNT_STRIDE, draw.vertex_stride, limit);
        self.value(&BYTE_COUNT_STRIDE_MULTIPLE, draw.vertex_stride, 4);
        self.value(&BYTE_COUNT_BUFFER_OFFSET, draw.counter.offset, 4);
        self.value(&BYTE_COUNT_COUNTER_OFFSET, draw.counter_offset, 4);
    }

    /// Runs `validate` on each buffer that is not null.
    #[inline]
    fn each_buffer(self, ranges: &[Option<BufferRange>], validate: impl Fn(LimitValidator, &BufferRange)) {
        for (index, range) in ranges.iter().enumerate() {
            if let Some(range) = range {
                validate(self.about(&range.buffer).element("buffers", index), range);
            }
        }
    }
}
