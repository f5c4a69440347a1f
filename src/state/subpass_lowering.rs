//! Lowers a render pass instance to dynamic rendering: one [`RenderingInfo`] for each subpass.
//!
//! A load operation belongs to the first use of an attachment, view by view, and a store operation to the last. Each
//! subpass in between loads and stores.

use std::sync::Arc;

use ash::vk::{self, AttachmentLoadOp as Load, ImageAspectFlags as Aspects};

use super::{
    AspectOps, AttachmentDescription, AttachmentReference, ClearValue, Command, Framebuffer, ImageView,
    LayoutTransition, PipelineBarrier, Ref, RenderPass, RenderingAttachment, RenderingInfo, ResolveAttachment, Subpass,
    SubpassRef, SubresourceRange, format_aspects,
};

/// A render pass between its begin and its end.
pub struct RenderPassInstance {
    render_pass: Ref<RenderPass>,
    framebuffer: Ref<Framebuffer>,
    area: vk::Rect2D,
    attachments: Vec<AttachmentProgress>,
    next_subpass: usize,
}

struct AttachmentProgress {
    description: AttachmentDescription,
    view: Ref<ImageView>,
    clear: ClearValue,
    /// The views whose load operation has happened. Without multiview, bit 0 stands for every layer.
    loaded_views: u32,
}

impl AttachmentProgress {
    fn aspects(&self) -> impl Iterator<Item = Aspects> + use<> {
        let present = format_aspects(self.description.format);
        [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL].into_iter().filter(move |&aspect| present.contains(aspect))
    }

    fn usage(&self, aspect: Aspects) -> AspectOps {
        if aspect == Aspects::STENCIL { self.description.stencil } else { self.description.main }
    }

    fn layout_change(&self, aspect: Aspects, new: vk::ImageLayout) -> LayoutTransition {
        let subresources = SubresourceRange { aspects: aspect, ..self.view.subresources.clone() };
        LayoutTransition { image: Ref::clone(&self.view.image), subresources, old: None, new }
    }

    fn attachment(&self, aspect: Aspects, reference: &AttachmentReference, load: Load) -> RenderingAttachment {
        let view = Ref::clone(&self.view);
        let layout = layout_of(reference, aspect);
        RenderingAttachment {
            view,
            layout,
            load,
            store: vk::AttachmentStoreOp::STORE,
            clear: self.clear,
            resolve: None,
        }
    }
}

fn layout_of(reference: &AttachmentReference, aspect: Aspects) -> vk::ImageLayout {
    if aspect == Aspects::STENCIL { reference.stencil_layout } else { reference.layout }
}

