//! AVX2 and AVX-512 intrinsics for the few operations that the portable SIMD types lack.
//!
//! Each has a portable fallback with the same result, next to the code that calls it.
//!
//! `kernel!` compiles a function with the target features that its first argument proves the CPU has. `array_of!` is an
//! unrolled `array::from_fn`.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

use crate::{LANES, Register, array_of};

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
    /// Widens the f16 in the low 16 bits of each lane, and the one in the high 16 bits.
    #[inline(always)]
    pub fn f16_pairs_to_f32(avx2: Avx2, bits: LaneBits) -> [[f32; LANES]; 2] {
        let bits: [__m256i; 2] = cast(bits);
        let lows_then_highs =
            _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15));
        // The shuffle works within each 128-bit half, so a permute finishes the sorting.
        let [front, back]: [[__m128i; 2]; 2] = array_of!(2, i => {
            cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_shuffle_epi8(bits[i], lows_then_highs)))
        });
        array_of!(2, i => cast([_mm256_cvtph_ps(front[i]), _mm256_cvtph_ps(back[i])]))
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
