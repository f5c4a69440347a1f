//! Differential and mutation fuzzing. Random shaders must give the same bits on the optimized SIMD interpreter as on
//! the scalar reference evaluator, and corrupted modules must never cause a panic.
//!
//! Both tests are deterministic. Set `FELSITE_TEST_SEEDS=first..end` to run other seeds.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each.

mod generator;
mod kernels;
mod split;
#[path = "../support/mod.rs"]
mod support;

use std::ops::Range;

use generator::{Random, WORDS_PER_INVOCATION};
use lanes::{BATCH, Isa, Mask, Register};
use spirv_interp::{
    Batch, BoundShader, CompileOptions, EntryPoint, Grid, Machine, Module, NumericKind, PixelRevision, Program,
    ScalarOutput, Slot, Stage,
};
use support::{Buffers, GUARDED, UNGUARDED, spirv};

const SPECIAL_FLOATS: [f32; 8] = [0.0, -0.0, 1.0, f32::INFINITY, f32::NEG_INFINITY, f32::NAN, 1e-41, 3e38];

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("FELSITE_TEST_SEEDS") else { return default };
    let (first, end) = range.split_once("..").expect("FELSITE_TEST_SEEDS is first..end");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The inputs and buffers of one batch.
struct BatchInputs {
    floats: [Register; 4],
    /// The unsigned inputs.
    words: [Register; 4],
    lanes: Mask,
    /// The uniform buffer: four floats, then four integers.
    uniform: Vec<u32>,
    /// The read-only storage buffer.
    data: Vec<u32>,
    /// The storage buffer of which each invocation has a part.
    own: Vec<u32>,
}

impl BatchInputs {
    fn new(random: &mut Random) -> Self {
        fn float(random: &mut Random) -> u32 {
            let ordinary = random.below(4001) as f32 / 1000.0 - 2.0;
            (if random.below(16) == 0 { random.pick(&SPECIAL_FLOATS) } else { ordinary }).to_bits()
        }
        Self {
            floats: [(); 4].map(|()| Register::from_fn(|_| float(random))),
            words: [4, 16, 1000, u32::MAX].map(|bound| Register::from_fn(|_| random.below(bound))),
            // Each group of 16 lanes is empty, random or full.
            lanes: Mask([(); 8].map(|()| [0, random.word() as u16, u16::MAX, u16::MAX][random.below(4) as usize])),
            uniform: (0..8).map(|index| if index < 4 { float(random) } else { random.below(8) }).collect(),
            // Shorter than the shaders expect, so that some loads are out of bounds.
            data: (0..70).map(|index| if index % 3 == 0 { random.word() } else { random.below(100) }).collect(),
            // As doubles, some are NaNs that are not canonical.
            own: (0..BATCH * WORDS_PER_INVOCATION).map(|_| random.pick(&[7, 0x3ff4_0001, 0xc001_0000, !2])).collect(),
        }
    }

    fn buffers(&self) -> Buffers {
        let mut buffers = Buffers::new(&[&self.uniform, &self.data, &self.own]);
        // The later bindings see the same two buffers as other types.
        buffers.buffers.extend([1, 1, 1, 2, 2, 2].map(|binding| buffers.buffers[binding]));
        buffers
    }

    fn input(&self, slot: Slot, lane: usize) -> u32 {
        match slot {
            Slot::Location { location: 0, component } => self.floats[component as usize].lanes()[lane],
            Slot::Location { location: 1, component } => self.words[component as usize].lanes()[lane],
            _ => lane as u32,
        }
    }
}

/// The observable results of a batch: the outputs of each active lane (`None` if discarded), and the storage buffer.
#[derive(Debug, PartialEq)]
struct BatchResults {
    lanes: Vec<Option<Vec<u32>>>,
    stored: Vec<u32>,
}

/// An output may hold any NaN, because its consumer canonicalizes it. So NaNs compare as equal.
fn canonical_bits(output: ScalarOutput, bits: u32) -> u32 {
    if output.kind == NumericKind::Float && f32::from_bits(bits).is_nan() { f32::NAN.to_bits() } else { bits }
}

