//! Checks the ways in which large primitives are shaded against the scalar rasterizer in `reference/`: whole blocks,
//! shaders that are specialized for constant inputs, constant fills, and the shortcuts for an alpha of 0 or 1.

mod support;

use ash::vk;
use lanes::Memory;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rasterizer::BlendState;
use reference::{BlendFactor, DrawState, Framebuffer};
use support::{Canvas, Vertex, blend};
use texels::Format;

const SIZE: [u32; 2] = [150, 131];

/// Left, top, right and bottom in pixels, a depth, and the colors at the top and at the bottom.
type Rectangle = ([f32; 4], f32, [[f32; 4]; 2]);

/// Rectangles that together cover the canvas often enough for their shader to be specialized. The channels in the mask
/// `gradients` vary across each.
fn rectangles(gradients: u8) -> impl Strategy<Value = Vec<Rectangle>> {
    let channel = || prop_oneof![1 => Just(0f32), 1 => Just(1f32), 3 => -0.1f32..1.1];
    let color = || prop_oneof![1 => Just([0f32; 4]), 8 => prop::array::uniform4(channel())];
    let bounds = [-9f32..30.0, -9f32..30.0, 120f32..160.0, 100f32..140.0];
    let rectangle = (bounds, 0f32..1.0, color(), color()).prop_map(move |(bounds, depth, top, other)| {
        (bounds, depth, [top, std::array::from_fn(|c| if gradients >> c & 1 != 0 { other[c] } else { top[c] })])
    });
    prop::collection::vec(rectangle, 14)
}

fn triangles(canvas: &Canvas, &([left, top, right, bottom], depth, colors): &Rectangle) -> [[Vertex; 3]; 2] {
    let corner = |index: usize| {
        canvas.vertex([[left, right][index % 2], [top, bottom][index / 2]], depth, 1.0, colors[index / 2])
    };
    [[0, 1, 2], [2, 1, 3]].map(|corners| corners.map(corner))
}

/// What the fragment shader of this name outputs.
fn shade(shader: &str, provoking: [f32; 4], interpolated: [f32; 4]) -> Option<[f32; 4]> {
    let [r, g, b, a] = interpolated;
    match shader {
        "flat_color" => Some(provoking),
        "branches" if r < 0.2 && b > 0.5 => None,
        "branches" if g < 0.5 => Some([r * g, b, b + g, a]),
        _ => Some(interpolated),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    })]

    #[test]
    fn rectangles_equal_the_reference(
        rectangles in prop::sample::select(&[0, 0b0100, 0b1100][..]).prop_flat_map(rectangles),
        shader in prop::sample::select(&["simple", "flat_color", "branches", "branches"][..]),
        is_premultiplied: bool,
        tests_depth in prop::bool::weighted(0.25),
        samples in prop::sample::select(&[1, 1, 2][..]),
    ) {
        let canvas = Canvas::new(Format::R8G8B8A8_UNORM, SIZE, samples as u32);
        let triangles: Vec<[Vertex; 3]> =
            rectangles.iter().flat_map(|rectangle| triangles(&canvas, rectangle)).collect();
        let render_reference = |source| {
            let depth_test = tests_depth.then_some((|new, stored| new < stored) as fn(f32, f32) -> bool);
            let blend = Some([source, BlendFactor::OneMinusSrcAlpha]);
            let mut framebuffer = Framebuffer::new(SIZE, samples);
            for triangle in &triangles {
                let vertices = triangle.map(|v| reference::Vertex { position: v.position, varyings: v.color });
                let state = DrawState { cull: None, depth_test, depth_write: true, blend };
                framebuffer.draw_triangle(vertices, state, |color| shade(shader, triangle[0].color, color));
            }
            framebuffer
        };
        // The reference has one equation for all channels, and straight alpha has two.
        let expected_alpha = render_reference(BlendFactor::One);
        let straight = (!is_premultiplied).then(|| render_reference(BlendFactor::SrcAlpha));
        let expected_color = straight.as_ref().unwrap_or(&expected_alpha);

        let over = |source| blend(source, vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
        let color = over(if is_premultiplied { vk::BlendFactor::ONE } else { vk::BlendFactor::SRC_ALPHA }).color;
        let mut state = canvas.state();
        state.color_blend.attachments[0].blend = Some(BlendState { color, ..over(vk::BlendFactor::ONE) });
        state.depth.test = tests_depth.then_some(vk::CompareOp::LESS);
        state.depth.write = true;
        let vertices = Memory::leak_copy(triangles.as_flattened());
        let found = canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, shader, state.clone(), vertices)]);

        let pixel_count = (SIZE[0] * SIZE[1]) as usize;
        for (index, texel) in found.as_chunks::<4>().0.iter().enumerate() {
            let [sample, pixel] = [index / pixel_count, index % pixel_count];
            let [x, y] = [pixel as u32 % SIZE[0], pixel as u32 / SIZE[0]];
            let [[r, g, b, _], [.., a]] =
                [expected_color, &expected_alpha].map(|image| image.pixel(x, y)[sample].color);
            prop_assert_eq!(*texel, [r, g, b, a], "sample {} of ({}, {})", sample, x, y);
        }
    }
}
