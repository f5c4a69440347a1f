//! The time to compile a shader, and to run it for one batch or workgroup, on each instruction set.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane.

#[path = "../tests/support/mod.rs"]
mod support;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use lanes::{BATCH, Isa, Mask, Register};
use spirv_interp::{Batch, BoundShader, CompileOptions, Grid, Machine, Module, Stage};
use support::{Buffers, GUARDED, spirv};

/// Microfacet lighting: straight-line arithmetic, once its loop is unrolled.
const LIGHTING: &str = "
@group(0) @binding(0) var<uniform> lights: array<vec4<f32>, 4>;
@fragment fn main(@location(0) position: vec3<f32>, @location(1) normal: vec3<f32>) -> @location(0) vec3<f32> {
    let n = normalize(normal);
    let view = normalize(-position);
    var color = vec3(0.0);
    for (var i = 0; i < 4; i++) {
        let light = normalize(lights[i].xyz - position);
        let halfway = normalize(light + view);
        let denominator = pow(max(dot(n, halfway), 0.0), 2.0) * (lights[i].w - 1.0) + 1.0;
        let fresnel = mix(vec3(0.9, 0.6, 0.2), vec3(1.0), pow(1.0 - dot(view, halfway), 5.0));
        color += (fresnel * lights[i].w / (denominator * denominator) + 0.3 * (1.0 - fresnel)) * max(dot(n, light), 0.0);
    }
    return color;
}";

/// Ray marching: a divergent loop, which lanes exit at different iterations.
const MARCHING: &str = "
@fragment fn main(@location(0) ray: vec2<f32>) -> @location(0) f32 {
    let direction = normalize(vec3(ray, 1.0));
    var traveled = 0.0;
    for (var i = 0; i < 100; i++) {
        let distance = length(fract(direction * traveled) - 0.5) - 0.3;
        if distance < 0.001 { break; }
        traveled += distance;
    }
    return traveled;
}";

/// A parallel reduction: workgroup memory and barriers, in a workgroup of two batches.
const REDUCTION: &str = "
@group(0) @binding(0) var<storage, read_write> values: array<f32>;
var<workgroup> sums: array<f32, 256>;
@compute @workgroup_size(256) fn main(@builtin(local_invocation_index) i: u32) {
    sums[i] = values[i];
    for (var stride = 128u; stride > 0u; stride /= 2u) {
        workgroupBarrier();
        if i < stride { sums[i] += sums[i + stride]; }
    }
    if i == 0u { values[256] = sums[0]; }
}";

fn bench_shaders(criterion: &mut Criterion) {
    let floats: Vec<u32> = (0..257).map(|index| (0.25 + index as f32 / 64.0).to_bits()).collect();
    let buffers = Buffers::new(&[&floats]);
    for (name, source) in [("lighting", LIGHTING), ("marching", MARCHING), ("reduction", REDUCTION)] {
        // `spirv` compiles WGSL; `GUARDED` adds the bounds checks and loop counters that wgpu adds.
        let module = Module::parse(&spirv(source, GUARDED)).unwrap();
        let entry = module.entry_points().next().unwrap();
        let mut group = criterion.benchmark_group(name);
        group.bench_function("compile", |bencher| {
            bencher.iter(|| module.compile(&entry, CompileOptions::new(Isa::best())))
        });
        for isa in Isa::available() {
            let program = module.compile(&entry, CompileOptions::new(isa)).unwrap();
            let shader = BoundShader { program: &program, uniforms: &program.uniforms(&buffers), resources: &buffers };
            let ramp = |input: usize| Register::from_fn(|lane| (0.2 * input as f32 + lane as f32 / 500.0).to_bits());
            let inputs: Vec<Register> = (0..program.inputs().len()).map(ramp).collect();
            let mut machine = Machine::new();
            let invocations = if entry.stage == Stage::Compute { program.modes().local_size[0] } else { BATCH as u32 };
            group.throughput(Throughput::Elements(invocations.into()));
            group.bench_function(BenchmarkId::new("run", isa.name()), |bencher| match entry.stage {
                Stage::Compute => bencher.iter(|| machine.dispatch(shader, Grid { base: [0; 3], count: [1; 3] }, 0..1)),
                _ => bencher.iter(|| {
                    machine.inputs(&program).copy_from_slice(&inputs);
                    machine.run(shader, Batch::new(Mask::ALL))
                }),
            });
        }
    }
}

criterion_group!(benches, bench_shaders);
criterion_main!(benches);
