//! The inputs and outputs of one workgroup of a task or mesh shader (`VK_EXT_mesh_shader`).
//!
//! A *word* is 32 bits.

use crate::{Grid, Slot};

/// The most vertices, and the most primitives, that one workgroup may output.
pub const MAX_MESH_OUTPUTS: u32 = 256;

/// One workgroup of a task or mesh shader.
#[derive(Clone, Copy)]
pub struct MeshWorkgroup<'a> {
    /// The workgroup counts of the launch that this workgroup belongs to.
    pub grid: Grid,
    /// The workgroup's linear index in the grid, with x varying fastest.
    pub number: u32,
    pub draw_index: u32,
    /// The value of `ViewIndex`.
    pub view: u32,
    /// The `TaskPayloadWorkgroupEXT` data written by the task shader.
    pub payload: &'a [u32],
}

/// The layout of a workgroup's output buffer: three counts, a row of words for each vertex, then a row for each
/// primitive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MeshLayout {
    /// The size of the task payload, which is stored at the start of the workgroup's shared memory.
    pub(crate) payload_words: usize,
    pub vertices: MeshArray,
    pub primitives: MeshArray,
}

/// The layout of a mesh shader's per-vertex or per-primitive outputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MeshArray {
    /// The most rows: `OutputVertices` or `OutputPrimitivesEXT`.
    pub capacity: u32,
    /// The output that each word of a row holds.
    pub row: Vec<Slot>,
}

impl MeshArray {
    /// The size of the whole array, in words.
    fn words(&self) -> usize {
        self.capacity as usize * self.row.len()
    }
}

impl MeshLayout {
    /// The words of counts: the arguments of `OpEmitMeshTasksEXT` in a task shader, or of `OpSetMeshOutputsEXT` in a
    /// mesh shader.
    pub(crate) const COUNTS: usize = 3;

    /// The word offset of the first primitive's row.
    pub(crate) fn primitives_start(&self) -> usize {
        Self::COUNTS + self.vertices.words()
    }

    pub(crate) fn words(&self) -> usize {
        self.primitives_start() + self.primitives.words()
    }
}

/// The outputs of one workgroup of a task or mesh shader.
pub struct MeshResults<'a> {
    pub(crate) layout: &'a MeshLayout,
    /// The output buffer, laid out as [`MeshLayout`] says.
    pub(crate) record: &'a [u32],
    /// The payload that a task shader passes to the mesh workgroups that it launches.
    pub payload: &'a [u32],
}

impl MeshResults<'_> {
    /// How many workgroups a task shader launches along each axis.
    pub fn launched(&self) -> [u32; 3] {
        std::array::from_fn(|axis| self.record[axis])
    }

    /// The outputs of a vertex; `None` if `index` is not below the shader's vertex count.
    pub fn vertex(&self, index: u32) -> Option<&[u32]> {
        let array = &self.layout.vertices;
        let vertex_count = self.record[0];
        (index < vertex_count.min(array.capacity)).then(|| self.row(MeshLayout::COUNTS, array, index))
    }

    /// The outputs of each primitive.
    pub fn primitives(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let start = self.layout.primitives_start();
        let array = &self.layout.primitives;
        let primitive_count = self.record[1];
        (0..primitive_count.min(array.capacity)).map(move |index| self.row(start, array, index))
    }

    fn row(&self, start: usize, array: &MeshArray, index: u32) -> &[u32] {
        &self.record[start + index as usize * array.row.len()..][..array.row.len()]
    }
}
