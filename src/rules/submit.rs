//! What is only certain at submit: the layouts of images, update-after-bind descriptors, and what still exists.

use std::sync::Arc;

use super::resources::{Moment, SetUse};
use super::site::{Site, object_of};
use super::table::*;
use crate::report::{Label, Object, Verdict};
use crate::state::{
    BufferRange, Command, CommandList, DescriptorUse, Device, Dispatch, Draw, Header, SemaphoreValue, Submission,
    SubmitCheck,
};

/// `command` is `vkQueueSubmit` or `vkQueueSubmit2`.
pub fn check_submit(
    device: &Device,
    command: &'static str,
    queue_labels: &[Label],
    submission: &Submission,
) -> Verdict {
    let knows_layouts = submission.waits.iter().all(SemaphoreValue::is_promised);
    submission.signals.iter().filter(|_| knows_layouts).for_each(SemaphoreValue::promise);
    let check = SubmitChecker { device, command, queue_labels, knows_layouts };
    submission.command_lists.iter().map(|list| check.check_list(list)).max().unwrap_or_default()
}

struct SubmitChecker<'a> {
    device: &'a Device,
    command: &'static str,
    queue_labels: &'a [Label],
    /// Work that waits for a signal that is yet to be submitted may run after work that changes layouts.
    knows_layouts: bool,
}

impl SubmitChecker<'_> {
    fn check_list(&self, list: &CommandList) -> Verdict {
        let any_destroyed = self.device.objects.destructions() != list.submit_checks.destructions;
        let mut verdict = if any_destroyed { self.check_alive(list) } else { Verdict::Proceed };
        let updated = list.submit_checks.steps.iter().find_map(|step| match step {
            SubmitCheck::Descriptors(used) if used.invalidations != used.set.invalidations() => {
                Some(object_of(&used.set))
            }
            _ => None,
        });
        verdict = verdict.max(updated.map(|set| self.invalid(list, set, "updated")).unwrap_or_default());
        for step in &list.submit_checks.steps {
            match step {
                SubmitCheck::Layout(change) => change.apply(),
                SubmitCheck::Secondary(secondary) => verdict = verdict.max(self.check_list(secondary)),
                SubmitCheck::Descriptors(used) => {
                    verdict = verdict.max(self.check_descriptors(list, used, any_destroyed))
                }
            }
        }
        verdict
    }

    fn site<'a>(&'a self, owner: &'static str, list: &CommandList, labels: &'a [Arc<Label>]) -> Site<'a> {
        let mut site = Site::new(self.device, owner).within([Some(object_of(&list.buffer)), None], labels);
        site.queue_labels = self.queue_labels;
        site
    }

    fn check_descriptors(&self, list: &CommandList, used: &DescriptorUse, any_destroyed: bool) -> Verdict {
        let site = self.site(used.command, list, &used.labels);
        let moment = Moment::Submit { any_destroyed, knows_layouts: self.knows_layouts };
        SetUse::new(&site, &list.buffer, used.index, &used.set, moment).check(&used.shaders);
        site.verdict()
    }

    fn check_alive(&self, list: &CommandList) -> Verdict {
        let destroyed = list.commands.iter().find_map(destroyed_object).map(Object::from);
        destroyed.map(|object| self.invalid(list, object, "destroyed")).unwrap_or_default()
    }

    /// Reports that what has `happened` to `object` has left the recording invalid.
    fn invalid(&self, list: &CommandList, object: Object, happened: &str) -> Verdict {
        let rule = if self.command == "vkQueueSubmit" { &SUBMITTED_INVALID } else { &SUBMITTED_INVALID_2 };
        let mut site = self.site(self.command, list, &[]);
        site.objects[1] = Some(object);
        site.broke(rule).because(format_args!("{object} was {happened} after it was recorded"));
        site.verdict()
    }
}

/// Looks only at what draws and dispatches use.
fn destroyed_object(command: &Command) -> Option<&Header> {
    let gone = |header: &&Header| header.is_destroyed();
    match command {
        Command::BindPipeline(pipeline) => Some(pipeline.header()).filter(gone),
        Command::BindShader { shader, .. } => Some(shader.as_ref()?.header()).filter(gone),
        Command::BindSet { set, .. } => Some(set.set.header()).filter(gone),
        Command::BindVertexBuffer { range, .. } => range.as_ref()?.headers().find(gone),
        Command::BindIndexBuffer(indices) => indices.range.as_ref()?.headers().find(gone),
        Command::Draw(Draw::Indirect(draw)) => {
            draw.count.iter().chain([&draw.commands]).flat_map(BufferRange::headers).find(gone)
        }
        Command::Dispatch(Dispatch::Indirect(range)) => range.headers().find(gone),
        Command::BeginRendering(rendering) => rendering.headers().find(gone),
        _ => None,
    }
}
