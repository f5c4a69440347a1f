//! Coverage, culling, clipping and interpolation.
//!
//! Expected coverage comes from integer edge functions with the top-left fill rule, and expected attributes from
//! barycentric coordinates.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `full_screen_triangle` takes a depth and a color. `vertex_at` takes pixel coordinates. `coverage` gives, for each
//! pixel, whether it was drawn to.

use harness::*;

use crate::support::*;

/// Positions are multiples of 1/16 pixel: Vulkan guarantees 4 bits of sub-pixel precision.
const SUBPIXELS: i64 = 16;

type Point = [i64; 2];

fn vertex(point: Point) -> Vertex {
    vertex_at(point.map(|steps| steps as f32 / SUBPIXELS as f32))
}

/// The edge function: twice the signed area of the triangle. Positive when `a`, `b`, `c` run clockwise on the screen.
fn twice_area(a: Point, b: Point, c: Point) -> i64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Whether the triangle covers the center of pixel (x, y), by the top-left rule.
fn covers([a, mut b, mut c]: [Point; 3], x: u32, y: u32) -> bool {
    if twice_area(a, b, c) < 0 {
        std::mem::swap(&mut b, &mut c);
    }
    let center = [x, y].map(|pixel| i64::from(pixel) * SUBPIXELS + SUBPIXELS / 2);
    let inside = |from: Point, to: Point| {
        let top_or_left = to[1] < from[1] || to[1] == from[1] && to[0] > from[0];
        twice_area(from, to, center) + i64::from(top_or_left) > 0
    };
    twice_area(a, b, c) != 0 && inside(a, b) && inside(b, c) && inside(c, a)
}

/// Random points whose coordinates are multiples of `step` sixteenths of a pixel.
fn random_points(count: usize, step: i64) -> Vec<Point> {
    let mut random = Random(step as u64);
    (0..count)
        .map(|_| [(); 2].map(|()| i64::from(random.below((i64::from(SIZE) * SUBPIXELS / step) as u32)) * step))
        .collect()
}

/// Draws `points` with additive blending, and compares each pixel with the number of `triangles` that cover it.
fn assert_overdraw(points: &[Point], triangles: &[[Point; 3]], edit: impl FnOnce(&mut PipelineBuilder)) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA32F);
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).with(|state| state.blends = vec![additive()]).with(edit);
    let vertices: Vec<_> = points.iter().map(|point| vertex(*point)).collect();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw_vertices(&pipeline, &vertices));
    let overdraw = per_pixel(|x, y| [triangles.iter().filter(|triangle| covers(**triangle, x, y)).count() as f32; 4]);
    assert_close(&gpu.download(&target), &overdraw, 0.01);
}

fn fill_rule(step: i64) {
    let points = random_points(600, step);
    assert_overdraw(&points, points.as_chunks().0, |_| {});
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(fill_rule { sixteenths(1), quarters(4), edges_through_centers(8), });

/// Draws 24 vertices, which make `count` triangles. `corners` gives the vertex indices of each.
fn topology(topology: vk::PrimitiveTopology, count: usize, corners: fn(usize) -> [usize; 3]) {
    let points = random_points(24, 2);
    let triangles: Vec<_> = (0..count).map(|number| corners(number).map(|index| points[index])).collect();
    // Culling shows whether each triangle has the right winding.
    let clockwise: Vec<_> = triangles.into_iter().filter(|&[a, b, c]| twice_area(a, b, c) > 0).collect();
    assert_overdraw(&points, &clockwise, |state| {
        state.input_assembly.topology = topology;
        state.rasterization.cull_mode = vk::CullModeFlags::FRONT;
    });
}

cases!(topology {
    list(vk::PrimitiveTopology::TRIANGLE_LIST, 8, |i| [3 * i, 3 * i + 1, 3 * i + 2]),
    strip(vk::PrimitiveTopology::TRIANGLE_STRIP, 22, |i| [i, i + 1 + i % 2, i + 2 - i % 2]),
    fan(vk::PrimitiveTopology::TRIANGLE_FAN, 22, |i| [i + 1, i + 2, 0]),
    list_with_adjacency(vk::PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY, 4, |i| [6 * i, 6 * i + 2, 6 * i + 4]),
});

/// `survives` says from a triangle's signed area whether it is drawn.
fn culling(front: vk::FrontFace, mode: vk::CullModeFlags, survives: fn(i64) -> bool) {
    let points = random_points(60, 1);
    let kept: Vec<_> =
        points.as_chunks().0.iter().copied().filter(|&[a, b, c]| survives(twice_area(a, b, c))).collect();
    assert_overdraw(&points, &kept, |state| {
        state.rasterization = state.rasterization.front_face(front).cull_mode(mode)
    });
}

cases!(culling {
    back_of_clockwise(vk::FrontFace::CLOCKWISE, vk::CullModeFlags::BACK, |area| area > 0),
    front_of_clockwise(vk::FrontFace::CLOCKWISE, vk::CullModeFlags::FRONT, |area| area < 0),
    back_of_counter_clockwise(vk::FrontFace::COUNTER_CLOCKWISE, vk::CullModeFlags::BACK, |area| area < 0),
    both(vk::FrontFace::CLOCKWISE, vk::CullModeFlags::FRONT_AND_BACK, |_| false),
});

fn covered_region(vertices: &[Vertex], edit: fn(&mut PipelineBuilder), inside: fn(u32, u32) -> bool) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).with(edit);
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw_vertices(&pipeline, vertices));
    assert_same(&coverage(&gpu, &target), &per_pixel(inside));
}

