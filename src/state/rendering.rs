//! The attachments that draws go to. Dynamic rendering and every subpass take this one form.

use ash::vk;

use super::{AttachmentFormats, ClearValue, Framebuffer, ImageView, ObjectHeader, Ref, RenderPass, Subpass};

#[derive(Clone)]
pub struct RenderingAttachment {
    pub view: Ref<ImageView>,
    pub layout: vk::ImageLayout,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    pub clear: ClearValue,
    pub resolve: Option<ResolveAttachment>,
}

#[derive(Clone)]
pub struct ResolveAttachment {
    pub view: Ref<ImageView>,
    pub layout: vk::ImageLayout,
    pub mode: vk::ResolveModeFlags,
}

#[derive(Clone)]
pub struct SubpassRef {
    pub render_pass: Ref<RenderPass>,
    pub index: u32,
}

impl SubpassRef {
    pub fn subpass(&self) -> Option<&Subpass> {
        self.render_pass.subpasses.get(self.index as usize)
    }

    pub fn formats(&self) -> AttachmentFormats {
        self.subpass().map(|subpass| self.render_pass.formats(subpass)).unwrap_or_default()
    }
}

#[derive(Clone, Default)]
pub struct RenderingInfo {
    pub flags: vk::RenderingFlags,
    pub area: vk::Rect2D,
    pub layers: u32,
    /// Holds the view mask too.
    pub formats: AttachmentFormats,
    pub colors: Vec<Option<RenderingAttachment>>,
    pub depth: Option<RenderingAttachment>,
    pub stencil: Option<RenderingAttachment>,
    /// The subpass that this was lowered from; `None` for dynamic rendering.
    pub subpass: Option<SubpassRef>,
    pub framebuffer: Option<Ref<Framebuffer>>,
    /// A subpass's input attachments.
    pub inputs: Vec<Option<Ref<ImageView>>>,
    /// In a secondary command buffer, which knows the formats and this sample count but has no attachments.
    pub inherited_samples: Option<vk::SampleCountFlags>,
    pub render_to_single_sampled: Option<vk::SampleCountFlags>,
    pub has_shading_rate_attachment: bool,
    pub has_density_map: bool,
    /// The aspects for which dynamic rendering was given no attachment structure, not even one without a view.
    pub unmentioned: vk::ImageAspectFlags,
}

impl RenderingInfo {
    /// Such a subpass starts with no state at all (renderpass-multiview). Dynamic rendering keeps it.
    pub fn is_multiview_subpass(&self) -> bool {
        self.subpass.is_some() && self.formats.view_mask != 0
    }

    /// The objects that have to exist while it is drawn to.
    pub fn headers(&self) -> impl Iterator<Item = &ObjectHeader> {
        let views =
            self.attachments().flat_map(|attachment| [attachment.view.header(), attachment.view.image.header()]);
        views.chain(self.framebuffer.iter().map(|framebuffer| framebuffer.header()))
    }

    pub fn attachments(&self) -> impl Iterator<Item = &RenderingAttachment> {
        self.colors.iter().chain([&self.depth, &self.stencil]).flatten()
    }
}

/// How shader outputs and input attachment indices reach the attachments. `None` keeps the natural order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttachmentMap {
    /// For each colour attachment, the output location that writes it, or `VK_ATTACHMENT_UNUSED`.
    pub locations: Option<Vec<u32>>,
    pub inputs: Option<InputIndices>,
}

impl AttachmentMap {
    /// The fragment output location that writes a colour attachment.
    pub fn location(&self, attachment: usize) -> Option<u32> {
        let location = self.locations.as_ref().and_then(|locations| locations.get(attachment).copied());
        Some(location.unwrap_or(attachment as u32)).filter(|&location| location != vk::ATTACHMENT_UNUSED)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputIndices {
    pub colors: Vec<u32>,
    pub depth: Option<u32>,
    pub stencil: Option<u32>,
}
