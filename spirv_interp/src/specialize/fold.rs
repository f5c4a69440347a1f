//! Conditional constant propagation in a shader without loops: takes the values of some nodes, and removes the selects
//! and branches that they decide.
//!
//! Needs: nothing. Leaves: dead nodes.
//!
//! A *predicate* is the execution mask that an instruction (a *node*) runs under.

use crate::ir::{Alu, Op, PredicateTree, PredicatedSsa, ROOT, SsaOp, Value};

/// `known_value` gives the result of an operation, if that is a constant.
pub(super) fn fold_branches(ssa: &mut PredicatedSsa, known_value: impl Fn(Op) -> Option<u32>) {
    // What the users of each node read in its place.
    let mut values: Vec<Value> = (0..ssa.nodes.len() as u32).map(Value::Def).collect();
    // The masks that have no lane.
    let mut empty = vec![false; ssa.nodes.len()];
    for position in 0..ssa.order.len() {
        let id = ssa.order[position] as usize;
        let op = ssa.nodes[id].op();
        // The operand of a `MaskElse` names its `MaskIf`, whatever the value of that.
        if op != Op::Ssa(SsaOp::MaskElse) {
            ssa.nodes[id].instruction.operands.iter_mut().for_each(|operand| *operand = resolve(&values, *operand));
        }
        let is_empty = |mask: Value| mask.definition().is_some_and(|id| empty[id]);
        // One side of a branch has no lanes, or all of them, or an unknown part.
        let side = |mask: Value, condition: Value, taken: bool| match condition.constant() {
            Some(bits) if (bits != 0) == taken => (Some(mask), is_empty(mask)),
            known => (None, known.is_some() || is_empty(mask)),
        };
        let (replacement, has_no_lane) = match (op, ssa.nodes[id].operands()) {
            (Op::Ssa(SsaOp::MaskIf), &[mask, condition]) => side(mask, condition, true),
            (Op::Ssa(SsaOp::MaskElse), &[Value::Def(then)]) => {
                side(ssa[then].operands()[0], ssa[then].operands()[1], false)
            }
            (Op::Ssa(SsaOp::MaskOr), &[a, b]) if is_empty(a) => (Some(b), is_empty(b)),
            (Op::Ssa(SsaOp::MaskOr), &[a, b]) if is_empty(b) => (Some(a), false),
            (Op::Ssa(SsaOp::MaskToBool), &[mask]) => (is_empty(mask).then_some(Value::ZERO), false),
            (_, operands) => (known_value(op).map(Value::Constant).or_else(|| simplify(op, operands)), false),
        };
        values[id] = replacement.unwrap_or(values[id]);
        empty[id] = has_no_lane;
    }
    merge_predicates(ssa, &values);
}

fn resolve(values: &[Value], value: Value) -> Value {
    value.definition().map_or(value, |id| values[id])
}

/// The result of a select or of Boolean logic, if a constant operand decides it.
fn simplify(op: Op, operands: &[Value]) -> Option<Value> {
    match (op, operands) {
        (Op::Alu(Alu::Select), &[Value::Constant(bits), then, otherwise]) => {
            Some(if bits != 0 { then } else { otherwise })
        }
        (Op::Alu(Alu::And), &[Value::TRUE, x] | &[x, Value::TRUE]) => Some(x),
        (Op::Alu(Alu::Or), &[Value::ZERO, x] | &[x, Value::ZERO]) => Some(x),
        (Op::Alu(Alu::And), _) if operands.contains(&Value::ZERO) => Some(Value::ZERO),
        (Op::Alu(Alu::Or), _) if operands.contains(&Value::TRUE) => Some(Value::TRUE),
        _ => op.fold(operands).map(Value::Constant),
    }
}

/// Removes each predicate that has the mask of its parent.
fn merge_predicates(ssa: &mut PredicatedSsa, values: &[Value]) {
    let mut tree = PredicateTree::new(ssa.predicates[ROOT].mask);
    let mut new_ids = vec![ROOT];
    for predicate in ssa.predicates.below_root() {
        let parent = new_ids[predicate.parent];
        let mask = resolve(values, predicate.mask);
        let kind = predicate.kind.map_condition(|condition| resolve(values, condition));
        new_ids.push(if mask == tree[parent].mask { parent } else { tree.add(parent, kind, mask) });
    }
    ssa.nodes.iter_mut().for_each(|node| node.predicate = new_ids[node.predicate]);
    ssa.predicates = tree;
}
