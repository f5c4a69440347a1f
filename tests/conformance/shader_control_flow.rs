//! Divergent control flow, calls, dynamically indexed variables and derivatives.
//!
//! Expected values come from the same function in Rust.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::*;

use crate::support::*;

/// `body` is the body of a GLSL function `uint f(uint n)`. It runs both unoptimized and optimized by `glslc`.
fn divergent(body: &str, expected: fn(u32) -> u32) {
    let gpu = Gpu::new();
    let source = format!(
        "layout(local_size_x = 50) in; layout(binding = 0) buffer Results {{ uint results[]; }};
        void halve(inout uint n, out bool odd) {{ odd = n % 2 == 1; n /= 2; }}
        uint f(uint n) {{ {body} }}
        void main() {{ results[gl_GlobalInvocationID.x] = f(gl_GlobalInvocationID.x); }}"
    );
    for optimization in ["-O0", "-O"] {
        let results = gpu.buffer(&[u32::MAX; 300]);
        gpu.compute(
            compile(vk::ShaderStageFlags::COMPUTE, &source, &[optimization]),
            &[Descriptor::storage(&results)],
            6,
        );
        assert_same(&results.read(), &(0..300).map(expected).collect::<Vec<_>>());
    }
}

fn collatz_steps(n: u32) -> u32 {
    std::iter::successors(Some(n), |&n| (n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 })).count() as u32 - 1
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(divergent {
    loop_lengths("uint steps = 0; for (; n > 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1; return steps;", collatz_steps),
    return_from_nested_loops(
        "for (uint a = 2; a < n; a++) for (uint b = a; a * b <= n; b++) if (a * b == n) return a; return 0;",
        |n| (2..n).find(|a| n % a == 0).unwrap_or(0)
    ),
    break_and_continue(
        "uint sum = 0; for (uint i = 0; ; i++) { if (i > n % 17) break; if (i % 3 == n % 3) continue; sum += i; } return sum;",
        |n| (0..=n % 17).filter(|i| i % 3 != n % 3).sum()
    ),
    switch_falls_through(
        "uint r = 0; switch (n % 5) { case 0: r += 1; case 3: r += 10; break; case 1: return 7; default: r += 100; } return r;",
        |n| [11, 7, 100, 10, 100][n as usize % 5]
    ),
    output_parameters("uint ones = 0; bool odd; do { halve(n, odd); ones += uint(odd); } while (n > 0); return ones;", u32::count_ones),
    short_circuits("uint r = 0; if (n % 2 == 0 && ++r > 0 || (r += 10) > 20) r += 100; return r;", |n| [101, 10][n as usize % 2]),
    loop_carried_swap(
        "uint a = 0, b = 1; for (uint i = 0; i < n % 20; i++) { uint t = a; a = b; b += t; } return a;",
        |n| (0..n % 20).fold((0, 1), |(a, b), _| (b, a + b)).0
    ),
    indexed_array(
        "uint digits[10]; for (int i = 0; i < 10; i++) digits[i] = 0; for (uint m = n; m > 0; m /= 10) digits[m % 10]++; return digits[n % 10];",
        |n| if n == 0 { 0 } else { n.to_string().matches(&(n % 10).to_string()).count() as u32 }
    ),
    indexed_vector("uvec4 v = uvec4(1, 2, 3, 4); v[n % 4] = 50; return v[n / 4 % 4];", |n| if n % 4 == n / 4 % 4 { 50 } else { n / 4 % 4 + 1 }),
});

/// `statements` compute the result `r` from the pixel's integer coordinates `x` and `y`.
fn fragments(statements: &str, expected: fn(f32, f32) -> f32) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA32F);
    let fragment = format!(
        "#extension GL_EXT_demote_to_helper_invocation : require
        layout(location = 0) out vec4 color;
        void main() {{ float x = floor(gl_FragCoord.x), y = floor(gl_FragCoord.y), r; {statements}; color = vec4(r); }}"
    );
    gpu.draw_full_screen(&target, fragment, &[]);
    assert_same(&gpu.download(&target), &per_pixel(|x, y| [expected(x as f32, y as f32); 4]));
}

cases!(fragments {
    coordinates("r = gl_FragCoord.x + 100 * gl_FragCoord.y + gl_FragCoord.z", |x, y| x + 100.0 * y + 51.0),
    fine_derivatives("r = dFdxFine(x * y) + 100 * dFdyFine(x * y)", |x, y| y + 100.0 * x),
    fwidth("r = fwidth(3 * x - 5 * y)", |_, _| 8.0),
    demoted_invocations_still_feed_derivatives("if (mod(x, 2) == 0) demote; r = dFdxFine(7 * x)", |x, _| x % 2.0 * 7.0),
    facing("r = gl_FrontFacing ? 1 : 2", |_, _| 2.0),
});
