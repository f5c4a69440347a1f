//! The attachments of a render pass instance. Each subpass is lowered (translated) to dynamic rendering, so both use
//! [`RenderingInfo`].

use registry::vk;

use super::{AttachmentFormats, ClearValue, Framebuffer, ImageView, ObjectHeader, Ref, RenderPass, Subpass};

/// A `VkRenderingAttachmentInfo` that has an image view.
#[derive(Clone)]
pub struct RenderingAttachment {
    pub view: Ref<ImageView>,
    pub layout: vk::ImageLayout,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    pub clear: ClearValue,
    pub resolve: Option<ResolveAttachment>,
    /// Given even without `resolve`: multisampled rendering to a single-sampled attachment resolves into `view`.
    pub resolve_mode: vk::ResolveModeFlags,
    /// Whether sRGB samples are averaged as stored, and not in linear space.
    pub skips_transfer_function: bool,
    /// `VkAttachmentFeedbackLoopInfoEXT::feedbackLoopEnable`.
    pub feedback_loop_enable: bool,
}

impl RenderingAttachment {
    /// Whether a feedback loop is enabled for it, by its layout or by a flag (`renderpass-feedbackloop`).
    pub(crate) fn allows_feedback_loop(&self) -> bool {
        self.feedback_loop_enable || self.layout == vk::ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT
    }
}

/// The single-sampled image that a multisampled attachment is resolved to when rendering ends.
#[derive(Clone)]
pub struct ResolveAttachment {
    pub view: Ref<ImageView>,
    pub layout: vk::ImageLayout,
    pub mode: vk::ResolveModeFlags,
}

/// What extensions add to a `VkRenderingAttachmentInfo`. It need not have an image view.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct AttachmentOptions {
    pub flags: vk::RenderingAttachmentFlagsKHR,
    pub resolve: Option<ResolveAttachment>,
}

/// One subpass of a render pass.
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

/// A `VkRenderingInfo`, or its equivalent for one subpass.
#[derive(Clone, Default)]
pub struct RenderingInfo {
    pub flags: vk::RenderingFlags,
    pub area: vk::Rect2D,
    pub layers: u32,
    /// The attachment formats and the view mask.
    pub formats: AttachmentFormats,
    pub colors: Vec<Option<RenderingAttachment>>,
    pub depth: Option<RenderingAttachment>,
    pub stencil: Option<RenderingAttachment>,
    /// The subpass that this was lowered from; `None` for dynamic rendering.
    pub subpass: Option<SubpassRef>,
    pub framebuffer: Option<Ref<Framebuffer>>,
    /// A subpass's input attachments.
    pub inputs: Vec<Option<Ref<ImageView>>>,
    /// The sample count that a secondary command buffer inherits. It has formats but no attachments.
    pub inherited_samples: Option<vk::SampleCountFlags>,
    /// The sample count from `VK_EXT_multisampled_render_to_single_sampled`, if enabled.
    pub render_to_single_sampled: Option<vk::SampleCountFlags>,
    pub has_shading_rate_attachment: bool,
    pub has_density_map: bool,
    /// The aspects whose `pDepthAttachment` or `pStencilAttachment` was null, as opposed to having a null view.
    pub unmentioned: vk::ImageAspectFlags,
    /// Those of depth, of stencil, and then of each color attachment. Empty for a subpass, and if inherited.
    pub options: Vec<AttachmentOptions>,
    /// `VK_QCOM_tile_shading`, for dynamic rendering.
    pub has_tile_shading: bool,
}

impl RenderingInfo {
    /// All state is undefined at the start of a multiview subpass (`renderpass-multiview`). That does not apply to
    /// dynamic rendering.
    pub fn is_multiview_subpass(&self) -> bool {
        self.subpass.is_some() && self.formats.view_mask != 0
    }

    /// Whether a secondary command buffer inherited this. It then has the attachments' formats, but not their views.
    pub fn is_inherited(&self) -> bool {
        self.inherited_samples.is_some()
    }

    /// The headers (handle and destroyed flag) of the objects that must not be destroyed while this is in use.
    pub fn headers(&self) -> impl Iterator<Item = &ObjectHeader> {
        let views =
            self.attachments().flat_map(|attachment| [attachment.view.header(), attachment.view.image.header()]);
        views.chain(self.framebuffer.iter().map(|framebuffer| framebuffer.header()))
    }

    pub fn attachments(&self) -> impl Iterator<Item = &RenderingAttachment> {
        self.colors.iter().chain([&self.depth, &self.stencil]).flatten()
    }
}

/// The remapping of `VK_KHR_dynamic_rendering_local_read`. `None` is the identity mapping.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttachmentMap {
    /// For each color attachment, the output location that writes it, or `VK_ATTACHMENT_UNUSED`.
    pub locations: Option<Vec<u32>>,
    pub inputs: Option<InputIndices>,
}

impl AttachmentMap {
    /// The fragment output location that writes a color attachment.
    pub fn location(&self, attachment: usize) -> Option<u32> {
        let location = self.locations.as_ref().and_then(|locations| locations.get(attachment).copied());
        Some(location.unwrap_or(attachment as u32)).filter(|&location| location != vk::ATTACHMENT_UNUSED)
    }
}

/// The `InputAttachmentIndex` through which shaders read each attachment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputIndices {
    pub colors: Vec<u32>,
    pub depth: Option<u32>,
    pub stencil: Option<u32>,
}
