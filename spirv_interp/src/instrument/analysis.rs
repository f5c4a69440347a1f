//! The static analyses behind the propagation of shadows: which values can ever be undefined, and which buffers each
//! branch writes.

use rustc_hash::FxHashMap;

use crate::Slot;
use crate::ir::{Address, AddressSpace, LocalId, Op, PredicateKind, PredicatedSsa, Probe, ROOT, SsaOp, Value, ValueId};

/// The nodes and the local variables that an undefined value may reach. Other phis and locals need no shadow.
pub(super) struct MayBeUndefined {
    /// The nodes, then the locals.
    reached: Vec<bool>,
    first_local: usize,
}

impl MayBeUndefined {
    /// Searches the graph of data and control dependences, from each node where undefined values can enter.
    pub fn analyze(ssa: &PredicatedSsa) -> Self {
        let first_local = ssa.nodes.len();
        let mut edges: Vec<(usize, usize)> = Vec::new();
        let mut worklist = Vec::new();
        for (id, node) in ssa.scheduled() {
            let id = id as usize;
            let op = node.op();
            edges.extend(node.operand_ids().map(|source| (source as usize, id)));
            let local = op.local().map(|local| first_local + local as usize);
            let mask = ssa.predicates[node.predicate].mask.definition();
            match (op, local) {
                (Op::Load(_), Some(local)) => edges.push((local, id)),
                (Op::FillLocal(..), Some(local)) if !node.operands().is_empty() => worklist.push(local),
                (Op::Store(_), Some(local)) => edges.extend(mask.into_iter().chain([id]).map(|from| (from, local))),
                (Op::Ssa(SsaOp::PhiCopy | SsaOp::MaskedAssign), _) => {
                    let target = node.operands()[0].definition();
                    edges.extend(target.map(|target| (id, target)));
                    edges.extend(mask.zip(target).filter(|_| op == Op::Ssa(SsaOp::MaskedAssign)));
                }
                (Op::Ssa(SsaOp::MaskOr | SsaOp::ExitMask), _) => edges.extend(mask.map(|mask| (mask, id))),
                (Op::Input(index), _) if matches!(ssa.signature.inputs[index as usize].slot, Slot::Location { .. }) => {
                    worklist.push(id)
                }
                (Op::Alu(op), _) if op.is_derivative() => worklist.push(id),
                (Op::Load(_) | Op::Atomic(..) | Op::Image(_) | Op::Probe(Probe::MarkUndefined), _) => worklist.push(id),
                _ => {}
            }
        }
        edges.sort_unstable();
        let mut reached = vec![false; first_local + ssa.locals.len()];
        while let Some(from) = worklist.pop() {
            if !std::mem::replace(&mut reached[from], true) {
                let outgoing = &edges[edges.partition_point(|edge| edge.0 < from)..];
                worklist.extend(outgoing.iter().take_while(|edge| edge.0 == from).map(|edge| edge.1));
            }
        }
        Self { reached, first_local }
    }

    pub fn node(&self, id: ValueId) -> bool {
        self.reached[id as usize]
    }

    pub fn local(&self, local: LocalId) -> bool {
        self.reached[self.first_local + local as usize]
    }
}

/// For the `MaskIf` of each branch, the constant handles of the storage buffers that either side writes.
pub(super) fn buffers_written_in_branches(ssa: &PredicatedSsa) -> FxHashMap<Value, Vec<Value>> {
    let mut written: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for (_, node) in ssa.scheduled() {
        let (Op::Store(access) | Op::Atomic(access, _)) = node.op() else { continue };
        let handle = Address::from_operands(node.operands()).base[0];
        let mut predicate = node.predicate;
        while access.space == AddressSpace::Storage && handle.constant().is_some() && predicate != ROOT {
            let side = ssa.predicates[predicate];
            if let (PredicateKind::Branch { taken, .. }, Value::Def(mask)) = (side.kind, side.mask) {
                let handles = written.entry(if taken { side.mask } else { ssa[mask].operands()[0] }).or_default();
                if handles.contains(&handle) {
                    break;
                }
                handles.push(handle);
            }
            predicate = side.parent;
        }
    }
    written
}
