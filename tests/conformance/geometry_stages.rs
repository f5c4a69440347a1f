//! Geometry shaders, tessellation and transform feedback.
//!
//! Expected values follow from the primitives that are emitted, and from GLSL's `xfb_offset` alignment rules.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `coverage` gives, for each pixel, whether it was drawn to. `WHITE` is a fragment shader.

use harness::vk::{PrimitiveTopology as Topology, ShaderStageFlags as Stage};
use harness::*;

use crate::support::*;

const VERTEX_AT_ORIGIN: &str = "void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; }";

#[test]
fn geometry_invocations_draw_into_their_layers() {
    let gpu = Gpu::new();
    let target = gpu.image(RGBA8, SIZE, SIZE).layers(3).build();
    let geometry = "layout(points, invocations = 3) in; layout(triangle_strip, max_vertices = 4) out;
        void main() {
            for (int corner = 0; corner < 4; corner++) {
                gl_Position = vec4(corner / 2 * (gl_InvocationID + 1) * 0.5 - 1, corner % 2 * 2 - 1, 0, 1);
                gl_Layer = gl_InvocationID;
                EmitVertex();
            }
        }";
    let pipeline =
        gpu.pipeline(VERTEX_AT_ORIGIN, WHITE).stage(Stage::GEOMETRY, geometry).topology(Topology::POINT_LIST);
    let pipeline = pipeline.targets(&[&target]).build();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(1));
    assert_same(&coverage(&gpu, &target), &[8, 16, 24].map(|width| per_pixel(|x, _| x < width)).concat());
}

/// At any tessellation level, the triangles of a quad patch cover each pixel exactly once.
fn tessellation(spacing: &str, level: f32) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA32F);
    let control = format!(
        "layout(vertices = 1) out;
        void main() {{ gl_TessLevelOuter = float[](1, 2.5, {level}, 7); gl_TessLevelInner = float[]({level}, 3); }}"
    );
    let evaluation =
        format!("layout(quads, {spacing}) in; void main() {{ gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); }}");
    let pipeline = gpu.pipeline(VERTEX_AT_ORIGIN, WHITE).targets(&[&target]).topology(Topology::PATCH_LIST);
    let pipeline =
        pipeline.stage(Stage::TESSELLATION_CONTROL, control).stage(Stage::TESSELLATION_EVALUATION, evaluation);
    let pipeline = pipeline.with(|state| state.blends = vec![additive()]).build();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(3));
    assert_same(&gpu.download(&target), &[[f32::from(level > 0.0); 4]; PIXELS]);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(tessellation {
    equal("equal_spacing", 9.0),
    fractional_even("fractional_even_spacing", 5.3),
    fractional_odd("fractional_odd_spacing", 12.7),
    level_zero_drops_the_patch("equal_spacing", 0.0),
});

/// Returns the transform feedback buffer after a draw of `vertex_count` vertices. Its words start as 99.
fn captured(vertex: &str, topology: Topology, vertex_count: u32, word_count: usize) -> Vec<u32> {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let captured = gpu.buffer(&vec![99u32; word_count]);
    let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).topology(topology).build();
    let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu).fp().clone();
    gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
        let handle = commands.bind(&pipeline).handle;
        let no_counter_buffers = std::ptr::null();
        (feedback.cmd_bind_transform_feedback_buffers_ext)(handle, 0, 1, &captured.handle, &0, &captured.size);
        (feedback.cmd_begin_transform_feedback_ext)(handle, 0, 0, no_counter_buffers, std::ptr::null());
        commands.draw(vertex_count);
        (feedback.cmd_end_transform_feedback_ext)(handle, 0, 0, no_counter_buffers, std::ptr::null());
    });
    captured.read()
}

#[test]
fn transform_feedback_unrolls_a_strip() {
    let vertex = "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
        void main() { number = gl_VertexIndex; gl_Position = vec4(0, 0, 0, 1); }";
    assert_eq!(captured(vertex, Topology::LINE_STRIP, 4, 7), [0, 1, 1, 2, 2, 3, 99]);
}

#[test]
fn a_captured_structure_with_a_double_starts_and_ends_on_eight_bytes() {
    let vertex = "struct Inner { uint before; double wide; uint after; };
        struct Outer { uint first; Inner inner; uint last; };
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out Outer outer;
        void main() { outer = Outer(1, Inner(2, 2.0lf, 3), 4); gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; }";
    assert_eq!(captured(vertex, Topology::POINT_LIST, 1, 10), [1, 99, 2, 99, 0, 0x4000_0000, 3, 99, 4, 99]);
}
