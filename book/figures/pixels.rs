//! The figures for the chapters on quads, on depth, blending and multisampling, and on tiles.
//!
//! Each `check_*` call compares a figure or table with its stored file in the book. `reference` is a simple scalar
//! renderer to compare the driver with.

use harness::*;
use reference::{BlendFactor, DrawState};

use crate::generated::*;
use crate::scene::*;
use crate::svg::{self, Svg};

#[test]
fn quads() {
    const CELL_SIZE: usize = 36;
    const WIDTH: usize = 12;
    const HEIGHT: usize = 8;
    let corners = [[1.2, 6.8], [4.6, 0.7], [11.3, 5.2]];
    let gpu = Gpu::new();
    let target = gpu.image(RGBA32F, WIDTH as u32, HEIGHT as u32).build();
    draw(&gpu, &target, &gpu.colored_vertex_pipeline(&[&target]), &triangle(&target, corners, BLUE));
    let pixels: Vec<[f32; 4]> = gpu.download(&target);
    let is_covered = |x: usize, y: usize| pixels[y * WIDTH + x] == BLUE;

    let mut svg = Svg::new(CELL_SIZE * WIDTH, CELL_SIZE * HEIGHT);
    for (x, y) in (0..WIDTH * HEIGHT).map(|index| (index % WIDTH, index / WIDTH)) {
        let is_quad_shaded = (0..4).any(|lane| is_covered(x / 2 * 2 + lane % 2, y / 2 * 2 + lane / 2));
        let uncovered_fill = if is_quad_shaded { svg::ORANGE } else { svg::GRAY };
        // The gaps set the quads apart.
        let corner = [x, y].map(|coordinate| CELL_SIZE * coordinate + if coordinate % 2 == 0 { 2 } else { 0 });
        svg.rect(corner, [CELL_SIZE - 2; 2], if is_covered(x, y) { svg::BLUE } else { uncovered_fill });
        svg.dot([CELL_SIZE * x + CELL_SIZE / 2, CELL_SIZE * y + CELL_SIZE / 2]);
    }
    svg.outline(&corners.map(|corner| corner.map(|pixels| pixels * CELL_SIZE as f32)), "black");
    check_file("quads.svg", svg.finish());
}

