//! Loads and stores of the locals that are promoted to values.

use std::ops::Range;

use super::Walk;
use super::variables::{Variable, Variables};
use crate::ir::{Address, Alu, Flow, LocalId, Op, Value};

/// Up to this many words, comparing a computed index with each is quicker than keeping the local in memory.
const MAX_SELECTED_WORDS: usize = 8;

impl Walk<'_> {
    pub(super) fn is_promoted(&self, local: LocalId) -> bool {
        self.survey.words[local as usize].is_some()
    }

    pub(super) fn clear(&mut self, local: LocalId, variables: &mut Variables) -> Value {
        for variable in self.survey.words[local as usize].clone().unwrap_or_default() {
            variables.set(variable, Value::ZERO);
            self.effort += 1;
        }
        Value::ZERO
    }

    /// A load, or a store if there is an operand after the address. Outside the local, loads give zero.
    pub(super) fn access_promoted(
        &mut self,
        local: LocalId,
        displacement: u32,
        operands: &[Value],
        variables: &mut Variables,
    ) -> Value {
        let offset = Address::from_operands(operands).offset;
        let stored = operands.get(Address::<Value>::OPERANDS);
        if offset == Value::ZERO {
            let Some(variable) = self.survey.word(local, displacement) else { return Value::ZERO };
            if let Some(&value) = stored {
                variables.set(variable, value);
            }
            return variables.get(variable).unwrap_or(Value::ZERO);
        }
        let whole_offset = self.graph.alu(Alu::IAdd, offset, displacement);
        if stored.is_none()
            && let Some(table) = self.constant_contents(local, variables)
        {
            return self.graph.flow(Flow::Lookup(self.tables.number(table)), &[whole_offset]);
        }
        let words = self.survey.words[local as usize].clone().unwrap_or_default();
        if words.len() <= MAX_SELECTED_WORDS {
            return self.select_word(words, whole_offset, stored.copied(), variables);
        }
        self.indexed.push(local);
        offset
    }

    /// Loads the word at a computed byte offset, or gives it the `stored` value.
    fn select_word(
        &mut self,
        words: Range<Variable>,
        offset: Value,
        stored: Option<Value>,
        variables: &mut Variables,
    ) -> Value {
        let mut loaded = Value::ZERO;
        for (variable, own_offset) in words.zip((0..).step_by(size_of::<u32>())) {
            let is_meant = self.graph.alu(Alu::IEqual, offset, Value::Constant(own_offset));
            let word = variables.get(variable).unwrap_or(Value::ZERO);
            match stored {
                Some(new) => variables.set(variable, self.graph.add(Op::Alu(Alu::Select), &[is_meant, new, word])),
                None => loaded = self.graph.add(Op::Alu(Alu::Select), &[is_meant, word, loaded]),
            }
        }
        loaded
    }

    fn constant_contents(&mut self, local: LocalId, variables: &Variables) -> Option<Vec<u32>> {
        let words = self.survey.words[local as usize].clone()?;
        self.effort += words.len() / 8;
        words.map(|variable| variables.get(variable)?.constant()).collect()
    }
}
