//! Integer and floating-point shader operations.
//!
//! Integer results must equal Rust's. Floating-point results must be within an error bound of the result in `f64`.

use harness::*;

use crate::support::*;

/// `expression` is GLSL with the operands `a` and `b`. It can use `c` for an output parameter.
fn integers(expression: &str, expected: fn(u32, u32) -> u32) {
    let edges = [0, 1, 2, 31, 32, 0xffff, 0x7fff_ffff, 0x8000_0000, u32::MAX];
    let mut random = Random(5);
    let mut operand = || if random.below(3) == 0 { random.pick(&edges) } else { random.next_u32() >> random.below(32) };
    let inputs: Vec<_> = (0..1000).map(|_| [operand(), operand(), 0, 0]).collect();
    // `eval_glsl` runs the statements once for each input `v`, and returns each `result`.
    let actual = Gpu::new().eval_glsl(
        "uvec4",
        "",
        &format!("uint a = v.x, b = v.y, c; result.x = uint({expression})"),
        &[],
        &inputs,
    );
    assert_same(&actual, &inputs.iter().map(|&[a, b, ..]| [expected(a, b), 0, 0, 0]).collect::<Vec<_>>());
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(integers {
    add_and_multiply("a * b + a - b", |a, b| a.wrapping_mul(b).wrapping_add(a).wrapping_sub(b)),
    divide("a / max(b, 1)", |a, b| a / b.max(1)),
    remainder("a % max(b, 1)", |a, b| a % b.max(1)),
    signed_divide("int(a) / max(int(b), 1)", |a, b| (a as i32 / (b as i32).max(1)) as u32),
    shifts("a << (b & 31) ^ a >> (b >> 27)", |a, b| a << (b & 31) ^ a >> (b >> 27)),
    arithmetic_shift("int(a) >> (b & 31)", |a, b| (a as i32 >> (b & 31)) as u32),
    signed_comparison("int(a) < int(b)", |a, b| u32::from((a as i32) < b as i32)),
    sign_and_abs("sign(int(a)) + abs(int(b))", |a, b| (a as i32).signum().wrapping_add((b as i32).wrapping_abs()) as u32),
    bit_count("bitCount(a)", |a, _| a.count_ones()),
    bit_reverse("bitfieldReverse(a)", |a, _| a.reverse_bits()),
    lowest_bit("findLSB(a)", |a, _| if a == 0 { u32::MAX } else { a.trailing_zeros() }),
    highest_bit("findMSB(a)", |a, _| a.checked_ilog2().unwrap_or(u32::MAX)),
    extract("bitfieldExtract(a, int(b & 15), int(b >> 28))", |a, b| a >> (b & 15) & ((1 << (b >> 28)) - 1)),
    insert("bitfieldInsert(a, b, 5, 9)", |a, b| a & !0x3fe0 | b << 5 & 0x3fe0),
    carry("(uaddCarry(a, b, c), c)", |a, b| a.overflowing_add(b).1.into()),
    high_product("(umulExtended(a, b, c, a), c)", |a, b| ((u64::from(a) * u64::from(b)) >> 32) as u32),
    unorm_round_trip("packUnorm4x8(unpackUnorm4x8(a))", |a, _| a),
    half_round_trip("packHalf2x16(unpackHalf2x16(a & 0xbfffbfffu | 0x04000400u))", |a, _| a & 0xbfff_bfff | 0x0400_0400),
    float_round_trip("float(a >> 8)", |a, _| a >> 8),
});

/// `bound` is a relative error, or an absolute one where the result's magnitude is below 1.
fn floats(expression: &str, [low, high]: [f32; 2], bound: f64, expected: fn(f64, f64) -> f64) {
    let inputs = Random(6).vectors(1000, low, high);
    let actual =
        Gpu::new().eval_glsl("vec4", "", &format!("float a = v.x, b = v.y; result.x = {expression}"), &[], &inputs);
    let expected: Vec<_> = inputs.iter().map(|&[a, b, ..]| expected(a.into(), b.into())).collect();
    assert_each(&actual, &expected, |actual, expected| {
        (f64::from(actual[0]) - expected).abs() <= bound * expected.abs().max(1.0)
    });
}

/// One unit in the last place of 1.0.
const ULP: f64 = f32::EPSILON as f64;
const WITHIN_100: [f32; 2] = [-100.0, 100.0];
const POSITIVE: [f32; 2] = [0.001, 1000.0];
const WITHIN_PI: [f32; 2] = [-3.0, 3.0];

cases!(floats {
    sum("a + b", WITHIN_100, ULP / 2.0, |a, b| a + b),
    product("a * b", WITHIN_100, ULP / 2.0, |a, b| a * b),
    quotient("a / b", POSITIVE, 2.5 * ULP, |a, b| a / b),
    floor("floor(a)", WITHIN_100, 0.0, |a, _| a.floor()),
    ceil("ceil(a)", WITHIN_100, 0.0, |a, _| a.ceil()),
    trunc("trunc(a)", WITHIN_100, 0.0, |a, _| a.trunc()),
    round_even("roundEven(floor(a) / 2)", WITHIN_100, 0.0, |a, _| (a.floor() / 2.0).round_ties_even()),
    fract("fract(a)", WITHIN_100, ULP, |a, _| a - a.floor()),
    clamp("clamp(a, -7, abs(b))", WITHIN_100, 0.0, |a, b| a.clamp(-7.0, b.abs())),
    sqrt("sqrt(a)", POSITIVE, 5.0 * ULP, |a, _| a.sqrt()),
    inverse_sqrt("inversesqrt(a)", POSITIVE, 2.0 * ULP, |a, _| 1.0 / a.sqrt()),
    exp("exp(a)", [-10.0, 10.0], 23.0 * ULP, |a, _| a.exp()),
    exp2("exp2(a)", [-10.0, 10.0], 23.0 * ULP, |a, _| a.exp2()),
    log("log(a)", POSITIVE, 4.0 * ULP, |a, _| a.ln()),
    log2("log2(a)", POSITIVE, 4.0 * ULP, |a, _| a.log2()),
    pow("pow(a, b)", [0.1, 4.0], 64.0 * ULP, f64::powf),
    sin("sin(a)", WITHIN_PI, 4096.0 * ULP, |a, _| a.sin()),
    cos("cos(a)", WITHIN_PI, 4096.0 * ULP, |a, _| a.cos()),
    asin("asin(a)", [-1.0, 1.0], 4096.0 * ULP, |a, _| a.asin()),
    atan2("atan(a, b)", WITHIN_100, 4096.0 * ULP, f64::atan2),
    tanh("tanh(a)", WITHIN_PI, 64.0 * ULP, |a, _| a.tanh()),
    length("length(vec2(a, b))", WITHIN_100, 8.0 * ULP, f64::hypot),
    normalize("normalize(vec3(a, b, 1)).y", WITHIN_100, 8.0 * ULP, |a, b| b / (a * a + b * b + 1.0).sqrt()),
    smoothstep("smoothstep(0, 2, a)", [0.0, 2.0], 16.0 * ULP, |a, _| a * a * (3.0 - a) / 4.0),
    matrix_inverse("inverse(mat2(a, 1, -1, b))[0][0]", [1.0, 4.0], 16.0 * ULP, |a, b| b / (a * b + 1.0)),
});
