//! How the offsets of a batch's lanes are related. Most accesses follow a pattern, and so need no gather.

use bytemuck::Pod;
use lanes::prelude::*;

const HALF: usize = LANES / 2;

/// What one lane loads or stores: a byte, two bytes or a word.
pub(super) trait Unit: Pod + Into<u32> {
    const BYTES: u32 = size_of::<Self>() as u32;

    fn truncate(word: u32) -> Self;
}

macro_rules! units {
    ($($unit:ty)*) => {$(
        impl Unit for $unit {
            #[inline(always)]
            fn truncate(word: u32) -> Self {
                word as $unit
            }
        }
    )*};
}
units!(u8 u16 u32);

/// The memory that each vector of a batch reaches.
pub(super) type Windows = [Memory; VECTORS];

/// The vectors in which each lane's offset is one stride past its neighbour's. Sets of vectors have a bit for each.
#[derive(Clone, Copy, Default)]
pub(super) struct Pattern {
    /// In bytes. Zero means that lanes share an offset.
    stride: u32,
    /// For each vector, the offset at which each half starts.
    firsts: [[u32; 2]; VECTORS],
    /// The vectors that are one run of strides.
    whole: u8,
    /// Those that are a run in each half, as in a workgroup that is eight invocations wide.
    halved: u8,
}

impl Pattern {
    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, offsets: &Register, vectors: u8) {
        // Lanes away from the ends, where an index may have been clamped.
        let Vector(sample) = &offsets[vectors.trailing_zeros() as usize % VECTORS];
        let stride = sample[4].wrapping_sub(sample[3]);
        let steps = lane_indices(simd) * stride;
        let mut whole = 0;
        let mut halved = 0;
        for v in members(vectors) {
            let [first, middle] = [offsets[v].0[0], offsets[v].0[HALF]];
            let starts = offsets[v].u32(simd) - steps;
            let with_first = starts.simd_eq(first);
            if with_first.all_true() {
                whole |= 1 << v;
            } else if with_first.to_bitmask() == 0x00ff && starts.simd_eq(starts[HALF]).to_bitmask() == 0xff00 {
                halved |= 1 << v;
            }
            self.firsts[v] = [first, middle];
        }
        self.stride = stride;
        self.whole = whole;
        self.halved = halved;
    }

    /// The pattern of a batch whose lanes all have one offset.
    #[inline(always)]
    pub fn uniform(offset: u32, vectors: u8) -> Pattern {
        Pattern { stride: 0, firsts: [[offset; 2]; VECTORS], whole: vectors, halved: 0 }
    }

    /// Loads each lane's unit, `displacement` bytes further on, and returns the vectors in which it could.
    /// The others take a gather, or a closer look at bounds.
    #[inline(always)]
    pub fn load<T: Unit>(&self, windows: &Windows, displacement: u32, target: &mut Register) -> u8 {
        // The strides that arrays of scalars and of vectors have.
        match self.stride {
            0 => self.load_runs::<T, 0>(windows, displacement, target),
            stride if stride == T::BYTES => self.load_runs::<T, 1>(windows, displacement, target),
            stride if stride == 2 * T::BYTES => self.load_runs::<T, 2>(windows, displacement, target),
            stride if stride == 4 * T::BYTES => self.load_runs::<T, 4>(windows, displacement, target),
            _ => 0,
        }
    }

    #[inline(always)]
    fn load_runs<T: Unit, const STRIDE: usize>(
        &self,
        windows: &Windows,
        displacement: u32,
        target: &mut Register,
    ) -> u8 {
        let start = |v: usize, half: usize| self.firsts[v][half].wrapping_add(displacement) as usize;
        let mut loaded = self.whole | self.halved;
        for v in members(self.whole) {
            match run::<T, STRIDE, LANES>(windows[v], start(v, 0)) {
                Some(words) => target[v] = Vector(words),
                None => loaded ^= 1 << v,
            }
        }
        for v in members(self.halved) {
            match array_of!(2, half => run::<T, STRIDE, HALF>(windows[v], start(v, half))) {
                [Some(low), Some(high)] => target[v] = bytemuck::cast([low, high]),
                _ => loaded ^= 1 << v,
            }
        }
        loaded
    }

    /// Stores the unit of every lane of vector `v`, and says whether it could. If not, it may have stored the first half.
    #[inline(always)]
    pub fn store<T: Unit>(&self, v: usize, memory: Memory, displacement: u32, words: Vector) -> bool {
        if self.stride != T::BYTES {
            return false;
        }
        let mut units = [T::zeroed(); LANES];
        for (unit, word) in units.iter_mut().zip(words.0) {
            *unit = T::truncate(word);
        }
        let start = |half: usize| self.firsts[v][half].wrapping_add(displacement) as usize;
        if self.whole & 1 << v != 0 {
            memory.store(start(0), units)
        } else {
            self.halved & 1 << v != 0
                && memory.write(start(0), &units[..HALF])
                && memory.write(start(1), &units[HALF..])
        }
    }
}

/// The vectors of a set.
#[inline(always)]
pub(super) fn members(vectors: u8) -> impl Iterator<Item = usize> {
    Bits(vectors.into()).map(|v| v % VECTORS)
}

/// `COUNT` units that lie `STRIDE` units apart.
#[inline(always)]
fn run<T: Unit, const STRIDE: usize, const COUNT: usize>(memory: Memory, offset: usize) -> Option<[u32; COUNT]> {
    if STRIDE == 0 {
        return Some([memory.load::<T>(offset)?.into(); COUNT]);
    }
    let elements = memory.load::<[[T; STRIDE]; COUNT]>(offset)?;
    let mut words = [0; COUNT];
    for (word, element) in words.iter_mut().zip(&elements) {
        *word = element.as_slice()[0].into();
    }
    Some(words)
}
