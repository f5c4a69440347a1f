//! Tests of what the interpreter guarantees besides arithmetic: reflection, program properties, faults, limits and the
//! watchdog that stops endless loops.
//!
//! `UNGUARDED` compiles WGSL without naga's own bounds checks and loop counters. `Buffers::new` takes the initial
//! 32-bit words of each binding, and `words` reads a binding back.

mod support;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lanes::Isa;
use spirv_interp::*;
use support::{Buffers, UNGUARDED, spirv};

const RESULTS_BINDING: &str = "@group(0) @binding(0) var<storage, read_write> results: array<u32>;";

fn module(source: &str) -> Module {
    Module::parse(&spirv(source, UNGUARDED)).unwrap()
}

fn compile(source: &str) -> Result<Program, Error> {
    let module = module(source);
    module.compile(&module.entry_points().next().unwrap(), CompileOptions::new(Isa::best()))
}

fn dispatch(source: &str, workgroups: u32, buffers: &Buffers) -> Result<(), Runaway> {
    let program = compile(&format!("{RESULTS_BINDING}{source}")).unwrap();
    let shader = BoundShader { program: &program, uniforms: &program.uniforms(buffers), resources: buffers };
    Machine::new().dispatch(shader, Grid { base: [0; 3], count: [workgroups, 1, 1] }, 0..workgroups.into())
}

#[test]
fn a_loop_of_ten_million_iterations_completes() {
    let buffers = Buffers::new(&[&[10_000_000]]);
    let source = "@compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3<u32>) {
        let iterations = results[0]; var sum = id.x;
        for (var i = 0u; i < iterations; i++) { sum += i; }
        results[0] = sum;
    }";
    dispatch(source, 1, &buffers).unwrap();
    assert_eq!(buffers.words(0), [(9_999_999 * 10_000_000u64 / 2) as u32]);
}

#[test]
fn an_infinite_loop_exhausts_the_instruction_budget() {
    let buffers = Buffers { budget: 100_000, ..Buffers::new(&[&[0]]) };
    let source = "@compute @workgroup_size(256) fn main() { while results[0] == 0u { workgroupBarrier(); } }";
    assert_eq!(dispatch(source, 1, &buffers), Err(Runaway { stage: Stage::Compute, budget: 100_000 }));
}

#[test]
fn a_loop_on_doubles_is_endless_only_if_every_bit_repeats() {
    /// Tells a loop that provably cannot end from one that ran out of budget.
    struct Proof(Buffers, AtomicBool);

    impl Resources for Proof {
        fn buffer(&self, descriptor: DescriptorLocation) -> Option<lanes::Memory> {
            self.0.buffer(descriptor)
        }
        fn image(&self, _: DescriptorLocation) -> Option<&texels::View> {
            None
        }
        fn sampler(&self, _: DescriptorLocation) -> Option<&texels::Sampler> {
            None
        }
        fn push_constants(&self) -> &[u8] {
            &[]
        }
        fn budget(&self) -> u64 {
            400_000
        }
        fn endless_loop(&self, _: &Runaway, _: Option<&SourceLine>) {
            self.1.store(true, Relaxed);
        }
    }

    // Only one lane loops. A step of 1e-15 changes just the low word of its double.
    for (lane, step, is_endless) in [(3, "0.0", true), (3, "1e-15", false), (12, "0.0", true), (12, "1e-15", false)] {
        let program = compile(&format!(
            "enable wgpu_f64; {RESULTS_BINDING}
            @compute @workgroup_size(16) fn main(@builtin(local_invocation_index) i: u32) {{
                var x = select(5.0lf, 1.0lf, i == {lane}u);
                while x < 2.0lf {{ x = x * select(3.0lf, 1.0lf, i == {lane}u) + {step}lf; }}
                results[i] = u32(x);
            }}"
        ))
        .unwrap();
        let proof = Proof(Buffers::new(&[&[0; 16]]), AtomicBool::new(false));
        let shader = BoundShader { program: &program, uniforms: &program.uniforms(&proof), resources: &proof };
        assert!(Machine::new().dispatch(shader, Grid { base: [0; 3], count: [1; 3] }, 0..1).is_err());
        assert_eq!(proof.1.into_inner(), is_endless, "lane {lane}, step {step}");
    }
}

