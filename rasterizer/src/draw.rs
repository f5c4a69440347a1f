//! One draw, and the memory that it reads and writes.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use lanes::Memory;
use spirv_interp::Resources;

use crate::Pipeline;
use crate::{Counter, Counters, MAX_VERTEX_STREAMS, PixelProbe};

/// Everything that a draw needs. Draws that follow each other share most of it.
#[derive(Clone)]
pub struct Draw {
    pub pipeline: Arc<Pipeline>,
    pub resources: Arc<dyn Resources>,
    /// By binding number.
    pub vertex_buffers: Arc<[Memory]>,
    pub indices: Option<IndexBufferView>,
    pub call: DrawCall,
    pub counters: Option<Arc<Counters>>,
    pub feedback: Option<Arc<TransformFeedback>>,
    pub probe: Option<Arc<PixelProbe>>,
}

impl Draw {
    /// A draw that reads no vertex or index buffer, and counts and captures nothing.
    pub fn new(pipeline: Arc<Pipeline>, resources: Arc<dyn Resources>, call: DrawCall) -> Draw {
        Draw {
            pipeline,
            resources,
            vertex_buffers: Arc::new([]),
            indices: None,
            call,
            counters: None,
            feedback: None,
            probe: None,
        }
    }

    #[inline]
    pub(crate) fn count(&self, counter: Counter, amount: usize) {
        if let Some(counters) = &self.counters {
            counters.add(counter, amount as u64);
        }
    }
}

/// The numbers of a draw command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawCall {
    /// The first index or, without indices, the first vertex.
    pub first: u32,
    /// How many indices or vertices.
    pub count: u32,
    /// Added to each index.
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    /// The grid of task or mesh workgroups, which a draw with a mesh shader has in place of the above.
    pub workgroups: [u32; 3],
    /// The place of the draw in a command that makes several.
    pub draw_index: u32,
}

impl DrawCall {
    /// One instance of these vertices or indices.
    pub fn once(range: Range<u32>) -> DrawCall {
        DrawCall { first: range.start, count: range.len() as u32, instance_count: 1, ..DrawCall::default() }
    }

    pub fn mesh_tasks(workgroups: [u32; 3]) -> DrawCall {
        DrawCall { workgroups, ..DrawCall::default() }
    }

    pub fn is_empty(&self) -> bool {
        (self.count == 0 || self.instance_count == 0) && self.workgroups.contains(&0)
    }
}

/// An index buffer. Indices past its end read as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IndexBufferView {
    pub memory: Memory,
    pub width: IndexWidth,
}

/// The size of an index, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexWidth {
    U8 = 1,
    U16 = 2,
    U32 = 4,
}

/// The buffers that transform feedback appends to.
#[derive(Debug, Default)]
pub struct TransformFeedback {
    pub buffers: [TransformFeedbackBuffer; MAX_VERTEX_STREAMS],
}

/// One transform feedback buffer.
#[derive(Debug, Default)]
pub struct TransformFeedbackBuffer {
    /// `None` if nothing is bound, and then its captures are dropped.
    pub memory: Option<Memory>,
    /// The byte at which the next vertex goes. It is current once the draws have been flushed.
    pub position: AtomicUsize,
}
