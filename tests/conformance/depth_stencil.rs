//! The depth, depth bounds and stencil tests, and the values that they write.
//!
//! Expected values come from the specification's compare and stencil operations, written in Rust.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `full_screen_triangle` takes a depth and a color. `coverage` gives, for each pixel, whether it was drawn to.

use harness::vk::{CompareOp, Format, StencilOp};
use harness::*;

use crate::support::*;

fn depth_compare_ops(format: Format) {
    let gpu = Gpu::new();
    let color = canvas(&gpu, RGBA8);
    let depth = canvas(&gpu, format);
    let stripes = "void main() { gl_FragDepth = 0.25 * (1 + int(gl_FragCoord.x) % 3); }";
    let write_stripes = gpu.pipeline(FULL_SCREEN, stripes).targets(&[&color, &depth]).depth_test(CompareOp::ALWAYS);
    let write_stripes = write_stripes.with(|state| state.blends[0].color_write_mask = Default::default()).build();
    for op in all_compare_ops() {
        let pipeline = gpu.colored_vertex_pipeline(&[&color, &depth]).depth_test(op);
        gpu.render(&Rendering::new(&[&color, &depth]), |commands| {
            commands.bind(&write_stripes).draw(3).draw_vertices(&pipeline, &full_screen_triangle(0.5, [1.0; 4]));
        });
        // Depths in quarters: the triangle is at 2, and the stripes are at 1, 2 and 3.
        assert_same(&coverage(&gpu, &color), &per_pixel(|x, _| compare(op, 2, 1 + x % 3)));
    }
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(depth_compare_ops {
    d16(Format::D16_UNORM),
    d24_s8(Format::D24_UNORM_S8_UINT),
    d32(Format::D32_SFLOAT),
    d32_s8(Format::D32_SFLOAT_S8_UINT),
});

/// Draws at depth 0.5 over a depth of 1. `expected` gives the stored depth from the column.
fn stored_depth(fragment: &str, edit: fn(&mut PipelineBuilder), expected: fn(u32) -> f32) {
    let gpu = Gpu::new();
    let depth = canvas(&gpu, Format::D32_SFLOAT);
    let pipeline =
        gpu.pipeline(FULL_SCREEN, fragment).targets(&[&depth]).depth_test(CompareOp::LESS).with(edit).build();
    gpu.render(&Rendering::new(&[&depth]), |commands| _ = commands.bind(&pipeline).draw(3));
    assert_each(&gpu.download::<f32>(&depth), &per_pixel(|x, _| expected(x)), |a, b| (a - b).abs() < 1e-6);
}

const EMPTY_SHADER: &str = "void main() {}";

cases!(stored_depth {
    written(EMPTY_SHADER, |_| {}, |_| 0.5),
    writes_off(EMPTY_SHADER, |state| state.depth_stencil.depth_write_enable = vk::FALSE, |_| 1.0),
    test_off(EMPTY_SHADER, |state| state.depth_stencil.depth_test_enable = vk::FALSE, |_| 1.0),
    depth_range(EMPTY_SHADER, |state| state.viewports[0] = state.viewports[0].min_depth(0.5).max_depth(0.25), |_| 0.375),
    // At 0.5, one unit of bias is 2^-24.
    bias(
        EMPTY_SHADER,
        |state| state.rasterization = state.rasterization.depth_bias_enable(true).depth_bias_constant_factor(4096.0),
        |_| 0.5 + 1.0 / 4096.0
    ),
    outside_the_bounds(
        EMPTY_SHADER,
        |state| state.depth_stencil = state.depth_stencil.depth_bounds_test_enable(true).max_depth_bounds(0.75),
        |_| 1.0
    ),
    discard("void main() { if (gl_FragCoord.x > 9) discard; }", |_| {}, |x| if x < 9 { 0.5 } else { 1.0 }),
    discard_after_early_tests("layout(early_fragment_tests) in; void main() { discard; }", |_| {}, |_| 0.5),
});

const REFERENCE: u8 = 0x6c;
const COMPARE_MASK: u8 = 0x3e;
const WRITE_MASK: u8 = 0xf7;

/// `op` runs where the test passes; elsewhere the value is inverted.
fn stencil(op: StencilOp, apply: fn(u8) -> u8) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, Format::D32_SFLOAT_S8_UINT);
    let mut region = target.region(0);
    region.image_subresource.aspect_mask = vk::ImageAspectFlags::STENCIL;
    let before: Vec<_> = (0..PIXELS).map(|index| index as u8).collect();
    for compare_op in all_compare_ops() {
        gpu.upload_region(&target, region, &before);
        let [reference, compare_mask, write_mask] = [REFERENCE, COMPARE_MASK, WRITE_MASK].map(u32::from);
        let face = vk::StencilOpState { compare_op, reference, compare_mask, write_mask, ..Default::default() };
        let face = face.pass_op(op).fail_op(StencilOp::INVERT);
        let pipeline = gpu.pipeline(FULL_SCREEN, EMPTY_SHADER).targets(&[&target]);
        let pipeline = pipeline
            .with(|state| state.depth_stencil = state.depth_stencil.stencil_test_enable(true).back(face))
            .build();
        gpu.render(&Rendering::new(&[&target]).load(), |commands| _ = commands.bind(&pipeline).draw(3));
        let expect = |&old: &u8| {
            let new = if compare(compare_op, REFERENCE & COMPARE_MASK, old & COMPARE_MASK) { apply(old) } else { !old };
            new & WRITE_MASK | old & !WRITE_MASK
        };
        assert_same(&gpu.download_region(&target, region), &before.iter().map(expect).collect::<Vec<_>>());
    }
}

