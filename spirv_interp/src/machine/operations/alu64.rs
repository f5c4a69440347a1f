//! 64-bit arithmetic on whole vectors: takes pairs of registers (low and high words), and applies the scalar definition
//! in loops that the compiler auto-vectorizes. The common operations do not come here: those on integers are lowered to
//! 32 bits, and those on doubles are steps of chains.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. A *register* holds
//! a 32-bit word for each lane.

use lanes::prelude::*;

use crate::ir::{Alu, Alu64, Half64};
use crate::machine::active_vectors::ActiveVectors;
use crate::machine::frame::OperandRegisters;

/// Applies `op` to the active vectors. If `results` is one register, it gets the half that `half` names; if two,
/// they get the low and the high half.
pub(super) fn apply(
    isa: Isa,
    op: Alu64,
    half: Half64,
    operands: &OperandRegisters<'_>,
    results: &mut [Register],
    active: &ActiveVectors,
) {
    // Each 64-bit operand is two consecutive operands, and only `Fma` has a third.
    let addend = if op == Alu64::Base(Alu::Fma) { [operands(4), operands(5)] } else { [&texels::ZERO; 2] };
    let operands = [[operands(0), operands(1)], [operands(2), operands(3)], addend];
    // Each listed operation gets its own specialized loop for each instruction set. The rarer ones share a generic
    // loop.
    // The names after `base` are `Alu` operations widened to 64 bits; those after `;` are variants of `Alu64`.
    macro_rules! kernels {
        ($($fast:pat => $constant_op:expr,)*) => {
            match op {
                $($fast => dispatch_as!(
                    specialized, isa, simd => each_lane(simd, $constant_op, half, operands, results, active)
                ),)*
                _ => dispatch_as!(generic, isa, simd => each_lane(simd, op, half, operands, results, active)),
            }
        };
        (base $($base:ident)*; $($other:ident)*) => {
            kernels!($(Alu64::Base(Alu::$base) => Alu64::Base(Alu::$base),)* $(Alu64::$other => Alu64::$other,)*)
        };
    }
    kernels!(base FMin FMax NMin NMax Fract Trunc RoundEven UDiv URem SToF UToF FToS; UToFloat);
}

/// Interleaves low and high words into 64-bit lanes, applies `op`, and deinterleaves the results.
#[inline(always)]
fn each_lane<S: Simd>(
    simd: S,
    op: Alu64,
    half: Half64,
    operands: [[&Register; 2]; 3],
    results: &mut [Register],
    active: &ActiveVectors,
) {
    for v in active.indices() {
        let [a, b, c]: [[u64; LANES]; 3] = array_of!(3, i => {
            let (front, back) = operands[i][0][v].u32(simd).interleave(operands[i][1][v].u32(simd));
            bytemuck::cast([Vector::of(front), Vector::of(back)])
        });
        let mut numbers = [0; LANES];
        for lane in 0..LANES {
            numbers[lane] = op.apply64([a[lane], b[lane], c[lane]]);
        }
        let [front, back]: [Vector; 2] = bytemuck::cast(numbers);
        let (low, high) = front.u32(simd).deinterleave(back.u32(simd));
        results[0][v].set(if half == Half64::Low { low } else { high });
        if let Some(second) = results.get_mut(1) {
            second[v].set(high);
        }
    }
}
