//! The advanced blend operations of `VK_EXT_blend_operation_advanced`, as static and as dynamic state.
//!
//! Expected values are worked out by hand, or come from the scalar formulas in `reference::advanced_blend`.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels. `full_screen_triangle` takes a depth and a color.

use harness::vk::{BlendOp, BlendOverlapEXT as Overlap, DynamicState as State, ShaderStageFlags as Stage};
use harness::*;
use reference::advanced_blend as scalar;

use crate::support::*;

/// The stored color and the shader's are premultiplied: without alpha they are (0.25, 0.5, 1) and (1, 0.5, 0).
const DESTINATION: [f32; 4] = [0.1875, 0.375, 0.75, 0.75];
const WRITES_SOURCE: &str = "layout(location = 0) out vec4 color; void main() { color = vec4(0.5, 0.25, 0, 0.5); }";
/// With uncorrelated overlap, both cover 3/8 of the pixel, only the source 1/8, and only the destination 3/8.
const PRODUCT: [f32; 4] = [0.3125, 0.34375, 0.375, 0.875];

fn gpu() -> Option<Gpu> {
    Some(Gpu::new()).filter(|gpu| !gpu.other_driver_lacks(ash::ext::blend_operation_advanced::NAME))
}

fn blend_with(op: BlendOp) -> vk::PipelineColorBlendAttachmentState {
    blend_off().blend_enable(true).color_blend_op(op).alpha_blend_op(op)
}

fn premultiplied(op: BlendOp) -> vk::ColorBlendAdvancedEXT {
    vk::ColorBlendAdvancedEXT::default().advanced_blend_op(op).src_premultiplied(true).dst_premultiplied(true)
}

/// Blends the shader's color over `DESTINATION`. Without `parameters`, the pipeline has no advanced state structure.
fn by_hand(op: BlendOp, parameters: Option<(Overlap, [bool; 2])>, expected: [f32; 4]) {
    let Some(gpu) = gpu() else { return };
    let target = canvas(&gpu, RGBA32F);
    let mut advanced = parameters.map(|(overlap, [source, destination])| {
        let info = vk::PipelineColorBlendAdvancedStateCreateInfoEXT::default().blend_overlap(overlap);
        info.src_premultiplied(source).dst_premultiplied(destination)
    });
    let mut pipeline = gpu.pipeline(FULL_SCREEN, WRITES_SOURCE).targets(&[&target]);
    pipeline.blends[0] = blend_with(op);
    if let Some(advanced) = &mut advanced {
        pipeline.color_blend = pipeline.color_blend.push_next(advanced);
    }
    let pipeline = pipeline.build();
    gpu.render(&Rendering::new(&[&target]).clear_color(DESTINATION), |commands| _ = commands.bind(&pipeline).draw(3));
    assert_close(&gpu.download(&target), &[expected; PIXELS], 1e-3);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(by_hand {
    multiply(BlendOp::MULTIPLY_EXT, None, PRODUCT),
    // The three areas are 1/2, 0 and 1/4.
    conjoint(BlendOp::MULTIPLY_EXT, Some((Overlap::CONJOINT, [true; 2])), [0.1875, 0.25, 0.25, 0.75]),
    // They are 1/4, 1/4 and 1/2, and the first is dropped.
    disjoint(BlendOp::XOR_EXT, Some((Overlap::DISJOINT, [true; 2])), [0.375, 0.375, 0.5, 0.75]),
    straight_source(BlendOp::SRC_EXT, Some((Overlap::UNCORRELATED, [false, true])), [0.25, 0.125, 0.0, 0.5]),
    straight_destination(BlendOp::SRC_EXT, Some((Overlap::UNCORRELATED, [true, false])), [1.0, 0.5, 0.0, 0.5]),
    plus_darker(BlendOp::PLUS_DARKER_EXT, None, [0.4375, 0.375, 0.5, 1.0]),
    // The luminosities are 0.595 and 0.48. (0.365, 0.615, 1.115) is too blue, and moves to (0.41587, 0.61058, 1).
    luminosity(BlendOp::HSL_LUMINOSITY_EXT, None, [0.37470, 0.47897, 0.75, 0.875]),
});

#[test]
fn every_operation_on_noise() {
    let Some(gpu) = gpu() else { return };
    let target = canvas(&gpu, RGBA8);
    let stored = Random(1).bytes(PIXELS * 4).as_chunks::<4>().0.to_vec();
    let pipeline =
        gpu.pipeline(FULL_SCREEN, "layout(location = 0) out vec4 c; void main() { c = vec4(0.7, 0.1, 0.3, 0.6); }");
    let pipeline = pipeline.targets(&[&target]).dynamic(&[State::COLOR_BLEND_ADVANCED_EXT]);
    let pipeline = pipeline.with(|state| state.blends[0] = additive()).build();
    for (index, operation) in scalar::Operation::ALL.into_iter().enumerate() {
        let op = BlendOp::from_raw(BlendOp::ZERO_EXT.as_raw() + index as i32);
        let overlap = index % 3;
        let blend = premultiplied(op).src_premultiplied(false).blend_overlap(Overlap::from_raw(overlap as i32));
        gpu.upload(&target, &stored);
        gpu.render(&Rendering::new(&[&target]).load(), |commands| unsafe {
            gpu.ext.shader_object.cmd_set_color_blend_advanced(commands.bind(&pipeline).handle, 0, &[blend]);
            commands.draw(3);
        });
        assert_each(&gpu.download::<[u8; 4]>(&target), &stored, |&found, &stored| {
            let overlap = scalar::Overlap::ALL[overlap];
            let expected = scalar::blend(operation, overlap, [false, true], [0.7, 0.1, 0.3, 0.6], unorm(stored));
            // A premultiplied color with a channel above its alpha is not one that an application would store.
            let is_valid = stored.iter().all(|&channel| channel <= stored[3]);
            !is_valid || (0..4).all(|c| (unorm(found)[c] - expected[c].clamp(0.0, 1.0)).abs() <= 1.0 / 255.0)
        });
    }
}

#[test]
fn overlapping_primitives_need_no_barrier_and_attachments_are_independent() {
    let Some(gpu) = gpu() else { return };
    let targets = [canvas(&gpu, RGBA32F), canvas(&gpu, RGBA32F)];
    let targets = targets.each_ref();
    let fragment =
        "layout(location = 0) out vec4 color[2]; void main() { color[0] = color[1] = vec4(0.5, 0.25, 0, 1); }";
    let mut pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&targets);
    pipeline.blends = vec![blend_with(BlendOp::MULTIPLY_EXT), blend_with(BlendOp::DIFFERENCE_EXT)];
    pipeline.blends[1].color_write_mask = vk::ColorComponentFlags::R;
    // One pixel, so that all three fragments would fit in one SIMD batch.
    pipeline.scissors[0].extent = vk::Extent2D { width: 1, height: 1 };
    let pipeline = pipeline.build();
    gpu.render(&Rendering::new(&targets).clear_color([1.0; 4]), |commands| _ = commands.bind(&pipeline).draw(9));
    let first_pixels = targets.map(|target| gpu.download::<[f32; 4]>(target)[0]);
    assert_same(&first_pixels, &[[0.125, 0.015625, 0.0, 1.0], [0.5, 1.0, 1.0, 1.0]]);
}

