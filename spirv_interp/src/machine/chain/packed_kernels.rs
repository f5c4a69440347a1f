//! The SIMD kernel of each operation on packed doubles, of which a vector holds eight. Apart from the bits of a NaN,
//! each must match [`Alu64::apply`](crate::ir::Alu64::apply).
//!
//! A *form* says where the operands come from, and a *handler* is a kernel compiled for one form.

use lanes::fearless_simd::{Select as _, f64x8, mask64x8, u64x8};
use lanes::prelude::*;

use super::forms::{self, Handler, HandlerFactory, Kernel, StepForm};
use crate::ir::{CANONICAL_DOUBLE_NAN, PackedOp, Part};

type F64<S> = f64x8<S>;

/// A comparison's result as 64 ones or 64 zeros.
#[inline(always)]
fn to_bool_words<S: Simd>(simd: S, holds: mask64x8<S>) -> u64x8<S> {
    holds.select(u64x8::splat(simd, u64::MAX), u64x8::splat(simd, 0))
}

/// A row is `forms Name: operation => (operands as their type) = result;`, as for the 32-bit kernels.
macro_rules! kernels {
    ($($forms:ident $name:ident: $op:pat => ($($operand:ident),+ as $lanes:ident) = $result:expr;)*) => {
        $(
            struct $name;

            impl Kernel for $name {
                const IS_LONG: bool = matches!(FDiv, $op) || matches!(Sqrt, $op);

                #[inline(always)]
                fn apply<S: Simd>([$($operand,)+ ..]: [U32<S>; 3]) -> U32<S> {
                    $(let $operand: $lanes<S> = $operand.bitcast();)+
                    $result.bitcast()
                }
            }
        )*

        /// The handler for `op` in `form`; `None` if that combination is not compiled.
        pub(super) fn handler<H: HandlerFactory>(op: PackedOp, form: StepForm) -> Option<Handler> {
            match op {
                $($op => forms::$forms::<H, $name>(form),)*
            }
        }
    };
}

use PackedOp::*;

kernels! {
    packing PackFront: Pack(Part::Front) => (low, high as U32) = low.zip_low(high);
    packing PackBack: Pack(Part::Back) => (low, high as U32) = low.zip_high(high);
    unary WidenFront: FromFloat(Part::Front) => (a as F32) = a.widen().0;
    unary WidenBack: FromFloat(Part::Back) => (a as F32) = a.widen().1;
    unary Canonical: Canonicalize(_) => (a as F64) =
        a.is_nan().select(F64::splat(a.simd, f64::from_bits(CANONICAL_DOUBLE_NAN)), a);
    packed_binary UnpackLow: LowWord => (front, back as U32) = front.unzip_low(back);
    packed_binary UnpackHigh: HighWord => (front, back as U32) = front.unzip_high(back);
    packed_binary Narrow: ToFloat => (front, back as F64) = exact::canonical(front.narrow(back));

    packed_commutative Sum: FAdd => (a, b as F64) = a + b;
    packed_binary Difference: FSub => (a, b as F64) = a - b;
    packed_commutative Product: FMul => (a, b as F64) = a * b;
    packed_binary Quotient: FDiv => (a, b as F64) = a / b;
    packed_pair_and_third Fused: Fma => (a, b, c as F64) = a.mul_add_precise(b, c);
    unary Root: Sqrt => (a as F64) = a.sqrt();
    unary RoundDown: Floor => (a as F64) = a.floor();
    unary Opposite: Negate => (a as F64) = -a;
    unary Magnitude: Abs => (a as F64) = a.abs();

    packed_commutative IsEqual: FEqual => (a, b as F64) = to_bool_words(a.simd, a.simd_eq(b));
    packed_binary IsLess: FLess => (a, b as F64) = to_bool_words(a.simd, a.simd_lt(b));
    packed_binary IsLessOrEqual: FLessEqual => (a, b as F64) = to_bool_words(a.simd, a.simd_le(b));

    packed_pair_and_third ProductPlus: MulAdd => (a, b, c as F64) = a * b + c;
    packed_pair_and_third ProductMinus: MulSub => (a, b, c as F64) = a * b - c;
    packed_pair_and_third MinusProduct: NegMulAdd => (a, b, c as F64) = c - a * b;
}
