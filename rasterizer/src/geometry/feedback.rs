//! Transform feedback: appends the vertices of finished primitives to buffers.
//!
//! Jobs that capture run one after another, so a buffer's position needs no lock.

use std::sync::atomic::Ordering::Relaxed;

use spirv_interp::Capture;

use super::Mesh;
use crate::primitive::Vertices;
use crate::{Counter, Draw, TransformFeedbackBuffer};

/// Counts the primitives of one stream and, if transform feedback is on, writes those that there is room for.
pub fn capture(draw: &Draw, stream: usize, mesh: Mesh<'_>, vertices: &Vertices) {
    draw.count(Counter::Generated(stream), mesh.primitive_count());
    let Some(feedback) = &draw.feedback else { return };
    let shaders = &draw.pipeline.shaders;
    let in_stream = shaders.stages.captures.iter().filter(|capture| capture.stream as usize == stream);
    let outputs = feedback.buffers.iter().zip(0..).filter_map(|(buffer, number)| {
        let captures: Vec<&Capture> = in_stream.clone().filter(|capture| capture.buffer == number).collect();
        let field =
            |capture: &&Capture| Some(Field { column: shaders.row.column(capture.slot)?, offset: capture.offset });
        let memory = buffer.memory?;
        let stride = captures.first()?.stride as usize;
        Some(Output { buffer, memory, stride, fields: captures.iter().filter_map(field).collect() })
    });
    let outputs: Vec<Output<'_>> = outputs.collect();

    // A primitive goes into all buffers of its stream, or into none.
    let room = outputs.iter().map(|output| output.room(mesh.primitives.size)).min().unwrap_or(usize::MAX);
    let written = room.min(mesh.primitive_count());
    draw.count(Counter::Needed(stream), mesh.primitive_count());
    draw.count(Counter::Written(stream), written);

    for output in &outputs {
        let corners =
            mesh.first_vertices().flat_map(|first| mesh.primitives.corners.iter().map(move |corner| first + corner));
        for vertex in corners.take(written * mesh.primitives.size) {
            let position = output.buffer.position.fetch_add(output.stride, Relaxed);
            for field in &output.fields {
                let value = vertices.word(mesh.table.address(vertex), field.column);
                output.memory.store(position + field.offset as usize, value);
            }
        }
    }
}

/// A buffer that a stream writes to.
struct Output<'a> {
    buffer: &'a TransformFeedbackBuffer,
    memory: lanes::Memory,
    stride: usize,
    fields: Vec<Field>,
}

/// One word of a captured vertex.
struct Field {
    column: usize,
    offset: u32,
}

impl Output<'_> {
    /// How many more primitives of this many vertices fit.
    fn room(&self, size: usize) -> usize {
        let free = self.memory.len().saturating_sub(self.buffer.position.load(Relaxed));
        free.checked_div(self.stride * size).unwrap_or(usize::MAX)
    }
}
