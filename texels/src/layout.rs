//! The memory layout of images: offsets and pitches, computed from an image's format and size.
//!
//! From the outermost to the innermost, memory holds planes, mip levels, samples, slices, rows and texels. A *slice* is
//! an array layer, or a depth slice of a 3D image; no image has several of both. Texels are in row-major order whatever
//! the tiling.

use lanes::Memory;

use crate::{Aspect, Format, Plane, Volume};

/// The most mip levels that an image can have.
pub const MAX_LEVELS: usize = 16;
/// The alignment of an image's memory, and of each mip level within it.
pub const IMAGE_ALIGNMENT: usize = 64;
/// Byte offsets are computed in 32-bit SIMD lanes, which limits an image to this many bytes.
pub const MAX_IMAGE_BYTES: usize = u32::MAX as usize;
/// Padding after each plane, so that SIMD code may load a whole vector at the last texel.
const OVERREAD_BYTES: usize = 64;

/// The parameters of an image that determine its layout, as in `VkImageCreateInfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageInfo {
    pub format: Format,
    pub extent: [u32; 3],
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    /// `VK_IMAGE_TILING_LINEAR`: the application accesses the bytes directly, so rows are not padded.
    pub linear: bool,
}

impl ImageInfo {
    /// A 2D image of one level, layer and sample.
    pub const fn new_2d(format: Format, width: u32, height: u32) -> ImageInfo {
        ImageInfo { format, extent: [width, height, 1], levels: 1, layers: 1, samples: 1, linear: false }
    }

    /// The extent of mip level `level`.
    pub fn extent_at(&self, level: u32) -> [u32; 3] {
        self.extent.map(|size| size.unbounded_shr(level).max(1))
    }
}

/// The layout of an image whose [`ImageInfo`] has been checked against the size limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryLayout {
    info: ImageInfo,
}

/// The offset, pitches and size of one mip level of one plane, in bytes, as in `VkSubresourceLayout`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubresourceLayout {
    /// From the start of the plane.
    pub offset: usize,
    pub row_pitch: usize,
    pub slice_pitch: usize,
    pub sample_pitch: usize,
    pub size: usize,
}

impl MemoryLayout {
    /// `None` if the image would be empty, or larger than [`MAX_IMAGE_BYTES`].
    pub fn new(info: ImageInfo) -> Option<MemoryLayout> {
        let [width, height, depth] = info.extent;
        let texel_count = [width, height, depth, info.layers, info.samples]
            .into_iter()
            .try_fold(1u64, |product, size| product.checked_mul(size.into()))?;
        let layout = MemoryLayout { info };
        // The bound on `texel_count` keeps `size` from overflowing.
        let in_limits = (1..1 << 40).contains(&texel_count) && (1..=MAX_LEVELS as u32).contains(&info.levels);
        (in_limits && layout.size() <= MAX_IMAGE_BYTES).then_some(layout)
    }

    pub fn info(&self) -> &ImageInfo {
        &self.info
    }

    /// The bytes that the whole image needs.
    pub fn size(&self) -> usize {
        self.info.format.planes().map(|plane| self.plane_size(plane.aspect)).sum()
    }

    /// The bytes that one plane needs; zero if there is no such plane.
    pub fn plane_size(&self, aspect: Aspect) -> usize {
        let Some(last_level) = self.subresource_layout(aspect, self.info.levels - 1) else { return 0 };
        (last_level.offset + last_level.size + OVERREAD_BYTES).next_multiple_of(IMAGE_ALIGNMENT)
    }

    /// Where a plane starts when all planes share one memory.
    pub fn plane_offset(&self, aspect: Aspect) -> usize {
        let earlier = self.info.format.planes().take_while(|plane| plane.aspect != aspect);
        earlier.map(|plane| self.plane_size(plane.aspect)).sum()
    }

    /// `None` if the image lacks that aspect or level.
    pub fn subresource_layout(&self, aspect: Aspect, level: u32) -> Option<SubresourceLayout> {
        let plane = self.info.format.plane(aspect).filter(|_| level < self.info.levels)?;
        let next_offset =
            |offset: usize, level| (offset + self.level_layout(plane, level, 0).size).next_multiple_of(IMAGE_ALIGNMENT);
        Some(self.level_layout(plane, level, (0..level).fold(0, next_offset)))
    }

    fn level_layout(&self, plane: Plane, level: u32, offset: usize) -> SubresourceLayout {
        let [width, height, slices] = self.plane_extent(plane, level);
        let [block_width, block_height] = plane.format.block;
        let row_bytes = width.div_ceil(block_width) as usize * plane.format.bytes;
        // With a pitch that is a multiple of 512, a column of texels maps to only a few cache sets. Pad by a 64-byte
        // cache line.
        let causes_conflict_misses = !self.info.linear && row_bytes.is_multiple_of(512);
        let row_pitch = if causes_conflict_misses { row_bytes + 64 } else { row_bytes };
        let slice_pitch = row_pitch * height.div_ceil(block_height) as usize;
        let sample_pitch = slice_pitch * slices as usize;
        SubresourceLayout {
            offset,
            row_pitch,
            slice_pitch,
            sample_pitch,
            size: sample_pitch * self.info.samples as usize,
        }
    }

    fn plane_extent(&self, plane: Plane, level: u32) -> [u32; 3] {
        let [width, height, depth] = self.info.extent_at(level);
        [width.div_ceil(plane.step[0]), height.div_ceil(plane.step[1]), depth.saturating_mul(self.info.layers)]
    }
}

/// An image with memory bound to it.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    layout: MemoryLayout,
    planes: [Memory; 3],
}

impl Image {
    pub fn new(layout: MemoryLayout, memory: Memory) -> Image {
        let mut planes = [Memory::EMPTY; 3];
        for (plane_memory, Plane { aspect, .. }) in planes.iter_mut().zip(layout.info.format.planes()) {
            // `window(offset, size)` is a subrange, clamped to the memory.
            *plane_memory = memory.window(layout.plane_offset(aspect), layout.plane_size(aspect));
        }
        Image { layout, planes }
    }

    /// An image whose planes are bound to memory separately (`VK_IMAGE_CREATE_DISJOINT_BIT`).
    pub fn disjoint(layout: MemoryLayout, planes: [Memory; 3]) -> Image {
        Image { layout, planes }
    }

    /// An image in zeroed memory that is never freed, for tests and examples.
    pub fn leak(info: ImageInfo) -> Option<Image> {
        MemoryLayout::new(info).map(|layout| Image::new(layout, Memory::leak(layout.size())))
    }

    pub fn layout(&self) -> &MemoryLayout {
        &self.layout
    }

    pub fn info(&self) -> &ImageInfo {
        &self.layout.info
    }

    /// All slices and samples of one level of one aspect, as a 3D region of texels; `None` if the image lacks it.
    pub fn level(&self, aspect: Aspect, level: u32) -> Option<Volume> {
        let (index, plane) = self.info().format.planes().enumerate().find(|(_, plane)| plane.aspect == aspect)?;
        let SubresourceLayout { offset, row_pitch, slice_pitch, sample_pitch, .. } =
            self.layout.subresource_layout(aspect, level)?;
        Some(Volume {
            memory: self.planes[index].skip(offset),
            format: plane.format,
            extent: self.layout.plane_extent(plane, level),
            samples: self.info().samples,
            row_pitch,
            slice_pitch,
            sample_pitch,
        })
    }
}
