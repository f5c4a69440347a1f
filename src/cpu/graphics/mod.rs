//! Translates the bound state, render pass instances and draws for the `rasterizer` crate.
//!
//! [`Runaway`] is the error for a shader that was stopped as an infinite loop.

mod accesses;
mod attachments;
mod draw_parameters;
mod fixed_state;
mod implicit_images;
mod shaders;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ash::vk;
pub use attachments::clears;
pub use draw_parameters::{check_indirect_parameters, for_each as for_each_call};
pub use fixed_state::reads_input_attachments;
use implicit_images::ImplicitImages;
use lanes::{Isa, Memory};
use rasterizer::{
    Counters, DrawCall, IndexBufferView, IndexWidth, MAX_VERTEX_STREAMS, Pipeline, PixelProbe, Rasterizer,
    RenderTargets, TransformFeedback, TransformFeedbackBuffer,
};
pub use shaders::{prepare_pipeline, prepare_shader_object};
use spirv_interp::{Fault, FaultKind, Invocation, Resources, Runaway, Stage};

use super::resources::range_memory;
use crate::sanitizer::AccessedBytes;
use crate::state::{
    AttachmentClear, BoundState, BufferRange, Device, DirtyFlags, Draw, IndexBuffer, RenderingInfo, VertexBuffer,
};

/// The per-draw inputs that are not part of the bound state.
pub struct DrawContext {
    pub resources: Arc<dyn Resources>,
    /// The counters of the active queries, if any.
    pub counters: Option<Arc<Counters>>,
    /// Logs the fragments at the one pixel that `felsite pixel` asks about.
    pub probe: Option<Arc<PixelProbe>>,
}

/// Executes graphics commands. Draws and clears are deferred until a flush or the end of the render pass instance.
pub struct Renderer {
    rasterizer: Rasterizer,
    implicit_images: ImplicitImages,
    translated: TranslatedState,
    transform_feedback: Option<Arc<TransformFeedback>>,
    /// The byte offset in each buffer at which transform feedback began.
    capture_starts: [usize; MAX_VERTEX_STREAMS],
}

/// The bound state in the rasterizer's types. Each part is translated again only when it is dirty.
#[derive(Default)]
struct TranslatedState {
    shaders: Option<Arc<rasterizer::LinkedShaders>>,
    pipeline: Option<Arc<Pipeline>>,
    vertex_buffers: Arc<[Memory]>,
    indices: Option<IndexBufferView>,
}

impl Renderer {
    pub fn new(isa: Isa) -> Self {
        Self {
            rasterizer: Rasterizer::new(isa),
            implicit_images: ImplicitImages::new(),
            translated: TranslatedState::default(),
            transform_feedback: None,
            capture_starts: Default::default(),
        }
    }

    pub fn begin(&mut self, device: &Device, rendering: &RenderingInfo) {
        let mut targets = attachments::render_targets(rendering, device.settings().undefined);
        self.implicit_images.substitute(rendering, &mut targets);
        self.rasterizer.begin_rendering(targets);
    }

    pub fn render_targets(&self) -> &RenderTargets {
        self.rasterizer.render_targets()
    }

    pub fn flush(&mut self) -> Result<(), Runaway> {
        self.rasterizer.flush()
    }

    pub fn end(&mut self) -> Result<(), Runaway> {
        let result = self.rasterizer.end();
        self.implicit_images.end();
        result
    }

    /// Releases every reference that a command buffer left here. Call it after each one, even one that failed.
    pub fn reset(&mut self) {
        self.rasterizer.begin_rendering(RenderTargets::default());
        self.implicit_images.end();
        self.translated = TranslatedState::default();
        self.transform_feedback = None;
    }

    pub fn clear_attachments(
        &mut self,
        attachments: &[AttachmentClear],
        rects: &[vk::ClearRect],
    ) -> Result<(), Runaway> {
        let clears_for_all_rects =
            |&attachment| rects.iter().flat_map(move |&rect| attachments::clears(attachment, rect));
        attachments.iter().flat_map(clears_for_all_rects).try_for_each(|clear| self.rasterizer.clear_attachment(clear))
    }

    /// Queues a draw. It is skipped if it lacks a render pass instance, the right kind of shaders or an index buffer.
    pub fn draw(
        &mut self,
        device: &Device,
        bound: &mut BoundState,
        draw: &Draw,
        context: DrawContext,
    ) -> Result<(), Runaway> {
        self.translated.update(device, bound, self.rasterizer.render_targets());
        let TranslatedState { pipeline: Some(pipeline), vertex_buffers, indices, .. } = &self.translated else {
            return Ok(());
        };
        let indices = indices.filter(|_| draw.is_indexed());
        let has_mesh_shader = self.translated.shaders.as_ref().is_some_and(|shaders| shaders.has_mesh_shader());
        if bound.rendering.is_none()
            || indices.is_some() != draw.is_indexed()
            || has_mesh_shader != draw.uses_mesh_shading()
        {
            return Ok(());
        }
        // A null index buffer has no end: it reads as zeros.
        let has_index_range = bound.index_buffer.as_ref().is_some_and(|buffer| buffer.range.is_some());
        draw_parameters::for_each(draw, |call| {
            if call.is_empty() {
                return Ok(());
            }
            if let Some(indices) = indices.filter(|_| has_index_range) {
                check_indices(indices, call, &*context.resources);
            }
            self.rasterizer.draw(rasterizer::Draw {
                pipeline: Arc::clone(pipeline),
                resources: Arc::clone(&context.resources),
                vertex_buffers: Arc::clone(vertex_buffers),
                indices,
                call,
                counters: context.counters.clone(),
                feedback: self.transform_feedback.clone(),
                probe: context.probe.clone(),
            })
        })
    }

