//! Functions: their blocks, put into structured order.
//!
//! In that order a block follows all that can reach it except along a loop's back edge, the blocks of a construct
//! are adjacent, and a loop ends with its back edge. Every later stage relies on it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spirv::Op;

use super::{Id, Instruction};
use crate::Error;
use crate::error::{Result, ensure};

pub(crate) struct Function {
    pub parameters: Vec<Id>,
    /// The blocks that the entry block leads to, in structured order.
    pub blocks: Vec<Block>,
    positions: FxHashMap<Id, usize>,
}

#[derive(Clone)]
pub(crate) struct Block {
    pub label: Id,
    /// The words of the module that follow the label, up to and including the terminator.
    pub words: Range<usize>,
    /// The merge block, the continue target and the branch targets: the latest in structured order first.
    followers: SmallVec<[Id; 4]>,
}

impl Function {
    /// Where the block `label` is in [`Function::blocks`].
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
    open: Option<Block>,
}

impl FunctionReader {
    /// Takes the instruction that ends at word `end`. `doubles` are the ids of 64-bit integers.
    pub fn read(&mut self, instruction: Instruction<'_>, end: usize, doubles: &FxHashSet<Id>) -> Result<()> {
        let Some(block) = &mut self.open else {
            match instruction.op {
                Op::FunctionParameter => self.parameters.push(instruction.word(1)?),
                Op::Label => {
                    self.open =
                        Some(Block { label: instruction.word(0)?, words: end..end, followers: SmallVec::new() });
                }
                Op::Line | Op::NoLine | Op::Nop | Op::ExtInst => {}
                op => return Err(Error::malformed(format!("Op{op:?} stands outside any block"))),
            }
            return Ok(());
        };
        block.words.end = end;
        match instruction.op {
            Op::Label => return Err(Error::malformed(format!("block %{} has no terminator", block.label))),
            Op::SelectionMerge | Op::Branch => block.followers.push(instruction.word(0)?),
            Op::LoopMerge => block.followers.extend([instruction.word(0)?, instruction.word(1)?]),
            Op::BranchConditional => block.followers.extend([instruction.word(2)?, instruction.word(1)?]),
            Op::Switch => {
                let literal_words = if doubles.contains(&instruction.word(0)?) { 2 } else { 1 };
                block.followers.push(instruction.word(1)?);
                let cases = instruction.rest(2).chunks_exact(literal_words + 1);
                block.followers.extend(cases.rev().map(|case| case[literal_words]));
            }
            _ => {}
        }
        if is_terminator(instruction.op) {
            self.blocks.extend(self.open.take());
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Function> {
        ensure!(self.open.is_none(), "a function ends inside a block");
        let blocks = structured_order(&self.blocks)?;
        Ok(Function { parameters: self.parameters, positions: positions(&blocks), blocks })
    }
}

fn is_terminator(op: Op) -> bool {
    use Op::*;
    matches!(op, Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable)
        || op == EmitMeshTasksEXT
}

fn positions(blocks: &[Block]) -> FxHashMap<Id, usize> {
    blocks.iter().enumerate().map(|(position, block)| (block.label, position)).collect()
}

/// Reverse postorder. Visiting a header's merge block first puts it after the whole construct.
fn structured_order(blocks: &[Block]) -> Result<Vec<Block>> {
    let positions = positions(blocks);
    ensure!(positions.len() == blocks.len(), "two blocks have the same label");
    let Some(entry) = blocks.first() else { return Ok(Vec::new()) };
    let mut seen = vec![false; blocks.len()];
    seen[0] = true;
    let mut order = Vec::with_capacity(blocks.len());
    let mut stack = vec![(entry, entry.followers.iter())];
    while let Some((block, followers)) = stack.last_mut() {
        if let Some(&label) = followers.next() {
            let position = *positions.get(&label).ok_or_else(|| not_a_block(label))?;
            if !std::mem::replace(&mut seen[position], true) {
                stack.push((&blocks[position], blocks[position].followers.iter()));
            }
        } else {
            order.push(block.clone());
            stack.pop();
        }
    }
    order.reverse();
    Ok(order)
}
