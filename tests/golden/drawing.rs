//! Scenes of rasterization, interpolation, every stage, depth, blending and attachment formats.
//!
//! A scene is a named piece of rendering or computing whose output is hashed, and the corpus is the list of all scenes.

use harness::vk::{
    BlendFactor as Factor, BlendOp, Format as F, PrimitiveTopology as Topology, ShaderStageFlags as Stage,
};
use harness::*;

use crate::scene::*;

const CENTER_RECT: vk::Rect2D =
    vk::Rect2D { offset: vk::Offset2D { x: 25, y: 15 }, extent: vk::Extent2D { width: 100, height: 60 } };

/// Overlapping primitives in perspective, some of which cross each clip plane.
fn triangle_soup(opacity: f32) -> Vec<Vertex> {
    let mut random = Random(1);
    let mut vertices = Vec::new();
    for center in random.vectors(60, -1.0, 1.0) {
        for _ in 0..3 {
            let w = random.between(0.3, 3.0);
            let [x, y] = [0, 1].map(|axis| center[axis] + random.between(-0.5, 0.5));
            let [red, green, blue, alpha] = random.vectors(1, 0.0, 1.0)[0];
            let position = [x * w, y * w, random.between(-0.1, 1.1) * w, w];
            vertices.push(Vertex { position, color: [red, green, blue, alpha * opacity] });
        }
    }
    vertices
}

/// Draws the triangle soup with a depth test, and resolves it if it is multisampled. Returns the color and the depth
/// image.
fn draw_soup(
    gpu: &Gpu,
    [format, depth]: [F; 2],
    samples: u32,
    edit: impl Fn(PipelineBuilder) -> PipelineBuilder,
) -> [Image; 2] {
    let [color, depth] = [format, depth].map(|format| gpu.image(format, WIDTH, HEIGHT).samples(samples).build());
    let pipeline = edit(gpu.colored_vertex_pipeline(&[&color, &depth]).depth_test(vk::CompareOp::LESS));
    let mut rendering = Rendering::new(&[&color, &depth]).clear_color([0.1, 0.2, 0.3, 0.9]);
    let mut result = color;
    if samples > 1 {
        result = canvas(gpu, format);
        rendering = rendering.resolve_to(&result);
    }
    gpu.render(&rendering, |commands| _ = commands.draw_vertices(&pipeline, &triangle_soup(1.0)));
    [result, depth]
}

/// Adds a scene that draws the triangle soup, with a pipeline that `edit` has changed.
fn add_soup_scene(
    corpus: &mut Corpus,
    name: String,
    format: F,
    samples: u32,
    edit: impl Fn(PipelineBuilder) -> PipelineBuilder + 'static,
) {
    corpus
        .add(name, move |gpu| SceneOutput::from_image(gpu, draw_soup(gpu, [format, F::D32_SFLOAT], samples, &edit)[0]));
}

/// The Porter-Duff "over" operator, for colors that are not premultiplied.
fn over_blend() -> vk::PipelineColorBlendAttachmentState {
    let colors = blend_off()
        .blend_enable(true)
        .src_color_blend_factor(Factor::SRC_ALPHA)
        .dst_color_blend_factor(Factor::ONE_MINUS_SRC_ALPHA);
    colors.src_alpha_blend_factor(Factor::ONE).dst_alpha_blend_factor(Factor::ONE_MINUS_SRC_ALPHA)
}

fn blended(mut pipeline: PipelineBuilder, blend: vk::PipelineColorBlendAttachmentState) -> PipelineBuilder {
    pipeline.blends[0] = blend;
    pipeline.depth_stencil.depth_test_enable = vk::FALSE;
    pipeline
}

pub fn add(corpus: &mut Corpus) {
    add_command_scenes(corpus);
    add_rasterization(corpus);
    add_fragment_inputs(corpus);
    add_stages(corpus);
    add_attachments(corpus);
}

fn add_command_scenes(corpus: &mut Corpus) {
    corpus.add("commands/draw_clear_draw", |gpu| {
        let target = canvas(gpu, RGBA8);
        let triangle_soup = triangle_soup(1.0);
        let pipeline = gpu.colored_vertex_pipeline(&[&target]);
        let (most, rest) = triangle_soup.split_at(triangle_soup.len() - 12);
        let white = vk::ClearValue { color: vk::ClearColorValue { float32: [1.0; 4] } };
        let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR).clear_value(white);
        let clear_rect = vk::ClearRect::default().rect(CENTER_RECT).layer_count(1);
        gpu.render(&Rendering::new(&[&target]), |commands| {
            commands.draw_vertices(&pipeline, most);
            unsafe { gpu.cmd_clear_attachments(commands.handle, &[clear], &[clear_rect]) };
            commands.draw_vertices(&pipeline, rest);
        });
        SceneOutput::from_image(gpu, target)
    });
    add_soup_scene(corpus, "commands/culled_and_scissored".into(), RGBA8, 1, |state| {
        state.with(|state| {
            state.rasterization.cull_mode = vk::CullModeFlags::BACK;
            state.scissors[0] = CENTER_RECT;
        })
    });
}

