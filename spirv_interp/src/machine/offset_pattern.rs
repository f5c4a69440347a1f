//! Detects strided memory accesses: takes the byte offsets of a batch's lanes, and finds the vectors in which lane `i`
//! accesses `start + i * stride`. Those use contiguous loads and stores instead of gathers and scatters.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes. `v` is the index of a vector, and
//! a *word* is 32 bits.

use bytemuck::Pod;
use lanes::Window;
use lanes::prelude::*;

const HALF_LANES: usize = LANES / 2;

/// What one lane loads or stores: a byte, two bytes or a word.
pub(super) trait MemoryElement: Pod + Into<u32> {
    const BYTES: u32 = size_of::<Self>() as u32;

    fn truncate(word: u32) -> Self;
}

macro_rules! impl_memory_element {
    ($($element:ty)*) => {$(
        impl MemoryElement for $element {
            #[inline(always)]
            fn truncate(word: u32) -> Self {
                word as $element
            }
        }
    )*};
}
impl_memory_element!(u8 u16 u32);

/// The memory that each vector of a batch accesses. It differs only for shared memory.
pub(super) type VectorMemories<'a> = [Window<'a>; VECTORS];

/// The vectors whose offsets have a constant stride. A set of vectors is a `u8` with a bit for each.
#[derive(Clone, Copy, Default)]
pub(super) struct OffsetPattern {
    /// In bytes. Zero means that lanes share an offset.
    stride: u32,
    /// For each vector, the offsets of lanes 0 and 8.
    half_starts: [[u32; 2]; VECTORS],
    /// The vectors in which all 16 lanes follow the stride.
    strided: u8,
    /// The vectors in which each half follows the stride separately, as in a workgroup that is eight invocations wide.
    half_strided: u8,
}

impl OffsetPattern {
    /// Computes the pattern of `offsets` in the set `vectors`.
    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, offsets: &Register, vectors: u8) {
        // Guess the stride from two inner lanes, since an index at either end may have been clamped.
        let Vector(first_vector) = &offsets[vectors.trailing_zeros() as usize % VECTORS];
        let stride = first_vector[4].wrapping_sub(first_vector[3]);
        let lane_offsets = lane_indices(simd) * stride;
        let mut strided = 0;
        let mut half_strided = 0;
        for v in vector_indices(vectors) {
            let first = offsets[v].0[0];
            let middle = offsets[v].0[HALF_LANES];
            // Lanes that follow the stride agree on `offset - lane * stride`.
            let starts = offsets[v].u32(simd) - lane_offsets;
            let matches_first = starts.simd_eq(first);
            if matches_first.all_true() {
                strided |= 1 << v;
            } else if matches_first.to_bitmask() == 0x00ff && starts.simd_eq(starts[HALF_LANES]).to_bitmask() == 0xff00
            {
                half_strided |= 1 << v;
            }
            self.half_starts[v] = [first, middle];
        }
        self.stride = stride;
        self.strided = strided;
        self.half_strided = half_strided;
    }

    /// The pattern of a batch whose lanes all have one offset.
    #[inline(always)]
    pub fn uniform(offset: u32, vectors: u8) -> OffsetPattern {
        OffsetPattern { stride: 0, half_starts: [[offset; 2]; VECTORS], strided: vectors, half_strided: 0 }
    }

    /// Loads each lane's element at its offset plus `displacement`, and returns the set of vectors that were loaded.
    /// The others need a gather, with a bounds check for each lane.
    #[inline(always)]
    pub fn load<S: Simd, T: MemoryElement>(
        &self,
        simd: S,
        memories: &VectorMemories<'_>,
        displacement: u32,
        target: &mut Register,
    ) -> u8 {
        // A broadcast, and the strides of arrays of scalars, 2-vectors and 4-vectors.
        match self.stride {
            0 => self.load_with_stride::<S, T, 0>(simd, memories, displacement, target),
            stride if stride == T::BYTES => self.load_with_stride::<S, T, 1>(simd, memories, displacement, target),
            stride if stride == 2 * T::BYTES => self.load_with_stride::<S, T, 2>(simd, memories, displacement, target),
            stride if stride == 4 * T::BYTES => self.load_with_stride::<S, T, 4>(simd, memories, displacement, target),
            _ => 0,
        }
    }

    /// Like [`Self::load`], for a stride of `STRIDE` elements.
    #[inline(always)]
    fn load_with_stride<S: Simd, T: MemoryElement, const STRIDE: usize>(
        &self,
        simd: S,
        memories: &VectorMemories<'_>,
        displacement: u32,
        target: &mut Register,
    ) -> u8 {
        let start = |v: usize, half: usize| self.half_starts[v][half].wrapping_add(displacement) as usize;
        let mut loaded = self.strided | self.half_strided;
        for v in vector_indices(self.strided) {
            match load_strided::<S, T, STRIDE, LANES>(simd, memories[v], start(v, 0)) {
                Some(words) => target[v] = Vector(words),
                None => loaded ^= 1 << v,
            }
        }
        for v in vector_indices(self.half_strided) {
            match array_of!(2, half => load_strided::<S, T, STRIDE, HALF_LANES>(simd, memories[v], start(v, half))) {
                [Some(low), Some(high)] => target[v] = bytemuck::cast([low, high]),
                _ => loaded ^= 1 << v,
            }
        }
        loaded
    }

    /// Stores all lanes of vector `v` if they are contiguous and in bounds, and returns whether it did. On failure, the
    /// first half may have been stored.
    #[inline(always)]
    pub fn store<S: Simd, T: MemoryElement>(
        &self,
        simd: S,
        v: usize,
        memory: Window<'_>,
        displacement: u32,
        words: Vector,
    ) -> bool {
        if self.stride != T::BYTES {
            return false;
        }
        let mut elements = [T::zeroed(); LANES];
        for (element, word) in elements.iter_mut().zip(words.0) {
            *element = T::truncate(word);
        }
        let start = |half: usize| self.half_starts[v][half].wrapping_add(displacement) as usize;
        if self.strided & 1 << v != 0 {
            memory.store_simd(simd, start(0), elements)
        } else {
            let [low, high]: [[T; HALF_LANES]; 2] = bytemuck::cast(elements);
            self.half_strided & 1 << v != 0
                && memory.store_simd(simd, start(0), low)
                && memory.store_simd(simd, start(1), high)
        }
    }
}

/// The indices of the vectors in a set.
#[inline(always)]
pub(super) fn vector_indices(vectors: u8) -> impl Iterator<Item = usize> {
    Bits(vectors.into()).map(|v| v % VECTORS)
}

/// Loads `COUNT` elements that are `STRIDE` elements apart; `None` if that reads out of bounds.
#[inline(always)]
fn load_strided<S: Simd, T: MemoryElement, const STRIDE: usize, const COUNT: usize>(
    simd: S,
    memory: Window<'_>,
    offset: usize,
) -> Option<[u32; COUNT]> {
    if STRIDE == 0 {
        return Some([memory.load::<T>(offset)?.into(); COUNT]);
    }
    let elements = memory.load_simd::<S, [[T; STRIDE]; COUNT]>(simd, offset)?;
    let mut words = [0; COUNT];
    for (word, element) in words.iter_mut().zip(&elements) {
        *word = element.as_slice()[0].into();
    }
    Some(words)
}
