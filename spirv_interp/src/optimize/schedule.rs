//! Instruction scheduling for the machine's accumulator: emits arithmetic in depth-first order of its expression trees.
//!
//! Needs: uniformity, and no dead nodes. Leaves: each operation directly after one of its operands, wherever possible.
//!
//! SPIR-V computes the components of a vector side by side, which would store and reload every value. Here arithmetic
//! is deferred until its result is needed, and then emitted one expression tree at a time.
//!
//! The *accumulator* holds the latest result in CPU registers, so an operation that uses it at once needs no store and
//! no load. *Chainable* operations are the simple per-lane ones that can do so.

use crate::ir::{Op, PredicatedSsa, SsaOp, Uniformity, ValueId};
use crate::machine::chain;

/// The most nodes deferred at once. More would keep more values live than the L1 cache holds.
const MAX_DEFERRED: usize = 96;
/// The most loaded or sampled values whose users are still deferred, for the same reason.
const MAX_PENDING_RESULTS: usize = 12;

pub(super) fn schedule(ssa: &mut PredicatedSsa) {
    let mut last_use = vec![usize::MAX; ssa.nodes.len()];
    for (position, (_, node)) in ssa.scheduled().enumerate() {
        node.operand_ids().for_each(|source| last_use[source as usize] = position);
    }
    let is_deferred = vec![false; ssa.nodes.len()];
    let mut scheduler =
        Scheduler { ssa, last_use, is_deferred, deferred: Vec::new(), pending_results: 0, order: Vec::new() };
    // Inputs and per-draw values, which are outside the shader's body, come first.
    scheduler.order.extend(ssa.scheduled().filter(|(_, node)| !node.runs_in_body()).map(|(id, _)| id));
    let mut predicate = None;
    for (position, (id, node)) in ssa.scheduled().enumerate().filter(|(_, (_, node))| node.runs_in_body()) {
        let high_pressure =
            scheduler.deferred.len() == MAX_DEFERRED || scheduler.pending_results >= MAX_PENDING_RESULTS;
        // Nothing may be deferred past a phi copy, which overwrites its phi, or into a loop.
        let is_boundary = matches!(node.op(), Op::Ssa(SsaOp::PhiCopy | SsaOp::LoopBegin));
        // An `Extract` only names one result of an earlier node, so pressure is no reason to flush before it.
        if predicate.replace(node.predicate) != Some(node.predicate)
            || is_boundary
            || high_pressure && !matches!(node.op(), Op::Extract(_))
        {
            scheduler.flush(position);
        }
        if chain::is_chainable(node) && !is_boundary {
            scheduler.is_deferred[id as usize] = true;
            scheduler.deferred.push(id);
        } else {
            scheduler.pending_results +=
                usize::from(node.uniformity == Uniformity::PerLane && node.op().result_count() > 0);
            scheduler.emit(id);
        }
    }
    scheduler.flush(usize::MAX);
    ssa.order = scheduler.order;
}

struct Scheduler<'a> {
    ssa: &'a PredicatedSsa,
    /// The position of each node's last user; past the end for one that runs for its effect.
    last_use: Vec<usize>,
    is_deferred: Vec<bool>,
    deferred: Vec<ValueId>,
    /// The per-lane loads, samples and other slow results emitted since the last flush.
    pending_results: usize,
    order: Vec<ValueId>,
}

impl Scheduler<'_> {
    /// Emits a node after its deferred operands, oldest first.
    fn emit(&mut self, id: ValueId) {
        self.is_deferred[id as usize] = false;
        while let Some(source) = self.ssa[id].operand_ids().filter(|&source| self.is_deferred[source as usize]).min() {
            self.emit(source);
        }
        self.order.push(id);
    }

    /// Emits all deferred nodes, starting from the roots: the values that are still live at position `next`.
    fn flush(&mut self, next: usize) {
        for id in std::mem::take(&mut self.deferred) {
            if self.is_deferred[id as usize] && self.last_use[id as usize] >= next {
                self.emit(id);
            }
        }
        self.pending_results = 0;
    }
}
