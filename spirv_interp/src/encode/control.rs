//! Masks and loops, and the `Enter`s that choose the live lanes, skip dead code and feed the watchdog.

use super::Encoder;
use crate::ir::{Alu, Flow, Node, Op, PathId, Rate, Value, ValueId};
use crate::machine::code::{Cost, Instruction, MaskId};

pub(super) struct OpenPath {
    path: PathId,
    enter: usize,
}

pub(super) struct LoopStart {
    node: Value,
    instruction: u32,
    first_mask: MaskId,
}

impl Encoder<'_> {
    pub(super) fn enter(&mut self, path: PathId) {
        if self.open.last().is_none_or(|current| current.path != path) {
            self.end_chain();
            self.close_paths(Some(path));
            self.patterns.clear();
            self.open.push(OpenPath { path, enter: self.body.len() });
            let mask = self.places.index(self.flat.paths[path].mask);
            self.body.push(Instruction::Enter { mask, otherwise: 0, cost: Cost::default() });
        }
    }

    /// Lets the open paths skip up to here, unless they contain the `next` and so can skip that too.
    pub(super) fn close_paths(&mut self, next: Option<PathId>) {
        let here = self.body.len() as u32;
        while let Some(closed) =
            self.open.pop_if(|open| next.is_none_or(|next| !self.flat.paths.contains(open.path, next)))
        {
            if let Instruction::Enter { otherwise, .. } = &mut self.body[closed.enter] {
                *otherwise = here;
            }
        }
    }

    /// Adds what a node costs to the current `Enter`, in the units of the watchdog's budget.
    pub(super) fn charge(&mut self, node: &Node) {
        let has_pattern = self.has_pattern(node);
        let Some(Instruction::Enter { cost, .. }) = self.open.last().map(|open| &mut self.body[open.enter]) else {
            return;
        };
        let (fixed, per_vector) = match (node.op(), node.rate) {
            (Op::Alu(op), Rate::Lane) => (3, op.cost().div_ceil(2)),
            (Op::Alu(op), _) => (3 * op.cost(), 0),
            // Scattered offsets cost more, which is counted when they turn up.
            _ if has_pattern => (14, 3),
            (Op::Flow(Flow::Lookup(_)), Rate::Lane) => (16, 16),
            (op @ (Op::Load(_) | Op::Store(_)), _) if op.local().is_some() => (16, 16),
            (Op::Alu64(..) | Op::Alu64Pair(_), Rate::Lane) => (60, 16),
            (Op::Flow(_), _) => (5, 0),
            (Op::Fence, _) => (4, 0),
            (Op::Atomic(..) | Op::Load(_) | Op::Store(_), Rate::Lane) => {
                cost.per_lane = cost.per_lane.saturating_add(12);
                (32, 0)
            }
            (Op::ZeroLocal(local), _) => (16, self.flat.locals[local as usize]),
            (Op::Image(_), _) => (220, 100),
            (_, Rate::Lane) => (16, 200),
            _ => (32, 0),
        };
        cost.fixed = cost.fixed.saturating_add(fixed);
        cost.per_vector = cost.per_vector.saturating_add(per_vector);
    }

    pub(super) fn flow(&mut self, at: ValueId, node: &Node, flow: Flow) -> Option<Instruction> {
        let index = |this: &Self, operand: usize| this.places.index(node.operands()[operand]);
        let operand = |this: &Self, operand: usize| this.places.operand(this.flat, node.operands()[operand]);
        let copy = |target: u32, source: u32| match node.rate {
            Rate::Mask => Instruction::Union { target, masks: [source; 2] },
            _ => Instruction::Scalar { op: Alu::Copy, target, operands: [source, 0, 0] },
        };
        Some(match flow {
            Flow::Start | Flow::Cell | Flow::MaskCell => {
                self.place(at);
                return None;
            }
            Flow::Where => {
                // The second mask is for the `Otherwise` that nearly always follows.
                let targets = [self.place(at), self.places.masks];
                self.places.masks += 1;
                Instruction::Split { targets, mask: index(self, 0), condition: operand(self, 1) }
            }
            Flow::Otherwise => {
                self.places.of_node[at as usize] = Some(index(self, 0) + 1);
                return None;
            }
            Flow::Union => Instruction::Union { target: self.place(at), masks: [index(self, 0), index(self, 1)] },
            Flow::Spread => Instruction::Spread { target: self.place(at), mask: index(self, 0) },
            Flow::Assign if node.rate == Rate::Mask => {
                Instruction::Union { target: index(self, 0), masks: [index(self, 0), index(self, 1)] }
            }
            Flow::Assign => Instruction::Assign { target: index(self, 0), value: operand(self, 1) },
            Flow::Phi => copy(self.place(at), index(self, 0)),
            Flow::Carry if index(self, 0) == index(self, 1) => return None,
            Flow::Carry => copy(index(self, 0), index(self, 1)),
            Flow::Loop => {
                self.end_chain();
                let instruction = self.body.len() as u32;
                let first_mask = self.places.masks;
                self.loops.push(LoopStart { node: Value::Def(at), instruction, first_mask });
                return None;
            }
            Flow::Repeat => {
                let start = self.loops.iter().rfind(|start| start.node == node.operands()[0])?;
                Instruction::Repeat { start: start.instruction, masks: start.first_mask..self.places.masks }
            }
            Flow::Lookup(_) => self.computation(at, node),
        })
    }
}
