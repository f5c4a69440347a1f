//! Variable analysis, for promotion to SSA: takes scalar IR, finds its loops, and numbers the variables to promote.
//!
//! There is one variable for each 32-bit word of a local, and one for each value that is used outside the loop that
//! defines it, as in loop-closed SSA.

use std::ops::{Range, RangeInclusive};

use super::definitions::VariableId;
use crate::error::{Result, ensure};
use crate::ir::{AddressSpace, BlockId, LocalId, Op, ScalarIr, Terminator, Value};
use crate::{Error, MAX_NESTING};

/// A local with more words than this is never promoted.
const MAX_PROMOTED_WORDS: u32 = 1 << 14;

pub(super) struct VariableAnalysis {
    /// For each loop header, the loop's last block.
    pub loop_ends: Vec<Option<BlockId>>,
    /// For each instruction whose result is used after its loop, the variable that carries the result out.
    pub live_out: Vec<Option<VariableId>>,
    /// The variables of each local, one for each word; `None` if the local stays in memory.
    pub local_variables: Vec<Option<Range<VariableId>>>,
    pub variable_count: usize,
    /// For each loop header, whether its counter indexes a local, which makes it worth unrolling even a long loop.
    pub indexes_local: Vec<bool>,
}

/// What a loop does to the code around it.
pub(super) struct LoopEffects {
    /// The variables that the loop may assign, sorted.
    pub assigned: Vec<VariableId>,
    /// The blocks outside the loop that it branches to.
    pub exits: Vec<BlockId>,
}

impl VariableAnalysis {
    pub fn new(scalar_ir: &ScalarIr) -> Result<Self> {
        // 1. Find the loops: a branch to an earlier block is a back edge.
        let mut loop_ends = vec![None; scalar_ir.blocks.len()];
        for (id, block) in scalar_ir.blocks.iter().enumerate() {
            block.terminator.targets().filter(|&target| target <= id).for_each(|header| loop_ends[header] = Some(id));
        }
        // 2. Number the words of the locals.
        let mut variable_count = 0;
        let mut allocate = |count: u32| {
            variable_count += count as usize;
            variable_count - count as usize..variable_count
        };
        let local_variables =
            scalar_ir.locals.iter().map(|&words| (words <= MAX_PROMOTED_WORDS).then(|| allocate(words))).collect();

        // 3. Give a variable to each value that is used after the end of its innermost loop.
        let loop_of_block = innermost_loops(scalar_ir, &loop_ends)?;
        let mut last_block_in_scope = vec![BlockId::MAX; scalar_ir.instructions.len()];
        let mut live_out = vec![None; scalar_ir.instructions.len()];
        for (id, block) in scalar_ir.blocks.iter().enumerate() {
            last_block_in_scope[block.instructions.clone()]
                .fill(loop_of_block[id].as_ref().map_or(BlockId::MAX, |blocks| *blocks.end()));
            let condition =
                if let Terminator::Branch { condition, .. } = &block.terminator { Some(condition) } else { None };
            let operands = scalar_ir.instructions[block.instructions.clone()].iter().flat_map(|i| &i.operands);
            for index in operands
                .chain(condition)
                .filter_map(|operand| operand.definition())
                .filter(|&index| last_block_in_scope[index] < id)
            {
                live_out[index].get_or_insert_with(|| allocate(1).start);
            }
        }
        let indexes_local = vec![false; loop_ends.len()];
        Ok(Self { loop_ends, live_out, local_variables, variable_count, indexes_local })
    }

