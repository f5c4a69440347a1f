//! Moves arithmetic that gives the same result in every turn of a loop to just before the loop.
//!
//! Needs: rates, and no dead nodes. Leaves: the same nodes in another order.

use rustc_hash::FxHashSet;

use crate::ir::{Flat, Flow, Op, PathId, ValueId};

/// How many branches deep in its loop a node may be. Deeper ones may hardly ever run.
const MAX_BRANCHES: usize = 2;
/// What is hoisted holds a register throughout the loop, so there is a limit for each.
const MAX_HOISTED: usize = 48;

/// A loop whose end has not been reached.
struct OpenLoop {
    entry: PathId,
    hoisted: Vec<ValueId>,
    body: Vec<ValueId>,
}

pub(super) fn hoist(flat: &mut Flat) {
    let repeats = flat.running().filter(|(_, node)| node.op() == Op::Flow(Flow::Repeat));
    let repeated: FxHashSet<ValueId> = repeats.flat_map(|(_, node)| node.sources()).collect();
    // For each node, in how many loops its value changes.
    let mut depths = vec![0; flat.nodes.len()];
    let mut order = Vec::new();
    let mut loops = Vec::<OpenLoop>::new();
    for at in std::mem::take(&mut flat.order) {
        let node = &flat[at];
        if repeated.contains(&at) {
            loops.push(OpenLoop { entry: node.path, hoisted: Vec::new(), body: Vec::new() });
        }
        let op = node.op();
        let depth = loops.len();
        depths[at as usize] = if node.executes() { depth + usize::from(op == Op::Flow(Flow::Phi)) } else { 0 };
        let Some(innermost) = loops.last_mut() else {
            order.push(at);
            continue;
        };
        let is_invariant = matches!(op, Op::Alu(_)) && node.sources().all(|source| depths[source as usize] < depth);
        let runs_often = flat.paths[node.path].depth <= flat.paths[innermost.entry].depth + 1 + MAX_BRANCHES;
        if node.executes() && is_invariant && runs_often && innermost.hoisted.len() < MAX_HOISTED {
            flat[at].path = innermost.entry;
            depths[at as usize] = depth - 1;
            innermost.hoisted.push(at);
        } else {
            innermost.body.push(at);
        }
        if let Some(OpenLoop { hoisted, body, .. }) = loops.pop_if(|_| op == Op::Flow(Flow::Repeat)) {
            loops.last_mut().map_or(&mut order, |outer| &mut outer.body).extend(hoisted.into_iter().chain(body));
        }
    }
    flat.order = order;
}
