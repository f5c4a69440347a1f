//! Render pass objects: subpass dependencies with the implicit ones, automatic layout transitions, and the subpass in
//! which each load and store operation happens (`renderpass-implicit-dependencies`, `renderpass-layout-transitions`).

use std::sync::Arc;

use ash::vk::{
    self, AccessFlags2 as Types, ImageAspectFlags as Aspects, ImageLayout as Layout, PipelineStageFlags2 as Stage,
    SUBPASS_EXTERNAL as EXTERNAL,
};

use super::access::Operation;
use super::attachments::{AttachmentRegion, color_usages};
use super::barriers::TransitionScopes;
use super::clock::Clock;
use super::scopes::Usages;
use super::{HazardDetector, RenderPassInstance, RenderPassKind};
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{AspectOps, DependencyScopes, RenderPassBegin, Subpass, SubpassDependency, format_aspects};

/// One aspect of an attachment, and how the render pass uses it.
struct AttachmentUse<'a> {
    index: u32,
    region: AttachmentRegion<'a>,
    ops: AspectOps,
    /// Each subpass that uses it, with its layout there and its views.
    subpasses: Vec<(u32, Layout, u32)>,
}

impl<'a> AttachmentUse<'a> {
    fn all(begin: &'a RenderPassBegin) -> Vec<Self> {
        let mut all = Vec::new();
        for ((description, view), index) in begin.render_pass.attachments.iter().zip(&begin.views).zip(0..) {
            let aspects = [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL].into_iter();
            for aspect in aspects.filter(|&aspect| format_aspects(description.format).contains(aspect)) {
                let is_stencil = aspect == Aspects::STENCIL;
                let subpasses = begin.render_pass.subpasses.iter().zip(0..).filter_map(|(subpass, number)| {
                    let reference = subpass.references().find(|reference| reference.index == index)?;
                    let layout = if is_stencil { reference.stencil_layout } else { reference.layout };
                    Some((number, layout, subpass.view_mask.max(1)))
                });
                all.push(Self {
                    index,
                    region: AttachmentRegion { view, aspect, area: begin.area, layers: 0..begin.layers, view_mask: 0 },
                    ops: if is_stencil { description.stencil } else { description.main },
                    subpasses: subpasses.collect(),
                });
            }
        }
        all
    }

    fn is_used_in(&self, subpass: u32) -> bool {
        self.subpasses.iter().any(|&(user, ..)| user == subpass)
    }

    /// The views of `subpass` that none of the `other` subpasses uses; `None` if there are none.
    fn exclusive_region(&self, subpass: (u32, &Subpass), other: impl Fn(u32) -> bool) -> Option<AttachmentRegion<'a>> {
        let views_where = |is_selected: &dyn Fn(u32) -> bool| {
            self.subpasses.iter().filter(|(user, ..)| is_selected(*user)).fold(0, |all, (.., views)| all | views)
        };
        let views = views_where(&|user| user == subpass.0) & !views_where(&other);
        (views != 0).then(|| AttachmentRegion { view_mask: views & subpass.1.view_mask, ..self.region.clone() })
    }

    /// Whether `subpass` resolves depth and stencil to it, which it does as if it were a color attachment.
    fn is_resolved_in(&self, subpass: &Subpass) -> bool {
        subpass.depth_stencil_resolve.is_some_and(|resolve| resolve.index == self.index)
    }

    fn is_only_input_of(&self, subpass: &Subpass) -> bool {
        let count = |is_input: bool| match is_input {
            true => subpass.inputs.iter().flatten().filter(|input| input.index == self.index).count(),
            false => subpass.references().filter(|reference| reference.index == self.index).count(),
        };
        count(true) == count(false)
    }
}

