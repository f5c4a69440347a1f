//! Copies the scheduled nodes of a shader, and numbers them anew, so that a copy that is kept holds no dead ones.
//!
//! Needs: no dead nodes in the schedule. Leaves: the original unchanged.

use crate::ir::{Instruction, Node, PredicateTree, PredicatedSsa, ROOT, Value, ValueId};

pub(crate) fn compacted(ssa: &PredicatedSsa) -> PredicatedSsa {
    // Only a predicate that nothing runs under refers to a dead node, or to one that a failed unrolling removed.
    let mut new_values = vec![Value::ZERO; ssa.nodes.len()];
    (0..).zip(&ssa.order).for_each(|(new, &old)| new_values[old as usize] = Value::Def(new));
    let renumber =
        |value: Value| value.definition().map_or(value, |id| new_values.get(id).copied().unwrap_or(Value::ZERO));
    let mut predicates = PredicateTree::new(renumber(ssa.predicates[ROOT].mask));
    for predicate in ssa.predicates.below_root() {
        predicates.add(predicate.parent, predicate.kind.map_condition(renumber), renumber(predicate.mask));
    }
    let copy = |node: &Node| {
        let operands = node.operands().iter().copied().map(renumber).collect();
        Node { instruction: Instruction { operands, ..node.instruction }, ..*node }
    };
    PredicatedSsa {
        signature: ssa.signature.clone(),
        nodes: ssa.scheduled().map(|(_, node)| copy(node)).collect(),
        order: (0..ssa.order.len() as ValueId).collect(),
        predicates,
        tables: ssa.tables.clone(),
        locals: ssa.locals.clone(),
    }
}
