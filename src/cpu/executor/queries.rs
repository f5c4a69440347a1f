//! Tracks queries from their begin until their results are available.
//!
//! Draws are deferred and run in parallel, so a query cannot read one counter at its begin and its end. Instead, every
//! begin or end starts a new interval with its own counters. After the flush, a query sums the intervals that it spans.

use std::sync::Arc;

use ash::vk::{self, QueryPipelineStatisticFlags as Statistic};
use rasterizer::{Counter, Counters};

use crate::cpu::query::{QueryResults, now, query_range};
use crate::state::{ActiveQuery, Query};

/// In bit order, which is the order of the results. Compute invocations follow, then [`MESH_STATISTICS`].
const GRAPHICS_STATISTICS: [(Statistic, Counter); 10] = [
    (Statistic::INPUT_ASSEMBLY_VERTICES, Counter::InputVertices),
    (Statistic::INPUT_ASSEMBLY_PRIMITIVES, Counter::InputPrimitives),
    (Statistic::VERTEX_SHADER_INVOCATIONS, Counter::VertexInvocations),
    (Statistic::GEOMETRY_SHADER_INVOCATIONS, Counter::GeometryInvocations),
    (Statistic::GEOMETRY_SHADER_PRIMITIVES, Counter::GeometryPrimitives),
    (Statistic::CLIPPING_INVOCATIONS, Counter::ClippingInvocations),
    (Statistic::CLIPPING_PRIMITIVES, Counter::ClippingPrimitives),
    (Statistic::FRAGMENT_SHADER_INVOCATIONS, Counter::FragmentInvocations),
    (Statistic::TESSELLATION_CONTROL_SHADER_PATCHES, Counter::ControlPatches),
    (Statistic::TESSELLATION_EVALUATION_SHADER_INVOCATIONS, Counter::EvaluationInvocations),
];

const MESH_STATISTICS: [(Statistic, Counter); 2] = [
    (Statistic::TASK_SHADER_INVOCATIONS_EXT, Counter::TaskInvocations),
    (Statistic::MESH_SHADER_INVOCATIONS_EXT, Counter::MeshInvocations),
];

#[derive(Default)]
pub struct QueryTracker {
    active: Vec<QueryAccumulator>,
    ended: Vec<QueryAccumulator>,
    /// The counters of the current interval, created by its first draw.
    interval: Option<Arc<Counters>>,
}

/// The counts that make up one query's result.
struct QueryAccumulator {
    query: Query,
    /// The vertex stream of a transform feedback or primitives-generated query.
    stream: usize,
    /// With multiview, a query uses one consecutive index in its pool per view.
    views: u32,
    intervals: Vec<Arc<Counters>>,
    compute_invocations: u64,
}

impl QueryTracker {
    pub fn begin(&mut self, active: &ActiveQuery) {
        self.active.push(QueryAccumulator { stream: active.stream as usize, ..QueryAccumulator::new(&active.query) });
        self.interval = None;
    }

    /// Ends a query, or writes a timestamp, which has no begin.
    pub fn end(&mut self, query: &Query, views: u32) {
        let is_same = |accumulator: &QueryAccumulator| {
            Arc::ptr_eq(&accumulator.query.pool, &query.pool) && accumulator.query.index == query.index
        };
        let position = self.active.iter().position(is_same);
        let accumulator =
            position.map_or_else(|| QueryAccumulator::new(query), |position| self.active.swap_remove(position));
        self.ended.push(QueryAccumulator { views, ..accumulator });
        self.interval = None;
    }

    /// The counters for the next draw to increment; `None` if no query is active.
    pub fn counters(&mut self) -> Option<Arc<Counters>> {
        if self.interval.is_none() && !self.active.is_empty() {
            let interval = self.interval.insert(Arc::default());
            self.active.iter_mut().for_each(|accumulator| accumulator.intervals.push(Arc::clone(interval)));
        }
        self.interval.clone()
    }

    pub fn count_compute_invocations(&mut self, count: u64) {
        for accumulator in &mut self.active {
            accumulator.compute_invocations = accumulator.compute_invocations.saturating_add(count);
        }
    }

    /// Whether any query has ended but is not yet available.
    pub fn have_ended(&self) -> bool {
        !self.ended.is_empty()
    }

    /// Makes the ended queries available. Their draws must have been flushed.
    pub fn publish(&mut self) {
        for accumulator in self.ended.drain(..) {
            QueryResults::from_pool(&accumulator.query.pool)
                .complete(query_range(accumulator.query.index, accumulator.views), &accumulator.values());
        }
    }

    /// Drops the queries that an invalid command buffer left active.
    pub fn abandon_active(&mut self) {
        self.active.clear();
        self.interval = None;
    }
}

impl QueryAccumulator {
    fn new(query: &Query) -> Self {
        Self { query: query.clone(), stream: 0, views: 1, intervals: Vec::new(), compute_invocations: 0 }
    }

    fn values(&self) -> Vec<u64> {
        let total = |counter| self.intervals.iter().map(|interval| interval.get(counter)).sum();
        let pool = &self.query.pool;
        match pool.query_type {
            vk::QueryType::OCCLUSION => vec![total(Counter::SamplesPassed)],
            vk::QueryType::TIMESTAMP => vec![now(vk::TimeDomainKHR::DEVICE)],
            vk::QueryType::PRIMITIVES_GENERATED_EXT => vec![total(Counter::Generated(self.stream))],
            vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT => vec![total(Counter::MeshPrimitives)],
            vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => {
                // The primitives that were written, and those that would have been with enough room.
                vec![total(Counter::Written(self.stream)), total(Counter::Needed(self.stream))]
            }
            vk::QueryType::PIPELINE_STATISTICS => {
                let with_total = |(statistic, counter)| (statistic, total(counter));
                let compute = [(Statistic::COMPUTE_SHADER_INVOCATIONS, self.compute_invocations)];
                let all = GRAPHICS_STATISTICS
                    .map(with_total)
                    .into_iter()
                    .chain(compute)
                    .chain(MESH_STATISTICS.map(with_total));
                all.filter(|(statistic, _)| pool.statistics.contains(*statistic)).map(|(_, value)| value).collect()
            }
            _ => Vec::new(),
        }
    }
}
