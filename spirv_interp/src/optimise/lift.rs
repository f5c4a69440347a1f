//! If-conversion: a few cheap operations run for their parent's lanes, because finding out whether they could be
//! skipped would take longer.
//!
//! Needs: rates, and no dead nodes. Leaves: masks that nothing uses.

use crate::ir::{Flat, Flow, Node, Op, Origin, ROOT, Rate, ValueId};

/// In quarters of a simple wide operation: twice what a mask and a skip cost, since a skip is not always taken.
const MAX_COST: u32 = 48;
/// Each round can undo one more level of nesting.
const ROUNDS: usize = 4;

pub(super) fn lift(flat: &mut Flat) {
    let executed: Vec<ValueId> = flat.running().filter(|(_, node)| node.executes()).map(|(at, _)| at).collect();
    for _ in 0..ROUNDS {
        let stretches: Vec<&[ValueId]> = executed.chunk_by(|&a, &b| flat[a].path == flat[b].path).collect();
        let mut previous = ROOT;
        for (index, stretch) in stretches.iter().enumerate() {
            let next = stretches.get(index + 1).map(|next| flat[next[0]].path);
            let path = flat.paths[flat[stretch[0]].path];
            let cost = stretch.iter().try_fold(0, |total, &at| Some(total + cost(&flat[at])?));
            let meets_parent = path.parent == previous || Some(path.parent) == next;
            if meets_parent && path.origin != Origin::Loop && cost.is_some_and(|cost| cost <= MAX_COST) {
                stretch.iter().for_each(|&at| flat[at].path = path.parent);
            }
            previous = flat[stretch[0]].path;
        }
    }
}

/// `None` if the node must run for exactly its own lanes.
fn cost(node: &Node) -> Option<u32> {
    match node.op() {
        Op::Alu(op) if node.rate == Rate::Lane => Some(4 * op.cost()),
        Op::Alu(op) => Some(op.cost()),
        Op::Flow(Flow::Where | Flow::Otherwise | Flow::Union) => Some(1),
        _ => None,
    }
}
