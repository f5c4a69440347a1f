//! Loads and stores the shadows of one sample of one attachment, within a tile. They are kept by the texels' addresses
//! in memory, and are always current, even while the texels themselves are only in the tile's buffers.

use lanes::Memory;
use spirv_interp::shadow::TexelShadow;
use spirv_interp::{Access, AccessKind, Observer, Resource};

use crate::AttachmentId;
use crate::primitive::TILE_SIZE;
use crate::tile::block::{LANE_X, LANE_Y, block_origin};
use crate::tile::context::TileContext;

/// A set of a tile's pixels, with a bit for each in its row.
pub type PixelRows = [u64; TILE_SIZE as usize];

/// The x and y within the tile of the pixel with the index `16 * block + lane`.
#[inline]
pub fn pixel_position(index: u32) -> [usize; 2] {
    let [left, top] = block_origin(index as usize / 16);
    [left as usize + LANE_X.0[index as usize % 16] as usize, top as usize + LANE_Y.0[index as usize % 16] as usize]
}

pub struct TileTexels {
    /// From the tile's first texel to its last.
    memory: Memory,
    row_pitch: usize,
    texel_bytes: usize,
    layout: TexelShadow,
}

impl TileTexels {
    /// `None` if the pass lacks that attachment.
    pub fn new(context: &TileContext<'_>, id: AttachmentId, sample: usize) -> Option<Self> {
        let tile = context.position.rect();
        let origin = [tile.left as u32, tile.top as u32, context.position.layer];
        let size = TILE_SIZE as u32;
        let texels = context.targets.attachment(id)?.texels.sample(sample as u32).region(origin, [size, size, 1]);
        Some(Self {
            memory: texels.memory.window(0, texels.byte_len()),
            row_pitch: texels.row_pitch,
            texel_bytes: texels.format.bytes,
            layout: TexelShadow::new(texels.format),
        })
    }

    pub fn is_defined(&self, observer: &mut dyn Observer) -> bool {
        observer.is_defined(self.memory)
    }

    fn offset(&self, [x, y]: [usize; 2]) -> Option<usize> {
        Some(y * self.row_pitch + x * self.texel_bytes).filter(|&offset| self.memory.contains(offset, self.texel_bytes))
    }

    /// The shadows of the channels of `pixel`.
    pub fn load(&self, observer: &mut dyn Observer, pixel: [usize; 2]) -> [u32; 4] {
        let access = Access::new(AccessKind::Read, Resource::Attachment, self.memory);
        let load = |texel| self.layout.decode(|offset, bytes| observer.load_shadow(&access, texel + offset, bytes));
        self.offset(pixel).map(load).unwrap_or_default()
    }

    pub fn store(&self, observer: &mut dyn Observer, pixel: [usize; 2], channels: [u32; 4]) {
        let access = Access::new(AccessKind::Write, Resource::Attachment, self.memory);
        let Some(texel) = self.offset(pixel) else { return };
        for (offset, bytes) in self.layout.words() {
            observer.store_shadow(&access, texel + offset, bytes, self.layout.encode(channels, offset));
        }
    }

    /// Makes `pixels` defined, a run at a time.
    pub fn define(&self, observer: &mut dyn Observer, pixels: &PixelRows) {
        for (y, mut row) in pixels.iter().copied().enumerate() {
            while row != 0 {
                let first = row.trailing_zeros();
                let count = (row >> first).trailing_ones();
                row &= u64::MAX.unbounded_shl(first + count);
                let offset = y * self.row_pitch + first as usize * self.texel_bytes;
                observer.define(self.memory.window(offset, count as usize * self.texel_bytes));
            }
        }
    }
}
