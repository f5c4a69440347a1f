//! One tile of one attachment, in a layout that suits SIMD.
//!
//! Texels keep their bits from memory, but are split into 32-bit *words*. A *plane* holds one word of one sample for
//! the whole tile, as *blocks* of 4x4 pixels, one SIMD vector each.

use lanes::headroom;
use lanes::prelude::*;

use super::super::block::{BLOCKS_PER_ROW, BLOCKS_PER_TILE, BlockRegion, WordPlane};
use super::super::context::TileContext;
use super::load_store;
use crate::{Attachment, AttachmentId, ClearValue, Rect};

/// The cached texels of one attachment.
#[derive(Default)]
pub struct AttachmentBuffer {
    /// Word `w` of sample `s` is in plane `s * words + w`.
    pub(super) planes: Vec<WordPlane>,
    /// The number of 32-bit words per texel.
    pub(super) words: usize,
    pub(super) samples: usize,
    pub(super) state: CacheState,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum CacheState {
    #[default]
    NotLoaded,
    /// Equal to memory.
    Clean,
    Dirty,
}

impl AttachmentBuffer {
    /// Iterates over the samples, giving the planes of each.
    #[inline(always)]
    pub fn samples(&mut self) -> std::slice::ChunksExactMut<'_, WordPlane> {
        self.planes[..self.words * self.samples].chunks_exact_mut(self.words.max(1))
    }

    pub(super) fn resize_for(&mut self, texels: &texels::Volume) {
        self.words = texels.format.bytes.div_ceil(4).min(4);
        self.samples = texels.samples as usize;
        if self.planes.len() < self.words * self.samples {
            headroom::resize(&mut self.planes, self.words * self.samples, [Vector::ZERO; BLOCKS_PER_TILE + 1]);
        }
    }

    /// On first use in a tile, loads the texels from memory, or clears them if the load operation is still to be done.
    pub(super) fn ensure_loaded(&mut self, context: &TileContext<'_>, id: AttachmentId, attachment: &Attachment) {
        if self.state != CacheState::NotLoaded {
            return;
        }
        self.resize_for(&attachment.texels);
        if let Some(value) = context.pending_clear(attachment) {
            return self.fill(context, attachment, value, context.position.rect());
        }
        if let Some(texels) = context.pending_replication(id) {
            return self.replicate(context, texels);
        }
        for (planes, sample) in self.samples().zip(0..) {
            load_store::load(context, attachment.texels.surface(context.position.layer, sample), planes);
        }
        self.state = CacheState::Clean;
    }

    /// Loads each texel of a single-sampled image into all samples of its pixel.
    fn replicate(&mut self, context: &TileContext<'_>, texels: &texels::Volume) {
        let mut samples = self.samples();
        let Some(first) = samples.next() else { return };
        load_store::load(context, texels.surface(context.position.layer, 0), first);
        samples.for_each(|planes| planes.copy_from_slice(first));
        self.state = CacheState::Dirty;
    }

    /// Sets every sample of the pixels in `rect` to `value`.
    pub(super) fn fill(&mut self, context: &TileContext<'_>, attachment: &Attachment, value: ClearValue, rect: Rect) {
        let tile = context.position.rect();
        let Some(region) = BlockRegion::new(rect, tile) else { return };
        // The clear value as one texel of the attachment's format.
        let texel: [u32; 4] = bytemuck::cast(attachment.texels.format.encode_one(value));
        let is_whole_tile = rect.intersect(tile) == tile;
        for (plane, word) in self.samples().flat_map(|planes| planes.iter_mut().zip(texel)) {
            dispatch_as!(planes, context.isa, simd => match is_whole_tile {
                true => plane.fill(Vector::splat(word)),
                false => fill_region(simd, plane, region, word),
            });
        }
        self.state = CacheState::Dirty;
    }

    /// Writes the texels to memory if they are dirty.
    pub(super) fn store(&mut self, context: &TileContext<'_>, texels: &texels::Volume) {
        if self.state == CacheState::Dirty {
            for (planes, sample) in self.samples().zip(0..) {
                load_store::store(context, planes, texels.surface(context.position.layer, sample));
            }
            self.state = CacheState::Clean;
        }
    }
}

#[inline(always)]
fn fill_region<S: Simd>(simd: S, plane: &mut WordPlane, region: BlockRegion, word: u32) {
    for row in region.block_rows() {
        for column in region.block_columns() {
            let block = &mut plane[row * BLOCKS_PER_ROW + column];
            // `condition` expands the bit mask of the block's pixels that are inside `region` to a SIMD mask.
            block.set(condition(simd, region.lanes(column, row)).select(U32::splat(simd, word), block.u32(simd)));
        }
    }
}
