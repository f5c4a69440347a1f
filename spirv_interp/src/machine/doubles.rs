//! 64-bit arithmetic on whole vectors. Each loop is the definition itself, which the compiler vectorises.

use lanes::prelude::*;

use super::chain::LiveVectors;
use super::tasks::Operands;
use crate::ir::{Alu, Alu64, Half64};

/// Applies `op` to the live vectors, and gives `results` the words from `first` on.
pub(super) fn apply(
    isa: Isa,
    op: Alu64,
    first: Half64,
    operands: &Operands<'_>,
    results: &mut [Register],
    live: &LiveVectors,
) {
    let addend = if op == Alu64::Base(Alu::Fma) { [operands(4), operands(5)] } else { [&texels::ZERO; 2] };
    let operands = [[operands(0), operands(1)], [operands(2), operands(3)], addend];
    // Each of these is a function of its own for each instruction set. The rarer operations share one.
    macro_rules! kernels {
        ($($fast:pat => $known:expr,)*) => {
            match op {
                $($fast => dispatch!(isa, simd => each_lane(simd, $known, first, operands, results, live)),)*
                _ => dispatch!(isa, simd => each_lane(simd, op, first, operands, results, live)),
            }
        };
        (like $($like:ident)*; $($other:ident)*) => {
            kernels!($(Alu64::Base(Alu::$like) => Alu64::Base(Alu::$like),)* $(Alu64::$other => Alu64::$other,)*)
        };
    }
    kernels!(
        like ISub IMul ShiftLeft ShiftRight IEqual ULess SLess FEqual FLess FLessEqual FAdd FSub FMul FDiv Fma Sqrt;
        FromFloat ToFloat
    );
}

#[inline(always)]
fn each_lane<S: Simd>(
    simd: S,
    op: Alu64,
    first: Half64,
    operands: [[&Register; 2]; 3],
    results: &mut [Register],
    live: &LiveVectors,
) {
    for v in live.indices() {
        let [a, b, c]: [[u64; LANES]; 3] = array_of!(3, i => {
            let (front, back) = operands[i][0][v].u32(simd).interleave(operands[i][1][v].u32(simd));
            bytemuck::cast([Vector::of(front), Vector::of(back)])
        });
        let mut numbers = [0; LANES];
        for lane in 0..LANES {
            numbers[lane] = op.of([a[lane], b[lane], c[lane]]);
        }
        let [front, back]: [Vector; 2] = bytemuck::cast(numbers);
        let (low, high) = front.u32(simd).deinterleave(back.u32(simd));
        results[0][v].set(if first == Half64::Low { low } else { high });
        if let Some(second) = results.get_mut(1) {
            second[v].set(high);
        }
    }
}
