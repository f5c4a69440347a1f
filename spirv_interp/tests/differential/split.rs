//! A random shader that is split for some constant inputs must give the bits of the evaluator, both with its branches
//! folded and without.

use lanes::{Isa, Mask, Register};
use spirv_interp::{Batch, BoundShader, CompileOptions, EntryPoint, Machine, Module, ScalarInput, Slot, Stage};

use crate::generator::{self, Random};
use crate::support::{UNGUARDED, spirv};
use crate::{BatchInputs, evaluate, run_program, seeds};

#[test]
fn a_split_shader_matches_the_evaluator() {
    let entry = EntryPoint::new(Stage::Fragment, "main");
    let mut machine = Machine::new();
    let mut folded_conditions = 0;
    for seed in seeds(0..40) {
        let mut random = Random(seed);
        let source = generator::shader_without_loops_or_stores(&mut random);
        let module = Module::parse(&spirv(&source, UNGUARDED)).unwrap();
        // A bit for each component of the two vector inputs, three quarters of them set.
        let constant = random.word() | random.word();
        let mut inputs = BatchInputs::new(&mut random);
        for (index, register) in inputs.floats.iter_mut().chain(&mut inputs.words).enumerate() {
            if constant >> index & 1 != 0 {
                *register = Register::splat(register.lanes()[0]);
            }
        }
        let is_constant = |input: &ScalarInput| match input.slot {
            Slot::Location { location: location @ 0..2, component } => constant >> (4 * location + component) & 1 != 0,
            _ => false,
        };
        let expected = evaluate(&module, &entry, &inputs);

        let split = module.compile(&entry, CompileOptions::new(Isa::best())).unwrap().split(&is_constant).unwrap();
        let preshader = split.preshader();
        assert!(preshader.inputs().iter().all(is_constant));
        for (register, input) in machine.inputs(preshader).iter_mut().zip(preshader.inputs()) {
            *register = Register::splat(inputs.input(input.slot, 0));
        }
        let resources = &inputs.buffers();
        let shader = BoundShader { program: preshader, uniforms: &preshader.uniforms(resources), resources };
        machine.run(shader, Batch::new(Mask::first(4))).unwrap();
        let parameters: Vec<u32> = machine.outputs(preshader).iter().map(|register| register.lanes()[0]).collect();
        let conditions: Vec<u32> = split.conditions(&parameters).collect();
        folded_conditions += conditions.len();

        for conditions in [&conditions[..], &[]] {
            let residual = split.residual(conditions).unwrap();
            assert!(!residual.inputs().iter().any(is_constant));
            let found = run_program(&mut machine, &residual, &parameters, &inputs);
            assert!(found == expected, "seed {seed}, with the conditions {conditions:x?}\n{source}");
        }
    }
    assert!(folded_conditions > 40, "the shaders have only {folded_conditions} conditions");
}
