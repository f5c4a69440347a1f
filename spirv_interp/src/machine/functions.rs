//! The arithmetic that is too long or too rare to be a step of a chain.

use lanes::prelude::*;
use lanes::{float16, math};

use super::chain::{LiveVectors, is_true};
use super::tasks::Operands;
use crate::ir::Alu;

/// Applies `op` to the live vectors.
pub(super) fn apply(isa: Isa, op: Alu, operands: &Operands<'_>, result: &mut Register, live: &LiveVectors) {
    let (first, second) = (operands(0), operands(1));
    // Each row is a function of its own for each instruction set, with `a` and `b` as floats.
    macro_rules! wide {
        ($a:ident $(, $b:ident)? => $value:expr) => {
            dispatch!(isa, simd => for v in live.indices() {
                let $a = first[v].f32(simd);
                $(let $b = second[v].f32(simd);)?
                result[v].set($value);
            })
        };
    }
    // These rows are the definition itself, in a loop that the compiler vectorises where it can.
    macro_rules! each_lane {
        ($op:ident) => {
            for v in live.indices() {
                result[v] =
                    Vector(std::array::from_fn(|lane| Alu::$op.apply([first[v].0[lane], second[v].0[lane], 0])));
            }
        };
    }
    match op {
        Alu::Sin => wide!(a => math::sin(a)),
        Alu::Cos => wide!(a => math::cos(a)),
        Alu::Tan => wide!(a => math::tan(a)),
        Alu::Asin => wide!(a => math::asin(a)),
        Alu::Acos => wide!(a => math::acos(a)),
        Alu::Atan => wide!(a => math::atan(a)),
        Alu::Atan2 => wide!(a, b => math::atan2(a, b)),
        Alu::Sinh => wide!(a => math::sinh(a)),
        Alu::Cosh => wide!(a => math::cosh(a)),
        Alu::Tanh => wide!(a => math::tanh(a)),
        Alu::Asinh => wide!(a => math::asinh(a)),
        Alu::Acosh => wide!(a => math::acosh(a)),
        Alu::Atanh => wide!(a => math::atanh(a)),
        Alu::Exp => wide!(a => math::exp(a)),
        Alu::Exp2 => wide!(a => math::exp2(a)),
        Alu::Log => wide!(a => math::log(a)),
        Alu::Log2 => wide!(a => math::log2(a)),
        Alu::Pow => wide!(a, b => math::pow(a, b)),
        Alu::Ldexp => wide!(a, b => math::ldexp(a, b.as_i32())),
        Alu::Significand => wide!(a => math::frexp(a).0),
        Alu::Exponent => wide!(a => math::frexp(a).1),
        Alu::HalfToFloat => wide!(a => float16::to_f32(a.as_u32())),
        Alu::FloatToHalf => wide!(a => float16::from_f32(a)),
        Alu::Ballot => wide!(a => U32::splat(a.simd, is_true(a.as_u32()).to_bitmask() as u32)),
        Alu::Shuffle => {
            for v in live.indices() {
                result[v] = Vector(second[v].0.map(|lane| first[v].0[lane as usize % LANES]));
            }
        }
        Alu::UDiv => each_lane!(UDiv),
        Alu::SDiv => each_lane!(SDiv),
        Alu::URem => each_lane!(URem),
        Alu::SRem => each_lane!(SRem),
        Alu::UMulHigh => each_lane!(UMulHigh),
        Alu::SMulHigh => each_lane!(SMulHigh),
        Alu::BitCount => each_lane!(BitCount),
        Alu::BitReverse => each_lane!(BitReverse),
        Alu::LeadingZeros => each_lane!(LeadingZeros),
        Alu::FloatToHalfTowardZero => each_lane!(FloatToHalfTowardZero),
        _ => unreachable!("{op:?} is a step of a chain"),
    }
}
