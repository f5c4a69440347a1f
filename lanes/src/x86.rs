//! The few steps for which x86 has instructions that the portable SIMD types do not offer.
//!
//! Each has a portable twin with the same result, next to the code that calls it.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;
use fearless_simd::x86::{Avx2, Avx512};

use crate::{LANES, Register, Vector, array_of};

type Words = [u32; LANES];

kernel!(
    /// Each lane holds a half in its low 16 bits, and zeros above.
    #[inline(always)]
    pub fn widen_halves(avx2: Avx2, bits: Words) -> [f32; LANES] {
        let [low, high]: [__m256i; 2] = cast(bits);
        let halves: [__m128i; 2] = cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(low, high)));
        cast(array_of!(2, i => _mm256_cvtph_ps(halves[i])))
    }
);

kernel!(
    #[inline(always)]
    pub fn narrow_to_halves(avx2: Avx2, values: [f32; LANES]) -> Words {
        let values: [__m256; 2] = cast(values);
        cast(array_of!(2, i => _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(values[i]))))
    }
);

kernel!(
    #[inline(always)]
    pub fn round_to_halves(avx2: Avx2, values: [f32; LANES]) -> [f32; LANES] {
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
    #[inline(always)]
    pub fn permute_avx2(avx2: Avx2, table: Words, indices: Words) -> Words {
        let (table, indices): ([__m256; 2], [__m256i; 2]) = (cast(table), cast(indices));
        cast(array_of!(2, i => {
            let [low, high] = array_of!(2, half => _mm256_permutevar8x32_ps(table[half], indices[i]));
            _mm256_blendv_ps(low, high, _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices[i])))
        }))
    }
);

kernel!(
    #[inline(always)]
    pub fn permute_avx512(avx512: Avx512, table: Words, indices: Words) -> Words {
        cast(_mm512_permutexvar_epi32(cast(indices), cast(table)))
    }
);

kernel!(
    /// The top bit of each lane.
    #[inline(always)]
    pub fn signs(avx2: Avx2, register: &Register) -> [u32; 4] {
        let words: &[[__m256i; 4]; 4] = bytemuck::cast_ref(register);
        array_of!(4, i => {
            // Packing keeps signs. It works within 128 bits, so it leaves the quads out of order.
            let [a, b, c, d] = words[i];
            let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            _mm256_movemask_epi8(_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))) as u32
        })
    }
);

/// The gather instructions take signed offsets, so they start from the middle of the 4 GiB.
const HALF_RANGE: u32 = 1 << 31;

/// # Safety
///
/// Four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx2(_: Avx2, base: *const u8, offsets: Words) -> Words {
    let (middle, offsets): (_, [__m256i; 2]) = (base.wrapping_add(HALF_RANGE as usize), cast(offsets));
    // SAFETY: the token proves the instruction set, and the caller vouches for the addresses.
    cast(array_of!(2, i => unsafe {
        _mm256_i32gather_epi32::<1>(middle.cast(), _mm256_xor_si256(offsets[i], _mm256_set1_epi32(HALF_RANGE as i32)))
    }))
}

/// # Safety
///
/// Four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx512(_: Avx512, base: *const u8, offsets: Words) -> Words {
    let middle = base.wrapping_add(HALF_RANGE as usize);
    // SAFETY: the token proves the instruction set, and the caller vouches for the addresses.
    cast(unsafe {
        _mm512_i32gather_epi32::<1>(
            _mm512_xor_si512(cast(offsets), _mm512_set1_epi32(HALF_RANGE as i32)),
            middle.cast(),
        )
    })
}

/// # Safety
///
/// Eight bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_pairs(_: Avx2, base: *const u8, offsets: Words) -> [Words; 2] {
    /// The shuffles below work within 128 bits, so the pairs go in out of order to come out in order.
    const LANES_OF_ROW: [[usize; 4]; 4] = [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, 12, 13], [10, 11, 14, 15]];
    // Plain loads outrun the gather instruction, as long as the offsets come from memory. Left to itself, the compiler
    // would extract them from a register one by one.
    let offsets = Vector(offsets);
    let offsets = std::hint::black_box(&offsets);
    // SAFETY: the token proves the instruction set, and the caller vouches for the addresses.
    unsafe {
        let rows = array_of!(4, row => {
            let [a, b, c, d] = array_of!(4, slot => {
                base.add(offsets.0[LANES_OF_ROW[row][slot]] as usize).cast::<f64>().read_unaligned()
            });
            _mm256_castpd_ps(_mm256_setr_pd(a, b, c, d))
        });
        [
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b10_00_10_00>(rows[2 * half], rows[2 * half + 1]))),
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b11_01_11_01>(rows[2 * half], rows[2 * half + 1]))),
        ]
    }
}
