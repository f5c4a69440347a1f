//! Points, which are squares with the same inputs all over (`primsrast-points`).

use super::clip::{self, Corner, Vertex};
use super::{Original, Setup};
use crate::MAX_POINT_SIZE;
use crate::primitive::{Gradients, PIXEL, Point, Shape};

impl Setup<'_> {
    /// A point is clipped by its centre, as a whole. Returns whether it is kept.
    pub(super) fn clip_and_add_point(&mut self, original: &Original<'_>, vertex: Vertex) -> bool {
        let centre = vertex.project(original.viewport).filter(|_| self.view_volume(original).holds(&vertex));
        centre.inspect(|&centre| self.add_point(original, centre)).is_some()
    }

    /// `centre` is one of the original's vertices.
    pub(super) fn add_point(&mut self, original: &Original<'_>, centre: Corner) {
        let vertex = original.template.vertices[centre.shares[0] as usize + 2 * centre.shares[1] as usize];
        let size =
            self.pipeline.shaders.built_ins.point_size.map_or(1.0, |column| self.chunk.vertices.float(vertex, column));
        let size = if size >= 1.0 { size.min(MAX_POINT_SIZE) } else { 1.0 };
        let reach = (size * (PIXEL / 2) as f32 + 0.5) as i32;
        let corner = |x: i32, y: i32| Point { x: centre.point.x + x * reach, y: centre.point.y + y * reach };
        let (depth, weights) = clip::planes([centre; 3], Gradients::default(), original.w);
        self.add_part(original, Shape::Parallelogram, [corner(-1, -1), corner(1, -1), corner(-1, 1)], depth, weights);
    }
}
