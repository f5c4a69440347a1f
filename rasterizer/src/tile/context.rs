//! What every stage of the tile phase knows about the tile that it works on.

use lanes::Isa;
use texels::Volume;

use crate::primitive::TilePosition;
use crate::{Attachment, AttachmentId, ClearValue, Rect, RenderTargets};

/// A render pass is drawn in one or more *rounds*, to bound its memory. The first clears, and the last resolves.
#[derive(Clone, Copy, Default)]
pub struct PassPhase {
    pub starts_pass: bool,
    pub ends_pass: bool,
}

/// A tile's position, with its render pass.
#[derive(Clone, Copy)]
pub struct TileContext<'a> {
    pub isa: Isa,
    pub targets: &'a RenderTargets,
    pub position: TilePosition,
    pub phase: PassPhase,
}

impl TileContext<'_> {
    /// The pixels of the tile that are inside the render area.
    pub fn area(&self) -> Rect {
        self.position.rect().intersect(self.targets.area)
    }

    /// The clear value, if this round performs the attachment's clear load operation.
    pub fn pending_clear(&self, attachment: &Attachment) -> Option<ClearValue> {
        attachment.clear.filter(|_| self.phase.starts_pass)
    }

    /// The single-sampled image that the attachment starts from, if this round performs that load operation.
    pub fn pending_replication(&self, id: AttachmentId) -> Option<&Volume> {
        let image = self.targets.single_sampled(id)?;
        (image.is_loaded && self.phase.starts_pass).then_some(&image.resolve.texels)
    }
}
