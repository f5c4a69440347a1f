//! `FELSITE_PRECISION=relaxed` computes `mediump` in 16 bits. Expected values follow from IEEE 754's binary16.

use harness::{Descriptor, Gpu};

/// An expression of the `mediump` values `big` (2048), `small` (0.1) and `count` (30000), and of the `highp` value
/// `precise_big`; then its value in 32 bits and in 16.
const CASES: [(&str, f32, f32); 8] = [
    ("big + 1.0", 2049.0, 2048.0),
    ("big + 3.0", 2051.0, 2052.0),
    ("small", 0.1, 1638.0 / 16384.0),
    ("big * 32.0", 65536.0, f32::INFINITY),
    ("length(vec2(big, 0))", 2048.0, f32::INFINITY),
    ("precise_big + 1.0", 2049.0, 2049.0),
    ("precise_big + small * 0.0 + 1.0", 2049.0, 2049.0),
    ("to_float(count + count)", 60000.0, -5536.0),
];

fn results(gpu: &Gpu) -> Vec<f32> {
    let stores: String = CASES.iter().map(|(expression, ..)| format!("results[next++] = {expression};\n")).collect();
    let source = format!(
        "#version 320 es
        layout(binding = 0) buffer Data {{ highp vec3 inputs; highp float results[]; }};
        highp float to_float(highp int value) {{ return float(value); }}
        void main() {{
            mediump float big = inputs.x, small = inputs.y;
            mediump int count = int(inputs.z);
            highp float precise_big = inputs.x;
            highp int next = 0;
            {stores}
        }}"
    );
    let data = gpu.buffer(&[&[2048.0f32, 0.1, 30000.0][..], &[0.0; CASES.len()]].concat());
    gpu.compute(source, &[Descriptor::storage(&data)], 1);
    data.read::<f32>().split_off(3)
}

#[test]
fn by_default_mediump_has_32_bits() {
    assert_eq!(results(&Gpu::new()), CASES.map(|(_, full, _)| full));
}

#[test]
fn relaxed_mediump_rounds_and_overflows_as_16_bits_do() {
    let gpu = Gpu::builder().setting("FELSITE_PRECISION", "Relaxed").build();
    assert_eq!(results(&gpu), CASES.map(|(.., relaxed)| relaxed));
}
