//! Replaces common pairs of wide operations by one that rounds as the two did, and a few by cheaper ones.
//!
//! Needs: rates, and no dead nodes. Leaves: dead nodes.

use smallvec::smallvec;

use crate::ir::{Alu, At, Flat, Op, Rate, Value, Values};

pub(super) fn fuse(flat: &mut Flat) {
    let uses = flat.use_counts();
    for index in 0..flat.order.len() {
        let at = flat.order[index];
        if let Some((op, operands)) = better_form(flat, at, &uses) {
            flat[at].instruction.op = Op::Alu(op);
            flat[at].instruction.operands = operands;
        }
    }
}

fn better_form(flat: &Flat, at: At, uses: &[u32]) -> Option<(Alu, Values)> {
    let node = &flat[at];
    let (Op::Alu(op), Rate::Lane, &[a, b]) = (node.op(), node.rate, node.operands()) else { return None };
    // The operands of a wide `op` that exists only for this node's sake.
    let private = |value: Value, op: Alu| {
        let inner = &flat.nodes[value.at().filter(|&inner| uses[inner] == 1)?];
        (inner.op() == Op::Alu(op) && inner.rate == Rate::Lane && inner.path == node.path).then(|| inner.operands())
    };
    match (op, b) {
        (Alu::FMul, _) if a == b => Some((Alu::Square, smallvec![a])),
        (Alu::IMul, Value::Constant(c)) if c.is_power_of_two() => {
            Some((Alu::ShiftLeft, smallvec![a, c.ilog2().into()]))
        }
        (Alu::FAdd, _) => [(b, a), (a, b)].into_iter().find_map(|(product, addend)| {
            let factors = private(product, Alu::FMul)?;
            Some((Alu::MulAdd, smallvec![factors[0], factors[1], addend]))
        }),
        _ => None,
    }
}
