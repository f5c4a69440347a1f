//! Starts the record of a primitive in a pixel probe, which logs what a draw does to one pixel. Both the geometry phase
//! and the tile phase use it.

use crate::primitive::{Chunk, ScreenPrimitive, SubpixelPoint};
use crate::{Pipeline, PixelProbe, ProbedFragment};

impl ProbedFragment {
    /// A record with the primitive's facing, and its barycentrics and depth at the center of the probed pixel.
    pub(crate) fn from_primitive(
        primitive: &ScreenPrimitive,
        chunk: &Chunk,
        pipeline: &Pipeline,
        probe: &PixelProbe,
    ) -> ProbedFragment {
        let center = SubpixelPoint::PIXEL_CENTER.in_pixel(probe.x, probe.y);
        // The indices of the position's x, y, z and w among a vertex's outputs, which `chunk` stores.
        let columns = pipeline.shaders.built_ins.position.map(Option::unwrap_or_default);
        let planes = chunk.barycentric_planes(primitive, columns[3]);
        let [x, y] = [0, 1].map(|axis| center.to_pixels()[axis] - planes.origin[axis]);
        let [b1, b2] = planes.b_over_w.map(|plane| plane.at(x, y) / planes.one_over_w.at(x, y));
        let positions = primitive.vertices.map(|vertex| columns.map(|column| chunk.vertices.float(vertex, column)));
        let mut vertices: Vec<_> = positions.into_iter().zip([1.0 - b1 - b2, b1, b2]).collect();
        // An unclipped triangle (it has no stored planes) that was counter-clockwise on the screen.
        if primitive.planes_id.is_none()
            && primitive.is_front != (pipeline.state.rasterization.front_face == ash::vk::FrontFace::CLOCKWISE)
        {
            // Setup swapped these two to make the triangle clockwise. Restore the application's order.
            vertices.swap(1, 2);
        }
        // Points and lines are padded to three vertices with copies of the first. Drop the padding.
        while vertices.len() > 1 && vertices.last().is_some_and(|last| *last == (positions[0], 0.0)) {
            vertices.pop();
        }
        let [x, y] = (center - primitive.corners[0]).to_pixels();
        ProbedFragment {
            is_front: primitive.is_front,
            depth: primitive.depth.at(x, y),
            ..ProbedFragment::new(primitive.id, vertices)
        }
    }
}
