//! Cross-lane operations for subgroups that are not one vector wide. They work lane by lane.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes. A subgroup is an aligned run of
//! lanes in a batch. Registers hold current values in every lane of a vector that has an active lane, and stale ones in
//! the other vectors.

use lanes::{LANES, Register};

use crate::ir::SubgroupOp;
use crate::machine::code::SlowInstruction;
use crate::machine::frame::Frame;

impl Frame {
    /// `size` is the subgroup size, a power of two.
    pub(super) fn execute_subgroup(&mut self, op: SubgroupOp, instruction: &SlowInstruction, size: usize) {
        let operand = |index: usize, lane| self.word(instruction.operands[index], lane);
        let first_in_subgroup = |lane: usize| lane & !(size - 1);
        let result = match op {
            SubgroupOp::LaneIndex => Register::from_fn(|lane| (lane - first_in_subgroup(lane)) as u32),
            SubgroupOp::Ballot(word) => {
                let voters = self.active.lanes().filter(|&lane| operand(0, lane) != 0);
                let votes = voters.fold(0u128, |votes, lane| votes | 1 << lane);
                let all_lanes = u128::MAX >> (u128::BITS as usize - size);
                Register::from_fn(|lane| ((votes >> first_in_subgroup(lane) & all_lanes) >> (32 * word)) as u32)
            }
            SubgroupOp::Shuffle => Register::from_fn(|lane| {
                let source = first_in_subgroup(lane) + (operand(1, lane) as usize & (size - 1));
                if self.active[source / LANES] != 0 { operand(0, source) } else { operand(2, lane) }
            }),
        };
        self.registers[instruction.register()] = result;
    }
}
