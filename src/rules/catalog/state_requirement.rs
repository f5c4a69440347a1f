//! The requirement that one field of dynamic state has been set, as data that gives both the check and its wording.

use std::fmt;

use super::conditions::Condition;
use crate::rules::draw_state::DrawState;
use crate::state::StateField;

/// Which state must be set if it is dynamic, and under which conditions.
#[derive(Clone, Copy)]
pub struct StateRequirement {
    pub field: StateField,
    /// All of them must hold.
    pub(super) conditions: &'static [Condition],
}

impl StateRequirement {
    /// Whether `draw` needs the state.
    pub(in crate::rules) fn applies_to(&self, draw: &DrawState) -> bool {
        draw.is_dynamic(self.field) && self.conditions.iter().all(|condition| (condition.holds)(draw))
    }
}

impl fmt::Display for StateRequirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let command = self.field.command();
        let state = self.field.dynamic_state();
        write!(f, "Shader objects, and a pipeline with dynamic {state:?}, need {command}")?;
        for (index, condition) in self.conditions.iter().enumerate() {
            write!(f, " {} {}", if index == 0 { "if" } else { "and" }, condition.description)?;
        }
        f.write_str(".")
    }
}
