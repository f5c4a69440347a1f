//! Draws vertices that are given in clip space, each with a color: the shaders, the pipeline and the draw.

use ash::vk;
use bytemuck::Pod;

use crate::{CommandBuffer, Gpu, Image, PipelineBuilder};

/// Passes through a clip-space position from location 0 and a color from location 1.
pub const COLOR_VERTEX_SHADER: &str =
    "layout(location = 0) in vec4 position; layout(location = 1) in vec4 vertex_color;
    layout(location = 0) out vec4 tint;
    void main() { gl_Position = position; gl_PointSize = 1; tint = vertex_color; }";

/// A fragment shader that writes the interpolated color.
pub const COLOR_FRAGMENT_SHADER: &str =
    "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color; void main() { color = tint; }";

/// What [`COLOR_VERTEX_SHADER`] reads.
#[derive(Clone, Copy, Debug, Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

impl Gpu {
    /// A pipeline that draws [`Vertex`] buffers to `targets`.
    pub fn colored_vertex_pipeline(&self, targets: &[&Image]) -> PipelineBuilder<'_> {
        let format = vk::Format::R32G32B32A32_SFLOAT;
        let stride = size_of::<Vertex>() as u32;
        // `attribute` adds the position, at location 0 of binding 0.
        let pipeline =
            self.pipeline(COLOR_VERTEX_SHADER, COLOR_FRAGMENT_SHADER).targets(targets).attribute(format, stride);
        let color_attribute =
            vk::VertexInputAttributeDescription { location: 1, binding: 0, format, offset: stride / 2 };
        pipeline.with(|pipeline| pipeline.attributes.push(color_attribute))
    }
}

impl CommandBuffer<'_> {
    /// Draws `vertices` with a [`Gpu::colored_vertex_pipeline`].
    pub fn draw_vertices(&self, pipeline: &PipelineBuilder, vertices: &[Vertex]) -> &Self {
        self.bind(&pipeline.build()).bind_vertices(&[&self.gpu.buffer(vertices)]).draw(vertices.len() as u32)
    }
}
