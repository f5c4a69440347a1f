//! Loads and stores of the locals that are promoted to values.

use super::Walk;
use super::variables::Variables;
use crate::ir::{Address, Alu, Flow, LocalId, Value};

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
        let (offset, stored) = (Address::of(operands).offset, operands.get(Address::<Value>::OPERANDS));
        if offset == Value::ZERO {
            let Some(variable) = self.survey.word(local, displacement) else { return Value::ZERO };
            if let Some(&value) = stored {
                variables.set(variable, value);
            }
            return variables.get(variable).unwrap_or(Value::ZERO);
        }
        if stored.is_none()
            && let Some(table) = self.constant_contents(local, variables)
        {
            let (table, offset) = (self.tables.number(table), self.graph.alu(Alu::IAdd, offset, displacement));
            return self.graph.flow(Flow::Lookup(table), &[offset]);
        }
        self.indexed.push(local);
        offset
    }

    fn constant_contents(&mut self, local: LocalId, variables: &Variables) -> Option<Vec<u32>> {
        let words = self.survey.words[local as usize].clone()?;
        self.effort += words.len() / 8;
        words.map(|variable| variables.get(variable)?.constant()).collect()
    }
}