/// Covers the canvas with a depth that runs from -0.5 at the left edge to 1.5 at the right.
fn depth_ramp() -> [Vertex; 3] {
    full_screen_triangle(0.0, [1.0; 4])
        .map(|Vertex { position: [x, y, _, w], color }| Vertex { position: [x, y, x + 0.5, w], color })
}

fn as_lines(state: &mut PipelineBuilder) {
    state.input_assembly.topology = vk::PrimitiveTopology::LINE_LIST;
}

fn as_points(state: &mut PipelineBuilder) {
    state.input_assembly.topology = vk::PrimitiveTopology::POINT_LIST;
}

const CLIP_AT_CENTER: &str = "layout(location = 0) in vec4 position; layout(location = 0) out vec4 tint;
    out float gl_ClipDistance[2];
    void main() { gl_Position = position; tint = vec4(1); gl_ClipDistance = float[](position.x, -position.y); }";

cases!(covered_region {
    scissor(
        &full_screen_triangle(0.5, [1.0; 4]),
        |state| state.scissors[0] = vk::Rect2D { offset: vk::Offset2D { x: 3, y: 7 }, extent: vk::Extent2D { width: 9, height: 2 } },
        |x, y| (3..12).contains(&x) && (7..9).contains(&y)
    ),
    viewport(
        &full_screen_triangle(0.5, [1.0; 4]),
        |state| state.viewports[0] = state.viewports[0].x(4.0).width(8.0),
        |x, _| (4..12).contains(&x)
    ),
    flipped_viewport(
        &[vertex_at([-64.0, 8.0]), vertex_at([96.0, 8.0]), vertex_at([16.0, -100.0])],
        |state| state.viewports[0] = state.viewports[0].y(32.0).height(-32.0),
        |_, y| y >= 24
    ),
    far_outside_the_viewport(&[vertex_at([-1e6, -1e6]), vertex_at([3e6, -1e6]), vertex_at([-1e6, 3e6])], |_| {}, |_, _| true),
    near_and_far_planes(&depth_ramp(), |_| {}, |x, _| (8..24).contains(&x)),
    depth_clamp(&depth_ramp(), |state| state.rasterization.depth_clamp_enable = vk::TRUE, |_, _| true),
    clip_distances(
        &full_screen_triangle(0.5, [1.0; 4]),
        |state| *state = state.clone().stage(vk::ShaderStageFlags::VERTEX, CLIP_AT_CENTER),
        |x, y| x >= 16 && y < 16
    ),
    rasterizer_discard(&full_screen_triangle(0.5, [1.0; 4]), |state| state.rasterization.rasterizer_discard_enable = vk::TRUE, |_, _| false),
    points(&[vertex_at([3.5, 4.5]), vertex_at([20.25, 30.75])], as_points, |x, y| [(3, 4), (20, 30)].contains(&(x, y))),
    horizontal_line(&[vertex_at([-4.0, 6.5]), vertex_at([40.0, 6.5])], as_lines, |_, y| y == 6),
    vertical_line(&[vertex_at([9.5, 40.0]), vertex_at([9.5, -4.0])], as_lines, |x, _| x == 9),
    wide_line(
        &[vertex_at([-4.0, 6.5]), vertex_at([40.0, 6.5])],
        |state| {
            as_lines(state);
            state.rasterization.line_width = 3.0;
        },
        |_, y| (5..8).contains(&y)
    ),
});

/// `weigh` turns screen-space barycentrics and each vertex's `w` into the weights of the vertices.
fn interpolation(qualifier: &str, weigh: fn([f32; 3], [f32; 3]) -> [f32; 3]) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA32F);
    let w = [1.0, 4.0, 2.5];
    let mut vertices = full_screen_triangle(0.5, [0.0; 4]);
    for (corner, vertex) in vertices.iter_mut().enumerate() {
        vertex.position = vertex.position.map(|coordinate| coordinate * w[corner]);
        vertex.color[corner] = 1.0;
    }
    let fragment = COLOR_FRAGMENT_SHADER.replacen("in vec4", &format!("{qualifier} in vec4"), 1);
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).stage(vk::ShaderStageFlags::FRAGMENT, fragment);
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw_vertices(&pipeline, &vertices));
    let expected = per_pixel(|x, y| {
        let [u, v] = [x, y].map(|pixel| (pixel as f32 + 0.5) / (2 * SIZE) as f32);
        let [a, b, c] = weigh([1.0 - u - v, u, v], w);
        [a, b, c, 0.0].map(|weight| weight / (a + b + c))
    });
    assert_close(&gpu.download(&target), &expected, 1e-4);
}

cases!(interpolation {
    perspective("smooth", |screen, w| [0, 1, 2].map(|corner| screen[corner] / w[corner])),
    linear("noperspective", |screen, _| screen),
    flat("flat", |_, _| [1.0, 0.0, 0.0]),
});
