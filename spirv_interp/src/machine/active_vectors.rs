//! Takes an execution mask and gives the list of its vectors that have an active lane, so that the others can be
//! skipped.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes. A *register* holds a 32-bit word
//! for each lane, and a *chain* is a sequence of arithmetic that runs on two or four vectors at a time.

use lanes::{Mask, VECTORS, Vector};

/// The vectors of a batch that have an active lane, compacted so that a chain runs on as few groups of vectors as
/// possible.
#[derive(Clone, Copy, Default)]
pub(crate) struct ActiveVectors {
    /// The byte offset of each active vector within a register. The last is repeated as padding, since computing a
    /// vector twice is harmless.
    pub offsets: [u16; VECTORS],
    count: usize,
}

/// [`ActiveVectors::offsets`] for each set of active vectors, indexed by a mask with one bit for each vector.
static OFFSETS: [[u16; VECTORS]; 1 << VECTORS] = {
    let mut table = [[0; VECTORS]; 1 << VECTORS];
    // Row 0, with no active vector, stays zero.
    let mut entry = VECTORS;
    while entry < VECTORS << VECTORS {
        let vector_bits = entry / VECTORS;
        let position = entry % VECTORS;
        let next_candidate =
            if position == 0 { 0 } else { table[vector_bits][position - 1] as usize / size_of::<Vector>() + 1 };
        // The next active vector, or the last one again if there is none.
        let v = if vector_bits >> next_candidate == 0 {
            next_candidate - 1
        } else {
            next_candidate + (vector_bits >> next_candidate).trailing_zeros() as usize
        };
        table[vector_bits][position] = (v * size_of::<Vector>()) as u16;
        entry += 1;
    }
    table
};

impl ActiveVectors {
    #[inline(always)]
    pub fn from_mask(mask: Mask) -> Self {
        let vector_bits = mask.vector_bits();
        Self { offsets: OFFSETS[usize::from(vector_bits)], count: vector_bits.count_ones() as usize }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The index of each active vector, in increasing order.
    #[inline(always)]
    pub fn indices(&self) -> impl Iterator<Item = usize> + use<> {
        self.offsets.into_iter().take(self.count).map(|offset| offset as usize / size_of::<Vector>() % VECTORS)
    }
}