#[test]
fn an_out_of_bounds_shared_index_does_not_reach_another_workgroup() {
    for size in [4, 16, 32, 64] {
        let buffers = Buffers::new(&[&vec![0; size as usize * 5]]);
        let source = format!(
            "var<workgroup> tile: array<u32, {size}>;
            @compute @workgroup_size({size})
            fn main(@builtin(local_invocation_index) i: u32, @builtin(global_invocation_id) id: vec3<u32>) {{
                tile[i] = id.x;
                tile[i + {size}u] = 1000u;
                tile[i - {size}u] = 2000u;
                workgroupBarrier();
                results[id.x] = tile[i] + tile[0] + tile[i + {size}u];
            }}"
        );
        dispatch(&source, 5, &buffers).unwrap();
        // tile[i] + tile[0]: the invocation's id plus that of its workgroup's first. The stray load gives zero.
        let own_and_first: Vec<u32> = (0..5 * size).map(|id| id + id / size * size).collect();
        assert_eq!(buffers.words(0), own_and_first, "{size} invocations");
    }
}

#[test]
fn integer_division_is_exact_for_any_divisor() {
    let edge_cases =
        [0, 1, 2, 3, 6, 7, 10, 255, 641, 1000, 65537, (1 << 31) - 1, 1 << 31, (1 << 31) + 1, !6, !1, !0u32];
    let dividends: Vec<u32> =
        edge_cases.iter().flat_map(|edge| [edge.wrapping_sub(1), *edge, edge.wrapping_mul(!0 / 7)]).collect();
    // naga replaces the divisors 0 and -1 (for `i32::MIN`) itself, so they would not test the interpreter.
    for divisor in edge_cases.into_iter().filter(|divisor| ![0, !0].contains(divisor)) {
        // A constant divisor, a uniform one and one for each lane compile to different code.
        for divisor_source in [format!("{divisor}u"), "same".to_owned(), "results[4u * id.x + 1u]".to_owned()] {
            let operands: Vec<_> = dividends.iter().flat_map(|&x| [x, divisor, 0, 0]).collect();
            let buffers = Buffers::new(&[&operands, &[divisor]]);
            let source = format!(
                "@group(0) @binding(1) var<uniform> same: u32;
                @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3<u32>) {{
                    var d = {divisor_source}; let x = results[4u * id.x];
                    let all = vec4(x / d, x % d, u32(i32(x) / i32(d)), u32(i32(x) % i32(d)));
                    for (var i = 0u; i < 4u; i++) {{ results[4u * id.x + i] = all[i]; }}
                }}"
            );
            dispatch(&source, dividends.len() as u32, &buffers).unwrap();
            let expected = dividends.iter().flat_map(|&x| {
                let signed = x.cast_signed();
                let signed_divisor = divisor.cast_signed();
                [
                    x / divisor,
                    x % divisor,
                    (signed / signed_divisor).cast_unsigned(),
                    (signed % signed_divisor).cast_unsigned(),
                ]
            });
            assert_eq!(buffers.words(0), expected.collect::<Vec<_>>(), "by {divisor_source}");
        }
    }
}

#[test]
fn workgroups_of_any_size_have_their_own_shared_memory() {
    for size in [1, 5, 16, 64, 100, 128, 300, 1024] {
        let buffers = Buffers::new(&[&vec![0; size as usize * 3]]);
        let source = format!(
            "var<workgroup> tile: array<u32, {size}>;
            @compute @workgroup_size({size})
            fn main(@builtin(local_invocation_index) i: u32, @builtin(global_invocation_id) id: vec3<u32>) {{
                tile[i] = id.x;
                workgroupBarrier();
                results[id.x] = tile[{size}u - 1u - i];
            }}"
        );
        dispatch(&source, 3, &buffers).unwrap();
        let mirrored: Vec<u32> = (0..3).flat_map(|group| (group * size..(group + 1) * size).rev()).collect();
        assert_eq!(buffers.words(0), mirrored, "{size} invocations");
    }
}

#[test]
fn atomics_execute_in_invocation_order() {
    let buffers = Buffers::new(&[&[0; 600], &[0]]);
    let source = "@group(0) @binding(1) var<storage, read_write> next: atomic<u32>;
        @compute @workgroup_size(200) fn main(@builtin(global_invocation_id) id: vec3<u32>) {
            results[id.x] = atomicAdd(&next, 1u);
        }";
    dispatch(source, 3, &buffers).unwrap();
    assert_eq!(buffers.words(0), (0..600).collect::<Vec<_>>());
}

