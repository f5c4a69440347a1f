//! What must hold for any scene, tried on seeded random ones, on every instruction set and several thread counts.

mod support;

use ash::vk::{BlendFactor, CompareOp};
use lanes::Memory;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rasterizer::FixedFunctionState;
use support::{Canvas, Vertex, blend};
use texels::Format;

/// More than two tiles each way, and no multiple of a block.
const SIZE: [u32; 2] = [150, 131];
const ONE_STEP: f32 = 1.0 / 255.0;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

/// One node of a grid, and the cell that it is the first corner of.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// In cells. Under a quarter, so that every cell stays convex.
    jitter: [f32; 2],
    w: f32,
    other_diagonal: bool,
}

fn node() -> impl Strategy<Value = Node> {
    (prop::array::uniform2(-0.2f32..0.2), 0.25f32..8.0, any::<bool>()).prop_map(|(jitter, w, other_diagonal)| Node {
        jitter,
        w,
        other_diagonal,
    })
}

/// Triangles that tile more than the whole canvas. The outermost nodes lie `reach` pixels outside it.
fn grid(canvas: &Canvas, cells: usize, nodes: &[Node], reach: f32, on_centres: bool) -> Vec<Vertex> {
    let node = |[column, row]: [usize; 2]| nodes[(row * (cells + 1) + column) % nodes.len()];
    let vertex = |place: [usize; 2]| {
        let position = [0, 1].map(|axis| {
            let size = SIZE[axis] as f32;
            let is_inner = place.iter().all(|&index| index > 1 && index < cells - 1);
            let jitter = if is_inner { node(place).jitter[axis] } else { 0.0 };
            let coordinate = (place[axis] as f32 + jitter) / cells as f32 * size;
            match place[axis] {
                0 => -reach,
                last if last == cells => size + reach,
                // Edges through the centres of pixels are what the fill rule is there for.
                _ if on_centres && cells < 12 => coordinate.floor() + 0.5,
                _ => coordinate,
            }
        });
        canvas.vertex(position, 0.5, node(place).w, [ONE_STEP; 4])
    };
    let cell = |[x, y]: [usize; 2]| {
        let [a, b, c, d] = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        (if node(a).other_diagonal { [a, b, d, b, d, c] } else { [a, b, c, a, c, d] }).map(vertex)
    };
    (0..cells * cells).flat_map(|index| cell([index % cells, index / cells])).collect()
}

/// Position, depth and colour.
type Corner = ([f32; 2], f32, [f32; 4]);

fn triangles() -> impl Strategy<Value = Vec<[Corner; 3]>> {
    let corner = (prop::array::uniform2(-40f32..190.0), -0.1f32..1.1, prop::array::uniform4(0f32..1.0));
    prop::collection::vec(prop::array::uniform3(corner), 1..60)
}

/// The state and the vertices of a depth-tested draw, either opaque or blended.
fn layer(canvas: &Canvas, triangles: &[[Corner; 3]], is_blended: bool) -> (FixedFunctionState, Memory) {
    let vertex = |&(at, depth, color): &Corner| canvas.vertex(at, depth, 1.0 + color[0], color);
    let vertices: Vec<Vertex> = triangles.iter().flatten().map(vertex).collect();
    let mut state = canvas.state();
    state.depth.test = Some(CompareOp::LESS);
    state.depth.write = !is_blended;
    state.color_blend.attachments[0].blend =
        is_blended.then_some(blend(BlendFactor::ONE, BlendFactor::ONE_MINUS_SRC_ALPHA));
    (state, Memory::leak_copy(&vertices))
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_mesh_covers_every_sample_exactly_once(
        cells in prop_oneof![2usize..12, 12usize..90],
        nodes in prop::collection::vec(node(), 997),
        reach in prop_oneof![Just(1f32), 1f32..500.0, 2e4f32..1e5],
        on_centres: bool,
        samples in prop::sample::select(&[1, 1, 2, 4, 8][..]),
    ) {
        let canvas = Canvas::new(Format::R8_UNORM, SIZE, samples);
        let vertices = Memory::leak_copy(&grid(&canvas, cells, &nodes, reach, on_centres));
        let mut counting = canvas.state();
        counting.color_blend.attachments[0].blend = Some(blend(BlendFactor::ONE, BlendFactor::ONE));

        let hits = canvas.render_everywhere(|isa| vec![canvas.draw(isa, "plain", counting.clone(), vertices)]);
        prop_assert_eq!(hits.iter().enumerate().find(|(_, hits)| **hits != 1), None);
    }

    /// The cautious shader turns off pixel packing, early tests and the removal of hidden fragments.
    #[test]
    fn fast_paths_change_no_byte(
        layers in prop::collection::vec((triangles(), any::<bool>()), 1..5),
        samples in prop::sample::select(&[1, 4][..]),
    ) {
        let canvas = Canvas::new(Format::R8G8B8A8_UNORM, SIZE, samples);
        let layers: Vec<_> = layers.iter().map(|(corners, is_blended)| layer(&canvas, corners, *is_blended)).collect();
        let [fast, slow] = ["plain", "cautious"].map(|shader| {
            let draw = |isa, (state, vertices): &(FixedFunctionState, Memory)| canvas.draw(isa, shader, state.clone(), *vertices);
            canvas.render_everywhere(|isa| layers.iter().map(|layer| draw(isa, layer)).collect())
        });
        prop_assert!(fast == slow);
    }
}
