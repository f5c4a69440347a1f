//! Storage for shaded vertices, as a structure of arrays in groups of 16, which is how the shader outputs them.
//!
//! A *column* is one 32-bit output scalar. A group holds one vector per column, with one lane per vertex.
//!
//! A `Vector` is 16 lanes of 32 bits, and a `Register` is 8 vectors. `headroom` grows a `Vec`, but unwinds instead of
//! aborting when memory runs out.

use lanes::{LANES, Register, Vector, headroom};

/// The vertices of one thread's run of the geometry phase, a *chunk*: one [`VertexTable`] after another.
#[derive(Default)]
pub struct VertexStore {
    vectors: Vec<Vector>,
}

/// The vertices that one stage output for one range of a draw, indexed from zero. All have the same columns.
#[derive(Clone, Copy, Debug)]
pub struct VertexTable {
    first_vector: usize,
    columns: usize,
}

/// The index, in 32-bit words, of a vertex's column 0 in its [`VertexStore`]. Column `c` is `16 * c` words further.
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

impl VertexStore {
    pub fn clear(&mut self) {
        self.vectors.clear();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vectors[..])
    }

    /// Starts a new table. Earlier tables can no longer grow.
    pub fn begin(&self, columns: usize) -> VertexTable {
        VertexTable { first_vector: self.vectors.len(), columns }
    }

    /// Appends the first `count` vertices of a shader batch (up to 128) to the current table. Only a table's last batch
    /// may be partial.
    #[inline(always)]
    pub fn push_batch(&mut self, columns: &[Register], count: usize) {
        headroom::reserve(&mut self.vectors, count.div_ceil(LANES) * columns.len());
        for group in 0..count.div_ceil(LANES) {
            self.vectors.extend(columns.iter().map(|column| column[group]));
        }
    }

    /// Appends one vertex to the current table. `vertex` must be the next free index.
    pub fn push_row(&mut self, table: VertexTable, vertex: u32, row: &[u32]) {
        let group = vertex as usize / LANES;
        let lane = vertex as usize % LANES;
        let first = table.first_vector + group * table.columns;
        headroom::resize(&mut self.vectors, first + table.columns, Vector::ZERO);
        for (column, &word) in self.vectors[first..].iter_mut().zip(row) {
            column.0[lane] = word;
        }
    }

    /// One vector per column, for the 16 vertices from index `16 * group`.
    #[inline(always)]
    pub fn group(&self, table: VertexTable, group: usize) -> &[Vector] {
        &self.vectors[table.first_vector + group * table.columns..][..table.columns]
    }

    /// The words from a vertex's column 0 to `last_column`, so that bounds are checked only once. Column `c` is at
    /// `16 * c`.
    #[inline(always)]
    pub fn row(&self, vertex: VertexAddress, last_column: usize) -> &[f32] {
        &bytemuck::cast_slice::<Vector, f32>(&self.vectors)[vertex.0 as usize..][..last_column * LANES + 1]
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
