//! Words a hazard: both commands, the resource and its range, what is missing, and the dependency that would fix it.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::sync::Arc;

use ash::vk::{AccessFlags2, PipelineStageFlags2 as Stage};
use rustc_hash::FxBuildHasher;

use super::access::{Access, Operation};
use super::clock::Agent;
use super::history::{Hazard, Missing};
use super::resource::Resource;
use super::scopes::Usages;
use crate::sanitizer::findings::{Finding, Findings};
use crate::sanitizer::kind::FindingKind;

pub fn kind(earlier: &Access, later: &Access) -> FindingKind {
    match (earlier.writes(), later.is_exclusive()) {
        (false, _) => FindingKind::WriteAfterRead,
        (true, false) => FindingKind::ReadAfterWrite,
        (true, true) => FindingKind::WriteAfterWrite,
    }
}

/// What makes two hazards one bug, though they occur in different frames or draws.
pub fn identity(earlier: &Access, later: &Access) -> u64 {
    FxBuildHasher.hash_one([earlier, later].map(|access| {
        let source = access.source.as_ref().map(|source| (&source.file, source.line));
        (access.command.name, access.operation, access.usages, access.resource, source)
    }))
}

/// The finding for `hazard`, which `later` meets through `resource`.
pub fn finding(findings: &Findings, identity: u64, hazard: &Hazard, later: &Access, resource: &Resource) -> Finding {
    let earlier = &*hazard.earlier;
    let mut place = resource.describe(&hazard.addresses);
    resource.handle().inspect(|&object| place += &format!(" of {}", findings.named(object)));
    if later.resource.is_none() {
        place += " by device address";
    }
    let route = match earlier.resource {
        None => " by device address".into(),
        Some(object) if earlier.resource != resource.handle() => format!(" through {}", findings.named(object)),
        Some(_) => String::new(),
    };
    let cause = match hazard.missing {
        Missing::ExecutionDependency => "no dependency orders the two",
        Missing::Availability => "that write has not been made available",
        Missing::Visibility => "that write has not been made visible to this stage and access",
    };
    let author = match earlier.operation {
        Operation::Plain | Operation::Atomic | Operation::Attachment => earlier.command.name.to_owned(),
        Operation::Presentation => subject(earlier),
        _ => format!("{} of {}", subject(earlier), earlier.command.name),
    };
    let found = format!(
        "{} {} {place}, which {author} {}{route}, and {cause}.\n  Earlier:  {}{}\n  Later:    {}",
        subject(later),
        if later.writes() { "writes" } else { "reads" },
        if earlier.writes() { "wrote" } else { "read" },
        summary(earlier, later),
        if hazard.is_merged { "; or a later command that does the same" } else { "" },
        summary(later, later),
    );
    let objects = [resource.handle(), earlier.resource, Some(earlier.command.command_buffer), earlier.command.pipeline];
    Finding {
        kind: kind(earlier, later),
        identity: format!("{identity:016x}"),
        command: Arc::clone(&later.command),
        found,
        fix: Some(fix(earlier, later)),
        objects: objects.into_iter().flatten().collect(),
    }
}

/// What makes the access, as a noun phrase.
fn subject(access: &Access) -> String {
    let (stages, types) = access.usages.masks();
    if let Some(stage) = access.shader {
        let line =
            access.source.as_ref().map(|line| format!(" at {}", access.command.shaders.describe_line(stage, line)));
        return format!("the {} shader{}", access.command.shaders.stage_name(stage), line.unwrap_or_default());
    }
    let name = match access.operation {
        Operation::Load => "the load operation",
        Operation::Store => "the store operation",
        Operation::Resolve => "the resolve operation",
        Operation::LayoutTransition => "the layout transition",
        Operation::Presentation => "the presentation engine",
        Operation::Plain | Operation::Atomic | Operation::Attachment => match stages {
            Stage::HOST => "the host",
            _ if types == AccessFlags2::VERTEX_ATTRIBUTE_READ => "vertex input",
            _ => "the command",
        },
    };
    name.to_owned()
}

/// Says where to find the command of `access`, as seen from `later`, and what it did.
fn summary(access: &Access, later: &Access) -> String {
    let command = &access.command;
    let mut text = command.name.to_owned();
    if let Agent::Queue(queue) = access.timestamp.thread.agent
        && command.command_buffer.handle != 0
    {
        _ = write!(text, " #{}", command.ordinal);
        if access.timestamp.thread.agent != later.timestamp.thread.agent {
            _ = write!(text, " on queue {queue}");
        } else if access.submission != later.submission {
            text += " of an earlier submission";
        } else if command.command_buffer != later.command.command_buffer {
            text += " of another command buffer";
        }
    }
    if let Some(index) = access.subpass.and_then(|subpass| subpass.index) {
        _ = write!(text, ", subpass {index}");
    }
    if !command.labels.is_empty() {
        let labels: Vec<_> = command.labels.iter().map(|label| format!("{:?}", label.name)).collect();
        _ = write!(text, ", in {}", labels.join(" > "));
    }
    _ = write!(text, ": {}", subject(access));
    if !access.usages.is_empty() {
        let (stages, types) = access.usages.masks();
        _ = write!(text, ", {types:?} in {stages:?}");
    }
    text
}

/// One side of a barrier: `srcStageMask = COPY, srcAccessMask = TRANSFER_WRITE`.
fn masks(side: &str, usages: Usages, needs_access: bool) -> String {
    let (stages, types) = usages.masks();
    let access = if needs_access { format!(", {side}AccessMask = {types:?}") } else { String::new() };
    format!("{side}StageMask = {stages:?}{access}")
}

fn fix(earlier: &Access, later: &Access) -> String {
    // After a read, an execution dependency is enough.
    let source = match earlier.writes() {
        true => masks("src", earlier.usages & Usages::WRITES, true),
        false => masks("src", earlier.usages, false),
    };
    let destination = masks("dst", later.usages, earlier.writes());
    let (stages, _) = later.usages.masks();
    let is_transition = [earlier, later].map(|access| access.operation == Operation::LayoutTransition);
    let wait = match is_transition[1] {
        true => "in a stage that is in the srcStageMask of the transition's barrier or subpass dependency".into(),
        false => format!("with {stages:?} in the wait's stage mask"),
    };
    match [earlier, later].map(|access| access.timestamp.thread.agent) {
        [_, Agent::Host] => "Wait for that submission's fence or timeline semaphore first, or use other memory.".into(),
        [Agent::Host, _] => "Make that call before the submission, or before signaling what it waits for.".into(),
        [Agent::PresentationEngine, _] => format!("Wait for the semaphore of vkAcquireNextImageKHR, {wait}."),
        [_, Agent::PresentationEngine] => {
            "Signal a semaphore with the stage mask ALL_COMMANDS after the write, and pass it in pWaitSemaphores."
                .into()
        }
        [a, b] if a != b => format!("Signal a semaphore after the earlier command, and wait for it here, {wait}."),
        _ if is_transition[0] => format!("Give the barrier or subpass dependency of that transition {destination}."),
        _ if is_transition[1] => format!("Give the barrier or subpass dependency of this transition {source}."),
        _ => match earlier.subpass.zip(later.subpass).filter(|(a, b)| a.render_pass == b.render_pass && a != b) {
            Some((from, to)) => format!(
                "Add a subpass dependency with srcSubpass = {}, dstSubpass = {}, {source}, {destination}.",
                from.index.unwrap_or_default(),
                to.index.unwrap_or_default()
            ),
            None => format!("Put a barrier between the commands with {source}, {destination}."),
        },
    }
}
