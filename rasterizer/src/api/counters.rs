//! What queries count.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::MAX_VERTEX_STREAMS;

/// One of the [`Counters`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    SamplesPassed,
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    ClippingInvocations,
    ClippingPrimitives,
    FragmentInvocations,
    ControlPatches,
    EvaluationInvocations,
    /// The primitives that reached transform feedback in a stream, whether or not it was on.
    Generated(usize),
    /// The primitives of a stream that transform feedback was asked to write.
    Needed(usize),
    /// The primitives of a stream that transform feedback had room for.
    Written(usize),
    TaskInvocations,
    MeshInvocations,
    /// What mesh shaders output, whether or not they cull it.
    MeshPrimitives,
}

impl Counter {
    const FIRST_OF_STREAMS: usize = 14;

    fn index(self) -> usize {
        let of_stream = |kind: usize, stream: usize| {
            Self::FIRST_OF_STREAMS + kind * MAX_VERTEX_STREAMS + stream % MAX_VERTEX_STREAMS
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
            Counter::Generated(stream) => of_stream(0, stream),
            Counter::Needed(stream) => of_stream(1, stream),
            Counter::Written(stream) => of_stream(2, stream),
        }
    }
}

/// Totals over the draws that were given them. They are complete once those draws have been flushed.
#[derive(Debug, Default)]
pub struct Counters([AtomicU64; Counter::FIRST_OF_STREAMS + 3 * MAX_VERTEX_STREAMS]);

impl Counters {
    pub fn get(&self, counter: Counter) -> u64 {
        self.0[counter.index()].load(Relaxed)
    }

    pub(crate) fn add(&self, counter: Counter, amount: u64) {
        self.0[counter.index()].fetch_add(amount, Relaxed);
    }
}
