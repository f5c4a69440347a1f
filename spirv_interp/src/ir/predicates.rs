//! Predicates: the execution masks under which the instructions of predicated SSA run.
//!
//! They form a tree in which a predicate's lanes are a subset of its parent's. It plays the part of the dominator tree:
//! a value computed under a predicate is available under all its descendants, and when a predicate has no lanes, its
//! descendants can be skipped too.

use std::ops::Index;

use super::Value;

pub(crate) type PredicateId = usize;

/// The lanes that the batch (the invocations that run together) started with.
pub(crate) const ROOT: PredicateId = 0;

/// A node of the [`PredicateTree`].
#[derive(Clone, Copy)]
pub(crate) struct Predicate {
    /// The SSA value of the execution mask.
    pub mask: Value,
    pub kind: PredicateKind,
    pub parent: PredicateId,
    pub depth: usize,
    /// A skew-binary jump pointer: an ancestor such that any other ancestor can be reached in O(log depth) steps.
    jump: PredicateId,
}

/// Which of its parent's lanes a predicate has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PredicateKind {
    /// One side of a branch: the lanes in which `condition` equals `taken`.
    Branch { condition: Value, taken: bool },
    /// The union of several predicates, where control flow reconverges.
    Join,
    /// The lanes that run the current iteration of a loop.
    Loop,
}

impl PredicateKind {
    /// The same kind, with `change` applied to the condition of a branch.
    pub fn map_condition(self, change: impl FnOnce(Value) -> Value) -> Self {
        match self {
            Self::Branch { condition, taken } => Self::Branch { condition: change(condition), taken },
            other => other,
        }
    }
}

pub(crate) struct PredicateTree(Vec<Predicate>);

impl Index<PredicateId> for PredicateTree {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        &self.0[id]
    }
}

impl PredicateTree {
    pub fn new(entry_mask: Value) -> Self {
        Self(vec![Predicate { mask: entry_mask, kind: PredicateKind::Join, parent: ROOT, depth: 0, jump: ROOT }])
    }

    /// All predicates but the root, in the order of their ids, so each after its parent.
    pub fn below_root(&self) -> &[Predicate] {
        &self.0[1..]
    }

    /// Adds a child of `parent`.
    pub fn add(&mut self, parent: PredicateId, kind: PredicateKind, mask: Value) -> PredicateId {
        let parent_node = self[parent];
        let parent_jump = self[parent_node.jump];
        // Two consecutive jumps of equal length merge into one longer jump.
        let jumps_are_equally_long =
            parent_node.depth - parent_jump.depth == parent_jump.depth - self[parent_jump.jump].depth;
        let jump = if jumps_are_equally_long { parent_jump.jump } else { parent };
        self.0.push(Predicate { mask, kind, parent, depth: parent_node.depth + 1, jump });
        self.0.len() - 1
    }

    /// The ancestor of `id` at `depth`, or `id` itself if it is no deeper.
    pub fn ancestor(&self, mut id: PredicateId, depth: usize) -> PredicateId {
        while self[id].depth > depth {
            let Predicate { parent, jump, .. } = self[id];
            id = if self[jump].depth >= depth { jump } else { parent };
        }
        id
    }

    /// Whether `inner` is `outer` or descends from it.
    pub fn contains(&self, outer: PredicateId, inner: PredicateId) -> bool {
        self.ancestor(inner, self[outer].depth) == outer
    }

    /// The ancestors of `a` and `b` just below their lowest common ancestor. If one contains the other, both
    /// results are the outer one.
    pub fn diverging_ancestors(&self, a: PredicateId, b: PredicateId) -> [PredicateId; 2] {
        let depth = self[a].depth.min(self[b].depth);
        let mut pair = [a, b].map(|id| self.ancestor(id, depth));
        while self[pair[0]].parent != self[pair[1]].parent {
            let jumps = pair.map(|id| self[id].jump);
            pair = if jumps[0] != jumps[1] { jumps } else { pair.map(|id| self[id].parent) };
        }
        pair
    }
}
