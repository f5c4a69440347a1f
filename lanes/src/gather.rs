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

    /// The two words that start at each byte offset; a lane that is outside gets the last two.
    /// Much cheaper than two gathers.
    #[inline(always)]
    pub fn gather_pairs_clamped<S: Simd>(self, offsets: U32<S>) -> [U32<S>; 2] {
        let simd = offsets.simd;
        let Some(last) = self.last_offset(8) else { return [U32::splat(simd, 0); 2] };
        // SAFETY: every offset is clamped to where two words fit.
        unsafe { gather_pairs(self.as_ptr(), offsets.min(U32::splat(simd, last))) }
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

/// # Safety
///
/// Eight bytes must be readable at `base` plus each offset.
#[inline(always)]
unsafe fn gather_pairs<S: Simd>(base: *const u8, offsets: U32<S>) -> [U32<S>; 2] {
    let simd = offsets.simd;
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::*;

        use crate::array_of;

        // Plain loads outrun the gather instruction, as long as the offsets come from memory. Left to itself, the
        // compiler would extract them from a register one by one.
        let offsets = crate::Vector::of(offsets);
        let offsets = std::hint::black_box(&offsets);
        // SAFETY: the token proves the instruction set, and the caller vouches for the addresses.
        let words: [[__m256; 2]; 2] = unsafe {
            let rows = array_of!(4, row => {
                let pairs = array_of!(4, slot => {
                    let lane = row / 2 * 8 + row % 2 * 2 + slot / 2 * 4 + slot % 2;
                    let address = base.add(offsets.0[lane] as usize);
                    _mm256_set1_pd(address.cast::<f64>().read_unaligned())
                });
                let (low, high) = (_mm256_blend_pd::<2>(pairs[0], pairs[1]), _mm256_blend_pd::<8>(pairs[2], pairs[3]));
                _mm256_castpd_ps(_mm256_blend_pd::<12>(low, high))
            });
            [
                array_of!(2, half => _mm256_shuffle_ps::<0b10_00_10_00>(rows[2 * half], rows[2 * half + 1])),
                array_of!(2, half => _mm256_shuffle_ps::<0b11_01_11_01>(rows[2 * half], rows[2 * half + 1])),
            ]
        };
        return array_of!(2, i => U32::load_array(simd, bytemuck::cast(words[i])));
    }
    // SAFETY: the caller vouches for the addresses.
    unsafe { [gather_words(base, offsets), gather_words(base.add(4), offsets)] }
}

/// Lane `indices[i] % 16` of `table` in each lane `i`.
#[inline(always)]
pub fn permute<S: Simd>(table: &crate::Vector, indices: U32<S>) -> U32<S> {
    let simd = indices.simd;
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        let (halves, chosen): ([__m256i; 2], [__m256i; 2]) = (cast(*table), cast(indices.to_array()));
        let [low, high] = crate::array_of!(2, half => {
            // SAFETY: the token proves the instruction set.
            let picked = crate::array_of!(2, i => unsafe { _mm256_permutevar8x32_epi32(halves[half], chosen[i]) });
            U32::load_array(simd, cast(picked))
        });
        return (indices & 8).simd_eq(0).select(low, high);
    }
    lookup(&table.0, indices & (LANES as u32 - 1))
}
