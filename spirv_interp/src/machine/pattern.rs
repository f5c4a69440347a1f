//! How the offsets of a vector's lanes are related. Most accesses follow a pattern, and so need no gather.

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

/// Offsets and strides are in bytes. A stride of zero means that lanes share an offset.
#[derive(Clone, Copy, Default)]
pub(super) enum Pattern {
    Strided {
        first: u32,
        stride: u32,
    },
    /// Each half by itself, as in a workgroup that is eight invocations wide.
    Halved {
        firsts: [u32; 2],
        stride: u32,
    },
    #[default]
    Scattered,
}

impl Pattern {
    #[inline(always)]
    pub fn of<S: Simd>(offsets: U32<S>) -> Pattern {
        let (first, stride) = (offsets[0], offsets[1].wrapping_sub(offsets[0]));
        let starts = offsets - lane_indices(offsets.simd) * stride;
        let with_first = starts.simd_eq(first).to_bitmask() as u16;
        if with_first == u16::MAX {
            Pattern::Strided { first, stride }
        } else if with_first == 0x00ff && starts.simd_eq(starts[HALF]).to_bitmask() == 0xff00 {
            Pattern::Halved { firsts: [first, offsets[HALF]], stride }
        } else {
            Pattern::Scattered
        }
    }

    /// Each lane's unit, `displacement` bytes further on. `None` if that takes a gather, or a closer look at bounds.
    #[inline(always)]
    pub fn load<T: Unit>(self, memory: Memory, displacement: u32) -> Option<Vector> {
        match self {
            Pattern::Strided { first, stride } => {
                Some(Vector(load_run::<T, LANES>(memory, first.wrapping_add(displacement), stride)?))
            }
            Pattern::Halved { firsts, stride } => Some(bytemuck::cast(
                array_of!(2, half => load_run::<T, HALF>(memory, firsts[half].wrapping_add(displacement), stride)?),
            )),
            Pattern::Scattered => None,
        }
    }

    /// Stores every lane's unit, and says whether it could. If not, it may have stored the first half.
    #[inline(always)]
    pub fn store<T: Unit>(self, memory: Memory, displacement: u32, words: Vector) -> bool {
        let mut units = [T::zeroed(); LANES];
        for (unit, word) in units.iter_mut().zip(words.0) {
            *unit = T::truncate(word);
        }
        let at = |first: u32| first.wrapping_add(displacement) as usize;
        match self {
            Pattern::Strided { first, stride } if stride == T::BYTES => memory.store(at(first), units),
            Pattern::Halved { firsts, stride } if stride == T::BYTES => {
                memory.write(at(firsts[0]), &units[..HALF]) && memory.write(at(firsts[1]), &units[HALF..])
            }
            _ => false,
        }
    }
}

/// The strides that arrays of scalars and of vectors have.
#[inline(always)]
fn load_run<T: Unit, const COUNT: usize>(memory: Memory, offset: u32, stride: u32) -> Option<[u32; COUNT]> {
    let offset = offset as usize;
    if stride == T::BYTES {
        first_of_each::<T, 1, COUNT>(memory, offset)
    } else if stride == 0 {
        Some([memory.load::<T>(offset)?.into(); COUNT])
    } else if stride == 2 * T::BYTES {
        first_of_each::<T, 2, COUNT>(memory, offset)
    } else if stride == 4 * T::BYTES {
        first_of_each::<T, 4, COUNT>(memory, offset)
    } else {
        None
    }
}

#[inline(always)]
fn first_of_each<T: Unit, const WIDTH: usize, const COUNT: usize>(
    memory: Memory,
    offset: usize,
) -> Option<[u32; COUNT]> {
    let (elements, mut words) = (memory.load::<[[T; WIDTH]; COUNT]>(offset)?, [0; COUNT]);
    for (word, element) in words.iter_mut().zip(&elements) {
        *word = element[0].into();
    }
    Some(words)
}
