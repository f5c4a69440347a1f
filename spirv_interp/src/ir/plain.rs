//! Plain code: what one invocation does, as blocks of instructions with branches between them.

use std::fmt;
use std::ops::Range;

use super::{Instruction, LocalId, Signature, Value};

/// A position in [`Plain::blocks`].
pub(crate) type BlockId = usize;

/// An entry point with its calls inlined and its values split into words, before any optimisation.
///
/// Blocks are in structured order, so the only branch to an earlier block is the one that ends a loop.
pub(crate) struct Plain {
    pub signature: Signature,
    pub instructions: Vec<Instruction>,
    pub blocks: Vec<Block>,
    /// The words in each variable of the invocation: a SPIR-V variable, the meeting place of an `OpPhi`, or a
    /// function's result. Every path writes or clears one before it reads it.
    pub locals: Vec<u32>,
    /// The `OpVariable` behind each local that has one.
    pub variables: Vec<(LocalId, spirv::Word)>,
}

pub(crate) struct Block {
    pub instructions: Range<usize>,
    pub exit: Exit,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Jump(BlockId),
    Branch {
        condition: Value,
        then: BlockId,
        otherwise: BlockId,
    },
    /// The invocation is over.
    Stop,
}

impl Exit {
    pub fn targets(self) -> impl Iterator<Item = BlockId> {
        match self {
            Exit::Jump(target) => [Some(target), None],
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Exit::Stop => [None, None],
        }
        .into_iter()
        .flatten()
    }
}

impl Plain {
    /// The local of each access whose offset is computed.
    pub fn indexed_locals(&self) -> impl Iterator<Item = LocalId> {
        let computed = self.instructions.iter().filter(|access| matches!(access.operands[..], [Value::Of(_), ..]));
        computed.filter_map(|access| access.op.local())
    }
}

impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block {id}:")?;
            for at in block.instructions.clone() {
                writeln!(f, "    %{at} = {}", self.instructions[at])?;
            }
            match block.exit {
                Exit::Jump(target) => writeln!(f, "    go to {target}"),
                Exit::Branch { condition, then, otherwise } => {
                    writeln!(f, "    if {condition} go to {then}, else to {otherwise}")
                }
                Exit::Stop => writeln!(f, "    stop"),
            }?;
        }
        Ok(())
    }
}
