//! Encodes SIMD arithmetic as steps of chains. A result that only the next step uses stays in the accumulator, and gets
//! no register.
//!
//! A *chain* is a sequence of simple SIMD operations, its *steps*, run as threaded code. Each step hands its result to
//! the next in CPU registers, the *accumulator*.

use smallvec::SmallVec;

use super::encoder::{Encoder, OpenChain};
use crate::ir::{Alu, Node, Op, SsaOp, Uniformity, Value, ValueId};
use crate::machine::chain::{self, StepOperand};
use crate::machine::code::{MachineInstruction, Operand};

impl Encoder<'_> {
    /// Appends a node to the current chain, or starts a chain with it. Phis, phi copies and outputs become moves.
    pub(super) fn encode_chain_step(&mut self, id: ValueId, node: &Node) {
        let (op, operands) = match node.op() {
            op @ (Op::Alu(_) | Op::Packed(_)) => (op, node.operands()),
            // Operand 0 of a phi copy is its destination.
            Op::Ssa(SsaOp::PhiCopy) => (Op::Alu(Alu::Copy), &node.operands()[1..]),
            _ => (Op::Alu(Alu::Copy), node.operands()),
        };
        // At most one operand is read from the accumulator, hence `take_if`.
        let mut accumulator = self.chain.as_ref().map(|chain| chain.accumulator);
        let to_step_operand = |&value: &Value| match accumulator.take_if(|held| *held == value) {
            Some(_) => StepOperand::Accumulator,
            None => match self.assignment.operand(self.ssa, value) {
                Operand::Register(index) => StepOperand::Register(index),
                Operand::Scalar(index) => StepOperand::Scalar(index),
            },
        };
        let mut sources: SmallVec<[StepOperand; 3]> = operands.iter().map(to_step_operand).collect();
        let target = self.step_target(id, node);
        let is_already_in_target = |value: Value| {
            self.ssa.uniformity(value) == Uniformity::PerLane
                && value.definition().map(|id| self.assignment.node_locations[id]) == Some(target)
        };
        // A coalesced move needs no step.
        if op == Op::Alu(Alu::Copy) && target.is_some() && is_already_in_target(operands[0]) {
            return;
        }

        // `self.chain` is the chain being built, and `self.chains` holds the steps of all chains.
        let first = self.chain.as_ref().map_or(self.chains.next_index(), |chain| chain.first);
        if self.chain.replace(OpenChain { first, accumulator: Value::Def(id) }).is_none() {
            self.body.push(MachineInstruction::Chain { first: first as u32 });
        }
        self.chains.push(op, &mut sources, target);
        if target.is_some() && self.chains.next_index() - first >= chain::MAX_STEPS {
            self.end_chain();
        }
    }

    /// The register that a step stores to; none if only the next step needs the result.
    fn step_target(&mut self, id: ValueId, node: &Node) -> Option<u32> {
        if node.op() == Op::Ssa(SsaOp::PhiCopy) {
            return Some(self.assignment.index(node.operands()[0]));
        }
        self.coalesce_with_phi(id, node);
        let next = self.ssa.order.get(self.position + 1).map(|&next| &self.ssa[next]);
        let feeds_next_step = next.is_some_and(|next| {
            chain::is_chainable(next)
                && next.predicate == node.predicate
                && next.operand_ids().any(|source| source == id)
        });
        if feeds_next_step && self.uses[id as usize] == 1 && self.assignment.node_locations[id as usize].is_none() {
            return None;
        }
        // A step reads before it writes, so it may reuse the register of an operand that dies here.
        self.assignment.registers.release_before(self.position + 1);
        Some(self.allocate(id))
    }

    /// Gives arithmetic that computes a phi's next value the phi's own register, if their live ranges allow it.
    pub(super) fn coalesce_with_phi(&mut self, id: ValueId, node: &Node) {
        let phi =
            self.live_ranges.coalesce_with[id as usize].filter(|&phi| self.ssa[phi].uniformity == node.uniformity);
        if let (Some(phi), Op::Alu(_) | Op::Packed(_)) = (phi, node.op()) {
            self.assignment.node_locations[id as usize] =
                self.assignment.node_locations[id as usize].or(self.assignment.node_locations[phi as usize]);
        }
    }

    pub(super) fn end_chain(&mut self) {
        if self.chain.take().is_some() {
            self.chains.end_chain();
        }
    }
}
