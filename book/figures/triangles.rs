//! The figures for the chapters on clipping, edge functions and interpolation.
//!
//! Each `check_*` call compares a figure or table with its stored file in the book. `reference` is a simple scalar
//! renderer, whose fixed point has `SUBPIXELS` units per pixel.

use harness::*;
use reference::{Point, SUBPIXELS};

use crate::generated::*;
use crate::scene::*;
use crate::svg::{self, Svg};

#[test]
fn clipping() {
    const SIZE: [u32; 2] = [160, 120];
    let positions = [[-3.0, 3.0, 3.0, 4.0], [3.0, 3.0, 3.0, 4.0], [0.0, -0.75, -1.0, 1.0]];
    let rows = reference::clip_triangle(positions, SIZE).into_iter().map(|vertex| {
        let [x, y, z, w] = vertex.position;
        let [b1, b2] = vertex.barycentrics;
        let point = reference::project(&vertex, SIZE).unwrap().point;
        let [pixel_x, pixel_y] = [point.x, point.y].map(|fixed| fixed as f64 / SUBPIXELS as f64);
        format!("({x}, {y}, {z}, {w}) | ({}, {b1}, {b2}) | ({pixel_x:.2}, {pixel_y:.2})", 1.0 - b1 - b2)
    });
    check_table("clipping.md", "Clip coordinates | Weights of A, B, C | On a 160 × 120 screen", rows);

    let gpu = Gpu::new();
    let target = gpu.image(RGBA8, SIZE[0], SIZE[1]).build();
    let colors = [BLUE, [0.3, 0.75, 0.45, 1.0], ORANGE];
    let vertices = [0, 1, 2].map(|index| Vertex { position: positions[index], color: colors[index] });
    // Depth clamping turns the near and far planes off.
    let images = [vk::TRUE, vk::FALSE].map(|clamp| {
        let pipeline = gpu.colored_vertex_pipeline(&[&target]);
        draw(&gpu, &target, &pipeline.with(|pipeline| pipeline.rasterization.depth_clamp_enable = clamp), &vertices);
        gpu.download(&target)
    });
    check_images("clipping.png", SIZE[0], &images);
}

#[test]
fn edge_functions() {
    const CELL_SIZE: usize = 48;
    const SIZE: usize = 8;
    let [a, b, c, d] = [[1.5, 1.5], [6.5, 1.5], [6.5, 6.5], [1.5, 6.5]];
    let gpu = Gpu::new();
    let target = gpu.image(RGBA32F, SIZE as u32, SIZE as u32).build();
    let vertices = [triangle(&target, [a, b, c], BLUE), triangle(&target, [a, c, d], ORANGE)].concat();
    draw(&gpu, &target, &gpu.colored_vertex_pipeline(&[&target]), &vertices);
    let pixels: Vec<[f32; 4]> = gpu.download(&target);
    let color_name_and_fill = |x: usize, y: usize| match pixels[y * SIZE + x] {
        BLUE => ("blue", svg::BLUE),
        ORANGE => ("orange", svg::ORANGE),
        _ => ("not drawn", svg::GRAY),
    };

    let mut svg = Svg::new(CELL_SIZE * (SIZE + 1) + 10, CELL_SIZE * (SIZE + 1) + 10);
    for y in 0..SIZE {
        svg.text([CELL_SIZE * y + CELL_SIZE * 3 / 2, CELL_SIZE * 2 / 3], "middle", y);
        svg.text([CELL_SIZE * 2 / 3, CELL_SIZE * y + CELL_SIZE * 3 / 2], "middle", y);
        for x in 0..SIZE {
            svg.rect([CELL_SIZE * (x + 1), CELL_SIZE * (y + 1)], [CELL_SIZE; 2], color_name_and_fill(x, y).1);
            svg.dot([CELL_SIZE * x + CELL_SIZE * 3 / 2, CELL_SIZE * y + CELL_SIZE * 3 / 2]);
        }
    }
    let on_figure = |corner: [f32; 2]| corner.map(|pixels| (pixels + 1.0) * CELL_SIZE as f32);
    svg.outline(&[a, b, c].map(on_figure), "black");
    svg.outline(&[a, c, d].map(on_figure), "black");
    for (name, corner) in [("A", a), ("B", b), ("C", c), ("D", d)] {
        let outward = |position: f32| (position + if position < 200.0 { -12.0 } else { 12.0 }) as usize;
        svg.text(on_figure(corner).map(outward), "middle", name);
    }
    check_file("edge-functions.svg", svg.finish());

    let point = |[x, y]: [f32; 2]| Point { x: (x * SUBPIXELS as f32) as i64, y: (y * SUBPIXELS as f32) as i64 };
    let rows = [[4, 2], [2, 4], [3, 1], [6, 3], [3, 3]].map(|[x, y]| {
        let center = [x as f32 + 0.5, y as f32 + 0.5];
        let [ab, bc, ca] = [(a, b), (b, c), (c, a)]
            .map(|(from, to)| reference::edge_function(point(from), point(to), point(center)) / SUBPIXELS.pow(2));
        format!("({x}, {y}) | ({}, {}) | {ab} | {bc} | {ca} | {}", center[0], center[1], color_name_and_fill(x, y).0)
    });
    check_table("edge-functions.md", "Pixel | Center | E(A→B) | E(B→C) | E(C→A) | Felsite drew", rows);
}

#[test]
fn interpolation() {
    let gpu = Gpu::new();
    let fragment_shader = |qualifier: &str, expression: &str| {
        format!(
            "layout(location = 0) {qualifier} in vec4 v; layout(location = 0) out vec4 color;
            void main() {{ color = {expression}; }}"
        )
    };

    let target = gpu.image(RGBA8, 240, 180).build();
    let checkerboard = "vec4(((int(v.x * 8) + int(v.y * 8)) & 1) == 0 ? vec3(0.3, 0.56, 0.82) : vec3(1), 1)";
    let images = ["noperspective", "smooth"].map(|qualifier| {
        let pipeline = gpu.colored_vertex_pipeline(&[&target]);
        let pipeline = pipeline.stage(vk::ShaderStageFlags::FRAGMENT, fragment_shader(qualifier, checkerboard));
        // `floor` gives the vertices of a ground plane that recedes to w = 4.
        draw(&gpu, &target, &pipeline, &floor(4.0, 1.0));
        gpu.download(&target)
    });
    check_images("interpolation.png", 240, &images);

    let target = gpu.image(RGBA32F, 16, 16).build();
    let vertices = [([0.5, 0.5], 1.0, 0.0), ([8.5, 0.5], 4.0, 1.0), ([0.5, 8.5], 1.0, 0.0)]
        .map(|(corner, w, u)| vertex_at(&target, corner, 0.5, w, [u; 4]));
    let [linear, correct] = ["noperspective", "smooth"].map(|qualifier| {
        let shader = fragment_shader(qualifier, "vec4(v.x, gl_FragCoord.w, 0, 0)");
        let pipeline = gpu.colored_vertex_pipeline(&[&target]).stage(vk::ShaderStageFlags::FRAGMENT, shader);
        draw(&gpu, &target, &pipeline, &vertices);
        gpu.download::<[f32; 4]>(&target)
    });
    let rows = [0, 2, 4, 6, 7].map(|x| {
        let [u, one_over_w, ..] = correct[x];
        format!("{x} | {:.3} | {one_over_w:.4} | {:.4} | {u:.4}", linear[x][0], u * one_over_w)
    });
    check_table("interpolation.md", "Pixel | λ1 | 1/w | u/w | u", rows);
}
