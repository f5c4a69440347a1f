//! Converts basic blocks: takes a block and its incoming edges, emits its instructions, and adds its outgoing edges.
//!
//! An *edge* carries a *predicate*, the execution mask of the lanes that take it, and the *definitions*: the SSA value
//! of each variable. `charge` counts compile time against its limit. A *promoted* local is kept in SSA values instead
//! of memory.

use std::ops::RangeInclusive;

use super::converter::{Converter, Edge};
use super::definitions::Definitions;
use crate::error::Result;
use crate::ir::{AddressSpace, BlockId, Instruction, Op, Probe, SsaOp, Terminator, Value, Values};

impl Converter<'_> {
    /// Converts a range of blocks in order. A block with no incoming edge is unreachable, and is skipped.
    pub(super) fn convert_blocks(&mut self, blocks: RangeInclusive<BlockId>) -> Result<()> {
        let mut id = *blocks.start();
        while id <= *blocks.end() {
            let loop_end = self.analysis.loop_ends[id];
            match (self.merge_incoming_edges(id), loop_end) {
                (Some(edge), Some(end)) => self.convert_loop(id..=end, edge)?,
                (Some(edge), None) => self.convert_block(id, edge)?,
                (None, _) => self.compile_cost += 1,
            }
            id = loop_end.unwrap_or(id) + 1;
        }
        Ok(())
    }

    pub(super) fn convert_block(&mut self, id: BlockId, Edge { predicate, mut definitions }: Edge) -> Result<()> {
        let block = &self.scalar_ir.blocks[id];
        self.builder.predicate = predicate;
        for index in block.instructions.clone() {
            self.values[index] = self.convert_instruction(&self.scalar_ir.instructions[index], &mut definitions);
            // A result that is used after its loop leaves the loop in a variable.
            if let Some(variable) = self.analysis.live_out[index] {
                definitions.set(variable, self.values[index]);
            }
            self.charge(1)?;
        }
        match block.terminator {
            Terminator::Jump(target) => self.add_edge(target, Edge { predicate, definitions }),
            Terminator::Branch { condition, then, otherwise } => {
                let condition = self.value(condition, &definitions);
                self.branch_is_constant[id] = condition.constant().is_some();
                if let Some(bits) = condition.constant() {
                    self.add_edge(if bits != 0 { then } else { otherwise }, Edge { predicate, definitions });
                } else {
                    self.charge(definitions.clone_cost())?;
                    let predicates = self.builder.branch(condition);
                    self.add_edge(then, Edge { predicate: predicates[0], definitions: definitions.clone() });
                    self.add_edge(otherwise, Edge { predicate: predicates[1], definitions });
                }
            }
            Terminator::Exit => self.early_exits += 1,
        }
        self.charge(1)
    }

    /// The SSA value of a scalar IR operand.
    fn value(&self, operand: Value, definitions: &Definitions) -> Value {
        let Some(index) = operand.definition() else { return operand };
        match self.analysis.live_out[index] {
            Some(variable) => definitions.get(variable).unwrap_or(Value::ZERO),
            None => self.values[index],
        }
    }

    /// Emits one instruction, and returns its result.
    fn convert_instruction(&mut self, instruction: &Instruction, definitions: &mut Definitions) -> Value {
        let mut operands: Values =
            instruction.operands.iter().map(|&operand| self.value(operand, definitions)).collect();
        let mut op = instruction.op;
        self.builder.line = instruction.line;
        match &mut op {
            Op::IsActive => {
                return self.builder.ssa_op(SsaOp::MaskToBool, &[self.builder.predicates[self.builder.predicate].mask]);
            }
            Op::FillLocal(local, word) if self.is_promoted(*local) => {
                let shadow = operands.first().copied().unwrap_or(Value::ZERO);
                let word = self.builder.add(Op::Probe(Probe::MarkUndefined), &[(*word).into(), shadow]);
                return self.fill_promoted(*local, word, definitions);
            }
            Op::Load(access) | Op::Store(access) | Op::Atomic(access, _) => {
                let (rest, addend) = self.builder.split_offset(access.space, operands[0]);
                operands[0] = rest;
                access.displacement = access.displacement.wrapping_add(addend);
                if let AddressSpace::Local(local) = access.space
                    && self.is_promoted(local)
                {
                    return self.access_promoted(local, access.displacement, &operands, definitions);
                }
            }
            _ => {}
        }
        self.builder.add(op, &operands)
    }
}
