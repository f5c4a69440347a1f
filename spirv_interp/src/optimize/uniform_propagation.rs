//! Copy propagation of per-draw values through loop exits: if an exit value is only ever assigned one such value, its
//! users use that value directly. A uniform that is first read inside a loop thus stays a scalar after the loop.
//!
//! Needs: uniformity. Leaves: updated uniformity, and dead nodes.
//!
//! A *per-draw* value is the same in all invocations of a draw. An *exit value* holds a variable after a loop: each
//! lane assigns it on leaving.

use rustc_hash::FxHashMap;

use super::uniformity;
use crate::ir::{Op, PredicatedSsa, SsaOp, Uniformity, Value};

pub(super) fn propagate_uniforms(ssa: &mut PredicatedSsa) {
    // For each exit value, the per-draw value that all its assignments write, if there is one.
    let mut known_values: FxHashMap<Value, Option<Value>> = FxHashMap::default();
    for (_, node) in ssa.scheduled() {
        if let (Op::Ssa(SsaOp::MaskedAssign), &[exit_value, value]) = (node.op(), node.operands()) {
            let uniform = (ssa.uniformity(value) == Uniformity::PerDraw).then_some(value);
            let known = known_values.entry(exit_value).or_insert(uniform);
            if *known != uniform {
                *known = None;
            }
        }
    }
    let mut changed = false;
    for node in &mut ssa.nodes {
        // The first operand of an assignment is its destination, which must stay.
        let is_assignment = node.op() == Op::Ssa(SsaOp::MaskedAssign);
        for operand in node.instruction.operands.iter_mut().skip(is_assignment.into()) {
            if let Some(&Some(uniform)) = known_values.get(operand) {
                *operand = uniform;
                changed = true;
            }
        }
    }
    if changed {
        uniformity::analyze(ssa);
    }
}
