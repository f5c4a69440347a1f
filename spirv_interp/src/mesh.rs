//! What a workgroup of a task or mesh shader is given, and what it leaves.

use crate::{Grid, Slot};

/// The most vertices, and the most primitives, that one workgroup may output.
pub const MAX_MESH_OUTPUTS: u32 = 256;

/// One workgroup of a task or mesh shader.
#[derive(Clone, Copy)]
pub struct MeshWorkgroup<'a> {
    pub grid: Grid,
    /// Its place in the grid, with x varying fastest.
    pub number: u32,
    pub draw_index: u32,
    pub view: u32,
    /// What the task shader handed on.
    pub payload: &'a [u32],
}

/// How a workgroup's results lie in its record: the counts, a row for each vertex, then a row for each primitive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MeshLayout {
    /// The payload lies at the start of the workgroup's shared memory.
    pub(crate) payload_words: usize,
    pub vertices: MeshArray,
    pub primitives: MeshArray,
}

/// The vertices or the primitives of a mesh.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MeshArray {
    pub capacity: u32,
    pub row: Vec<Slot>,
}

impl MeshArray {
    fn words(&self) -> usize {
        self.capacity as usize * self.row.len()
    }
}

impl MeshLayout {
    /// A task shader's are the size of the grid that it launches; a mesh shader's, its vertices and its primitives.
    pub(crate) const COUNTS: usize = 3;

    pub(crate) fn primitives_start(&self) -> usize {
        Self::COUNTS + self.vertices.words()
    }

    pub(crate) fn words(&self) -> usize {
        self.primitives_start() + self.primitives.words()
    }
}

/// The results of one workgroup.
pub struct MeshResults<'a> {
    pub(crate) layout: &'a MeshLayout,
    pub(crate) record: &'a [u32],
    /// What a task shader hands to the workgroups that it launches.
    pub payload: &'a [u32],
}

impl MeshResults<'_> {
    /// How many workgroups a task shader launches along each axis.
    pub fn launched(&self) -> [u32; 3] {
        std::array::from_fn(|axis| self.record[axis])
    }

    /// The row of a vertex; `None` if the shader did not output so many.
    pub fn vertex(&self, index: u32) -> Option<&[u32]> {
        let array = &self.layout.vertices;
        (index < self.record[0].min(array.capacity)).then(|| self.row(MeshLayout::COUNTS, array, index))
    }

    pub fn primitives(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let start = self.layout.primitives_start();
        let array = &self.layout.primitives;
        (0..self.record[1].min(array.capacity)).map(move |index| self.row(start, array, index))
    }

    fn row(&self, start: usize, array: &MeshArray, index: u32) -> &[u32] {
        &self.record[start + index as usize * array.row.len()..][..array.row.len()]
    }
}
