//! Scalar IR: the program of one invocation, as a control-flow graph of basic blocks.
//!
//! Each instruction's result is assigned once, but there are no phis: values that depend on control flow are loaded
//! from and stored to local variables, as in LLVM IR before `mem2reg`.

use std::fmt;
use std::ops::Range;

use super::{Instruction, LocalId, Signature, Value};

/// An index into [`ScalarIr::blocks`].
pub(crate) type BlockId = usize;

/// An entry point with its calls inlined and its values split into 32-bit words, before any optimization.
///
/// Blocks are in structured order, so the only branches to earlier blocks are the back edges of loops.
pub(crate) struct ScalarIr {
    pub signature: Signature,
    pub instructions: Vec<Instruction>,
    pub blocks: Vec<BasicBlock>,
    /// The size in words of each local variable: an `OpVariable`, an `OpPhi` or a function's return value. Each is
    /// initialized, by stores or by an `Op::FillLocal`, before it is read.
    pub locals: Vec<u32>,
    /// The SPIR-V id of the `OpVariable`, for each local that was made from one.
    pub variables: Vec<(LocalId, spirv::Word)>,
}

pub(crate) struct BasicBlock {
    /// A range of [`ScalarIr::instructions`].
    pub instructions: Range<usize>,
    pub terminator: Terminator,
    /// The source line of the terminator, as an index into [`Signature::lines`].
    pub line: u32,
}

/// The branch that ends a basic block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Value,
        then: BlockId,
        otherwise: BlockId,
    },
    /// Ends the invocation.
    Exit,
}

impl Terminator {
    /// The block's successors.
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
    /// The local variable of each load or store whose offset is not a constant. A variable may be listed several times.
    pub fn dynamically_indexed_locals(&self) -> impl Iterator<Item = LocalId> {
        // Operand 0 of an access is its offset.
        let with_computed_offset =
            self.instructions.iter().filter(|access| matches!(access.operands[..], [Value::Def(_), ..]));
        with_computed_offset.filter_map(|access| access.op.local())
    }
}

impl fmt::Display for ScalarIr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (block_id, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block {block_id}:")?;
            for id in block.instructions.clone() {
                writeln!(f, "    %{id} = {}", self.instructions[id])?;
            }
            match block.terminator {
                Terminator::Jump(target) => writeln!(f, "    jump to block {target}"),
                Terminator::Branch { condition, then, otherwise } => {
                    writeln!(f, "    if {condition} jump to block {then}, else to block {otherwise}")
                }
                Terminator::Exit => writeln!(f, "    exit"),
            }?;
        }
        Ok(())
    }
}
