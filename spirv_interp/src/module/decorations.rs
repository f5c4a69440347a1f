//! Collects a module's annotation instructions into a table from result id, or structure member, to decorations.
//! Decoration groups are expanded.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{Decoration, Op};

use super::{Id, Instruction};
use crate::error::Result;

/// The decorations of one id or member. Each keeps its first operand, or 0 if it has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decorations(SmallVec<[(Decoration, u32); 3]>);

impl Decorations {
    pub fn get(&self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration).map(|entry| entry.1)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    pub fn is_coherent_or_volatile(&self) -> bool {
        self.has(Decoration::Coherent) || self.has(Decoration::Volatile)
    }

    fn insert(&mut self, decoration: Decoration, operand: u32) {
        if !self.has(decoration) {
            self.0.push((decoration, operand));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DecorationTarget {
    id: Id,
    member: Option<u32>,
}

/// Every decoration in a module.
#[derive(Default)]
pub(crate) struct DecorationTable {
    targets: FxHashMap<DecorationTarget, Decorations>,
    /// Returned for targets that have no decorations.
    empty: Decorations,
}

impl DecorationTable {
    pub fn of(&self, id: Id) -> &Decorations {
        self.targets.get(&DecorationTarget { id, member: None }).unwrap_or(&self.empty)
    }

    pub fn of_member(&self, structure: Id, member: usize) -> &Decorations {
        self.targets.get(&DecorationTarget { id: structure, member: Some(member as u32) }).unwrap_or(&self.empty)
    }

    /// Adds the decorations of one annotation instruction.
    pub fn record(&mut self, instruction: Instruction<'_>) -> Result<()> {
        // The target, or the decoration group.
        let id = instruction.operand(0)?;
        match instruction.op {
            Op::Decorate => self.decorate(DecorationTarget { id, member: None }, instruction.operands_from(1)),
            Op::MemberDecorate => self
                .decorate(DecorationTarget { id, member: Some(instruction.operand(1)?) }, instruction.operands_from(2)),
            Op::GroupDecorate => {
                self.copy_group(
                    id,
                    instruction.operands_from(1).iter().map(|&id| DecorationTarget { id, member: None }),
                );
            }
            Op::GroupMemberDecorate => {
                // Each pair is (structure, member).
                let pairs = instruction.operands_from(1).chunks_exact(2);
                self.copy_group(id, pairs.map(|pair| DecorationTarget { id: pair[0], member: Some(pair[1]) }));
            }
            // `OpDecorateId` and `OpDecorateString` carry only hints, which can be ignored.
            _ => {}
        }
        Ok(())
    }

    /// `words` is the decoration, followed by its operands.
    fn decorate(&mut self, target: DecorationTarget, words: &[u32]) {
        if let Some(decoration) = words.first().copied().and_then(Decoration::from_u32) {
            self.targets.entry(target).or_default().insert(decoration, words.get(1).copied().unwrap_or(0));
        }
    }

    fn copy_group(&mut self, group: Id, targets: impl Iterator<Item = DecorationTarget>) {
        let group = self.of(group).clone();
        for target in targets {
            let decorations = self.targets.entry(target).or_default();
            group.0.iter().for_each(|&(decoration, operand)| decorations.insert(decoration, operand));
        }
    }
}
