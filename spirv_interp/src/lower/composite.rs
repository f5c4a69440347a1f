//! Building and taking apart composites. Values are lists of words, so most of this emits nothing.

use std::ops::Range;

use spirv::Op;

use super::{Lowered, Lowering, Meaning};
use crate::error::{Result, ensure};
use crate::ir::{Alu, Value, Values};
use crate::module::{Id, Instruction};

impl Lowering<'_> {
    pub(super) fn composite(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let words: Values = match instruction.op {
            Op::Undef => Values::from_elem(Value::ZERO, self.value_words(instruction.word(0)?)? as usize),
            Op::CopyObject | Op::CopyLogical | Op::ExpectKHR => {
                match self.item(instruction.word(2)?)?.meaning.clone() {
                    Meaning::Words(words) => words,
                    pointer => {
                        self.types.pointer(instruction.word(0)?)?;
                        return self.define_as(instruction, pointer);
                    }
                }
            }
            Op::CompositeConstruct => {
                let mut words = Values::new();
                for &part in instruction.rest(2) {
                    words.extend(self.words(part)?);
                }
                words
            }
            Op::CompositeExtract => {
                let range = self.part_words(instruction.word(2)?, instruction.rest(3))?;
                match &self.item(instruction.word(2)?)?.meaning {
                    Meaning::Words(words) => words[range].into(),
                    _ => Values::new(),
                }
            }
            Op::CompositeInsert => {
                let range = self.part_words(instruction.word(3)?, instruction.rest(4))?;
                let part = self.words(instruction.word(2)?)?;
                let mut words = self.words(instruction.word(3)?)?;
                ensure!(part.len() == range.len(), "OpCompositeInsert puts in a part of the wrong type");
                words[range].copy_from_slice(&part);
                words
            }
            Op::VectorShuffle => self.shuffle(instruction)?,
            Op::VectorExtractDynamic | Op::VectorInsertDynamic => self.dynamic_component(instruction)?,
            Op::Select => {
                let conditions = self.words(instruction.word(2)?)?;
                let then = self.words(instruction.word(3)?)?;
                let otherwise = self.words(instruction.word(4)?)?;
                ensure!(!conditions.is_empty(), "OpSelect has no condition");
                let condition = |word: usize| conditions[word * conditions.len() / then.len()];
                let pairs = then.iter().zip(&otherwise).enumerate();
                pairs.map(|(word, (&then, &otherwise))| self.code.select(condition(word), then, otherwise)).collect()
            }
            _ => return Ok(Lowered::NotMine),
        };
        self.define(instruction, words)
    }

    /// The words of `composite` that a list of literal indices selects.
    fn part_words(&self, composite: Id, indices: &[u32]) -> Result<Range<usize>> {
        let mut ty = self.type_of(composite)?;
        let mut first = 0;
        for &index in indices {
            let part = self.types.part(ty, index)?;
            ty = part.ty;
            first = first + part.first_word as usize;
        }
        Ok(first..first + self.types.words(ty)? as usize)
    }

    fn shuffle(&mut self, instruction: Instruction<'_>) -> Result<Values> {
        let size = self.scalar_of(instruction.word(2)?)?.words() as usize;
        let mut both = self.words(instruction.word(2)?)?;
        both.extend(self.words(instruction.word(3)?)?);
        // An index past the end asks for an undefined component.
        let word = |index: usize| both.get(index).copied().unwrap_or(Value::ZERO);
        Ok(instruction
            .rest(4)
            .iter()
            .flat_map(|&index| (0..size).map(move |w| index as usize * size + w))
            .map(word)
            .collect())
    }

    fn dynamic_component(&mut self, instruction: Instruction<'_>) -> Result<Values> {
        let size = self.scalar_of(instruction.word(2)?)?.words() as usize;
        let inserts = instruction.op == Op::VectorInsertDynamic;
        let mut vector = self.words(instruction.word(2)?)?;
        let mut component = if inserts { self.words(instruction.word(3)?)? } else { vector[..size].into() };
        let index = self.word(instruction.word(if inserts { 4 } else { 3 })?)?;
        for (position, words) in (0u32..).zip(vector.chunks_mut(size)) {
            let chosen = self.code.binary(Alu::IEqual, index, position);
            for (in_vector, alone) in words.iter_mut().zip(&mut component) {
                let (target, source) = if inserts { (in_vector, alone) } else { (alone, in_vector) };
                *target = self.code.select(chosen, *source, *target);
            }
        }
        Ok(if inserts { vector } else { component })
    }
}
