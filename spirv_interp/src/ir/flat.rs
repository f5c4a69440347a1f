//! Flat code: what a whole batch does, as one list of instructions whose only jumps are those that repeat loops.

use std::fmt;
use std::ops::{Index, IndexMut};

use super::{Instruction, Op, PathId, Paths, ROOT, Signature, Value, ValueId};

/// Each value is written by one node, which runs for the lanes of its path.
pub(crate) struct Flat {
    pub signature: Signature,
    pub nodes: Vec<Node>,
    /// The nodes that run, in the order in which they do. Passes edit this list, so a node keeps its name.
    pub order: Vec<ValueId>,
    pub paths: Paths,
    /// The constants that [`Flow::Lookup`](super::Flow::Lookup) reads.
    pub tables: Vec<Vec<u32>>,
    /// The words in each local variable. Only those with a computed index are still loaded and stored.
    pub locals: Vec<u32>,
}

pub(crate) struct Node {
    pub instruction: Instruction,
    pub path: PathId,
    pub rate: Rate,
}

/// How often a value differs, which decides when it is computed and where it is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rate {
    /// Once for each draw: a scalar that the prologue computes.
    Draw,
    /// The same in all lanes of a batch: a scalar.
    Batch,
    /// A register.
    Lane,
    /// A mask.
    Mask,
}

impl Node {
    pub fn op(&self) -> Op {
        self.instruction.op
    }

    pub fn operands(&self) -> &[Value] {
        &self.instruction.operands
    }

    /// The nodes among the operands.
    pub fn sources(&self) -> impl Iterator<Item = ValueId> {
        self.operands().iter().filter_map(|&operand| if let Value::Def(at) = operand { Some(at) } else { None })
    }

    /// Whether the prologue does it for a branch, so that a fault counts only once some lane takes that branch.
    pub fn is_speculative(&self) -> bool {
        self.rate == Rate::Draw && self.path != ROOT && self.op().reaches_descriptor()
    }

    /// Whether a batch has to execute it. The other values are there when the batch starts.
    pub fn executes(&self) -> bool {
        self.rate != Rate::Draw && !matches!(self.op(), Op::Input(_))
    }
}

impl Index<ValueId> for Flat {
    type Output = Node;

    fn index(&self, at: ValueId) -> &Node {
        &self.nodes[at as usize]
    }
}

impl IndexMut<ValueId> for Flat {
    fn index_mut(&mut self, at: ValueId) -> &mut Node {
        &mut self.nodes[at as usize]
    }
}

impl Flat {
    pub fn rate(&self, value: Value) -> Rate {
        value.definition().map_or(Rate::Draw, |at| self.nodes[at].rate)
    }

    /// The nodes that run, in order.
    pub fn running(&self) -> impl Iterator<Item = (ValueId, &Node)> {
        self.order.iter().map(|&at| (at, &self[at]))
    }

    /// How many times each node is an operand.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.nodes.len()];
        self.running().flat_map(|(_, node)| node.sources()).for_each(|source| counts[source as usize] += 1);
        counts
    }
}

impl fmt::Display for Flat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut path = None;
        for (at, node) in self.running() {
            if node.executes() && path.replace(node.path) != Some(node.path) {
                writeln!(f, "for the lanes of {}:", self.paths[node.path].mask)?;
            }
            writeln!(f, "    {:<5} %{at} = {}", format!("{:?}", node.rate), node.instruction)?;
        }
        Ok(())
    }
}
