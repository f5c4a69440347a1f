//! `E5B9G9R9`: three 9-bit mantissas that share the 5-bit exponent of the largest channel, as the Khronos Data Format
//! Specification defines it.
//!
//! `array_of!(n, i => body)` is an unrolled `array::from_fn`. The `exact` functions give the same bits on every
//! instruction set.

use lanes::prelude::*;

const MANTISSA_BITS: u32 = 9;
const MANTISSA_MASK: u32 = (1 << MANTISSA_BITS) - 1;
const EXPONENT_SHIFT: u32 = 3 * MANTISSA_BITS;
/// A channel's value is `mantissa * 2^(exponent - SCALE_BIAS)`.
const SCALE_BIAS: u32 = 15 + MANTISSA_BITS;
const MAX_VALUE: f32 = (MANTISSA_MASK << (31 - SCALE_BIAS)) as f32;

#[inline(always)]
pub fn decode<S: Simd>(word: U32<S>) -> [U32<S>; 3] {
    // 2^(exponent - SCALE_BIAS), built as an f32, whose exponent has a bias of 127 and starts at bit 23.
    let scale = (((word >> EXPONENT_SHIFT) + (127 - SCALE_BIAS)) << 23).as_f32();
    let mantissas = array_of!(3, c => (word >> (c as u32 * MANTISSA_BITS) & MANTISSA_MASK).as_i32());
    array_of!(3, c => (mantissas[c].to_float::<F32<S>>() * scale).as_u32())
}

#[inline(always)]
pub fn encode<S: Simd>(color: [F32<S>; 3]) -> U32<S> {
    let color = array_of!(3, c => exact::clamp(color[c], 0.0, MAX_VALUE));
    let largest = exact::max(exact::max(color[0], color[1]), color[2]).as_u32();
    // Rounding first lets a mantissa that rounds up to 512 carry into the exponent.
    let float_exponent = (largest + (1 << (23 - MANTISSA_BITS))) >> 23;
    // The f32 exponent field that maps to a shared exponent of 0.
    let min_float_exponent = 127 - SCALE_BIAS + MANTISSA_BITS - 1;
    let exponent = float_exponent.max(U32::splat(largest.simd, min_float_exponent)) - min_float_exponent;
    // Scaling to one extra bit lets `(x + 1) >> 1` round half up.
    let doubled_scale = ((U32::splat(largest.simd, 127 + SCALE_BIAS + 1) - exponent) << 23).as_f32();
    let [red, green, blue] = array_of!(3, c => (exact::to_i32_in_range(color[c] * doubled_scale).as_u32() + 1) >> 1);
    red | green << MANTISSA_BITS | blue << (2 * MANTISSA_BITS) | exponent << EXPONENT_SHIFT
}
