//! The SIMD kernel of each operation that a chain can do, on one vector. Each must match [`Alu::apply`] bit for bit.
//!
//! A *chain* is a sequence of SIMD operations run as threaded code, and a *vector* is 16 lanes. A *form* says where the
//! operands come from, and a *handler* is a kernel compiled for one form.
//! The functions of `exact` give the same
//! bits on every CPU.

use lanes::fearless_simd::Select as _;
use lanes::prelude::*;
use lanes::{float16, math, quad};

use super::forms::{self, Handler, HandlerFactory, Kernel, StepForm};
use crate::ir::Alu;

/// A comparison's result as a Boolean word: 32 ones or 32 zeros.
#[inline(always)]
fn to_bool_word<S: Simd>(holds: Bool<S>) -> I32<S> {
    holds.select(I32::splat(holds.token(), -1), I32::splat(holds.token(), 0))
}

/// The lanes in which a Boolean word is true.
#[inline(always)]
fn is_true<S: Simd>(word: U32<S>) -> Bool<S> {
    word.as_i32().simd_lt(0)
}

/// Applies `f` to each lane, in a loop that the compiler auto-vectorizes.
#[inline(always)]
pub(crate) fn lane_by_lane(a: Vector, b: Vector, f: impl Fn(u32, u32) -> u32) -> Vector {
    let mut result = Vector::ZERO;
    for lane in 0..LANES {
        result.0[lane] = f(a.0[lane], b.0[lane]);
    }
    result
}

/// The upper 32 bits of the unsigned 64-bit product.
#[inline(always)]
pub(crate) fn high_product<S: Simd>(a: U32<S>, b: U32<S>) -> U32<S> {
    lane_by_lane(Vector::of(a), Vector::of(b), |a, b| ((u64::from(a) * u64::from(b)) >> 32) as u32).u32(a.simd)
}

/// IEEE 754's `minimumNumber`, except that two zeros give `b`.
#[inline(always)]
fn min_number<S: Simd>(a: F32<S>, b: F32<S>) -> F32<S> {
    b.is_nan().select(a, exact::min(a, b))
}

/// IEEE 754's `maximumNumber`, except that two zeros give `b`.
#[inline(always)]
fn max_number<S: Simd>(a: F32<S>, b: F32<S>) -> F32<S> {
    b.is_nan().select(a, exact::max(a, b))
}

const fn is_long(op: Alu) -> bool {
    matches!(op, Alu::FDiv | Alu::Sqrt | Alu::SqrtAdd | Alu::Sin | Alu::Cos | Alu::Exp2 | Alu::Log2)
}

/// A row is `forms Name(operands as their type) = result;`, where `forms` names a function of [`forms`]:
/// the set of forms to compile, such as `pair_and_third` for three operands of which the first two commute.
macro_rules! kernels {
    ($($forms:ident $name:ident($($operand:ident),+ as $lanes:ident) = $result:expr;)*) => {
        $(
            struct $name;

            impl Kernel for $name {
                const IS_LONG: bool = is_long(Alu::$name);

                #[inline(always)]
                fn apply<S: Simd>([$($operand,)+ ..]: [U32<S>; 3]) -> U32<S> {
                    $(let $operand: $lanes<S> = $operand.bitcast();)+
                    Lanes::as_u32(&$result)
                }
            }
        )*

        pub(super) fn has_kernel(op: Alu) -> bool {
            matches!(op, $(Alu::$name)|*)
        }

        /// The handler for `op` in `form`; `None` if that combination is not compiled.
        pub(super) fn handler<H: HandlerFactory>(op: Alu, form: StepForm) -> Option<Handler> {
            match op {
                $(Alu::$name => forms::$forms::<H, $name>(form),)*
                _ => None,
            }
        }
    };
}

