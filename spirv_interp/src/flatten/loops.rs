//! Loops: unrolled when they are short and counted, and otherwise repeated while any lane is left in them.
//!
//! Inside a loop, values are computed for all lanes alike, so a counter stays uniform however early some lanes
//! leave. A lane that leaves copies the values that it still needs into cells.

use std::ops::RangeInclusive;

use super::survey::{LoopEffects, instructions_of};
use super::variables::Variable;
use super::{Edge, Walk};
use crate::error::Result;
use crate::ir::{Alu, BlockId, Flow, Op, Origin, Value};

const MAX_UNROLLED_TURNS: usize = 64;
/// Much longer code overflows the CPU's branch predictor, which costs more than the loop did.
const MAX_UNROLLED_NODES: usize = 640;

/// A loop that is being walked.
pub(super) struct OpenLoop {
    blocks: RangeInclusive<BlockId>,
    cells: Vec<(Variable, Value)>,
    exits: Vec<LoopExit>,
}

/// The lanes that have left a loop for one block.
struct LoopExit {
    target: BlockId,
    lanes: Value,
    reached: bool,
}

impl Walk<'_> {
    /// Sends lanes on to a block.
    pub(super) fn send(&mut self, target: BlockId, edge: Edge) {
        let Some(left) = self.loops.last_mut().filter(|open| !open.blocks.contains(&target)) else {
            return self.waiting[target].push(edge);
        };
        let index = left.exits.partition_point(|exit| exit.target < target);
        left.exits[index].reached = true;
        self.graph.path = edge.path;
        self.graph.flow(Flow::Assign, &[left.exits[index].lanes, self.graph.paths[edge.path].mask]);
        for &(variable, cell) in &left.cells {
            if let Some(value) = edge.variables.get(variable) {
                self.graph.flow(Flow::Assign, &[cell, value]);
            }
        }
    }

    pub(super) fn walk_loop(&mut self, blocks: RangeInclusive<BlockId>, entry: Edge) -> Result<()> {
        let effects = self.survey.effects(self.scalar_ir, &blocks);
        self.spend(instructions_of(self.scalar_ir, &blocks).len() + effects.assigned.len())?;
        if !self.rolled[*blocks.start()] && self.unroll(&blocks, &effects.exits, entry.clone())? {
            return Ok(());
        }
        self.rolled[*blocks.start()] = true;
        self.repeat(blocks, effects, entry)
    }

    /// Walks one turn, and returns the lanes that go round again.
    fn turn(&mut self, blocks: &RangeInclusive<BlockId>, edge: Edge) -> Result<Option<Edge>> {
        self.block(*blocks.start(), edge)?;
        self.blocks(blocks.start() + 1..=*blocks.end())?;
        Ok(self.arrivals(*blocks.start()))
    }

    /// Walks turn after turn for as long as constants decide on the next. If that does not end soon, takes it all back.
    fn unroll(&mut self, blocks: &RangeInclusive<BlockId>, exits: &[BlockId], entry: Edge) -> Result<bool> {
        let nodes = self.graph.nodes.len();
        let indexed = self.indexed.len();
        let waiting: Vec<usize> = exits.iter().map(|&exit| self.waiting[exit].len()).collect();
        let leaving =
            |id: &BlockId| self.scalar_ir.blocks[*id].terminator.targets().any(|target| !blocks.contains(&target));
        let tests: Vec<BlockId> = blocks.clone().filter(leaving).collect();
        let mut edge = entry;
        for _ in 0..=MAX_UNROLLED_TURNS {
            let Some(next) = self.turn(blocks, edge)? else { return Ok(true) };
            if self.graph.nodes.len() - nodes > MAX_UNROLLED_NODES || !tests.iter().any(|&id| self.decided[id]) {
                break;
            }
            edge = next;
        }
        self.graph.nodes.truncate(nodes);
        self.indexed.truncate(indexed);
        self.values[instructions_of(self.scalar_ir, blocks)].fill(Value::ZERO);
        exits.iter().zip(waiting).for_each(|(&exit, waiting)| self.waiting[exit].truncate(waiting));
        Ok(false)
    }

    fn repeat(&mut self, blocks: RangeInclusive<BlockId>, effects: LoopEffects, entry: Edge) -> Result<()> {
        let graph = &mut self.graph;
        graph.path = entry.path;
        let cells = effects.assigned.iter().map(|&variable| (variable, graph.flow(Flow::Cell, &[]))).collect();
        let exit = |&target| LoopExit { target, lanes: graph.flow(Flow::MaskCell, &[]), reached: false };
        let exits = effects.exits.iter().map(exit).collect();
        let phi = |&variable: &Variable| Some((variable, graph.flow(Flow::Phi, &[entry.variables.get(variable)?])));
        let phis: Vec<(Variable, Value)> = effects.assigned.iter().filter_map(phi).collect();
        let lanes = graph.flow(Flow::Phi, &[graph.paths[entry.path].mask]);
        let start = graph.flow(Flow::Loop, &[]);
        let mut inside =
            Edge { path: graph.paths.add(entry.path, Origin::Loop, lanes), variables: entry.variables.clone() };
        phis.iter().for_each(|&(variable, phi)| inside.variables.set(variable, phi));

        let stops = self.stops;
        self.loops.push(OpenLoop { blocks: blocks.clone(), cells, exits });
        if let Some(back) = self.turn(&blocks, inside)? {
            self.carry(&phis, &back);
            self.graph.flow(Flow::Carry, &[lanes, self.graph.paths[back.path].mask]);
            self.graph.flow(Flow::Repeat, &[start]);
        }
        let OpenLoop { cells, mut exits, .. } = self.loops.pop().expect("the loop was pushed above");

        let mut variables = entry.variables;
        cells.into_iter().for_each(|(variable, cell)| variables.set(variable, cell));
        exits.retain(|exit| exit.reached);
        let all_leave_together = exits.len() == 1 && self.stops == stops;
        for LoopExit { target, lanes, .. } in exits {
            let path =
                if all_leave_together { entry.path } else { self.graph.paths.add(entry.path, Origin::Join, lanes) };
            self.send(target, Edge { path, variables: variables.clone() });
            self.spend(variables.weight())?;
        }
        Ok(())
    }

    /// Gives each phi its next value. One phi's old value may be another's next, so those are copied first.
    fn carry(&mut self, phis: &[(Variable, Value)], back: &Edge) {
        self.graph.path = back.path;
        let mut next_value = |&(variable, phi): &(Variable, Value)| match back.variables.get(variable).unwrap_or(phi) {
            next if next != phi && self.graph.op_of(next) == Some(Op::Flow(Flow::Phi)) => {
                self.graph.append(Op::Alu(Alu::Copy), &[next])
            }
            next => next,
        };
        let next: Vec<Value> = phis.iter().map(&mut next_value).collect();
        for (&(_, phi), next) in phis.iter().zip(next) {
            self.graph.flow(Flow::Carry, &[phi, next]);
        }
    }
}
