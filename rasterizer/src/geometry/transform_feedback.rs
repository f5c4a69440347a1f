//! Transform feedback: appends the captured outputs of each primitive's vertices to buffers
//! (`vertexpostproc-transform-feedback`).
//!
//! Ranges of the buffers are reserved in API order, by one thread at a time. They are then written in parallel.

use std::sync::atomic::Ordering::Relaxed;

use spirv_interp::shadow::DEFINED;
use spirv_interp::{Access, AccessKind, Capture, Resource};

use super::primitive_list::ShadedPrimitives;
use crate::primitive::VertexStore;
use crate::{Counter, Draw, TransformFeedback};

/// The primitives of one vertex stream, and where they go.
pub struct StreamCapture<'a> {
    shaded: ShadedPrimitives<'a>,
    /// The number of vertices that fit.
    vertex_count: usize,
    outputs: Vec<CaptureBuffer>,
}

impl<'a> StreamCapture<'a> {
    /// Takes room in the stream's buffers for as many primitives as fit, and counts them.
    pub fn reserve(draw: &Draw, feedback: &TransformFeedback, stream: usize, shaded: ShadedPrimitives<'a>) -> Self {
        let shaders = &draw.pipeline.shaders;
        let stream_captures = shaders.stages.captures.iter().filter(|capture| capture.stream as usize == stream);
        let field = |capture: &Capture| {
            let shadow_column = capture.slot.shadow().and_then(|slot| shaders.vertex_layout.column(slot));
            Some(CapturedWord {
                column: shaders.vertex_layout.column(capture.slot)?,
                shadow_column,
                offset: capture.offset,
            })
        };
        let outputs = feedback.buffers.iter().enumerate().filter_map(|(binding, buffer)| {
            let captures = stream_captures.clone().filter(|capture| capture.buffer as usize == binding);
            Some(CaptureBuffer {
                binding,
                memory: buffer.memory?,
                start: buffer.position.load(Relaxed),
                stride: captures.clone().next()?.stride as usize,
                fields: captures.filter_map(field).collect(),
            })
        });
        let outputs: Vec<CaptureBuffer> = outputs.collect();

        // A primitive goes into all buffers of its stream, or into none.
        let size = shaded.primitives.vertices_per_primitive;
        let written = outputs.iter().map(|output| output.capacity(size)).fold(shaded.primitive_count(), usize::min);
        // `Needed` counts the primitives that large enough buffers would have taken.
        draw.count(Counter::Needed(stream), shaded.primitive_count());
        draw.count(Counter::Written(stream), written);
        for output in &outputs {
            feedback.buffers[output.binding].position.fetch_add(written * size * output.stride, Relaxed);
        }
        StreamCapture { shaded, vertex_count: written * size, outputs }
    }

    pub fn write(&self, draw: &Draw, vertices: &VertexStore) {
        let shaded = self.shaded;
        let mut observer = draw.shadow_observer();
        for output in &self.outputs {
            // `first` is the index of an instance's first vertex.
            let indices = shaded
                .first_vertices()
                .flat_map(|first| shaded.primitives.indices.iter().map(move |index| first + index));
            for (number, vertex) in indices.take(self.vertex_count).enumerate() {
                let address = shaded.table.address(vertex);
                let word = |column| vertices.word(address, column);
                for field in &output.fields {
                    let offset = output.start + number * output.stride + field.offset as usize;
                    let is_stored = output.memory.store(offset, word(field.column));
                    if let Some(observer) = observer.as_mut().filter(|_| is_stored) {
                        let access = Access::new(AccessKind::Write, Resource::TransformFeedbackBuffer, output.memory);
                        observer.store_shadow(&access, offset, 4, field.shadow_column.map_or(DEFINED, word));
                    }
                }
            }
        }
    }
}

/// A transform feedback buffer, and the outputs that are captured to it.
struct CaptureBuffer {
    binding: usize,
    memory: lanes::Memory,
    /// The byte offset of the first vertex.
    start: usize,
    stride: usize,
    fields: Vec<CapturedWord>,
}

/// One 32-bit output: its index (`column`) in a shaded vertex, and its byte offset within a vertex in the buffer.
struct CapturedWord {
    column: usize,
    /// For the sanitizer, the column that tells whether it is undefined.
    shadow_column: Option<usize>,
    offset: u32,
}

impl CaptureBuffer {
    /// How many more primitives of `size` vertices fit.
    fn capacity(&self, size: usize) -> usize {
        let free = self.memory.len().saturating_sub(self.start);
        free.checked_div(self.stride * size).unwrap_or(usize::MAX)
    }
}
