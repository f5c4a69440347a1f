//! The target of a pass, and what becomes of its contents at the start and at the end.

use std::ops::Range;

use texels::Volume;
pub use texels::transfer::ResolveMode;

use super::{MAX_COLOR_ATTACHMENTS, Rect};

/// The attachments of a pass.
#[derive(Clone, Debug, Default)]
pub struct RenderTargets {
    /// Nothing outside it is read or written.
    pub area: Rect,
    pub layers: u32,
    /// If not zero, each draw runs once for each set bit, into that layer, and `layers` is ignored.
    pub view_mask: u32,
    pub color: [Option<Attachment>; MAX_COLOR_ATTACHMENTS],
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

/// Names one attachment of a [`Framebuffer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentId {
    Color(usize),
    Depth,
    Stencil,
}

impl AttachmentId {
    pub(crate) const COUNT: usize = MAX_COLOR_ATTACHMENTS + 2;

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

    /// The views that a draw runs for; without multiview, view 0 alone.
    pub(crate) fn views(&self) -> impl Iterator<Item = u32> + use<> {
        lanes::Bits(self.view_mask.max(1).into()).map(|view| view as u32)
    }

    /// The layers that the pass renders to, out of `requested` if it has no views.
    pub(crate) fn active_layers(&self, requested: Range<u32>) -> Vec<u32> {
        match self.view_mask {
            0 => (requested.start..requested.end.min(self.layers)).collect(),
            _ => self.views().collect(),
        }
    }
}

/// One plane of an image: colour, depth or stencil.
#[derive(Clone, Debug)]
pub struct Attachment {
    /// Its slices are the layers.
    pub texels: Volume,
    /// The value that the pass starts from; `None` starts from what memory holds.
    pub clear: Option<ClearValue>,
    /// Whether anything looks at the texels after the pass. If not, they need never leave the cache.
    pub keep: bool,
    pub resolve: Option<ResolveAttachment>,
}

impl Attachment {
    /// An attachment that is loaded and stored.
    pub fn new(texels: Volume) -> Attachment {
        Attachment { texels, clear: None, keep: true, resolve: None }
    }
}

/// Red, green, blue and alpha as a shader would write them. Depth or stencil is red.
pub type ClearValue = [u32; 4];

/// Where the samples of each pixel go, as one, at the end of the pass.
#[derive(Clone, Debug)]
pub struct ResolveAttachment {
    /// Of the attachment's format.
    pub texels: Volume,
    pub mode: ResolveMode,
}

/// Fills a part of one attachment, in order with the draws around it.
#[derive(Clone, Debug)]
pub struct ClearAttachment {
    pub attachment: AttachmentId,
    pub value: ClearValue,
    pub rect: Rect,
    /// Ignored under multiview, where every view is cleared.
    pub layers: Range<u32>,
}
