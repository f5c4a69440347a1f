//! Strings wide arithmetic into chains, and stores only the results that the next step is not the last to need.

use smallvec::SmallVec;

use super::Encoder;
use crate::ir::{Alu, Flow, Node, Op, Rate, Value, ValueId};
use crate::machine::chain::{self, Source};
use crate::machine::code::{Instruction, Operand};

pub(super) struct OpenChain {
    first: usize,
    accumulator: Value,
}

impl Encoder<'_> {
    pub(super) fn step(&mut self, at: ValueId, node: &Node) {
        let (op, operands) = match node.op() {
            Op::Alu(op) => (op, node.operands()),
            Op::Flow(Flow::Carry) => (Alu::Copy, &node.operands()[1..]),
            _ => (Alu::Copy, node.operands()),
        };
        let mut accumulator = self.chain.as_ref().map(|chain| chain.accumulator);
        let source = |&value: &Value| match accumulator.take_if(|held| *held == value) {
            Some(_) => Source::Accumulator,
            None => match self.places.operand(self.flat, value) {
                Operand::Register(index) => Source::Register(index),
                Operand::Scalar(index) => Source::Scalar(index),
            },
        };
        let mut sources: SmallVec<[Source; 3]> = operands.iter().map(source).collect();
        let target = self.step_target(at, node);
        let is_in_place = |value: Value| {
            self.flat.rate(value) == Rate::Lane && value.definition().map(|at| self.places.of_node[at]) == Some(target)
        };
        if op == Alu::Copy && target.is_some() && is_in_place(operands[0]) {
            return;
        }

        let first = self.chain.as_ref().map_or(self.chains.next(), |chain| chain.first);
        if self.chain.replace(OpenChain { first, accumulator: Value::Def(at) }).is_none() {
            self.body.push(Instruction::Chain { first: first as u32 });
        }
        self.chains.push(op, &mut sources, target);
        if target.is_some() && self.chains.next() - first >= chain::LONG {
            self.end_chain();
        }
    }

    /// The register that a step stores to; none if only the next step needs the result.
    fn step_target(&mut self, at: ValueId, node: &Node) -> Option<u32> {
        if node.op() == Op::Flow(Flow::Carry) {
            return Some(self.places.index(node.operands()[0]));
        }
        self.replace_phi(at, node);
        let next = self.flat.order.get(self.position + 1).map(|&next| &self.flat[next]);
        let handed_on = next.is_some_and(|next| {
            chain::takes(next) && next.path == node.path && next.sources().any(|source| source == at)
        });
        if handed_on && self.uses[at as usize] == 1 && self.places.of_node[at as usize].is_none() {
            return None;
        }
        // A step reads before it writes, so it may take over the register of an operand.
        self.places.registers.release_before(self.position + 1);
        Some(self.place(at))
    }

    /// Lets arithmetic whose result is the next value of a phi compute it in place.
    pub(super) fn replace_phi(&mut self, at: ValueId, node: &Node) {
        let phi = self.lifetimes.replaces[at as usize].filter(|&phi| self.flat[phi].rate == node.rate);
        if let (Some(phi), Op::Alu(_)) = (phi, node.op()) {
            self.places.of_node[at as usize] = self.places.of_node[at as usize].or(self.places.of_node[phi as usize]);
        }
    }

    pub(super) fn end_chain(&mut self) {
        if self.chain.take().is_some() {
            self.chains.end_chain();
        }
    }
}
