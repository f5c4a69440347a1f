//! A chunk: the output of one thread in the geometry phase, for consecutive *jobs* (ranges of a draw's primitives).
//!
//! `headroom` grows a `Vec`, but unwinds instead of aborting when memory runs out.

use lanes::headroom;

use super::{BarycentricPlanes, Bins, ScreenPrimitive, VertexStore};

/// A few thousand consecutive primitives, of one draw or of many, with their vertices and bins.
#[derive(Default)]
pub struct Chunk {
    pub vertices: VertexStore,
    pub primitives: Vec<ScreenPrimitive>,
    /// Tells which primitives may touch each tile.
    pub bins: Bins,
    /// Indexed by [`ScreenPrimitive::planes_id`] minus one.
    planes: Vec<BarycentricPlanes>,
}

impl Chunk {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
        self.planes.clear();
    }

    /// The size of the contents, without the bins, which are small.
    pub fn bytes(&self) -> usize {
        self.vertices.bytes() + size_of_val(&self.primitives[..]) + size_of_val(&self.planes[..])
    }

    /// Adds a primitive whose corners are not its vertices: a point, a line, or part of a clipped triangle.
    pub fn push_with_planes(&mut self, primitive: ScreenPrimitive, planes: BarycentricPlanes) {
        headroom::push(&mut self.planes, planes);
        let planes_id = std::num::NonZeroU32::new(self.planes.len() as u32);
        headroom::push(&mut self.primitives, ScreenPrimitive { planes_id, ..primitive });
    }

    /// The planes for interpolating a primitive's vertex outputs. `w_column` is the index of clip-space w among them.
    ///
    /// For an unclipped triangle they are computed only now, so that hidden triangles never pay for them.
    #[inline(always)]
    pub fn barycentric_planes(&self, primitive: &ScreenPrimitive, w_column: usize) -> BarycentricPlanes {
        match primitive.planes_id {
            Some(id) => self.planes[id.get() as usize - 1],
            None => {
                let w = lanes::array_of!(3, i => self.vertices.float(primitive.vertices[i], w_column));
                BarycentricPlanes::from_triangle(primitive.corners, w)
            }
        }
    }
}
