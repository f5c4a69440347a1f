//! Liveness analysis: takes scheduled predicated SSA, and gives the end of each value's live range, as a position in
//! the schedule, and the values that can be coalesced with a phi.

use crate::ir::{Op, PredicatedSsa, SsaOp, Value, ValueId};

pub(super) struct LiveRanges {
    /// The last position at which each node's register must still hold its value.
    pub end: Vec<usize>,
    /// Indexed by node. If the node computes a phi's value for the next iteration, and the phi is not read after that,
    /// this is the phi. The two can share a register, which removes the copy on the loop's back edge (`PhiCopy`).
    pub coalesce_with: Vec<Option<ValueId>>,
}

/// The positions of a loop's `LoopBegin` and `LoopEnd`.
struct LoopRange {
    start: usize,
    end: usize,
}

impl LiveRanges {
    pub fn compute(ssa: &PredicatedSsa) -> Self {
        // 1. Number the nodes, and find the end of each loop.
        let mut position = vec![0; ssa.nodes.len()];
        let mut loop_ends = vec![None; ssa.order.len()];
        for (here, (id, node)) in ssa.scheduled().enumerate() {
            position[id as usize] = here;
            if let (Op::Ssa(SsaOp::LoopEnd), &[Value::Def(start)]) = (node.op(), node.operands()) {
                loop_ends[position[start as usize]] = Some(here);
            }
        }

        // 2. Extend each range to its uses.
        let mut end = position.clone();
        let mut last_read = position.clone();
        let mut coalesce_with = vec![None; ssa.nodes.len()];
        let mut loops: Vec<LoopRange> = Vec::new();
        for (here, (_, node)) in ssa.scheduled().enumerate() {
            loops.pop_if(|innermost| innermost.end < here);
            loops.extend(loop_ends[here].map(|end| LoopRange { start: here, end }));
            let phi_copy = match (node.op(), node.operands()) {
                (Op::Ssa(SsaOp::PhiCopy), &[Value::Def(phi), next]) => Some((phi, next)),
                _ => None,
            };
            for (index, source) in node.operand_ids().map(|source| source as usize).enumerate() {
                // A value defined before a loop is live throughout it, as the next iteration needs it again.
                let loops_since_definition = &loops[loops.partition_point(|range| range.start < position[source])..];
                end[source] = end[source].max(loops_since_definition.first().map_or(here, |range| range.end));
                // A phi is redefined in each iteration of its own loop, the first of those, so only inner loops extend
                // its last read. Operand 0 of a phi copy is written, not read.
                if phi_copy.is_none() || index > 0 {
                    last_read[source] =
                        last_read[source].max(loops_since_definition.get(1).map_or(here, |range| range.end));
                }
            }
            if let (Some((phi, Value::Def(next))), Some(range)) = (phi_copy, loops.last())
                && position[next as usize] > range.start
                && position[next as usize] >= last_read[phi as usize]
            {
                coalesce_with[next as usize] = Some(phi);
            }
        }
        Self { end, coalesce_with }
    }
}
