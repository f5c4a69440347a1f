//! The counters behind occlusion, pipeline statistics and transform feedback queries.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::MAX_VERTEX_STREAMS;

/// One of the [`Counters`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    /// For occlusion queries.
    SamplesPassed,
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    /// Primitives that entered clipping.
    ClippingInvocations,
    /// Primitives that were not clipped away.
    ClippingPrimitives,
    FragmentInvocations,
    /// Patches processed by the tessellation control shader.
    ControlPatches,
    /// Invocations of the tessellation evaluation shader.
    EvaluationInvocations,
    /// Primitives generated in this vertex stream, whether or not transform feedback is active.
    Generated(usize),
    /// Primitives of this stream that transform feedback would have written, given large enough buffers.
    Needed(usize),
    /// Primitives of this stream that transform feedback wrote.
    Written(usize),
    TaskInvocations,
    MeshInvocations,
    /// Primitives output by mesh shaders, including those marked with `CullPrimitiveEXT`.
    MeshPrimitives,
}

impl Counter {
    /// The three per-stream counters follow the 14 others.
    const FIRST_STREAM_INDEX: usize = 14;

    fn index(self) -> usize {
        let stream_index = |per_stream_counter: usize, stream: usize| {
            Self::FIRST_STREAM_INDEX + per_stream_counter * MAX_VERTEX_STREAMS + stream % MAX_VERTEX_STREAMS
        };
        match self {
            Counter::SamplesPassed => 0,
            Counter::InputVertices => 1,
            Counter::InputPrimitives => 2,
            Counter::VertexInvocations => 3,
            Counter::GeometryInvocations => 4,
            Counter::GeometryPrimitives => 5,
            Counter::ClippingInvocations => 6,
            Counter::ClippingPrimitives => 7,
            Counter::FragmentInvocations => 8,
            Counter::ControlPatches => 9,
            Counter::EvaluationInvocations => 10,
            Counter::TaskInvocations => 11,
            Counter::MeshInvocations => 12,
            Counter::MeshPrimitives => 13,
            Counter::Generated(stream) => stream_index(0, stream),
            Counter::Needed(stream) => stream_index(1, stream),
            Counter::Written(stream) => stream_index(2, stream),
        }
    }
}

/// Totals over all draws that hold this set in [`Draw::counters`](crate::Draw::counters). Complete once those draws
/// have run.
#[derive(Debug, Default)]
pub struct Counters([AtomicU64; Counter::FIRST_STREAM_INDEX + 3 * MAX_VERTEX_STREAMS]);

impl Counters {
    pub fn get(&self, counter: Counter) -> u64 {
        self.0[counter.index()].load(Relaxed)
    }

    pub(crate) fn add(&self, counter: Counter, amount: u64) {
        self.0[counter.index()].fetch_add(amount, Relaxed);
    }
}
