//! The state of code generation. The other files of this folder add its methods.
//!
//! An `Enter` instruction switches to a predicate (an execution mask), and skips ahead if it has no lane. A *chain* is
//! a sequence of simple SIMD operations, its *steps*, run as threaded code. Each step hands its result to the next in
//! CPU registers, the *accumulator*.
//! A *node* is an SSA instruction. Its result is held in a *scalar* (one word for all
//! lanes), a *register* (a word for each lane) or a *mask* (a bit for each lane).

use super::assignment::RegisterAssignment;
use super::live_ranges::LiveRanges;
use crate::ir::{PredicateId, PredicatedSsa, Uniformity, Value, ValueId};
use crate::machine::chain::Chains;
use crate::machine::code::{MachineInstruction, MaskId};

/// An `Enter` whose skip target is not known yet.
pub(super) struct OpenPredicate {
    pub predicate: PredicateId,
    /// The index of the `Enter` instruction in `Encoder::body`.
    pub enter: usize,
}

/// What a loop's back edge needs to know about its start.
pub(super) struct LoopStart {
    /// The `LoopBegin` node.
    pub node: Value,
    /// The index of the loop's first instruction in the body.
    pub instruction: u32,
    /// The first mask defined inside the loop.
    pub first_mask: MaskId,
}

/// The chain that steps are being appended to.
pub(super) struct OpenChain {
    /// The index of its first step.
    pub first: usize,
    /// The value that its last step leaves in the accumulator.
    pub accumulator: Value,
}

pub(super) struct Encoder<'a> {
    pub ssa: &'a PredicatedSsa,
    /// The number of uses of each node.
    pub uses: Vec<u32>,
    pub live_ranges: LiveRanges,
    pub assignment: RegisterAssignment,
    /// The instructions that run once for each draw.
    pub prologue: Vec<MachineInstruction>,
    /// The instructions that run for each batch of invocations.
    pub body: Vec<MachineInstruction>,
    pub chains: Chains,
    pub chain: Option<OpenChain>,
    /// The `Enter`s that still need their skip target, outermost first. The last is the current one.
    pub open_predicates: Vec<OpenPredicate>,
    pub loops: Vec<LoopStart>,
    /// The offset operands of loads and stores whose stride pattern has been computed since the current `Enter`, oldest
    /// first.
    pub cached_offsets: Vec<Value>,
    /// The index of the current node in the schedule.
    pub position: usize,
}

impl Encoder<'_> {
    /// The index of the scalar, mask or register for a node's single result. It is allocated on the first call.
    pub fn allocate(&mut self, id: ValueId) -> u32 {
        let assignment = &mut self.assignment;
        let post_increment = |count: &mut u32| std::mem::replace(count, *count + 1);
        *assignment.node_locations[id as usize].get_or_insert_with(|| match self.ssa[id].uniformity {
            Uniformity::PerDraw | Uniformity::PerBatch => post_increment(&mut assignment.scalars),
            Uniformity::Mask => post_increment(&mut assignment.masks),
            Uniformity::PerLane => {
                let register = assignment.registers.allocate(1);
                assignment.registers.hold_until(register, self.live_ranges.end[id as usize]);
                register
            }
        })
    }
}
