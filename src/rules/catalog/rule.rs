//! One row of the catalog, and the lists of commands that rows share.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. A subject
//! is the command or structure that a VUID names.

use std::fmt;

use super::state_requirement::StateRequirement;
use crate::rules::subject::VuidSubject;

/// The draws, and the structures of indirect draws, that have a `firstInstance`.
pub(super) const INSTANCED_DRAWS: &[VuidSubject] = &[
    VuidSubject::Draw,
    VuidSubject::DrawIndexed,
    VuidSubject::DrawMulti,
    VuidSubject::DrawMultiIndexed,
    VuidSubject::DrawIndirectByteCount,
    VuidSubject::DrawIndirectCommand,
    VuidSubject::DrawIndexedIndirectCommand,
];
/// The vertex draws and the dispatches that read no parameters from a buffer.
pub(super) const DIRECT_ACTIONS: &[VuidSubject] = &[
    VuidSubject::Draw,
    VuidSubject::DrawIndexed,
    VuidSubject::DrawMulti,
    VuidSubject::DrawMultiIndexed,
    VuidSubject::Dispatch,
    VuidSubject::DispatchBase,
];
// `ACTIONS` holds 9 vertex draws, then 3 mesh draws, then 3 commands that trace rays, then the dispatches.
pub(super) const VERTEX_DRAWS: &[VuidSubject] = DRAWS.split_at(9).0;
pub(super) const MESH_DRAWS: &[VuidSubject] = DRAWS.split_at(9).1;
pub(super) const DRAWS: &[VuidSubject] = ACTIONS.split_at(12).0;
pub(super) const DRAWS_AND_TRACES: &[VuidSubject] = ACTIONS.split_at(15).0;
pub(super) const TRACES: &[VuidSubject] = DRAWS_AND_TRACES.split_at(12).1;
pub(super) const DISPATCH_COMMANDS: &[VuidSubject] = ACTIONS.split_at(15).1;
/// All draws and dispatches. The lists above are slices of this one, so its order matters.
pub(super) const ACTIONS: &[VuidSubject] = &[
    VuidSubject::Draw,
    VuidSubject::DrawIndexed,
    VuidSubject::DrawMulti,
    VuidSubject::DrawMultiIndexed,
    VuidSubject::DrawIndirect,
    VuidSubject::DrawIndexedIndirect,
    VuidSubject::DrawIndirectCount,
    VuidSubject::DrawIndexedIndirectCount,
    VuidSubject::DrawIndirectByteCount,
    VuidSubject::DrawMeshTasks,
    VuidSubject::DrawMeshTasksIndirect,
    VuidSubject::DrawMeshTasksIndirectCount,
    VuidSubject::TraceRays,
    VuidSubject::TraceRaysIndirect,
    VuidSubject::TraceRaysIndirect2,
    VuidSubject::Dispatch,
    VuidSubject::DispatchBase,
    VuidSubject::DispatchIndirect,
];

/// One valid-usage rule of Vulkan 1.4.341. Each exists once, in a static, and rules compare by address.
pub struct Rule {
    /// The commands or structures that have the rule. Each has its own VUID for it.
    pub subjects: &'static [VuidSubject],
    /// The VUID after `VUID-` and the subject's name, such as `None-08606`.
    pub suffix: &'static str,
    pub requirement: Requirement,
    /// What the application should change.
    pub fix: &'static str,
    pub phase: ValidationPhase,
    pub coverage: RuleCoverage,
    /// The clauses that are not validated, and why. `None` claims that the rule is validated whole.
    pub omission: Option<&'static str>,
    pub consequence: Consequence,
}

/// What a rule requires. It displays as a sentence.
#[derive(Clone, Copy)]
pub enum Requirement {
    /// The wording of a rule that a hand-written check validates.
    Text(&'static str),
    /// Dynamic state must be set. One generic check validates all such rules.
    DynamicState(StateRequirement),
}

/// The earliest point at which a violation is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValidationPhase {
    Creation,
    /// In a call that neither creates an object nor records a command, such as `vkMapMemory`.
    Call,
    Recording,
    /// At recording, or at submission for an update-after-bind descriptor.
    RecordingOrSubmit,
    /// At recording, or at execution if the range comes from an index or indirect buffer.
    RecordingOrExecution,
    Submit,
    Execution,
}

/// What happens to a call after its violation has been reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consequence {
    /// It executes.
    Proceed,
    /// It executes on the CPU, where at worst it draws wrongly. Pass-through skips it, as it could hang a GPU.
    ProceedOnCpu,
    /// It is skipped. If it is already executing, the device is lost.
    Skip,
}

