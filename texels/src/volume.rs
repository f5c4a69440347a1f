//! 3D and 2D regions of texels in memory: the operands of transfers, and the storage of attachments.
//!
//! A `Memory` is a bounds-checked byte range. `skip` and `window` give subranges, clamped to it.

use lanes::Memory;

use crate::Format;

/// A 3D region of texels of one plane: a mip level, a part of one, or a region of a buffer.
///
/// Its z axis counts *slices*, which are array layers or the depth slices of a 3D image. Pitches are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Volume {
    /// Starts at the first texel, and may extend past the last.
    pub memory: Memory,
    pub format: Format,
    /// In texels, even for a block-compressed format.
    pub extent: [u32; 3],
    pub samples: u32,
    pub row_pitch: usize,
    pub slice_pitch: usize,
    pub sample_pitch: usize,
}

impl Volume {
    /// Tightly packed texels, with no padding between rows or slices.
    pub fn packed(memory: Memory, format: Format, extent: [u32; 3]) -> Volume {
        let row_pitch = extent[0].div_ceil(format.block[0]) as usize * format.bytes;
        let slice_pitch = row_pitch.saturating_mul(extent[1].div_ceil(format.block[1]) as usize);
        Volume { memory, format, extent, samples: 1, row_pitch, slice_pitch, sample_pitch: 0 }
    }

    // ANCHOR: region
    /// The sub-region at `origin`, clipped to this volume. `origin` must be at the corner of a texel block.
    pub fn region(self, origin: [u32; 3], extent: [u32; 3]) -> Volume {
        let x = origin[0] / self.format.block[0];
        let y = origin[1] / self.format.block[1];
        let z = origin[2];
        let offset = (x as usize * self.format.bytes)
            .saturating_add(self.row_pitch.saturating_mul(y as usize))
            .saturating_add(self.slice_pitch.saturating_mul(z as usize));
        let extent = std::array::from_fn(|axis| extent[axis].min(self.extent[axis].saturating_sub(origin[axis])));
        Volume { memory: self.memory.skip(offset), extent, ..self }
    }
    // ANCHOR_END: region

    /// Up to `count` slices from `first` on.
    pub fn slices(self, first: u32, count: u32) -> Volume {
        self.region([0, 0, first], [u32::MAX, u32::MAX, count])
    }

    /// The single-sampled volume that holds sample `index` of each texel.
    pub fn sample(self, index: u32) -> Volume {
        let memory = self.memory.skip(self.sample_pitch * index as usize);
        Volume { memory: if index < self.samples { memory } else { Memory::EMPTY }, samples: 1, ..self }
    }

    /// The same bytes viewed as another format. A compressed block becomes one texel of an uncompressed format.
    pub fn reinterpret(self, format: Format) -> Volume {
        let extent = if format.block == self.format.block { self.extent } else { self.blocks() };
        Volume { format, extent, ..self }
    }

    /// The extent in texel blocks, which are single texels unless the format is compressed or subsampled.
    pub fn blocks(&self) -> [u32; 3] {
        let [width, height, slices] = self.extent;
        [width.div_ceil(self.format.block[0]), height.div_ceil(self.format.block[1]), slices]
    }

    /// The bytes from the start of the first texel to the end of the last, within one sample.
    pub fn byte_len(&self) -> usize {
        let [width, height, slices] = self.blocks().map(|size| size as usize);
        match (height.checked_sub(1), slices.checked_sub(1)) {
            (Some(y), Some(z)) => z * self.slice_pitch + y * self.row_pitch + width * self.format.bytes,
            _ => 0,
        }
    }

    /// One sample of one slice. Its memory is empty if there is no such slice or sample.
    pub fn surface(self, slice: u32, sample: u32) -> Surface {
        let Volume { memory, format, extent: [width, height, slices], row_pitch, .. } =
            self.sample(sample).slices(slice, 1);
        Surface { memory: if slices == 0 { Memory::EMPTY } else { memory }, format, width, height, row_pitch }
    }
}

/// A rectangle of texels. Texel (x, y) is at byte `y * row_pitch + x * format.bytes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface {
    /// Starts at the first texel, and may extend past the last.
    pub memory: Memory,
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub row_pitch: usize,
}

impl From<Surface> for Volume {
    fn from(Surface { memory, format, width, height, row_pitch }: Surface) -> Volume {
        Volume { memory, format, extent: [width, height, 1], samples: 1, row_pitch, slice_pitch: 0, sample_pitch: 0 }
    }
}

impl Surface {
    /// The bytes of row `y` of texels or blocks, cut short where the memory ends.
    #[inline]
    pub fn row(&self, y: u32) -> Memory {
        let bytes = self.width.div_ceil(self.format.block[0]) as usize * self.format.bytes;
        self.memory.window(self.row_pitch.saturating_mul(y as usize), bytes)
    }
}
