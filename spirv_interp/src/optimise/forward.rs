//! Lets a value that is the same throughout the draw skip the cell by which it would leave its loop. A uniform that
//! is first read inside a loop then stays a scalar after it.
//!
//! Needs: rates. Leaves: rates, and dead nodes.

use rustc_hash::FxHashMap;

use super::rates;
use crate::ir::{Flat, Flow, Op, Rate, Value};

pub(super) fn forward(flat: &mut Flat) {
    // For each cell, the one uniform that all its assignments give it, if there is one.
    let mut contents: FxHashMap<Value, Option<Value>> = FxHashMap::default();
    for (_, node) in flat.running() {
        if let (Op::Flow(Flow::Assign), &[cell, value]) = (node.op(), node.operands()) {
            let uniform = (flat.rate(value) == Rate::Draw).then_some(value);
            contents
                .entry(cell)
                .and_modify(|earlier| *earlier = uniform.filter(|_| *earlier == uniform))
                .or_insert(uniform);
        }
    }
    let mut changed = false;
    for node in &mut flat.nodes {
        let is_assignment = node.op() == Op::Flow(Flow::Assign);
        for operand in node.instruction.operands.iter_mut().skip(is_assignment.into()) {
            if let Some(&Some(uniform)) = contents.get(operand) {
                *operand = uniform;
                changed = true;
            }
        }
    }
    if changed {
        rates::infer(flat);
    }
}