fn evaluate(module: &Module, entry: &EntryPoint, inputs: &BatchInputs) -> BatchResults {
    let evaluator = module.evaluator(entry).unwrap();
    let buffers = inputs.buffers();
    let run = |lane| {
        let evaluation = evaluator.run(&buffers, &|input| inputs.input(input.slot, lane), &mut |_| {}).unwrap();
        let outputs = evaluation.outputs.into_iter().map(|(output, bits)| canonical_bits(output, bits));
        (!evaluation.discarded).then(|| outputs.collect())
    };
    BatchResults { lanes: inputs.lanes.lanes().map(run).collect(), stored: buffers.words(2) }
}

fn run_simd(
    machine: &mut Machine,
    module: &Module,
    entry: &EntryPoint,
    inputs: &BatchInputs,
    isa: Isa,
) -> BatchResults {
    run_program(machine, &module.compile(entry, CompileOptions::new(isa)).unwrap(), &[], inputs)
}

fn run_program(machine: &mut Machine, program: &Program, parameters: &[u32], inputs: &BatchInputs) -> BatchResults {
    let buffers = inputs.buffers();
    for (register, input) in machine.inputs(program).iter_mut().zip(program.inputs()) {
        *register = Register::from_fn(|lane| inputs.input(input.slot, lane));
    }
    let shader = BoundShader { program, uniforms: &program.uniforms_with(&buffers, parameters), resources: &buffers };
    let undiscarded = machine.run(shader, Batch::new(inputs.lanes)).unwrap();
    let outputs = |lane: usize| {
        let outputs = program.outputs().iter().zip(machine.outputs(program));
        undiscarded
            .contains(lane)
            .then(|| outputs.map(|(&output, register)| canonical_bits(output, register.lanes()[lane])).collect())
    };
    BatchResults { lanes: inputs.lanes.lanes().map(outputs).collect(), stored: buffers.words(2) }
}

#[test]
fn the_simd_interpreter_matches_the_evaluator_on_every_instruction_set() {
    let entry = EntryPoint::new(Stage::Fragment, "main");
    // One machine runs all programs, so that a read of an uninitialized register sees stale data and shows up.
    let mut machine = Machine::new();
    for seed in seeds(0..80) {
        let mut random = Random(seed);
        let source = generator::shader(&mut random);
        // A guarded shader has naga's bounds checks and loop counters.
        let guarded = seed % 4 == 0;
        let module = Module::parse(&spirv(&source, guarded)).unwrap();
        let revision = if seed % 3 == 0 { PixelRevision::V1 } else { PixelRevision::V2 };
        let module = module.with_revision(revision).with_poison(seed % 5 == 0);
        let inputs = BatchInputs::new(&mut random);
        let expected = evaluate(&module, &entry, &inputs);
        for isa in Isa::available() {
            let found = run_simd(&mut machine, &module, &entry, &inputs, isa);
            let difference = found.lanes.iter().zip(&expected.lanes).find(|(found, expected)| found != expected);
            assert!(found == expected, "seed {seed} on {isa:?}: (found, expected) = {difference:x?}\n{source}");
        }
    }
}

/// Uses what the generator does not: images, shared memory, atomics, subgroups, matrices and 64-bit numbers.
const FEATURE_SHADER: &str = "
enable f16, wgpu_f64;
struct Data { count: atomic<u32>, matrix: mat3x3<f32>, wide: u64, items: array<vec2<f16>> }
@group(0) @binding(2) var<storage, read_write> data: Data;
@group(0) @binding(3) var image: texture_2d<f32>;
@group(0) @binding(4) var filtering: sampler;
@group(0) @binding(5) var canvas: texture_storage_2d<rgba8unorm, write>;
var<workgroup> tile: array<f32, 160>;
@compute @workgroup_size(16, 10) fn main(@builtin(local_invocation_index) i: u32, @builtin(global_invocation_id) id: vec3<u32>) {
    tile[i] = subgroupAdd(determinant(data.matrix * transpose(data.matrix)));
    workgroupBarrier();
    let texel = textureSampleLevel(image, filtering, vec2(tile[159u - i]), 0.0, vec2(1, 2));
    textureStore(canvas, id.xy % textureDimensions(image), texel + textureGather(1, image, filtering, texel.xy));
    data.items[atomicAdd(&data.count, 1u) % arrayLength(&data.items)] = vec2<f16>(reflect(texel.xy, texel.zw));
    data.wide = data.wide * u64(f64(texel.x) / 3.0lf) + u64(subgroupBallot(texel.y > 0.5).x);
}";

