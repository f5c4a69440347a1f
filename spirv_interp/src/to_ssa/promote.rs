//! Promotion to SSA (mem2reg): turns loads and stores of local variables into uses and updates of their definitions.
//!
//! Each 32-bit *word* of a local is a variable of its own, and its *definition* is its current SSA value.

use std::ops::Range;

use super::converter::{Converter, IndexedLocal, UnrollFailure};
use super::definitions::{Definitions, VariableId};
use crate::ir::{Address, Alu, BlockId, LocalId, Op, SsaOp, Value};

/// Up to this size, a chain of selects on a computed index is faster than keeping the local in memory.
const MAX_SELECTED_WORDS: usize = 8;
/// The most operations that are followed from an index back to the loop counters that it is computed from.
const MAX_INDEX_DEPTH: usize = 6;

impl Converter<'_> {
    pub(super) fn is_promoted(&self, local: LocalId) -> bool {
        self.analysis.local_variables[local as usize].is_some()
    }

    /// Defines every word of a promoted local as `word`.
    pub(super) fn fill_promoted(&mut self, local: LocalId, word: Value, definitions: &mut Definitions) -> Value {
        for variable in self.analysis.local_variables[local as usize].clone().unwrap_or_default() {
            definitions.set(variable, word);
            self.compile_cost += 1;
        }
        Value::ZERO
    }

    /// Converts a load, or a store if there is an operand after the address. An out-of-bounds load gives zero.
    ///
    /// 1. With a constant offset, it reads or sets one definition.
    /// 2. A load from an array of constants becomes a table lookup.
    /// 3. A small array is accessed by selects.
    /// 4. Any other local needs memory, or a loop unrolled, so the conversion will start again.
    pub(super) fn access_promoted(
        &mut self,
        local: LocalId,
        displacement: u32,
        operands: &[Value],
        definitions: &mut Definitions,
    ) -> Value {
        let offset = Address::from_operands(operands).offset;
        let stored = operands.get(Address::<Value>::OPERANDS);
        if offset == Value::ZERO {
            // ANCHOR: promote
            let Some(variable) = self.analysis.variable_at(local, displacement) else { return Value::ZERO };
            if let Some(&value) = stored {
                definitions.set(variable, value);
            }
            return definitions.get(variable).unwrap_or(Value::ZERO);
            // ANCHOR_END: promote
        }
        let byte_offset = self.builder.alu(Alu::IAdd, offset, displacement);
        if stored.is_none()
            && let Some(table) = self.constant_contents(local, definitions)
        {
            return self.builder.ssa_op(SsaOp::TableLookup(self.tables.intern(table)), &[byte_offset]);
        }
        let words = self.analysis.local_variables[local as usize].clone().unwrap_or_default();
        if words.len() <= MAX_SELECTED_WORDS {
            return self.access_by_select(words, byte_offset, stored.copied(), definitions);
        }
        let mut loops = Vec::new();
        if !self.depends_only_on_counters(offset, MAX_INDEX_DEPTH, &mut loops) {
            loops.clear();
        }
        self.needs_memory.push(IndexedLocal { local, loops });
        // Any value will do, as this attempt is discarded.
        offset
    }

    /// Whether `value` is computed from constants and from the phis of loops that were too long to unroll, and may yet
    /// be. Adds their headers to `loops`.
    fn depends_only_on_counters(&self, value: Value, depth: usize, loops: &mut Vec<BlockId>) -> bool {
        let Some(id) = value.definition() else { return true };
        if let Some(open) = self.loops.iter().find(|open| open.phis.contains(&id)) {
            let header = *open.blocks.start();
            loops.push(header);
            return self.unroll_failures[header] == Some(UnrollFailure::TooLong)
                && !self.analysis.indexes_local[header];
        }
        let node = &self.builder.nodes[id];
        depth > 0
            && matches!(node.op(), Op::Alu(_))
            && node.operands().iter().all(|&operand| self.depends_only_on_counters(operand, depth - 1, loops))
    }

    /// Loads or stores the word at a computed byte offset, by comparing the offset with that of each word.
    fn access_by_select(
        &mut self,
        words: Range<VariableId>,
        offset: Value,
        stored: Option<Value>,
        definitions: &mut Definitions,
    ) -> Value {
        let mut loaded = Value::ZERO;
        for (variable, word_offset) in words.zip((0..).step_by(size_of::<u32>())) {
            let is_selected = self.builder.alu(Alu::IEqual, offset, Value::Constant(word_offset));
            let word = definitions.get(variable).unwrap_or(Value::ZERO);
            match stored {
                Some(new) => {
                    definitions.set(variable, self.builder.add(Op::Alu(Alu::Select), &[is_selected, new, word]))
                }
                None => loaded = self.builder.add(Op::Alu(Alu::Select), &[is_selected, word, loaded]),
            }
        }
        loaded
    }

    /// The words of a local, if they are all constants.
    fn constant_contents(&mut self, local: LocalId, definitions: &Definitions) -> Option<Vec<u32>> {
        let words = self.analysis.local_variables[local as usize].clone()?;
        // Counts toward the limit on compile time. Looking at a word costs a fraction of a step.
        self.compile_cost += words.len() / 8;
        words.map(|variable| definitions.get(variable)?.constant()).collect()
    }
}
