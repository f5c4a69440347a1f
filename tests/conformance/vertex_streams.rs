//! Which vertex stream of a geometry shader is rasterized, and the most vertices that it can emit.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

const NO_OUTPUTS: &str = "void main() {}";

#[test]
fn only_the_selected_stream_is_rasterized() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::transform_feedback::NAME) {
        return;
    }
    let target = canvas(&gpu, RGBA8);
    // Stream 0 gets a point at pixel (0, 0), and `stream` one at (`stream`, 0).
    let geometry = |stream: u32| {
        format!(
            "layout(points) in; layout(points, max_vertices = 2) out;
            layout(stream = {stream}) out gl_PerVertex {{ vec4 gl_Position; float gl_PointSize; }};
            void place(int x) {{ gl_Position = vec4((vec2(x, 0) + 0.5) / 16 - 1, 0, 1); gl_PointSize = 1; }}
            void main() {{ place(0); EmitStreamVertex(0); place({stream}); EmitStreamVertex({stream}); }}"
        )
    };
    for (stream, is_dynamic) in [(1, false), (3, true)] {
        let mut selection = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(1);
        let mut pipeline = gpu.pipeline(NO_OUTPUTS, WHITE).stage(Stage::GEOMETRY, geometry(stream)).targets(&[&target]);
        pipeline.rasterization = pipeline.rasterization.push_next(&mut selection);
        pipeline.dynamic.extend(is_dynamic.then_some(vk::DynamicState::RASTERIZATION_STREAM_EXT));
        if is_dynamic && gpu.features.dynamic_state3.extended_dynamic_state3_rasterization_stream == vk::FALSE {
            return assert!(!gpu.is_felsite());
        }
        let pipeline = pipeline.topology(vk::PrimitiveTopology::POINT_LIST).build();
        gpu.render(&Rendering::new(&[&target]), |commands| {
            if is_dynamic {
                unsafe { gpu.ext.shader_object.cmd_set_rasterization_stream(commands.handle, stream) };
            }
            commands.bind(&pipeline).draw(1);
        });
        assert_same(&coverage(&gpu, &target), &per_pixel(|x, y| (x, y) == (stream, 0)));
    }
}

#[test]
fn without_a_geometry_shader_only_stream_0_has_primitives() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::transform_feedback::NAME) {
        return;
    }
    let target = canvas(&gpu, RGBA8);
    for stream in [0, 1] {
        let mut selection = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(stream);
        let mut pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]);
        pipeline.rasterization = pipeline.rasterization.push_next(&mut selection);
        let pipeline = pipeline.build();
        gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(3));
        assert_same(&coverage(&gpu, &target), &[stream == 0; PIXELS]);
    }
}

#[test]
fn an_invocation_emits_1024_vertices() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::transform_feedback::NAME) {
        return;
    }
    // `maxGeometryTotalOutputComponents` leaves one component for each.
    let geometry = "layout(points) in; layout(points, max_vertices = 1024) out;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
        void main() { for (int i = 0; i < 1024; i++) { number = 1024 * gl_PrimitiveIDIn + i; EmitVertex(); } }";
    let geometry = compile(Stage::GEOMETRY, geometry, &["-flimit=MaxGeometryOutputVertices 1024"]);
    let pipeline = gpu.shaderless_pipeline().stage(Stage::VERTEX, NO_OUTPUTS).stage(Stage::GEOMETRY, geometry);
    let pipeline = pipeline.topology(vk::PrimitiveTopology::POINT_LIST);
    let pipeline = pipeline.with(|state| state.rasterization.rasterizer_discard_enable = vk::TRUE).build();
    let captured = gpu.buffer(&[u32::MAX; 3 * 1024]);
    let ext = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu);
    let none = std::ptr::null();
    gpu.render(&Rendering::new(&[]), |commands| unsafe {
        let handle = commands.bind(&pipeline).handle;
        (ext.fp().cmd_bind_transform_feedback_buffers_ext)(handle, 0, 1, &captured.handle, &0, &vk::WHOLE_SIZE);
        (ext.fp().cmd_begin_transform_feedback_ext)(handle, 0, 0, none, std::ptr::null());
        commands.draw(3);
        (ext.fp().cmd_end_transform_feedback_ext)(handle, 0, 0, none, std::ptr::null());
    });
    assert_same(&captured.read::<u32>(), &(0..3 * 1024).collect::<Vec<_>>());
}
