//! Transform feedback: appends the captured outputs of each primitive's vertices to buffers
//! (`vertexpostproc-transform-feedback`).
//!
//! Draws with transform feedback are processed in order on one thread, so the write positions need no lock.

use std::sync::atomic::Ordering::Relaxed;

use spirv_interp::shadow::DEFINED;
use spirv_interp::{Access, AccessKind, Capture, Resource};

use super::primitive_list::ShadedPrimitives;
use crate::primitive::VertexStore;
use crate::{Counter, Draw, TransformFeedbackBuffer};

/// Counts the primitives of one vertex stream and, if transform feedback is active, writes as many as fit.
pub fn capture(draw: &Draw, stream: usize, shaded: ShadedPrimitives<'_>, vertices: &VertexStore) {
    draw.count(Counter::Generated(stream), shaded.primitive_count());
    let Some(feedback) = &draw.feedback else { return };
    let shaders = &draw.pipeline.shaders;
    let stream_captures = shaders.stages.captures.iter().filter(|capture| capture.stream as usize == stream);
    let outputs = feedback.buffers.iter().zip(0..).filter_map(|(buffer, number)| {
        let captures: Vec<&Capture> = stream_captures.clone().filter(|capture| capture.buffer == number).collect();
        let field = |capture: &&Capture| {
            let shadow_column = capture.slot.shadow().and_then(|slot| shaders.vertex_layout.column(slot));
            Some(CapturedWord {
                column: shaders.vertex_layout.column(capture.slot)?,
                shadow_column,
                offset: capture.offset,
            })
        };
        let memory = buffer.memory?;
        let stride = captures.first()?.stride as usize;
        Some(CaptureBuffer { buffer, memory, stride, fields: captures.iter().filter_map(field).collect() })
    });
    let outputs: Vec<CaptureBuffer<'_>> = outputs.collect();

    // A primitive goes into all buffers of its stream, or into none.
    let capacity = outputs
        .iter()
        .map(|output| output.capacity(shaded.primitives.vertices_per_primitive))
        .min()
        .unwrap_or(usize::MAX);
    let written = capacity.min(shaded.primitive_count());
    // `Needed` counts the primitives that large enough buffers would have taken.
    draw.count(Counter::Needed(stream), shaded.primitive_count());
    draw.count(Counter::Written(stream), written);

    let mut observer = draw.shadow_observer();
    for output in &outputs {
        // `first` is the index of an instance's first vertex.
        let indices =
            shaded.first_vertices().flat_map(|first| shaded.primitives.indices.iter().map(move |index| first + index));
        for vertex in indices.take(written * shaded.primitives.vertices_per_primitive) {
            let position = output.buffer.position.fetch_add(output.stride, Relaxed);
            for field in &output.fields {
                let value = vertices.word(shaded.table.address(vertex), field.column);
                let offset = position + field.offset as usize;
                let is_stored = output.memory.store(offset, value);
                if let Some(observer) = observer.as_mut().filter(|_| is_stored) {
                    let word = |column| vertices.word(shaded.table.address(vertex), column);
                    let access = Access::new(AccessKind::Write, Resource::TransformFeedbackBuffer, output.memory);
                    observer.store_shadow(&access, offset, 4, field.shadow_column.map_or(DEFINED, word));
                }
            }
        }
    }
}

/// A transform feedback buffer, and the outputs that are captured to it.
struct CaptureBuffer<'a> {
    buffer: &'a TransformFeedbackBuffer,
    memory: lanes::Memory,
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

impl CaptureBuffer<'_> {
    /// How many more primitives of `size` vertices fit.
    fn capacity(&self, size: usize) -> usize {
        let free = self.memory.len().saturating_sub(self.buffer.position.load(Relaxed));
        free.checked_div(self.stride * size).unwrap_or(usize::MAX)
    }
}