fn views_of(subpass: &Subpass) -> u32 {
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
                AttachmentProgress { description, view, clear, loaded_views: 0 }
            })
            .collect();
        Self { render_pass, framebuffer, area, attachments, next_subpass: 0 }
    }

    /// The commands that leave the current subpass, if there is one, and enter the next.
    pub fn next_subpass(&mut self, contents: vk::SubpassContents) -> Vec<Command> {
        let render_pass = Ref::clone(&self.render_pass);
        let Some(subpass) = render_pass.subpasses.get(self.next_subpass) else { return Vec::new() };
        let mut commands = Vec::new();
        if self.next_subpass > 0 {
            commands.push(Command::EndRendering);
        }
        commands.push(self.enter_layouts(subpass));
        for reference in subpass.references() {
            if let Some(clearing) = self.separate_clear(subpass, reference) {
                commands.extend([Command::BeginRendering(Arc::new(clearing)), Command::EndRendering]);
            }
        }
        commands.push(Command::BeginRendering(Arc::new(self.rendering(subpass, contents))));
        for reference in subpass.references() {
            if let Some(progress) = self.attachments.get_mut(reference.index as usize) {
                progress.loaded_views |= views_of(subpass);
            }
        }
        self.next_subpass += 1;
        commands
    }

    /// The commands that leave the last subpass.
    pub fn end(self) -> [Command; 2] {
        let changes = self.attachments.iter().flat_map(|progress| {
            progress.aspects().map(|aspect| progress.layout_change(aspect, progress.usage(aspect).final_layout))
        });
        [Command::EndRendering, layout_barrier(changes)]
    }

    fn enter_layouts(&self, subpass: &Subpass) -> Command {
        let used = subpass.references().filter_map(|reference| Some((reference, self.progress(reference)?)));
        layout_barrier(used.flat_map(|(reference, progress)| {
            progress.aspects().map(|aspect| progress.layout_change(aspect, layout_of(reference, aspect)))
        }))
    }

    fn progress(&self, reference: &AttachmentReference) -> Option<&AttachmentProgress> {
        self.attachments.get(reference.index as usize)
    }

    /// A rendering that only clears. It is needed when the subpass's own load operation cannot: the attachment is not
    /// drawn to, or some of its views hold an earlier subpass's work.
    fn separate_clear(&mut self, subpass: &Subpass, reference: &AttachmentReference) -> Option<RenderingInfo> {
        let progress = self.attachments.get_mut(reference.index as usize)?;
        let fresh_views = views_of(subpass) & !progress.loaded_views;
        let is_target = subpass.output_attachments().any(|target| target.index == reference.index);
        let clears = progress.aspects().any(|aspect| progress.usage(aspect).load == Load::CLEAR);
        if !clears || fresh_views == 0 || (is_target && fresh_views == views_of(subpass)) {
            return None;
        }
        progress.loaded_views |= fresh_views;

        let mut rendering =
            RenderingInfo { area: self.area, layers: self.framebuffer.layers, ..RenderingInfo::default() };
        rendering.formats.view_mask = fresh_views & subpass.view_mask;
        let formats = &mut rendering.formats;
        let format = progress.view.format;
        for aspect in progress.aspects() {
            let attachment = Some(progress.attachment(aspect, reference, progress.usage(aspect).load));
            match aspect {
                Aspects::DEPTH => (rendering.depth, formats.depth) = (attachment, format),
                Aspects::STENCIL => (rendering.stencil, formats.stencil) = (attachment, format),
                _ => (rendering.colors, formats.colors) = (vec![attachment], smallvec::smallvec![format]),
            }
        }
        Some(rendering)
    }

    fn rendering(&self, subpass: &Subpass, contents: vk::SubpassContents) -> RenderingInfo {
        let color = |(index, reference): (usize, &Option<AttachmentReference>)| {
            let resolve = subpass.resolves.get(index).copied().flatten();
            // Integer formats cannot be averaged: a resolve takes their first sample whatever the mode says.
            self.target(subpass, reference.as_ref()?, Aspects::COLOR, resolve, vk::ResolveModeFlags::AVERAGE)
        };
        let depth_or_stencil = |aspect, mode| {
            self.target(subpass, subpass.depth_stencil.as_ref()?, aspect, subpass.depth_stencil_resolve, mode)
        };
        let input = |reference: &Option<_>| Some(Ref::clone(&self.progress(reference.as_ref()?)?.view));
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

    /// One aspect of an attachment that the subpass draws to, if the attachment has that aspect.
    fn target(
        &self,
        subpass: &Subpass,
        reference: &AttachmentReference,
        aspect: Aspects,
        resolve: Option<AttachmentReference>,
        mode: vk::ResolveModeFlags,
    ) -> Option<RenderingAttachment> {
        let with_aspect = |reference| self.progress(reference).filter(|found| found.aspects().any(|a| a == aspect));
        let progress = with_aspect(reference)?;
        let usage = progress.usage(aspect);
        let is_first_use = progress.loaded_views & views_of(subpass) == 0;
        let mut attachment = progress.attachment(aspect, reference, if is_first_use { usage.load } else { Load::LOAD });

        let later_subpasses = &self.render_pass.subpasses[self.next_subpass + 1..];
        if !later_subpasses.iter().flat_map(Subpass::references).any(|later| later.index == reference.index) {
            attachment.store = usage.store;
        }
        attachment.resolve = resolve.as_ref().filter(|_| !mode.is_empty()).and_then(|reference| {
            Some(ResolveAttachment {
                view: Ref::clone(&with_aspect(reference)?.view),
                layout: layout_of(reference, aspect),
                mode,
            })
        });
        Some(attachment)
    }
}

fn layout_barrier(changes: impl Iterator<Item = LayoutTransition>) -> Command {
    Command::Barrier(Box::new(PipelineBarrier { layout_changes: changes.collect(), ..PipelineBarrier::default() }))
}
