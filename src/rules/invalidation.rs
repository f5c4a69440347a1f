//! The events that invalidate all bindings and dynamic state in a command buffer. A report mentions the last one, as it
//! explains why state that the application did set is missing.

use super::catalog::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StateInvalidation {
    /// The start of a subpass with a nonzero view mask.
    MultiviewSubpass,
    /// `vkCmdExecuteCommands`.
    SecondaryBuffer,
}

impl StateInvalidation {
    /// Whether this invalidation could be the cause of a violation of `rule`.
    pub fn explains(self, rule: &Rule) -> bool {
        is_about_missing_state(rule)
    }

    /// Whether the CPU back end keeps the state despite this invalidation, as most GPUs do.
    pub fn cpu_keeps_state(self) -> bool {
        self == Self::MultiviewSubpass
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::MultiviewSubpass => "Bindings and dynamic state from before a multiview subpass are invalidated",
            Self::SecondaryBuffer => "Bindings and dynamic state from before vkCmdExecuteCommands are invalidated",
        }
    }
}

/// Whether `rule` requires that something was bound or set.
pub fn is_about_missing_state(rule: &Rule) -> bool {
    let missing_state_rules = [
        &NO_PIPELINE,
        &NO_COMPUTE_SHADER,
        &VERTEX_STAGE,
        &TESS_CONTROL_STAGE,
        &TESS_EVALUATION_STAGE,
        &GEOMETRY_STAGE,
        &FRAGMENT_STAGE,
        &TASK_STAGE,
        &MESH_STAGE,
        &SET_MISSING,
        &PUSH_CONSTANTS_MISSING,
        &VERTEX_BUFFER_MISSING,
        &INDEX_BUFFER_MISSING,
        &STRIDES_UNSET,
        &VIEWPORTS_UNSET,
        &SCISSORS_UNSET,
        &VIEWPORT_COUNT,
        &SCISSOR_COUNT,
        &BLEND_EQUATION_UNSET,
        &ADVANCED_BLEND_UNSET,
        &EITHER_BLEND_UNSET,
    ];
    matches!(rule.requirement, Requirement::DynamicState(_)) || missing_state_rules.contains(&rule)
}
