//! Small scenes whose pixels can be worked out by hand.
//!
//! `canvas.vertex` takes a position in pixels, a depth, a clip-space w and a color. `Canvas::new` takes a format, a
//! size and a sample count. "simple" names the fragment shader that outputs the interpolated color.

mod support;

use std::sync::Arc;

use ash::vk::{CompareOp, PrimitiveTopology};
use lanes::{Isa, Memory};
use rasterizer::{
    Counter, Counters, Draw, DrawCall, FeedbackLoop, FixedFunctionState, IndexBufferView, IndexWidth, LineMode,
    Rasterizer, ResolveAttachment, ResolveMode,
};
use support::{Canvas, Vertex};
use texels::{Format, Volume};

const WHITE: [f32; 4] = [1.0; 4];

/// Draws white vertices on a canvas of 8x4, and returns its rows.
fn ascii_image(positions: &[[f32; 2]], adjust: impl Fn(&mut FixedFunctionState)) -> Vec<String> {
    let canvas = Canvas::new(Format::R8_UNORM, [8, 4], 1);
    let vertices: Vec<Vertex> = positions.iter().map(|&at| canvas.vertex(at, 0.5, 1.0, WHITE)).collect();
    let vertices = Memory::leak_copy(&vertices);
    let mut state = canvas.state();
    adjust(&mut state);
    let bytes = canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, "simple", state.clone(), vertices)]);
    bytes.chunks(8).map(|row| row.iter().map(|&value| if value == 0 { '.' } else { '#' }).collect()).collect()
}

#[test]
fn triangles_follow_the_top_left_rule() {
    let rows = ascii_image(&[[1.5, 0.5], [4.5, 0.5], [1.5, 3.5]], |_| {});
    assert_eq!(rows, [".###....", ".##.....", ".#......", "........"]);
}

#[test]
fn a_strip_of_bresenham_lines_draws_each_joint_once_and_not_its_end() {
    let rows = ascii_image(&[[0.5, 0.5], [3.5, 3.5], [7.5, 3.5]], |state| {
        state.assembly.topology = PrimitiveTopology::LINE_STRIP;
        state.rasterization.lines.mode = LineMode::Bresenham;
    });
    assert_eq!(rows, ["#.......", ".#......", "..#.....", "...####."]);
}

#[test]
fn a_wide_line_is_a_rectangle() {
    let rows = ascii_image(&[[2.0, 2.0], [6.0, 2.0]], |state| {
        state.assembly.topology = PrimitiveTopology::LINE_LIST;
        state.rasterization.lines.width = 2.0;
    });
    assert_eq!(rows, ["........", "..####..", "..####..", "........"]);
}

/// The line is the rectangle from (1.25, 1.25) to (4.5, 2.25).
#[test]
fn a_smooth_line_has_the_alpha_of_the_area_it_covers_at_its_sides_and_ends() {
    let canvas = Canvas::new(Format::R8G8B8A8_UNORM, [6, 4], 1);
    let vertices = Memory::leak_copy(&[[1.25, 1.75], [4.5, 1.75]].map(|at| canvas.vertex(at, 0.5, 1.0, WHITE)));
    let mut state = canvas.state();
    state.assembly.topology = PrimitiveTopology::LINE_LIST;
    state.rasterization.lines.mode = LineMode::Smooth;
    let bytes = canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, "simple", state.clone(), vertices)]);
    let column_coverage = [0.0, 0.75, 1.0, 1.0, 0.5, 0.0];
    let row_coverage = [0.0, 0.75, 0.25, 0.0_f32];
    let areas = row_coverage.iter().flat_map(|row| column_coverage.map(|column| (row * column * 255.0).round() as u8));
    assert_eq!(bytes.chunks(4).map(|pixel| pixel[3]).collect::<Vec<_>>(), areas.collect::<Vec<_>>());
}

#[test]
fn nan_and_infinite_vertices_draw_nothing() {
    let rows =
        ascii_image(&[[f32::NAN, 0.0], [8.0, 0.0], [0.0, 4.0], [f32::INFINITY, 0.0], [8.0, 0.0], [0.0, 4.0]], |_| {});
    assert_eq!(rows, ["........"; 4]);
}

