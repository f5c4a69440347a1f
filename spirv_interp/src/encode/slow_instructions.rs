//! Encodes scalar arithmetic, and the slow instructions: memory and image accesses, and long math functions.
//!
//! *Scalar* arithmetic has one value for all lanes; a *chain* holds simple per-lane arithmetic. An *offset pattern*
//! says whether the lanes of an access have a constant stride. Patterns are cached, since accesses often share offsets.

use super::encoder::Encoder;
use crate::ir::{Address, Node, Op, Uniformity, Value, ValueId};
use crate::machine::code::{MachineInstruction, Operand, PatternCacheSlot, SlowInstruction};

impl Encoder<'_> {
    /// Encodes a node that is neither control flow nor a step of a chain.
    pub(super) fn encode_computation(&mut self, id: ValueId, node: &Node) -> MachineInstruction {
        let op = node.op();
        if let Op::Alu(op) = op
            && node.uniformity < Uniformity::PerLane
        {
            let operands = std::array::from_fn(|index| {
                node.operands().get(index).map_or(0, |&value| self.assignment.index(value))
            });
            self.coalesce_with_phi(id, node);
            return MachineInstruction::Scalar { op, target: self.allocate(id), operands };
        }
        let operands = node.operands().iter().map(|&value| self.assignment.operand(self.ssa, value)).collect();
        let (target, used_results) = match op.result_count() {
            0 => (Operand::ZERO, 0),
            1 => {
                self.allocate(id);
                (self.assignment.operand(self.ssa, Value::Def(id)), 1)
            }
            count => self.allocate_results(id, count),
        };
        let pattern = self.pattern_slot(node);
        let local = op.local().map_or(0..0, |local| self.assignment.locals[&local].clone());
        MachineInstruction::Slow(Box::new(SlowInstruction {
            op,
            target,
            operands,
            used_results,
            local,
            line: node.instruction.line,
            pattern,
        }))
    }

    /// Whether a node is a per-lane load or store whose lanes all access the same buffer.
    pub(super) fn is_in_one_buffer(&self, node: &Node) -> bool {
        matches!((node.op(), node.uniformity), (Op::Load(_) | Op::Store(_), Uniformity::PerLane))
            && node.op().local().is_none()
            && Address::from_operands(node.operands())
                .base
                .iter()
                .all(|&word| self.ssa.uniformity(word) < Uniformity::PerLane)
    }

    /// The cache slot for the pattern of a node's offsets. Slots are replaced first in, first out.
    fn pattern_slot(&mut self, node: &Node) -> Option<PatternCacheSlot> {
        let is_one_element = matches!(node.op(), Op::Load(access) | Op::Store(access) if access.components == 1);
        let offset =
            (is_one_element && self.is_in_one_buffer(node)).then(|| Address::from_operands(node.operands()).offset)?;
        // How many other offsets have been cached since this one; `None` if it is not in the cache.
        let age = self.cached_offsets.iter().rev().take(PatternCacheSlot::COUNT).position(|&earlier| earlier == offset);
        if age.is_none() {
            self.cached_offsets.push(offset);
        }
        Some(PatternCacheSlot {
            index: (self.cached_offsets.len() - 1 - age.unwrap_or(0)) % PatternCacheSlot::COUNT,
            is_cached: age.is_some(),
        })
    }

    /// Allocates consecutive registers for a multi-result instruction. Returns the first, and a bit for each used
    /// result.
    fn allocate_results(&mut self, id: ValueId, count: usize) -> (Operand, u8) {
        let first = self.assignment.registers.allocate(count as u32);
        let mut live_range_ends = [self.position; 4];
        let mut used_results = 0;
        let mut extract_count = 0;
        for &next in &self.ssa.order[self.position + 1..] {
            let Op::Extract(index) = self.ssa[next].op() else { break };
            self.assignment.node_locations[next as usize] = Some(first + u32::from(index));
            live_range_ends[usize::from(index)] = self.live_ranges.end[next as usize];
            used_results |= 1 << index;
            extract_count += 1;
        }
        self.assignment.node_locations[id as usize] = Some(first);
        live_range_ends[0] = self.live_ranges.end[id as usize];
        (first..)
            .zip(&live_range_ends[..count])
            .for_each(|(register, &end)| self.assignment.registers.hold_until(register, end));
        // Result 0 needs no `Extract`: it is used if the node has any other user.
        (Operand::Register(first), used_results | u8::from(self.uses[id as usize] > extract_count))
    }
}
