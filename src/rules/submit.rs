//! Validates what is known only at queue submission: image layouts, update-after-bind descriptors, and whether the
//! objects that were recorded still exist.
//!
//! A subject is the command or structure that a VUID names. A phase is when a check runs: at recording, submission or
//! execution.
//!
//! A `CommandList` is one recording of a command buffer.

use std::sync::Arc;

use super::call::{CallContext, handle_of};
use super::catalog::*;
use super::resources::{SetPhase, SetUse};
use super::subject::VuidSubject;
use super::suspension;
use crate::report::{DebugLabel, ObjectHandle, Verdict};
use crate::state::{
    BufferRange, Command, CommandList, DescriptorUse, Device, Dispatch, Draw, ObjectHeader, SemaphoreValue, Submission,
    SubmitCheck,
};

/// Validates one submission, and applies its layout transitions to the tracked image layouts. `command` is
/// [`VuidSubject::QueueSubmit`] or [`VuidSubject::QueueSubmit2`].
pub fn validate_submit(
    device: &Device,
    command: VuidSubject,
    queue_labels: &[DebugLabel],
    submission: &Submission,
) -> Verdict {
    let waits = device.unmatched_waits();
    let total_before = waits.total();
    waits.add(&submission.waits);
    let validator = SubmitValidator { device, command, queue_labels, knows_layouts: waits.is_empty() };
    let mut is_suspended = false;
    let validate = |list: &Arc<CommandList>| {
        suspension::validate_list(device, list, &mut is_suspended).max(validator.validate_list(list))
    };
    let verdict = submission.command_lists.iter().map(validate).max().unwrap_or_default();

    // Another thread may meanwhile have submitted a wait for this submission.
    let is_in_order = validator.knows_layouts && waits.total() == total_before;
    submission.command_lists.iter().for_each(|list| invalidate_uncertain_layouts(list, is_in_order));
    submission.signals.iter().for_each(SemaphoreValue::record_pending_signal);
    verdict
}

/// Invalidates the layouts that `list` sets but that the next submission may not find: those of external images and,
/// unless submissions run in order, all others.
fn invalidate_uncertain_layouts(list: &CommandList, is_in_order: bool) {
    for step in &list.submit_checks.steps {
        match step {
            SubmitCheck::Layout(change) if !is_in_order || change.image.layouts.is_external() => change.invalidate(),
            SubmitCheck::Secondary(secondary) => invalidate_uncertain_layouts(secondary, is_in_order),
            _ => {}
        }
    }
}

struct SubmitValidator<'a> {
    device: &'a Device,
    command: VuidSubject,
    queue_labels: &'a [DebugLabel],
    /// False while any submission, such as this one, waits for a signal that has not been submitted yet. The order of
    /// execution is then unknown.
    knows_layouts: bool,
}

impl SubmitValidator<'_> {
    fn validate_list(&self, list: &CommandList) -> Verdict {
        let any_destroyed = self.device.objects.destructions() != list.submit_checks.destructions;
        let mut verdict = if any_destroyed { self.validate_alive(list) } else { Verdict::Proceed };
        // `invalidations` counts the updates of a set that invalidate the command buffers which use it.
        let updated = list.submit_checks.steps.iter().find_map(|step| match step {
            SubmitCheck::Descriptors(used) if used.invalidations != used.set.invalidations() => {
                Some(handle_of(&used.set))
            }
            _ => None,
        });
        verdict = verdict.max(updated.map(|set| self.report_invalidated(list, set, "updated")).unwrap_or_default());
        for step in &list.submit_checks.steps {
            match step {
                SubmitCheck::Layout(change) => change.apply(),
                SubmitCheck::Secondary(secondary) => verdict = verdict.max(self.validate_list(secondary)),
                SubmitCheck::Descriptors(used) => {
                    verdict = verdict.max(self.validate_descriptors(list, used, any_destroyed))
                }
            }
        }
        verdict
    }

    fn call<'a>(&'a self, subject: VuidSubject, list: &CommandList, labels: &'a [Arc<DebugLabel>]) -> CallContext<'a> {
        let mut call = CallContext::new(self.device, subject).within([Some(handle_of(&list.buffer)), None], labels);
        call.queue_labels = self.queue_labels;
        call
    }

    fn validate_descriptors(&self, list: &CommandList, used: &DescriptorUse, any_destroyed: bool) -> Verdict {
        let Some(command) = VuidSubject::from_name(used.command) else { return Verdict::Proceed };
        let call = self.call(command, list, &used.labels);
        let phase = SetPhase::Submit { any_destroyed, knows_layouts: self.knows_layouts };
        SetUse::new(&call, &list.buffer, used.index, &used.set, phase).validate(&used.shaders);
        call.verdict()
    }

    fn validate_alive(&self, list: &CommandList) -> Verdict {
        let destroyed = list.commands.iter().find_map(destroyed_object).map(ObjectHandle::from);
        destroyed.map(|object| self.report_invalidated(list, object, "destroyed")).unwrap_or_default()
    }

    /// Reports that the command buffer is in the invalid state, because `object` was "updated" or "destroyed".
    fn report_invalidated(&self, list: &CommandList, object: ObjectHandle, event: &str) -> Verdict {
        let rule = if self.command == VuidSubject::QueueSubmit { &SUBMITTED_INVALID } else { &SUBMITTED_INVALID_2 };
        let mut call = self.call(self.command, list, &[]);
        // The report lists the command buffer, then this object.
        call.objects[1] = Some(object);
        call.violation(rule)
            .report(format_args!("{} was {event} after a command that uses it was recorded", call.named(object)));
        call.verdict()
    }
}

/// An object that `command` uses and that was destroyed. Covers only the objects of draws and dispatches.
fn destroyed_object(command: &Command) -> Option<&ObjectHeader> {
    let is_destroyed = |header: &&ObjectHeader| header.is_destroyed();
    match command {
        Command::BindPipeline(pipeline) => Some(pipeline.header()).filter(is_destroyed),
        Command::BindShader { shader, .. } => Some(shader.as_ref()?.header()).filter(is_destroyed),
        Command::BindSet { set, .. } => Some(set.set.header()).filter(is_destroyed),
        Command::BindVertexBuffer { range, .. } => range.as_ref()?.headers().find(is_destroyed),
        Command::BindIndexBuffer(indices) => indices.range.as_ref()?.headers().find(is_destroyed),
        Command::Draw(Draw::Indirect(draw)) => {
            draw.count.iter().chain([&draw.commands]).flat_map(BufferRange::headers).find(is_destroyed)
        }
        Command::Draw(Draw::ByteCount(draw)) => draw.counter.headers().find(is_destroyed),
        Command::Dispatch(Dispatch::Indirect(range)) => range.headers().find(is_destroyed),
        Command::AccelerationStructure(command) => {
            command.structures().into_iter().map(|structure| structure.header()).find(is_destroyed)
        }
        Command::BeginRendering(rendering) => rendering.headers().find(is_destroyed),
        _ => None,
    }
}
