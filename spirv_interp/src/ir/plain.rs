//! Plain code: what one invocation does, as blocks of instructions with branches between them.

use std::fmt;
use std::ops::Range;

use super::{Instruction, LocalId, Signature, Value};

/// A position in [`ScalarIr::blocks`].
pub(crate) type BlockId = usize;

/// An entry point with its calls inlined and its values split into words, before any optimisation.
///
/// Blocks are in structured order, so the only branch to an earlier block is the one that ends a loop.
pub(crate) struct ScalarIr {
    pub signature: Signature,
    pub instructions: Vec<Instruction>,
    pub blocks: Vec<BasicBlock>,
    /// The words in each variable of the invocation: a SPIR-V variable, the meeting place of an `OpPhi`, or a
    /// function's result. Every path writes or clears one before it reads it.
    pub locals: Vec<u32>,
    /// The `OpVariable` behind each local that has one.
    pub variables: Vec<(LocalId, spirv::Word)>,
}

pub(crate) struct BasicBlock {
    pub instructions: Range<usize>,
    pub terminator: Terminator,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Value,
        then: BlockId,
        otherwise: BlockId,
    },
    /// The invocation is over.
    Exit,
}

impl Terminator {
    pub fn targets(self) -> impl Iterator<Item = BlockId> {
        match self {
            Terminator::Jump(target) => [Some(target), None],
            Terminator::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Terminator::Exit => [None, None],
        }
        .into_iter()
        .flatten()
    }
}

impl ScalarIr {
    /// The local of each access whose offset is computed.
    pub fn dynamically_indexed_locals(&self) -> impl Iterator<Item = LocalId> {
        let computed = self.instructions.iter().filter(|access| matches!(access.operands[..], [Value::Def(_), ..]));
        computed.filter_map(|access| access.op.local())
    }
}

impl fmt::Display for ScalarIr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block {id}:")?;
            for at in block.instructions.clone() {
                writeln!(f, "    %{at} = {}", self.instructions[at])?;
            }
            match block.terminator {
                Terminator::Jump(target) => writeln!(f, "    go to {target}"),
                Terminator::Branch { condition, then, otherwise } => {
                    writeln!(f, "    if {condition} go to {then}, else to {otherwise}")
                }
                Terminator::Exit => writeln!(f, "    stop"),
            }?;
        }
        Ok(())
    }
}
