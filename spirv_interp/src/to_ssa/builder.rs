//! Emits the nodes of predicated SSA, with constant folding, algebraic simplification and hash-based value numbering
//! (common subexpression elimination).
//!
//! A *node* is an instruction with its *predicate*, the execution mask that it runs under. One predicate *contains*
//! another if it is that one or its ancestor in the nesting of branches.

use std::hash::BuildHasher;

use lanes::headroom;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::range::{self, ValueRange};
use crate::error::BYTES_PER_INSTRUCTION;
use crate::ir::{
    Alu, Alu64, Instruction, Node, Op, PredicateId, PredicateKind, PredicateTree, Probe, ROOT, Signature, SsaOp,
    Uniformity, Value, ValueId,
};

pub(super) struct SsaBuilder {
    pub nodes: Vec<Node>,
    pub predicates: PredicateTree,
    /// The predicate and the source line that new nodes get.
    pub predicate: PredicateId,
    pub line: u32,
    /// Whether a select stays one, so that the sanitizer can tell its condition from its values.
    pub keeps_selects: bool,
    /// Whether the sanitizer will see the accesses, so that each has to stay as it was written.
    pub keeps_accesses: bool,
    /// The highest value of each input.
    input_maxima: Vec<u32>,
    /// What is known of each node's value.
    ranges: Vec<ValueRange>,
    /// The latest node after which memory may have changed. Loads before it cannot be reused.
    last_memory_change: ValueId,
    /// The latest pure node or load with each hash. A hit must be verified, as a failed loop unrolling removes nodes.
    value_table: FxHashMap<u64, ValueId>,
}

impl SsaBuilder {
    pub fn new(signature: &Signature) -> Self {
        // The root mask is node 0, the `EntryMask` appended below.
        let predicates = PredicateTree::new(Value::Def(0));
        let mut builder = Self {
            nodes: Vec::new(),
            predicates,
            predicate: ROOT,
            line: 0,
            keeps_selects: signature.semantics.instrumentation.undefined,
            keeps_accesses: signature.semantics.instrumentation.any(),
            input_maxima: range::input_maxima(signature),
            ranges: Vec::new(),
            last_memory_change: 0,
            value_table: FxHashMap::default(),
        };
        builder.append(Op::Ssa(SsaOp::EntryMask), &[]);
        builder
    }

    /// Emits a node without any simplification.
    pub fn append(&mut self, op: Op, operands: &[Value]) -> Value {
        let instruction = Instruction { op, operands: operands.into(), line: self.line };
        // Inputs are loaded before the shader starts, wherever they are first used.
        let predicate = if matches!(op, Op::Input(_)) { ROOT } else { self.predicate };
        if self.nodes.len() == self.nodes.capacity() {
            // Checks that there is memory for the nodes to double, and for the tables that grow with them.
            headroom::charge(self.nodes.len() * BYTES_PER_INSTRUCTION);
        }
        if op.may_change_memory() {
            self.last_memory_change = self.nodes.len() as ValueId;
        }
        self.ranges.push(ValueRange::of_result(op, operands, &self.ranges, &self.input_maxima));
        self.nodes.push(Node { instruction, predicate, uniformity: Uniformity::PerLane });
        Value::Def(self.nodes.len() as ValueId - 1)
    }

    /// Removes the nodes from number `count` on.
    pub fn truncate(&mut self, count: usize) {
        self.nodes.truncate(count);
        self.ranges.truncate(count);
        self.last_memory_change = self.last_memory_change.min(count as ValueId);
    }

    /// The value of an operation. A node is emitted only if folding, simplification and value numbering all fail.
    pub fn add(&mut self, op: Op, operands: &[Value]) -> Value {
        if let Some(bits) = op.fold(operands) {
            return Value::Constant(bits);
        }
        match op {
            Op::Alu(op) => self.simplify(op, operands),
            Op::Probe(Probe::MarkUndefined) if operands[1] == Value::ZERO => operands[0],
            Op::Alu64(Alu64::Base(base), half) if !self.keeps_selects => {
                self.lower_int64(base, half, operands).unwrap_or_else(|| self.value_number(op, operands))
            }
            _ if op.is_pure() => self.value_number(op, operands),
            // Redundant load elimination.
            Op::Load(access) if !access.may_see_other_threads() && op.local().is_none() && !self.keeps_accesses => {
                self.value_number(op, operands)
            }
            _ => self.append(op, operands),
        }
    }

    /// Reuses an equal node whose predicate contains the current one, or else emits a new node.
    pub fn value_number(&mut self, op: Op, operands: &[Value]) -> Value {
        let hash = FxBuildHasher.hash_one((op, operands));
        let is_available = |node: &Node| {
            node.op() == op && node.operands() == operands && self.predicates.contains(node.predicate, self.predicate)
        };
        if let Some(&id) = self.value_table.get(&hash)
            && self.nodes.get(id as usize).is_some_and(is_available)
            && (op.is_pure() || id > self.last_memory_change)
        {
            return Value::Def(id);
        }
        self.value_table.insert(hash, self.nodes.len() as ValueId);
        self.append(op, operands)
    }

    pub fn alu(&mut self, op: Alu, a: Value, b: impl Into<Value>) -> Value {
        self.add(Op::Alu(op), &[a, b.into()])
    }

    pub fn ssa_op(&mut self, ssa_op: SsaOp, operands: &[Value]) -> Value {
        self.add(Op::Ssa(ssa_op), operands)
    }

    pub fn range(&self, value: Value) -> ValueRange {
        ValueRange::of(value, &self.ranges)
    }

    pub fn op_of(&self, value: Value) -> Option<Op> {
        Some(self.nodes[value.definition()?].op())
    }

    /// `(x, c)` if `value` is `op` of `x` and the constant `c`.
    pub fn match_constant_operand(&self, op: Alu, value: Value) -> Option<(Value, u32)> {
        self.nodes[value.definition()?].match_constant_operand(op)
    }

    /// `x` if `value` is `!x`.
    pub fn match_not(&self, value: Value) -> Option<Value> {
        let node = &self.nodes[value.definition()?];
        match *node.operands() {
            [x, Value::TRUE] if node.op() == Op::Alu(Alu::Xor) => Some(x),
            _ => None,
        }
    }

    /// Splits the current predicate into the lanes where `condition` is true, and those where it is false.
    pub fn branch(&mut self, condition: Value) -> [PredicateId; 2] {
        if let Some(opposite) = self.match_not(condition) {
            let [then, otherwise] = self.branch(opposite);
            return [otherwise, then];
        }
        let mask = self.predicates[self.predicate].mask;
        let then_mask = self.ssa_op(SsaOp::MaskIf, &[mask, condition]);
        let else_mask = self.ssa_op(SsaOp::MaskElse, &[then_mask]);
        [(true, then_mask), (false, else_mask)]
            .map(|(taken, mask)| self.predicates.add(self.predicate, PredicateKind::Branch { condition, taken }, mask))
    }
}
