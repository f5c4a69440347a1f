//! The requirement that one field of dynamic state has been set, as data that gives both the check and its wording.

use std::fmt;

use super::conditions::Condition;
use crate::rules::draw_state::DrawState;
use crate::state::StateField;

/// Which state must be set, for which kind of shader binding, and under which conditions.
#[derive(Clone, Copy)]
pub struct StateRequirement {
    pub field: StateField,
    pub(super) applies_to: AppliesTo,
    /// All of them must hold.
    pub(super) conditions: &'static [Condition],
}

#[derive(Clone, Copy)]
pub(super) enum AppliesTo {
    /// A pipeline that lists the state as dynamic.
    Pipeline,
    /// Shader objects, for which all state is dynamic.
    ShaderObjects,
    /// Either of them. The conditions apply to shader objects only.
    Both,
    /// As `Both`, but any earlier call satisfies the rule, even if a pipeline has since invalidated the state.
    BothIfNeverSet,
}

impl StateRequirement {
    /// Whether `draw` needs the state.
    pub(in crate::rules) fn applies_to(&self, draw: &DrawState) -> bool {
        use AppliesTo::{Both, BothIfNeverSet, Pipeline, ShaderObjects};
        let conditions_hold = || self.conditions.iter().all(|condition| (condition.holds)(draw));
        match (self.applies_to, draw.pipeline) {
            (BothIfNeverSet, _) if draw.bound.ever_set.contains(self.field) => false,
            (Pipeline, Some(pipeline)) => pipeline.dynamic.contains(self.field) && conditions_hold(),
            (Both | BothIfNeverSet, Some(pipeline)) => pipeline.dynamic.contains(self.field),
            (ShaderObjects | Both | BothIfNeverSet, None) => conditions_hold(),
            (Pipeline, None) | (ShaderObjects, Some(_)) => false,
        }
    }
}

impl fmt::Display for StateRequirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let command = self.field.command();
        let state = self.field.dynamic_state();
        match self.applies_to {
            AppliesTo::Pipeline => write!(f, "A pipeline with dynamic {state:?} needs {command}"),
            AppliesTo::ShaderObjects => write!(f, "Shader objects need {command}"),
            AppliesTo::Both | AppliesTo::BothIfNeverSet => {
                write!(f, "A pipeline with dynamic {state:?} needs {command}, and so do shader objects")
            }
        }?;
        for (index, condition) in self.conditions.iter().enumerate() {
            write!(f, " {} {}", if index == 0 { "if" } else { "and" }, condition.description)?;
        }
        f.write_str(".")
    }
}
