//! Untyped, aligned storage for a vector and for a batch, and their conversions to and from the SIMD types.
//!
//! A *lane* is one shader invocation. A *vector* is 16 lanes, and a *batch* is the 8 vectors that run together.

use std::ops::{Index, IndexMut};

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use crate::{BATCH, F32, I32, LANES, U32, VECTORS};

/// Sixteen lanes of 32 bits. Lanes `4q..4q + 4` are the pixels (0,0), (1,0), (0,1) and (1,1) of quad `q`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Vector(pub [u32; LANES]);

impl Vector {
    pub const ZERO: Vector = Vector::splat(0);

    #[inline(always)]
    pub const fn splat(bits: u32) -> Vector {
        Vector([bits; LANES])
    }

    #[inline(always)]
    pub const fn splat_f32(value: f32) -> Vector {
        Vector::splat(value.to_bits())
    }

    /// A vector with the bits of a SIMD value.
    #[inline(always)]
    pub fn of<S: Simd>(value: impl Lanes<S>) -> Vector {
        Vector(value.as_u32().to_array())
    }

    /// Overwrites the lanes with the bits of a SIMD value.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, value: impl Lanes<S>) {
        *self = Vector::of(value);
    }

    /// Loads the lanes as unsigned integers.
    #[inline(always)]
    pub fn u32<S: Simd>(&self, simd: S) -> U32<S> {
        U32::load_array_ref(simd, &self.0)
    }

    /// Loads the lanes as signed integers.
    #[inline(always)]
    pub fn i32<S: Simd>(&self, simd: S) -> I32<S> {
        self.u32(simd).as_i32()
    }

    /// Loads the lanes' bits as floats.
    #[inline(always)]
    pub fn f32<S: Simd>(&self, simd: S) -> F32<S> {
        self.u32(simd).as_f32()
    }

    #[inline(always)]
    pub fn floats(&self) -> &[f32; LANES] {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub fn floats_mut(&mut self) -> &mut [f32; LANES] {
        bytemuck::cast_mut(self)
    }
}

/// One 32-bit scalar for each lane of a batch. Indexing gives a vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Register(pub [Vector; VECTORS]);

impl Register {
    pub const ZERO: Register = Register::splat(0);

    #[inline(always)]
    pub const fn splat(bits: u32) -> Register {
        Register([Vector::splat(bits); VECTORS])
    }

    #[inline(always)]
    pub const fn splat_f32(value: f32) -> Register {
        Register::splat(value.to_bits())
    }

    /// A register whose lane `i` holds `lane(i)`.
    pub fn from_fn(lane: impl FnMut(usize) -> u32) -> Register {
        bytemuck::cast(std::array::from_fn::<u32, BATCH, _>(lane))
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[u32; BATCH] {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [u32; BATCH] {
        bytemuck::cast_mut(self)
    }

    #[inline(always)]
    pub fn floats(&self) -> &[f32; BATCH] {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub fn floats_mut(&mut self) -> &mut [f32; BATCH] {
        bytemuck::cast_mut(self)
    }
}

impl Index<usize> for Register {
    type Output = Vector;

    #[inline(always)]
    fn index(&self, vector: usize) -> &Vector {
        &self.0[vector]
    }
}

impl IndexMut<usize> for Register {
    #[inline(always)]
    fn index_mut(&mut self, vector: usize) -> &mut Vector {
        &mut self.0[vector]
    }
}

/// Bit casts between [`F32`], [`I32`] and [`U32`].
pub trait Lanes<S: Simd>: Copy + Bytes<Bytes = fearless_simd::u8x64<S>> {
    #[inline(always)]
    fn as_u32(&self) -> U32<S> {
        (*self).bitcast()
    }

    #[inline(always)]
    fn as_i32(&self) -> I32<S> {
        (*self).bitcast()
    }

    #[inline(always)]
    fn as_f32(&self) -> F32<S> {
        (*self).bitcast()
    }
}

impl<S: Simd> Lanes<S> for F32<S> {}
impl<S: Simd> Lanes<S> for I32<S> {}
impl<S: Simd> Lanes<S> for U32<S> {}

/// Each lane's own index: 0, 1, .. 15.
#[inline(always)]
pub fn lane_indices<S: Simd>(simd: S) -> U32<S> {
    U32::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// Extracts byte `index` of each lane. With AVX2, one byte shuffle replaces the shift and the mask.
#[inline(always)]
pub fn byte<S: Simd>(words: U32<S>, index: u32) -> U32<S> {
    #[cfg(target_arch = "x86_64")]
    if words.simd.level().as_avx2().is_some() {
        // On x86, a selector with its top bit set gives zero.
        let selectors = fearless_simd::u32x4::load_array(words.simd, [0, 4, 8, 12]) + (0x8080_8000 + index);
        return words.swizzle_dyn_within_blocks(U32::block_splat(selectors).to_bytes());
    }
    words >> (8 * index) & 0xff
}