cases!(stencil {
    keep(StencilOp::KEEP, |old| old),
    zero(StencilOp::ZERO, |_| 0),
    replace(StencilOp::REPLACE, |_| REFERENCE),
    increment_and_clamp(StencilOp::INCREMENT_AND_CLAMP, |old| old.saturating_add(1)),
    decrement_and_clamp(StencilOp::DECREMENT_AND_CLAMP, |old| old.saturating_sub(1)),
    increment_and_wrap(StencilOp::INCREMENT_AND_WRAP, |old| old.wrapping_add(1)),
    decrement_and_wrap(StencilOp::DECREMENT_AND_WRAP, |old| old.wrapping_sub(1)),
});

/// A pipeline with no depth attachment has no depth state, so binding it does not invalidate the dynamic one.
#[test]
fn a_dynamic_compare_op_survives_binding_a_pipeline_without_depth() {
    let gpu = Gpu::new();
    let color = canvas(&gpu, RGBA8);
    let depth = canvas(&gpu, Format::D32_SFLOAT);
    gpu.upload(&depth, &per_pixel(|x, _| 0.25 * (1 + x % 3) as f32));
    let without_depth = gpu.pipeline(FULL_SCREEN, "void main() { discard; }").targets(&[&color]).build();
    let with_depth = gpu.colored_vertex_pipeline(&[&color, &depth]).depth_test(CompareOp::NEVER);
    let with_depth = with_depth.dynamic(&[vk::DynamicState::DEPTH_COMPARE_OP]);
    gpu.run(|commands| {
        unsafe { gpu.cmd_set_depth_compare_op(commands.handle, CompareOp::LESS) };
        commands.begin_rendering(&Rendering::new(&[&color])).bind(&without_depth).draw(3).end_rendering().barrier();
        commands.begin_rendering(&Rendering::new(&[&color, &depth]).load());
        commands.draw_vertices(&with_depth, &full_screen_triangle(0.5, [1.0; 4])).end_rendering();
    });
    assert_same(&coverage(&gpu, &color), &per_pixel(|x, _| x % 3 == 2));
}
