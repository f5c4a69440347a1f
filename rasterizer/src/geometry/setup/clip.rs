//! Clipping, in clip space and in double precision (`vertexpostproc-clipping`).
//!
//! A vertex that clipping makes gets no outputs of its own, only its shares of the original vertices.

use glam::{DVec2, DVec4};
use smallvec::SmallVec;

use crate::pipeline::{BuiltInColumns, ViewportTransform};
use crate::primitive::{GUARD_BAND, Gradients, Plane, Point, VertexAddress, Vertices, Weights};
use crate::{MAX_CLIP_DISTANCES, Pipeline};

/// A position on a primitive.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub position: DVec4,
    /// The shares of the primitive's second and third vertex.
    pub shares: DVec2,
    distances: [f64; MAX_CLIP_DISTANCES],
}

impl Vertex {
    /// Vertex number `corner` of a primitive.
    #[inline(always)]
    pub fn load(vertices: &Vertices, address: VertexAddress, columns: &BuiltInColumns, corner: usize) -> Vertex {
        let value = |column: Option<usize>| column.map_or(0.0, |column| f64::from(vertices.float(address, column)));
        let mut distances = [0.0; MAX_CLIP_DISTANCES];
        distances
            .iter_mut()
            .zip(&columns.clip_distances)
            .for_each(|(distance, &column)| *distance = value(Some(column)));
        Vertex {
            position: DVec4::from_array(lanes::array_of!(4, axis => value(columns.position[axis]))),
            shares: [DVec2::ZERO, DVec2::X, DVec2::Y][corner],
            distances,
        }
    }

    fn toward(&self, other: &Vertex, fraction: f64) -> Vertex {
        Vertex {
            position: self.position + (other.position - self.position) * fraction,
            shares: self.shares + (other.shares - self.shares) * fraction,
            distances: std::array::from_fn(|i| self.distances[i] + (other.distances[i] - self.distances[i]) * fraction),
        }
    }

    /// `None` at the eye, and for what is not a number.
    pub fn project(&self, viewport: &ViewportTransform) -> Option<Corner> {
        let [x, y, z, w] = self.position.as_vec4().to_array();
        (self.position.is_finite() && w > 0.0).then(|| Corner {
            point: Point::snap([viewport.project(0, x, w), viewport.project(1, y, w)]),
            depth: viewport.project(2, z, w),
            one_over_w: 1.0 / w,
            shares: self.shares.as_vec2().to_array(),
        })
    }
}

/// A [`Vertex`] on the screen.
#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub point: Point,
    pub depth: f32,
    one_over_w: f32,
    pub shares: [f32; 2],
}

/// The depth and the weights across a shape that `gradients` spans between three corners.
pub fn planes(corners: [Corner; 3], gradients: Gradients, w: [f32; 2]) -> (Plane, Weights) {
    let [a, b, c] = corners;
    let share_over_w =
        |vertex: usize| gradients.plane(lanes::array_of!(3, i => corners[i].shares[vertex] * corners[i].one_over_w));
    let weights = Weights {
        origin: a.point.in_pixels(),
        one_over_w: gradients.plane([a.one_over_w, b.one_over_w, c.one_over_w]),
        shares_over_w: [share_over_w(0), share_over_w(1)],
        w,
    };
    (gradients.plane([a.depth, b.depth, c.depth]), weights)
}

/// A boundary of what is kept.
#[derive(Clone, Copy)]
enum Boundary {
    /// Keeps the positions whose dot product with this is not negative.
    Plane(DVec4),
    ClipDistance(usize),
}

impl Boundary {
    fn distance(self, vertex: &Vertex) -> f64 {
        match self {
            Boundary::Plane(normal) => normal.dot(vertex.position),
            Boundary::ClipDistance(index) => vertex.distances[index],
        }
    }

