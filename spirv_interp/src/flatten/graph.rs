//! The growing list of nodes. Adding one first tries to simplify it, and then to find it among those already there.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ir::{Alu, Flow, Instruction, Node, Op, Origin, PathId, Paths, ROOT, Rate, Value, ValueId};

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub paths: Paths,
    /// The path and the source line of the nodes to come.
    pub path: PathId,
    pub line: u32,
    /// The latest pure node with each hash. An entry is only a hint: nodes can be taken back.
    seen: FxHashMap<u64, ValueId>,
}

impl Graph {
    pub fn new() -> Self {
        let paths = Paths::new(Value::Def(0));
        let mut graph = Self { nodes: Vec::new(), paths, path: ROOT, line: 0, seen: FxHashMap::default() };
        graph.append(Op::Flow(Flow::Start), &[]);
        graph
    }

    /// Adds a node as it is.
    pub fn append(&mut self, op: Op, operands: &[Value]) -> Value {
        let instruction = Instruction { op, operands: operands.into(), line: self.line };
        // Inputs are there from the start, wherever they are first mentioned.
        let path = if matches!(op, Op::Input(_)) { ROOT } else { self.path };
        self.nodes.push(Node { instruction, path, rate: Rate::Lane });
        Value::Def(self.nodes.len() as ValueId - 1)
    }

    /// The value of an operation, at the least cost.
    pub fn add(&mut self, op: Op, operands: &[Value]) -> Value {
        if let Some(bits) = op.fold(operands) {
            return Value::Constant(bits);
        }
        match op {
            Op::Alu(op) => self.simplify(op, operands),
            _ if op.is_pure() => self.share(op, operands),
            _ => self.append(op, operands),
        }
    }

    /// Reuses an equal node that has run for all the current lanes.
    pub fn share(&mut self, op: Op, operands: &[Value]) -> Value {
        let hash = FxBuildHasher.hash_one((op, operands));
        let serves =
            |node: &Node| node.op() == op && node.operands() == operands && self.paths.contains(node.path, self.path);
        if let Some(&at) = self.seen.get(&hash).filter(|&&at| self.nodes.get(at as usize).is_some_and(serves)) {
            return Value::Def(at);
        }
        self.seen.insert(hash, self.nodes.len() as ValueId);
        self.append(op, operands)
    }

    pub fn alu(&mut self, op: Alu, a: Value, b: impl Into<Value>) -> Value {
        self.add(Op::Alu(op), &[a, b.into()])
    }

    pub fn flow(&mut self, flow: Flow, operands: &[Value]) -> Value {
        self.add(Op::Flow(flow), operands)
    }

    pub fn op_of(&self, value: Value) -> Option<Op> {
        Some(self.nodes[value.definition()?].op())
    }

    /// `(x, c)` if `value` is `op` of `x` and the constant `c`.
    pub fn with_constant(&self, op: Alu, value: Value) -> Option<(Value, u32)> {
        let node = &self.nodes[value.definition()?];
        match *node.operands() {
            [x, Value::Constant(c)] if node.op() == Op::Alu(op) => Some((x, c)),
            _ => None,
        }
    }

    /// The Boolean that `value` is the negation of.
    pub fn negation_of(&self, value: Value) -> Option<Value> {
        let node = &self.nodes[value.definition()?];
        match *node.operands() {
            [x, Value::TRUE] if node.op() == Op::Alu(Alu::Xor) => Some(x),
            _ => None,
        }
    }

    /// Splits the current path into the lanes where `condition` holds and the others.
    pub fn branch(&mut self, condition: Value) -> [PathId; 2] {
        if let Some(opposite) = self.negation_of(condition) {
            let [then, otherwise] = self.branch(opposite);
            return [otherwise, then];
        }
        let lanes = self.paths[self.path].mask;
        let taking = self.flow(Flow::Where, &[lanes, condition]);
        let others = self.flow(Flow::Otherwise, &[taking]);
        [(true, taking), (false, others)]
            .map(|(taken, mask)| self.paths.add(self.path, Origin::Branch { condition, taken }, mask))
    }
}