    /// Passes to `add` what the fixed-function stages read for `draw`, which was just queued.
    pub fn describe_draw(&self, draw: &Draw, bound: &BoundState, add: &dyn Fn(AccessedBytes)) {
        accesses::accesses(draw, bound, self.translated.indices, add);
    }

    /// Each buffer resumes at the byte offset in its counter buffer, or at zero without one.
    pub fn begin_transform_feedback(&mut self, bound: &BoundState, counters: &[Option<BufferRange>]) {
        let memory = |ranges: &[Option<BufferRange>], binding: usize| ranges.get(binding)?.as_ref().map(range_memory);
        let buffers = std::array::from_fn(|binding| {
            let position: Option<u32> = memory(counters, binding).and_then(|counter| counter.load(0));
            self.capture_starts[binding] = position.unwrap_or(0) as usize;
            let position = AtomicUsize::new(self.capture_starts[binding]);
            TransformFeedbackBuffer { memory: memory(&bound.transform_feedback_buffers, binding), position }
        });
        self.transform_feedback = Some(Arc::new(TransformFeedback { buffers }));
    }

    /// The byte offsets that transform feedback has written in each buffer since it began.
    pub fn captured_bytes(&mut self) -> Result<Vec<Range<usize>>, Runaway> {
        self.flush()?;
        let buffers = self.transform_feedback.iter().flat_map(|feedback| &feedback.buffers);
        Ok(buffers.zip(self.capture_starts).map(|(buffer, start)| start..buffer.position.load(Relaxed)).collect())
    }

    pub fn end_transform_feedback(&mut self, counters: &[Option<BufferRange>]) -> Result<(), Runaway> {
        let Some(feedback) = self.transform_feedback.take() else { return Ok(()) };
        for (buffer, counter) in feedback.buffers.iter().zip(counters) {
            if let Some(counter) = counter {
                self.flush()?;
                range_memory(counter).store(0, buffer.position.load(Relaxed) as u32);
            }
        }
        Ok(())
    }
}

impl TranslatedState {
    fn update(&mut self, device: &Device, bound: &mut BoundState, render_targets: &RenderTargets) {
        const PIPELINE_INPUTS: DirtyFlags =
            DirtyFlags::GRAPHICS_SHADERS.union(DirtyFlags::STATE).union(DirtyFlags::RENDERING);
        if bound.changed.contains(DirtyFlags::GRAPHICS_SHADERS) {
            self.shaders = shaders::linked_for_draw(&bound.graphics);
        }
        if bound.changed.intersects(PIPELINE_INPUTS) {
            let prepare = |shaders| Pipeline::prepare(shaders, fixed_state::translate(device, bound), render_targets);
            self.pipeline = self.shaders.clone().map(prepare).map(Arc::new);
        }
        if bound.changed.contains(DirtyFlags::VERTEX_BUFFERS) {
            self.vertex_buffers = bound.vertex_buffers.iter().map(vertex_memory).collect();
        }
        if bound.changed.contains(DirtyFlags::INDEX_BUFFER) {
            self.indices = bound.index_buffer.as_ref().and_then(index_buffer_view);
        }
        bound.changed.remove(PIPELINE_INPUTS | DirtyFlags::VERTEX_BUFFERS | DirtyFlags::INDEX_BUFFER);
    }
}

fn vertex_memory(buffer: &VertexBuffer) -> Memory {
    match buffer {
        VertexBuffer::Bound(range) => range_memory(range),
        VertexBuffer::Unbound | VertexBuffer::Null => Memory::EMPTY,
    }
}

fn index_buffer_view(buffer: &IndexBuffer) -> Option<IndexBufferView> {
    let width = match buffer.index_type {
        vk::IndexType::UINT8_KHR => IndexWidth::U8,
        vk::IndexType::UINT16 => IndexWidth::U16,
        vk::IndexType::UINT32 => IndexWidth::U32,
        _ => return None,
    };
    Some(IndexBufferView { memory: buffer.range.as_ref().map_or(Memory::EMPTY, range_memory), width })
}

/// Reports a draw that reads past the end of the index buffer.
fn check_indices(indices: IndexBufferView, call: DrawCall, resources: &dyn Resources) {
    let end = (u64::from(call.first) + u64::from(call.count)) * indices.width as u64;
    let size = indices.memory.len() as u64;
    if end > size {
        let kind = FaultKind::IndicesOutOfBounds { end, size };
        resources.fault(&Fault { kind, stage: Stage::Vertex, invocation: Invocation::All, source: None });
    }
}
