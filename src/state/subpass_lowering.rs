//! Lowers a render pass instance to dynamic rendering: one [`RenderingInfo`] and one layout barrier for each subpass.
//!
//! An attachment's load operation applies at its first use (per view, with multiview), and its store operation at its
//! last use. All other uses load and store.

use std::sync::Arc;

use ash::vk::{AttachmentLoadOp as Load, ImageAspectFlags as Aspects};

use super::{
    AspectOps, AttachmentDescription, AttachmentReference, ClearValue, Command, Framebuffer, ImageView,
    LayoutTransition, PipelineBarrier, Ref, RenderPass, RenderingAttachment, RenderingInfo, ResolveAttachment, Subpass,
    SubpassRef, SubresourceRange, format_aspects,
};
use crate::registry::prelude::*;

/// A render pass between its begin and its end.
pub struct RenderPassInstance {
    render_pass: Ref<RenderPass>,
    framebuffer: Ref<Framebuffer>,
    area: vk::Rect2D,
    attachments: Vec<AttachmentState>,
    next_subpass: usize,
    /// See [`Self::marking_discards`].
    marks_discards: bool,
}

/// One attachment of the framebuffer, and how far it has been loaded.
struct AttachmentState {
    description: AttachmentDescription,
    view: Ref<ImageView>,
    clear: ClearValue,
    /// The mask of multiview views whose load operation has run. Without multiview, bit 0 stands for all layers.
    loaded_views: u32,
}

impl AttachmentState {
    fn aspects(&self) -> impl Iterator<Item = Aspects> + use<> {
        let present = format_aspects(self.description.format);
        [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL].into_iter().filter(move |&aspect| present.contains(aspect))
    }

    fn ops(&self, aspect: Aspects) -> AspectOps {
        if aspect == Aspects::STENCIL { self.description.stencil } else { self.description.main }
    }

    fn layout_transition(&self, aspect: Aspects, new: vk::ImageLayout) -> LayoutTransition {
        let subresources = SubresourceRange { aspects: aspect, ..self.view.subresources.clone() };
        LayoutTransition { image: Ref::clone(&self.view.image), subresources, old: None, new }
    }

    fn rendering_attachment(
        &self,
        aspect: Aspects,
        reference: &AttachmentReference,
        load: Load,
    ) -> RenderingAttachment {
        let view = Ref::clone(&self.view);
        let layout = aspect_layout(reference, aspect);
        RenderingAttachment {
            view,
            layout,
            load,
            store: vk::AttachmentStoreOp::STORE,
            clear: self.clear,
            resolve: None,
            resolve_mode: vk::ResolveModeFlags::NONE,
            skips_transfer_function: false,
            feedback_loop_enable: false,
        }
    }
}

fn aspect_layout(reference: &AttachmentReference, aspect: Aspects) -> vk::ImageLayout {
    if aspect == Aspects::STENCIL { reference.stencil_layout } else { reference.layout }
}

/// The subpass's view mask, or 1 without multiview.
fn active_views(subpass: &Subpass) -> u32 {
    subpass.view_mask.max(1)
}

impl RenderPassInstance {
    pub fn new(
        render_pass: Ref<RenderPass>,
        framebuffer: Ref<Framebuffer>,
        views: Vec<Ref<ImageView>>,
        area: vk::Rect2D,
        clears: &[ClearValue],
    ) -> Self {
        let attachments = (render_pass.attachments.iter().zip(views).enumerate())
            .map(|(index, (&description, view))| {
                let clear = clears.get(index).copied().unwrap_or_default();
                AttachmentState { description, view, clear, loaded_views: 0 }
            })
            .collect();
        Self { render_pass, framebuffer, area, attachments, next_subpass: 0, marks_discards: false }
    }

    /// Also emits a transition from `VK_IMAGE_LAYOUT_UNDEFINED` for each attachment with that initial layout, so that
    /// the renderer can tell when its contents are discarded.
    pub fn marking_discards(self, marks_discards: bool) -> Self {
        Self { marks_discards, ..self }
    }

