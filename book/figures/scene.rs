//! Colors, vertices and draws that several figures share.

use harness::*;

pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

pub const BACKGROUND: [f32; 4] = [0.91, 0.91, 0.91, 1.0];
pub const BLUE: [f32; 4] = [0.3, 0.56, 0.82, 1.0];
pub const ORANGE: [f32; 4] = [0.95, 0.62, 0.22, 1.0];

/// The vertex that lands on this position of `target`, in pixels.
pub fn vertex_at(target: &Image, [x, y]: [f32; 2], depth: f32, w: f32, color: [f32; 4]) -> Vertex {
    let to_clip = |pixels: f32, size: u32| (2.0 * pixels / size as f32 - 1.0) * w;
    Vertex { position: [to_clip(x, target.extent.width), to_clip(y, target.extent.height), depth * w, w], color }
}

/// A triangle of one color, with corners in pixels.
pub fn triangle(target: &Image, corners: [[f32; 2]; 3], color: [f32; 4]) -> [Vertex; 3] {
    corners.map(|corner| vertex_at(target, corner, 0.5, 1.0, color))
}

/// Clears `target` to the background, and draws.
pub fn draw(gpu: &Gpu, target: &Image, pipeline: &PipelineBuilder, vertices: &[Vertex]) {
    let rendering = Rendering::new(&[target]).clear_color(BACKGROUND);
    gpu.render(&rendering, |commands| _ = commands.draw_vertices(pipeline, vertices));
}

/// A floor that recedes from w = 1 to w = `far`. The first two components of each color are texture coordinates.
/// The texture appears `repeats` times from front to back.
pub fn floor(far: f32, repeats: f32) -> [Vertex; 6] {
    [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[u, v]| {
        let w = 1.0 + v * (far - 1.0);
        Vertex { position: [1.9 * u - 0.95, 2.1 - 1.2 * w, 0.5 * w, w], color: [u, v * repeats, 0.0, 0.0] }
    })
}