/// Corrupts one instruction: changes its opcode, deletes it, duplicates it elsewhere, or changes one operand.
fn mutate(words: &mut Vec<u32>, random: &mut Random) {
    // Instructions follow the five words of the header. Each starts with `word count << 16 | opcode`.
    let mut starts = vec![5];
    while let Some(&start) = starts.last().filter(|&&start| start < words.len()) {
        starts.push(start + (words[start] >> 16).max(1) as usize);
    }
    starts.pop();
    let start = random.pick(&starts);
    let other = random.pick(&starts);
    let length = ((words[start] >> 16) as usize).clamp(1, words.len() - start);
    let operand = start + random.below(length as u32).max(1).min(length as u32 - 1) as usize;
    match random.below(8) {
        0 => words[start] = words[start] & !0xffff | random.below(400),
        1 => words[start] = words[start] & !0xffff | words[other] & 0xffff,
        2 => drop(words.drain(start..start + length)),
        3 => drop(words.splice(other..other, words[start..start + length].to_vec())),
        4 => words[operand] = random.pick(&[0, 1, 8, 16, 64, 1 << 20, i32::MAX as u32, u32::MAX]),
        // Any id: word 3 of the header is their bound.
        5 => words[operand] = random.below(words[3].max(1)),
        _ => words[operand] = words[operand].wrapping_add(random.below(9)).wrapping_sub(4),
    }
}

/// Parses, reflects, compiles and runs a module. Returns whether every step succeeded.
fn compiles_and_runs(words: &[u32], machine: &mut Machine, buffers: &Buffers) -> bool {
    let Ok(module) = Module::parse(words) else { return false };
    let Some(entry) = module.entry_points().next() else { return false };
    let reflected = module.reflect(&entry).is_ok();
    let Ok(program) = module.compile(&entry, CompileOptions::new(Isa::best())) else { return false };
    let shader = BoundShader { program: &program, uniforms: &program.uniforms(buffers), resources: buffers };
    let finished = match entry.stage {
        Stage::Compute => machine.dispatch(shader, Grid { base: [0; 3], count: [2, 1, 1] }, 0..2).is_ok(),
        _ => machine.run(shader, Batch::new(Mask::ALL)).is_ok(),
    };
    reflected && finished
}

#[test]
fn a_corrupted_module_gives_a_result_or_an_error() {
    let originals = [
        spirv(FEATURE_SHADER, UNGUARDED),
        spirv(FEATURE_SHADER, GUARDED),
        spirv(&generator::shader(&mut Random(1)), UNGUARDED),
    ];
    let buffers = Buffers { budget: 1_000_000, ..BatchInputs::new(&mut Random(0)).buffers() };
    let mut machine = Machine::new();
    assert!(originals.iter().all(|words| compiles_and_runs(words, &mut machine, &buffers)));
    let seeds = seeds(0..1500);
    let mut survivors = 0;
    for seed in seeds.clone() {
        let mut random = Random(seed);
        let mut words = originals[seed as usize % originals.len()].clone();
        (0..=random.below(3)).for_each(|_| mutate(&mut words, &mut random));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            compiles_and_runs(&words, &mut machine, &buffers)
        }));
        survivors +=
            usize::from(outcome.unwrap_or_else(|_| panic!("seed {seed} made the compiler or the machine panic")));
        buffers.faults.lock().unwrap().clear();
    }
    // The test proves nothing if nearly all mutations are rejected, or nearly none.
    assert!((seeds.clone().count() / 10..seeds.count() * 9 / 10).contains(&survivors), "{survivors} modules ran");
}