    /// Returns the commands for `vkCmdBeginRenderPass` or `vkCmdNextSubpass`:
    ///
    /// 1. End the current subpass, if any.
    /// 2. Transition the attachments to the next subpass's layouts.
    /// 3. Clear the attachments that the next subpass's load operations cannot clear.
    /// 4. Begin rendering.
    pub fn next_subpass(&mut self, contents: vk::SubpassContents) -> Vec<Command> {
        let render_pass = Ref::clone(&self.render_pass);
        let Some(subpass) = render_pass.subpasses.get(self.next_subpass) else { return Vec::new() };
        let mut commands = Vec::new();
        if self.next_subpass > 0 {
            commands.push(Command::EndRendering);
        }
        commands.push(self.transition_layouts(subpass));
        for reference in subpass.references() {
            if let Some(clear_pass) = self.separate_clear(subpass, reference) {
                commands.extend([Command::BeginRendering(Arc::new(clear_pass)), Command::EndRendering]);
            }
        }
        commands.push(Command::BeginRendering(Arc::new(self.rendering_info(subpass, contents))));
        for reference in subpass.references() {
            if let Some(state) = self.attachments.get_mut(reference.index as usize) {
                state.loaded_views |= active_views(subpass);
            }
        }
        self.next_subpass += 1;
        commands
    }

    /// Returns the commands that end the last subpass and transition the attachments to their final layouts.
    pub fn end(self) -> [Command; 2] {
        let transitions = self.attachments.iter().flat_map(|state| {
            state.aspects().map(|aspect| state.layout_transition(aspect, state.ops(aspect).final_layout))
        });
        // An attachment that no subpass used is discarded now, unless it may alias one that holds the pass's results.
        let may_alias = vk::AttachmentDescriptionFlags::MAY_ALIAS;
        let unaliased = self.attachments.iter().filter(|state| !state.description.flags.contains(may_alias));
        let discards =
            unaliased.flat_map(|state| self.discard_transitions(state, |aspect| state.ops(aspect).final_layout));
        [Command::EndRendering, layout_barrier(discards.chain(transitions))]
    }

    fn transition_layouts(&self, subpass: &Subpass) -> Command {
        let used = subpass.references().filter_map(|reference| Some((reference, self.attachment_state(reference)?)));
        layout_barrier(used.flat_map(|(reference, state)| {
            let layout = |aspect| aspect_layout(reference, aspect);
            let transitions = state.aspects().map(move |aspect| state.layout_transition(aspect, layout(aspect)));
            self.discard_transitions(state, layout).into_iter().chain(transitions)
        }))
    }

    /// The transitions from `VK_IMAGE_LAYOUT_UNDEFINED` to `layout(aspect)`, if no subpass has used the attachment yet.
    /// They apply only to the layers that the render pass uses (`renderpass-layout-transitions`).
    fn discard_transitions(
        &self,
        state: &AttachmentState,
        layout: impl Fn(Aspects) -> vk::ImageLayout,
    ) -> Vec<LayoutTransition> {
        if !self.marks_discards || state.loaded_views != 0 {
            return Vec::new();
        }
        let views = self.render_pass.subpasses.iter().fold(0, |views, subpass| views | subpass.view_mask);
        let is_used = |layer: u32| match views {
            _ if state.view.image.slices_share_layout() => layer == 0,
            0 => layer < self.framebuffer.layers,
            _ => views.checked_shr(layer).is_some_and(|rest| rest & 1 != 0),
        };
        let undefined = vk::ImageLayout::UNDEFINED;
        let mut discards = Vec::new();
        for aspect in state.aspects().filter(|&aspect| state.ops(aspect).initial_layout == undefined) {
            for (layer, _) in state.view.subresources.layers.clone().zip(0..).filter(|&(_, index)| is_used(index)) {
                let mut transition = state.layout_transition(aspect, layout(aspect));
                transition.old = Some(undefined);
                transition.subresources.layers = layer..layer + 1;
                if aspect == Aspects::COLOR {
                    // The view may be of a single plane.
                    transition.subresources.aspects = state.view.subresources.aspects;
                }
                discards.push(transition);
            }
        }
        discards
    }

    fn attachment_state(&self, reference: &AttachmentReference) -> Option<&AttachmentState> {
        self.attachments.get(reference.index as usize)
    }

    /// Returns an empty rendering that only clears the attachment, if the subpass's own load operation cannot do so:
    /// either the attachment is not an output, or an earlier subpass already rendered to some of its views.
    fn separate_clear(&mut self, subpass: &Subpass, reference: &AttachmentReference) -> Option<RenderingInfo> {
        let state = self.attachments.get_mut(reference.index as usize)?;
        let unloaded_views = active_views(subpass) & !state.loaded_views;
        let is_output =
            subpass.output_attachments().any(|output_attachment| output_attachment.index == reference.index);
        let clears = state.aspects().any(|aspect| state.ops(aspect).load == Load::CLEAR);
        if !clears || unloaded_views == 0 || (is_output && unloaded_views == active_views(subpass)) {
            return None;
        }
        state.loaded_views |= unloaded_views;

        let mut rendering =
            RenderingInfo { area: self.area, layers: self.framebuffer.layers, ..RenderingInfo::default() };
        rendering.formats.view_mask = unloaded_views & subpass.view_mask;
        let formats = &mut rendering.formats;
        let format = state.view.format;
        for aspect in state.aspects() {
            let attachment = Some(state.rendering_attachment(aspect, reference, state.ops(aspect).load));
            match aspect {
                Aspects::DEPTH => {
                    rendering.depth = attachment;
                    formats.depth = format;
                }
                Aspects::STENCIL => {
                    rendering.stencil = attachment;
                    formats.stencil = format;
                }
                _ => {
                    rendering.colors = vec![attachment];
                    formats.colors = smallvec::smallvec![format];
                }
            }
        }
        Some(rendering)
    }