/// One name for the layouts that mean the same for `aspect`.
fn canonical_layout(layout: Layout, aspect: Aspects) -> Layout {
    let is_depth = aspect == Aspects::DEPTH;
    match layout {
        Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL if is_depth => Layout::READ_ONLY_OPTIMAL,
        Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL if !is_depth => Layout::READ_ONLY_OPTIMAL,
        Layout::COLOR_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_ATTACHMENT_OPTIMAL
        | Layout::STENCIL_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL => Layout::ATTACHMENT_OPTIMAL,
        Layout::SHADER_READ_ONLY_OPTIMAL
        | Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL
        | Layout::DEPTH_READ_ONLY_OPTIMAL
        | Layout::STENCIL_READ_ONLY_OPTIMAL => Layout::READ_ONLY_OPTIMAL,
        other => other,
    }
}

fn implicit_dependency(src_subpass: u32, dst_subpass: u32) -> SubpassDependency {
    let writes = Types::COLOR_ATTACHMENT_WRITE | Types::DEPTH_STENCIL_ATTACHMENT_WRITE;
    let reads = Types::INPUT_ATTACHMENT_READ | Types::COLOR_ATTACHMENT_READ | Types::DEPTH_STENCIL_ATTACHMENT_READ;
    let scopes = match src_subpass {
        EXTERNAL => {
            DependencyScopes { dst_stages: Stage::ALL_COMMANDS, dst_access: reads | writes, ..Default::default() }
        }
        _ => DependencyScopes { src_stages: Stage::ALL_COMMANDS, src_access: writes, ..Default::default() },
    };
    SubpassDependency { src_subpass, dst_subpass, scopes, flags: vk::DependencyFlags::empty(), view_offset: 0 }
}

impl RenderPassInstance {
    /// What `dependency` waits for at `time`; `None` if its source subpass has not ended.
    fn first_scope(&self, dependency: &SubpassDependency, time: u64) -> Option<Clock> {
        let stages = dependency.scopes.src_stages;
        match dependency.src_subpass {
            EXTERNAL => Some(self.outside.first_scope(stages, self.began_at)),
            subpass => Some(self.ended_subpasses.get(subpass as usize)?.first_scope(stages, time)),
        }
    }
}

impl HazardDetector {
    pub(super) fn enter_render_pass(&mut self, kind: RenderPassKind) {
        self.leave_render_pass();
        let began_at = self.advance_time();
        let subpass = self.ordering.begin_subpass(began_at);
        let outside = std::mem::replace(&mut self.ordering, subpass);
        self.render_pass = Some(RenderPassInstance {
            began_at,
            kind,
            outside,
            ended_subpasses: Vec::new(),
            drawn: [0; 2],
            last_draw: None,
            snapshots: 0,
        });
    }

    /// Returns to the queue's ordering, and returns the render pass instance with all its subpasses ended.
    pub(super) fn leave_render_pass(&mut self) -> Option<RenderPassInstance> {
        self.advance_time();
        let mut pass = self.render_pass.take()?;
        pass.ended_subpasses.push(std::mem::replace(&mut self.ordering, pass.outside.clone()));
        pass.ended_subpasses.iter().for_each(|subpass| self.ordering.end_subpass(subpass));
        Some(pass)
    }

    /// The render pass object, if one is active, and the index of its current subpass.
    fn current_subpass(&self) -> Option<(Arc<RenderPassBegin>, u32)> {
        let pass = self.render_pass.as_ref()?;
        let RenderPassKind::Object(begin) = &pass.kind else { return None };
        Some((Arc::clone(begin), pass.ended_subpasses.len() as u32))
    }

    pub fn begin_render_pass(&mut self, command: &Arc<ExecutedCommand>, begin: &Arc<RenderPassBegin>) {
        self.enter_render_pass(RenderPassKind::Object(Arc::clone(begin)));
        self.begin_subpass(command, begin, 0);
    }

    pub fn next_subpass(&mut self, command: &Arc<ExecutedCommand>) {
        let current = self.current_subpass();
        let is_not_last =
            |(begin, index): &(Arc<RenderPassBegin>, u32)| *index as usize + 1 < begin.render_pass.subpasses.len();
        let Some((begin, index)) = current.filter(is_not_last) else { return };
        self.end_subpass(command, &begin, index);
        let time = self.advance_time();
        if let Some(pass) = &mut self.render_pass {
            pass.ended_subpasses.push(std::mem::replace(&mut self.ordering, pass.outside.begin_subpass(time)));
        }
        self.begin_subpass(command, &begin, index + 1);
    }

