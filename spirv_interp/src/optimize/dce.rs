//! Dead-code elimination by mark and sweep: removes the nodes that no side effect depends on, including unused inputs,
//! local variables and masks.
//!
//! Needs: uniformity. Leaves: only live nodes in the schedule.
//!
//! A *node* is an SSA instruction, and the *schedule* lists those that run. Exit values and exit masks carry variables
//! and lanes out of a loop.
//!
//! The *body* is the code that runs for each batch of invocations, as opposed to once for each draw. A *speculated*
//! load is one that was moved out of its branch into the per-draw code.

use rustc_hash::FxHashMap;

use crate::ir::{LocalId, Node, Op, PredicatedSsa, SsaOp, Value, ValueId};

/// Storage that several nodes write. Those writes are live only if it is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum MutableStorage {
    /// A phi, an exit value or an exit mask.
    Node(ValueId),
    Local(LocalId),
}

fn written_by(node: &Node) -> Option<MutableStorage> {
    match (node.op(), node.operands()) {
        (Op::Ssa(SsaOp::MaskedAssign | SsaOp::PhiCopy), &[Value::Def(target), _]) => Some(MutableStorage::Node(target)),
        (op @ (Op::FillLocal(..) | Op::Store(_)), _) => op.local().map(MutableStorage::Local),
        _ => None,
    }
}

fn read_by(id: ValueId, node: &Node) -> Option<MutableStorage> {
    match node.op() {
        Op::Ssa(SsaOp::Phi | SsaOp::ExitValue | SsaOp::ExitMask) => Some(MutableStorage::Node(id)),
        op @ Op::Load(_) => op.local().map(MutableStorage::Local),
        _ => None,
    }
}

pub(super) fn eliminate_dead_code(ssa: &mut PredicatedSsa) {
    // The roots are the nodes with side effects.
    let mut writers: FxHashMap<MutableStorage, Vec<ValueId>> = FxHashMap::default();
    let mut worklist = Vec::new();
    for (id, node) in ssa.scheduled() {
        if let Some(storage) = written_by(node) {
            writers.entry(storage).or_default().push(id);
        } else if node.op().has_side_effect() {
            worklist.push(id);
        }
    }
    // Mark: a live node needs its operands, the writes to what it reads, and its execution mask.
    let mut live = vec![false; ssa.nodes.len()];
    while let Some(id) = worklist.pop() {
        if std::mem::replace(&mut live[id as usize], true) {
            continue;
        }
        let node = &ssa[id];
        worklist.extend(node.operand_ids());
        worklist.extend(read_by(id, node).and_then(|storage| writers.remove(&storage)).into_iter().flatten());
        // Per-draw code runs unmasked, but a speculated load needs the mask to decide whether to report a fault.
        let needs_mask = node.runs_in_body() || node.is_speculative();
        if needs_mask && let Value::Def(mask) = ssa.predicates[node.predicate].mask {
            worklist.push(mask);
        }
    }
    ssa.order.retain(|&id| live[id as usize]);
}
