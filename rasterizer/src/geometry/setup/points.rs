//! Point setup: turns a point into a square with constant depth and varyings (`primsrast-points`).
//!
//! `source` is the input primitive: a point, or a triangle drawn in point mode.

use super::clip::{self, ClipVertex, ProjectedVertex};
use super::{Setup, SourcePrimitive};
use crate::MAX_POINT_SIZE;
use crate::primitive::{BarycentricGradients, SUBPIXELS_PER_PIXEL, Shape, SubpixelPoint};

impl Setup<'_> {
    /// A point is kept or dropped whole, by its center. Returns whether it is kept.
    pub(super) fn clip_and_add_point(&mut self, source: &SourcePrimitive<'_>, vertex: ClipVertex) -> bool {
        let center = vertex.project(source.viewport).filter(|_| self.view_volume(source).contains(&vertex));
        center.inspect(|&center| self.add_point(source, center)).is_some()
    }

    /// `center` must be an unclipped vertex of `source`, so that its barycentrics (each 0 or 1) identify it.
    pub(super) fn add_point(&mut self, source: &SourcePrimitive<'_>, center: ProjectedVertex) {
        // (b1, b2) is (0, 0), (1, 0) or (0, 1) at vertex 0, 1 or 2, so its index is b1 + 2 * b2.
        let vertex = source.template.vertices[center.barycentrics[0] as usize + 2 * center.barycentrics[1] as usize];
        // `column` is the index of `PointSize` among the vertex's outputs.
        let size =
            self.pipeline.shaders.built_ins.point_size.map_or(1.0, |column| self.chunk.vertices.float(vertex, column));
        let size = if size >= 1.0 { size.min(MAX_POINT_SIZE) } else { 1.0 };
        // In subpixels, rounded to nearest.
        let half_size = (size * (SUBPIXELS_PER_PIXEL / 2) as f32 + 0.5) as i32;
        let corner =
            |x: i32, y: i32| SubpixelPoint { x: center.point.x + x * half_size, y: center.point.y + y * half_size };
        let (depth, planes) = clip::plane_equations([center; 3], BarycentricGradients::default(), source.w);
        self.add_shape(source, Shape::Parallelogram, [corner(-1, -1), corner(1, -1), corner(-1, 1)], depth, planes);
    }
}
