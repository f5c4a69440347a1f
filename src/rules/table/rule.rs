//! What a row of the rule table says.

use std::fmt;

use super::state::StateNeed;

pub(super) const DIRECT_DRAWS: &[&str] = ACTIONS.split_at(4).0;
pub(super) const DIRECT_ACTIONS: &[&str] = &[
    "vkCmdDraw",
    "vkCmdDrawIndexed",
    "vkCmdDrawMultiEXT",
    "vkCmdDrawMultiIndexedEXT",
    "vkCmdDrawMeshTasksEXT",
    "vkCmdDispatch",
    "vkCmdDispatchBase",
];
pub(super) const VERTEX_DRAWS: &[&str] = DRAWS.split_at(9).0;
pub(super) const MESH_DRAWS: &[&str] = DRAWS.split_at(9).1;
pub(super) const DRAWS: &[&str] = ACTIONS.split_at(12).0;
pub(super) const ACTIONS: &[&str] = &[
    "vkCmdDraw",
    "vkCmdDrawIndexed",
    "vkCmdDrawMultiEXT",
    "vkCmdDrawMultiIndexedEXT",
    "vkCmdDrawIndirect",
    "vkCmdDrawIndexedIndirect",
    "vkCmdDrawIndirectCount",
    "vkCmdDrawIndexedIndirectCount",
    "vkCmdDrawIndirectByteCountEXT",
    "vkCmdDrawMeshTasksEXT",
    "vkCmdDrawMeshTasksIndirectEXT",
    "vkCmdDrawMeshTasksIndirectCountEXT",
    "vkCmdDispatch",
    "vkCmdDispatchBase",
    "vkCmdDispatchIndirect",
];

/// One valid-usage rule of Vulkan 1.3.285.
#[derive(Clone, Copy)]
pub struct Rule {
    /// The commands or structures that have the rule. Each puts its own name in the id.
    pub owners: &'static [&'static str],
    /// The id after `VUID-` and the owner's name.
    pub suffix: &'static str,
    pub needs: Needs,
    pub mend: &'static str,
    pub when: When,
    pub reach: Reach,
    pub then: Then,
}

/// What a rule asks for.
#[derive(Clone, Copy)]
pub enum Needs {
    Words(&'static str),
    /// A piece of dynamic state must be set. The row is all that the check needs.
    State(StateNeed),
}

/// The earliest point at which a breach is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    Creation,
    Recording,
    /// While recording, unless the descriptor can still change.
    DescriptorsKnown,
    /// While recording, unless the range is in a buffer.
    RangeKnown,
    Submit,
    Execution,
}

/// What becomes of a call that breaks a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Then {
    Runs,
    /// It merely draws something wrong on the CPU, but could bring hardware down.
    RunsOnCpu,
    Stops,
}

/// Where a rule is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The CPU back end offers what it takes to break it.
    Cpu,
    /// Only another driver offers that.
    Hardware,
    /// It cannot be broken without the rule of this suffix, which is reported in its place.
    ToldAs(&'static str),
    /// For this reason.
    Unchecked(&'static str),
}

impl Rule {
    /// The whole VUID, as `owner` has it.
    pub fn id(&self, owner: &str) -> String {
        format!("VUID-{owner}-{}", self.suffix)
    }

    pub(in crate::rules) fn is_among(&self, rules: &[&Rule]) -> bool {
        rules.iter().any(|other| other.suffix == self.suffix)
    }

    pub fn link(&self, owner: &str) -> String {
        format!("https://registry.khronos.org/vulkan/specs/latest/man/html/{owner}.html#{}", self.id(owner))
    }

    /// Where the rule can be broken and is checked, in words.
    pub fn back_ends(&self) -> &'static str {
        match (self.reach, self.when) {
            (Reach::Hardware, _) => "in pass-through",
            (_, When::Execution) => "on the CPU",
            _ => "on both back ends",
        }
    }

    /// What becomes of a command that breaks the rule, in words.
    pub fn consequence(&self) -> &'static str {
        match self.then {
            Then::Stops if self.when == When::Execution => "the device is lost",
            Then::Stops => "the call is dropped",
            Then::RunsOnCpu => "the call runs on the CPU, and is dropped in pass-through",
            Then::Runs => "the call runs",
        }
    }

    pub(super) const fn of(owners: &'static [&'static str]) -> Self {
        Self {
            owners,
            suffix: "",
            needs: Needs::Words(""),
            mend: "",
            when: When::Recording,
            reach: Reach::Cpu,
            then: Then::Runs,
        }
    }

    pub(super) const fn only_for(self, owners: &'static [&'static str]) -> Self {
        Self { owners, ..self }
    }

    pub(super) const fn not_for_meshes(self) -> Self {
        self.only_for(VERTEX_DRAWS)
    }

    pub(super) const fn at(self, when: When) -> Self {
        Self { when, ..self }
    }

    pub(super) const fn skips(self) -> Self {
        Self { then: Then::Stops, ..self }
    }

    pub(super) const fn skips_on_hardware(self) -> Self {
        Self { then: Then::RunsOnCpu, ..self }
    }

    pub(super) const fn goes_on(self) -> Self {
        Self { then: Then::Runs, ..self }
    }

    pub(super) const fn on_hardware(self) -> Self {
        Self { reach: Reach::Hardware, ..self }
    }

    pub(super) const fn told_as(self, suffix: &'static str) -> Self {
        Self { reach: Reach::ToldAs(suffix), ..self }
    }

    pub(super) const fn unchecked(self, reason: &'static str) -> Self {
        Self { reach: Reach::Unchecked(reason), ..self }
    }
}

impl fmt::Display for Needs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Words(words) => f.write_str(words),
            Self::State(need) => need.fmt(f),
        }
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Creation => "at creation",
            Self::Recording => "while recording",
            Self::DescriptorsKnown => "while recording, or at submit for update-after-bind descriptors",
            Self::RangeKnown => "while recording, or while executing if the range is in a buffer",
            Self::Submit => "at submit",
            Self::Execution => "while executing",
        })
    }
}
