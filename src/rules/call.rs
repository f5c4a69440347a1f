//! The context of the call that is being validated. It turns each violation into a report that says what was found,
//! what was expected and how to fix it, and accumulates the verdict on the call.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. The verdict
//! says whether the call executes or is skipped.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;

use super::catalog::{Circumstance, Consequence, Rule};
use super::ids::ViolationIds;
use super::invalidation::{StateInvalidation, is_about_missing_state};
use super::report_policy::ReportPolicy;
use super::subject::VuidSubject;
use crate::report::{DebugLabel, Message, ObjectHandle, Verdict};
use crate::state::{Device, Object, ObjectHeader};

/// One Vulkan call under validation.
pub struct CallContext<'a> {
    pub device: &'a Device,
    /// The command or structure whose name goes into the VUIDs.
    pub subject: VuidSubject,
    /// Listed in every report: usually the command buffer and the pipeline.
    pub objects: [Option<ObjectHandle>; 2],
    /// The command buffer's open debug labels.
    pub labels: &'a [Arc<DebugLabel>],
    pub queue_labels: &'a [DebugLabel],
    /// What last made bound state undefined in this command buffer, such as `vkCmdExecuteCommands`.
    pub invalidation: Option<StateInvalidation>,
    /// Which violations are reported and which are suppressed.
    pub policy: ReportPolicy,
    /// Includes the violations that the policy suppressed.
    violation_count: Cell<u32>,
    verdict: Cell<Verdict>,
}

/// A violation of a rule, to be completed and sent by [`Violation::report`].
#[must_use]
pub struct Violation<'a> {
    call: &'a CallContext<'a>,
    rule: &'static Rule,
    objects: SmallVec<[ObjectHandle; 2]>,
    /// Whether the call may still execute.
    proceeds: bool,
    circumstance: Circumstance,
}

impl<'a> CallContext<'a> {
    pub fn new(device: &'a Device, subject: VuidSubject) -> Self {
        Self {
            device,
            subject,
            objects: [None; 2],
            labels: &[],
            queue_labels: &[],
            invalidation: None,
            policy: ReportPolicy::All,
            violation_count: Cell::new(0),
            verdict: Cell::default(),
        }
    }

    /// Sets the objects and debug labels that every report lists.
    pub fn within(self, objects: [Option<ObjectHandle>; 2], labels: &'a [Arc<DebugLabel>]) -> Self {
        Self { objects, labels, ..self }
    }

    pub fn violation(&self, rule: &'static Rule) -> Violation<'_> {
        let proceeds_on_cpu = rule.consequence == Consequence::ProceedOnCpu
            || self.invalidation_explaining(rule).is_some_and(StateInvalidation::cpu_keeps_state);
        let proceeds = rule.consequence == Consequence::Proceed || (proceeds_on_cpu && self.is_on_cpu());
        Violation { call: self, rule, objects: SmallVec::new(), proceeds, circumstance: Circumstance::Any }
    }

    pub fn is_on_cpu(&self) -> bool {
        self.device.settings().passthrough.is_none()
    }

    /// Whether the command runs a pipeline, as opposed to shader objects.
    fn has_pipeline(&self) -> bool {
        self.objects.iter().flatten().any(|object| object.kind == vk::ObjectType::PIPELINE)
    }

    /// The invalidation that may have caused a violation of `rule`.
    fn invalidation_explaining(&self, rule: &Rule) -> Option<StateInvalidation> {
        self.invalidation.filter(|invalidation| invalidation.explains(rule))
    }

    /// Runs `validate`, and returns whether it found no violation. Callers use this to avoid cascading errors.
    pub fn passes(&self, validate: impl FnOnce()) -> bool {
        let before = self.violation_count.get();
        validate();
        self.violation_count.get() == before
    }

    /// Whether the call may execute, given the violations so far.
    pub fn verdict(&self) -> Verdict {
        self.verdict.get()
    }

    /// Displays `object` with its debug name, if it has one: `VkImageView 0x2a "albedo"`.
    pub fn named<O: Into<ObjectHandle>>(&self, object: O) -> impl Display + use<'a, O> {
        WithDebugName { device: self.device, object: object.into() }
    }
}

impl Violation<'_> {
    /// Adds `object` to those that the report lists.
    pub fn with_object<T>(mut self, object: &Object<T>) -> Self {
        self.objects.push(handle_of(object));
        self
    }

    /// Lets the call execute although the rule would skip it, for a case that is known to be harmless.
    pub fn proceed_if(mut self, is_harmless: bool) -> Self {
        self.proceeds |= is_harmless;
        self
    }

    /// Says which of the rule's released ids the violation has, if that depends on more than the kind of shaders.
    pub fn in_circumstance(self, circumstance: Circumstance) -> Self {
        Self { circumstance, ..self }
    }

    /// Sends the report. `found` describes the actual values; the catalog supplies the requirement and the fix.
    #[cold]
    pub fn report(self, found: impl Display) {
        self.send(&found);
    }

    fn send(self, found: &dyn Display) {
        let Self { call, rule, objects, proceeds, circumstance } = self;
        call.violation_count.set(call.violation_count.get().wrapping_add(1));
        // With this feature, the state may come from the command buffer before this one.
        let may_be_inherited = call.device.features.command_buffer_inheritance && is_about_missing_state(rule);
        if !call.policy.reports(rule) || may_be_inherited {
            return;
        }
        let cause =
            call.invalidation_explaining(rule).map(|cause| format!(" {}.", cause.description())).unwrap_or_default();
        let subject = call.subject;
        let Rule { requirement, fix, .. } = rule;
        let link = rule.link(rule.subject_for(subject));
        let shaders = if call.has_pipeline() { Circumstance::Pipeline } else { Circumstance::ShaderObjects };
        let circumstances = [circumstance, shaders, Circumstance::Any];
        let ViolationIds { reported, note } =
            ViolationIds::new(rule, subject, &circumstances, call.device.instance.rule_ids);
        let text = format!(
            "{subject}: {found}.{cause}\n  Expected: {requirement}\n  Fix:      {fix}\n  Rule:     {link}{note}"
        );
        let mut message = Message::validation(reported, text);
        message.objects =
            call.objects.into_iter().flatten().chain(objects).filter(|object| object.handle != 0).collect();
        message.labels = call.labels.iter().map(|label| DebugLabel::clone(label)).collect();
        message.queue_labels = call.queue_labels.to_vec();

        let callback_verdict = call.device.reporter().send(&message);
        call.verdict.set(call.verdict.get().max(if proceeds { callback_verdict } else { Verdict::Skip }));
    }
}

struct WithDebugName<'a> {
    device: &'a Device,
    object: ObjectHandle,
}

impl Display for WithDebugName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.device.reporter().object_name(self.object) {
            Some(name) => write!(f, "{} {name:?}", self.object),
            None => write!(f, "{}", self.object),
        }
    }
}

impl From<&ObjectHeader> for ObjectHandle {
    fn from(header: &ObjectHeader) -> Self {
        Self { kind: header.kind, handle: header.handle }
    }
}

pub fn handle_of<T>(object: &Object<T>) -> ObjectHandle {
    object.header().into()
}
