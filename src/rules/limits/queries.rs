//! Validates query indices, and where query results go.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. Each
//! constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at most"
//! or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report; `is` tests which command or structure is being validated.
//!
//! `range` checks an offset, then offset + size, against a total.

use ash::vk::{QueryResultFlags as Flags, QueryType};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{BoundState, BufferRange, Object, Query, QueryPool};

/// Which queries a call reads, and how it lays out their results.
#[derive(Clone, Copy)]
pub struct QueryResultLayout {
    pub first: u32,
    pub count: u32,
    pub stride: u64,
    pub flags: Flags,
}

impl QueryResultLayout {
    fn value_bytes(self) -> u32 {
        if self.flags.contains(Flags::TYPE_64) { 8 } else { 4 }
    }

    /// The bytes from the start of the first result to the end of the last. `None` if there is no result, or for a
    /// type of query that only pass-through has.
    fn size(self, pool: &QueryPool) -> Option<i128> {
        let values = match pool.query_type {
            QueryType::OCCLUSION
            | QueryType::TIMESTAMP
            | QueryType::PRIMITIVES_GENERATED_EXT
            | QueryType::MESH_PRIMITIVES_GENERATED_EXT => 1,
            // Primitives written, and primitives needed.
            QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => 2,
            QueryType::PIPELINE_STATISTICS => pool.statistics.as_raw().count_ones(),
            _ => return None,
        };
        let values = values + u32::from(self.flags.contains(Flags::WITH_AVAILABILITY));
        Some(sum(i128::from(self.stride) * i128::from(self.count.checked_sub(1)?), values * self.value_bytes()))
    }
}

impl LimitValidator<'_> {
    /// Validates a command that begins, ends or writes a query. With multiview, each view takes one query.
    pub fn query(self, bound: &BoundState, Query { pool, index }: &Query, stream: u32) {
        let commands = [
            (VuidSubject::EndQuery, [&END_QUERY_INDEX, &END_QUERY_VIEWS]),
            (VuidSubject::EndQueryIndexed, [&END_INDEXED_QUERY, &END_INDEXED_QUERY_VIEWS]),
            (VuidSubject::WriteTimestamp, [&TIMESTAMP_QUERY, &TIMESTAMP_VIEWS]),
            (VuidSubject::WriteTimestamp2, [&TIMESTAMP_QUERY_2, &TIMESTAMP_VIEWS_2]),
        ];
        let command = commands.into_iter().find(|&(subject, _)| self.is(subject));
        let bounds = command.map_or([&BEGIN_QUERY, &BEGIN_QUERY_VIEWS], |(_, bounds)| bounds);
        let views = bound.rendering.as_ref().map_or(0, |rendering| rendering.formats.view_mask.count_ones());
        let check = self.about(pool);
        check.range(bounds, (*index).into(), views.into(), pool.count.into());

        let stream_bound = match pool.query_type {
            QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => &FEEDBACK_QUERY_STREAM,
            QueryType::PRIMITIVES_GENERATED_EXT => &GENERATED_QUERY_STREAM,
            _ => return,
        };
        let stream_bound = if self.is(VuidSubject::EndQueryIndexed) { &END_QUERY_STREAM } else { stream_bound };
        check.limit(stream_bound, stream, self.properties().transform_feedback.max_transform_feedback_streams);
    }

    pub fn query_range(self, pool: &Object<QueryPool>, first: u32, count: u32) {
        self.about(pool).range([&FIRST_QUERY, &QUERY_RANGE_END], first.into(), count.into(), pool.count.into());
    }

    pub fn query_copy(self, pool: &Object<QueryPool>, layout: QueryResultLayout, to: &BufferRange) {
        let check = self.about(&to.buffer);
        let bounds = match layout.value_bytes() {
            4 => [&QUERY_COPY_OFFSET_32, &QUERY_COPY_STRIDE_32],
            _ => [&QUERY_COPY_OFFSET_64, &QUERY_COPY_STRIDE_64],
        };
        check.result_layout(bounds, pool, layout, to.offset);
        if check.value(&QUERY_COPY_OFFSET, to.offset, to.buffer.size)
            && let Some(size) = layout.size(pool)
        {
            check.value(&QUERY_COPY_END, sum(to.offset, size), to.buffer.size);
        }
    }

    /// Validates `vkGetQueryPoolResults`, which writes `data_size` bytes at `address`.
    pub fn query_results(self, pool: &Object<QueryPool>, layout: QueryResultLayout, address: u64, data_size: u64) {
        let bounds = match layout.value_bytes() {
            4 => [&QUERY_DATA_32, &QUERY_DATA_STRIDE_32],
            _ => [&QUERY_DATA_64, &QUERY_DATA_STRIDE_64],
        };
        self.result_layout(bounds, pool, layout, address);
        if let Some(size) = layout.size(pool) {
            self.about(pool).value(&QUERY_DATA_END, size, data_size);
        }
    }

    /// Validates the range of queries, and the alignment of the stride and of `start`, an offset or an address.
    fn result_layout(
        self,
        [start_bound, stride_bound]: [&'static Constraint; 2],
        pool: &Object<QueryPool>,
        layout: QueryResultLayout,
        start: u64,
    ) {
        self.query_range(pool, layout.first, layout.count);
        self.value(start_bound, start, layout.value_bytes());
        if layout.count > 1 {
            self.value(stride_bound, layout.stride, layout.value_bytes());
        }
    }
}
