//! Loop-invariant code motion: moves arithmetic that has the same result in every iteration to the loop's preheader.
//!
//! Needs: uniformity, and no dead nodes. Leaves: the same nodes in another order.
//!
//! A *predicate* is the execution mask that an instruction (a *node*) runs under.

use rustc_hash::FxHashSet;

use crate::ir::{Op, PredicateId, PredicatedSsa, SsaOp, ValueId};

/// Nodes nested in more branches than this within their loop are not hoisted, as they may hardly ever run.
const MAX_BRANCH_DEPTH: usize = 2;
/// The limit for each loop. It bounds register pressure, since a hoisted value is live throughout the loop.
const MAX_HOISTED: usize = 48;

/// A loop whose end has not been reached.
struct HoistingLoop {
    /// The predicate of the code just before the loop.
    preheader: PredicateId,
    hoisted: Vec<ValueId>,
    body: Vec<ValueId>,
}

pub(super) fn hoist_loop_invariants(ssa: &mut PredicatedSsa) {
    let loop_ends = ssa.scheduled().filter(|(_, node)| node.op() == Op::Ssa(SsaOp::LoopEnd));
    let loop_begins: FxHashSet<ValueId> = loop_ends.flat_map(|(_, node)| node.operand_ids()).collect();
    // For each node, the depth of the innermost loop in which its value changes. A phi belongs to the loop after it.
    let mut variation_depths = vec![0; ssa.nodes.len()];
    let mut order = Vec::new();
    let mut loops = Vec::<HoistingLoop>::new();
    for id in std::mem::take(&mut ssa.order) {
        let node = &ssa[id];
        if loop_begins.contains(&id) {
            loops.push(HoistingLoop { preheader: node.predicate, hoisted: Vec::new(), body: Vec::new() });
        }
        let op = node.op();
        let depth = loops.len();
        // Nodes outside the shader's body, which are inputs and per-draw values, never change.
        variation_depths[id as usize] =
            if node.runs_in_body() { depth + usize::from(op == Op::Ssa(SsaOp::Phi)) } else { 0 };
        let Some(innermost) = loops.last_mut() else {
            order.push(id);
            continue;
        };
        let is_invariant = matches!(op, Op::Alu(_) | Op::Packed(_))
            && node.operand_ids().all(|source| variation_depths[source as usize] < depth);
        // The loop's own predicate is one level below the preheader, and each branch adds another.
        let runs_often =
            ssa.predicates[node.predicate].depth <= ssa.predicates[innermost.preheader].depth + 1 + MAX_BRANCH_DEPTH;
        if node.runs_in_body() && is_invariant && runs_often && innermost.hoisted.len() < MAX_HOISTED {
            ssa[id].predicate = innermost.preheader;
            variation_depths[id as usize] = depth - 1;
            innermost.hoisted.push(id);
        } else {
            innermost.body.push(id);
        }
        if let Some(HoistingLoop { hoisted, body, .. }) = loops.pop_if(|_| op == Op::Ssa(SsaOp::LoopEnd)) {
            loops.last_mut().map_or(&mut order, |outer| &mut outer.body).extend(hoisted.into_iter().chain(body));
        }
    }
    ssa.order = order;
}