fn add_rasterization(corpus: &mut Corpus) {
    for samples in [1, 4] {
        for topology in (0..6).map(Topology::from_raw) {
            add_soup_scene(corpus, format!("raster/{topology:?}/{samples}x"), RGBA32F, samples, move |state| {
                state.topology(topology)
            });
        }
        add_soup_scene(corpus, format!("raster/wide_wireframe/{samples}x"), RGBA8, samples, |state| {
            state.with(|state| {
                state.rasterization = state.rasterization.polygon_mode(vk::PolygonMode::LINE).line_width(2.5)
            })
        });
        add_soup_scene(corpus, format!("raster/large_points/{samples}x"), RGBA8, samples, |state| {
            let fragment = COLOR_FRAGMENT_SHADER.replace("= tint", "= tint * gl_PointCoord.xyxy");
            let state = state.stage(Stage::VERTEX, COLOR_VERTEX_SHADER.replace("= 1;", "= vertex_color.a * 14;"));
            state.stage(Stage::FRAGMENT, fragment).topology(Topology::POINT_LIST)
        });
    }
    for samples in [2, 4, 8] {
        add_soup_scene(corpus, format!("raster/alpha_to_coverage/{samples}x"), F::R8G8B8A8_SRGB, samples, |state| {
            state.with(|state| state.multisample.alpha_to_coverage_enable = vk::TRUE)
        });
    }
    for depth in [F::D16_UNORM, F::X8_D24_UNORM_PACK32, F::D32_SFLOAT] {
        corpus.add(format!("depth/biased/{depth:?}"), move |gpu| {
            let bias = |state: &mut PipelineBuilder| {
                state.rasterization = state
                    .rasterization
                    .depth_bias_enable(true)
                    .depth_bias_constant_factor(3.0)
                    .depth_bias_slope_factor(1.5);
            };
            SceneOutput::from_image(gpu, draw_soup(gpu, [RGBA8, depth], 1, |state| state.with(bias))[1])
        });
    }
}

fn add_fragment_inputs(corpus: &mut Corpus) {
    // Each row is a name, an interpolation qualifier for `tint`, and the GLSL that gives the color.
    let shaders = [
        ("flat", "flat", "tint"),
        ("noperspective", "noperspective", "tint"),
        ("centroid", "centroid", "tint"),
        ("sample", "sample", "tint"),
        ("at_offset", "", "interpolateAtOffset(tint, vec2(0.3, -0.2))"),
        ("frag_coord", "", "fract(gl_FragCoord.zwzw * 3)"),
        ("derivatives", "", "0.5 + 9 * vec4(dFdx(tint.r), dFdy(tint.g), fwidthFine(tint.b), dFdxCoarse(tint.a))"),
        ("discard", "", "tint; if (fract(tint.r * 9) < 0.4) discard"),
        ("written_depth", "", "tint; gl_FragDepth = tint.g"),
    ];
    for (name, qualifier, color) in shaders {
        let fragment = format!(
            "layout(location = 0) {qualifier} in vec4 tint; layout(location = 0) out vec4 color; void main() {{ color = {color}; }}"
        );
        add_soup_scene(corpus, format!("fragment/{name}"), RGBA32F, 4, move |state| {
            state.stage(Stage::FRAGMENT, fragment.clone())
        });
    }
    corpus.add("fragment/divergent_loop", |gpu| {
        let mandelbrot = "layout(location = 0) out vec4 color;
            vec2 square(vec2 z) { return vec2(z.x * z.x - z.y * z.y, 2 * z.x * z.y); }
            void main() {
                vec2 c = (gl_FragCoord.xy - vec2(100, 45)) / 40, z = c;
                float iterations = 0;
                for (; iterations < 30 && dot(z, z) < 4; iterations++) z = square(z) + c;
                color = vec4(fract(iterations / 30) * vec3(3, 2, 1), 1);
            }";
        let target = canvas(gpu, RGBA8);
        gpu.draw_full_screen(&target, mandelbrot, &[]);
        SceneOutput::from_image(gpu, target)
    });
    // A ticket is the value that a fragment draws from an atomic counter, so the image shows the shading order.
    corpus.add("fragment/tickets_in_order", |gpu| {
        let target = canvas(gpu, RGBA32F);
        let counter = gpu.buffer(&[0u32]);
        let fragment = "layout(binding = 0) buffer B { uint next; }; layout(location = 0) out vec4 color;
            void main() { color = vec4(atomicAdd(next, 1) / 13500.0); }";
        gpu.draw_full_screen(&target, fragment, &[Descriptor::storage(&counter)]);
        SceneOutput::from_image(gpu, target)
    });
}

