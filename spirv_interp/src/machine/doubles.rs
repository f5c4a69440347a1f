//! 64-bit arithmetic on whole vectors. Each loop is the definition itself, which the compiler vectorises.

use lanes::prelude::*;

use super::chain::LiveVectors;
use super::host::{join, split};
use super::tasks::Operands;
use crate::ir::{Alu, Double, Half};

/// Applies `op` to the live vectors, and gives `results` the words from `first` on.
pub(super) fn apply(
    isa: Isa,
    op: Double,
    first: Half,
    operands: &Operands<'_>,
    results: &mut [Register],
    live: &LiveVectors,
) {
    let operands = array_of!(3, i => [operands(2 * i), operands(2 * i + 1)]);
    // Each of these is a function of its own for each instruction set. The rarer operations share one.
    macro_rules! kernels {
        ($($fast:pat => $known:expr,)*) => {
            match op {
                $($fast => dispatch!(isa, _simd => each_lane($known, first, operands, results, live)),)*
                _ => dispatch!(isa, _simd => each_lane(op, first, operands, results, live)),
            }
        };
        (like $($like:ident)*; $($other:ident)*) => {
            kernels!($(Double::Like(Alu::$like) => Double::Like(Alu::$like),)* $(Double::$other => Double::$other,)*)
        };
    }
    kernels!(
        like ISub IMul ShiftLeft ShiftRight IEqual ULess SLess FEqual FLess FLessEqual FAdd FSub FMul FDiv Fma Sqrt;
        FromFloat ToFloat
    );
}

#[inline(always)]
fn each_lane(op: Double, first: Half, operands: [[&Register; 2]; 3], results: &mut [Register], live: &LiveVectors) {
    for v in live.indices() {
        let (mut low, mut high) = (Vector::ZERO, Vector::ZERO);
        for lane in 0..LANES {
            let numbers = array_of!(3, i => join(array_of!(2, word => operands[i][word][v].0[lane])));
            [low.0[lane], high.0[lane]] = split(op.of(numbers));
        }
        results[0][v] = if first == Half::Low { low } else { high };
        if let Some(second) = results.get_mut(1) {
            second[v] = high;
        }
    }
}
