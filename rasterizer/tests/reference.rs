//! Checks that the SIMD rasterizer gives the same bytes as the scalar one in `reference/`, on seeded random scenes, for
//! every instruction set and several thread counts.

mod support;

use ash::vk;
use lanes::Memory;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rasterizer::{FixedFunctionState, ResolveAttachment, ResolveMode};
use reference::{BlendFactor, DrawState, Framebuffer, Winding};
use support::{Canvas, Vertex, blend};
use texels::{Format, Volume};

/// Over two 64-pixel tiles in each direction, and not a multiple of the 4-pixel block.
const SIZE: [u32; 2] = [150, 131];
const RGBA8: Format = Format::R8G8B8A8_UNORM;

/// One draw, with its state for both rasterizers: each pair is (the SIMD one's value, the reference's).
#[derive(Clone, Debug)]
struct RandomDraw {
    triangles: Vec<[Vertex; 3]>,
    cull: (vk::CullModeFlags, Option<Winding>),
    depth_test: Option<vk::CompareOp>,
    depth_write: bool,
    blend: Option<[(vk::BlendFactor, BlendFactor); 2]>,
    /// The fragment shader's name. Both output the interpolated color; `slow_path` turns off the fast paths.
    shader: &'static str,
}

impl RandomDraw {
    fn reference_state(&self) -> DrawState {
        let depth_test = self.depth_test.map(|op| match op {
            vk::CompareOp::LESS => |new, stored| new < stored,
            vk::CompareOp::GREATER_OR_EQUAL => |new, stored| new >= stored,
            _ => |new: f32, stored: f32| new != stored,
        });
        let blend = self.blend.map(|factors| factors.map(|factor| factor.1));
        DrawState { cull: self.cull.1, depth_test, depth_write: self.depth_write, blend }
    }

    fn simd_state(&self, canvas: &Canvas) -> FixedFunctionState {
        let mut state = canvas.state();
        state.rasterization.cull_mode = self.cull.0;
        state.depth.test = self.depth_test;
        state.depth.write = self.depth_write;
        state.color_blend.attachments[0].blend = self.blend.map(|[source, destination]| blend(source.0, destination.0));
        state
    }
}

/// Triangles of every size. Some cross the near or far plane, the plane of the eye, or the guard band.
fn triangle() -> impl Strategy<Value = [Vertex; 3]> {
    let w = prop_oneof![4 => Just(1f32), 8 => 0.2f32..5.0, 1 => -1f32..0.01];
    let corner = (prop::array::uniform2(-1f32..1.0), -0.1f32..1.1, w, prop::array::uniform4(-0.1f32..1.1));
    let radius = prop_oneof![2 => 0.5f32..8.0, 4 => 8f32..200.0, 1 => 1e4f32..1e5];
    let center = prop::array::uniform2(0f32..150.0);
    (center, radius, any::<bool>(), prop::array::uniform3(corner)).prop_map(
        |(center, radius, snap_to_pixel_centers, corners)| {
            corners.map(|(offset, depth, w, color)| {
                let [x, y] = [0, 1].map(|axis| {
                    let pixels = center[axis] + offset[axis] * radius;
                    // Edges through pixel centers test the fill rule.
                    let pixels = if snap_to_pixel_centers { pixels.floor() + 0.5 } else { pixels };
                    (2.0 * pixels / SIZE[axis] as f32 - 1.0) * w
                });
                Vertex { position: [x, y, depth * w, w], color }
            })
        },
    )
}

fn draw() -> impl Strategy<Value = RandomDraw> {
    // Front faces are counter-clockwise by default.
    let cull = prop::sample::select(vec![
        (vk::CullModeFlags::NONE, None),
        (vk::CullModeFlags::BACK, Some(Winding::Clockwise)),
        (vk::CullModeFlags::FRONT, Some(Winding::CounterClockwise)),
    ]);
    let compare =
        prop::sample::select(vec![vk::CompareOp::LESS, vk::CompareOp::GREATER_OR_EQUAL, vk::CompareOp::NOT_EQUAL]);
    let factor = prop::sample::select(vec![
        (vk::BlendFactor::ZERO, BlendFactor::Zero),
        (vk::BlendFactor::ONE, BlendFactor::One),
        (vk::BlendFactor::SRC_ALPHA, BlendFactor::SrcAlpha),
        (vk::BlendFactor::ONE_MINUS_SRC_ALPHA, BlendFactor::OneMinusSrcAlpha),
        (vk::BlendFactor::DST_COLOR, BlendFactor::DstColor),
    ]);
    let blend = prop::option::of(prop::array::uniform2(factor));
    let shader = prop::sample::select(vec!["simple", "slow_path"]);
    (prop::collection::vec(triangle(), 1..30), cull, prop::option::of(compare), any::<bool>(), blend, shader).prop_map(
        |(triangles, cull, depth_test, depth_write, blend, shader)| RandomDraw {
            triangles,
            cull,
            depth_test,
            depth_write,
            blend,
            shader,
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    })]

    #[test]
    fn color_depth_and_resolve_equal_the_reference(
        draws in prop::collection::vec(draw(), 1..5),
        samples in prop::sample::select(&[1, 1, 2, 4, 8][..]),
    ) {
        let mut expected = Framebuffer::new(SIZE, samples);
        for draw in &draws {
            for triangle in &draw.triangles {
                let vertices = triangle.map(|v| reference::Vertex { position: v.position, varyings: v.color });
                // `Some` is the fragment shader: it outputs its varyings, and never discards.
                expected.draw_triangle(vertices, draw.reference_state(), Some);
            }
        }

        let pixel_count = (SIZE[0] * SIZE[1]) as usize;
        let mut canvas = Canvas::new(RGBA8, SIZE, samples as u32);
        let resolved = Volume::packed(Memory::leak(4 * pixel_count), RGBA8, [SIZE[0], SIZE[1], 1]);
        canvas.targets.color[0].as_mut().unwrap().resolve = Some(ResolveAttachment { texels: resolved, mode: ResolveMode::Average });
        let colors = canvas.render_on_all_isas(|isa| {
            let vertices = |draw: &RandomDraw| Memory::leak_copy(draw.triangles.as_flattened());
            draws.iter().map(|draw| canvas.draw(isa, draw.shader, draw.simd_state(&canvas), vertices(draw))).collect()
        });
        let depths = canvas.targets.depth.as_ref().unwrap().texels.memory.to_vec();
        let resolved = resolved.memory.to_vec();

        // ANCHOR: compare
        for pixel in 0..pixel_count {
            let x = pixel as u32 % SIZE[0];
            let y = pixel as u32 / SIZE[0];
            let texel = |bytes: &[u8], sample: usize| bytes.as_chunks::<4>().0[sample * pixel_count + pixel];
            for (index, sample) in expected.pixel(x, y).iter().enumerate() {
                let found = (texel(&colors, index), texel(&depths, index));
                prop_assert_eq!(found, (sample.color, sample.depth.to_le_bytes()), "sample {} of ({}, {})", index, x, y);
            }
            prop_assert_eq!(texel(&resolved, 0), expected.resolve(x, y), "the resolve of ({}, {})", x, y);
        }
        // ANCHOR_END: compare
    }
}
