//! The operations that must be bit-exact on every CPU, against Rust's scalar ones and the `half` crate.
//!
//! `kernel!` makes a SIMD function of a closure whose operands are float vectors. `run_on_every_isa` maps it over the
//! inputs on each instruction set, checks that they agree, and returns the bits of the results.

use half::f16;
use lanes::prelude::*;
use lanes::{float16, quad};

use crate::{edge_cases, kernel, random_words, run_on_every_isa};

fn canonical_bits(x: f32) -> u32 {
    if x.is_nan() { exact::CANONICAL_NAN } else { x.to_bits() }
}

#[test]
fn fma_rounds_once() {
    let edge_values = edge_cases();
    let mut inputs = Vec::new();
    for &a in &edge_values {
        inputs.extend(edge_values.iter().flat_map(|&b| edge_values.iter().map(move |&c| [a, b, c])));
    }
    // Double rounding would show where the sum nearly cancels, or lands next to a tie. The third case has short
    // significands and a subnormal addend.
    for ((a, b), c) in random_words(1).zip(random_words(2)).zip(random_words(3)).take(100_000) {
        let product = f32::from_bits(a) * f32::from_bits(b);
        inputs.extend([[a, b, c], [a, b, (-product).to_bits()], [a & !0x7ff, b & !0xfff, c & 0x807f_ffff]]);
    }
    let results = run_on_every_isa(&inputs, kernel!(|a, b, c| exact::canonical(fma(a, b, c))));
    for (input, result) in inputs.iter().zip(results) {
        let [a, b, c] = input.map(f32::from_bits);
        assert_eq!(result, canonical_bits(a.mul_add(b, c)), "{input:x?}");
    }
}

#[test]
fn min_and_max_prefer_the_second_operand() {
    let edge_values = edge_cases();
    let inputs: Vec<_> = edge_values.iter().flat_map(|&a| edge_values.iter().map(move |&b| [a, b])).collect();
    let minima = run_on_every_isa(&inputs, kernel!(|a, b| exact::min(a, b)));
    let maxima = run_on_every_isa(&inputs, kernel!(|a, b| exact::max(a, b)));
    for ((&[a, b], min), max) in inputs.iter().zip(minima).zip(maxima) {
        assert_eq!(min, if f32::from_bits(a) < f32::from_bits(b) { a } else { b });
        assert_eq!(max, if f32::from_bits(a) > f32::from_bits(b) { a } else { b });
    }
}

#[test]
fn rounding_and_conversion_match_scalar_rust() {
    let inputs: Vec<_> = edge_cases().into_iter().chain(random_words(4).take(20_000)).map(|bits| [bits]).collect();
    let scalar_results =
        |scalar: fn(f32) -> u32| inputs.iter().map(|&[bits]| scalar(f32::from_bits(bits))).collect::<Vec<_>>();
    assert_eq!(run_on_every_isa(&inputs, kernel!(|x| exact::to_i32(x))), scalar_results(|x| x as i32 as u32));
    assert_eq!(run_on_every_isa(&inputs, kernel!(|x| exact::to_u32(x))), scalar_results(|x| x as u32));
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|x| exact::canonical(x.floor()))),
        scalar_results(|x| canonical_bits(x.floor()))
    );
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|x| exact::canonical(x.ceil()))),
        scalar_results(|x| canonical_bits(x.ceil()))
    );
    assert_eq!(
        run_on_every_isa(&inputs, kernel!(|x| exact::canonical(x.trunc()))),
        scalar_results(|x| canonical_bits(x.trunc()))
    );
    let rounded = run_on_every_isa(&inputs, kernel!(|x| exact::canonical(x.round_ties_even())));
    assert_eq!(rounded, scalar_results(|x| canonical_bits(x.round_ties_even())));
}

#[test]
fn every_half_widens_exactly() {
    // The upper 16 bits are junk, which must be ignored.
    let inputs: Vec<_> = (0..=0xffff).map(|bits| [bits | 0xabcd_0000]).collect();
    for (bits, result) in run_on_every_isa(&inputs, kernel!(|x| float16::to_f32(x.as_u32()))).into_iter().enumerate() {
        assert_eq!(result, f16::from_bits(bits as u16).to_f32().to_bits(), "{bits:#x}");
    }
}

#[test]
fn both_halves_of_a_word_widen_exactly() {
    let inputs: Vec<_> = (0..=0xffff).map(|bits| [bits | !bits << 16]).collect();
    for half in 0..2 {
        let results = run_on_every_isa(&inputs, kernel!(|x| float16::pair_to_f32(x.as_u32())[half]));
        for (&[word], result) in inputs.iter().zip(results) {
            assert_eq!(result, f16::from_bits((word >> (16 * half)) as u16).to_f32().to_bits(), "{word:#x}");
        }
    }
}

#[test]
fn floats_narrow_to_the_nearest_half() {
    // Narrowing drops 13 bits, so with the low 12 at 0, 1 or all ones, these lie on or next to ties and exact halves.
    let around_ties = (0..1 << 20).step_by(3).flat_map(|high: u32| [0, 1, 0xfff].map(|low| high << 12 | low));
    let inputs: Vec<_> = around_ties.chain(edge_cases()).map(|bits| [bits]).collect();
    for (&[bits], result) in inputs.iter().zip(run_on_every_isa(&inputs, kernel!(|x| float16::from_f32(x)))) {
        let half = f16::from_f32(f32::from_bits(bits));
        assert_eq!(result, if half.is_nan() { float16::CANONICAL_NAN } else { half.to_bits().into() }, "{bits:#x}");
    }
}

#[test]
fn derivatives_stay_within_their_quad() {
    let inputs = [1.0f32, 2.0, 4.0, 8.0, 0.0, 10.0, 100.0, 1000.0].map(|x| [x.to_bits()]);
    let floats = |bits: Vec<u32>| bits.into_iter().map(f32::from_bits).collect::<Vec<_>>();
    assert_eq!(
        floats(run_on_every_isa(&inputs, kernel!(|x| quad::coarse_dx(x)))),
        [1., 1., 1., 1., 10., 10., 10., 10.]
    );
    assert_eq!(
        floats(run_on_every_isa(&inputs, kernel!(|x| quad::coarse_dy(x)))),
        [3., 3., 3., 3., 100., 100., 100., 100.]
    );
    assert_eq!(
        floats(run_on_every_isa(&inputs, kernel!(|x| quad::fine_dx(x)))),
        [1., 1., 4., 4., 10., 10., 900., 900.]
    );
    assert_eq!(
        floats(run_on_every_isa(&inputs, kernel!(|x| quad::fine_dy(x)))),
        [3., 6., 3., 6., 100., 990., 100., 990.]
    );
}
