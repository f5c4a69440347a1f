//! The sRGB transfer function and its inverse, between 8-bit codes and linear values.

use lanes::math::polynomial;
use lanes::prelude::*;

#[allow(deprecated)]
pub use crate::deprecated::to_linear_roughly;

/// The slope of the linear segment near black, from linear to encoded.
const LINEAR_SEGMENT_SLOPE: f32 = 12.92;
/// The highest code on that segment.
pub(crate) const LAST_LINEAR_CODE: u8 = 10;

/// The linear value of each code, correctly rounded.
static TO_LINEAR_TABLE: [u32; 256] = {
    let mut table = [0; 256];
    let mut code = 0;
    while code < 256 {
        table[code] = (eotf(code as f64 / 255.0) as f32).to_bits();
        code += 1;
    }
    table
};

/// The electro-optical transfer function: from encoded to linear, both in 0..1.
const fn eotf(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    // x^2.4 = x² * (x²)^(1/5). Newton's method finds the root without `powf`, which differs between systems.
    let power_base = (encoded + 0.055) / 1.055;
    let square = power_base * power_base;
    // `root` converges to the fifth root of `square`.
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
    lanes::lookup(&TO_LINEAR_TABLE, codes).as_f32()
}

/// A cubic approximation of [`to_linear`] for filtering, where table lookups are too slow. Black and white are exact,
/// and the rest is within a third of a code, so [`from_linear`] still gives the code back.
#[inline(always)]
pub fn to_linear_approx<S: Simd>(code: F32<S>) -> F32<S> {
    let linear_segment = code * (1.0 / (255.0 * LINEAR_SEGMENT_SLOPE));
    code.simd_le(f32::from(LAST_LINEAR_CODE)).select(linear_segment, power_segment_approx(code))
}

/// [`to_linear_approx`] for codes above [`LAST_LINEAR_CODE`].
#[inline(always)]
pub(crate) fn power_segment_approx<S: Simd>(code: F32<S>) -> F32<S> {
    // `polynomial` takes the constant term first.
    polynomial(code, [1.697_987e-3, 4.403_258e-5, 1.028_735e-5, 1.918_651e-8])
}

/// The nearest code to a linear value; within 0.01 of a tie it may round either way. NaN gives 0.
#[inline(always)]
pub fn from_linear<S: Simd>(linear: F32<S>) -> U32<S> {
    /// Approximates the power segment as a polynomial in `linear^(1/4)`, in which it is nearly straight.
    const COEFFICIENTS: [f32; 5] = [-16.475_868, 50.014_183, 286.284_76, -85.553_65, 20.739_323];
    let linear = exact::clamp(linear, 0.0, 1.0);
    let code = linear
        .simd_le(0.003_130_8)
        .select(linear * (255.0 * LINEAR_SEGMENT_SLOPE), polynomial(linear.sqrt().sqrt(), COEFFICIENTS));
    exact::to_i32_in_range(code + 0.5).as_u32()
}