/// Whether a rule is validated, and on which back end it can be violated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleCoverage {
    /// It can be violated with the features of the CPU back end.
    Cpu,
    /// Violating it takes a feature that only the underlying driver has.
    PassthroughOnly,
    /// Every violation also violates this other rule, which is reported instead.
    ReportedAs(&'static Rule),
    /// It is not validated, for this reason.
    Unchecked(&'static str),
}

impl Rule {
    pub fn applies_to(&self, subject: VuidSubject) -> bool {
        self.subjects.contains(&subject)
    }

    /// The subject that the VUID names when `called` violates the rule: that command if it has the rule, or else the
    /// last subject, such as the structure in its indirect buffer.
    pub fn subject_for(&self, called: VuidSubject) -> VuidSubject {
        self.subjects.last().copied().filter(|_| !self.applies_to(called)).unwrap_or(called)
    }

    /// The whole VUID of the rule for `subject`.
    pub fn vuid(&self, subject: VuidSubject) -> String {
        format!("VUID-{subject}-{}", self.suffix)
    }

    /// The rule's URL in the Vulkan reference pages.
    pub fn link(&self, subject: VuidSubject) -> String {
        format!("https://registry.khronos.org/vulkan/specs/latest/man/html/{subject}.html#{}", self.vuid(subject))
    }

    /// The back ends on which the rule is validated, as a phrase.
    pub fn describe_back_ends(&self) -> &'static str {
        match (self.coverage, self.phase) {
            (RuleCoverage::PassthroughOnly, _) => "in pass-through",
            (_, ValidationPhase::Execution) => "on the CPU",
            _ => "on both back ends",
        }
    }

    /// The consequence of a violation, as a clause.
    pub fn describe_consequence(&self) -> &'static str {
        match self.consequence {
            Consequence::Skip if self.phase == ValidationPhase::Execution => "the device is lost",
            Consequence::Skip => "the call is skipped",
            Consequence::ProceedOnCpu => "the call runs on the CPU, and is skipped in pass-through",
            Consequence::Proceed => "the call runs",
        }
    }

    /// The defaults of a row. The methods below are the rows' modifiers.
    pub(super) const fn new(subjects: &'static [VuidSubject]) -> Self {
        Self {
            subjects,
            suffix: "",
            requirement: Requirement::Text(""),
            fix: "",
            phase: ValidationPhase::Recording,
            coverage: RuleCoverage::Cpu,
            omission: None,
            consequence: Consequence::Proceed,
        }
    }

    pub(super) const fn only_for(self, subjects: &'static [VuidSubject]) -> Self {
        Self { subjects, ..self }
    }

    pub(super) const fn except_mesh_draws(self) -> Self {
        self.only_for(VERTEX_DRAWS)
    }

    pub(super) const fn at(self, phase: ValidationPhase) -> Self {
        Self { phase, ..self }
    }

    pub(super) const fn skips_the_call(self) -> Self {
        Self { consequence: Consequence::Skip, ..self }
    }

    pub(super) const fn skips_the_call_in_passthrough(self) -> Self {
        Self { consequence: Consequence::ProceedOnCpu, ..self }
    }

    pub(super) const fn still_runs_the_call(self) -> Self {
        Self { consequence: Consequence::Proceed, ..self }
    }

    pub(super) const fn fires_only_in_passthrough(self) -> Self {
        Self { coverage: RuleCoverage::PassthroughOnly, ..self }
    }

    pub(super) const fn reported_as(self, other: &'static Rule) -> Self {
        Self { coverage: RuleCoverage::ReportedAs(other), ..self }
    }

    /// Marks a rule that is validated in part. `omission` says in whole sentences what is left out, and why.
    pub(super) const fn omits(self, omission: &'static str) -> Self {
        Self { omission: Some(omission), ..self }
    }

    pub(super) const fn unchecked(self, reason: &'static str) -> Self {
        Self { coverage: RuleCoverage::Unchecked(reason), ..self }
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Rule {}

impl fmt::Debug for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.suffix)
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::DynamicState(requirement) => requirement.fmt(f),
        }
    }
}

impl fmt::Display for ValidationPhase {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Creation => "at creation",
            Self::Call => "in the call",
            Self::Recording => "while recording",
            Self::RecordingOrSubmit => "while recording, or at submit for update-after-bind descriptors",
            Self::RecordingOrExecution => "while recording, or while executing if the range is in a buffer",
            Self::Submit => "at submit",
            Self::Execution => "while executing",
        })
    }
}
