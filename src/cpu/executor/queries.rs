//! Queries between their begin and the moment when their results are known.
//!
//! Draws run long after they are queued, many at once, so a query cannot simply read a counter at its begin and its
//! end. Instead each stretch of draws between two such events gets counters of its own, and a query adds up the
//! stretches that it spanned once the render pass is done.

use std::sync::Arc;

use ash::vk::{self, QueryPipelineStatisticFlags as Statistic};
use rasterizer::{Counter, Counters};

use crate::cpu::query::{QueryResults, now, query_range};
use crate::state::{ActiveQuery, Query};

/// In the order of their bits, which is the order of their results. Compute invocations come next, and then those of meshes.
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
pub struct Queries {
    active: Vec<Tally>,
    ended: Vec<Tally>,
    /// The counters of the current stretch, once it has a draw.
    stretch: Option<Arc<Counters>>,
}

/// What one query has seen.
struct Tally {
    query: Query,
    stream: usize,
    /// With multiview, a query takes one place in its pool for each view.
    views: u32,
    stretches: Vec<Arc<Counters>>,
    compute_invocations: u64,
}

impl Queries {
    pub fn begin(&mut self, begun: &ActiveQuery) {
        self.active.push(Tally { stream: begun.stream as usize, ..Tally::new(&begun.query) });
        self.stretch = None;
    }

    /// Ends a query, or takes a timestamp, which has no begin.
    pub fn end(&mut self, query: &Query, views: u32) {
        let is_same = |tally: &Tally| Arc::ptr_eq(&tally.query.pool, &query.pool) && tally.query.index == query.index;
        let position = self.active.iter().position(is_same);
        let tally = position.map_or_else(|| Tally::new(query), |position| self.active.swap_remove(position));
        self.ended.push(Tally { views, ..tally });
        self.stretch = None;
    }

    /// Where the next draw is to count; `None` if no query is active.
    pub fn counters(&mut self) -> Option<Arc<Counters>> {
        if self.stretch.is_none() && !self.active.is_empty() {
            let stretch = self.stretch.insert(Arc::default());
            self.active.iter_mut().for_each(|tally| tally.stretches.push(Arc::clone(stretch)));
        }
        self.stretch.clone()
    }

    pub fn count_compute_invocations(&mut self, count: u64) {
        for tally in &mut self.active {
            tally.compute_invocations = tally.compute_invocations.saturating_add(count);
        }
    }

    pub fn have_ended(&self) -> bool {
        !self.ended.is_empty()
    }

    /// Makes the ended queries available. Their draws must have been flushed.
    pub fn publish(&mut self) {
        for tally in self.ended.drain(..) {
            QueryResults::from_pool(&tally.query.pool)
                .complete(query_range(tally.query.index, tally.views), &tally.values());
        }
    }

    /// Forgets the queries that a faulty command buffer never ended.
    pub fn abandon_active(&mut self) {
        self.active.clear();
        self.stretch = None;
    }
}

impl Tally {
    fn new(query: &Query) -> Self {
        Self { query: query.clone(), stream: 0, views: 1, stretches: Vec::new(), compute_invocations: 0 }
    }

    fn values(&self) -> Vec<u64> {
        let total = |counter| self.stretches.iter().map(|stretch| stretch.get(counter)).sum();
        let pool = &self.query.pool;
        match pool.query_type {
            vk::QueryType::OCCLUSION => vec![total(Counter::SamplesPassed)],
            vk::QueryType::TIMESTAMP => vec![now(vk::TimeDomainKHR::DEVICE)],
            vk::QueryType::PRIMITIVES_GENERATED_EXT => vec![total(Counter::Generated(self.stream))],
            vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT => vec![total(Counter::MeshPrimitives)],
            vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => {
                vec![total(Counter::Written(self.stream)), total(Counter::Needed(self.stream))]
            }
            vk::QueryType::PIPELINE_STATISTICS => {
                let counted = |(statistic, counter)| (statistic, total(counter));
                let compute = [(Statistic::COMPUTE_SHADER_INVOCATIONS, self.compute_invocations)];
                let all =
                    GRAPHICS_STATISTICS.map(counted).into_iter().chain(compute).chain(MESH_STATISTICS.map(counted));
                all.filter(|(statistic, _)| pool.statistics.contains(*statistic)).map(|(_, value)| value).collect()
            }
            _ => Vec::new(),
        }
    }
}
