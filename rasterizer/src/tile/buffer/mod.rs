//! The attachments of one tile, held in cache while it is drawn.
//!
//! Texels keep the bits that they have in memory, split into planes of 32-bit words and ordered by block. An
//! attachment is loaded when something first needs it, and stored only if it changed and will be looked at.

mod resolve;
mod rows;

use lanes::prelude::*;

use super::block::{BLOCKS, BLOCKS_ACROSS, Region};
use crate::primitive::TilePosition;
use crate::{Attachment, AttachmentId, ClearValue, Pipeline, Rect, RenderTargets};

/// One word of one sample of each pixel. One more block at the end takes the writes of lanes that cover nothing.
pub type Plane = [Vector; BLOCKS + 1];

/// The place of a pixel in that last block.
pub const NOWHERE: u32 = (BLOCKS * LANES) as u32;

/// Where a round stands in its pass.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    pub starts_pass: bool,
    pub ends_pass: bool,
}

/// The tile that is being drawn.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub isa: Isa,
    pub targets: &'a RenderTargets,
    pub position: TilePosition,
    pub moment: Moment,
}

impl Site<'_> {
    /// The pixels of the tile that belong to the pass.
    fn area(&self) -> Rect {
        self.position.rect().intersect(self.targets.area)
    }

    fn pending_clear(&self, attachment: &Attachment) -> Option<ClearValue> {
        attachment.clear.filter(|_| self.moment.starts_pass)
    }
}

/// One attachment.
#[derive(Default)]
pub struct Buffer {
    /// The words of the first sample, then those of the next.
    planes: Vec<Plane>,
    /// The words of a texel.
    words: usize,
    samples: usize,
    state: CacheState,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum CacheState {
    #[default]
    Absent,
    /// The same as memory.
    Clean,
    Changed,
}

impl Buffer {
    /// The planes of each sample.
    #[inline(always)]
    pub fn samples(&mut self) -> std::slice::ChunksExactMut<'_, Plane> {
        self.planes[..self.words * self.samples].chunks_exact_mut(self.words.max(1))
    }

    fn shape_like(&mut self, texels: &texels::Volume) {
        self.words = texels.format.bytes.div_ceil(4).min(4);
        self.samples = texels.samples as usize;
        if self.planes.len() < self.words * self.samples {
            self.planes.resize(self.words * self.samples, [Vector::ZERO; BLOCKS + 1]);
        }
    }

    fn make_present(&mut self, site: &Site<'_>, attachment: &Attachment) {
        if self.state != CacheState::Absent {
            return;
        }
        self.shape_like(&attachment.texels);
        if let Some(value) = site.pending_clear(attachment) {
            return self.fill(site, attachment, value, site.position.rect());
        }
        for (planes, sample) in self.samples().zip(0..) {
            rows::load(site, attachment.texels.surface(site.position.layer, sample), planes);
        }
        self.state = CacheState::Clean;
    }

    fn fill(&mut self, site: &Site<'_>, attachment: &Attachment, value: ClearValue, rect: Rect) {
        let tile = site.position.rect();
        let Some(region) = Region::new(rect, tile) else { return };
        let texel: [u32; 4] = bytemuck::cast(attachment.texels.format.encode_one(value));
        let is_whole = rect.intersect(tile) == tile;
        for (plane, word) in self.samples().flat_map(|planes| planes.iter_mut().zip(texel)) {
            dispatch!(site.isa, simd => match is_whole {
                true => plane.fill(Vector::splat(word)),
                false => fill_region(simd, plane, region, word),
            });
        }
        self.state = CacheState::Changed;
    }

    fn store(&mut self, site: &Site<'_>, texels: &texels::Volume) {
        if self.state == CacheState::Changed {
            for (planes, sample) in self.samples().zip(0..) {
                rows::store(site, planes, texels.surface(site.position.layer, sample));
            }
            self.state = CacheState::Clean;
        }
    }
}

#[inline(always)]
fn fill_region<S: Simd>(simd: S, plane: &mut Plane, region: Region, word: u32) {
    for row in region.block_rows() {
        for column in region.block_columns() {
            let block = &mut plane[row * BLOCKS_ACROSS + column];
            block.set(condition(simd, region.lanes(column, row)).select(U32::splat(simd, word), block.u32(simd)));
        }
    }
}

/// All attachments.
#[derive(Default)]
pub struct Buffers {
    attachments: [Buffer; AttachmentId::COUNT],
    resolved: Buffer,
}

impl Buffers {
    /// Forgets the tile before.
    pub fn begin(&mut self) {
        for buffer in &mut self.attachments {
            buffer.state = CacheState::Absent;
            buffer.samples = 0;
        }
    }

    /// Brings the attachments that a draw uses into the cache.
    pub fn prepare_for(&mut self, site: &Site<'_>, pipeline: &Pipeline) {
        for output in &pipeline.outputs {
            self.prepare(site, AttachmentId::Color(output.attachment), true);
        }
        if pipeline.tests.reads_depth() {
            self.prepare(site, AttachmentId::Depth, pipeline.tests.writes_depth);
        }
        if pipeline.tests.stencil.is_some() {
            self.prepare(site, AttachmentId::Stencil, pipeline.tests.writes_stencil);
        }
    }

    fn prepare(&mut self, site: &Site<'_>, id: AttachmentId, will_change: bool) {
        let Some(attachment) = site.targets.attachment(id) else { return };
        let buffer = &mut self.attachments[id.index()];
        buffer.make_present(site, attachment);
        if will_change {
            buffer.state = CacheState::Changed;
        }
    }

    pub fn color(&mut self, index: usize) -> &mut Buffer {
        &mut self.attachments[AttachmentId::Color(index).index()]
    }

    /// A plane for each sample; none for an attachment that is not prepared.
    pub fn depth_and_stencil(&mut self) -> [&mut [Plane]; 2] {
        let [.., depth, stencil] = &mut self.attachments;
        [depth, stencil].map(|buffer| &mut buffer.planes[..buffer.samples])
    }

    pub fn clear(&mut self, site: &Site<'_>, id: AttachmentId, value: ClearValue, rect: Rect) {
        self.prepare(site, id, false);
        if let Some(attachment) = site.targets.attachment(id) {
            self.attachments[id.index()].fill(site, attachment, value, rect);
        }
    }

    /// Makes memory current, for a shader that is about to read it.
    pub fn publish(&mut self, site: &Site<'_>) {
        for (id, attachment) in site.targets.attachments() {
            self.write_back(site, id, attachment);
        }
    }

    /// Leaves the tile, at the end of a round.
    pub fn finish(&mut self, site: &Site<'_>) {
        for (id, attachment) in site.targets.attachments() {
            if attachment.keep || !site.moment.ends_pass {
                self.write_back(site, id, attachment);
            }
            if let Some(resolve) = attachment.resolve.as_ref().filter(|_| site.moment.ends_pass) {
                let buffer = &mut self.attachments[id.index()];
                buffer.make_present(site, attachment);
                self.resolved.shape_like(&texels::Volume { samples: 1, ..attachment.texels });
                resolve::resolve(site.isa, attachment.texels.format, resolve.mode, buffer, &mut self.resolved);
                self.resolved.state = CacheState::Changed;
                self.resolved.store(site, &resolve.texels);
            }
        }
    }

    fn write_back(&mut self, site: &Site<'_>, id: AttachmentId, attachment: &Attachment) {
        let buffer = &mut self.attachments[id.index()];
        if site.pending_clear(attachment).is_some() {
            buffer.make_present(site, attachment);
        }
        buffer.store(site, &attachment.texels);
    }
}
