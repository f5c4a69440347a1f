//! Properties that hold for any scene, tested on seeded random ones with every instruction set and several thread
//! counts.

mod support;

use std::sync::{Arc, Mutex};

use ash::vk::{BlendFactor, CompareOp};
use lanes::Memory;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rasterizer::{Draw, FixedFunctionState};
use spirv_interp::{DescriptorLocation, Resources};
use support::{Canvas, Vertex, blend};
use texels::{Format, Sampler, View};

/// Over two 64-pixel tiles in each direction, and not a multiple of the 4-pixel block.
const SIZE: [u32; 2] = [150, 131];
/// The smallest step of an 8-bit channel, so that additive blending counts the hits on each sample.
const ONE_STEP: f32 = 1.0 / 255.0;

fn seeded_config(cases: u32) -> ProptestConfig {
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
struct GridNode {
    /// In cells. Under a quarter, so that every cell stays convex.
    jitter: [f32; 2],
    /// The clip-space w.
    w: f32,
    /// Which of its two diagonals splits the cell into triangles.
    other_diagonal: bool,
}

fn node() -> impl Strategy<Value = GridNode> {
    (prop::array::uniform2(-0.2f32..0.2), 0.25f32..8.0, any::<bool>())
        .prop_map(|(jitter, w, other_diagonal)| GridNode { jitter, w, other_diagonal })
}

/// Triangles that tile an area larger than the canvas. The outermost nodes lie `margin` pixels outside it.
fn grid(canvas: &Canvas, cells: usize, nodes: &[GridNode], margin: f32, snap_to_pixel_centers: bool) -> Vec<Vertex> {
    let node = |[column, row]: [usize; 2]| nodes[(row * (cells + 1) + column) % nodes.len()];
    let vertex = |grid_position: [usize; 2]| {
        let position = [0, 1].map(|axis| {
            let size = SIZE[axis] as f32;
            let is_inner = grid_position.iter().all(|&index| index > 1 && index < cells - 1);
            let jitter = if is_inner { node(grid_position).jitter[axis] } else { 0.0 };
            let coordinate = (grid_position[axis] as f32 + jitter) / cells as f32 * size;
            match grid_position[axis] {
                0 => -margin,
                last if last == cells => size + margin,
                // Edges through pixel centers exercise the top-left rule.
                _ if snap_to_pixel_centers && cells < 12 => coordinate.floor() + 0.5,
                _ => coordinate,
            }
        });
        canvas.vertex(position, 0.5, node(grid_position).w, [ONE_STEP; 4])
    };
    let cell = |[x, y]: [usize; 2]| {
        let a = [x, y];
        let b = [x + 1, y];
        let c = [x + 1, y + 1];
        let d = [x, y + 1];
        (if node(a).other_diagonal { [a, b, d, b, d, c] } else { [a, b, c, a, c, d] }).map(vertex)
    };
    (0..cells * cells).flat_map(|index| cell([index % cells, index / cells])).collect()
}

/// Position, depth and color.
type TestVertex = ([f32; 2], f32, [f32; 4]);

fn triangles() -> impl Strategy<Value = Vec<[TestVertex; 3]>> {
    let corner = (prop::array::uniform2(-40f32..190.0), -0.1f32..1.1, prop::array::uniform4(0f32..1.0));
    prop::collection::vec(prop::array::uniform3(corner), 1..60)
}

/// The state and the vertices of a depth-tested draw, either opaque or blended.
fn layer(canvas: &Canvas, triangles: &[[TestVertex; 3]], is_blended: bool) -> (FixedFunctionState, Memory) {
    let vertex = |&(at, depth, color): &TestVertex| canvas.vertex(at, depth, 1.0 + color[0], color);
    let vertices: Vec<Vertex> = triangles.iter().flatten().map(vertex).collect();
    let mut state = canvas.state();
    state.depth.test = Some(CompareOp::LESS);
    state.depth.write = !is_blended;
    state.color_blend.attachments[0].blend =
        is_blended.then_some(blend(BlendFactor::ONE, BlendFactor::ONE_MINUS_SRC_ALPHA));
    (state, Memory::leak_copy(&vertices))
}

/// A storage buffer at every binding.
struct OneBuffer(Memory);

impl Resources for OneBuffer {
    fn buffer(&self, _: DescriptorLocation) -> Option<Memory> {
        Some(self.0)
    }

    fn image(&self, _: DescriptorLocation) -> Option<&View> {
        None
    }

    fn sampler(&self, _: DescriptorLocation) -> Option<&Sampler> {
        None
    }

    fn push_constants(&self) -> &[u8] {
        &[]
    }
}

#[test]
fn atomics_of_two_draws_run_tile_by_tile_on_any_number_of_threads() {
    let canvas = Canvas::new(Format::R8G8B8A8_UNORM, SIZE, 1);
    let corners = [[0.0, 0.0], [400.0, 0.0], [0.0, 400.0]];
    let covering = Memory::leak_copy(&corners.map(|at| canvas.vertex(at, 0.5, 1.0, [1.0; 4])));
    let fragments = 2 * (SIZE[0] * SIZE[1]) as usize;
    let lists = Mutex::new(Vec::new());
    canvas.render_on_all_isas(|isa| {
        let list = Memory::leak(8 + 8 * fragments);
        lists.lock().unwrap().push(list);
        let draw = |shader| Draw {
            resources: Arc::new(OneBuffer(list)),
            ..canvas.draw(isa, shader, canvas.state(), covering)
        };
        ["simple", "listed", "simple", "listed", "simple"].map(draw).into()
    });
    let lists = lists.into_inner().unwrap();
    assert!(lists.iter().all(|list| list.to_vec() == lists[0].to_vec()));
    assert_eq!(lists[0].load(0), Some(fragments as u32));
    let tile_of = |entry| lists[0].load::<[f32; 2]>(8 + 8 * entry).map(|[x, y]| [y as u32 / 64, x as u32 / 64]);
    assert!((0..fragments).map(tile_of).is_sorted());
}

proptest! {
    #![proptest_config(seeded_config(32))]

    #[test]
    fn adjacent_triangles_cover_every_sample_exactly_once(
        cells in prop_oneof![2usize..12, 12usize..90],
        nodes in prop::collection::vec(node(), 997),
        margin in prop_oneof![Just(1f32), 1f32..500.0, 2e4f32..1e5],
        snap_to_pixel_centers: bool,
        samples in prop::sample::select(&[1, 1, 2, 4, 8][..]),
    ) {
        let canvas = Canvas::new(Format::R8_UNORM, SIZE, samples);
        let vertices = Memory::leak_copy(&grid(&canvas, cells, &nodes, margin, snap_to_pixel_centers));
        let mut additive_state = canvas.state();
        additive_state.color_blend.attachments[0].blend = Some(blend(BlendFactor::ONE, BlendFactor::ONE));

        let hits = canvas.render_on_all_isas(|isa| vec![canvas.draw(isa, "simple", additive_state.clone(), vertices)]);
        prop_assert_eq!(hits.iter().enumerate().find(|(_, hits)| **hits != 1), None);
    }

    /// The `slow_path` shader gives the same color as `simple`, but forces shading in whole 2x2 quads, and turns off
    /// early depth writes and hidden-surface removal.
    #[test]
    fn fast_paths_change_no_byte(
        layers in prop::collection::vec((triangles(), any::<bool>()), 1..5),
        samples in prop::sample::select(&[1, 4][..]),
    ) {
        let canvas = Canvas::new(Format::R8G8B8A8_UNORM, SIZE, samples);
        let layers: Vec<_> = layers.iter().map(|(corners, is_blended)| layer(&canvas, corners, *is_blended)).collect();
        let [fast, slow] = ["simple", "slow_path"].map(|shader| {
            let draw = |isa, (state, vertices): &(FixedFunctionState, Memory)| {
                canvas.draw(isa, shader, state.clone(), *vertices)
            };
            canvas.render_on_all_isas(|isa| layers.iter().map(|layer| draw(isa, layer)).collect())
        });
        prop_assert!(fast == slow);
    }
}
