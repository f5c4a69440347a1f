//! Lowers composite construction, extraction, insertion, shuffles and `OpSelect`. A scalarized composite is a list of
//! words, so most of these only rearrange the list and emit no instruction.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0 and 1 of a SPIR-V instruction with a result are its type and its
//! id, so `operand(2)` is its first argument.

use std::ops::Range;

use spirv::Op;

use super::context::{Handled, LoweredValue, Lowering};
use crate::error::{Result, ensure};
use crate::ir::{Alu, Values};
use crate::module::{Id, Instruction};

impl Lowering<'_> {
    pub(super) fn lower_composite(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let words: Values = match instruction.op {
            Op::Undef => self.undefined_value(instruction.result_type()?)?,
            Op::CopyObject | Op::CopyLogical | Op::ExpectKHR => {
                match self.definition(instruction.operand(2)?)?.value.clone() {
                    LoweredValue::Words(words) => words,
                    pointer => {
                        // Only checks that the result type is a pointer.
                        self.types.pointer(instruction.result_type()?)?;
                        return self.define_as(instruction, pointer);
                    }
                }
            }
            Op::CompositeConstruct => {
                let mut words = Values::new();
                for &constituent in instruction.operands_from(2) {
                    words.extend(self.words(constituent)?);
                }
                words
            }
            Op::CompositeConstructReplicateEXT => {
                let ty = instruction.result_type()?;
                let word_count = self.checked_word_count(ty)? as usize;
                let constituent = self.words(instruction.operand(2)?)?;
                ensure!(
                    constituent.len() * self.types.length(ty)? as usize == word_count,
                    "the value that %{} replicates is not a constituent of its type",
                    instruction.result_id()?
                );
                constituent.iter().copied().cycle().take(word_count).collect()
            }
            // Arguments: composite, indices.
            Op::CompositeExtract => {
                let range = self.constituent_range(instruction.operand(2)?, instruction.operands_from(3))?;
                match &self.definition(instruction.operand(2)?)?.value {
                    LoweredValue::Words(words) => words[range].into(),
                    _ => Values::new(),
                }
            }
            // Arguments: new constituent, composite, indices.
            Op::CompositeInsert => {
                let range = self.constituent_range(instruction.operand(3)?, instruction.operands_from(4))?;
                let constituent = self.words(instruction.operand(2)?)?;
                let mut words = self.words(instruction.operand(3)?)?;
                ensure!(
                    constituent.len() == range.len(),
                    "OpCompositeInsert inserts an object whose size differs from that of the constituent it replaces"
                );
                words[range].copy_from_slice(&constituent);
                words
            }
            Op::VectorShuffle => self.shuffle(instruction)?,
            Op::VectorExtractDynamic | Op::VectorInsertDynamic => self.dynamic_component(instruction)?,
            Op::Select => {
                let conditions = self.words(instruction.operand(2)?)?;
                let then = self.words(instruction.operand(3)?)?;
                let otherwise = self.words(instruction.operand(4)?)?;
                ensure!(!conditions.is_empty(), "OpSelect has no condition");
                // There is one condition for the whole value, or one for each component.
                let condition = |word: usize| conditions[word * conditions.len() / then.len()];
                let pairs = then.iter().zip(&otherwise).enumerate();
                pairs.map(|(word, (&then, &otherwise))| self.builder.select(condition(word), then, otherwise)).collect()
            }
            _ => return Ok(Handled::No),
        };
        self.define(instruction, words)
    }

    /// The words of `composite` that a list of literal indices selects.
    fn constituent_range(&self, composite: Id, indices: &[u32]) -> Result<Range<usize>> {
        let mut ty = self.type_of(composite)?;
        let mut first = 0;
        for &index in indices {
            let constituent = self.types.constituent(ty, index)?;
            ty = constituent.ty;
            first += constituent.first_word as usize;
        }
        Ok(first..first + self.types.words(ty)? as usize)
    }

    /// `OpVectorShuffle`. Its arguments are two vectors, then the indices of the components to pick.
    fn shuffle(&mut self, instruction: Instruction<'_>) -> Result<Values> {
        let scalar = self.scalar_type_of(instruction.operand(2)?)?;
        let component_words = scalar.words() as usize;
        let mut concatenated = self.words(instruction.operand(2)?)?;
        concatenated.extend(self.words(instruction.operand(3)?)?);
        // An out-of-range index (0xFFFFFFFF) means an undefined component. `fit_poison` makes the word that stands
        // for undefined values a valid `scalar`.
        let undefined = self.fit_poison(self.signature.semantics.undefined_word().into(), scalar);
        let word = |index: usize| concatenated.get(index).copied().unwrap_or(undefined);
        Ok(instruction
            .operands_from(4)
            .iter()
            .flat_map(|&index| (0..component_words).map(move |w| index as usize * component_words + w))
            .map(word)
            .collect())
    }

    /// `OpVectorExtractDynamic` and `OpVectorInsertDynamic`, as one compare and select for each component.
    /// The arguments are the vector, the new component (for an insert), and the index.
    fn dynamic_component(&mut self, instruction: Instruction<'_>) -> Result<Values> {
        let component_words = self.scalar_type_of(instruction.operand(2)?)?.words() as usize;
        let is_insert = instruction.op == Op::VectorInsertDynamic;
        let mut vector = self.words(instruction.operand(2)?)?;
        let mut component =
            if is_insert { self.words(instruction.operand(3)?)? } else { vector[..component_words].into() };
        let index = self.scalar_word(instruction.operand(if is_insert { 4 } else { 3 })?)?;
        for (position, words) in (0u32..).zip(vector.chunks_mut(component_words)) {
            let is_selected = self.builder.binary(Alu::IEqual, index, position);
            for (in_vector, in_component) in words.iter_mut().zip(&mut component) {
                let (target, source) = if is_insert { (in_vector, in_component) } else { (in_component, in_vector) };
                *target = self.builder.select(is_selected, *source, *target);
            }
        }
        Ok(if is_insert { vector } else { component })
    }
}
