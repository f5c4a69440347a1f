//! Code generation: takes scheduled predicated SSA and gives the machine's instructions.
//!
//! One pass over the schedule allocates registers (linear scan), groups SIMD arithmetic into chains of threaded code,
//! and emits an `Enter` wherever the predicate changes, so that code with no active lane is skipped.
//!
//! A *chain* is a sequence of operations that hand their results on in CPU registers. A *predicate* is the execution
//! mask that an instruction (a *node*) runs under. The *prologue* runs once for each draw, and the *body* for each
//! batch of 128 invocations.

mod assignment;
mod chains;
mod control_flow;
mod encoder;
mod live_ranges;
mod register_allocator;
mod slow_instructions;

use lanes::Isa;
use rustc_hash::FxHashMap;

use self::assignment::RegisterAssignment;
use self::encoder::Encoder;
use self::live_ranges::LiveRanges;
use crate::error::Result;
use crate::ir::{Node, Op, PackedOp, PredicatedSsa, Signature, SsaOp, Uniformity, Value, ValueId};
use crate::machine::chain::{self, Chains};
use crate::machine::code::{CarriedValue, ENTRY_MASK, Loop, Loops, MachineCode, MachineInstruction};
use crate::termination::LoopSummary;
use crate::{Error, MAX_VARIABLE_WORDS};

/// Returns the code, and the signature without the inputs that were eliminated.
pub(crate) fn encode(ssa: PredicatedSsa, loops: &[LoopSummary], isa: Isa) -> Result<(Signature, MachineCode)> {
    // A large workgroup keeps the registers of all its batches at once, so they share the limit.
    let max_registers = MAX_VARIABLE_WORDS / ssa.signature.packing.batches().max(1) as u32;
    let live_ranges = LiveRanges::compute(&ssa);
    let mut encoder = Encoder {
        ssa: &ssa,
        uses: ssa.use_counts(),
        assignment: RegisterAssignment::new(&ssa, &live_ranges),
        live_ranges,
        prologue: Vec::new(),
        body: Vec::new(),
        chains: Chains::new(isa),
        chain: None,
        open_predicates: Vec::new(),
        loops: Vec::new(),
        cached_offsets: Vec::new(),
        position: 0,
    };
    for (position, (id, node)) in ssa.scheduled().enumerate() {
        if encoder.assignment.registers.count() > max_registers {
            return Err(Error::too_large("the number of words that an invocation holds at once", max_registers));
        }
        encoder.position = position;
        encoder.encode_node(id, node);
    }
    encoder.end_chain();
    encoder.close_predicates(None);

    let Encoder { prologue, body, chains, assignment, .. } = encoder;
    // A node that the prologue runs ahead of its branch may report a fault only if this mask has a lane.
    let guard_mask = |node: &Node| {
        if node.is_speculative() { assignment.index(ssa.predicates[node.predicate].mask) } else { ENTRY_MASK }
    };
    let code = MachineCode {
        guards: ssa
            .scheduled()
            .filter(|(_, node)| node.uniformity == Uniformity::PerDraw)
            .map(|(_, node)| guard_mask(node))
            .collect(),
        loops: loop_table(&ssa, loops, &body, &assignment),
        prologue,
        body,
        chains,
        scalars: assignment.scalars as usize,
        registers: assignment.registers.count() as usize,
        masks: assignment.masks as usize,
        uniforms: assignment.uniforms,
        tables: ssa.tables,
    };
    Ok((Signature { inputs: assignment.inputs, ..ssa.signature }, code))
}

/// Pairs each back edge with its loop's summary, and replaces the summary's values by their locations.
fn loop_table(
    ssa: &PredicatedSsa,
    summaries: &[LoopSummary],
    body: &[MachineInstruction],
    assignment: &RegisterAssignment,
) -> Loops {
    // The phi of a packed double is known by its next value, which is always canonicalized.
    let packed_phi = |(_, node): (ValueId, &Node)| match (node.op(), node.operands()) {
        (Op::Ssa(SsaOp::PhiCopy), &[Value::Def(phi), Value::Def(next)]) => match ssa[next].op() {
            Op::Packed(PackedOp::Canonicalize(part)) => Some((phi, part)),
            _ => None,
        },
        _ => None,
    };
    let parts: FxHashMap<_, _> = ssa.scheduled().filter_map(packed_phi).collect();
    let carried_value = |&phi: &ValueId| CarriedValue {
        location: assignment.operand(ssa, Value::Def(phi)),
        part: parts.get(&phi).copied(),
    };
    let locations = |phis: &[ValueId]| phis.iter().map(carried_value).collect();
    let bounds = body.iter().enumerate().filter_map(|(end, instruction)| match *instruction {
        MachineInstruction::LoopEnd { start, .. } => Some((start as usize, end)),
        _ => None,
    });
    let to_loop = |(summary, (start, end)): (&LoopSummary, _)| Loop {
        start,
        end,
        line: summary.line,
        exit_state: locations(&summary.exit_state),
        work_state: locations(&summary.work_state),
        input: summary.input,
        is_predictable: summary.is_predictable,
        polls: summary.polls,
    };
    Loops::new(summaries.iter().zip(bounds).map(to_loop).collect())
}

impl Encoder<'_> {
    /// Emits one node: into the prologue if it is a per-draw value, and otherwise into the body.
    fn encode_node(&mut self, id: ValueId, node: &Node) {
        if node.uniformity == Uniformity::PerDraw {
            let instruction = self.encode_computation(id, node);
            return self.prologue.push(instruction);
        }
        if !node.runs_in_body() || matches!(node.op(), Op::Extract(_)) {
            return;
        }
        self.enter(node.predicate);
        // Adds the node's cost to the work that is counted at run time to stop endless loops.
        self.charge(node);
        self.assignment.registers.release_before(self.position);
        if chain::is_chainable(node) {
            return self.encode_chain_step(id, node);
        }
        let instruction = match node.op() {
            Op::Ssa(ssa_op) => self.encode_ssa_op(id, node, ssa_op),
            Op::Barrier => Some(MachineInstruction::Barrier),
            _ => Some(self.encode_computation(id, node)),
        };
        if let Some(instruction) = instruction {
            self.end_chain();
            self.body.push(instruction);
        }
    }
}
