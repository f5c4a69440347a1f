//! Gathers and table lookups: loads with a separate, bounds-checked address in each lane.
//!
//! A `Window` is a range of bytes that other threads may write too. `relaxed` reads it as relaxed atomics would. `U32`
//! and `Vector` have 16 lanes.

use fearless_simd::prelude::*;

use crate::relaxed::{self, Source};
#[cfg(target_arch = "x86_64")]
use crate::x86;
use crate::{Bool, LANES, U32, Vector, Window};

impl Window<'_> {
    /// The lanes where `size` bytes at `offsets` are inside the window.
    #[inline(always)]
    pub fn in_bounds<S: Simd>(self, offsets: U32<S>, size: usize) -> Bool<S> {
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

    /// Loads the 32-bit word at each byte offset. Out-of-bounds lanes get zero.
    #[inline(always)]
    pub fn gather<S: Simd>(self, offsets: U32<S>) -> U32<S> {
        self.in_bounds(offsets, 4).select(self.gather_clamped(offsets), U32::splat(offsets.simd, 0))
    }

    /// Like [`gather`](Self::gather), but out-of-bounds lanes get the last word, which saves a select.
    #[inline(always)]
    pub fn gather_clamped<S: Simd>(self, offsets: U32<S>) -> U32<S> {
        let simd = offsets.simd;
        let Some(last) = self.last_offset(4) else { return U32::splat(simd, 0) };
        // SAFETY: every offset is clamped to where a word fits.
        unsafe { relaxed::gather(self.source(), offsets.min(U32::splat(simd, last))) }
    }

    /// Loads two consecutive words at each byte offset, much faster than two gathers. Out-of-bounds lanes get the last
    /// two words.
    #[inline(always)]
    pub fn gather_pairs_clamped<S: Simd>(self, offsets: U32<S>) -> [U32<S>; 2] {
        let simd = offsets.simd;
        let Some(last) = self.last_offset(8) else { return [U32::splat(simd, 0); 2] };
        // SAFETY: every offset is clamped to where two words fit.
        unsafe { relaxed::gather_pairs(self.source(), offsets.min(U32::splat(simd, last))) }
    }

    /// Loads four consecutive words at each byte offset, with one load for each lane and a transposition. Out-of-bounds
    /// lanes get the last four words.
    #[inline(always)]
    pub fn gather_vec4_clamped<S: Simd>(self, offsets: U32<S>) -> [U32<S>; 4] {
        let simd = offsets.simd;
        let Some(last) = self.last_offset(16) else { return [U32::splat(simd, 0); 4] };
        // SAFETY: every offset is clamped to where four words fit.
        unsafe { relaxed::gather_vec4(self.source(), offsets.min(U32::splat(simd, last))) }
    }
}

/// `table[index]` in each lane; an index past the end gives the last entry, and an empty table zero.
#[inline(always)]
pub fn lookup<S: Simd>(table: &[u32], indices: U32<S>) -> U32<S> {
    let simd = indices.simd;
    let Some(last) = table.len().min(1 << 30).checked_sub(1) else { return U32::splat(simd, 0) };
    // SAFETY: every index is clamped to the table.
    unsafe { relaxed::gather(Source::from_slice(table), indices.min(U32::splat(simd, last as u32)) << 2) }
}

/// Lane `indices[i] % 16` of `table` in each lane `i`.
#[inline(always)]
pub fn permute<S: Simd>(table: &Vector, indices: U32<S>) -> U32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = indices.simd.level().as_avx512() {
        return x86::permute_avx512(avx512, table.0, indices.to_array()).simd_into(indices.simd);
    } else if let Some(avx2) = indices.simd.level().as_avx2() {
        return x86::permute_avx2(avx2, table.0, indices.to_array()).simd_into(indices.simd);
    }
    lookup(&table.0, indices & (LANES as u32 - 1))
}