/// Draws with shader objects, after `calls`: `Some` sets an advanced operation, and `None` an equation that adds.
fn dynamic(calls: &[Option<vk::ColorBlendAdvancedEXT>], expected: [f32; 4]) {
    let Some(gpu) = gpu() else { return };
    let target = canvas(&gpu, RGBA32F);
    let layout = gpu.pipeline_layout(&[]);
    let vertex = gpu.shader_object(Stage::VERTEX, FULL_SCREEN, &layout);
    let fragment = gpu.shader_object(Stage::FRAGMENT, WRITES_SOURCE, &layout);
    let one = vk::BlendFactor::ONE;
    let sum = vk::ColorBlendEquationEXT::default().src_color_blend_factor(one).dst_color_blend_factor(one);
    let sum = sum.src_alpha_blend_factor(one).dst_alpha_blend_factor(one);
    let ext = &gpu.ext.shader_object;
    gpu.render(&Rendering::new(&[&target]).clear_color(DESTINATION), |commands| unsafe {
        commands.bind_shaders(&[vertex, fragment]).set_default_dynamic_state(target.area(), |_| true);
        ext.cmd_set_color_blend_enable(commands.handle, 0, &[vk::TRUE]);
        for call in calls {
            match call {
                Some(blend) => ext.cmd_set_color_blend_advanced(commands.handle, 0, &[*blend]),
                None => ext.cmd_set_color_blend_equation(commands.handle, 0, &[sum]),
            }
        }
        commands.draw(3);
    });
    assert_close(&gpu.download(&target), &[expected; PIXELS], 1e-3);
}

cases!(dynamic {
    an_operation_replaces_the_equation(&[None, Some(premultiplied(BlendOp::MULTIPLY_EXT))], PRODUCT),
    an_equation_replaces_the_operation(&[Some(premultiplied(BlendOp::MULTIPLY_EXT)), None], [0.6875, 0.625, 0.75, 1.25]),
    floats_are_not_clamped(&[Some(premultiplied(BlendOp::MINUS_EXT))], [-0.3125, 0.125, 0.75, 0.25]),
    unless_asked(&[Some(premultiplied(BlendOp::MINUS_EXT).clamp_results(true))], [0.0, 0.125, 0.75, 0.25]),
});

#[test]
fn white_keeps_its_luminosity() {
    let Some(gpu) = gpu() else { return };
    let target = canvas(&gpu, RGBA8);
    let pipeline =
        gpu.colored_vertex_pipeline(&[&target]).with(|state| state.blends[0] = blend_with(BlendOp::HSL_COLOR_EXT));
    // Raising a gray to the luminosity of white can round to just above 1.
    let mut vertices = full_screen_triangle(0.5, [0.0, 0.0, 0.0, 1.0]);
    vertices[1].color = [0.9, 0.9, 0.9, 1.0];
    vertices[2].color = [0.03, 0.03, 0.03, 1.0];
    gpu.render(&Rendering::new(&[&target]).clear_color([1.0; 4]), |commands| {
        _ = commands.draw_vertices(&pipeline, &vertices)
    });
    assert_same(&gpu.download(&target), &[[255u8; 4]; PIXELS]);
}
