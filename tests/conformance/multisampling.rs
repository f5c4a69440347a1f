//! Sample locations, sample masks, sample shading and resolves.
//!
//! Expected values come from Vulkan's standard sample locations for four samples.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `full_screen_triangle` takes a depth and a color. `vertex_at` takes pixel coordinates.

use harness::*;

use crate::support::*;

/// The standard positions of four samples.
const POSITIONS: [[f32; 2]; 4] = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];

/// Draws with four samples, and returns the resolved pixels.
fn resolve(vertices: &[Vertex], fragment: &str, edit: impl FnOnce(&mut PipelineBuilder)) -> Vec<[f32; 4]> {
    let gpu = Gpu::new();
    let multisampled = gpu.image(RGBA32F, SIZE, SIZE).samples(4).build();
    let resolved = canvas(&gpu, RGBA32F);
    let pipeline =
        gpu.colored_vertex_pipeline(&[&multisampled]).stage(vk::ShaderStageFlags::FRAGMENT, fragment).with(edit);
    gpu.render(&Rendering::new(&[&multisampled]).resolve_to(&resolved), |commands| {
        _ = commands.draw_vertices(&pipeline, vertices)
    });
    gpu.download(&resolved)
}

#[test]
fn coverage_is_tested_at_the_standard_sample_locations() {
    // The slanted edge is x + 2y = 30.0625, on which no sample lies.
    let actual = resolve(
        &[vertex_at([0.0, 0.0]), vertex_at([30.0625, 0.0]), vertex_at([0.0, 15.03125])],
        COLOR_FRAGMENT_SHADER,
        |_| {},
    );
    let covered =
        |x: u32, y: u32| POSITIONS.iter().filter(|[dx, dy]| x as f32 + dx + 2.0 * (y as f32 + dy) < 30.0625).count();
    assert_close(&actual, &per_pixel(|x, y| [covered(x, y) as f32 / 4.0; 4]), 1e-5);
}

/// Covers the canvas with a shader that runs `statements`; every pixel must resolve to `expected`.
fn resolved_average(statements: &str, edit: fn(&mut PipelineBuilder), expected: f32) {
    let fragment = format!("layout(location = 0) out vec4 color; void main() {{ color = vec4(1); {statements}; }}");
    assert_close(&resolve(&full_screen_triangle(0.5, [1.0; 4]), &fragment, edit), &[[expected; 4]; PIXELS], 1e-5);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(resolved_average {
    pipeline_mask("", |state| state.multisample = state.multisample.sample_mask(&[0b1011]), 0.75),
    shader_mask("gl_SampleMask[0] = 4", |_| {}, 0.25),
    sample_mask_in("color *= gl_SampleMaskIn[0]", |_| {}, 15.0),
    sample_ids("color *= gl_SampleID * gl_SampleID", |_| {}, 3.5),
    sample_positions("color *= gl_SamplePosition.x * gl_SamplePosition.y", |_| {}, 0.25),
    no_alpha_no_coverage("color.a = 0", |state| state.multisample.alpha_to_coverage_enable = vk::TRUE, 0.0),
    full_alpha_full_coverage("", |state| state.multisample.alpha_to_coverage_enable = vk::TRUE, 1.0),
    alpha_to_one("color.a = 0.3", |state| state.multisample.alpha_to_one_enable = vk::TRUE, 1.0),
});

#[test]
fn a_shader_fetches_single_samples() {
    let gpu = Gpu::new();
    let multisampled = gpu.image(RGBA32F, SIZE, SIZE).samples(4).build();
    let target = canvas(&gpu, RGBA32F);
    gpu.draw_full_screen(
        &multisampled,
        "layout(location = 0) out vec4 color; void main() { color = vec4(gl_SamplePosition.x); }",
        &[],
    );
    let fetch_each_sample = "layout(binding = 0) uniform sampler2DMS samples; layout(location = 0) out vec4 color;
        void main() { for (int i = 0; i < 4; i++) color[i] = texelFetch(samples, ivec2(gl_FragCoord.xy), i).x; }";
    gpu.draw_full_screen(
        &target,
        fetch_each_sample,
        &[Descriptor::combined(&multisampled, gpu.sampler(Default::default()))],
    );
    assert_same(&gpu.download(&target), &[POSITIONS.map(|[x, _]| x); PIXELS]);
}
