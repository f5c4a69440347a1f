//! The transcendental functions, against the system's double-precision ones. No bound is looser than Vulkan's.
//!
//! `kernel!` makes a SIMD function of a closure whose operands are float vectors. `run_on_every_isa` maps it over the
//! inputs on each instruction set, checks that they agree, and returns the bits of the results.

use lanes::math::{self, scalar};
use lanes::prelude::*;

use crate::{edge_cases, kernel, random_words, run_on_every_isa};

/// The unit in the last place (ULP) of an f32 near `x`.
fn ulp(x: f64) -> f64 {
    2f64.powf(x.abs().max(f32::MIN_POSITIVE.into()).log2().floor() - 23.0)
}

/// Inputs in `low..high`: some uniform in value, and some uniform in bit pattern, which covers the small exponents.
fn inputs_in_range(low: f32, high: f32) -> Vec<[u32; 1]> {
    let uniform = random_words(1).take(40_000).map(|word| low + (high - low) * (word as f32 / u32::MAX as f32));
    let patterns =
        random_words(2).take(40_000).map(f32::from_bits).filter(|x| x.is_normal() && (low..high).contains(x));
    uniform.chain(patterns).map(|x| [x.to_bits()]).collect()
}

/// A row is `test name: our function = reference function, low, high, |input, exact result| error bound;`.
macro_rules! accuracy {
    ($(
        $test:ident: $ours:ident = $reference:path, $low:expr, $high:expr, |$x:pat_param, $y:pat_param| $bound:expr;
    )*) => {$(
        #[test]
        fn $test() {
            let inputs = inputs_in_range($low, $high);
            for (&[bits], result) in inputs.iter().zip(run_on_every_isa(&inputs, kernel!(|x| math::$ours(x)))) {
                let x = f64::from(f32::from_bits(bits));
                let ours = f64::from(f32::from_bits(result));
                let $x = x;
                let $y = $reference(x);
                assert!((ours - $reference(x)).abs() <= $bound, "at {x:e}: {ours:e} instead of {:e}", $reference(x));
            }
            // Outside the range there is no error bound, but every instruction set and the scalar version must agree.
            let arbitrary: Vec<_> =
                edge_cases().into_iter().chain(random_words(3).take(2000)).map(|bits| [bits]).collect();
            let results = run_on_every_isa(&arbitrary, kernel!(|x| exact::canonical(math::$ours(x))));
            for (&[bits], result) in arbitrary.iter().zip(results) {
                let scalar_result = scalar::$ours(f32::from_bits(bits));
                assert!(scalar_result.to_bits() == result || scalar_result.is_nan() && result == exact::CANONICAL_NAN);
            }
        }
    )*};
}

fn reference_inverse_sqrt(x: f64) -> f64 {
    1.0 / x.sqrt()
}

accuracy! {
    sin: sin = f64::sin, -1e4, 1e4, |_, _| 2e-7;
    cos: cos = f64::cos, -1e4, 1e4, |_, _| 2e-7;
    tan: tan = f64::tan, -1.5, 1.5, |_, y| 6.0 * ulp(y);
    asin: asin = f64::asin, -1.0, 1.0, |_, y| 5.0 * ulp(y);
    acos: acos = f64::acos, -1.0, 1.0, |_, y| 5.0 * ulp(y);
    atan: atan = f64::atan, -50.0, 50.0, |_, y| 4.0 * ulp(y);
    exp2: exp2 = f64::exp2, -126.0, 127.9, |_, y| 3.0 * ulp(y);
    exp: exp = f64::exp, -87.0, 88.0, |x, y| (3.0 + 2.0 * x.abs()) * ulp(y);
    log2_below_half: log2 = f64::log2, 1e-37, 0.5, |_, y| 3.0 * ulp(y);
    log2_near_one: log2 = f64::log2, 0.5, 2.0, |_, _| 2e-7;
    log2_above_two: log2 = f64::log2, 2.0, 1e3, |_, y| 3.0 * ulp(y);
    log_below_half: log = f64::ln, 1e-37, 0.5, |_, y| 3.0 * ulp(y);
    log_near_one: log = f64::ln, 0.5, 2.0, |_, _| 2e-7;
    log_above_two: log = f64::ln, 2.0, 50.0, |_, y| 3.0 * ulp(y);
    sinh: sinh = f64::sinh, -10.0, 10.0, |_, y| 2e-6 * y.abs();
    cosh: cosh = f64::cosh, -10.0, 10.0, |_, y| 2e-6 * y.abs();
    tanh: tanh = f64::tanh, -200.0, 200.0, |_, y| 2e-6 * y.abs();
    asinh: asinh = f64::asinh, -100.0, 100.0, |_, y| 2e-6 * y.abs();
    acosh: acosh = f64::acosh, 1.0, 100.0, |_, _| 1e-6;
    atanh: atanh = f64::atanh, -0.999, 0.999, |_, y| 2e-6 * y.abs();
    inverse_sqrt: inverse_sqrt = reference_inverse_sqrt, 1e-30, 1e30, |_, y| 2.0 * ulp(y);
}

#[test]
fn special_values_are_exact() {
    assert_eq!([scalar::sin(0.0), scalar::cos(0.0), scalar::log2(1.0), scalar::exp(0.0)], [0.0, 1.0, 0.0, 1.0]);
    assert_eq!(
        [scalar::exp2(10.0), scalar::log2(0.125), scalar::pow(4.0, 1.5), scalar::pow(0.0, 2.0)],
        [1024.0, -3.0, 8.0, 0.0]
    );
    assert_eq!([scalar::exp2(200.0), scalar::exp2(-200.0), scalar::log(0.0)], [f32::INFINITY, 0.0, f32::NEG_INFINITY]);
    assert_eq!([scalar::tanh(f32::INFINITY), scalar::atan(f32::INFINITY)], [1.0, std::f32::consts::FRAC_PI_2]);
    assert!(scalar::log(-1.0).is_nan() && scalar::asin(1.5).is_nan() && scalar::exp2(f32::NAN).is_nan());
}

#[test]
fn atan2_is_accurate_in_every_octant() {
    let inputs: Vec<_> =
        inputs_in_range(-9.0, 9.0).chunks_exact(2).take(20_000).map(|pair| [pair[0][0], pair[1][0]]).collect();
    for (input, result) in inputs.iter().zip(run_on_every_isa(&inputs, kernel!(|y, x| math::atan2(y, x)))) {
        let [y, x] = input.map(|bits| f64::from(f32::from_bits(bits)));
        assert!((f64::from(f32::from_bits(result)) - y.atan2(x)).abs() <= 5.0 * ulp(y.atan2(x)), "at {x}, {y}");
    }
}

#[test]
fn ldexp_is_correctly_rounded_and_undoes_frexp() {
    for (bits, exponent) in edge_cases().into_iter().chain(random_words(5)).zip(random_words(6)).take(20_000) {
        let x = f32::from_bits(bits);
        let exponent = (exponent % 700) as i32 - 350;
        if x.is_finite() && x != 0.0 {
            assert_eq!(scalar::ldexp(x, exponent), (f64::from(x) * 2f64.powi(exponent)) as f32, "{x:e}, {exponent}");
            let (fraction, exponent) = scalar::frexp(x);
            assert!((0.5..1.0).contains(&fraction.abs()));
            assert_eq!(scalar::ldexp(fraction, exponent), x);
        }
    }
}
