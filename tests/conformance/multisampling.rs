//! Sample positions, masks, per-sample shading and resolves.

use harness::*;

use crate::support::*;

/// The standard positions of four samples.
const POSITIONS: [[f32; 2]; 4] = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];

fn resolve(vertices: &[Vertex], fragment: &str, edit: impl FnOnce(&mut PipelineBuilder)) -> Vec<[f32; 4]> {
    let gpu = Gpu::new();
    let samples = gpu.image(RGBA32F, SIZE, SIZE).samples(4).build();
    let resolved = canvas(&gpu, RGBA32F);
    let pipeline = gpu.vertex_pipeline(&[&samples]).stage(vk::ShaderStageFlags::FRAGMENT, fragment).with(edit);
    gpu.render(&Rendering::new(&[&samples]).resolve_to(&resolved), |commands| {
        _ = commands.draw_vertices(&pipeline, vertices)
    });
    gpu.download(&resolved)
}

#[test]
fn coverage_is_taken_at_the_standard_positions() {
    // The slanted edge is x + 2y = 30.0625, on which no sample lies.
    let found = resolve(&[at([0.0, 0.0]), at([30.0625, 0.0]), at([0.0, 15.03125])], PASS_COLOR, |_| {});
    let covered =
        |x: u32, y: u32| POSITIONS.iter().filter(|[dx, dy]| x as f32 + dx + 2.0 * (y as f32 + dy) < 30.0625).count();
    assert_close(&found, &by_pixel(|x, y| [covered(x, y) as f32 / 4.0; 4]), 1e-5);
}

fn average(statements: &str, edit: fn(&mut PipelineBuilder), expected: f32) {
    let fragment = format!("layout(location = 0) out vec4 color; void main() {{ color = vec4(1); {statements}; }}");
    assert_close(&resolve(&cover(0.5, [1.0; 4]), &fragment, edit), &[[expected; 4]; PIXELS], 1e-5);
}

cases!(average {
    pipeline_mask("", |state| state.multisample = state.multisample.sample_mask(&[0b1011]), 0.75),
    shader_mask("gl_SampleMask[0] = 4", |_| {}, 0.25),
    incoming_mask("color *= gl_SampleMaskIn[0]", |_| {}, 15.0),
    sample_ids("color *= gl_SampleID * gl_SampleID", |_| {}, 3.5),
    sample_positions("color *= gl_SamplePosition.x * gl_SamplePosition.y", |_| {}, 0.25),
    no_alpha_no_coverage("color.a = 0", |state| state.multisample.alpha_to_coverage_enable = vk::TRUE, 0.0),
    full_alpha_full_coverage("", |state| state.multisample.alpha_to_coverage_enable = vk::TRUE, 1.0),
    alpha_to_one("color.a = 0.3", |state| state.multisample.alpha_to_one_enable = vk::TRUE, 1.0),
});

#[test]
fn a_shader_fetches_single_samples() {
    let gpu = Gpu::new();
    let samples = gpu.image(RGBA32F, SIZE, SIZE).samples(4).build();
    let target = canvas(&gpu, RGBA32F);
    gpu.shade(&samples, "layout(location = 0) out vec4 color; void main() { color = vec4(gl_SamplePosition.x); }", &[]);
    let gather = "layout(binding = 0) uniform sampler2DMS samples; layout(location = 0) out vec4 color;
        void main() { for (int i = 0; i < 4; i++) color[i] = texelFetch(samples, ivec2(gl_FragCoord.xy), i).x; }";
    gpu.shade(&target, gather, &[Descriptor::combined(&samples, gpu.sampler(Default::default()))]);
    assert_same(&gpu.download(&target), &[POSITIONS.map(|[x, _]| x); PIXELS]);
}
