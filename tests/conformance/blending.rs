//! Blend factors and operations, logic operations and write masks.

use harness::vk::{BlendFactor as Factor, BlendOp, LogicOp};
use harness::*;

use crate::support::*;

const SOURCE: [f32; 4] = [0.8, 0.2, 0.6, 0.4];
const CONSTANT: [f32; 4] = [0.1, 0.9, 0.5, 0.7];

fn weight(factor: Factor, stored: [f32; 4], channel: usize) -> f32 {
    let is_complement = factor.as_raw() % 2 == 1;
    let plain = match Factor::from_raw(factor.as_raw() & !1) {
        Factor::ZERO => 0.0,
        Factor::SRC_COLOR => SOURCE[channel],
        Factor::DST_COLOR => stored[channel],
        Factor::SRC_ALPHA => SOURCE[3],
        Factor::DST_ALPHA => stored[3],
        Factor::CONSTANT_COLOR => CONSTANT[channel],
        Factor::CONSTANT_ALPHA => CONSTANT[3],
        _saturate if channel == 3 => 1.0,
        _saturate => SOURCE[3].min(1.0 - stored[3]),
    };
    if is_complement { 1.0 - plain } else { plain }
}

fn blend(op: BlendOp, [source_factor, stored_factor]: [Factor; 2], stored: [f32; 4], channel: usize) -> f32 {
    let new = SOURCE[channel] * weight(source_factor, stored, channel);
    let old = stored[channel] * weight(stored_factor, stored, channel);
    let blended = match op {
        BlendOp::ADD => new + old,
        BlendOp::SUBTRACT => new - old,
        BlendOp::REVERSE_SUBTRACT => old - new,
        BlendOp::MIN => SOURCE[channel].min(stored[channel]),
        _max => SOURCE[channel].max(stored[channel]),
    };
    blended.clamp(0.0, 1.0)
}

/// Draws `SOURCE` over random texels, and returns those with what became of them.
fn draw_over_noise(gpu: &Gpu, format: vk::Format, edit: impl FnOnce(&mut PipelineBuilder)) -> [Vec<[u8; 4]>; 2] {
    let target = canvas(gpu, format);
    let before = Random(1).bytes(PIXELS * 4).as_chunks().0.to_vec();
    gpu.upload(&target, &before);
    let pipeline = gpu.vertex_pipeline(&[&target]).with(edit);
    gpu.render(&Rendering::new(&[&target]).load(), |commands| {
        _ = commands.draw_vertices(&pipeline, &cover(0.5, SOURCE))
    });
    [before, gpu.download(&target)]
}

/// Each of the fifteen factors takes each of the four places once.
fn factors(op: BlendOp) {
    let gpu = Gpu::new();
    for turn in 0..15 {
        let [color, alpha] = [[0, 4], [7, 9]].map(|pair| pair.map(|shift| Factor::from_raw((turn + shift) % 15)));
        let [before, after] = draw_over_noise(&gpu, RGBA8, |state| {
            state.color_blend.blend_constants = CONSTANT;
            state.blends[0] = (additive().color_blend_op(op).alpha_blend_op(op))
                .src_color_blend_factor(color[0])
                .dst_color_blend_factor(color[1])
                .src_alpha_blend_factor(alpha[0])
                .dst_alpha_blend_factor(alpha[1]);
        });
        let expect =
            |stored| [0, 1, 2, 3].map(|channel| blend(op, if channel < 3 { color } else { alpha }, stored, channel));
        let expected: Vec<_> = before.into_iter().map(unorm).map(expect).collect();
        assert_close(&after.into_iter().map(unorm).collect::<Vec<_>>(), &expected, 2.0 / 255.0);
    }
}

cases!(factors {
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
    let source = u32::from_le_bytes([204, 51, 153, 102]);
    for table in 0..16 {
        let [before, after] = draw_over_noise(&gpu, RGBA8, |state| {
            state.color_blend = state.color_blend.logic_op_enable(true).logic_op(LogicOp::from_raw(table));
        });
        // An operation's number is its truth table.
        let expect = |stored: u32| {
            let rows = [source & stored, source & !stored, !source & stored, !source & !stored];
            (0..4).filter(|row| table >> row & 1 == 1).fold(0, |bits, row| bits | rows[row]).to_le_bytes()
        };
        assert_same(&after, &before.into_iter().map(u32::from_le_bytes).map(expect).collect::<Vec<_>>());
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
    let pipeline = gpu.vertex_pipeline(&[&target]).with(|state| state.blends = vec![over]);
    let vertices: Vec<_> = colors.iter().flat_map(|color| cover(0.5, *color)).collect();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw_vertices(&pipeline, &vertices));
    let expected = colors.iter().fold([0.0; 4], |below, top| [0, 1, 2, 3].map(|c| top[c] + below[c] * (1.0 - top[3])));
    assert_close(&gpu.download(&target), &[expected; PIXELS], 1e-4);
}