    /// Where an edge crosses. Two primitives that share the edge get the same bits, since both start from inside.
    fn crossing(self, inside: &Vertex, outside: &Vertex) -> Vertex {
        let near = self.distance(inside);
        let far = self.distance(outside);
        inside.toward(outside, near / (near - far))
    }
}

pub type Polygon = SmallVec<[Vertex; 8]>;

/// The convex region that primitives are cut to.
pub struct Volume(SmallVec<[Boundary; 6 + MAX_CLIP_DISTANCES]>);

impl Volume {
    /// The view volume, and the shader's clip distances.
    pub fn of_view(pipeline: &Pipeline, viewport: &ViewportTransform) -> Volume {
        Volume::between(pipeline, guard_band(viewport).map(|[low, high]| [low.max(-1.0), high.min(1.0)]))
    }

    /// The same, but as wide as the guard band: the scissor trims filled polygons more cheaply, and more exactly.
    pub fn of_guard_band(pipeline: &Pipeline, viewport: &ViewportTransform) -> Volume {
        Volume::between(pipeline, guard_band(viewport))
    }

    fn between(pipeline: &Pipeline, [[left, right], [top, bottom]]: [[f64; 2]; 2]) -> Volume {
        let state = &pipeline.state.rasterization;
        let w = DVec4::W;
        let near = if state.negative_one_to_one { DVec4::Z + w } else { DVec4::Z };
        let depth = [near, w - DVec4::Z].into_iter().filter(|_| !state.unclipped_depth);
        let sides = [DVec4::X - w * left, w * right - DVec4::X, DVec4::Y - w * top, w * bottom - DVec4::Y];
        let distances = (0..pipeline.shaders.built_ins.clip_distances.len()).map(Boundary::ClipDistance);
        Volume(depth.chain(sides).map(Boundary::Plane).chain(distances).collect())
    }

    pub fn holds(&self, vertex: &Vertex) -> bool {
        self.0.iter().all(|boundary| boundary.distance(vertex) >= 0.0)
    }

    pub fn clip_line(&self, line: [Vertex; 2]) -> Option<[Vertex; 2]> {
        if line.iter().all(|end| self.holds(end)) {
            return Some(line);
        }
        self.0.iter().try_fold(line, |[a, b], boundary| {
            match (boundary.distance(&a) >= 0.0, boundary.distance(&b) >= 0.0) {
                (true, true) => Some([a, b]),
                (true, false) => Some([a, boundary.crossing(&a, &b)]),
                (false, true) => Some([boundary.crossing(&b, &a), b]),
                (false, false) => None,
            }
        })
    }

    /// Sutherland and Hodgman's method: one boundary after another, walk around the polygon and keep what is inside.
    pub fn clip_triangle(&self, triangle: [Vertex; 3]) -> Polygon {
        let mut polygon = Polygon::from_slice(&triangle);
        for boundary in &self.0 {
            let is_inside = |vertex: &Vertex| boundary.distance(vertex) >= 0.0;
            if polygon.iter().all(is_inside) {
                continue;
            }
            let mut kept = Polygon::new();
            for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                match (is_inside(from), is_inside(to)) {
                    (true, true) => kept.push(*from),
                    (true, false) => kept.extend([*from, boundary.crossing(from, to)]),
                    (false, true) => kept.push(boundary.crossing(to, from)),
                    (false, false) => {}
                }
            }
            polygon = kept;
        }
        polygon
    }
}

/// The least and greatest `x / w` and `y / w` inside the guard band.
fn guard_band(viewport: &ViewportTransform) -> [[f64; 2]; 2] {
    [0, 1].map(|axis| {
        let scale = f64::from(viewport.scale[axis]);
        let offset = f64::from(viewport.offset[axis]);
        // A viewport with no extent would put the limits at infinity.
        let [a, b] = GUARD_BAND.map(|edge| ((f64::from(edge) - offset) / scale).clamp(-1e30, 1e30));
        [a.min(b), a.max(b)]
    })
}