fn add_stages(corpus: &mut Corpus) {
    let shrinking_geometry_shader =
        "layout(triangles, invocations = 2) in; layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) in vec4 vertex_color[]; layout(location = 0) out vec4 tint;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = mix(gl_in[i].gl_Position, gl_in[gl_InvocationID].gl_Position, 0.6);
                tint = vertex_color[i];
                EmitVertex();
            }
        }";
    add_soup_scene(corpus, "stage/geometry".into(), RGBA32F, 1, move |state| {
        state.stage(Stage::GEOMETRY, shrinking_geometry_shader)
    });

    let control = "layout(vertices = 3) out; layout(location = 0) in vec4 vertex_color[];
        void main() {
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
            for (int i = 0; i < 4; i++) gl_TessLevelOuter[i] = 1 + 5 * vertex_color[0][i];
            for (int i = 0; i < 2; i++) gl_TessLevelInner[i] = 1 + 5 * vertex_color[1][i];
        }";
    for (domain, spacing) in [("triangles", "fractional_odd"), ("quads", "fractional_even"), ("isolines", "equal")] {
        let evaluation = format!(
            "layout({domain}, {spacing}_spacing) in; layout(location = 0) out vec4 tint;
            void main() {{
                vec4 base = mix(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_TessCoord.x);
                gl_Position = mix(base, gl_in[2].gl_Position, gl_TessCoord.y * gl_TessCoord.y);
                tint = fract(gl_TessCoord.xyzx * 2.9);
            }}"
        );
        add_soup_scene(corpus, format!("stage/tessellated_{domain}"), RGBA32F, 1, move |state| {
            let state = state.topology(Topology::PATCH_LIST).stage(Stage::TESSELLATION_CONTROL, control);
            state.stage(Stage::TESSELLATION_EVALUATION, evaluation.clone())
        });
    }
}

fn add_attachments(corpus: &mut Corpus) {
    let formats = [
        F::R8_UNORM,
        RGBA8,
        F::R8G8B8A8_SNORM,
        F::B8G8R8A8_SRGB,
        F::R5G6B5_UNORM_PACK16,
        F::A1R5G5B5_UNORM_PACK16,
        F::A2B10G10R10_UNORM_PACK32,
        F::R16G16B16A16_UNORM,
        F::R16G16B16A16_SFLOAT,
        F::B10G11R11_UFLOAT_PACK32,
        RGBA32F,
    ];
    for format in formats {
        add_soup_scene(corpus, format!("resolve/{format:?}"), format, 2, |state| state);
        add_soup_scene(corpus, format!("blend/over/{format:?}"), format, 1, |state| blended(state, over_blend()));
    }
    for op in [BlendOp::SUBTRACT, BlendOp::REVERSE_SUBTRACT, BlendOp::MIN, BlendOp::MAX] {
        let blend = over_blend().color_blend_op(op).src_color_blend_factor(Factor::ONE_MINUS_DST_COLOR);
        add_soup_scene(corpus, format!("blend/{op:?}"), RGBA8, 1, move |state| blended(state, blend));
    }
    // Thin, faint text is made of fragments like these.
    for format in [RGBA8, F::R8G8B8A8_SRGB] {
        corpus.add(format!("blend/faint/{format:?}"), move |gpu| {
            let target = canvas(gpu, format);
            let pipeline = blended(gpu.colored_vertex_pipeline(&[&target]), over_blend());
            gpu.render(&Rendering::new(&[&target]), |commands| {
                _ = commands.draw_vertices(&pipeline, &triangle_soup(0.02))
            });
            SceneOutput::from_image(gpu, target)
        });
    }
    corpus.add("undefined/dont_care", |gpu| {
        let target = canvas(gpu, RGBA8);
        let mut rendering = Rendering::new(&[&target]);
        rendering.colors[0].load_op = vk::AttachmentLoadOp::DONT_CARE;
        let pipeline = blended(gpu.colored_vertex_pipeline(&[&target]), over_blend());
        gpu.render(&rendering, |commands| _ = commands.draw_vertices(&pipeline, &triangle_soup(1.0)));
        SceneOutput::from_image(gpu, target)
    });
}
