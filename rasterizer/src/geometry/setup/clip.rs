//! Clips points, lines and triangles against the view volume and the clip distances (`vertexpostproc-clipping`).
//!
//! It works in homogeneous clip space and double precision; triangles use Sutherland-Hodgman. A new vertex gets no
//! interpolated outputs, only its barycentric coordinates in the unclipped primitive.

use glam::{DVec2, DVec4};
use smallvec::SmallVec;

use crate::pipeline::{BuiltInColumns, ViewportTransform};
use crate::primitive::{
    BarycentricGradients, BarycentricPlanes, GUARD_BAND, PlaneEquation, SubpixelPoint, VertexAddress, VertexStore,
};
use crate::{MAX_CLIP_DISTANCES, Pipeline};

/// A vertex in clip space: an original one, or one made by clipping.
#[derive(Clone, Copy, Debug)]
pub struct ClipVertex {
    pub position: DVec4,
    /// Its barycentric coordinates (b1, b2) in the unclipped primitive.
    pub barycentrics: DVec2,
    /// `ClipDistance`.
    distances: [f64; MAX_CLIP_DISTANCES],
}

impl ClipVertex {
    /// Loads vertex `corner` (0, 1 or 2) of a primitive. `columns` says which of its outputs hold the built-ins.
    #[inline(always)]
    pub fn load(vertices: &VertexStore, address: VertexAddress, columns: &BuiltInColumns, corner: usize) -> ClipVertex {
        let value = |column: Option<usize>| column.map_or(0.0, |column| f64::from(vertices.float(address, column)));
        let mut distances = [0.0; MAX_CLIP_DISTANCES];
        distances
            .iter_mut()
            .zip(&columns.clip_distances)
            .for_each(|(distance, &column)| *distance = value(Some(column)));
        ClipVertex {
            position: DVec4::from_array(lanes::array_of!(4, axis => value(columns.position[axis]))),
            barycentrics: [DVec2::ZERO, DVec2::X, DVec2::Y][corner],
            distances,
        }
    }

    fn lerp(&self, other: &ClipVertex, t: f64) -> ClipVertex {
        ClipVertex {
            position: self.position + (other.position - self.position) * t,
            barycentrics: self.barycentrics + (other.barycentrics - self.barycentrics) * t,
            distances: std::array::from_fn(|i| self.distances[i] + (other.distances[i] - self.distances[i]) * t),
        }
    }

    /// The perspective divide and viewport transform; `None` if `w <= 0` or the position is not finite.
    pub fn project(&self, viewport: &ViewportTransform) -> Option<ProjectedVertex> {
        let [x, y, z, w] = self.position.as_vec4().to_array();
        (self.position.is_finite() && w > 0.0).then(|| ProjectedVertex {
            point: SubpixelPoint::snap([viewport.project(0, x, w), viewport.project(1, y, w)]),
            depth: viewport.project(2, z, w),
            one_over_w: 1.0 / w,
            barycentrics: self.barycentrics.as_vec2().to_array(),
        })
    }
}

/// A [`ClipVertex`] in screen space.
#[derive(Clone, Copy, Debug)]
pub struct ProjectedVertex {
    pub point: SubpixelPoint,
    pub depth: f32,
    one_over_w: f32,
    pub barycentrics: [f32; 2],
}

/// The depth plane and the barycentric planes through three vertices. `w` is the clip-space w of vertices 1 and 2 of
/// the unclipped primitive.
pub fn plane_equations(
    corners: [ProjectedVertex; 3],
    gradients: BarycentricGradients,
    w: [f32; 2],
) -> (PlaneEquation, BarycentricPlanes) {
    let [a, b, c] = corners;
    // The plane of b1 / w for 0, and of b2 / w for 1.
    let b_over_w = |vertex: usize| {
        gradients.plane(lanes::array_of!(3, i => corners[i].barycentrics[vertex] * corners[i].one_over_w))
    };
    let planes = BarycentricPlanes {
        origin: a.point.to_pixels(),
        one_over_w: gradients.plane([a.one_over_w, b.one_over_w, c.one_over_w]),
        b_over_w: [b_over_w(0), b_over_w(1)],
        w,
    };
    (gradients.plane([a.depth, b.depth, c.depth]), planes)
}

/// A plane to clip against. Points at a negative signed distance are outside.
#[derive(Clone, Copy)]
enum ClipPlane {
    /// The signed distance is the dot product of this vector with the clip-space position.
    HalfSpace(DVec4),
    ClipDistance(usize),
}

