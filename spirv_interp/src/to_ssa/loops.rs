//! Converts loops. One with a small constant trip count is fully unrolled; any other repeats while a lane is active in
//! it.
//!
//! Inside a loop, arithmetic is not masked, so an induction variable stays uniform however early some lanes leave. A
//! lane that leaves copies the variables that it still needs into exit values, with a masked assignment.
//!
//! A *predicate* is an execution mask. An *exit mask* collects the lanes that have left by one exit. `charge` counts
//! compile time against its limit.

use std::ops::RangeInclusive;

use super::analysis::{LoopEffects, exit_tests, instructions_of};
use super::converter::{Converter, Edge, LoopExit, OpenLoop, UnrollFailure};
use super::definitions::VariableId;
use crate::error::Result;
use crate::ir::{Alu, BlockId, Op, PredicateKind, SsaOp, Value};

const MAX_UNROLLED_ITERATIONS: usize = 64;
/// Much longer code overflows the CPU's branch predictor, which costs more than the loop did.
const MAX_UNROLLED_NODES: usize = 640;
/// The limit for a loop that would otherwise keep an array in memory, which costs more still.
const MAX_UNROLLED_NODES_FOR_ARRAY: usize = 4096;

impl Converter<'_> {
    /// Adds an edge to block `target`. An edge that leaves the current loop updates its exit mask and exit values
    /// instead.
    pub(super) fn add_edge(&mut self, target: BlockId, edge: Edge) {
        let Some(innermost) = self.loops.last_mut().filter(|open| !open.blocks.contains(&target)) else {
            return self.incoming[target].push(edge);
        };
        let index = innermost.exits.partition_point(|exit| exit.target < target);
        innermost.exits[index].reached = true;
        self.builder.predicate = edge.predicate;
        self.builder
            .ssa_op(SsaOp::MaskedAssign, &[innermost.exits[index].mask, self.builder.predicates[edge.predicate].mask]);
        for &(variable, exit_value) in &innermost.exit_values {
            if let Some(value) = edge.definitions.get(variable) {
                self.builder.ssa_op(SsaOp::MaskedAssign, &[exit_value, value]);
            }
        }
    }

    pub(super) fn convert_loop(&mut self, blocks: RangeInclusive<BlockId>, entry: Edge) -> Result<()> {
        let effects = self.analysis.effects(self.scalar_ir, &blocks);
        self.charge(instructions_of(self.scalar_ir, &blocks).len() + effects.assigned.len())?;
        let header = *blocks.start();
        if self.unroll_failures[header].is_none() {
            self.unroll_failures[header] = self.unroll(&blocks, &effects.exits, entry.clone())?;
        }
        if self.unroll_failures[header].is_some() { self.emit_loop(blocks, effects, entry) } else { Ok(()) }
    }

    /// Converts the loop's body once, and returns the back edge, if it is reachable.
    fn convert_iteration(&mut self, blocks: &RangeInclusive<BlockId>, edge: Edge) -> Result<Option<Edge>> {
        self.convert_block(*blocks.start(), edge)?;
        self.convert_blocks(blocks.start() + 1..=*blocks.end())?;
        Ok(self.merge_incoming_edges(*blocks.start()))
    }

    /// Tries to unroll fully: converts iterations for as long as an exit condition folds to a constant. If the loop
    /// does not end within the limits, removes what was emitted and returns why.
    fn unroll(
        &mut self,
        blocks: &RangeInclusive<BlockId>,
        exits: &[BlockId],
        entry: Edge,
    ) -> Result<Option<UnrollFailure>> {
        // The sizes to roll back to.
        let node_count = self.builder.nodes.len();
        let needs_memory_count = self.needs_memory.len();
        let edge_counts: Vec<usize> = exits.iter().map(|&exit| self.incoming[exit].len()).collect();
        let exit_tests = exit_tests(self.scalar_ir, blocks);
        let indexes_local = self.analysis.indexes_local[*blocks.start()];
        let max_nodes = if indexes_local { MAX_UNROLLED_NODES_FOR_ARRAY } else { MAX_UNROLLED_NODES };
        let mut failure = UnrollFailure::UnknownTripCount;
        let mut edge = entry;
        for _ in 0..=MAX_UNROLLED_ITERATIONS {
            let Some(next) = self.convert_iteration(blocks, edge)? else { return Ok(None) };
            if !exit_tests.iter().any(|&id| self.branch_is_constant[id]) {
                break;
            }
            if self.builder.nodes.len() - node_count > max_nodes {
                failure = UnrollFailure::TooLong;
                break;
            }
            edge = next;
        }
        self.builder.truncate(node_count);
        self.needs_memory.truncate(needs_memory_count);
        self.values[instructions_of(self.scalar_ir, blocks)].fill(Value::ZERO);
        for (&exit, edge_count) in exits.iter().zip(edge_counts) {
            self.incoming[exit].truncate(edge_count);
        }
        Ok(Some(failure))
    }

    /// Emits a loop that is not unrolled.
    fn emit_loop(&mut self, blocks: RangeInclusive<BlockId>, effects: LoopEffects, entry: Edge) -> Result<()> {
        // 1. Before the loop: exit values, exit masks, and a phi for each assigned variable and for the execution mask.
        let builder = &mut self.builder;
        builder.predicate = entry.predicate;
        let exit_values =
            effects.assigned.iter().map(|&variable| (variable, builder.ssa_op(SsaOp::ExitValue, &[]))).collect();
        let exit = |&target| LoopExit { target, mask: builder.ssa_op(SsaOp::ExitMask, &[]), reached: false };
        let exits = effects.exits.iter().map(exit).collect();
        let first_phi = builder.nodes.len();
        let phi =
            |&variable: &VariableId| Some((variable, builder.ssa_op(SsaOp::Phi, &[entry.definitions.get(variable)?])));
        let phis: Vec<(VariableId, Value)> = effects.assigned.iter().filter_map(phi).collect();
        let mask = builder.ssa_op(SsaOp::Phi, &[builder.predicates[entry.predicate].mask]);
        let loop_begin = builder.ssa_op(SsaOp::LoopBegin, &[]);
        let mut header_edge = Edge {
            predicate: builder.predicates.add(entry.predicate, PredicateKind::Loop, mask),
            definitions: entry.definitions.clone(),
        };
        phis.iter().for_each(|&(variable, phi)| header_edge.definitions.set(variable, phi));

        // 2. The body, then the phi copies and the back edge.
        let early_exits_before = self.early_exits;
        self.loops.push(OpenLoop {
            blocks: blocks.clone(),
            exit_values,
            phis: first_phi..first_phi + phis.len(),
            exits,
        });
        if let Some(back_edge) = self.convert_iteration(&blocks, header_edge)? {
            self.emit_phi_copies(&phis, &back_edge);
            self.builder.ssa_op(SsaOp::PhiCopy, &[mask, self.builder.predicates[back_edge.predicate].mask]);
            // Reports name a loop by the line of its header.
            self.builder.line = self.scalar_ir.blocks[*blocks.start()].line;
            self.builder.ssa_op(SsaOp::LoopEnd, &[loop_begin]);
        }
        let OpenLoop { exit_values, mut exits, .. } = self.loops.pop().expect("the loop was pushed above");

        // 3. After the loop: an edge for each exit. If all lanes take the same one, they have the entry's predicate
        //    again.
        let mut definitions = entry.definitions;
        exit_values.into_iter().for_each(|(variable, exit_value)| definitions.set(variable, exit_value));
        exits.retain(|exit| exit.reached);
        let has_single_exit = exits.len() == 1 && self.early_exits == early_exits_before;
        for LoopExit { target, mask, .. } in exits {
            let predicate = if has_single_exit {
                entry.predicate
            } else {
                self.builder.predicates.add(entry.predicate, PredicateKind::Join, mask)
            };
            self.add_edge(target, Edge { predicate, definitions: definitions.clone() });
            self.charge(definitions.clone_cost())?;
        }
        Ok(())
    }

    /// Emits the parallel copy on the back edge. One phi's old value may be another's next (the swap problem), so such
    /// values are copied to temporaries first.
    fn emit_phi_copies(&mut self, phis: &[(VariableId, Value)], back_edge: &Edge) {
        self.builder.predicate = back_edge.predicate;
        let mut next_value =
            |&(variable, phi): &(VariableId, Value)| match back_edge.definitions.get(variable).unwrap_or(phi) {
                next if next != phi && self.builder.op_of(next) == Some(Op::Ssa(SsaOp::Phi)) => {
                    self.builder.append(Op::Alu(Alu::Copy), &[next])
                }
                next => next,
            };
        let next: Vec<Value> = phis.iter().map(&mut next_value).collect();
        for (&(_, phi), next) in phis.iter().zip(next) {
            self.builder.ssa_op(SsaOp::PhiCopy, &[phi, next]);
        }
    }
}
