//! Orders the arithmetic for the machine's accumulator.
//!
//! Needs: rates, and no dead nodes. Leaves: each operation directly after an operand wherever possible.
//!
//! SPIR-V computes x, y and z side by side, which would store and reload every value. Here arithmetic is put off
//! until something needs it, and then comes out one expression tree at a time.

use crate::ir::{Flat, Flow, Op, Rate, ValueId};
use crate::machine::chain;

/// The most nodes that are put off at once. More would keep more values alive than the first-level cache holds.
const WINDOW: usize = 96;
/// The most loaded or sampled values that may wait for their users, for the same reason.
const WAITING_RESULTS: usize = 12;

pub(super) fn schedule(flat: &mut Flat) {
    let mut last_use = vec![usize::MAX; flat.nodes.len()];
    for (position, (_, node)) in flat.running().enumerate() {
        node.sources().for_each(|source| last_use[source as usize] = position);
    }
    let is_deferred = vec![false; flat.nodes.len()];
    let mut scheduler = Scheduler { flat, last_use, is_deferred, deferred: Vec::new(), waiting: 0, order: Vec::new() };
    scheduler.order.extend(flat.running().filter(|(_, node)| !node.executes()).map(|(at, _)| at));
    let mut path = None;
    for (position, (at, node)) in flat.running().enumerate().filter(|(_, (_, node))| node.executes()) {
        let crowded = scheduler.deferred.len() == WINDOW || scheduler.waiting >= WAITING_RESULTS;
        // A carry overwrites its phi, and a loop must not swallow what comes before it.
        let is_boundary = matches!(node.op(), Op::Flow(Flow::Carry | Flow::Loop));
        if path.replace(node.path) != Some(node.path) || is_boundary || crowded && !matches!(node.op(), Op::Extract(_))
        {
            scheduler.flush(position);
        }
        if chain::takes(node) && !is_boundary {
            scheduler.is_deferred[at as usize] = true;
            scheduler.deferred.push(at);
        } else {
            scheduler.waiting += usize::from(node.rate == Rate::Lane && node.op().result_count() > 0);
            scheduler.place(at);
        }
    }
    scheduler.flush(usize::MAX);
    flat.order = scheduler.order;
}

struct Scheduler<'a> {
    flat: &'a Flat,
    /// The position of each node's last user; past the end for one that runs for its effect.
    last_use: Vec<usize>,
    is_deferred: Vec<bool>,
    deferred: Vec<ValueId>,
    waiting: usize,
    order: Vec<ValueId>,
}

impl Scheduler<'_> {
    /// Places a node after those of its operands that were put off, oldest first.
    fn place(&mut self, at: ValueId) {
        self.is_deferred[at as usize] = false;
        while let Some(source) = self.flat[at].sources().filter(|&source| self.is_deferred[source as usize]).min() {
            self.place(source);
        }
        self.order.push(at);
    }

    /// Places all that was put off, by asking for the values that are still needed from position `next` on.
    fn flush(&mut self, next: usize) {
        for at in std::mem::take(&mut self.deferred) {
            if self.is_deferred[at as usize] && self.last_use[at as usize] >= next {
                self.place(at);
            }
        }
        self.waiting = 0;
    }
}
