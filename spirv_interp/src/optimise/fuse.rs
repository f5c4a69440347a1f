//! Replaces common pairs of wide operations by one that rounds as the two did, and a few by cheaper ones.
//!
//! Needs: rates, and no dead nodes. Leaves: dead nodes.

use smallvec::smallvec;

use crate::ir::{Alu, At, Flat, Op, Rate, SIGN, Value, Values};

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
    let (Op::Alu(op), Rate::Lane) = (node.op(), node.rate) else { return None };
    // The operands of a wide `op` that exists only for this node's sake.
    let private = |value: Value, op: Alu| {
        let inner = &flat.nodes[value.at().filter(|&inner| uses[inner] == 1)?];
        (inner.op() == Op::Alu(op) && inner.rate == Rate::Lane && inner.path == node.path).then(|| inner.operands())
    };
    let with_product = |fused: Alu, product: Value, other: Value| {
        private(product, Alu::FMul).map(|factors| (fused, smallvec![factors[0], factors[1], other]))
    };
    match (op, node.operands()) {
        (Alu::FMul, &[a, b]) if a == b => Some((Alu::Square, smallvec![a])),
        (Alu::FAdd, &[a, b]) => with_product(Alu::MulAdd, b, a).or_else(|| with_product(Alu::MulAdd, a, b)),
        (Alu::FSub, &[a, b]) => with_product(Alu::MulSubtracted, b, a),
        (Alu::Fma, &[a, b, c]) if a == b => Some((Alu::FmaSquare, smallvec![a, c])),
        (Alu::Fma, &[a, b, c]) => {
            [(a, b), (b, a)].into_iter().find_map(|(factor, other)| match *private(factor, Alu::Xor)? {
                [negated, Value::Constant(SIGN)] => Some((Alu::FmaSubtracted, smallvec![negated, other, c])),
                _ => None,
            })
        }
        (Alu::And, &[a, Value::Constant(bits)]) if bits == !SIGN => {
            Some((Alu::Distance, private(a, Alu::FSub)?.into()))
        }
        (Alu::IMul, &[a, Value::Constant(c)]) if c.is_power_of_two() => {
            Some((Alu::ShiftLeft, smallvec![a, c.ilog2().into()]))
        }
        _ => None,
    }
}