#[test]
fn level_of_detail() {
    const TEXTURE_SIZE: u32 = 256;
    const LEVELS: u32 = 9;
    const WIDTH: u32 = 240;
    let gpu = Gpu::new();
    let checkerboard = gpu.image(RGBA8, TEXTURE_SIZE, TEXTURE_SIZE).levels(LEVELS).build();
    let level_colors = gpu.image(RGBA8, TEXTURE_SIZE, TEXTURE_SIZE).levels(LEVELS).build();
    for level in 0..LEVELS {
        let size = TEXTURE_SIZE >> level;
        // Squares of 8 texels. From level 4 on, each texel averages light and dark ones.
        let square = |texel: u32| ((texel % size) << level >> 3) + ((texel / size) << level >> 3);
        let gray = |texel| if level > 3 { 140 } else { [30, 250][square(texel) as usize % 2] };
        let texels: Vec<[u8; 4]> = (0..size * size).map(|texel| [gray(texel); 4]).collect();
        gpu.upload_region(&checkerboard, checkerboard.region(level), &texels);
        let color: [u8; 4] = [[77, 143, 209, 255], [242, 158, 56, 255], [77, 191, 115, 255]][level as usize % 3];
        gpu.upload_region(&level_colors, level_colors.region(level), &vec![color; texels.len()]);
    }
    let linear = vk::SamplerCreateInfo::default().min_filter(vk::Filter::LINEAR).mag_filter(vk::Filter::LINEAR);
    let sampler = gpu.sampler(linear.mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(vk::LOD_CLAMP_NONE));
    // `floor` gives the vertices of a receding ground plane, with texture coordinates in the color.
    let draw_floor = |format, texture: &Image, expression: &str| {
        let target = gpu.image(format, WIDTH, 180).build();
        let set = gpu.descriptor_set(&[Descriptor::combined(texture, sampler)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let shader = format!(
            "layout(binding = 0) uniform sampler2D image; layout(location = 0) in vec4 v;
            layout(location = 0) out vec4 color; void main() {{ color = {expression}; }}"
        );
        let pipeline = gpu.colored_vertex_pipeline(&[&target]).stage(vk::ShaderStageFlags::FRAGMENT, shader);
        gpu.render(&Rendering::new(&[&target]).clear_color(BACKGROUND), |commands| {
            commands.bind_sets(&layout, &[&set]).draw_vertices(&pipeline.layout(&layout), &floor(6.0, 2.0));
        });
        target
    };
    let images = [
        draw_floor(RGBA8, &checkerboard, "textureLod(image, v.xy, 0)"),
        draw_floor(RGBA8, &checkerboard, "texture(image, v.xy)"),
        draw_floor(RGBA8, &level_colors, "texture(image, v.xy)"),
    ];
    check_images("level-of-detail.png", WIDTH, &images.map(|image| gpu.download(&image)));

    let [derivatives, lods] = ["256 * vec4(dFdxCoarse(v.xy), dFdyCoarse(v.xy))", "textureQueryLod(image, v.xy).yyyy"]
        .map(|expression| gpu.download::<[f32; 4]>(&draw_floor(RGBA32F, &checkerboard, expression)));
    let rows = [160, 100, 60, 20].map(|y| {
        let pixel = (y * WIDTH + WIDTH / 2) as usize;
        // Adding 0.0 turns -0.0 into 0.0.
        let [dudx, dvdx, dudy, dvdy] = derivatives[pixel].map(|value| (value * 100.0).round() / 100.0 + 0.0);
        let rho = (dudx * dudx + dvdx * dvdx).max(dudy * dudy + dvdy * dvdy).sqrt();
        format!("(120, {y}) | ({dudx:.2}, {dvdx:.2}) | ({dudy:.2}, {dvdy:.2}) | {rho:.2} | {:.2}", lods[pixel][0])
    });
    check_table("level-of-detail.md", "Pixel | (∂u/∂x, ∂v/∂x) | (∂u/∂y, ∂v/∂y) | ρ | Felsite's λ", rows);
}

#[test]
fn multisampling() {
    const SIZE: [u32; 2] = [32, 24];
    const TABULATED_PIXEL: [u32; 2] = [16, 13];
    let gpu = Gpu::new();
    let resolved = gpu.image(RGBA8, SIZE[0], SIZE[1]).build();
    let layer = |corners: [([f32; 2], f32); 3], color| corners.map(|(at, z)| vertex_at(&resolved, at, z, 1.0, color));
    let vertices = [
        layer([([-1.0, -1.0], 0.9), ([80.0, -1.0], 0.9), ([-1.0, 60.0], 0.9)], [1.0; 4]),
        layer([([2.0, 21.0], 0.5), ([13.0, 1.5], 0.5), ([27.0, 22.5], 0.5)], [0.0, 0.4, 0.8, 1.0]),
        // Half transparent, and tilted so that it passes through the blue triangle.
        layer([([4.0, 9.0], 0.8), ([30.5, 2.0], 0.25), ([29.0, 19.0], 0.2)], [1.0, 0.6, 0.0, 0.5]),
    ];

    let images = [1, 4].map(|samples| {
        let [color, depth] =
            [RGBA8, vk::Format::D32_SFLOAT].map(|format| gpu.image(format, SIZE[0], SIZE[1]).samples(samples).build());
        let mut pipeline = gpu.colored_vertex_pipeline(&[&color, &depth]).depth_test(vk::CompareOp::LESS);
        pipeline.blends[0] = (blend_off().blend_enable(true))
            .src_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
            .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
        let rendering = Rendering::new(&[&color, &depth]);
        let rendering = if samples > 1 { rendering.resolve_to(&resolved) } else { rendering };
        gpu.render(&rendering, |commands| _ = commands.draw_vertices(&pipeline, vertices.as_flattened()));
        gpu.download::<[u8; 4]>(if samples > 1 { &resolved } else { &color })
    });
    check_images("multisampling.png", SIZE[0], &images);

    let mut framebuffer = reference::Framebuffer::new(SIZE, 4);
    let blend = Some([BlendFactor::SrcAlpha, BlendFactor::OneMinusSrcAlpha]);
    let state = DrawState { depth_test: Some(|new, stored| new < stored), depth_write: true, blend, cull: None };
    for triangle in vertices {
        let corners = triangle.map(|vertex| reference::Vertex { position: vertex.position, varyings: vertex.color });
        // `Some` is the fragment shader: it outputs the interpolated color, and never discards.
        framebuffer.draw_triangle(corners, state, Some);
    }
    let rgb = |[r, g, b, _]: [u8; 4]| format!("({r}, {g}, {b})");
    let samples = framebuffer.pixel(TABULATED_PIXEL[0], TABULATED_PIXEL[1]).iter().enumerate();
    let mut rows: Vec<_> =
        samples.map(|(index, sample)| format!("{index} | {:.4} | {}", sample.depth, rgb(sample.color))).collect();
    let from_driver = rgb(images[1][(TABULATED_PIXEL[1] * SIZE[0] + TABULATED_PIXEL[0]) as usize]);
    assert_eq!(from_driver, rgb(framebuffer.resolve(TABULATED_PIXEL[0], TABULATED_PIXEL[1])));
    rows.push(format!("Resolved |  | {from_driver}"));
    check_table("multisampling.md", "Sample | Stored depth | Stored color", rows);
}

#[test]
fn tiles() {
    const SIZE: [u32; 2] = [256, 192];
    let draw_scene = |threads: &str, shader: &str| {
        let gpu = Gpu::builder().setting("FELSITE_THREADS", threads).build();
        let target = gpu.image(RGBA8, SIZE[0], SIZE[1]).build();
        let counter = gpu.buffer(&[0u32]);
        let set = gpu.descriptor_set(&[Descriptor::storage(&counter)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let pipeline = gpu.colored_vertex_pipeline(&[&target]).stage(vk::ShaderStageFlags::FRAGMENT, shader);
        let first = triangle(&target, [[10.0, 180.0], [90.0, 8.0], [220.0, 150.0]], BLUE);
        let second = triangle(&target, [[140.0, 100.0], [245.0, 20.0], [240.0, 120.0]], ORANGE);
        gpu.render(&Rendering::new(&[&target]).clear_color(BACKGROUND), |commands| {
            commands.bind_sets(&layout, &[&set]).draw_vertices(&pipeline.layout(&layout), &[first, second].concat());
        });
        gpu.download::<[u8; 4]>(&target)
    };
    let vertex_colors = "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color;
        void main() { color = tint; }";
    let shading_order = "layout(binding = 0) buffer Counter { uint shaded; }; layout(location = 0) out vec4 color;
        void main() { color = vec4(mix(vec3(0, 0.1, 0.4), vec3(1, 0.8, 0.2), atomicAdd(shaded, 1) / 22000.0), 1); }";
    let mut scene = draw_scene("2", vertex_colors);
    for (index, pixel) in (0u32..).zip(&mut scene) {
        if (index % SIZE[0]).is_multiple_of(64) || (index / SIZE[0]).is_multiple_of(64) {
            *pixel = [60; 4];
        }
    }
    check_images("tiles.png", SIZE[0], &[scene, draw_scene("2", shading_order)]);

    let rows = ["1", "2", "7"].map(|threads| {
        let [left, right] =
            [vertex_colors, shading_order].map(|shader| crc32fast::hash(draw_scene(threads, shader).as_flattened()));
        format!("{threads} | `{left:08x}` | `{right:08x}`")
    });
    check_table("tiles.md", "Threads | CRC-32 of the left image, without its grid | Of the right image", rows);
}
