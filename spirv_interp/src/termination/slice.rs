//! Backward slicing within one loop: takes some nodes, and gives the nodes of the loop that they depend on.
//!
//! A *node* is an SSA instruction, and the *schedule* lists the nodes in execution order. Exit values and exit masks
//! carry variables and lanes out of a loop.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Node, Op, PredicatedSsa, SsaOp, Value, ValueId};

/// One loop, with the loops nested in it.
pub(super) struct LoopBody<'a> {
    pub back_edge: ValueId,
    /// The nodes after its `LoopBegin`, up to and including the back edge.
    pub nodes: &'a [ValueId],
    /// The positions of `nodes` in the schedule.
    positions: Range<usize>,
    pub phis: Vec<Phi>,
}

/// A loop-carried value or mask.
pub(super) struct Phi {
    pub id: ValueId,
    /// Its value in the next iteration.
    pub next: Value,
}

/// The edges that a slice follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dependences {
    /// Operands only.
    Data,
    /// Also the execution mask that each node runs under.
    DataAndControl,
}

pub(super) struct Slicer<'a> {
    ssa: &'a PredicatedSsa,
    /// The position of each node in the schedule.
    positions: Vec<usize>,
    /// The assignments to each phi, exit value and exit mask.
    writers: FxHashMap<ValueId, SmallVec<[ValueId; 2]>>,
    /// For each node, the number of the last slice that visited it.
    visited: Vec<u32>,
    slice_count: u32,
}

impl<'a> Slicer<'a> {
    pub fn new(ssa: &'a PredicatedSsa) -> Self {
        let mut positions = vec![usize::MAX; ssa.nodes.len()];
        let mut writers: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (position, (id, node)) in ssa.scheduled().enumerate() {
            positions[id as usize] = position;
            if let (Op::Ssa(SsaOp::PhiCopy | SsaOp::MaskedAssign), &[Value::Def(target), _]) =
                (node.op(), node.operands())
            {
                writers.entry(target).or_default().push(id);
            }
        }
        Self { ssa, positions, writers, visited: vec![0; ssa.nodes.len()], slice_count: 0 }
    }

    /// The loop that ends with the `LoopEnd` node `back_edge`.
    pub fn body(&self, back_edge: ValueId) -> LoopBody<'a> {
        let ssa = self.ssa;
        let begin = ssa[back_edge].operand_ids().next().expect("a back edge names its loop");
        let positions = self.positions[begin as usize] + 1..self.positions[back_edge as usize] + 1;
        let nodes = &ssa.order[positions.clone()];
        let phi = |&copy: &ValueId| match (ssa[copy].op(), ssa[copy].operands()) {
            (Op::Ssa(SsaOp::PhiCopy), &[Value::Def(id), next]) if self.positions[id as usize] < positions.start => {
                Some(Phi { id, next })
            }
            _ => None,
        };
        let phis = nodes.iter().filter_map(phi).collect();
        LoopBody { back_edge, nodes, positions, phis }
    }

    /// Whether `id` is a phi of this loop, as opposed to one around it or inside it.
    pub fn is_phi_of(&self, body: &LoopBody<'_>, id: ValueId) -> bool {
        self.ssa[id].op() == Op::Ssa(SsaOp::Phi)
            && !self.is_inside(body, id)
            && self.writers.get(&id).is_some_and(|copies| copies.iter().any(|&copy| self.is_inside(body, copy)))
    }

    fn is_inside(&self, body: &LoopBody<'_>, id: ValueId) -> bool {
        body.positions.contains(&self.positions[id as usize])
    }

    /// The nodes and the phis of the loop that `roots` depend on. It stops at nodes for which `follows` is false.
    pub fn slice(
        &mut self,
        body: &LoopBody<'_>,
        roots: impl IntoIterator<Item = ValueId>,
        dependences: Dependences,
        follows: impl Fn(&Node) -> bool,
    ) -> Vec<ValueId> {
        self.slice_count += 1;
        let mut worklist = Vec::from_iter(roots);
        let mut slice = Vec::new();
        while let Some(id) = worklist.pop() {
            let node = &self.ssa[id];
            if std::mem::replace(&mut self.visited[id as usize], self.slice_count) == self.slice_count || !follows(node)
            {
                continue;
            }
            if self.is_inside(body, id) {
                worklist.extend(node.operand_ids());
                if let (Dependences::DataAndControl, Value::Def(mask)) =
                    (dependences, self.ssa.predicates[node.predicate].mask)
                {
                    worklist.push(mask);
                }
            } else if !self.is_phi_of(body, id) {
                continue;
            }
            worklist.extend(self.writers.get(&id).into_iter().flatten());
            slice.push(id);
        }
        slice
    }
}
