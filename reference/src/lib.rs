//! The reference rasterizer: clip-space triangles in, blended samples out.
//!
//! It is scalar and single-threaded, depends on no other crate, and is meant to be read from top to bottom. Start at
//! [`Framebuffer::draw_triangle`]; each step that it names follows it, in order. The driver's SIMD rasterizer must give
//! the same bytes, which `rasterizer/tests/reference.rs` checks on random scenes. That is why the order of the
//! floating-point operations matters here.
//!
//! It covers filled triangles, one RGBA8 color attachment, one 32-bit float depth attachment, and a viewport that is
//! the whole framebuffer. As in Vulkan, y points down and depth runs from 0 to 1. The blend modes of
//! `VK_EXT_blend_operation_advanced` are apart, in [`advanced_blend`].

#![forbid(unsafe_code)]

pub mod advanced_blend;

// ANCHOR: vertex
/// What a vertex shader outputs.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    /// Clip coordinates (x, y, z, w).
    pub position: [f32; 4],
    /// Four values that are interpolated for the fragment shader, such as a color.
    pub varyings: [f32; 4],
}
// ANCHOR_END: vertex

/// The fixed-function state of a draw. The default culls nothing, tests nothing and does not blend.
#[derive(Clone, Copy, Debug, Default)]
pub struct DrawState {
    /// Triangles that have this winding on the screen are dropped.
    pub cull: Option<Winding>,
    /// Takes the new depth and the stored one, and says whether the sample passes.
    pub depth_test: Option<fn(f32, f32) -> bool>,
    /// Has no effect without a depth test.
    pub depth_write: bool,
    /// The source factor and the destination factor.
    pub blend: Option<[BlendFactor; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Winding {
    Clockwise,
    CounterClockwise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlendFactor {
    Zero,
    One,
    SrcAlpha,
    OneMinusSrcAlpha,
    DstColor,
}

/// What the framebuffer stores for one sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub color: [u8; 4],
    pub depth: f32,
}

pub struct Framebuffer {
    size: [u32; 2],
    sample_offsets: Vec<Point>,
    /// Row by row; the samples of one pixel are adjacent.
    samples: Vec<Sample>,
}

impl Framebuffer {
    /// A framebuffer that is cleared to transparent black and a depth of 1.
    pub fn new(size: [u32; 2], sample_count: usize) -> Framebuffer {
        let cleared = Sample { color: [0; 4], depth: 1.0 };
        let samples = vec![cleared; size[0] as usize * size[1] as usize * sample_count];
        Framebuffer { size, sample_offsets: standard_sample_offsets(sample_count), samples }
    }

    /// The samples of one pixel.
    pub fn pixel(&self, x: u32, y: u32) -> &[Sample] {
        &self.samples[self.first_sample(x, y)..][..self.sample_offsets.len()]
    }

    fn first_sample(&self, x: u32, y: u32) -> usize {
        (y as usize * self.size[0] as usize + x as usize) * self.sample_offsets.len()
    }

    // ANCHOR: draw_triangle
    /// Draws one triangle. `shader` takes the interpolated varyings, and returns a color, or `None` to discard.
    pub fn draw_triangle(&mut self, vertices: [Vertex; 3], state: DrawState, shader: impl FragmentShader) {
        // 1. Clip. What remains is a convex polygon.
        let polygon = clip_triangle(vertices.map(|vertex| vertex.position), self.size);

        // 2. Project it to the screen, and split it into a fan of triangles.
        let projected: Option<Vec<_>> = polygon.iter().map(|vertex| project(vertex, self.size)).collect();
        let Some(corners) = projected else { return };
        let fan: Vec<_> = (2..corners.len()).map(|i| [corners[0], corners[i - 1], corners[i]]).collect();

        // 3. Cull by the sign of the area.
        let area: i64 = fan.iter().map(twice_signed_area).sum();
        if state.cull == Some(if area > 0 { Winding::Clockwise } else { Winding::CounterClockwise }) {
            return;
        }

        // 4. Rasterize. Snapping can flip a sliver of the fan onto its neighbors, so such a sliver is skipped.
        for triangle in fan {
            if twice_signed_area(&triangle).signum() * area.signum() > 0 {
                self.rasterize(triangle, &vertices, state, &shader);
            }
        }
    }
    // ANCHOR_END: draw_triangle

    // ANCHOR: rasterize
    fn rasterize(
        &mut self,
        triangle: [ScreenVertex; 3],
        vertices: &[Vertex; 3],
        state: DrawState,
        shader: &impl FragmentShader,
    ) {
        let corners = triangle.map(|corner| corner.point);
        let planes = TrianglePlanes::new(&triangle);
        for y in pixel_range(corners.map(|corner| corner.y), self.size[1]) {
            for x in pixel_range(corners.map(|corner| corner.x), self.size[0]) {
                // The shader runs once for each pixel, at its center, however many samples are covered.
                let center = PIXEL_CENTER.in_pixel(x, y);
                let Some(color) = shader(interpolate(vertices, planes.barycentrics(center))) else { continue };

                // Coverage, the depth test and blending apply to each sample.
                let first_sample = self.first_sample(x, y);
                for (index, offset) in self.sample_offsets.iter().enumerate() {
                    let position = offset.in_pixel(x, y);
                    if covers(corners, position) {
                        merge(&mut self.samples[first_sample + index], color, planes.depth.at(position), state);
                    }
                }
            }
        }
    }
    // ANCHOR_END: rasterize

    // ANCHOR: resolve
    /// The multisample resolve: the average of a pixel's samples, with halves rounded up.
    pub fn resolve(&self, x: u32, y: u32) -> [u8; 4] {
        let samples = self.pixel(x, y);
        std::array::from_fn(|channel| {
            let sum: usize = samples.iter().map(|sample| usize::from(sample.color[channel])).sum();
            ((sum + samples.len() / 2) / samples.len()) as u8
        })
    }
    // ANCHOR_END: resolve
}

/// A function from the interpolated varyings to a color, or to `None` for a discarded fragment.
pub trait FragmentShader: Fn([f32; 4]) -> Option<[f32; 4]> {}

impl<F: Fn([f32; 4]) -> Option<[f32; 4]>> FragmentShader for F {}

// ---- Clipping ----

/// The least and greatest framebuffer x and y, in pixels, that a triangle may reach before it is clipped at the sides.
const GUARD_BAND: [f32; 2] = [-8191.0, 24575.0];

// ANCHOR: clip
/// A vertex of the clipped polygon.
#[derive(Clone, Copy, Debug)]
pub struct ClipVertex {
    pub position: [f64; 4],
    /// Its barycentric coordinates (b1, b2) in the original triangle; b0 = 1 - b1 - b2.
    pub barycentrics: [f64; 2],
}

/// The Sutherland-Hodgman algorithm: for each plane in turn, walk around the polygon and keep what is inside.
pub fn clip_triangle(positions: [[f32; 4]; 3], framebuffer_size: [u32; 2]) -> Vec<ClipVertex> {
    let mut polygon = Vec::new();
    for (position, barycentrics) in positions.into_iter().zip([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]) {
        polygon.push(ClipVertex { position: position.map(f64::from), barycentrics });
    }
    for plane in clip_planes(framebuffer_size) {
        let distance = |vertex: &ClipVertex| (0..4).map(|i| plane[i] * vertex.position[i]).sum::<f64>();
        // Always from the inside out, so that two triangles with a common edge compute the same bits.
        let intersection = |inside: &ClipVertex, outside: &ClipVertex| {
            let t = distance(inside) / (distance(inside) - distance(outside));
            ClipVertex {
                position: lerp(inside.position, outside.position, t),
                barycentrics: lerp(inside.barycentrics, outside.barycentrics, t),
            }
        };
        let mut clipped = Vec::new();
        for (index, from) in polygon.iter().enumerate() {
            let to = &polygon[(index + 1) % polygon.len()];
            match (distance(from) >= 0.0, distance(to) >= 0.0) {
                (true, true) => clipped.push(*from),
                (true, false) => clipped.extend([*from, intersection(from, to)]),
                (false, true) => clipped.push(intersection(to, from)),
                (false, false) => {}
            }
        }
        polygon = clipped;
    }
    polygon
}
// ANCHOR_END: clip

// ANCHOR: clip_planes
/// A position is inside a plane if their dot product is not negative.
fn clip_planes(framebuffer_size: [u32; 2]) -> [[f64; 4]; 6] {
    // The edges of the guard band, in normalized device coordinates.
    let [[left, right], [top, bottom]] = framebuffer_size.map(|size| {
        let half = f64::from(size) / 2.0;
        GUARD_BAND.map(|edge| (f64::from(edge) - half) / half)
    });
    [
        [0.0, 0.0, 1.0, 0.0],     // near:   z >= 0
        [0.0, 0.0, -1.0, 1.0],    // far:    z <= w
        [1.0, 0.0, 0.0, -left],   // left:   x >= left * w
        [-1.0, 0.0, 0.0, right],  // right:  x <= right * w
        [0.0, 1.0, 0.0, -top],    // top:    y >= top * w
        [0.0, -1.0, 0.0, bottom], // bottom: y <= bottom * w
    ]
}
// ANCHOR_END: clip_planes

fn lerp<const N: usize>(from: [f64; N], to: [f64; N], t: f64) -> [f64; N] {
    std::array::from_fn(|i| from[i] + (to[i] - from[i]) * t)
}

// ---- Projection ----

// ANCHOR: project
/// Screen positions are fixed-point numbers with 8 fractional bits.
pub const SUBPIXELS: i64 = 256;

/// A position in the framebuffer, in 1/256 of a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub x: i64,
    pub y: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct ScreenVertex {
    pub point: Point,
    pub depth: f32,
    pub one_over_w: f32,
    /// (b1, b2) in the triangle before clipping.
    pub barycentrics: [f32; 2],
}

/// Perspective division, the viewport transform, and snapping. `None` for a vertex at the eye or at infinity.
pub fn project(vertex: &ClipVertex, framebuffer_size: [u32; 2]) -> Option<ScreenVertex> {
    let [x, y, z, w] = vertex.position.map(|coordinate| coordinate as f32);
    if !vertex.position.iter().all(|coordinate| coordinate.is_finite()) || w <= 0.0 {
        return None;
    }
    let to_screen = |clip: f32, size: u32| {
        let half = size as f32 * 0.5;
        let pixels = (clip / w * half + half).clamp(GUARD_BAND[0], GUARD_BAND[1]);
        (pixels * SUBPIXELS as f32).round_ties_even() as i64
    };
    Some(ScreenVertex {
        point: Point { x: to_screen(x, framebuffer_size[0]), y: to_screen(y, framebuffer_size[1]) },
        depth: z / w,
        one_over_w: 1.0 / w,
        barycentrics: vertex.barycentrics.map(|b| b as f32),
    })
}
// ANCHOR_END: project

// ---- Coverage ----

const PIXEL_CENTER: Point = Point { x: SUBPIXELS / 2, y: SUBPIXELS / 2 };

impl Point {
    /// Takes `self` as an offset from the top left corner of pixel (x, y).
    pub fn in_pixel(self, x: u32, y: u32) -> Point {
        Point { x: i64::from(x) * SUBPIXELS + self.x, y: i64::from(y) * SUBPIXELS + self.y }
    }
}

// ANCHOR: sample_offsets
/// Vulkan's standard sample locations, as offsets from the top left corner of a pixel.
pub fn standard_sample_offsets(sample_count: usize) -> Vec<Point> {
    let sixteenths: &[[i64; 2]] = match sample_count {
        1 => &[[8, 8]],
        2 => &[[12, 12], [4, 4]],
        4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
        8 => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        _ => panic!("the sample count is {sample_count}, but must be 1, 2, 4 or 8"),
    };
    sixteenths.iter().map(|[x, y]| Point { x: x * SUBPIXELS / 16, y: y * SUBPIXELS / 16 }).collect()
}
// ANCHOR_END: sample_offsets

/// One axis of a triangle's bounding box, in pixels, limited to the framebuffer.
fn pixel_range([a, b, c]: [i64; 3], size: u32) -> std::ops::Range<u32> {
    let first = a.min(b).min(c).div_euclid(SUBPIXELS);
    let last = a.max(b).max(c).div_euclid(SUBPIXELS);
    first.clamp(0, size.into()) as u32..(last + 1).clamp(0, size.into()) as u32
}

// ANCHOR: coverage
/// Pineda's edge function: twice the signed area of the triangle (from, to, p).
/// It is positive on the right of the edge, as seen on the screen when walking from `from` to `to`.
pub fn edge_function(from: Point, to: Point, p: Point) -> i64 {
    (to.x - from.x) * (p.y - from.y) - (to.y - from.y) * (p.x - from.x)
}

/// Whether a triangle of either winding covers the sample at `p`.
pub fn covers([a, b, c]: [Point; 3], p: Point) -> bool {
    // In a clockwise triangle, the inside is on the right of every edge.
    let is_clockwise = edge_function(a, b, c) > 0;
    let edges = if is_clockwise { [(a, b), (b, c), (c, a)] } else { [(a, c), (c, b), (b, a)] };
    edges.into_iter().all(|(from, to)| {
        // The top-left rule: a sample exactly on an edge is covered only if that is a top edge or a left edge.
        let is_top = from.y == to.y && to.x > from.x;
        let is_left = to.y < from.y;
        let value = edge_function(from, to, p);
        value > 0 || (value == 0 && (is_top || is_left))
    })
}
// ANCHOR_END: coverage

/// Positive for a triangle that is clockwise on the screen.
fn twice_signed_area([a, b, c]: &[ScreenVertex; 3]) -> i64 {
    edge_function(a.point, b.point, c.point)
}

// ---- Interpolation ----

// ANCHOR: plane_equation
/// A quantity that is linear on the screen: a(x, y) = a0 + dadx * (x - x0) + dady * (y - y0), with x and y in pixels.
#[derive(Clone, Copy, Debug)]
pub struct PlaneEquation {
    origin: Point,
    pub a0: f32,
    pub dadx: f32,
    pub dady: f32,
}

impl PlaneEquation {
    /// The plane that has the given value at each corner of a triangle, by Cramer's rule.
    pub fn new([p0, p1, p2]: [Point; 3], [a0, a1, a2]: [f32; 3]) -> PlaneEquation {
        // The gradients of the screen-space barycentric coordinates of corners 1 and 2.
        let scale = SUBPIXELS as f32 / edge_function(p0, p1, p2) as f32;
        let gradient1 = [(p2.y - p0.y) as f32 * scale, (p0.x - p2.x) as f32 * scale];
        let gradient2 = [(p0.y - p1.y) as f32 * scale, (p1.x - p0.x) as f32 * scale];
        let dadx = (a1 - a0) * gradient1[0] + (a2 - a0) * gradient2[0];
        let dady = (a1 - a0) * gradient1[1] + (a2 - a0) * gradient2[1];
        PlaneEquation { origin: p0, a0, dadx, dady }
    }

    pub fn at(&self, p: Point) -> f32 {
        let dx = (p.x - self.origin.x) as f32 / SUBPIXELS as f32;
        let dy = (p.y - self.origin.y) as f32 / SUBPIXELS as f32;
        dx * self.dadx + dy * self.dady + self.a0
    }
}
// ANCHOR_END: plane_equation

// ANCHOR: perspective
/// Under perspective, varyings are not linear on the screen. These four quantities are.
pub struct TrianglePlanes {
    pub depth: PlaneEquation,
    pub one_over_w: PlaneEquation,
    /// b1 / w and b2 / w.
    pub barycentrics_over_w: [PlaneEquation; 2],
}

impl TrianglePlanes {
    pub fn new(triangle: &[ScreenVertex; 3]) -> TrianglePlanes {
        let plane = |values| PlaneEquation::new(triangle.map(|corner| corner.point), values);
        TrianglePlanes {
            depth: plane(triangle.map(|corner| corner.depth)),
            one_over_w: plane(triangle.map(|corner| corner.one_over_w)),
            barycentrics_over_w: [0, 1].map(|i| plane(triangle.map(|c| c.barycentrics[i] * c.one_over_w))),
        }
    }

    /// The perspective-correct barycentric coordinates (b1, b2) at `p`.
    pub fn barycentrics(&self, p: Point) -> [f32; 2] {
        let w = 1.0 / self.one_over_w.at(p);
        self.barycentrics_over_w.map(|plane| plane.at(p) * w)
    }
}

/// Written with differences, so that a value which is the same at all three vertices comes out exactly.
pub fn interpolate(vertices: &[Vertex; 3], [b1, b2]: [f32; 2]) -> [f32; 4] {
    let [v0, v1, v2] = vertices.map(|vertex| vertex.varyings);
    std::array::from_fn(|i| b1 * (v1[i] - v0[i]) + b2 * (v2[i] - v0[i]) + v0[i])
}
// ANCHOR_END: perspective

// ---- The depth test and blending ----

// ANCHOR: merge
/// Tests a fragment's depth against one sample and, if it passes, writes or blends its color.
fn merge(sample: &mut Sample, color: [f32; 4], depth: f32, state: DrawState) {
    if let Some(passes) = state.depth_test {
        let depth = saturate(depth);
        if !passes(depth, sample.depth) {
            return;
        }
        if state.depth_write {
            sample.depth = depth;
        }
    }
    let mut color = color.map(saturate);
    if let Some(factors) = state.blend {
        let stored = sample.color.map(|byte| f32::from(byte) * (1.0 / 255.0));
        color = blend(color, stored, factors);
    }
    sample.color = color.map(|channel| (saturate(channel) * 255.0).round_ties_even() as u8);
}

/// source * source_factor + destination * destination_factor, in each channel.
fn blend(source: [f32; 4], destination: [f32; 4], factors: [BlendFactor; 2]) -> [f32; 4] {
    std::array::from_fn(|channel| {
        let [source_factor, destination_factor] = factors.map(|factor| match factor {
            BlendFactor::Zero => 0.0,
            BlendFactor::One => 1.0,
            BlendFactor::SrcAlpha => source[3],
            BlendFactor::OneMinusSrcAlpha => 1.0 - source[3],
            BlendFactor::DstColor => destination[channel],
        });
        source[channel] * source_factor + destination[channel] * destination_factor
    })
}
// ANCHOR_END: merge

/// Clamps to [0, 1]. NaN gives 0.
fn saturate(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
