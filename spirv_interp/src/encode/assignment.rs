//! The register assignment: which scalar, register or mask holds each value. Constants, per-draw values, inputs,
//! outputs and unpromoted locals get fixed locations here, before the first instruction is encoded.
//!
//! A *register* holds a 32-bit word for each lane, a *scalar* one word for all lanes, and a *mask* a bit for each lane.
//! A *per-draw* value is the same in every invocation of a draw. A *node* is an SSA instruction.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::live_ranges::LiveRanges;
use super::register_allocator::RegisterAllocator;
use crate::ScalarInput;
use crate::ir::{LocalId, Op, PredicatedSsa, SsaOp, Uniformity, Value, ValueId};
use crate::machine::code::{ENTRY_MASK, MaskId, Operand};

/// The location of every value.
pub(super) struct RegisterAssignment {
    /// The index of each node's scalar, register or mask, once it has one.
    pub node_locations: Vec<Option<u32>>,
    /// The scalar that holds each constant, by its bits.
    constants: FxHashMap<u32, u32>,
    /// The registers of each local that was not promoted to SSA values, one for each 32-bit word.
    pub locals: FxHashMap<LocalId, Range<u32>>,
    pub registers: RegisterAllocator,
    /// The initial values of the scalars that are constant during a draw.
    pub uniforms: Vec<u32>,
    /// The number of scalars allocated so far.
    pub scalars: u32,
    /// The number of masks allocated so far.
    pub masks: MaskId,
    /// The inputs that survived dead-code elimination. They occupy the first registers, in this order.
    pub inputs: Vec<ScalarInput>,
}

impl RegisterAssignment {
    pub fn new(ssa: &PredicatedSsa, live_ranges: &LiveRanges) -> Self {
        let mut assignment = Self {
            node_locations: vec![None; ssa.nodes.len()],
            // Scalar 0 always holds the constant zero.
            constants: [(0, 0)].into_iter().collect(),
            locals: FxHashMap::default(),
            registers: RegisterAllocator::default(),
            uniforms: vec![0],
            scalars: 0,
            masks: ENTRY_MASK + 1,
            inputs: Vec::new(),
        };
        for (id, node) in ssa.scheduled() {
            node.operands().iter().filter_map(|operand| operand.constant()).for_each(|bits| {
                assignment.constants.entry(bits).or_insert_with(|| add_uniform(&mut assignment.uniforms, bits));
            });
            assignment.node_locations[id as usize] = match node.op() {
                _ if node.uniformity == Uniformity::PerDraw => Some(add_uniform(&mut assignment.uniforms, 0)),
                Op::Ssa(SsaOp::EntryMask) => Some(ENTRY_MASK),
                Op::Input(index) => {
                    assignment.inputs.push(ssa.signature.inputs[index as usize]);
                    let register = assignment.registers.reserve(1);
                    assignment.registers.hold_until(register, live_ranges.end[id as usize]);
                    Some(register)
                }
                _ => None,
            };
        }
        assignment.scalars = assignment.uniforms.len() as u32;

        let first_output = assignment.registers.reserve(ssa.signature.outputs.len() as u32);
        for (id, node) in ssa.scheduled() {
            if let Op::Output(index) = node.op() {
                assignment.node_locations[id as usize] = Some(first_output + index);
                // Coalesce: where possible, a value is computed directly into its output register.
                if let Some(source) = node.operand_ids().find(|&source| can_use_any_register(ssa, source)) {
                    assignment.node_locations[source as usize].get_or_insert(first_output + index);
                }
            }
            if let Some(local) = node.op().local() {
                let words = ssa.locals[local as usize];
                assignment
                    .locals
                    .entry(local)
                    .or_insert_with(|| assignment.registers.reserve(words)..assignment.registers.count());
            }
        }
        assignment
    }

    /// The index of a value's scalar, register or mask.
    pub fn index(&self, value: Value) -> u32 {
        match value {
            Value::Constant(bits) => self.constants[&bits],
            Value::Def(id) => self.node_locations[id as usize].expect("a value is allocated before it is used"),
        }
    }

    pub fn operand(&self, ssa: &PredicatedSsa, value: Value) -> Operand {
        if ssa.uniformity(value) == Uniformity::PerLane {
            Operand::Register(self.index(value))
        } else {
            Operand::Scalar(self.index(value))
        }
    }
}

/// Appends a scalar with the initial value `bits`, and returns its index.
fn add_uniform(uniforms: &mut Vec<u32>, bits: u32) -> u32 {
    uniforms.push(bits);
    uniforms.len() as u32 - 1
}

/// Whether the node's result is a single register with no constraint on which.
fn can_use_any_register(ssa: &PredicatedSsa, id: ValueId) -> bool {
    let node = &ssa[id];
    node.uniformity == Uniformity::PerLane
        && node.op().result_count() == 1
        && !matches!(node.op(), Op::Extract(_) | Op::Ssa(SsaOp::Phi))
}
