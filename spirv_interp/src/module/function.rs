//! Splits a function into basic blocks, and sorts them into structured order.
//!
//! Structured order is a reverse postorder of the control-flow graph in which:
//! - a block comes after all of its predecessors, except those that reach it by a loop's back edge;
//! - the blocks of a selection or loop construct are contiguous, and its merge block follows them;
//! - the last block of a loop is the one with the back edge.
//!
//! Every later pass relies on this order.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spirv::Op;

use super::{Id, Instruction};
use crate::Error;
use crate::error::{Result, ensure};

/// A SPIR-V function.
pub(crate) struct Function {
    pub parameters: Vec<Id>,
    /// The blocks that are reachable from the entry block, in structured order.
    pub blocks: Vec<Block>,
    /// The index in `blocks` of each label.
    positions: FxHashMap<Id, usize>,
}

/// A SPIR-V basic block.
#[derive(Clone)]
pub(crate) struct Block {
    pub label: Id,
    /// The words of the module that follow the label, up to and including the terminator.
    pub words: Range<usize>,
    /// The structured successors: the merge block, the continue target, then the branch targets in reverse. The
    /// depth-first search visits them in this order, so the first ends up last in structured order.
    successors: SmallVec<[Id; 4]>,
    /// How many of `successors` come from a merge instruction.
    merge_targets: usize,
}

impl Block {
    /// The targets of its terminator: the true one and then the false one, or the cases and then the default.
    pub fn branch_targets(&self) -> impl Iterator<Item = Id> {
        self.successors[self.merge_targets..].iter().rev().copied()
    }
}

impl Function {
    /// The index in [`Function::blocks`] of the block with this label.
    pub fn position(&self, label: Id) -> Result<usize> {
        self.positions.get(&label).copied().ok_or_else(|| not_a_block(label))
    }
}

fn not_a_block(label: Id) -> Error {
    Error::malformed(format!("%{label} is not a block of the function that branches to it"))
}

/// Collects the instructions between `OpFunction` and `OpFunctionEnd`.
#[derive(Default)]
pub(super) struct FunctionReader {
    parameters: Vec<Id>,
    blocks: Vec<Block>,
    /// The block whose terminator has not been read yet.
    current_block: Option<Block>,
}

impl FunctionReader {
    /// Reads the next instruction, which ends before word `end` of the module. `int64_values` holds the result ids of
    /// 64-bit integer type.
    pub fn read(&mut self, instruction: Instruction<'_>, end: usize, int64_values: &FxHashSet<Id>) -> Result<()> {
        let Some(block) = &mut self.current_block else {
            match instruction.op {
                Op::FunctionParameter => self.parameters.push(instruction.result_id()?),
                Op::Label => {
                    self.current_block = Some(Block {
                        label: instruction.operand(0)?,
                        words: end..end,
                        successors: SmallVec::new(),
                        merge_targets: 0,
                    });
                }
                Op::Line | Op::NoLine | Op::Nop => {}
                _ if instruction.is_extended() => {}
                op => {
                    return Err(Error::malformed(format!(
                        "Op{op:?} is outside a basic block; expected OpLabel before it"
                    )));
                }
            }
            return Ok(());
        };
        block.words.end = end;
        block.merge_targets = block.successors.len();
        match instruction.op {
            Op::Label => return Err(Error::malformed(format!("block %{} has no terminator", block.label))),
            Op::SelectionMerge | Op::Branch => block.successors.push(instruction.operand(0)?),
            // The merge block, then the continue target.
            Op::LoopMerge => block.successors.extend([instruction.operand(0)?, instruction.operand(1)?]),
            // The false target, then the true one.
            Op::BranchConditional => block.successors.extend([instruction.operand(2)?, instruction.operand(1)?]),
            // Operands: selector, default target, then a literal and a target for each case.
            Op::Switch => {
                let literal_words = if int64_values.contains(&instruction.operand(0)?) { 2 } else { 1 };
                block.successors.push(instruction.operand(1)?);
                let cases = instruction.operands_from(2).chunks_exact(literal_words + 1);
                block.successors.extend(cases.rev().map(|case| case[literal_words]));
            }
            _ => {}
        }
        if is_terminator(instruction.op) {
            self.blocks.extend(self.current_block.take());
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Function> {
        ensure!(self.current_block.is_none(), "a function ends inside a block");
        let blocks = structured_order(&self.blocks)?;
        Ok(Function { parameters: self.parameters, positions: positions_by_label(&blocks), blocks })
    }
}

fn is_terminator(op: Op) -> bool {
    use Op::*;
    matches!(op, Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable)
        || matches!(op, EmitMeshTasksEXT | IgnoreIntersectionKHR | TerminateRayKHR)
}

fn positions_by_label(blocks: &[Block]) -> FxHashMap<Id, usize> {
    blocks.iter().enumerate().map(|(position, block)| (block.label, position)).collect()
}

/// Sorts blocks into reverse postorder, by an iterative depth-first search, and drops the unreachable ones. Visiting a
/// header's merge block first places it after the whole construct.
fn structured_order(blocks: &[Block]) -> Result<Vec<Block>> {
    let positions = positions_by_label(blocks);
    ensure!(positions.len() == blocks.len(), "two blocks have the same label");
    let Some(entry) = blocks.first() else { return Ok(Vec::new()) };
    let mut visited = vec![false; blocks.len()];
    visited[0] = true;
    let mut order = Vec::with_capacity(blocks.len());
    let mut stack = vec![(entry, entry.successors.iter())];
    while let Some((block, successors)) = stack.last_mut() {
        if let Some(&label) = successors.next() {
            let position = *positions.get(&label).ok_or_else(|| not_a_block(label))?;
            if !std::mem::replace(&mut visited[position], true) {
                stack.push((&blocks[position], blocks[position].successors.iter()));
            }
        } else {
            order.push(block.clone());
            stack.pop();
        }
    }
    order.reverse();
    Ok(order)
}
