//! Rebuilds the schedule of a shader, with new nodes between the old ones.

use crate::ir::{Alu, Instruction, Op, PredicateId, PredicatedSsa, Probe, ROOT, Value, ValueId};

pub(super) struct Emitter<'a> {
    pub ssa: &'a mut PredicatedSsa,
    /// The predicate and the source line that new nodes get.
    pub predicate: PredicateId,
    pub line: u32,
}

impl<'a> Emitter<'a> {
    /// Empties the schedule, and returns it too.
    pub fn new(ssa: &'a mut PredicatedSsa) -> (Self, Vec<ValueId>) {
        let order = std::mem::take(&mut ssa.order);
        (Self { ssa, predicate: ROOT, line: 0 }, order)
    }

    /// Makes new nodes run for the lanes of node `id`, and returns a copy of its instruction.
    pub fn move_to(&mut self, id: ValueId) -> Instruction {
        let node = &self.ssa[id];
        self.predicate = node.predicate;
        self.line = node.instruction.line;
        node.instruction.clone()
    }

    /// Schedules an old node.
    pub fn keep(&mut self, id: ValueId) {
        self.ssa.order.push(id);
    }

    pub fn emit(&mut self, op: Op, operands: &[Value]) -> Value {
        if let Some(bits) = op.fold(operands) {
            return Value::Constant(bits);
        }
        let id = self.ssa.add_node(Instruction { op, operands: operands.into(), line: self.line }, self.predicate);
        self.keep(id);
        Value::Def(id)
    }

    pub fn probe(&mut self, probe: Probe, operands: &[Value]) -> Value {
        self.emit(Op::Probe(probe), operands)
    }

    pub fn alu(&mut self, op: Alu, a: Value, b: impl Into<Value>) -> Value {
        match (op, a, b.into()) {
            (Alu::Or | Alu::UMax, x, Value::ZERO) | (Alu::Or | Alu::UMax, Value::ZERO, x) => x,
            (Alu::And | Alu::UMin, _, Value::ZERO) | (Alu::And | Alu::UMin, Value::ZERO, _) => Value::ZERO,
            (_, _, b) => self.emit(Op::Alu(op), &[a, b]),
        }
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        match condition {
            Value::ZERO => otherwise,
            Value::Constant(_) => then,
            _ if then == otherwise => then,
            _ => self.emit(Op::Alu(Alu::Select), &[condition, then, otherwise]),
        }
    }

    /// Whether `value` has been computed for all the lanes that new nodes run for.
    pub fn is_available(&self, value: Value) -> bool {
        value.definition().is_none_or(|id| self.ssa.predicates.contains(self.ssa.nodes[id].predicate, self.predicate))
    }

    /// The shadow of the undefined values that arise at the current line.
    pub fn origin(&mut self, description: &str) -> Value {
        let signature = &mut self.ssa.signature;
        signature.probes.origin(description.into(), signature.lines[self.line as usize].as_ref()).into()
    }
}
