//! The sRGB transfer curve, for 8-bit codes.

use lanes::math::polynomial;
use lanes::prelude::*;

#[allow(deprecated)]
pub use crate::deprecated::to_linear_roughly;

/// The slope of the straight piece near black, from linear to encoded.
const TOE_SLOPE: f32 = 12.92;

/// The linear value of each code, correctly rounded.
static LINEAR: [u32; 256] = {
    let mut table = [0; 256];
    let mut code = 0;
    while code < 256 {
        table[code] = (curve_to_linear(code as f64 / 255.0) as f32).to_bits();
        code += 1;
    }
    table
};

const fn curve_to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    // x^2.4 is x² times the fifth root of x², which Newton's method finds with no library to differ between systems.
    let base = (encoded + 0.055) / 1.055;
    let square = base * base;
    let mut root = 1.0;
    let mut steps = 0;
    while steps < 20 {
        root = (4.0 * root + square / (root * root * root * root)) / 5.0;
        steps += 1;
    }
    square * root
}

/// The linear value of codes 0 to 255.
#[inline(always)]
pub fn to_linear<S: Simd>(codes: U32<S>) -> F32<S> {
    lanes::lookup(&LINEAR, codes).as_f32()
}

/// [`to_linear`] for filters, where a table is too slow. Black and white are exact, and the rest is within a third
/// of a code, so [`from_linear`] still leads back.
#[inline(always)]
pub fn to_linear_approx<S: Simd>(code: F32<S>) -> F32<S> {
    const CURVE: [f32; 4] = [1.697_987e-3, 4.403_258e-5, 1.028_735e-5, 1.918_651e-8];
    code.simd_le(10.0).select(code * (1.0 / (255.0 * TOE_SLOPE)), polynomial(code, CURVE))
}

/// The code for a linear value: the nearest one, unless that is within 0.01 of a tie. NaN gives 0.
#[inline(always)]
pub fn from_linear<S: Simd>(linear: F32<S>) -> U32<S> {
    /// The curved piece, which is nearly straight in the fourth root of the linear value.
    const CURVE: [f32; 5] = [-16.475_868, 50.014_183, 286.284_76, -85.553_65, 20.739_323];
    let linear = exact::clamp(linear, 0.0, 1.0);
    let code =
        linear.simd_le(0.003_130_8).select(linear * (255.0 * TOE_SLOPE), polynomial(linear.sqrt().sqrt(), CURVE));
    exact::to_i32_in_range(code + 0.5).as_u32()
}
