//! Takes a loop, and gives its counters: the induction variables that step by constants, in all or some iterations.
//!
//! A spin wait often has one, to give up after many tries. naga, the shader compiler of wgpu, adds one to every loop.

use rustc_hash::{FxHashMap, FxHashSet};

use super::slice::{LoopBody, Phi};
use crate::ir::{Alu, Node, Op, PredicatedSsa, SsaOp, Value, ValueId};

/// The most operations that are followed from a phi's next value back to the phi.
const MAX_DEPTH: usize = 6;

pub(super) struct Counters {
    /// The phi that each value of a counter belongs to. A phi belongs to itself.
    phi_of: FxHashMap<ValueId, ValueId>,
    /// The counters that the loop computes with, such as array indices.
    used_in_computation: FxHashSet<ValueId>,
}

impl Counters {
    pub fn find(ssa: &PredicatedSsa, body: &LoopBody<'_>) -> Self {
        let mut phi_of = FxHashMap::default();
        for phi in &body.phis {
            let mut values = vec![phi.id];
            if steps_by_constants(ssa, phi.id, phi.next, MAX_DEPTH, &mut values) {
                phi_of.extend(values.into_iter().map(|value| (value, phi.id)));
            }
        }
        let is_computation = |id: &&ValueId| {
            let op = ssa[**id].op();
            !phi_of.contains_key(*id)
                && !is_comparison(op)
                // These two only pass the value on to a phi.
                && !matches!(op, Op::Ssa(SsaOp::PhiCopy | SsaOp::MaskedAssign))
        };
        let operands = body.nodes.iter().filter(is_computation).flat_map(|&id| ssa[id].operand_ids());
        let used_in_computation = operands.filter_map(|operand| phi_of.get(&operand).copied()).collect();
        Self { phi_of, used_in_computation }
    }

    /// Whether `phi` is a counter that the loop does nothing with but compare it.
    pub fn only_counts(&self, phi: ValueId) -> bool {
        self.phi_of.contains_key(&phi) && !self.used_in_computation.contains(&phi)
    }

    /// Whether `node` compares a counter with something.
    pub fn is_compared_by(&self, node: &Node) -> bool {
        is_comparison(node.op()) && node.operand_ids().any(|operand| self.phi_of.contains_key(&operand))
    }
}

fn is_comparison(op: Op) -> bool {
    matches!(op, Op::Alu(Alu::IEqual | Alu::ULess | Alu::SLess))
}

/// Whether `value` is `phi` plus a constant on every path. Adds the values in between to `values`.
fn steps_by_constants(
    ssa: &PredicatedSsa,
    phi: ValueId,
    value: Value,
    depth: usize,
    values: &mut Vec<ValueId>,
) -> bool {
    let Value::Def(id) = value else { return false };
    if id == phi || depth == 0 {
        return id == phi;
    }
    values.push(id);
    let mut steps = |value| steps_by_constants(ssa, phi, value, depth - 1, values);
    match (ssa[id].op(), ssa[id].operands()) {
        (Op::Alu(Alu::IAdd | Alu::ISub), &[previous, Value::Constant(_)]) => steps(previous),
        (Op::Alu(Alu::Select), &[_, then, otherwise]) => steps(then) && steps(otherwise),
        _ => false,
    }
}

/// Whether an iteration may leave a phi as it was, as in `i += is_ready ? 1 : 0`.
pub(super) fn may_keep_value(ssa: &PredicatedSsa, phi: &Phi) -> bool {
    may_equal(ssa, phi.id, phi.next, MAX_DEPTH)
}

fn may_equal(ssa: &PredicatedSsa, phi: ValueId, value: Value, depth: usize) -> bool {
    let Value::Def(id) = value else { return false };
    if id == phi || depth == 0 {
        return id == phi;
    }
    let recurse = |value| may_equal(ssa, phi, value, depth - 1);
    match (ssa[id].op(), ssa[id].operands()) {
        (Op::Alu(Alu::IAdd | Alu::ISub), &[a @ Value::Def(_), b @ Value::Def(_)]) => recurse(a) || recurse(b),
        (Op::Alu(Alu::Select), &[_, then, otherwise]) => recurse(then) || recurse(otherwise),
        _ => false,
    }
}