kernels! {
    moves Copy(a as U32) = a;
    ternary Select(a, b, c as U32) = is_true(a).select(b, c);

    commutative IAdd(a, b as U32) = a + b;
    binary ISub(a, b as U32) = a - b;
    commutative IMul(a, b as U32) = a * b;
    commutative UMulHigh(a, b as U32) = high_product(a, b);
    commutative UMin(a, b as U32) = a.min(b);
    commutative UMax(a, b as U32) = a.max(b);
    commutative SMin(a, b as I32) = a.min(b);
    commutative SMax(a, b as I32) = a.max(b);
    commutative And(a, b as U32) = a & b;
    commutative Or(a, b as U32) = a | b;
    commutative Xor(a, b as U32) = a ^ b;
    binary ShiftLeft(a, b as U32) = a << (b & 31);
    binary ShiftRight(a, b as U32) = a >> (b & 31);
    binary ShiftRightSigned(a, b as I32) = a >> (b & 31);

    commutative IEqual(a, b as U32) = to_bool_word(a.simd_eq(b));
    binary ULess(a, b as U32) = to_bool_word(a.simd_lt(b));
    binary SLess(a, b as I32) = to_bool_word(a.simd_lt(b));
    commutative FEqual(a, b as F32) = to_bool_word(a.simd_eq(b));
    binary FLess(a, b as F32) = to_bool_word(a.simd_lt(b));
    binary FLessEqual(a, b as F32) = to_bool_word(a.simd_le(b));

    commutative FAdd(a, b as F32) = a + b;
    binary FSub(a, b as F32) = a - b;
    commutative FMul(a, b as F32) = a * b;
    binary FDiv(a, b as F32) = a / b;
    binary FMin(a, b as F32) = exact::min(a, b);
    binary FMax(a, b as F32) = exact::max(a, b);
    binary NMin(a, b as F32) = min_number(a, b);
    binary NMax(a, b as F32) = max_number(a, b);
    pair_and_third Fma(a, b, c as F32) = fma(a, b, c);
    unary Sqrt(a as F32) = a.sqrt();
    unary Floor(a as F32) = a.floor();
    unary Ceil(a as F32) = a.ceil();
    unary Trunc(a as F32) = a.trunc();
    unary RoundEven(a as F32) = a.round_ties_even();
    unary Fract(a as F32) = a - a.floor();
    unary Canonicalize(a as F32) = exact::canonical(a);
    unary Sin(a as F32) = math::sin(a);
    unary Cos(a as F32) = math::cos(a);
    unary Exp2(a as F32) = math::exp2(a);
    unary Log2(a as F32) = math::log2(a);

    unary FToU(a as F32) = exact::to_u32(a);
    unary FToS(a as F32) = exact::to_i32(a);
    unary UToF(a as U32) = a.to_float::<F32<S>>();
    unary SToF(a as I32) = a.to_float::<F32<S>>();
    unary HalfToFloat(a as U32) = float16::to_f32(a);
    unary FloatToHalf(a as F32) = float16::from_f32(a);

    unary CoarseDx(a as F32) = quad::coarse_dx(a);
    unary CoarseDy(a as F32) = quad::coarse_dy(a);
    unary FineDx(a as F32) = quad::fine_dx(a);
    unary FineDy(a as F32) = quad::fine_dy(a);
    unary Ballot(a as U32) = U32::splat(a.simd, is_true(a).to_bitmask() as u32);
    binary Shuffle(a, b as U32) = lanes::permute(&Vector::of(a), b);
    unary QuadOr(a as U32) =
        a | quad::shuffle(a, [1, 0, 3, 2]) | quad::shuffle(a, [2, 3, 0, 1]) | quad::shuffle(a, [3, 2, 1, 0]);

    unary RoundToHalf(a as F32) = float16::round(a);
    unary Square(a as F32) = a * a;
    binary FmaSquare(a, b as F32) = fma(a, a, b);
    binary SumOfSquares(a, b as F32) = fma(a, a, b * b);
    commutative AbsDiff(a, b as F32) = (a - b).abs();
    pair_and_third MulAdd(a, b, c as F32) = a * b + c;
    pair_and_third MulSub(a, b, c as F32) = a * b - c;
    pair_and_third MulMul(a, b, c as F32) = a * b * c;
    pair_and_third AddMul(a, b, c as F32) = (a + b) * c;
    pair_and_third NegMulAdd(a, b, c as F32) = c - a * b;
    pair_and_third Fnma(a, b, c as F32) = fma(-a, b, c);
    pair_and_third Fms(a, b, c as F32) = fma(a, b, -c);
    pair_and_third IMulAdd(a, b, c as U32) = a * b + c;
    scalar_second ShiftAdd(a, b, c as U32) = (a << (b & 31)) + c;
    scalar_second ShiftXor(a, b, c as U32) = (a >> (b & 31)) ^ c;
    with_scalars MinShift(a, b, c as U32) = a.min(b) << (c & 31);
    with_scalar AbsAdd(a, b as F32) = a.abs() + b;
    with_scalar SqrtAdd(a, b as F32) = a.sqrt() + b;
    with_scalars AddMax(a, b, c as F32) = exact::max(a + b, c);
    with_scalars RevSubMax(a, b, c as F32) = exact::max(b - a, c);
    with_scalars Clamp(a, b, c as F32) = exact::clamp(a, b, c);
    with_scalars NClamp(a, b, c as F32) = min_number(max_number(a, b), c);
}
