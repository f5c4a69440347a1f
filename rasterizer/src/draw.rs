//! One draw: its pipeline, its parameters, and the buffers that it reads and writes.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use lanes::Memory;
use spirv_interp::{Observer, Resources};

use crate::Pipeline;
use crate::{Counter, Counters, MAX_VERTEX_STREAMS, PixelProbe};

/// Everything that a draw needs. Consecutive draws share most of it through the `Arc`s.
#[derive(Clone)]
pub struct Draw {
    pub pipeline: Arc<Pipeline>,
    /// Descriptors and push constants.
    pub resources: Arc<dyn Resources>,
    /// Indexed by binding number.
    pub vertex_buffers: Arc<[Memory]>,
    pub indices: Option<IndexBufferView>,
    pub call: DrawCall,
    /// `Some` while a query is active.
    pub counters: Option<Arc<Counters>>,
    /// `Some` while transform feedback is active.
    pub feedback: Option<Arc<TransformFeedback>>,
    /// `Some` while a debugger records what the draw does to one pixel.
    pub probe: Option<Arc<PixelProbe>>,
}

impl Draw {
    /// An observer for the shadows of what fixed functions read and write; `None` unless the sanitizer tracks them.
    #[inline]
    pub(crate) fn shadow_observer(&self) -> Option<Box<dyn Observer>> {
        let first = &self.pipeline.shaders.stages.first;
        first.instrumentation().undefined.then(|| self.resources.observer(first.observed_shader())).flatten()
    }

    /// A draw with no vertex or index buffers, queries, transform feedback or probe.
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

    /// Adds `amount` to a query counter, if a query is active.
    #[inline]
    pub(crate) fn count(&self, counter: Counter, amount: usize) {
        if let Some(counters) = &self.counters {
            counters.add(counter, amount as u64);
        }
    }
}

/// The parameters of a draw command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawCall {
    /// The first index or, without indices, the first vertex.
    pub first: u32,
    /// The number of indices or vertices.
    pub count: u32,
    /// Added to each index.
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    /// The task or mesh workgroup counts. A mesh shader draw uses these instead of the fields above.
    pub workgroups: [u32; 3],
    /// `DrawIndex`: the index of the draw within a multi-draw or indirect command.
    pub draw_index: u32,
}

impl DrawCall {
    /// A draw of one instance of this range of vertices or indices.
    pub fn once(range: Range<u32>) -> DrawCall {
        DrawCall { first: range.start, count: range.len() as u32, instance_count: 1, ..DrawCall::default() }
    }

    /// The parameters of `vkCmdDrawMeshTasksEXT`.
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
    /// `None` if no buffer is bound; outputs captured to it are then dropped.
    pub memory: Option<Memory>,
    /// The byte offset at which the next vertex is written. Up to date once the queued draws have run.
    pub position: AtomicUsize,
}
