//! What has to be known about plain code before walking it: its loops, and its variables.

use std::ops::{Range, RangeInclusive};

use super::variables::Variable;
use crate::error::{Result, ensure};
use crate::ir::{AddressSpace, BlockId, LocalId, Op, ScalarIr, Terminator, Value};
use crate::{Error, MAX_NESTING};

/// A local with more words than this stays in memory whatever its indices are.
const MAX_PROMOTED_WORDS: u32 = 1 << 14;

pub(super) struct Survey {
    /// For a block that heads a loop, the loop's last block.
    pub loop_ends: Vec<Option<BlockId>>,
    /// The variable that carries each instruction's result out of its loop, if it is used there.
    pub escapes: Vec<Option<Variable>>,
    /// The variables of each local, one a word.
    pub words: Vec<Option<Range<Variable>>>,
    pub variables: usize,
}

/// What one loop does to its surroundings.
pub(super) struct LoopEffects {
    pub assigned: Vec<Variable>,
    /// The blocks outside the loop that it branches to.
    pub exits: Vec<BlockId>,
}

impl Survey {
    pub fn new(scalar_ir: &ScalarIr) -> Result<Self> {
        let mut loop_ends = vec![None; scalar_ir.blocks.len()];
        for (id, block) in scalar_ir.blocks.iter().enumerate() {
            block.terminator.targets().filter(|&target| target <= id).for_each(|header| loop_ends[header] = Some(id));
        }
        let mut variables = 0;
        let mut take = |count: u32| {
            variables += count as usize;
            variables - count as usize..variables
        };
        let words = scalar_ir.locals.iter().map(|&words| (words <= MAX_PROMOTED_WORDS).then(|| take(words))).collect();

        let loops = innermost_loops(scalar_ir, &loop_ends)?;
        let mut good_until = vec![BlockId::MAX; scalar_ir.instructions.len()];
        let mut escapes = vec![None; scalar_ir.instructions.len()];
        for (id, block) in scalar_ir.blocks.iter().enumerate() {
            good_until[block.instructions.clone()]
                .fill(loops[id].as_ref().map_or(BlockId::MAX, |blocks| *blocks.end()));
            let condition =
                if let Terminator::Branch { condition, .. } = &block.terminator { Some(condition) } else { None };
            let operands = scalar_ir.instructions[block.instructions.clone()].iter().flat_map(|i| &i.operands);
            for at in
                operands.chain(condition).filter_map(|operand| operand.definition()).filter(|&at| good_until[at] < id)
            {
                escapes[at].get_or_insert_with(|| take(1).start);
            }
        }
        Ok(Self { loop_ends, escapes, words, variables })
    }

    pub fn effects(&self, scalar_ir: &ScalarIr, blocks: &RangeInclusive<BlockId>) -> LoopEffects {
        let mut assigned = Vec::new();
        let mut locals = Vec::new();
        for at in instructions_of(scalar_ir, blocks) {
            let instruction = &scalar_ir.instructions[at];
            assigned.extend(self.escapes[at]);
            match instruction.op {
                Op::ZeroLocal(local) => locals.push(local),
                Op::Store(access) => match access.space {
                    AddressSpace::Local(local) if instruction.operands[0] == Value::ZERO => {
                        assigned.extend(self.word(local, access.displacement));
                    }
                    AddressSpace::Local(local) => locals.push(local),
                    _ => {}
                },
                _ => {}
            }
        }
        assigned
            .extend(sorted_set(locals).into_iter().filter_map(|local| self.words[local as usize].clone()).flatten());
        let targets = scalar_ir.blocks[blocks.clone()].iter().flat_map(|block| block.terminator.targets());
        LoopEffects {
            assigned: sorted_set(assigned),
            exits: sorted_set(targets.filter(|to| !blocks.contains(to)).collect()),
        }
    }

    /// The variable at byte `offset` of a local.
    pub fn word(&self, local: LocalId, offset: u32) -> Option<Variable> {
        self.words[local as usize].clone()?.nth(offset as usize / 4)
    }
}

pub(super) fn instructions_of(scalar_ir: &ScalarIr, blocks: &RangeInclusive<BlockId>) -> Range<usize> {
    scalar_ir.blocks[*blocks.start()].instructions.start..scalar_ir.blocks[*blocks.end()].instructions.end
}

fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The blocks of the innermost loop around each block. Loops must nest, and be entered by their headers.
fn innermost_loops(
    scalar_ir: &ScalarIr,
    loop_ends: &[Option<BlockId>],
) -> Result<Vec<Option<RangeInclusive<BlockId>>>> {
    let mut open: Vec<RangeInclusive<BlockId>> = Vec::new();
    let mut innermost = Vec::new();
    let mut entered_from = Vec::new();
    for (id, &loop_end) in loop_ends.iter().enumerate() {
        while open.pop_if(|blocks| *blocks.end() < id).is_some() {}
        entered_from.push(open.last().map_or(0, |blocks| *blocks.start()));
        if let Some(end) = loop_end {
            ensure!(open.last().is_none_or(|outer| end <= *outer.end()), "two loops overlap");
            if open.len() == MAX_NESTING {
                return Err(Error::too_large("the nesting of loops", MAX_NESTING));
            }
            open.push(id..=end);
        }
        innermost.push(open.last().cloned());
    }
    for (id, block) in scalar_ir.blocks.iter().enumerate() {
        ensure!(
            block.terminator.targets().all(|target| id >= entered_from[target]),
            "a branch leads into the middle of a loop"
        );
    }
    Ok(innermost)
}