impl ClipPlane {
    fn distance(self, vertex: &ClipVertex) -> f64 {
        match self {
            ClipPlane::HalfSpace(normal) => normal.dot(vertex.position),
            ClipPlane::ClipDistance(index) => vertex.distances[index],
        }
    }

    /// Where an edge crosses the plane. It always interpolates from the inside vertex, so two primitives that share the
    /// edge get the same bits, and no crack.
    fn intersection(self, inside: &ClipVertex, outside: &ClipVertex) -> ClipVertex {
        let d_inside = self.distance(inside);
        let d_outside = self.distance(outside);
        inside.lerp(outside, d_inside / (d_inside - d_outside))
    }
}

pub type ClipPolygon = SmallVec<[ClipVertex; 8]>;

/// The convex volume that primitives are clipped to.
pub struct ClipVolume(SmallVec<[ClipPlane; 6 + MAX_CLIP_DISTANCES]>);

impl ClipVolume {
    /// The view volume, and the shader's clip distances.
    pub fn view_volume(pipeline: &Pipeline, viewport: &ViewportTransform) -> ClipVolume {
        ClipVolume::with_sides(pipeline, guard_band(viewport).map(|[low, high]| [low.max(-1.0), high.min(1.0)]))
    }

    /// Like [`Self::view_volume`], but with its sides at the guard band, far outside the viewport. For filled polygons,
    /// scissoring is cheaper and more exact than clipping.
    pub fn guard_band_volume(pipeline: &Pipeline, viewport: &ViewportTransform) -> ClipVolume {
        ClipVolume::with_sides(pipeline, guard_band(viewport))
    }

    /// The sides are given in normalized device coordinates.
    fn with_sides(pipeline: &Pipeline, [[left, right], [top, bottom]]: [[f64; 2]; 2]) -> ClipVolume {
        let state = &pipeline.state.rasterization;
        let w = DVec4::W;
        let near = if state.negative_one_to_one { DVec4::Z + w } else { DVec4::Z };
        let depth_planes = [near, w - DVec4::Z].into_iter().filter(|_| !state.unclipped_depth);
        let sides = [DVec4::X - w * left, w * right - DVec4::X, DVec4::Y - w * top, w * bottom - DVec4::Y];
        let distances = (0..pipeline.shaders.built_ins.clip_distances.len()).map(ClipPlane::ClipDistance);
        ClipVolume(depth_planes.chain(sides).map(ClipPlane::HalfSpace).chain(distances).collect())
    }

    pub fn contains(&self, vertex: &ClipVertex) -> bool {
        self.0.iter().all(|plane| plane.distance(vertex) >= 0.0)
    }

    pub fn clip_line(&self, line: [ClipVertex; 2]) -> Option<[ClipVertex; 2]> {
        if line.iter().all(|end| self.contains(end)) {
            return Some(line);
        }
        self.0.iter().try_fold(line, |[a, b], plane| match (plane.distance(&a) >= 0.0, plane.distance(&b) >= 0.0) {
            (true, true) => Some([a, b]),
            (true, false) => Some([a, plane.intersection(&a, &b)]),
            (false, true) => Some([plane.intersection(&b, &a), b]),
            (false, false) => None,
        })
    }

    /// Sutherland-Hodgman: for each plane in turn, keep the inside vertices and add one where an edge crosses it.
    pub fn clip_triangle(&self, triangle: [ClipVertex; 3]) -> ClipPolygon {
        let mut polygon = ClipPolygon::from_slice(&triangle);
        for plane in &self.0 {
            let is_inside = |vertex: &ClipVertex| plane.distance(vertex) >= 0.0;
            if polygon.iter().all(is_inside) {
                continue;
            }
            let mut kept = ClipPolygon::new();
            for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                match (is_inside(from), is_inside(to)) {
                    (true, true) => kept.push(*from),
                    (true, false) => kept.extend([*from, plane.intersection(from, to)]),
                    (false, true) => kept.push(plane.intersection(to, from)),
                    (false, false) => {}
                }
            }
            polygon = kept;
        }
        polygon
    }
}

/// The guard band in normalized device coordinates: `[min, max]` of `x / w`, and of `y / w`.
fn guard_band(viewport: &ViewportTransform) -> [[f64; 2]; 2] {
    [0, 1].map(|axis| {
        let scale = f64::from(viewport.scale[axis]);
        let offset = f64::from(viewport.offset[axis]);
        // A viewport with no extent would put the limits at infinity.
        let [a, b] = GUARD_BAND.map(|edge| ((f64::from(edge) - offset) / scale).clamp(-1e30, 1e30));
        [a.min(b), a.max(b)]
    })
}