    pub fn end_render_pass(&mut self, command: &Arc<ExecutedCommand>) {
        let Some((begin, index)) = self.current_subpass() else { return };
        self.end_subpass(command, &begin, index);
        let Some(pass) = self.leave_render_pass() else { return };
        let mut dependencies = begin.render_pass.dependencies.clone();
        for attachment in AttachmentUse::all(&begin) {
            let Some(&(last, layout, _)) = attachment.subpasses.last() else { continue };
            let aspect = attachment.region.aspect;
            if canonical_layout(layout, aspect) == canonical_layout(attachment.ops.final_layout, aspect) {
                continue;
            }
            // Subpasses are in no order, so any user may be the last.
            for &(user, ..) in &attachment.subpasses {
                let is_outgoing = |other: &SubpassDependency| {
                    other.src_subpass == user
                        && (other.dst_subpass == EXTERNAL || other.dst_subpass == last && user != last)
                };
                if !dependencies.iter().any(is_outgoing) {
                    dependencies.push(implicit_dependency(user, EXTERNAL));
                }
            }
            let is_after =
                |other: &SubpassDependency| other.dst_subpass == EXTERNAL && attachment.is_used_in(other.src_subpass);
            let scopes = transition_scopes(&pass, self.time, &attachment, &dependencies, is_after);
            self.transition_attachment(command, &begin, &attachment, &scopes);
        }
        for dependency in dependencies.iter().filter(|dependency| dependency.dst_subpass == EXTERNAL) {
            if let Some(first) = pass.first_scope(dependency, self.time) {
                self.ordering.add_dependency(&Arc::new(first), dependency.scopes);
            }
        }
    }

    fn begin_subpass(&mut self, command: &Arc<ExecutedCommand>, begin: &RenderPassBegin, index: u32) {
        let Some(subpass) = begin.render_pass.subpasses.get(index as usize) else { return };
        let mut dependencies = begin.render_pass.dependencies.clone();
        let attachments = AttachmentUse::all(begin);
        for attachment in &attachments {
            let Some(position) = attachment.subpasses.iter().position(|&(user, ..)| user == index) else { continue };
            let previous = position.checked_sub(1).map(|previous| attachment.subpasses[previous].1);
            let layouts = [previous.unwrap_or(attachment.ops.initial_layout), attachment.subpasses[position].1];
            let [old, new] = layouts.map(|layout| canonical_layout(layout, attachment.region.aspect));
            if old == new {
                continue;
            }
            let is_incoming = |other: &SubpassDependency| (other.src_subpass, other.dst_subpass) == (EXTERNAL, index);
            if previous.is_none() && !dependencies.iter().any(is_incoming) {
                dependencies.push(implicit_dependency(EXTERNAL, index));
            }
            // An implicit dependency is for the attachments that are first used here.
            let relevant = if previous.is_none() { &dependencies } else { &begin.render_pass.dependencies };
            let keeps_layout = |&&(_, layout, _): &&_| canonical_layout(layout, attachment.region.aspect) == new;
            let users = attachment.subpasses[position..].iter().take_while(keeps_layout);
            let is_after = |other: &SubpassDependency| users.clone().any(|&(user, ..)| user == other.dst_subpass);
            let Some(pass) = &self.render_pass else { return };
            let scopes = transition_scopes(pass, self.time, attachment, relevant, is_after);
            self.transition_attachment(command, begin, attachment, &scopes);
        }
        for dependency in dependencies.iter().filter(|dependency| dependency.dst_subpass == index) {
            if let Some(first) = self.render_pass.as_ref().and_then(|pass| pass.first_scope(dependency, self.time)) {
                self.ordering.add_dependency(&Arc::new(first), dependency.scopes);
            }
        }
        for attachment in &attachments {
            let Some(region) = attachment.exclusive_region((index, subpass), |user| user < index) else { continue };
            self.load(command, &region, attachment.ops.load, |writes| match writes {
                _ if attachment.is_resolved_in(subpass) => color_usages(writes),
                false if attachment.is_only_input_of(subpass) => {
                    Usages::new(Stage::FRAGMENT_SHADER, Types::INPUT_ATTACHMENT_READ)
                }
                _ => Usages::default(),
            });
        }
    }

