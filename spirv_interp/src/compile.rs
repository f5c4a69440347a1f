//! The way from a module to a program, stage by stage.

use std::fmt::Display;

use lanes::DefaultFloatMode;
use spirv::BuiltIn;

use crate::error::Result;
use crate::ir::{AddressSpace, Alu, AtomicOp, Flat, ImageAction, ImageOp, Op};
use crate::machine::compute::Seating;
use crate::{CompileOptions, EntryPoint, Module, Program, ShaderInfo, Slot, Stage, encode, flatten, lower, optimise};

/// The code of a shader after one stage of compiling it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    pub after: &'static str,
    pub text: String,
}

impl Module {
    /// Compiles an entry point.
    pub fn compile(&self, entry: &EntryPoint, options: CompileOptions<'_>) -> Result<Program> {
        self.compile_observed(entry, options, &mut |_, _| {})
    }

    /// Compiles an entry point for the sake of seeing what each stage makes of it.
    pub fn listings(&self, entry: &EntryPoint, options: CompileOptions<'_>) -> Result<Vec<Listing>> {
        let mut listings = Vec::new();
        self.compile_observed(entry, options, &mut |after, code| {
            listings.push(Listing { after, text: code.to_string() })
        })?;
        Ok(listings)
    }

    fn compile_observed(
        &self,
        entry: &EntryPoint,
        options: CompileOptions<'_>,
        observe: &mut dyn FnMut(&'static str, &dyn Display),
    ) -> Result<Program> {
        // Constants are folded on the application's thread.
        let _mode = DefaultFloatMode::enter();
        let scalar_ir = lower::lower(self, entry, options.wants_output)?;
        observe("lower", &scalar_ir);
        let mut flat = flatten::flatten(scalar_ir)?;
        observe("flatten", &flat);
        for pass in optimise::PASSES {
            (pass.run)(&mut flat);
            observe(pass.name, &flat);
        }
        let info = info(&flat);
        let (signature, code) = encode::encode(flat, options.isa)?;
        observe("encode", &code);
        Ok(Program { seating: Seating::of(&signature), signature, info, isa: options.isa, code })
    }
}

fn info(flat: &Flat) -> ShaderInfo {
    let writes = |built_in| flat.signature.outputs.iter().any(|output| output.slot == Slot::built_in(built_in, 0));
    let any = |test: fn(Op) -> bool| flat.running().any(|(_, node)| test(node.op()));
    let uses = flat.use_counts();
    let order_dependent = flat.running().any(|(at, node)| match node.op() {
        // A workgroup's own memory is in one thread's hands, and so in order anyway.
        Op::Atomic(access, op) => access.space != AddressSpace::Shared && depends_on_order(op, uses[at as usize] > 0),
        Op::Image(ImageOp { action: ImageAction::Atomic { op, .. }, .. }) => {
            depends_on_order(op, uses[at as usize] > 0)
        }
        _ => false,
    });
    let looks_at_quad = any(|op| match op {
        Op::Alu(op) => op.is_derivative() || matches!(op, Alu::Shuffle | Alu::Ballot),
        Op::LaneIndex => true,
        Op::Image(image) => image.takes_derivatives(),
        _ => false,
    });
    ShaderInfo {
        discards: any(|op| op == Op::Demote),
        writes_depth: writes(BuiltIn::FragDepth),
        writes_stencil: writes(BuiltIn::FragStencilRefEXT),
        writes_sample_mask: writes(BuiltIn::SampleMask),
        side_effects: any(Op::writes_device_memory),
        derivatives: looks_at_quad && flat.signature.stage == Stage::Fragment,
        per_sample: flat.signature.per_sample,
        reads_attachments: any(|op| matches!(op, Op::Image(image) if image.input_attachment)),
        order_dependent,
    }
}

/// Integer updates commute, so their order shows only in the old values.
fn depends_on_order(op: AtomicOp, old_value_is_used: bool) -> bool {
    old_value_is_used || !matches!(op, AtomicOp::Update(op) if !matches!(op, Alu::FAdd | Alu::FMin | Alu::FMax))
}
