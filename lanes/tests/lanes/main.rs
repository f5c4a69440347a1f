//! Every test runs on each instruction set that this CPU has, and requires the same bits from all of them.

mod exact;
mod math;
mod memory;
mod windows;

use lanes::prelude::*;

/// A deterministic sequence of pseudo-random 32-bit words, from a SplitMix-style hash of a counter.
fn random_words(seed: u64) -> impl Iterator<Item = u32> {
    (seed << 32..).map(|count| {
        let mixed = count.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
    })
}

/// Runs `kernel` over `inputs`, 16 lanes at a time, and returns the results on which all instruction sets agree.
fn run_on_every_isa<const N: usize>(inputs: &[[u32; N]], kernel: impl Fn(Isa, [Vector; N]) -> Vector) -> Vec<u32> {
    let run = |isa| -> Vec<u32> {
        let vectors = inputs.chunks(LANES).flat_map(|chunk| {
            let operands = std::array::from_fn(|n| Vector(std::array::from_fn(|lane| chunk[lane % chunk.len()][n])));
            kernel(isa, operands).0
        });
        vectors.take(inputs.len()).collect()
    };
    let results = run(Isa::Baseline);
    for isa in Isa::available().skip(1) {
        let differing = run(isa).iter().zip(&results).position(|(a, b)| a != b);
        assert_eq!(differing.map(|index| inputs[index]), None, "{isa:?} differs from the baseline");
    }
    results
}

/// A kernel for [`run_on_every_isa`] from an expression of floats.
macro_rules! kernel {
    (|$($operand:ident),+| $result:expr) => {
        |isa: Isa, [$($operand),+]| dispatch!(isa, simd => {
            $(let $operand = Vector::f32(&$operand, simd);)+
            Vector::of($result)
        })
    };
}
use kernel;

/// The floats at which CPUs are most likely to differ.
fn edge_cases() -> Vec<u32> {
    let magnitudes =
        [0.0, 1e-45, 1e-39, f32::MIN_POSITIVE, 0.5, 1.0, 2.5, 2147483648.0, 4294967296.0, f32::MAX, f32::INFINITY];
    // Then a quiet and a signaling NaN, and everything with both signs.
    let magnitudes = magnitudes.map(f32::to_bits).into_iter().chain([0x7fc0_0000, 0x7f80_0001]);
    magnitudes.flat_map(|bits| [bits, bits | 1 << 31]).collect()
}