    fn end_subpass(&mut self, command: &Arc<ExecutedCommand>, begin: &RenderPassBegin, index: u32) {
        self.check_commands();
        let subpasses = &begin.render_pass.subpasses;
        let Some(subpass) = subpasses.get(index as usize) else { return };
        let attachments = AttachmentUse::all(begin);
        let colors = subpass.colors.iter().zip(&subpass.resolves).map(|(from, to)| (Aspects::COLOR, *from, *to));
        let modes = [(Aspects::DEPTH, subpass.depth_resolve_mode), (Aspects::STENCIL, subpass.stencil_resolve_mode)];
        let resolved_aspects = modes.into_iter().filter(|(_, mode)| !mode.is_empty());
        let others = resolved_aspects.map(|(aspect, _)| (aspect, subpass.depth_stencil, subpass.depth_stencil_resolve));
        for (aspect, from, to) in colors.chain(others) {
            let find = |index| attachments.iter().find(|other| (other.index, other.region.aspect) == (index, aspect));
            if let Some((from, to)) = from.zip(to).and_then(|(from, to)| find(from.index).zip(find(to.index))) {
                let from = AttachmentRegion { view_mask: subpass.view_mask, ..from.region.clone() };
                self.resolve(command, &from, to.region.view);
            }
        }
        for attachment in &attachments {
            let Some(region) = attachment.exclusive_region((index, subpass), |user| user > index) else { continue };
            // No GPU writes back an attachment that is only ever read as an input.
            let is_unchanged = attachment.ops.store == vk::AttachmentStoreOp::STORE
                && subpasses.iter().all(|subpass| attachment.is_only_input_of(subpass));
            if !is_unchanged {
                let alternatives =
                    if attachment.is_resolved_in(subpass) { color_usages(true) } else { Usages::default() };
                self.store(command, &region, attachment.ops.store, alternatives);
            }
        }
    }

    /// An automatic layout transition covers whole layers: those of the framebuffer, or the views of any subpass.
    fn transition_attachment(
        &mut self,
        command: &Arc<ExecutedCommand>,
        begin: &RenderPassBegin,
        attachment: &AttachmentUse,
        scopes: &TransitionScopes,
    ) {
        let area = vk::Extent2D { width: u32::MAX, height: u32::MAX }.into();
        let view_mask = begin.render_pass.subpasses.iter().fold(0, |views, subpass| views | subpass.view_mask);
        let region = AttachmentRegion { area, view_mask, ..attachment.region.clone() };
        let accessed = region.accessed(&self.memory, Operation::LayoutTransition, Usages::default());
        self.transition_layout(command, accessed.resource, accessed.bytes, scopes);
    }
}

/// A transition is a part of the dependencies that `is_after` selects, and also follows the others that leave or
/// enter a subpass which uses the attachment.
fn transition_scopes(
    pass: &RenderPassInstance,
    time: u64,
    attachment: &AttachmentUse,
    dependencies: &[SubpassDependency],
    is_after: impl Fn(&SubpassDependency) -> bool,
) -> TransitionScopes {
    let mut scopes = TransitionScopes { before: pass.outside.first_scope(Stage::NONE, time), ..Default::default() };
    for dependency in dependencies.iter().filter(|dependency| dependency.src_subpass != dependency.dst_subpass) {
        if (attachment.is_used_in(dependency.src_subpass) || attachment.is_used_in(dependency.dst_subpass))
            && let Some(first) = pass.first_scope(dependency, time)
        {
            scopes.add_source(&first, dependency.scopes);
            if is_after(dependency) {
                scopes.add_destination(dependency.scopes);
            }
        }
    }
    scopes
}
