//! Scalar arithmetic, and the tasks: accesses to memory and images, and long functions.

use super::Encoder;
use crate::ir::{Address, Node, Op, Rate, Value, ValueId};
use crate::machine::code::{Instruction, Operand, PatternSlot, Task};

impl Encoder<'_> {
    /// Anything that is neither control flow nor a step of a chain.
    pub(super) fn computation(&mut self, at: ValueId, node: &Node) -> Instruction {
        let op = node.op();
        if let (Op::Alu(op), true) = (op, node.rate < Rate::Lane) {
            let operands =
                std::array::from_fn(|index| node.operands().get(index).map_or(0, |&value| self.places.index(value)));
            self.replace_phi(at, node);
            return Instruction::Scalar { op, target: self.place(at), operands };
        }
        let operands = node.operands().iter().map(|&value| self.places.operand(self.flat, value)).collect();
        let (target, wanted) = match op.result_count() {
            0 => (Operand::ZERO, 0),
            1 => {
                self.place(at);
                (self.places.operand(self.flat, Value::Def(at)), 1)
            }
            count => self.place_results(at, count),
        };
        let pattern = self.pattern_slot(node);
        let local = op.local().map_or(0..0, |local| self.places.locals[&local].clone());
        Instruction::Task(Box::new(Task { op, target, operands, wanted, local, line: node.instruction.line, pattern }))
    }

    /// Whether a node loads or stores whole vectors, all in one buffer.
    pub(super) fn has_pattern(&self, node: &Node) -> bool {
        matches!((node.op(), node.rate), (Op::Load(_) | Op::Store(_), Rate::Lane))
            && node.op().local().is_none()
            && Address::from_operands(node.operands()).base.iter().all(|&word| self.flat.rate(word) < Rate::Lane)
    }

    fn pattern_slot(&mut self, node: &Node) -> Option<PatternSlot> {
        let offset = self.has_pattern(node).then(|| Address::from_operands(node.operands()).offset)?;
        let known = self.patterns.iter().rev().take(PatternSlot::COUNT).position(|&earlier| earlier == offset);
        self.patterns.extend(known.is_none().then_some(offset));
        Some(PatternSlot {
            index: (self.patterns.len() - 1 - known.unwrap_or(0)) % PatternSlot::COUNT,
            known: known.is_some(),
        })
    }

    /// Registers in a row for an instruction with several results, and a bit for each that is used.
    fn place_results(&mut self, at: ValueId, count: usize) -> (Operand, u8) {
        let first = self.places.registers.take(count as u32);
        let mut ends = [self.position; 4];
        let mut wanted = 0;
        let mut further = 0;
        for &next in &self.flat.order[self.position + 1..] {
            let Op::Extract(index) = self.flat[next].op() else { break };
            self.places.of_node[next as usize] = Some(first + u32::from(index));
            ends[usize::from(index)] = self.lifetimes.end[next as usize];
            wanted = wanted | 1 << index;
            further = further + 1;
        }
        self.places.of_node[at as usize] = Some(first);
        ends[0] = self.lifetimes.end[at as usize];
        (first..).zip(&ends[..count]).for_each(|(register, &end)| self.places.registers.hold_until(register, end));
        (Operand::Register(first), wanted | u8::from(self.uses[at as usize] > further))
    }
}
