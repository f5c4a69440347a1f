//! How long each value is needed, in positions of the scheduled order.

use crate::ir::{Flat, Flow, Op, Value, ValueId};

pub(super) struct Lifetimes {
    /// The last position at which each node's register must still hold its value.
    pub end: Vec<usize>,
    /// For the next value of a phi, the phi, if nothing reads that any more once the value is computed.
    pub replaces: Vec<Option<ValueId>>,
}

struct LoopSpan {
    start: usize,
    end: usize,
}

impl Lifetimes {
    pub fn of(flat: &Flat) -> Self {
        let mut position = vec![0; flat.nodes.len()];
        let mut loop_ends = vec![None; flat.order.len()];
        for (here, (at, node)) in flat.running().enumerate() {
            position[at as usize] = here;
            if let (Op::Flow(Flow::Repeat), &[Value::Def(start)]) = (node.op(), node.operands()) {
                loop_ends[position[start as usize]] = Some(here);
            }
        }

        let mut end = position.clone();
        let mut last_read = position.clone();
        let mut replaces = vec![None; flat.nodes.len()];
        let mut loops: Vec<LoopSpan> = Vec::new();
        for (here, (_, node)) in flat.running().enumerate() {
            loops.pop_if(|innermost| innermost.end < here);
            loops.extend(loop_ends[here].map(|end| LoopSpan { start: here, end }));
            let carried = match (node.op(), node.operands()) {
                (Op::Flow(Flow::Carry), &[Value::Def(phi), next]) => Some((phi, next)),
                _ => None,
            };
            for (index, source) in node.sources().map(|source| source as usize).enumerate() {
                // A value from before a loop is needed again in the next turn.
                let entered = &loops[loops.partition_point(|span| span.start < position[source])..];
                end[source] = end[source].max(entered.first().map_or(here, |span| span.end));
                // A phi gets a new value in each turn of its own loop, which is the first that it enters.
                if carried.is_none() || index > 0 {
                    last_read[source] = last_read[source].max(entered.get(1).map_or(here, |span| span.end));
                }
            }
            if let (Some((phi, Value::Def(next))), Some(span)) = (carried, loops.last())
                && position[next as usize] > span.start
                && position[next as usize] >= last_read[phi as usize]
            {
                replaces[next as usize] = Some(phi);
            }
        }
        Self { end, replaces }
    }
}
