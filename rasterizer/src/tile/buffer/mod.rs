//! The tile buffer: a copy of one tile of each attachment, which stays in the CPU cache while the tile is rendered.
//!
//! An attachment is loaded or cleared on first use. It is stored only if it was written and its contents are needed
//! later.

mod attachment;
mod load_store;
mod resolve;

pub use attachment::AttachmentBuffer;
use attachment::CacheState;

use super::block::WordPlane;
use super::context::TileContext;
use crate::{Attachment, AttachmentId, ClearValue, Pipeline, Rect, ResolveAttachment};

/// The buffers of all attachments.
#[derive(Default)]
pub struct TileBuffers {
    attachments: [AttachmentBuffer; AttachmentId::COUNT],
    /// Scratch memory for a multisample resolve.
    resolved: AttachmentBuffer,
}

impl TileBuffers {
    /// Starts a new tile, with nothing loaded.
    pub fn begin(&mut self) {
        for buffer in &mut self.attachments {
            buffer.state = CacheState::NotLoaded;
            buffer.samples = 0;
        }
    }

    /// Loads the attachments that a draw uses, and marks those that it writes as dirty.
    pub fn prepare_for(&mut self, context: &TileContext<'_>, pipeline: &Pipeline) {
        for output in &pipeline.outputs {
            let will_write = true;
            self.prepare(context, AttachmentId::Color(output.attachment), will_write);
        }
        if pipeline.tests.reads_depth() {
            self.prepare(context, AttachmentId::Depth, pipeline.tests.writes_depth);
        }
        if pipeline.tests.stencil.is_some() {
            self.prepare(context, AttachmentId::Stencil, pipeline.tests.writes_stencil);
        }
    }

    fn prepare(&mut self, context: &TileContext<'_>, id: AttachmentId, will_write: bool) {
        let Some(attachment) = context.targets.attachment(id) else { return };
        let buffer = &mut self.attachments[id.index()];
        buffer.ensure_loaded(context, id, attachment);
        if will_write {
            buffer.state = CacheState::Dirty;
        }
    }

    pub fn color(&mut self, index: usize) -> &mut AttachmentBuffer {
        &mut self.attachments[AttachmentId::Color(index).index()]
    }

    /// The tile's depth and stencil values, as one array of pixels per sample; empty if the attachment is not loaded.
    pub fn depth_and_stencil(&mut self) -> [&mut [WordPlane]; 2] {
        let [.., depth, stencil] = &mut self.attachments;
        [depth, stencil].map(|buffer| &mut buffer.planes[..buffer.samples])
    }

    pub fn clear(&mut self, context: &TileContext<'_>, id: AttachmentId, value: ClearValue, rect: Rect) {
        // Only load it: `fill` marks it dirty, if `rect` touches the tile.
        self.prepare(context, id, false);
        if let Some(attachment) = context.targets.attachment(id) {
            self.attachments[id.index()].fill(context, attachment, value, rect);
        }
    }

    /// Writes all dirty attachments to memory, for a shader or a debugging probe that is about to read them there.
    pub fn write_back_all(&mut self, context: &TileContext<'_>) {
        for (id, attachment) in context.targets.attachments() {
            self.write_back(context, id, attachment);
        }
    }

    /// Stores the attachments when the tile has drawn all primitives binned so far and, at the end of the pass,
    /// resolves them.
    pub fn finish(&mut self, context: &TileContext<'_>) {
        for (id, attachment) in context.targets.attachments() {
            // `keep` is the store operation `STORE`.
            if attachment.keep || !context.phase.ends_pass {
                self.write_back(context, id, attachment);
            }
            if let Some(resolve) = attachment.resolve.as_ref().filter(|_| context.phase.ends_pass) {
                let buffer = &mut self.attachments[id.index()];
                let is_untouched = buffer.state == CacheState::NotLoaded && context.pending_clear(attachment).is_none();
                // Resolving the copies of a texel would only give that texel again.
                if is_untouched && context.pending_replication(id).is_some() {
                    continue;
                }
                buffer.ensure_loaded(context, id, attachment);
                self.resolve(context, id, attachment, resolve);
            }
        }
    }

    /// Resolves a loaded attachment, and writes the result to memory.
    fn resolve(
        &mut self,
        context: &TileContext<'_>,
        id: AttachmentId,
        attachment: &Attachment,
        to: &ResolveAttachment,
    ) {
        let buffer = &self.attachments[id.index()];
        self.resolved.resize_for(&texels::Volume { samples: 1, ..attachment.texels });
        resolve::resolve(context.isa, to.texels.format, to.mode, buffer, &mut self.resolved);
        self.resolved.state = CacheState::Dirty;
        self.resolved.store(context, &to.texels);
    }

    fn write_back(&mut self, context: &TileContext<'_>, id: AttachmentId, attachment: &Attachment) {
        let buffer = &mut self.attachments[id.index()];
        // A tile that no draw touched must still get its load operation.
        if context.pending_clear(attachment).is_some() || context.pending_replication(id).is_some() {
            buffer.ensure_loaded(context, id, attachment);
        }
        let is_dirty = buffer.state == CacheState::Dirty;
        buffer.store(context, &attachment.texels);
        if let Some(image) = context.targets.single_sampled(id).filter(|_| is_dirty) {
            self.resolve(context, id, attachment, &image.resolve);
        }
    }
}
