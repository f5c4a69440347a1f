//! Loads and stores with an address of their own in each lane.

use fearless_simd::prelude::*;

use crate::{Bits, Bool, LANES, Memory, U32};

impl Memory {
    /// The lanes where `size` bytes at `offsets` are inside the window.
    #[inline(always)]
    pub fn holds<S: Simd>(self, offsets: U32<S>, size: usize) -> Bool<S> {
        match self.last_offset(size) {
            Some(last) => offsets.simd_le(last),
            None => Bool::splat(offsets.simd, false),
        }
    }

    /// The highest 32-bit offset at which `size` bytes fit.
    #[inline(always)]
    fn last_offset(self, size: usize) -> Option<u32> {
        Some(self.len().checked_sub(size)?.min(u32::MAX as usize) as u32)
    }

    /// The word at each byte offset; zero where it is not wholly inside.
    #[inline(always)]
    pub fn gather<S: Simd>(self, offsets: U32<S>) -> U32<S> {
        self.holds(offsets, 4).select(self.gather_clamped(offsets), U32::splat(offsets.simd, 0))
    }

    /// Like [`gather`](Self::gather), but a lane that is outside gets the last word, which saves a step.
    #[inline(always)]
    pub fn gather_clamped<S: Simd>(self, offsets: U32<S>) -> U32<S> {
        let simd = offsets.simd;
        let Some(last) = self.last_offset(4) else { return U32::splat(simd, 0) };
        // SAFETY: every offset is clamped to where a word fits.
        unsafe { gather_words(self.as_ptr(), offsets.min(U32::splat(simd, last))) }
    }

    /// Stores the word of each lane of `live` that is inside, lowest lane first.
    #[inline(always)]
    pub fn scatter<S: Simd>(self, offsets: U32<S>, values: U32<S>, live: u16) {
        let (offsets, values) = (offsets.to_array(), values.to_array());
        for lane in Bits(live.into()) {
            self.store(offsets[lane % LANES] as usize, values[lane % LANES]);
        }
    }
}

/// `table[index]` in each lane; an index past the end gives the last entry, and an empty table zero.
#[inline(always)]
pub fn lookup<S: Simd>(table: &[u32], indices: U32<S>) -> U32<S> {
    let simd = indices.simd;
    let Some(last) = table.len().min(1 << 30).checked_sub(1) else { return U32::splat(simd, 0) };
    // SAFETY: every index is clamped to the table.
    unsafe { gather_words(table.as_ptr().cast(), indices.min(U32::splat(simd, last as u32)) << 2) }
}

/// # Safety
///
/// Four bytes must be readable at `base` plus each offset.
#[inline(always)]
unsafe fn gather_words<S: Simd>(base: *const u8, offsets: U32<S>) -> U32<S> {
    let simd = offsets.simd;
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        // The instructions take signed offsets, so start from the middle of the 4 GiB.
        let (middle, signed) = (base.wrapping_add(1 << 31).cast::<i32>(), (offsets ^ (1 << 31)).to_array());
        // SAFETY: the token proves the instruction set, and the caller vouches for the addresses.
        let words: [u32; LANES] = unsafe {
            if simd.level().as_avx512().is_some() {
                cast(_mm512_i32gather_epi32::<1>(cast(signed), middle))
            } else {
                let halves: [__m256i; 2] = cast(signed);
                cast(crate::array_of!(2, i => _mm256_i32gather_epi32::<1>(middle, halves[i])))
            }
        };
        return words.simd_into(simd);
    }
    let mut words = offsets.to_array();
    for word in &mut words {
        // SAFETY: the caller vouches for the address.
        *word = unsafe { base.add(*word as usize).cast::<u32>().read_unaligned() };
    }
    words.simd_into(simd)
}
