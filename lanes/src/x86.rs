//! AVX2 and AVX-512 intrinsics for the few operations that the portable SIMD types lack.
//!
//! Each has a portable fallback with the same result, next to the code that calls it.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;
use fearless_simd::x86::{Avx2, Avx512};

use crate::{LANES, Register, Vector, array_of};

/// The 32 bits of each of 16 lanes.
type LaneBits = [u32; LANES];

kernel!(
    /// Each lane must hold an f16 in its low 16 bits, and zeros above.
    #[inline(always)]
    pub fn f16_to_f32(avx2: Avx2, bits: LaneBits) -> [f32; LANES] {
        let [low, high]: [__m256i; 2] = cast(bits);
        // The pack works within each 128-bit half, so a permute restores the order.
        let halves: [__m128i; 2] = cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(low, high)));
        cast(array_of!(2, i => _mm256_cvtph_ps(halves[i])))
    }
);

kernel!(
    /// Rounds to nearest even. The results are zero-extended to 32 bits.
    #[inline(always)]
    pub fn f32_to_f16(avx2: Avx2, values: [f32; LANES]) -> LaneBits {
        let values: [__m256; 2] = cast(values);
        cast(array_of!(2, i => _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(values[i]))))
    }
);

kernel!(
    /// Rounds to the nearest f16, and converts back.
    #[inline(always)]
    pub fn quantize_to_f16(avx2: Avx2, values: [f32; LANES]) -> [f32; LANES] {
        let values: [__m256; 2] = cast(values);
        cast(array_of!(2, i => _mm256_cvtph_ps(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(values[i]))))
    }
);

kernel!(
    #[inline(always)]
    pub fn round_to_i32(avx2: Avx2, values: [f32; LANES]) -> [i32; LANES] {
        let values: [__m256; 2] = cast(values);
        cast(array_of!(2, i => _mm256_cvtps_epi32(values[i])))
    }
);

kernel!(
    /// `table[indices[i] % 16]`: permutes both 8-lane halves of the table, and selects by bit 3 of the index.
    #[inline(always)]
    pub fn permute_avx2(avx2: Avx2, table: LaneBits, indices: LaneBits) -> LaneBits {
        let table: [__m256; 2] = cast(table);
        let indices: [__m256i; 2] = cast(indices);
        cast(array_of!(2, i => {
            let [low, high] = array_of!(2, half => _mm256_permutevar8x32_ps(table[half], indices[i]));
            _mm256_blendv_ps(low, high, _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices[i])))
        }))
    }
);

kernel!(
    /// `table[indices[i] % 16]`.
    #[inline(always)]
    pub fn permute_avx512(avx512: Avx512, table: LaneBits, indices: LaneBits) -> LaneBits {
        cast(_mm512_permutexvar_epi32(cast(indices), cast(table)))
    }
);

kernel!(
    /// The sign bits of a register's 128 lanes, 32 to a `u32`.
    #[inline(always)]
    pub fn sign_bits(avx2: Avx2, register: &Register) -> [u32; 4] {
        let words: &[[__m256i; 4]; 4] = bytemuck::cast_ref(register);
        array_of!(4, i => {
            // Saturating packs keep the sign. They work within each 128-bit half, so a permute restores the order.
            let [a, b, c, d] = words[i];
            let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            _mm256_movemask_epi8(_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))) as u32
        })
    }
);

/// The gather instructions take signed offsets. Adding 2^31 to the base and subtracting it from each offset lets them
/// address a full 4 GiB.
const OFFSET_BIAS: u32 = 1 << 31;

/// Loads four bytes at `base` plus each byte offset.
///
/// # Safety
///
/// Four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx2(_: Avx2, base: *const u8, offsets: LaneBits) -> LaneBits {
    let biased_base = base.wrapping_add(OFFSET_BIAS as usize);
    let offsets: [__m256i; 2] = cast(offsets);
    // SAFETY: the first argument proves the instruction set, and the caller guarantees the addresses.
    cast(array_of!(2, i => unsafe {
        let signed_offsets = _mm256_xor_si256(offsets[i], _mm256_set1_epi32(OFFSET_BIAS as i32));
        _mm256_i32gather_epi32::<1>(biased_base.cast(), signed_offsets)
    }))
}

/// Loads four bytes at `base` plus each byte offset.
///
/// # Safety
///
/// Four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx512(_: Avx512, base: *const u8, offsets: LaneBits) -> LaneBits {
    let biased_base = base.wrapping_add(OFFSET_BIAS as usize);
    // SAFETY: the first argument proves the instruction set, and the caller guarantees the addresses.
    cast(unsafe {
        _mm512_i32gather_epi32::<1>(
            _mm512_xor_si512(cast(offsets), _mm512_set1_epi32(OFFSET_BIAS as i32)),
            biased_base.cast(),
        )
    })
}

/// Loads eight bytes at `base` plus each byte offset, and returns their low and their high halves.
///
/// # Safety
///
/// Eight bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_pairs(_: Avx2, base: *const u8, offsets: LaneBits) -> [LaneBits; 2] {
    /// The shuffles below work within each 128-bit half. Loading in this order leaves their results in lane order.
    const LOAD_ORDER: [[usize; 4]; 4] = [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, 12, 13], [10, 11, 14, 15]];
    // Scalar loads are faster than the gather instruction if the offsets are read from memory. `black_box` stops the
    // compiler from extracting them from a vector register one by one.
    let offsets = Vector(offsets);
    let offsets = std::hint::black_box(&offsets);
    // SAFETY: the first argument proves the instruction set, and the caller guarantees the addresses.
    unsafe {
        let rows = array_of!(4, row => {
            let [a, b, c, d] = array_of!(4, slot => {
                base.add(offsets.0[LOAD_ORDER[row][slot]] as usize).cast::<f64>().read_unaligned()
            });
            _mm256_castpd_ps(_mm256_setr_pd(a, b, c, d))
        });
        [
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b10_00_10_00>(rows[2 * half], rows[2 * half + 1]))),
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b11_01_11_01>(rows[2 * half], rows[2 * half + 1]))),
        ]
    }
}
