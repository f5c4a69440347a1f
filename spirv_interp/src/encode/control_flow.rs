//! Encodes masks and loops, and the `Enter` instructions that set the active lanes, skip code that has none, and count
//! work for the watchdog.
//!
//! A *predicate* is the execution mask that an instruction (a *node*) runs under. The *watchdog* counts a shader's
//! work, to stop endless loops. Its unit of cost is one simple operation on 16 lanes (one vector).

use super::encoder::{Encoder, LoopStart, OpenPredicate};
use crate::ir::{Alu, DebugOp, Node, Op, PredicateId, SsaOp, Uniformity, Value, ValueId};
use crate::machine::code::{MachineInstruction, WatchdogCost};

impl Encoder<'_> {
    /// Emits an `Enter` for `predicate`, unless that is the current one.
    pub(super) fn enter(&mut self, predicate: PredicateId) {
        if self.open_predicates.last().is_none_or(|current| current.predicate != predicate) {
            self.end_chain();
            self.close_predicates(Some(predicate));
            self.cached_offsets.clear();
            self.open_predicates.push(OpenPredicate { predicate, enter: self.body.len() });
            let mask = self.assignment.index(self.ssa.predicates[predicate].mask);
            self.body.push(MachineInstruction::Enter { mask, skip_to: 0, cost: WatchdogCost::default() });
        }
    }

    /// Backpatches the open `Enter`s to skip to here. One whose predicate contains `next` stays open, because it can
    /// skip the code under `next` as well.
    pub(super) fn close_predicates(&mut self, next: Option<PredicateId>) {
        let here = self.body.len() as u32;
        while let Some(closed) = self
            .open_predicates
            .pop_if(|open| next.is_none_or(|next| !self.ssa.predicates.contains(open.predicate, next)))
        {
            if let MachineInstruction::Enter { skip_to, .. } = &mut self.body[closed.enter] {
                *skip_to = here;
            }
        }
    }

    /// Charges a node's estimated cost to the current `Enter`, in the units of the watchdog's budget.
    pub(super) fn charge(&mut self, node: &Node) {
        let is_in_one_buffer = self.is_in_one_buffer(node);
        let Some(MachineInstruction::Enter { cost, .. }) =
            self.open_predicates.last().map(|open| &mut self.body[open.enter])
        else {
            return;
        };
        let (fixed, per_vector) = match (node.op(), node.uniformity) {
            // The sanitizer must not use up a shader's budget.
            (Op::Probe(_), _) => (0, 0),
            (Op::Alu(op), Uniformity::PerLane) => (3, op.cost().div_ceil(2)),
            (Op::Alu(op), _) => (3 * op.cost(), 0),
            (Op::Packed(op), _) => (3, op.cost().div_ceil(2)),
            // Gathers and scatters cost more, which is added at run time.
            _ if is_in_one_buffer => (14, 3),
            (Op::Ssa(SsaOp::TableLookup(_)), Uniformity::PerLane) => (16, 16),
            (op @ (Op::Load(_) | Op::Store(_)), _) if op.local().is_some() => (16, 16),
            (Op::Alu64(..) | Op::Alu64Pair(_), Uniformity::PerLane) => (60, 16),
            (Op::Ssa(_), _) => (5, 0),
            (Op::Fence, _) => (4, 0),
            // Measuring coverage must not use up a shader's budget.
            (Op::Debug(DebugOp::Count(_)), _) => (0, 0),
            (Op::Barrier, _) if self.ssa.signature.packing.batches() == 1 => (4, 0),
            (Op::Atomic(..) | Op::Load(_) | Op::Store(_), Uniformity::PerLane) => {
                cost.per_lane = cost.per_lane.saturating_add(12);
                (32, 0)
            }
            (Op::FillLocal(local, _), _) => (16, self.ssa.locals[local as usize]),
            (Op::Image(_), _) => (220, 100),
            (_, Uniformity::PerLane) => (16, 200),
            _ => (32, 0),
        };
        cost.fixed = cost.fixed.saturating_add(fixed);
        cost.per_vector = cost.per_vector.saturating_add(per_vector);
    }

    /// The instruction for a mask, phi or loop node; `None` if it needs none.
    pub(super) fn encode_ssa_op(&mut self, id: ValueId, node: &Node, ssa_op: SsaOp) -> Option<MachineInstruction> {
        // `location` gives the scalar, register or mask that holds an operand. `SsaOp` lists the operands of each node.
        let location = |this: &Self, operand: usize| this.assignment.index(node.operands()[operand]);
        let operand = |this: &Self, operand: usize| this.assignment.operand(this.ssa, node.operands()[operand]);
        let copy = |target: u32, source: u32| match node.uniformity {
            Uniformity::Mask => MachineInstruction::MaskOr { target, masks: [source; 2] },
            _ => MachineInstruction::Scalar { op: Alu::Copy, target, operands: [source, 0, 0] },
        };
        Some(match ssa_op {
            SsaOp::EntryMask | SsaOp::ExitValue | SsaOp::ExitMask => {
                self.allocate(id);
                return None;
            }
            SsaOp::MaskIf => {
                // The second mask is for the `MaskElse` that nearly always follows.
                let targets = [self.allocate(id), self.assignment.masks];
                self.assignment.masks += 1;
                MachineInstruction::SplitMask { targets, mask: location(self, 0), condition: operand(self, 1) }
            }
            // The `MaskIf` has already computed it, into the mask after its own.
            SsaOp::MaskElse => {
                self.assignment.node_locations[id as usize] = Some(location(self, 0) + 1);
                return None;
            }
            SsaOp::MaskOr => {
                MachineInstruction::MaskOr { target: self.allocate(id), masks: [location(self, 0), location(self, 1)] }
            }
            SsaOp::MaskToBool => MachineInstruction::MaskToBool { target: self.allocate(id), mask: location(self, 0) },
            SsaOp::MaskedAssign if node.uniformity == Uniformity::Mask => {
                MachineInstruction::MaskOr { target: location(self, 0), masks: [location(self, 0), location(self, 1)] }
            }
            SsaOp::MaskedAssign => {
                MachineInstruction::MaskedAssign { target: location(self, 0), value: operand(self, 1) }
            }
            SsaOp::Phi => copy(self.allocate(id), location(self, 0)),
            SsaOp::PhiCopy if location(self, 0) == location(self, 1) => return None,
            SsaOp::PhiCopy => copy(location(self, 0), location(self, 1)),
            SsaOp::LoopBegin => {
                self.end_chain();
                let instruction = self.body.len() as u32;
                let first_mask = self.assignment.masks;
                self.loops.push(LoopStart { node: Value::Def(id), instruction, first_mask });
                return None;
            }
            SsaOp::LoopEnd => {
                let start = self.loops.iter().rfind(|start| start.node == node.operands()[0])?;
                MachineInstruction::LoopEnd { start: start.instruction, masks: start.first_mask..self.assignment.masks }
            }
            SsaOp::TableLookup(_) => self.encode_computation(id, node),
        })
    }
}
