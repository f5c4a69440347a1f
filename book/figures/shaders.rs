//! The figures for the chapters on compiling and running shaders, and on hardware.
//!
//! Each `check_*` call compares a figure or table with its stored file in the book.

use harness::*;
use lanes::Isa;
use spirv_interp::{CompileOptions, EntryPoint, Module, Stage};

use crate::generated::*;
use crate::scene::*;
use crate::svg::{self, Svg};

#[test]
fn spirv_to_ssa() {
    let wgsl = naga::front::wgsl::parse_str(include_str!("example.wgsl")).unwrap();
    let info = naga::valid::Validator::new(Default::default(), Default::default()).validate(&wgsl).unwrap();
    let module = Module::parse(&naga::back::spv::write_vec(&wgsl, &info, &Default::default(), None).unwrap()).unwrap();
    let entry_point = EntryPoint::new(Stage::Fragment, "main");
    let listings = module.listings(&entry_point, CompileOptions::new(Isa::best())).unwrap();
    // A listing is the shader's code as text, after the compiler pass that its `after` field names.
    let [scalar_ir, ssa, .., optimized, bytecode] = &listings[..] else { panic!("too few listings") };
    for (name, listing) in [("scalar-ir", scalar_ir), ("ssa", ssa), ("optimized", optimized), ("bytecode", bytecode)] {
        check_file(&format!("listing-{name}.txt"), &listing.text);
    }

    let mut svg = Svg::new(640, 50 + 26 * listings.len());
    svg.text([240, 18], "start", "Lines in the listing after each pass");
    for (row, listing) in listings.iter().enumerate() {
        let lines = listing.text.lines().count();
        let width = 340 * lines / scalar_ir.text.lines().count().max(ssa.text.lines().count());
        svg.text([230, 48 + 26 * row], "end", listing.after);
        svg.rect([240, 36 + 26 * row], [width, 22], svg::BLUE);
        svg.text([246 + width, 48 + 26 * row], "start", lines);
    }
    check_file("passes.svg", svg.finish());
}

#[test]
fn execution_masks() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32; 64]);
    gpu.compute(include_str!("collatz.comp"), &[Descriptor::storage(&buffer)], 1);
    // The shader stores the execution mask of each iteration of its loop.
    let masks: Vec<u32> = buffer.read().into_iter().take_while(|&mask| mask != 0).collect();

    let mut svg = Svg::new(600, 60 + 18 * masks.len());
    svg.text([100, 25], "end", "starting n");
    for lane in 0..16 {
        svg.text([124 + 28 * lane, 25], "middle", lane + 1);
    }
    for (iteration, mask) in masks.iter().enumerate() {
        svg.text([100, 49 + 18 * iteration], "end", format!("iteration {iteration}"));
        for lane in 0..16 {
            let fill = if mask >> lane & 1 == 1 { svg::BLUE } else { svg::GRAY };
            svg.rect([110 + 28 * lane, 40 + 18 * iteration], [28, 18], fill);
        }
    }
    check_file("execution-masks.svg", svg.finish());

    let active: u32 = masks.iter().map(|mask| mask.count_ones()).sum();
    let slots = 16 * masks.len() as u32;
    let row = format!("{} | {slots} | {active} | {}%", masks.len(), (100 * active + slots / 2) / slots);
    check_table(
        "execution-masks.md",
        "Iterations | Lane slots (16 × iterations) | Active lane slots | Utilization",
        [row],
    );
}

#[test]
fn hardware() {
    const WIDTH: usize = 192;
    const HEIGHT: usize = 144;
    const MAX_ITERATIONS: u32 = 100;
    let mandelbrot = format!(
        "layout(location = 0) out uint iterations;
        void main() {{
            vec2 c = gl_FragCoord.xy / 64 - vec2(2.125, 1.125), z = vec2(0);
            for (iterations = 0; iterations < {MAX_ITERATIONS} && dot(z, z) < 4; iterations++)
                z = vec2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c;
        }}"
    );
    let gpu = Gpu::new();
    let target = gpu.image(vk::Format::R32_UINT, WIDTH as u32, HEIGHT as u32).build();
    gpu.draw_full_screen(&target, mandelbrot, &[]);
    let iterations: Vec<u32> = gpu.download(&target);

    // Each pixel occupies its lane for as long as the slowest pixel of its block runs.
    let lane_slots = |[width, height]: [usize; 2]| -> Vec<u32> {
        let slowest_around = |pixel: usize| {
            let corner = pixel / WIDTH / height * height * WIDTH + pixel % WIDTH / width * width;
            (0..width * height).map(|lane| iterations[corner + lane / width * WIDTH + lane % width]).max().unwrap()
        };
        (0..WIDTH * HEIGHT).map(slowest_around).collect()
    };
    let useful_slots: u32 = iterations.iter().sum();
    let rows = [[2, 2], [4, 4], [8, 4], [8, 8], [64, 1]].map(|[width, height]| {
        let slots: u32 = lane_slots([width, height]).iter().sum();
        format!("{} | {width} × {height} | {slots} | {}%", width * height, (100 * useful_slots + slots / 2) / slots)
    });
    check_table("hardware.md", "Lanes | Pixels | Lane slots | Utilization", rows);

    let tint_white = |color: [f32; 4], count: u32| {
        color.map(|channel| (255.0 * (1.0 + (channel - 1.0) * (count as f32 / MAX_ITERATIONS as f32).sqrt())) as u8)
    };
    let busy = iterations.iter().map(|&count| tint_white(BLUE, count)).collect();
    let idle =
        lane_slots([8, 8]).iter().zip(&iterations).map(|(slots, used)| tint_white(ORANGE, slots - used)).collect();
    check_images("hardware.png", WIDTH as u32, &[busy, idle]);
}