#[test]
fn a_store_out_of_bounds_is_dropped_and_reported_with_its_line() {
    let buffers = Buffers::new(&[&[0; 10]]);
    let source = "@compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3<u32>) {
        results[id.x] = 1u;
    }";
    dispatch(source, 2, &buffers).unwrap();
    assert_eq!(buffers.words(0), [1; 10]);
    let descriptor = DescriptorLocation { set: 0, binding: 0, element: 0 };
    let expected = Fault {
        kind: FaultKind::OutOfBounds { descriptor, storage: true, write: true, offset: 40, size: 40 },
        stage: Stage::Compute,
        invocation: Invocation::Compute([10, 0, 0]),
        source: Some(SourceLine { file: "test.wgsl".into(), line: 2 }),
    };
    assert_eq!(*buffers.faults.lock().unwrap(), [expected]);
}

#[test]
fn a_uniform_load_is_a_fault_only_if_its_branch_is_taken() {
    let source = "@group(0) @binding(1) var<uniform> table: array<vec4<u32>, 2>;
        @compute @workgroup_size(8) fn main(@builtin(local_invocation_index) i: u32) {
            if results[i] != 0u { results[i] = table[1].x; }
        }";
    for (contents, faults) in [([0; 8], 0), ([0, 0, 0, 1, 0, 0, 0, 0], 1)] {
        let buffers = Buffers::new(&[&contents, &[9; 4]]);
        dispatch(source, 1, &buffers).unwrap();
        assert_eq!(buffers.words(0), [0; 8]);
        assert_eq!(buffers.faults.lock().unwrap().len(), faults);
    }
}

#[test]
fn computed_nans_are_canonical_and_copied_ones_keep_their_bits() {
    let buffers = Buffers::new(&[&[0], &[0, 0xffc1_2345, 0, 0]]);
    let source = "@group(0) @binding(1) var<storage, read_write> floats: array<f32>;
        @compute @workgroup_size(1) fn main() {
            var copied = floats[1];
            floats[2] = floats[0] / floats[0];
            floats[3] = copied;
        }";
    dispatch(source, 1, &buffers).unwrap();
    assert_eq!(buffers.words(1)[2..], [0x7fc0_0000, 0xffc1_2345]);
}

const SHADOW_SHADER: &str = "
    @group(1) @binding(2) var shadow: texture_depth_2d;
    @group(1) @binding(3) var comparing: sampler_comparison;
    @group(0) @binding(0) var<uniform> unused: f32;
    struct Out { @location(0) unlit: f32, @location(1) shaded: f32 }
    fn lit(map: texture_depth_2d, at: vec3<f32>) -> f32 { return textureSampleCompare(map, comparing, at.xy, at.z); }
    @fragment fn main(@location(4) at: vec3<f32>, @location(5) unlit: f32) -> Out { return Out(unlit, lit(shadow, at)); }";

#[test]
fn reflection_follows_images_through_calls() {
    let interface = module(SHADOW_SHADER).reflect(&EntryPoint::new(Stage::Fragment, "main")).unwrap();
    let bindings: Vec<_> = interface.bindings.iter().map(|b| (b.set, b.binding, b.kind, b.name.as_str())).collect();
    assert_eq!(bindings, [(1, 2, BindingKind::SampledImage, "shadow"), (1, 3, BindingKind::Sampler, "comparing")]);
    let usage = Usage { read: true, sample: true, dref: true, implicit_lod: true, ..Usage::default() };
    assert_eq!(interface.bindings[0].samplers, [SamplerUse { set: 1, binding: 3, usage }]);
    let inputs: Vec<_> = interface.inputs.iter().map(|input| (input.location, input.components)).collect();
    assert_eq!(inputs, [(4, 3), (5, 1)]);
}

#[test]
fn dropping_an_output_removes_its_inputs_and_its_derivatives() {
    let module = module(SHADOW_SHADER);
    let entry = EntryPoint::new(Stage::Fragment, "main");
    let whole = module.compile(&entry, CompileOptions::new(Isa::best())).unwrap();
    assert_eq!((whole.inputs().len(), whole.info()), (4, ShaderInfo { derivatives: true, ..ShaderInfo::default() }));
    let options = CompileOptions { isa: Isa::best(), wants_output: &|slot| slot == Slot::location(0, 0) };
    let trimmed = module.compile(&entry, options).unwrap();
    assert_eq!(trimmed.inputs().iter().map(|input| input.slot).collect::<Vec<_>>(), [Slot::location(5, 0)]);
    assert_eq!(trimmed.info(), ShaderInfo::default());
}

