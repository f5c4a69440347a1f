//! The decorations of ids and of structure members, with decoration groups expanded.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{Decoration, Op};

use super::{Id, Instruction};
use crate::error::Result;

/// The decorations of one target, each with its first operand.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decorations(SmallVec<[(Decoration, u32); 3]>);

impl Decorations {
    pub fn get(&self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration).map(|entry| entry.1)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    fn insert(&mut self, decoration: Decoration, operand: u32) {
        if !self.has(decoration) {
            self.0.push((decoration, operand));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    id: Id,
    member: Option<u32>,
}

/// Every decoration in a module.
#[derive(Default)]
pub(crate) struct DecorationTable {
    targets: FxHashMap<Target, Decorations>,
    none: Decorations,
}

impl DecorationTable {
    pub fn of(&self, id: Id) -> &Decorations {
        self.targets.get(&Target { id, member: None }).unwrap_or(&self.none)
    }

    pub fn of_member(&self, structure: Id, member: usize) -> &Decorations {
        self.targets.get(&Target { id: structure, member: Some(member as u32) }).unwrap_or(&self.none)
    }

    /// Takes note of an annotation instruction.
    pub fn record(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let id = instruction.word(0)?;
        match instruction.op {
            Op::Decorate => self.decorate(Target { id, member: None }, instruction.rest(1)),
            Op::MemberDecorate => self.decorate(Target { id, member: Some(instruction.word(1)?) }, instruction.rest(2)),
            Op::GroupDecorate => {
                self.copy_group(id, instruction.rest(1).iter().map(|&id| Target { id, member: None }));
            }
            Op::GroupMemberDecorate => {
                let pairs = instruction.rest(1).chunks_exact(2);
                self.copy_group(id, pairs.map(|pair| Target { id: pair[0], member: Some(pair[1]) }));
            }
            // The decorations that take ids or strings are all hints.
            _ => {}
        }
        Ok(())
    }

    fn decorate(&mut self, target: Target, words: &[u32]) {
        if let Some(decoration) = words.first().copied().and_then(Decoration::from_u32) {
            self.targets.entry(target).or_default().insert(decoration, words.get(1).copied().unwrap_or(0));
        }
    }

    fn copy_group(&mut self, group: Id, targets: impl Iterator<Item = Target>) {
        let group = self.of(group).clone();
        for target in targets {
            let decorations = self.targets.entry(target).or_default();
            group.0.iter().for_each(|&(decoration, operand)| decorations.insert(decoration, operand));
        }
    }
}