    /// The effects of the loop that consists of `blocks`.
    pub fn effects(&self, scalar_ir: &ScalarIr, blocks: &RangeInclusive<BlockId>) -> LoopEffects {
        let mut assigned = Vec::new();
        let mut wholly_assigned_locals = Vec::new();
        for index in instructions_of(scalar_ir, blocks) {
            let instruction = &scalar_ir.instructions[index];
            assigned.extend(self.live_out[index]);
            match instruction.op {
                Op::FillLocal(local, _) => wholly_assigned_locals.push(local),
                Op::Store(access) => match access.space {
                    // With a constant offset (operand 0 is its dynamic part), a store assigns just one word.
                    AddressSpace::Local(local) if instruction.operands[0] == Value::ZERO => {
                        assigned.extend(self.variable_at(local, access.displacement));
                    }
                    AddressSpace::Local(local) => wholly_assigned_locals.push(local),
                    _ => {}
                },
                _ => {}
            }
        }
        assigned.extend(
            sorted_set(wholly_assigned_locals)
                .into_iter()
                .filter_map(|local| self.local_variables[local as usize].clone())
                .flatten(),
        );
        let targets = scalar_ir.blocks[blocks.clone()].iter().flat_map(|block| block.terminator.targets());
        LoopEffects {
            assigned: sorted_set(assigned),
            exits: sorted_set(targets.filter(|to| !blocks.contains(to)).collect()),
        }
    }

    /// The variable at byte `offset` of a local.
    pub fn variable_at(&self, local: LocalId, offset: u32) -> Option<VariableId> {
        self.local_variables[local as usize].clone()?.nth(offset as usize / 4)
    }
}

/// The instructions of a range of blocks.
pub(super) fn instructions_of(scalar_ir: &ScalarIr, blocks: &RangeInclusive<BlockId>) -> Range<usize> {
    scalar_ir.blocks[*blocks.start()].instructions.start..scalar_ir.blocks[*blocks.end()].instructions.end
}

/// The blocks of a loop whose branch decides whether it goes on: from one of their successors there is no way to the
/// back edge. With `if (...) break;`, that successor is a block of the loop that only jumps out.
pub(super) fn exit_tests(scalar_ir: &ScalarIr, blocks: &RangeInclusive<BlockId>) -> Vec<BlockId> {
    let header = *blocks.start();
    let mut continues = vec![false; blocks.end() + 1 - header];
    let mut tests = Vec::new();
    for id in blocks.clone().rev() {
        // A branch to an earlier block is a back edge, of this loop or of one inside it.
        let may_continue = |target: BlockId| blocks.contains(&target) && (target <= id || continues[target - header]);
        let targets = || scalar_ir.blocks[id].terminator.targets();
        let (any, all) = (targets().any(may_continue), targets().all(may_continue));
        continues[id - header] = any;
        if any && !all {
            tests.push(id);
        }
    }
    tests
}

fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The blocks of the innermost loop around each block. Fails for irreducible control flow: loops must nest, and be
/// entered through their headers.
fn innermost_loops(
    scalar_ir: &ScalarIr,
    loop_ends: &[Option<BlockId>],
) -> Result<Vec<Option<RangeInclusive<BlockId>>>> {
    let mut open_loops: Vec<RangeInclusive<BlockId>> = Vec::new();
    let mut innermost = Vec::new();
    let mut enclosing_header = Vec::new();
    for (id, &loop_end) in loop_ends.iter().enumerate() {
        while open_loops.pop_if(|blocks| *blocks.end() < id).is_some() {}
        enclosing_header.push(open_loops.last().map_or(0, |blocks| *blocks.start()));
        if let Some(end) = loop_end {
            ensure!(open_loops.last().is_none_or(|outer| end <= *outer.end()), "two loops overlap");
            if open_loops.len() == MAX_NESTING {
                return Err(Error::too_large("the nesting of loops", MAX_NESTING));
            }
            open_loops.push(id..=end);
        }
        innermost.push(open_loops.last().cloned());
    }
    for (id, block) in scalar_ir.blocks.iter().enumerate() {
        ensure!(
            block.terminator.targets().all(|target| id >= enclosing_header[target]),
            "a branch leads into the middle of a loop"
        );
    }
    Ok(innermost)
}
