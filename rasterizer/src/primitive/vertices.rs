//! Shaded vertices, kept as the shader leaves them: sixteen at a time, one vector for each column.

use lanes::{LANES, Register, Vector};

/// The vertices of a chunk.
#[derive(Default)]
pub struct Vertices {
    vectors: Vec<Vector>,
}

/// Vertices that have the same columns, numbered from zero.
#[derive(Clone, Copy, Debug)]
pub struct VertexTable {
    first_vector: usize,
    columns: usize,
}

/// The word that holds the first column of a vertex.
#[derive(Clone, Copy, Debug, Default)]
pub struct VertexAddress(u32);

impl VertexTable {
    #[inline(always)]
    pub fn address(self, vertex: u32) -> VertexAddress {
        let group = vertex as usize / LANES;
        let lane = vertex as usize % LANES;
        VertexAddress(((self.first_vector + group * self.columns) * LANES + lane) as u32)
    }
}

impl Vertices {
    pub fn clear(&mut self) {
        self.vectors.clear();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vectors[..])
    }

    /// Starts a table, which ends the one before.
    pub fn begin(&self, columns: usize) -> VertexTable {
        VertexTable { first_vector: self.vectors.len(), columns }
    }

    /// Adds the first `count` lanes of a batch to the current table. Only its last batch may be part-filled.
    #[inline(always)]
    pub fn push_batch(&mut self, columns: &[Register], count: usize) {
        for group in 0..count.div_ceil(LANES) {
            self.vectors.extend(columns.iter().map(|column| column[group]));
        }
    }

    /// Adds vertex number `vertex`, which must be the next, to the current table.
    pub fn push_row(&mut self, table: VertexTable, vertex: u32, row: &[u32]) {
        let group = vertex as usize / LANES;
        let lane = vertex as usize % LANES;
        let first = table.first_vector + group * table.columns;
        self.vectors.resize(first + table.columns, Vector::ZERO);
        for (column, &word) in self.vectors[first..].iter_mut().zip(row) {
            column.0[lane] = word;
        }
    }

    /// The columns of sixteen vertices, from number `16 * group` on.
    #[inline(always)]
    pub fn group(&self, table: VertexTable, group: usize) -> &[Vector] {
        &self.vectors[table.first_vector + group * table.columns..][..table.columns]
    }

    /// The words from a vertex's first column to its `last`. Column `c` is at `16 * c`.
    #[inline(always)]
    pub fn row(&self, vertex: VertexAddress, last: usize) -> &[f32] {
        &bytemuck::cast_slice::<Vector, f32>(&self.vectors)[vertex.0 as usize..][..last * LANES + 1]
    }

    #[inline(always)]
    pub fn word(&self, vertex: VertexAddress, column: usize) -> u32 {
        bytemuck::cast_slice::<Vector, u32>(&self.vectors)[vertex.0 as usize + column * LANES]
    }

    #[inline(always)]
    pub fn float(&self, vertex: VertexAddress, column: usize) -> f32 {
        f32::from_bits(self.word(vertex, column))
    }
}