#[test]
fn a_trace_names_variables_and_lines() {
    let source = "@fragment fn main(@location(0) x: f32) -> @location(0) f32 {
        var doubled = x * 2.0;
        return doubled;
    }";
    let evaluator = module(source).evaluator(&EntryPoint::new(Stage::Fragment, "main")).unwrap();
    let mut stores = Vec::new();
    let mut trace = |step: TraceStep<'_>| {
        stores.extend(
            step.variable.zip(step.source).map(|((name, _), source)| (name.to_owned(), step.word, source.line)),
        );
    };
    evaluator.run(&Buffers::new(&[]), &|_| 1.5f32.to_bits(), &mut trace).unwrap();
    assert!(stores.contains(&("doubled".to_owned(), 3f32.to_bits(), 2)), "{stores:?}");
}

#[test]
fn the_evaluator_takes_a_quad_vote_among_the_active_fragments() {
    let source = "@fragment fn main(@location(0) @interpolate(flat) x: u32) -> @location(0) u32 {
        if x == 9u { return 2u; }
        return u32(subgroupAny(x > 4u));
    }";
    // WGSL has no quad vote. That lacks the subgroup vote's scope operand, so an OpNop fills the spare word.
    let mut words = spirv(source, UNGUARDED);
    let vote = words.iter().position(|&word| word == 5 << 16 | spirv::Op::GroupNonUniformAny as u32).unwrap();
    words[vote] = 4 << 16 | spirv::Op::GroupNonUniformQuadAnyKHR as u32;
    words[vote + 3] = std::mem::replace(&mut words[vote + 4], 1 << 16 | spirv::Op::Nop as u32);
    let evaluator = Module::parse(&words).unwrap().evaluator(&EntryPoint::new(Stage::Fragment, "main")).unwrap();
    for (neighbor, expected) in [(1, 0), (5, 1), (9, 0)] {
        let inputs: [&dyn Fn(ScalarInput) -> u32; 4] = [&|_| 0, &|_| 0, &|_| 0, &|_| neighbor];
        let evaluation = evaluator.run_in_quad(&NoResources, inputs, 0, &mut |_| {}).unwrap();
        assert_eq!(evaluation.outputs[0].1, expected, "next to {neighbor}");
    }
}

#[test]
fn calls_that_would_inline_to_billions_of_instructions_are_refused() {
    let calls = (1..40).map(|level| format!("fn f{level}(x: u32) -> u32 {{ return f{0}(f{0}(x)); }}", level - 1));
    let source = format!(
        "{RESULTS_BINDING} fn f0(x: u32) -> u32 {{ return x * x + 1u; }} {}
        @compute @workgroup_size(1) fn main() {{ results[0] = f39(results[0]); }}",
        calls.collect::<String>()
    );
    assert_eq!(compile(&source).err().map(|error| error.kind), Some(ErrorKind::TooLarge));
}

#[test]
fn errors_name_their_cause() {
    let words = spirv(SHADOW_SHADER, UNGUARDED);
    let cause = |words: &[u32]| Module::parse(words).err().unwrap().to_string();
    assert_eq!(cause(&[1, 2, 3, 4, 5]), "malformed SPIR-V: the first word is 0x00000001, not the magic number");
    assert_eq!(cause(&words[..words.len() - 1]), "malformed SPIR-V: the module ends inside a function");
    let mut opencl_module = words.clone();
    // Insert `OpCapability Kernel` (word count 2) after the five words of the header.
    opencl_module.splice(5..5, [2 << 16 | spirv::Op::Capability as u32, spirv::Capability::Kernel as u32]);
    let entry = EntryPoint::new(Stage::Fragment, "main");
    let error = Module::parse(&opencl_module).unwrap().compile(&entry, CompileOptions::new(Isa::best())).err().unwrap();
    assert_eq!(error.to_string(), "unsupported SPIR-V: the capability Kernel is not supported");
    let missing = module(SHADOW_SHADER).reflect(&EntryPoint::new(Stage::Vertex, "main")).unwrap_err();
    assert_eq!(missing.cause, "there is no vertex entry point named \"main\"");
}
