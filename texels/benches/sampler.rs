//! The cost of one lookup, for the formats and samplers that programs use most.
//!
//! Each case textures a 64x64 tile with a slightly rotated and minified image, in the order that a rasterizer would.
//! The tile moves on each iteration, so that the texels are not all in the L1 cache.
//!
//! A `Register` holds one 32-bit value for each of the `BATCH` (128) lanes of a batch. A lane is one pixel.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lanes::prelude::*;
use texels::{
    AddressMode, CompareOp, Filter, Format, Image, ImageInfo, Lookup, MemoryLayout, Sampler, View, ViewInfo, ViewType,
};
use texels::{TexelCoordinates, ZERO};

const TILE: usize = 64;
const SIZE: u32 = 1024;

/// s, t and a third coordinate for each batch of the tile.
fn tile_coordinates() -> Vec<[Register; 3]> {
    let coordinate = |batch: usize, [ddx, ddy, start]: [f32; 3]| {
        Register::from_fn(|lane| {
            let quad = (batch * BATCH + lane) / 4;
            let x = quad % (TILE / 2) * 2 + lane % 2;
            let y = quad / (TILE / 2) * 2 + lane / 2 % 2;
            (start + (x as f32 * ddx + y as f32 * ddy) / SIZE as f32).to_bits()
        })
    };
    // For each coordinate: its change in texels per pixel in x and in y, and its value at the origin.
    let planes = [[1.3, 0.4, 0.0], [-0.2, 2.1, 0.02], [0.0, 0.1, 0.9]];
    (0..TILE * TILE / BATCH).map(|batch| planes.map(|axis| coordinate(batch, axis))).collect()
}

fn translated(coordinates: &Register, offset: f32) -> Register {
    bytemuck::cast(coordinates.floats().map(|coordinate| coordinate + offset))
}

fn view(view_type: ViewType, format: Format, levels: u32) -> View {
    let layers = if view_type.is_cube() { 6 } else { 1 };
    let layout = MemoryLayout::new(ImageInfo { levels, layers, ..ImageInfo::new_2d(format, SIZE, SIZE) })
        .expect("a small image");
    // These masks keep every f16 and f32 finite and normal.
    let noise = (0..layout.size() as u32 / 4).map(|index| index.wrapping_mul(0x9e37_79b1) & 0x3bff_3bff | 0x3000_3000);
    let image = Image::new(layout, Memory::leak_copy(&noise.collect::<Vec<_>>()));
    View::new(Isa::best(), &image, &ViewInfo::whole(view_type, format)).expect("the whole image")
}

fn sampling(criterion: &mut Criterion) {
    use Format::*;
    let linear = Sampler::new(Filter::Linear);
    let clamped = Sampler { address: [AddressMode::ClampToEdge; 3], ..linear };
    let cases = [
        ("nearest_rgba8", view(ViewType::D2, R8G8B8A8_UNORM, 1), Sampler::new(Filter::Nearest), 0b1111),
        ("bilinear_r8", view(ViewType::D2, R8_UNORM, 1), clamped, 0b1),
        ("bilinear_rgba8", view(ViewType::D2, R8G8B8A8_UNORM, 1), clamped, 0b1111),
        ("bilinear_rgba16f", view(ViewType::D2, R16G16B16A16_SFLOAT, 1), clamped, 0b111),
        ("bilinear_rgba32f", view(ViewType::D2, R32G32B32A32_SFLOAT, 1), clamped, 0b1111),
        ("bilinear_bc1", view(ViewType::D2, BC1_RGB_UNORM_BLOCK, 1), linear, 0b111),
        ("trilinear_rgba8", view(ViewType::D2, R8G8B8A8_UNORM, 10), linear, 0b1111),
        ("trilinear_srgb", view(ViewType::D2, R8G8B8A8_SRGB, 10), linear, 0b111),
        ("trilinear_cube", view(ViewType::Cube, R8G8B8A8_UNORM, 10), linear, 0b111),
        (
            "anisotropic_rgba8",
            view(ViewType::D2, R8G8B8A8_UNORM, 10),
            Sampler { max_anisotropy: 16.0, ..linear },
            0b1111,
        ),
        ("shadow_d16", view(ViewType::D2, D16_UNORM, 1), Sampler { compare: CompareOp::LessOrEqual, ..clamped }, 0b1),
    ];
    let tile = tile_coordinates();
    let mut out = [Register::ZERO; 4];
    let mut group = criterion.benchmark_group("sample");
    group.throughput(Throughput::Elements((TILE * TILE) as u64));
    for (name, view, sampler, channel_mask) in cases {
        group.bench_function(name, |bencher| {
            let mut origins =
                (0..).map(|iteration: u32| [iteration * 3 % 8, iteration / 8 * 5 % 7].map(|step| step as f32 * 0.11));
            bencher.iter(|| {
                let [left, top] = origins.next().expect("endless");
                for [s, t, r] in &tile {
                    let s = &translated(s, left);
                    let t = &translated(t, top);
                    let reference = (sampler.compare != CompareOp::Never).then_some(r);
                    view.sample(
                        &sampler,
                        &Lookup { wanted: channel_mask, reference, ..Lookup::at(&[s, t, r]) },
                        Mask::ALL,
                        &mut out,
                    );
                    black_box(&out);
                }
            })
        });
    }
}

fn fetching(criterion: &mut Criterion) {
    let x = Register::from_fn(|lane| (lane / 4 * 2 + lane % 2) as u32);
    let y = Register::from_fn(|lane| lane as u32 / 2 % 2);
    let position = TexelCoordinates { coordinates: [&x, &y, &ZERO], level: &ZERO, sample: &ZERO };
    let mut out = [Register::ZERO; 4];
    let mut group = criterion.benchmark_group("fetch");
    group.throughput(Throughput::Elements(BATCH as u64));
    for format in [Format::R32_SFLOAT, Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R32G32B32_SFLOAT] {
        let view = view(ViewType::D2, format, 1);
        group.bench_function(format.name(), |bencher| {
            bencher.iter(|| view.fetch(&position, Mask::ALL, black_box(&mut out)))
        });
    }
}

criterion_group!(benches, sampling, fetching);
criterion_main!(benches);
