//! If-conversion: a short region of cheap operations runs under its parent predicate, because testing its own mask
//! would cost more than skipping it saves.
//!
//! Needs: uniformity, and no dead nodes. Leaves: unused masks.
//!
//! A *predicate* is the execution mask that an instruction (a *node*) runs under. Its parent is the mask before the
//! branch.

use crate::ir::{Node, Op, PredicateKind, PredicatedSsa, ROOT, SsaOp, Uniformity, ValueId};

/// The most that a converted region may cost, in quarters of a simple SIMD operation. It is twice the cost of computing
/// and testing a mask, since the test does not always skip.
const MAX_COST: u32 = 48;
/// Each pass over the code can remove one more level of nested branches.
const MAX_NESTING_REMOVED: usize = 4;

pub(super) fn convert_short_branches(ssa: &mut PredicatedSsa) {
    // The body is all code except the inputs and what runs once for each draw.
    let body_nodes: Vec<ValueId> = ssa.scheduled().filter(|(_, node)| node.runs_in_body()).map(|(id, _)| id).collect();
    for _ in 0..MAX_NESTING_REMOVED {
        // A region is a maximal sequence of nodes with the same predicate.
        let regions: Vec<&[ValueId]> = body_nodes.chunk_by(|&a, &b| ssa[a].predicate == ssa[b].predicate).collect();
        let mut previous_predicate = ROOT;
        for (index, region) in regions.iter().enumerate() {
            let next = regions.get(index + 1).map(|next| ssa[next[0]].predicate);
            let predicate = ssa.predicates[ssa[region[0]].predicate];
            let cost = region.iter().try_fold(0, |total, &id| Some(total + speculation_cost(&ssa[id])?));
            let adjoins_parent = predicate.parent == previous_predicate || Some(predicate.parent) == next;
            if adjoins_parent && predicate.kind != PredicateKind::Loop && cost.is_some_and(|cost| cost <= MAX_COST) {
                region.iter().for_each(|&id| ssa[id].predicate = predicate.parent);
            }
            previous_predicate = ssa[region[0]].predicate;
        }
    }
}

/// The cost of executing a node speculatively, in the units of [`MAX_COST`]; `None` if it must run for its own lanes
/// only.
fn speculation_cost(node: &Node) -> Option<u32> {
    match node.op() {
        Op::Alu(op) if node.uniformity == Uniformity::PerLane => Some(4 * op.cost()),
        Op::Alu(op) => Some(op.cost()),
        Op::Packed(op) => Some(4 * op.cost()),
        Op::Ssa(SsaOp::MaskIf | SsaOp::MaskElse | SsaOp::MaskOr) => Some(1),
        _ => None,
    }
}
