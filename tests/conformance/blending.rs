//! Blend factors, blend operations, logic operations and color write masks.
//!
//! Expected values come from a scalar implementation of the blend equation.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `full_screen_triangle` takes a depth and a color. `additive()` is a blend state that adds source and destination.
//! `unorm` converts bytes to floats from 0 to 1.

use harness::vk::{BlendFactor as Factor, BlendOp, LogicOp};
use harness::*;

use crate::support::*;

const SOURCE: [f32; 4] = [0.8, 0.2, 0.6, 0.4];
const CONSTANT: [f32; 4] = [0.1, 0.9, 0.5, 0.7];

fn blend_factor(factor: Factor, dst: [f32; 4], channel: usize) -> f32 {
    // Each odd `VkBlendFactor` is one minus the factor before it.
    let is_complement = factor.as_raw() % 2 == 1;
    let base = match Factor::from_raw(factor.as_raw() & !1) {
        Factor::ZERO => 0.0,
        Factor::SRC_COLOR => SOURCE[channel],
        Factor::DST_COLOR => dst[channel],
        Factor::SRC_ALPHA => SOURCE[3],
        Factor::DST_ALPHA => dst[3],
        Factor::CONSTANT_COLOR => CONSTANT[channel],
        Factor::CONSTANT_ALPHA => CONSTANT[3],
        _saturate if channel == 3 => 1.0,
        _saturate => SOURCE[3].min(1.0 - dst[3]),
    };
    if is_complement { 1.0 - base } else { base }
}

fn blend(op: BlendOp, [src_factor, dst_factor]: [Factor; 2], dst: [f32; 4], channel: usize) -> f32 {
    let src_term = SOURCE[channel] * blend_factor(src_factor, dst, channel);
    let dst_term = dst[channel] * blend_factor(dst_factor, dst, channel);
    let blended = match op {
        BlendOp::ADD => src_term + dst_term,
        BlendOp::SUBTRACT => src_term - dst_term,
        BlendOp::REVERSE_SUBTRACT => dst_term - src_term,
        BlendOp::MIN => SOURCE[channel].min(dst[channel]),
        _max => SOURCE[channel].max(dst[channel]),
    };
    blended.clamp(0.0, 1.0)
}

/// Draws `SOURCE` over random texels. Returns the texels before and after.
fn draw_over_noise(gpu: &Gpu, format: vk::Format, edit: impl FnOnce(&mut PipelineBuilder)) -> [Vec<[u8; 4]>; 2] {
    let target = canvas(gpu, format);
    let before = Random(1).bytes(PIXELS * 4).as_chunks().0.to_vec();
    gpu.upload(&target, &before);
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).with(edit);
    gpu.render(&Rendering::new(&[&target]).load(), |commands| {
        _ = commands.draw_vertices(&pipeline, &full_screen_triangle(0.5, SOURCE))
    });
    [before, gpu.download(&target)]
}

