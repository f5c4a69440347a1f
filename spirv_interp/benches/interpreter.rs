//! The time to compile a shader, and to run it for one batch or workgroup, on each instruction set.

#[path = "../tests/support/mod.rs"]
mod support;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use lanes::{BATCH, Isa, Mask, Register};
use spirv_interp::{Batch, Grid, Machine, Module, Options, Shader, Stage};
use support::{Buffers, spirv};

/// Straight arithmetic, once its loop is unrolled.
const LIGHTING: &str = "
@group(0) @binding(0) var<uniform> lights: array<vec4<f32>, 4>;
@fragment fn main(@location(0) place: vec3<f32>, @location(1) normal: vec3<f32>) -> @location(0) vec3<f32> {
    let n = normalize(normal);
    let view = normalize(-place);
    var colour = vec3(0.0);
    for (var i = 0; i < 4; i++) {
        let light = normalize(lights[i].xyz - place);
        let halfway = normalize(light + view);
        let spread = pow(max(dot(n, halfway), 0.0), 2.0) * (lights[i].w - 1.0) + 1.0;
        let fresnel = mix(vec3(0.9, 0.6, 0.2), vec3(1.0), pow(1.0 - dot(view, halfway), 5.0));
        colour += (fresnel * lights[i].w / (spread * spread) + 0.3 * (1.0 - fresnel)) * max(dot(n, light), 0.0);
    }
    return colour;
}";

/// A loop that its lanes leave at different times.
const MARCHING: &str = "
@fragment fn main(@location(0) aim: vec2<f32>) -> @location(0) f32 {
    let direction = normalize(vec3(aim, 1.0));
    var travelled = 0.0;
    for (var i = 0; i < 100; i++) {
        let distance = length(fract(direction * travelled) - 0.5) - 0.3;
        if distance < 0.001 { break; }
        travelled += distance;
    }
    return travelled;
}";

/// Shared memory and barriers, over two batches.
const REDUCTION: &str = "
@group(0) @binding(0) var<storage, read_write> values: array<f32>;
var<workgroup> sums: array<f32, 256>;
@compute @workgroup_size(256) fn main(@builtin(local_invocation_index) i: u32) {
    sums[i] = values[i];
    for (var reach = 128u; reach > 0u; reach /= 2u) {
        workgroupBarrier();
        if i < reach { sums[i] += sums[i + reach]; }
    }
    if i == 0u { values[256] = sums[0]; }
}";

fn shaders(criterion: &mut Criterion) {
    let floats: Vec<u32> = (0..257).map(|index| (0.25 + index as f32 / 64.0).to_bits()).collect();
    let buffers = Buffers::new(&[&floats]);
    for (name, source) in [("lighting", LIGHTING), ("marching", MARCHING), ("reduction", REDUCTION)] {
        let module = Module::parse(&spirv(source, true)).unwrap();
        let entry = module.entry_points().next().unwrap();
        let mut group = criterion.benchmark_group(name);
        group.bench_function("compile", |bencher| bencher.iter(|| module.compile(&entry, Options::new(Isa::best()))));
        for isa in Isa::available() {
            let program = module.compile(&entry, Options::new(isa)).unwrap();
            let shader = Shader { program: &program, uniforms: &program.uniforms(&buffers), resources: &buffers };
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

criterion_group!(benches, shaders);
criterion_main!(benches);
