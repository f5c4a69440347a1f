//! Tests which pixel revision is the default, and how many instructions `min` and `max` take in the latest.
//!
//! A pixel revision is a numbered version of the driver's exact results. In revision 2, `min` and `max` ignore a NaN
//! operand. `UNGUARDED` compiles WGSL without naga's bounds checks.

mod support;

use lanes::Isa;
use spirv_interp::{CompileOptions, EntryPoint, Module, NoResources, PixelRevision, Stage};

/// A fragment shader that returns `expression` of the inputs `x` and `y`, and the uniforms `u.x` and `u.y`.
fn module(expression: &str) -> Module {
    let source = format!(
        "@group(0) @binding(0) var<uniform> u: vec2f;
        @fragment fn main(@location(0) x: f32, @location(1) y: f32) -> @location(0) f32 {{ return {expression}; }}"
    );
    Module::parse(&support::spirv(&source, support::UNGUARDED)).unwrap()
}

#[test]
fn a_module_has_the_first_revision_unless_it_is_given_another() {
    let evaluate = |module: Module| {
        let evaluator = module.evaluator(&EntryPoint::new(Stage::Fragment, "main")).unwrap();
        f32::from_bits(evaluator.run(&NoResources, &|_| f32::NAN.to_bits(), &mut |_| {}).unwrap().outputs[0].1)
    };
    assert!(evaluate(module("max(0.0, x)")).is_nan());
    assert_eq!(evaluate(module("max(0.0, x)").with_revision(PixelRevision::V2)), 0.0);
}

#[test]
fn ignoring_nans_takes_no_more_instructions() {
    for (expression, expected) in [
        ("max(x, 0.0)", "FMax"),
        ("min(0.0, x)", "FMin"),
        ("max(0.0, x + 1.0)", "AddMax"),
        ("min(1.0, max(0.0, x))", "Clamp"),
        ("clamp(x, u.x, u.y)", "NClamp"),
        ("clamp(x, 0.0, u.y)", "NClamp"),
        ("clamp(x, u.x, 1.0)", "NClamp"),
        ("min(x, y)", "NMin"),
    ] {
        let module = module(expression).with_revision(PixelRevision::V2);
        let listings = module.listings(&EntryPoint::new(Stage::Fragment, "main"), CompileOptions::new(Isa::Baseline));
        let code = listings.unwrap().pop().unwrap().text;
        let is_min_max = |word: &&str| ["Min", "Max", "Clamp"].iter().any(|name| word.ends_with(name));
        assert_eq!(code.split_whitespace().filter(is_min_max).collect::<Vec<_>>(), [expected], "{expression}:\n{code}");
    }
}
