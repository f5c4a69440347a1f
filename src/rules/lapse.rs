//! The events that make all bindings and dynamic state undefined. They explain why something that was set is missing.

use super::table::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lapse {
    MultiviewSubpass,
    SecondaryBuffer,
}

impl Lapse {
    /// Whether the lapse could be why `rule` is broken.
    pub fn explains(self, rule: &Rule) -> bool {
        let on_absence = [
            &NO_PIPELINE,
            &NO_PIPELINE_OR_SHADERS,
            &VERTEX_STAGE,
            &CONTROL_STAGE,
            &EVALUATION_STAGE,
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
            &BOTH_COUNTS,
            &OBJECT_COUNTS,
        ];
        matches!(rule.needs, Needs::State(_)) || rule.is_among(&on_absence)
    }

    /// Whether the CPU back end still has the state, as most GPUs do.
    pub fn leaves_state(self) -> bool {
        self == Self::MultiviewSubpass
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::MultiviewSubpass => "What was bound or set before a multiview subpass began does not count",
            Self::SecondaryBuffer => "What was bound or set before vkCmdExecuteCommands does not count",
        }
    }
}
