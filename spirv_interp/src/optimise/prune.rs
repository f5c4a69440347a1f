//! Drops the nodes that no effect depends on, and with them unused inputs, variables and masks.
//!
//! Needs: rates. Leaves: only live nodes in the order.

use rustc_hash::FxHashMap;

use crate::ir::{Flat, Flow, LocalId, Node, Op, Value, ValueId};

/// Something that several nodes write, and that is worth writing only if it is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// A phi or a cell.
    Node(ValueId),
    Local(LocalId),
}

fn written_by(node: &Node) -> Option<Holder> {
    match (node.op(), node.operands()) {
        (Op::Flow(Flow::Assign | Flow::Carry), &[Value::Def(target), _]) => Some(Holder::Node(target)),
        (op @ (Op::ZeroLocal(_) | Op::Store(_)), _) => op.local().map(Holder::Local),
        _ => None,
    }
}

fn read_by(at: ValueId, node: &Node) -> Option<Holder> {
    match node.op() {
        Op::Flow(Flow::Phi | Flow::Cell | Flow::MaskCell) => Some(Holder::Node(at)),
        op @ Op::Load(_) => op.local().map(Holder::Local),
        _ => None,
    }
}

pub(super) fn prune(flat: &mut Flat) {
    let mut writers: FxHashMap<Holder, Vec<ValueId>> = FxHashMap::default();
    let mut needed = Vec::new();
    for (at, node) in flat.running() {
        if let Some(holder) = written_by(node) {
            writers.entry(holder).or_default().push(at);
        } else if node.op().has_effect() {
            needed.push(at);
        }
    }
    let mut live = vec![false; flat.nodes.len()];
    while let Some(at) = needed.pop() {
        if std::mem::replace(&mut live[at as usize], true) {
            continue;
        }
        let node = &flat[at];
        needed.extend(node.sources());
        needed.extend(read_by(at, node).and_then(|holder| writers.remove(&holder)).into_iter().flatten());
        if let (true, Value::Def(mask)) = (node.executes() || node.is_speculative(), flat.paths[node.path].mask) {
            needed.push(mask);
        }
    }
    flat.order.retain(|&at| live[at as usize]);
}
