//! The attachments of a render pass, with their load, store and resolve operations.

use std::ops::Range;

use texels::Volume;
pub use texels::transfer::ResolveMode;

use super::{MAX_COLOR_ATTACHMENTS, Rect};

/// The attachments of a render pass, as in `VkRenderingInfo`.
#[derive(Clone, Debug, Default)]
pub struct RenderTargets {
    /// The render area. No pixel outside it is read or written.
    pub area: Rect,
    pub layers: u32,
    /// Multiview: if not zero, each draw runs once per set bit, into that layer, and `layers` is ignored.
    pub view_mask: u32,
    pub color: [Option<Attachment>; MAX_COLOR_ATTACHMENTS],
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
    /// The images that attachments stand in for, in multisampled rendering to single-sampled images.
    pub single_sampled: Vec<SingleSampledImage>,
}

/// Identifies one attachment of [`RenderTargets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentId {
    Color(usize),
    Depth,
    Stencil,
}

impl AttachmentId {
    pub(crate) const COUNT: usize = MAX_COLOR_ATTACHMENTS + 2;

    /// A dense index below [`Self::COUNT`]: the color attachments, then depth, then stencil.
    pub(crate) const fn index(self) -> usize {
        match self {
            AttachmentId::Color(index) => index,
            AttachmentId::Depth => MAX_COLOR_ATTACHMENTS,
            AttachmentId::Stencil => MAX_COLOR_ATTACHMENTS + 1,
        }
    }

    pub(crate) fn all() -> impl Iterator<Item = AttachmentId> {
        (0..MAX_COLOR_ATTACHMENTS).map(AttachmentId::Color).chain([AttachmentId::Depth, AttachmentId::Stencil])
    }
}

impl RenderTargets {
    pub fn attachment(&self, id: AttachmentId) -> Option<&Attachment> {
        match id {
            AttachmentId::Color(index) => self.color.get(index)?.as_ref(),
            AttachmentId::Depth => self.depth.as_ref(),
            AttachmentId::Stencil => self.stencil.as_ref(),
        }
    }

    pub(crate) fn attachments(&self) -> impl Iterator<Item = (AttachmentId, &Attachment)> {
        AttachmentId::all().filter_map(|id| Some((id, self.attachment(id)?)))
    }

    pub(crate) fn single_sampled(&self, id: AttachmentId) -> Option<&SingleSampledImage> {
        self.single_sampled.iter().find(|image| image.attachment == id)
    }

    /// The view indices that each draw runs for; only 0 without multiview.
    pub(crate) fn views(&self) -> impl Iterator<Item = u32> + use<> {
        lanes::Bits(self.view_mask.max(1).into()).map(|view| view as u32)
    }

    /// The layers to render to: those of `requested` that exist or, with multiview, one per view.
    pub(crate) fn active_layers(&self, requested: Range<u32>) -> Vec<u32> {
        match self.view_mask {
            0 => (requested.start..requested.end.min(self.layers)).collect(),
            _ => self.views().collect(),
        }
    }
}

/// One aspect of an image view: color, depth or stencil.
#[derive(Clone, Debug)]
pub struct Attachment {
    /// The image memory, as a 3D array of texels with one z slice per layer.
    pub texels: Volume,
    /// The load operation: clear to this value, or load from memory if `None`.
    pub clear: Option<ClearValue>,
    /// The store operation: `true` for `STORE`. With `DONT_CARE` the texels may never be written to memory.
    pub keep: bool,
    pub resolve: Option<ResolveAttachment>,
}

impl Attachment {
    /// An attachment that is loaded and stored.
    pub fn new(texels: Volume) -> Attachment {
        Attachment { texels, clear: None, keep: true, resolve: None }
    }
}

/// The bits of R, G, B and A, as a shader would output them. A depth or stencil value goes in R.
pub type ClearValue = [u32; 4];

/// The single-sampled image that a multisampled attachment is resolved to at the end of the pass.
#[derive(Clone, Debug)]
pub struct ResolveAttachment {
    /// Must have the bit layout of the multisampled attachment. The samples are combined as values of this format.
    pub texels: Volume,
    pub mode: ResolveMode,
}

/// A single-sampled image that is rendered to through a multisampled attachment.
///
/// Whenever the attachment is written to memory it is also resolved to this image, where shaders may read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SingleSampledImage {
    pub attachment: AttachmentId,
    pub resolve: ResolveAttachment,
    /// Whether the attachment, unless it is cleared, starts with this image's texel in every sample.
    pub is_loaded: bool,
}

impl SingleSampledImage {
    pub fn new(attachment: AttachmentId, resolve: ResolveAttachment, is_loaded: bool) -> SingleSampledImage {
        SingleSampledImage { attachment, resolve, is_loaded }
    }
}

/// Clears a rectangle of one attachment, in order with the draws around it, as `vkCmdClearAttachments` does.
#[derive(Clone, Debug)]
pub struct ClearAttachment {
    pub attachment: AttachmentId,
    pub value: ClearValue,
    pub rect: Rect,
    /// Ignored under multiview, where every view is cleared.
    pub layers: Range<u32>,
}