/// Uses each of the 15 single-source factors once as the source and the destination factor, for color and for alpha.
fn blend_op(op: BlendOp) {
    let gpu = Gpu::new();
    for first_factor in 0..15 {
        let [color, alpha] =
            [[0, 4], [7, 9]].map(|pair| pair.map(|shift| Factor::from_raw((first_factor + shift) % 15)));
        let [before, after] = draw_over_noise(&gpu, RGBA8, |state| {
            state.color_blend.blend_constants = CONSTANT;
            state.blends[0] = (additive().color_blend_op(op).alpha_blend_op(op))
                .src_color_blend_factor(color[0])
                .dst_color_blend_factor(color[1])
                .src_alpha_blend_factor(alpha[0])
                .dst_alpha_blend_factor(alpha[1]);
        });
        let expect = |dst| [0, 1, 2, 3].map(|channel| blend(op, if channel < 3 { color } else { alpha }, dst, channel));
        let expected: Vec<_> = before.into_iter().map(unorm).map(expect).collect();
        assert_close(&after.into_iter().map(unorm).collect::<Vec<_>>(), &expected, 2.0 / 255.0);
    }
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(blend_op {
    add(BlendOp::ADD),
    subtract(BlendOp::SUBTRACT),
    reverse_subtract(BlendOp::REVERSE_SUBTRACT),
    min(BlendOp::MIN),
    max(BlendOp::MAX),
});

#[test]
fn srgb_blends_in_linear_light() {
    let [before, after] = draw_over_noise(&Gpu::new(), vk::Format::R8G8B8A8_SRGB, |state| {
        state.blends[0] = additive().src_color_blend_factor(Factor::ZERO).dst_color_blend_factor(Factor::SRC_COLOR);
    });
    assert_each(&after, &before, |after, before| {
        let [after, before] = [after, before].map(|texel| unorm(*texel).map(srgb_to_linear));
        (0..3).all(|channel| (after[channel] - before[channel] * SOURCE[channel]).abs() < 0.01)
    });
}

#[test]
fn logic_operations() {
    let gpu = Gpu::new();
    // `SOURCE` as 8-bit UNORM.
    let source = u32::from_le_bytes([204, 51, 153, 102]);
    type Formula = fn(u32, u32) -> u32;
    // The specification's table of logical operations, with s for the source and d for the destination.
    let operations: [(LogicOp, Formula); 16] = [
        (LogicOp::CLEAR, |_, _| 0),
        (LogicOp::AND, |s, d| s & d),
        (LogicOp::AND_REVERSE, |s, d| s & !d),
        (LogicOp::COPY, |s, _| s),
        (LogicOp::AND_INVERTED, |s, d| !s & d),
        (LogicOp::NO_OP, |_, d| d),
        (LogicOp::XOR, |s, d| s ^ d),
        (LogicOp::OR, |s, d| s | d),
        (LogicOp::NOR, |s, d| !(s | d)),
        (LogicOp::EQUIVALENT, |s, d| !(s ^ d)),
        (LogicOp::INVERT, |_, d| !d),
        (LogicOp::OR_REVERSE, |s, d| s | !d),
        (LogicOp::COPY_INVERTED, |s, _| !s),
        (LogicOp::OR_INVERTED, |s, d| !s | d),
        (LogicOp::NAND, |s, d| !(s & d)),
        (LogicOp::SET, |_, _| u32::MAX),
    ];
    for (op, formula) in operations {
        let [before, after] = draw_over_noise(&gpu, RGBA8, |state| {
            state.color_blend = state.color_blend.logic_op_enable(true).logic_op(op);
        });
        let expect = |stored| formula(source, u32::from_le_bytes(stored)).to_le_bytes();
        assert_same(&after, &before.into_iter().map(expect).collect::<Vec<_>>());
    }
}

#[test]
fn write_masks() {
    let gpu = Gpu::new();
    for mask in 0..16 {
        let [before, after] = draw_over_noise(&gpu, RGBA8, |state| {
            state.blends[0].color_write_mask = vk::ColorComponentFlags::from_raw(mask);
        });
        assert_each(&after, &before, |after, before| {
            (0..4).all(|c| after[c] == if mask >> c & 1 == 1 { (SOURCE[c] * 255.0).round() as u8 } else { before[c] })
        });
    }
}

#[test]
fn fragments_blend_in_the_order_of_their_primitives() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA32F);
    let colors = Random(2).vectors(300, 0.0, 0.2);
    let over = additive()
        .dst_color_blend_factor(Factor::ONE_MINUS_SRC_ALPHA)
        .dst_alpha_blend_factor(Factor::ONE_MINUS_SRC_ALPHA);
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).with(|state| state.blends = vec![over]);
    let vertices: Vec<_> = colors.iter().flat_map(|color| full_screen_triangle(0.5, *color)).collect();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw_vertices(&pipeline, &vertices));
    let expected = colors.iter().fold([0.0; 4], |below, top| [0, 1, 2, 3].map(|c| top[c] + below[c] * (1.0 - top[3])));
    assert_close(&gpu.download(&target), &[expected; PIXELS], 1e-4);
}

#[test]
fn three_channel_floats_are_blended_and_resolved() {
    let gpu = Gpu::new();
    let format = vk::Format::R32G32B32_SFLOAT;
    if !gpu.is_felsite() && !gpu.supports(format, vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND) {
        return;
    }
    let multisampled = gpu.image(format, SIZE, SIZE).samples(4).build();
    let resolved = canvas(&gpu, format);
    let pipeline = gpu.colored_vertex_pipeline(&[&multisampled]).with(|state| {
        // The missing alpha reads as 1.
        state.blends[0] = additive().dst_color_blend_factor(Factor::DST_ALPHA);
        state.multisample = state.multisample.sample_mask(&[0b0110]);
    });
    gpu.render(&Rendering::new(&[&multisampled]).clear_color([1.0, 2.0, 3.0, 0.0]).resolve_to(&resolved), |commands| {
        _ = commands.draw_vertices(&pipeline, &full_screen_triangle(0.5, [8.0, 16.0, 32.0, 0.0]))
    });
    assert_same(&gpu.download(&resolved), &[[5f32, 10.0, 19.0]; PIXELS]);
}
