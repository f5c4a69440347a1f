//! The compiler driver: takes a module and an entry point, runs each stage in order, and gives a [`Program`].
//!
//! `headroom::charge` checks that the process can spare the bytes that the next stage will allocate. If it cannot,
//! `within_headroom` returns an error, so that the process is not aborted.

use std::fmt::Display;

use lanes::{DefaultFloatMode, Isa, headroom};
use spirv::BuiltIn;

use crate::error::{BYTES_PER_INSTRUCTION, Result};
use crate::ir::{AddressSpace, Alu, AtomicOp, DebugOp, ImageAction, ImageOp, Op, PredicatedSsa};
use crate::machine::InvocationLayout;
use crate::termination::{self, LoopSummary};
use crate::{CompileOptions, EntryPoint, Module, Program, ShaderInfo, Slot, Stage, encode, lower, optimize, to_ssa};

/// A shader's code as text, after one compiler pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    /// The name of the pass.
    pub after: &'static str,
    pub text: String,
}

impl Module {
    /// Compiles an entry point.
    pub fn compile(&self, entry: &EntryPoint, options: CompileOptions<'_>) -> Result<Program> {
        self.within_headroom(|| self.compile_observed(entry, options, &mut |_, _| {}))
    }

    /// Compiles an entry point, and returns a listing of its code after each pass.
    pub fn listings(&self, entry: &EntryPoint, options: CompileOptions<'_>) -> Result<Vec<Listing>> {
        let mut listings = Vec::new();
        let mut observe = |after, code: &dyn Display| listings.push(Listing { after, text: code.to_string() });
        self.within_headroom(|| self.compile_observed(entry, options, &mut observe))?;
        Ok(listings)
    }

    /// Compiles, and calls `observe` with the name and the result of each pass.
    fn compile_observed(
        &self,
        entry: &EntryPoint,
        options: CompileOptions<'_>,
        observe: &mut dyn FnMut(&'static str, &dyn Display),
    ) -> Result<Program> {
        // Constant folding runs on the application's thread, which may have another rounding or denormal mode.
        let _mode = DefaultFloatMode::enter();
        let scalar_ir = lower::lower(self, entry, options.wants_output)?;
        observe("lower", &scalar_ir);
        headroom::charge(scalar_ir.instructions.len() * BYTES_PER_INSTRUCTION);
        let mut ssa = to_ssa::convert(scalar_ir)?;
        observe("to-ssa", &ssa);
        headroom::charge(ssa.nodes.len() * BYTES_PER_INSTRUCTION);
        if ssa.signature.semantics.instrumentation.any() {
            optimize::remove_dead_code(&mut ssa);
            crate::instrument::add_probes(&mut ssa);
            observe("instrument", &ssa);
        }
        generate(ssa, options.isa, observe)
    }
}

/// The back end: optimizes and encodes.
pub(crate) fn generate(
    mut ssa: PredicatedSsa,
    isa: Isa,
    observe: &mut dyn FnMut(&'static str, &dyn Display),
) -> Result<Program> {
    let mut source = None;
    for pass in optimize::PASSES {
        (pass.run)(&mut ssa);
        observe(pass.name, &ssa);
        // By now it is small, and no pass has yet fused operations of which only one may turn out to be uniform.
        if pass.name == "dce" && ssa.signature.stage == Stage::Fragment {
            source.get_or_insert_with(|| Box::new(optimize::compacted(&ssa)));
        }
    }
    let loops = termination::analyze(&ssa);
    let mut info = shader_info(&ssa, &loops);
    info.order_dependent |= crate::instrument::needs_fixed_order(&ssa);
    let depends_on_batch = info.side_effects || observes_batch(&ssa);
    let (signature, code) = encode::encode(ssa, &loops, isa)?;
    observe("encode", &code);
    Ok(Program {
        invocation_layouts: InvocationLayout::for_signature(&signature),
        signature,
        info,
        isa,
        code,
        depends_on_batch,
        source: source.filter(|_| loops.is_empty() && !depends_on_batch),
    })
}

/// Whether the shader or its probes can tell which quads share a batch.
fn observes_batch(ssa: &PredicatedSsa) -> bool {
    ssa.signature.semantics.instrumentation.any()
        || ssa.scheduled().any(|(_, node)| match node.op() {
            Op::SystemValue(value) => value.is_clock(),
            op => matches!(op, Op::Alu(Alu::Shuffle | Alu::Ballot) | Op::LaneIndex | Op::Subgroup(_) | Op::IsHelper),
        })
}

/// Gathers what the optimized shader does. It runs after dead-code elimination, so dead code does not count.
fn shader_info(ssa: &PredicatedSsa, loops: &[LoopSummary]) -> ShaderInfo {
    let writes = |built_in| ssa.signature.outputs.iter().any(|output| output.slot == Slot::built_in(built_in, 0));
    let has_op = |test: fn(Op) -> bool| ssa.scheduled().any(|(_, node)| test(node.op()));
    let uses = ssa.use_counts();
    let has_ordered_atomics = ssa.scheduled().any(|(id, node)| match node.op() {
        // One thread runs a whole workgroup, so atomics on shared memory are ordered anyway.
        Op::Atomic(access, op) => access.space != AddressSpace::Shared && depends_on_order(op, uses[id as usize] > 0),
        Op::Image(ImageOp { action: ImageAction::Atomic { op, .. }, .. }) => {
            depends_on_order(op, uses[id as usize] > 0)
        }
        _ => false,
    });
    // On several threads, what a waiting workgroup sees, and for how long it waits, would depend on timing.
    let waits_for_workgroups = ssa.signature.stage.has_workgroups()
        && loops.iter().any(|summary| summary.waits_for_workgroups)
        && has_op(Op::writes_device_memory);
    let reads_other_lanes = has_op(|op| match op {
        Op::Alu(op) => op.is_derivative() || matches!(op, Alu::Shuffle | Alu::Ballot | Alu::QuadOr),
        Op::LaneIndex | Op::Subgroup(_) => true,
        Op::Image(image) => image.takes_derivatives(),
        _ => false,
    });
    let prints = has_op(|op| matches!(op, Op::Debug(DebugOp::Print(_))));
    ShaderInfo {
        discards: has_op(|op| op == Op::Demote),
        writes_depth: writes(BuiltIn::FragDepth),
        writes_stencil: writes(BuiltIn::FragStencilRefEXT),
        writes_sample_mask: writes(BuiltIn::SampleMask),
        side_effects: has_op(|op| op.writes_device_memory() || matches!(op, Op::Debug(_))),
        derivatives: reads_other_lanes && ssa.signature.stage == Stage::Fragment,
        per_sample: ssa.signature.per_sample,
        reads_attachments: has_op(|op| matches!(op, Op::Image(image) if image.input_attachment)),
        order_dependent: has_ordered_atomics || waits_for_workgroups || prints,
    }
}

/// Whether the order of an atomic's invocations can be observed. Integer read-modify-write operations commute, so their
/// order shows only in the old values that they return. Exchanges and float operations do not commute.
fn depends_on_order(op: AtomicOp, old_value_is_used: bool) -> bool {
    old_value_is_used || !matches!(op, AtomicOp::Update(op) if op != Alu::FAdd && !op.is_float_min_max())
}