/// A floor that starts behind the eye, so that it is clipped. Its red channel is the distance, which equals w.
#[test]
fn interpolation_is_perspective_correct_across_a_clipped_triangle() {
    const SIZE: usize = 64;
    let canvas = Canvas::new(Format::R32_SFLOAT, [SIZE as u32; 2], 1);
    let on_floor =
        |x: f32, distance: f32| Vertex { position: [x, 1.0, distance - 0.1, distance], color: [distance; 4] };
    let vertices = Memory::leak_copy(&[on_floor(0.0, -50.0), on_floor(-400.0, 100.0), on_floor(400.0, 100.0)]);
    let bytes = canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, "simple", canvas.state(), vertices)]);

    let distances: Vec<f32> = bytemuck::pod_collect_to_vec(&bytes);
    // From 4 rows below the horizon on. The floor is at y = 1, so on the screen y = 1 / distance.
    for (index, &distance) in distances.iter().enumerate().skip(SIZE * (SIZE / 2 + 4)) {
        let y = ((index / SIZE) as f32 + 0.5) / (SIZE / 2) as f32 - 1.0;
        assert!((distance * y - 1.0).abs() < 2e-3, "{distance} at pixel {index}");
    }
}

#[test]
fn a_resolve_averages_the_samples_that_an_edge_leaves() {
    let mut canvas = Canvas::new(Format::R8G8B8A8_UNORM, [2, 1], 4);
    let resolved = Memory::leak(8);
    let texels = Volume::packed(resolved, Format::R8G8B8A8_UNORM, [2, 1, 1]);
    canvas.targets.color[0].as_mut().unwrap().resolve = Some(ResolveAttachment { texels, mode: ResolveMode::Average });
    // In the second pixel, only the sample at x = 1/8 is left of the edge.
    let vertices =
        Memory::leak_copy(&[[1.25, -50.0], [1.25, 50.0], [-50.0, 0.0]].map(|at| canvas.vertex(at, 0.5, 1.0, WHITE)));
    canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, "simple", canvas.state(), vertices)]);
    assert_eq!(resolved.to_vec(), [[255; 4], [64; 4]].concat());
}

/// A strip with a primitive restart (index 255), instanced so often that the draw is split into many jobs, and its
/// geometry does not all fit in memory at once. Only the first instance passes the depth test.
#[test]
fn counters_include_every_job_of_a_large_draw() {
    const INSTANCES: u64 = 150_000;
    let canvas = Canvas::new(Format::R8_UNORM, [8, 4], 1);
    let isa = Isa::best();
    let corners = [[0.0, 0.0], [2.0, 0.0], [0.0, 3.0], [2.0, 3.0]].map(|at| canvas.vertex(at, 0.5, 1.0, WHITE));
    let mut state = canvas.state();
    state.assembly.topology = PrimitiveTopology::TRIANGLE_STRIP;
    state.assembly.restart = true;
    state.depth.test = Some(CompareOp::LESS);
    state.depth.write = true;
    let counters = Arc::new(Counters::default());
    let draw = Draw {
        indices: Some(IndexBufferView {
            memory: Memory::leak_copy(&[0u8, 1, 2, 3, 255, 3, 255, 2, 1, 0]),
            width: IndexWidth::U8,
        }),
        call: DrawCall { instance_count: INSTANCES as u32, ..DrawCall::once(0..10) },
        counters: Some(Arc::clone(&counters)),
        ..canvas.draw(isa, "simple", state, Memory::leak_copy(&corners))
    };
    canvas.render(&mut Rasterizer::new(isa), [draw]);

    assert_eq!(counters.get(Counter::InputPrimitives), 3 * INSTANCES);
    assert_eq!(counters.get(Counter::VertexInvocations), 4 * INSTANCES);
    assert_eq!(counters.get(Counter::SamplesPassed), 2 * 3);
}

#[test]
fn a_draw_after_a_feedback_loop_draw_is_stored() {
    let mut canvas = Canvas::new(Format::R8_UNORM, [8, 4], 1);
    canvas.targets.color[1] = Canvas::new(Format::R8_UNORM, [8, 4], 1).targets.color[0].take();
    let covering_triangle =
        Memory::leak_copy(&[[0.0, 0.0], [16.0, 0.0], [0.0, 8.0]].map(|at| canvas.vertex(at, 0.5, 1.0, WHITE)));
    let state_drawing_to = |attachment: usize, feedback_loop| {
        let mut state = FixedFunctionState { feedback_loop, ..canvas.state() };
        state.color_blend.attachments[attachment].location = Some(0);
        state.color_blend.attachments[1 - attachment].location = None;
        state
    };
    let states = [state_drawing_to(1, FeedbackLoop::EarlierPrimitives), state_drawing_to(0, FeedbackLoop::None)];
    let bytes = canvas.render_on_all_isas(|isa| {
        states.clone().map(|state| canvas.draw(isa, "simple", state, covering_triangle)).into()
    });
    assert_eq!(bytes, [255; 32]);
}
