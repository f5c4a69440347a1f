//! Indexed lists of primitives, which each stage of the geometry phase hands to the next.
//!
//! A [`VertexTable`] holds the shaded vertices that one stage has output.
//!
//! `headroom` grows a `Vec`, but unwinds instead of aborting when memory runs out.

use lanes::headroom;

use crate::primitive::VertexTable;

/// Points, lines, triangles or patches, as indices into a [`VertexTable`]. Strips and fans are already expanded.
#[derive(Default)]
pub struct PrimitiveList {
    /// 1 for points, 2 for lines, 3 for triangles; more with adjacency, and any number for patches.
    pub vertices_per_primitive: usize,
    pub indices: Vec<u32>,
    /// One per primitive.
    pub infos: Vec<PrimitiveInfo>,
}

/// The per-primitive data besides the indices.
#[derive(Clone, Copy, Debug)]
pub struct PrimitiveInfo {
    /// `PrimitiveId`.
    pub id: u32,
    /// Whether it continues the previous primitive's strip, so that the line stipple counter is not reset.
    pub continues_strip: bool,
}

impl PrimitiveList {
    pub fn reset(&mut self, vertices_per_primitive: usize) {
        self.vertices_per_primitive = vertices_per_primitive;
        self.indices.clear();
        self.infos.clear();
    }

    pub fn len(&self) -> usize {
        self.infos.len()
    }

    pub fn push(&mut self, indices: impl IntoIterator<Item = u32>, info: PrimitiveInfo) {
        self.reserve(1);
        self.indices.extend(indices);
        self.infos.push(info);
    }

    /// Makes room for `count` more primitives.
    #[inline]
    pub fn reserve(&mut self, count: usize) {
        headroom::reserve(&mut self.indices, count * self.vertices_per_primitive);
        headroom::reserve(&mut self.infos, count);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u32], PrimitiveInfo)> {
        self.indices.chunks_exact(self.vertices_per_primitive).zip(self.infos.iter().copied())
    }
}

/// Shaded vertices and their primitives. All instances use the same list, each on its own range of the table.
#[derive(Clone, Copy)]
pub struct ShadedPrimitives<'a> {
    pub table: VertexTable,
    pub primitives: &'a PrimitiveList,
    pub instances: u32,
    pub vertices_per_instance: u32,
}

impl<'a> ShadedPrimitives<'a> {
    /// A single instance.
    pub fn single(table: VertexTable, vertex_count: u32, primitives: &'a PrimitiveList) -> ShadedPrimitives<'a> {
        ShadedPrimitives { table, primitives, instances: 1, vertices_per_instance: vertex_count }
    }

    /// The table index of each instance's first vertex, which is added to the list's indices.
    pub fn first_vertices(self) -> impl Iterator<Item = u32> {
        (0..self.instances).map(move |instance| instance * self.vertices_per_instance)
    }

    pub fn primitive_count(self) -> usize {
        self.primitives.len() * self.instances as usize
    }
}
