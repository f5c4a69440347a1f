//! Reconvergence: takes the incoming edges of a block, and gives one predicate and one set of definitions. A `Select`
//! takes the place of each phi.
//!
//! A *predicate* is an execution mask; predicates form a tree, by the nesting of branches. The *definitions* are the
//! SSA value of each variable.

use super::converter::{Converter, Edge};
use crate::ir::{Alu, BlockId, Op, PredicateId, PredicateKind, SsaOp, Value};

/// The condition that selects an edge's values over those of the edges merged before it.
enum MergeCondition {
    /// The edges are on opposite sides of a branch. If its condition is uniform, the merged values can stay uniform.
    Branch { condition: Value, taken: bool },
    /// No single branch separates them, so the edge's execution mask is the condition.
    Mask,
}

impl Converter<'_> {
    /// Merges a block's incoming edges; `None` if it is unreachable.
    pub(super) fn merge_incoming_edges(&mut self, block: BlockId) -> Option<Edge> {
        let mut edges = std::mem::take(&mut self.incoming[block]);
        // Merging the deepest first closes nested branches from the inside out.
        edges.sort_by_key(|edge| self.builder.predicates[edge.predicate].depth);
        let mut merged = edges.pop()?;
        let merge_conditions: Vec<MergeCondition> =
            edges.iter().rev().map(|edge| self.join_predicates(edge.predicate, &mut merged.predicate)).collect();

        self.builder.predicate = merged.predicate;
        for (edge, merge_condition) in edges.iter().rev().zip(merge_conditions) {
            let (condition, taken) = match merge_condition {
                MergeCondition::Branch { condition, taken } => (condition, taken),
                MergeCondition::Mask => {
                    (self.builder.ssa_op(SsaOp::MaskToBool, &[self.builder.predicates[edge.predicate].mask]), true)
                }
            };
            // ANCHOR: merge
            merged.definitions.merge(&edge.definitions, |merged_value, edge_value| {
                let (then, otherwise) = if taken { (edge_value, merged_value) } else { (merged_value, edge_value) };
                self.builder.add(Op::Alu(Alu::Select), &[condition, then, otherwise])
            });
            // ANCHOR_END: merge
            // The shader is too large; the caller's next check of the limits reports it.
            if self.builder.nodes.len() > crate::MAX_INSTRUCTIONS {
                break;
            }
        }
        Some(merged)
    }

    /// Adds the lanes of `predicate` to `merged`, and returns how to distinguish them.
    fn join_predicates(&mut self, predicate: PredicateId, merged: &mut PredicateId) -> MergeCondition {
        let predicates = &self.builder.predicates;
        // The ancestor of each predicate just below the point where their paths in the tree part.
        let siblings = predicates.diverging_ancestors(predicate, *merged);
        let common_ancestor = if siblings[0] == siblings[1] { siblings[0] } else { predicates[siblings[0]].parent };
        let merge_condition = match siblings.map(|side| predicates[side].kind) {
            [PredicateKind::Branch { condition, taken }, other]
                if other == PredicateKind::Branch { condition, taken: !taken } =>
            {
                MergeCondition::Branch { condition, taken }
            }
            _ => MergeCondition::Mask,
        };
        // The union of both complete sides of a branch is the predicate before the branch.
        *merged = if matches!(merge_condition, MergeCondition::Branch { .. }) && siblings == [predicate, *merged] {
            common_ancestor
        } else {
            let masks = [predicates[predicate].mask, predicates[*merged].mask];
            self.builder.predicate = common_ancestor;
            let mask = self.builder.ssa_op(SsaOp::MaskOr, &masks);
            self.builder.predicates.add(common_ancestor, PredicateKind::Join, mask)
        };
        merge_condition
    }
}
