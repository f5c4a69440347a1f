//! Shaders as naga, wgpu's WGSL compiler, emits them: with clamped indices, counters that bound every loop, and zeroed
//! workgroup memory.
//!
//! Expected values come from the same function in Rust.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::*;

use crate::support::*;

/// `body` is the body of a WGSL function `fn f(n: u32) -> u32`, which 64 invocations call.
fn compute(body: &str, expected: fn(u32) -> u32) {
    let gpu = Gpu::new();
    let results = gpu.buffer(&[0u32; 64]);
    let wgsl = format!(
        "@group(0) @binding(0) var<storage, read_write> results: array<u32>;
        var<workgroup> total: atomic<u32>;
        struct Pair {{ low: vec2u, high: array<u32, 2> }}
        fn f(n: u32) -> u32 {{ {body} }}
        @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) n: u32) {{ results[n] = f(n); }}"
    );
    gpu.compute(translate_wgsl(&wgsl), &[Descriptor::storage(&results)], 1);
    assert_same(&results.read(), &(0..64).map(expected).collect::<Vec<_>>());
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(compute {
    guarded_loop("var sum = 0u; var i = 0u; loop { sum += i; continuing { i++; break if i > n; } } return sum;", |n| (0..=n).sum()),
    clamped_index("var table = array(5u, 6u, 7u); return table[n];", |n| 5 + n.min(2)),
    guarded_division("return 100u / (n % 3u);", |n| 100 / (n % 3).max(1)),
    zeroed_workgroup_memory("atomicAdd(&total, n); workgroupBarrier(); return atomicLoad(&total);", |_| (0..64).sum()),
    structures("var pair = Pair(vec2(n, 1u), array(2u, 3u)); let before = pair; pair.high[n % 2u] = n; return pair.high[1] + before.high[1];", |n| {
        3 + if n % 2 == 1 { n } else { 3 }
    }),
    switch_in_a_loop(
        "var r = 0u; for (var i = 0u; i < 4u; i++) { switch (n + i) % 4u { case 0u, 2u: { continue; } case 1u: { r += i; } default: { return r; } } } return 99u;",
        |n| [1, 0, 0, 0][n as usize % 4]
    ),
});

#[test]
fn a_textured_triangle() {
    let gpu = Gpu::new();
    let source = canvas(&gpu, RGBA8);
    let target = canvas(&gpu, RGBA8);
    let texels = Random(8).bytes(PIXELS * 4);
    gpu.upload(&source, &texels);
    let fragment = translate_wgsl(
        "@group(0) @binding(0) var source: texture_2d<f32>; @group(0) @binding(1) var nearest: sampler;
        @fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {
            return textureSample(source, nearest, at.xy / vec2f(textureDimensions(source)));
        }",
    );
    let descriptors = [
        Descriptor::image(vk::DescriptorType::SAMPLED_IMAGE, &source),
        Descriptor::sampler(gpu.sampler(Default::default())),
    ];
    gpu.draw_full_screen(&target, fragment, &descriptors);
    assert_same(gpu.download::<[u8; 4]>(&target).as_flattened(), &texels);
}
