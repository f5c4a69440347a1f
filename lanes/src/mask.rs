//! Execution masks: which lanes of a batch are active, or *live*.
//!
//! A *batch* is the 128 shader invocations, or *lanes*, that run together: 8 *vectors* of 16. `v` indexes those
//! vectors.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Index, IndexMut, Not};

use fearless_simd::prelude::*;

use crate::{BATCH, Bool, LANES, Register, VECTORS};

/// One bit for each lane of a batch. Indexing gives the 16 bits of a vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C, align(16))]
pub struct Mask(pub [u16; VECTORS]);

impl Mask {
    pub const NONE: Mask = Mask([0; VECTORS]);
    pub const ALL: Mask = Mask([u16::MAX; VECTORS]);

    /// The first `lanes` lanes.
    #[inline(always)]
    pub fn first(lanes: usize) -> Mask {
        Mask(std::array::from_fn(|v| ((1u32 << lanes.saturating_sub(v * LANES).min(LANES)) - 1) as u16))
    }

    /// The mask with just `lane` set.
    #[inline(always)]
    pub fn only(lane: usize) -> Mask {
        let mut mask = Mask::NONE;
        mask.insert(lane);
        mask
    }

    /// The lanes whose sign bit is set in `register`, which holds one 32-bit value per lane of a batch.
    #[inline(always)]
    pub fn from_sign_bits<S: Simd>(simd: S, register: &Register) -> Mask {
        #[cfg(target_arch = "x86_64")]
        if let (Some(avx2), None) = (simd.level().as_avx2(), simd.level().as_avx512()) {
            return Mask(bytemuck::cast(crate::x86::sign_bits(avx2, register)));
        }
        let mut bits = 0;
        for v in 0..VECTORS {
            bits |= u128::from(register[v].i32(simd).simd_lt(0).to_bitmask() as u16) << (v * LANES);
        }
        Mask(bytemuck::cast(bits))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self != Mask::NONE
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self == Mask::NONE
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0.iter().map(|bits| bits.count_ones()).sum()
    }

    #[inline(always)]
    pub fn contains(self, lane: usize) -> bool {
        self[lane / LANES] >> (lane % LANES) & 1 != 0
    }

    #[inline(always)]
    pub fn insert(&mut self, lane: usize) {
        self[lane / LANES] |= 1 << (lane % LANES);
    }

    #[inline(always)]
    pub fn remove(&mut self, lane: usize) {
        self[lane / LANES] &= !(1 << (lane % LANES));
    }

    /// The indices of the vectors that have a live lane.
    #[inline(always)]
    pub fn vectors(self) -> impl Iterator<Item = usize> {
        // The `%` changes no index, but lets the compiler drop the callers' bounds checks.
        Bits(self.vector_bits().into()).map(|v| v % VECTORS)
    }

    /// One bit for each vector that has a live lane.
    #[inline(always)]
    pub fn vector_bits(self) -> u8 {
        (!fearless_simd::u16x8::load_array(crate::baseline(), self.0).simd_eq(0)).to_bitmask() as u8
    }

    /// Extends the mask to all four lanes of each quad that has a live lane, as derivatives need.
    #[inline(always)]
    pub fn whole_quads(self) -> Mask {
        Mask(self.0.map(crate::quad::whole_quads))
    }

    /// The indices of the live lanes, each below [`BATCH`].
    #[inline(always)]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        (0..VECTORS).flat_map(move |v| Bits(self[v].into()).map(move |lane| (v * LANES + lane) % BATCH))
    }

    /// The bits of vector `v`, expanded to a SIMD mask for `select`.
    #[inline(always)]
    pub fn condition<S: Simd>(&self, simd: S, v: usize) -> Bool<S> {
        condition(simd, self[v])
    }

    /// Replaces the lanes of vector `v` by the result of a comparison.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, v: usize, lanes: Bool<S>) {
        self[v] = lanes.to_bitmask() as u16;
    }
}

/// Expands one bit per lane to a SIMD mask for `select`. The inverse is `to_bitmask`.
#[inline(always)]
pub fn condition<S: Simd>(simd: S, bits: u16) -> Bool<S> {
    Bool::from_bitmask(simd, bits.into())
}

impl Index<usize> for Mask {
    type Output = u16;

    #[inline(always)]
    fn index(&self, vector: usize) -> &u16 {
        &self.0[vector]
    }
}

impl IndexMut<usize> for Mask {
    #[inline(always)]
    fn index_mut(&mut self, vector: usize) -> &mut u16 {
        &mut self.0[vector]
    }
}

impl BitAnd for Mask {
    type Output = Mask;

    #[inline(always)]
    fn bitand(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|v| self[v] & other[v]))
    }
}

impl BitOr for Mask {
    type Output = Mask;

    #[inline(always)]
    fn bitor(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|v| self[v] | other[v]))
    }
}

impl Not for Mask {
    type Output = Mask;

    #[inline(always)]
    fn not(self) -> Mask {
        Mask(std::array::from_fn(|v| !self[v]))
    }
}

impl BitAndAssign for Mask {
    #[inline(always)]
    fn bitand_assign(&mut self, other: Mask) {
        *self = *self & other;
    }
}

impl BitOrAssign for Mask {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Mask) {
        *self = *self | other;
    }
}

/// Iterates over the positions of the set bits, lowest first.
#[derive(Clone, Debug)]
pub struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = std::num::NonZero::new(self.0)?.trailing_zeros();
        // Clears the lowest set bit.
        self.0 &= self.0 - 1;
        Some(lowest as usize)
    }
}
