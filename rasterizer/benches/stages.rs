//! Times triangle setup and blending on one thread, with trivial shaders.
//!
//! A `Canvas` is the tests' set of render targets. Its `vertex` takes a pixel position, depth, w and color.

#[path = "../tests/support/mod.rs"]
mod support;

use ash::vk::{BlendFactor, CompareOp, CullModeFlags};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lanes::{Isa, Memory};
use rasterizer::{FixedFunctionState, Rasterizer};
use support::{Canvas, Vertex, blend};
use texels::Format;

const SIZE: u32 = 512;

/// Squares of `side` pixels, two triangles each, that cover the canvas `layers` times.
fn squares(canvas: &Canvas, side: u32, layers: u32) -> Vec<Vertex> {
    let squares_per_row = SIZE / side;
    let square = |index: u32| {
        let corner = |[x, y]: [u32; 2]| {
            [(index % squares_per_row + x) * side, (index / squares_per_row % squares_per_row + y) * side]
                .map(|pixel| pixel as f32)
        };
        [[0, 0], [1, 0], [0, 1], [0, 1], [1, 0], [1, 1]]
            .map(|offset| canvas.vertex(corner(offset), 0.5, 1.0, [0.2, 0.3, 0.4, 0.5]))
    };
    (0..squares_per_row * squares_per_row * layers).flat_map(square).collect()
}

fn bench_draw(
    criterion: &mut Criterion,
    name: &str,
    throughput_elements: usize,
    canvas: &Canvas,
    state: FixedFunctionState,
    vertices: &[Vertex],
) {
    let isa = Isa::best();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let draw = canvas.draw(isa, "simple", state, Memory::leak_copy(vertices));
    let mut rasterizer = Rasterizer::new(isa);
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(throughput_elements as u64));
    group.bench_function(format!("{isa:?}"), |bencher| {
        bencher.iter(|| pool.install(|| canvas.render(&mut rasterizer, [draw.clone()])))
    });
}

/// Throughput is in triangles, of two pixels each.
fn setup(criterion: &mut Criterion) {
    let canvas = Canvas::new(Format::R8G8B8A8_UNORM, [SIZE; 2], 1);
    let vertices = squares(&canvas, 2, 1);
    for (name, cull_mode, test) in [
        ("setup, culled", CullModeFlags::FRONT_AND_BACK, CompareOp::LESS),
        ("setup, hidden", CullModeFlags::NONE, CompareOp::GREATER),
        ("setup, shaded", CullModeFlags::NONE, CompareOp::LESS),
    ] {
        let mut state = canvas.state();
        state.rasterization.cull_mode = cull_mode;
        state.depth.test = Some(test);
        state.depth.write = true;
        bench_draw(criterion, name, vertices.len() / 3, &canvas, state, &vertices);
    }
}

/// Throughput is in pixels.
fn blending(criterion: &mut Criterion) {
    const LAYERS: u32 = 8;
    for format in [Format::R8G8B8A8_UNORM, Format::B8G8R8A8_SRGB, Format::R16G16B16A16_SFLOAT] {
        let canvas = Canvas::new(format, [SIZE; 2], 1);
        let mut state = canvas.state();
        state.color_blend.attachments[0].blend = Some(blend(BlendFactor::ONE, BlendFactor::ONE_MINUS_SRC_ALPHA));
        let name = format!("blend, {}", format.name());
        bench_draw(criterion, &name, (SIZE * SIZE * LAYERS) as usize, &canvas, state, &squares(&canvas, SIZE, LAYERS));
    }
}

criterion_group!(benches, setup, blending);
criterion_main!(benches);
