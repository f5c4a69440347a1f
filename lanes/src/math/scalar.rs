//! Scalar versions of the math functions, for constant folding and other cold code.
//!
//! Each runs the vector code and keeps one lane, so the two cannot disagree.

use crate::prelude::*;
use crate::{Baseline, baseline, float16};

fn splat(x: f32) -> F32<Baseline> {
    F32::splat(baseline(), x)
}

macro_rules! scalar_wrappers {
    ($($name:ident($($argument:ident),+)),*) => {$(
        #[doc = concat!("See [`", stringify!($name), "`](super::", stringify!($name), ").")]
        pub fn $name($($argument: f32),+) -> f32 {
            super::$name($(splat($argument)),+)[0]
        }
    )*};
}

scalar_wrappers!(sin(x), cos(x), tan(x), asin(x), acos(x), atan(x), atan2(y, x));
scalar_wrappers!(sinh(x), cosh(x), tanh(x), asinh(x), acosh(x), atanh(x));
scalar_wrappers!(exp(x), exp2(x), log(x), log2(x), pow(base, exponent), inverse_sqrt(x));

/// See [`ldexp`](super::ldexp).
pub fn ldexp(x: f32, exponent: i32) -> f32 {
    super::ldexp(splat(x), I32::splat(baseline(), exponent))[0]
}

/// See [`frexp`](super::frexp).
pub fn frexp(x: f32) -> (f32, i32) {
    let (fraction, exponent) = super::frexp(splat(x));
    (fraction[0], exponent[0])
}

/// See [`float16::to_f32`].
pub fn f16_to_f32(bits: u16) -> f32 {
    float16::to_f32(U32::splat(baseline(), bits.into()))[0]
}

/// See [`float16::from_f32`].
pub fn f32_to_f16(x: f32) -> u16 {
    float16::from_f32(splat(x))[0] as u16
}
