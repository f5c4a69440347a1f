//! Predicated SSA: the program of a whole batch, as one list of instructions in static single assignment form.
//!
//! Branches are gone: each instruction has a predicate, the execution mask of the lanes that it runs for. The only
//! jumps are the back edges of loops.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane. The *prologue* is the code that runs
//! once for each draw, and the *body* runs for each batch.

use std::fmt;
use std::ops::{Index, IndexMut};

use super::{Alu, Instruction, Op, PredicateId, PredicateTree, ROOT, Signature, Value, ValueId};

/// A shader in predicated SSA form.
pub(crate) struct PredicatedSsa {
    pub signature: Signature,
    /// Every node ever created, indexed by [`ValueId`].
    pub nodes: Vec<Node>,
    /// The schedule: the nodes that run, in order. Passes reorder and delete here, so that ids stay valid.
    pub order: Vec<ValueId>,
    pub predicates: PredicateTree,
    /// The tables of constants that [`SsaOp::TableLookup`](super::SsaOp::TableLookup) reads.
    pub tables: Vec<Vec<u32>>,
    /// The size in words of each local variable. Only those that were not promoted to SSA values are still accessed.
    pub locals: Vec<u32>,
}

/// An instruction, with the lanes that it runs for and the uniformity of its result.
pub(crate) struct Node {
    pub instruction: Instruction,
    pub predicate: PredicateId,
    pub uniformity: Uniformity,
}

/// How often a value varies, which decides when it is computed and where it is stored. Greater means less uniform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Uniformity {
    /// Constant throughout a draw: a scalar that the prologue computes once.
    PerDraw,
    /// Uniform across the lanes of a batch: a scalar.
    PerBatch,
    /// Varying (divergent): a register with a word for each lane.
    PerLane,
    /// An execution mask, with a bit for each lane.
    Mask,
}

impl Node {
    pub fn op(&self) -> Op {
        self.instruction.op
    }

    pub fn operands(&self) -> &[Value] {
        &self.instruction.operands
    }

    /// The operands that are not constants.
    pub fn operand_ids(&self) -> impl Iterator<Item = ValueId> {
        self.operands().iter().filter_map(|&operand| if let Value::Def(id) = operand { Some(id) } else { None })
    }

    /// `(x, c)` if it is `op` of `x` and the constant `c`.
    pub fn match_constant_operand(&self, op: Alu) -> Option<(Value, u32)> {
        match *self.operands() {
            [x, Value::Constant(c)] if self.op() == Op::Alu(op) => Some((x, c)),
            _ => None,
        }
    }

    /// Whether it can fault, and the prologue executes it speculatively, ahead of the branch that guards it. Its fault
    /// is then reported only if some lane takes that branch.
    pub fn is_speculative(&self) -> bool {
        self.uniformity == Uniformity::PerDraw && self.predicate != ROOT && self.op().reads_descriptor()
    }

    /// Whether each batch executes it. Inputs and per-draw values are ready before the batch starts.
    pub fn runs_in_body(&self) -> bool {
        self.uniformity != Uniformity::PerDraw && !matches!(self.op(), Op::Input(_))
    }
}

impl Index<ValueId> for PredicatedSsa {
    type Output = Node;

    fn index(&self, id: ValueId) -> &Node {
        &self.nodes[id as usize]
    }
}

impl IndexMut<ValueId> for PredicatedSsa {
    fn index_mut(&mut self, id: ValueId) -> &mut Node {
        &mut self.nodes[id as usize]
    }
}

impl PredicatedSsa {
    pub fn uniformity(&self, value: Value) -> Uniformity {
        value.definition().map_or(Uniformity::PerDraw, |id| self.nodes[id].uniformity)
    }

    /// The nodes of the schedule, in order.
    pub fn scheduled(&self) -> impl Iterator<Item = (ValueId, &Node)> {
        self.order.iter().map(|&id| (id, &self[id]))
    }

    /// Creates a per-lane node, which is not in the schedule yet.
    pub fn add_node(&mut self, instruction: Instruction, predicate: PredicateId) -> ValueId {
        lanes::headroom::charge(crate::error::BYTES_PER_INSTRUCTION);
        self.nodes.push(Node { instruction, predicate, uniformity: Uniformity::PerLane });
        self.nodes.len() as ValueId - 1
    }

    /// The number of uses of each node.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.nodes.len()];
        self.scheduled().flat_map(|(_, node)| node.operand_ids()).for_each(|source| counts[source as usize] += 1);
        counts
    }
}

impl fmt::Display for PredicatedSsa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut predicate = None;
        for (id, node) in self.scheduled() {
            if node.runs_in_body() && predicate.replace(node.predicate) != Some(node.predicate) {
                writeln!(f, "under mask {}:", self.predicates[node.predicate].mask)?;
            }
            writeln!(f, "    {:<8} %{id} = {}", format!("{:?}", node.uniformity), node.instruction)?;
        }
        Ok(())
    }
}
