//! What is only certain at submit: the layouts of images, update-after-bind descriptors, and what still exists.

use std::sync::Arc;

use ash::vk;

use super::resources::{Moment, SetUse};
use super::site::{Site, object_of};
use super::table::*;
use crate::report::{Label, Object, Verdict};
use crate::state::{
    Command, CommandList, DescriptorUse, Device, Dispatch, Draw, Header, SemaphoreValue, Submission, SubmitCheck,
};

/// `command` is `vkQueueSubmit` or `vkQueueSubmit2`.
pub fn check_submit(
    device: &Device,
    command: &'static str,
    queue_labels: &[Label],
    submission: &Submission,
) -> Verdict {
    let is_timeline = |wait: &SemaphoreValue| wait.semaphore.semaphore_type == vk::SemaphoreType::TIMELINE;
    let check =
        SubmitChecker { device, command, queue_labels, knows_layouts: !submission.waits.iter().any(is_timeline) };
    submission.command_lists.iter().map(|list| check.check_list(list)).max().unwrap_or_default()
}

struct SubmitChecker<'a> {
    device: &'a Device,
    command: &'static str,
    queue_labels: &'a [Label],
    /// Work that waits for a timeline may run after work that is submitted later, and that changes layouts.
    knows_layouts: bool,
}

impl SubmitChecker<'_> {
    fn check_list(&self, list: &CommandList) -> Verdict {
        let any_destroyed = self.device.objects.destructions() != list.submit_checks.destructions;
        let mut verdict = if any_destroyed { self.check_alive(list) } else { Verdict::Proceed };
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
        let rule = if self.command == "vkQueueSubmit" { &SUBMITTED_INVALID } else { &SUBMITTED_INVALID_2 };
        let site = self.site(self.command, list, &[]);
        if let Some(destroyed) = list.commands.iter().find_map(destroyed_object) {
            site.broke(rule).because(format_args!("{} was destroyed after it was recorded", Object::from(destroyed)));
        }
        site.verdict()
    }
}

/// Looks only at what draws and dispatches use.
fn destroyed_object(command: &Command) -> Option<&Header> {
    let header = match command {
        Command::BindPipeline(pipeline) => pipeline.header(),
        Command::BindShader { shader, .. } => shader.as_ref()?.header(),
        Command::BindSet { set, .. } => set.set.header(),
        Command::BindVertexBuffer { range, .. } => range.as_ref()?.buffer.header(),
        Command::BindIndexBuffer(indices) => indices.range.as_ref()?.buffer.header(),
        Command::Draw(Draw::Indirect(draw)) => draw.commands.buffer.header(),
        Command::Dispatch(Dispatch::Indirect(range)) => range.buffer.header(),
        Command::BeginRendering(rendering) => {
            let mut headers =
                rendering.attachments().flat_map(|target| [target.view.header(), target.view.image.header()]);
            return headers.find(|header| header.is_destroyed());
        }
        _ => return None,
    };
    header.is_destroyed().then_some(header)
}
