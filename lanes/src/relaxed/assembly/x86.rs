//! The loads, stores and gathers of x86-64.
//!
//! Assembly that uses AVX registers must be in a function with that target feature. Like an intrinsic, such a function
//! is inlined into the kernels that have the feature too.

use std::arch::asm;
use std::arch::x86_64::*;

use bytemuck::cast;

use super::unit::{Unit, impl_unit};
use crate::{LANES, Vector, array_of};

type Words = [u32; LANES];

pub type BaselineVector = __m128;
/// Moved with the VEX encoding, as the SSE encoding stalls in the middle of AVX code.
pub type VexXmm = __m128i;
pub type Ymm = __m256;
pub type Zmm = __m512;

// Each row gives a type, its register class, and the instructions that load and store value `v` at address `a`.
impl_unit!(#[inline(always)] u16: reg, "movzx {v:e}, word ptr [{a}]", "mov [{a}], {v:x}");
impl_unit!(#[inline(always)] u32: reg, "mov {v:e}, [{a}]", "mov [{a}], {v:e}");
impl_unit!(#[inline(always)] u64: reg, "mov {v}, [{a}]", "mov [{a}], {v}");
#[cfg(not(target_feature = "avx"))]
impl_unit!(#[inline(always)] BaselineVector: xmm_reg, "movups {v}, [{a}]", "movups [{a}], {v}");
#[cfg(target_feature = "avx")]
impl_unit!(#[inline(always)] BaselineVector: xmm_reg, "vmovups {v}, [{a}]", "vmovups [{a}], {v}");
impl_unit!(#[inline(always)] VexXmm: xmm_reg, "vmovdqu {v}, [{a}]", "vmovdqu [{a}], {v}");
impl_unit!(#[inline] #[target_feature(enable = "avx")] Ymm: ymm_reg, "vmovups {v}, [{a}]", "vmovups [{a}], {v}");
impl_unit!(#[inline] #[target_feature(enable = "avx512f")] Zmm: zmm_reg, "vmovups {v}, [{a}]", "vmovups [{a}], {v}");

impl Unit for u8 {
    /// Loads into a whole register, since writing a byte register waits for the register's old value.
    #[inline(always)]
    unsafe fn load(source: *const u8) -> u8 {
        let word: u32;
        // SAFETY: guaranteed by the caller.
        unsafe {
            asm!(
                "movzx {word:e}, byte ptr [{source}]",
                source = in(reg) source,
                word = lateout(reg) word,
                options(readonly, nostack, preserves_flags),
            );
        }
        word as u8
    }

    #[inline(always)]
    unsafe fn store(self, target: *mut u8) {
        // SAFETY: guaranteed by the caller.
        unsafe { asm!("mov [{}], {}", in(reg) target, in(reg_byte) self, options(nostack, preserves_flags)) }
    }
}

/// The gather instructions take signed offsets. Adding 2^31 to the base and subtracting it from each offset lets them
/// address a full 4 GiB.
const OFFSET_BIAS: u32 = 1 << 31;

/// # Safety
///
/// The CPU must have AVX2, and four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx2(base: *const u8, offsets: Words) -> Words {
    let offsets: [__m256i; 2] = cast(offsets);
    // SAFETY: guaranteed by the caller.
    cast(array_of!(2, i => unsafe { gather_ymm(base, offsets[i]) }))
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn gather_ymm(base: *const u8, offsets: __m256i) -> __m256i {
    let mut words = _mm256_setzero_si256();
    // SAFETY: the caller guarantees the addresses.
    unsafe {
        asm!(
            "vpgatherdd {words}, [{base} + {offsets}], {mask}",
            base = in(reg) base.wrapping_add(OFFSET_BIAS as usize),
            offsets = in(ymm_reg) _mm256_xor_si256(offsets, _mm256_set1_epi32(OFFSET_BIAS as i32)),
            mask = inout(ymm_reg) _mm256_set1_epi32(-1) => _,
            words = inout(ymm_reg) words,
            options(readonly, nostack, preserves_flags),
        );
    }
    words
}

/// # Safety
///
/// The CPU must have AVX-512, and four bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_avx512(base: *const u8, offsets: Words) -> Words {
    // SAFETY: guaranteed by the caller.
    cast(unsafe { gather_zmm(base, cast(offsets)) })
}

#[inline]
#[target_feature(enable = "avx512f")]
unsafe fn gather_zmm(base: *const u8, offsets: __m512i) -> __m512i {
    let mut words = _mm512_setzero_si512();
    // SAFETY: the caller guarantees the addresses.
    unsafe {
        asm!(
            "vpgatherdd {words} {{{mask}}}, [{base} + {offsets}]",
            base = in(reg) base.wrapping_add(OFFSET_BIAS as usize),
            offsets = in(zmm_reg) _mm512_xor_si512(offsets, _mm512_set1_epi32(OFFSET_BIAS as i32)),
            mask = inout(kreg) u16::MAX => _,
            words = inout(zmm_reg) words,
            options(readonly, nostack, preserves_flags),
        );
    }
    words
}

/// # Safety
///
/// The CPU must have AVX2, and eight bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_pairs_avx2(base: *const u8, offsets: Words) -> [Words; 2] {
    /// The first of the two lanes that each 128-bit half of each row loads.
    /// The shuffles below work within each 128-bit half. Loading in this order leaves their results in lane order.
    const FIRST_LANES: [[usize; 2]; 4] = [[0, 4], [2, 6], [8, 12], [10, 14]];
    // Scalar loads are faster than the gather instruction if the offsets are read from memory. `black_box` stops the
    // compiler from extracting them from a vector register one by one.
    let offsets = Vector(offsets);
    let offsets = std::hint::black_box(&offsets);
    // SAFETY: guaranteed by the caller.
    unsafe {
        let rows = array_of!(4, row => {
            let [low, high] = array_of!(2, half => {
                let lane = FIRST_LANES[row][half];
                load_two_pairs(base, offsets.0[lane], offsets.0[lane + 1])
            });
            _mm256_set_m128(high, low)
        });
        [
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b10_00_10_00>(rows[2 * half], rows[2 * half + 1]))),
            cast(array_of!(2, half => _mm256_shuffle_ps::<0b11_01_11_01>(rows[2 * half], rows[2 * half + 1]))),
        ]
    }
}

/// The eight bytes at offset `low`, then those at offset `high`.
#[inline(always)]
unsafe fn load_two_pairs(base: *const u8, low: u32, high: u32) -> __m128 {
    let words;
    // SAFETY: the caller guarantees AVX and the addresses.
    unsafe {
        asm!(
            "vmovsd {words}, qword ptr [{base} + {low}]",
            "vmovhps {words}, {words}, qword ptr [{base} + {high}]",
            base = in(reg) base,
            low = in(reg) low as usize,
            high = in(reg) high as usize,
            words = out(xmm_reg) words,
            options(readonly, nostack, preserves_flags),
        );
    }
    words
}

/// # Safety
///
/// The CPU must have AVX2, and sixteen bytes must be readable at `base` plus each offset.
#[inline(always)]
pub unsafe fn gather_vec4_avx2(base: *const u8, offsets: Words) -> [Words; 4] {
    // As in `gather_pairs_avx2`.
    let offsets = Vector(offsets);
    let offsets = std::hint::black_box(&offsets);
    // SAFETY: guaranteed by the caller.
    let [front, back] = array_of!(2, half => unsafe {
        // Row `i` holds lanes `i` and `i + 4`, so a 4x4 transposition of each 128-bit half leaves the lanes in order.
        let [a, b, c, d] =
            array_of!(4, row => load_two_vec4(base, offsets.0[8 * half + row], offsets.0[8 * half + row + 4]));
        let [ab_xy, cd_xy] = [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)];
        let [ab_zw, cd_zw] = [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)];
        [
            _mm256_shuffle_ps::<0b01_00_01_00>(ab_xy, cd_xy),
            _mm256_shuffle_ps::<0b11_10_11_10>(ab_xy, cd_xy),
            _mm256_shuffle_ps::<0b01_00_01_00>(ab_zw, cd_zw),
            _mm256_shuffle_ps::<0b11_10_11_10>(ab_zw, cd_zw),
        ]
    });
    array_of!(4, word => cast([front[word], back[word]]))
}

/// The sixteen bytes at offset `low`, then those at offset `high`.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn load_two_vec4(base: *const u8, low: u32, high: u32) -> __m256 {
    let words;
    // SAFETY: the caller guarantees the addresses.
    unsafe {
        asm!(
            "vmovups {words:x}, xmmword ptr [{base} + {low}]",
            "vinsertf128 {words}, {words}, xmmword ptr [{base} + {high}], 1",
            base = in(reg) base,
            low = in(reg) low as usize,
            high = in(reg) high as usize,
            words = out(ymm_reg) words,
            options(readonly, nostack, preserves_flags),
        );
    }
    words
}