    fn rendering_info(&self, subpass: &Subpass, contents: vk::SubpassContents) -> RenderingInfo {
        let color = |(index, reference): (usize, &Option<AttachmentReference>)| {
            let resolve = subpass.resolves.get(index).copied().flatten();
            // `AVERAGE` is safe for integer formats too: their resolve takes sample 0 whatever the mode.
            self.output_attachment(subpass, reference.as_ref()?, Aspects::COLOR, resolve, vk::ResolveModeFlags::AVERAGE)
        };
        let depth_or_stencil = |aspect, mode| {
            self.output_attachment(
                subpass,
                subpass.depth_stencil.as_ref()?,
                aspect,
                subpass.depth_stencil_resolve,
                mode,
            )
        };
        let input = |reference: &Option<_>| Some(Ref::clone(&self.attachment_state(reference.as_ref()?)?.view));
        RenderingInfo {
            flags: match contents {
                vk::SubpassContents::INLINE => vk::RenderingFlags::empty(),
                vk::SubpassContents::SECONDARY_COMMAND_BUFFERS => {
                    vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS
                }
                _ => vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS | vk::RenderingFlags::CONTENTS_INLINE_EXT,
            },
            area: self.area,
            layers: self.framebuffer.layers,
            formats: self.render_pass.formats(subpass),
            colors: subpass.colors.iter().enumerate().map(color).collect(),
            depth: depth_or_stencil(Aspects::DEPTH, subpass.depth_resolve_mode),
            stencil: depth_or_stencil(Aspects::STENCIL, subpass.stencil_resolve_mode),
            subpass: Some(SubpassRef { render_pass: Ref::clone(&self.render_pass), index: self.next_subpass as u32 }),
            framebuffer: Some(Ref::clone(&self.framebuffer)),
            inputs: subpass.inputs.iter().map(input).collect(),
            render_to_single_sampled: subpass.render_to_single_sampled,
            has_shading_rate_attachment: subpass.has_shading_rate_attachment,
            ..RenderingInfo::default()
        }
    }

    /// Lowers one aspect of a color or depth/stencil attachment; `None` if its format lacks that aspect.
    fn output_attachment(
        &self,
        subpass: &Subpass,
        reference: &AttachmentReference,
        aspect: Aspects,
        resolve: Option<AttachmentReference>,
        mode: vk::ResolveModeFlags,
    ) -> Option<RenderingAttachment> {
        let with_aspect =
            |reference| self.attachment_state(reference).filter(|state| state.aspects().any(|a| a == aspect));
        let state = with_aspect(reference)?;
        let ops = state.ops(aspect);
        let is_first_use = state.loaded_views & active_views(subpass) == 0;
        let mut attachment =
            state.rendering_attachment(aspect, reference, if is_first_use { ops.load } else { Load::LOAD });

        let later_subpasses = &self.render_pass.subpasses[self.next_subpass + 1..];
        if !later_subpasses.iter().flat_map(Subpass::references).any(|later| later.index == reference.index) {
            attachment.store = ops.store;
        }
        // Without a resolve attachment, multisampled rendering to a single-sampled one resolves into that one.
        let resolved = resolve.as_ref().and_then(|reference| self.attachment_state(reference)).unwrap_or(state);
        let skip = vk::AttachmentDescriptionFlags::RESOLVE_SKIP_TRANSFER_FUNCTION_KHR;
        attachment.skips_transfer_function = resolved.description.flags.contains(skip);
        attachment.resolve_mode = mode;
        attachment.resolve = resolve.as_ref().filter(|_| !mode.is_empty()).and_then(|reference| {
            Some(ResolveAttachment {
                view: Ref::clone(&with_aspect(reference)?.view),
                layout: aspect_layout(reference, aspect),
                mode,
            })
        });
        Some(attachment)
    }
}

fn layout_barrier(transitions: impl Iterator<Item = LayoutTransition>) -> Command {
    Command::Barrier(Box::new(PipelineBarrier { layout_changes: transitions.collect(), ..PipelineBarrier::default() }))
}
