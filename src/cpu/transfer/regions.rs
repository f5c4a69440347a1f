//! Converts Vulkan's copy regions to [`Volume`]s, which are 3D arrays of texels.

use ash::vk;
use lanes::Memory;
use texels::transfer::Corners;
use texels::{Aspect, Volume};

use crate::cpu::resources;
use crate::state::{Image, SubresourceRange};

/// An offset and extent within some aspects and layers of one mip level.
#[derive(Clone, Copy)]
pub(super) struct ImageRegion {
    pub layers: vk::ImageSubresourceLayers,
    pub offset: vk::Offset3D,
    pub extent: vk::Extent3D,
}

impl ImageRegion {
    /// The region from `offset` to the far corner of the image.
    pub fn from_offset(layers: vk::ImageSubresourceLayers, offset: vk::Offset3D) -> ImageRegion {
        ImageRegion { layers, offset, extent: vk::Extent3D { width: u32::MAX, height: u32::MAX, depth: u32::MAX } }
    }

    pub fn from_buffer_copy(region: &vk::BufferImageCopy) -> ImageRegion {
        ImageRegion { layers: region.image_subresource, offset: region.image_offset, extent: region.image_extent }
    }

    /// The region's texels, as one volume for each of its aspects that `image` has.
    pub fn volumes(self, image: &Image) -> impl Iterator<Item = Volume> {
        let ImageRegion { layers, offset, extent } = self;
        let (first_slice, slices) = match image.image_type {
            vk::ImageType::TYPE_3D => (offset.z as u32, extent.depth),
            _ => (layers.base_array_layer, layers.layer_count),
        };
        // The image's texels in memory, if it has any.
        let storage = resources::image(image);
        Aspect::from_raw(layers.aspect_mask.as_raw()).filter_map(move |aspect| {
            let level = storage?.level(aspect, layers.mip_level)?;
            Some(level.region([offset.x as u32, offset.y as u32, first_slice], [extent.width, extent.height, slices]))
        })
    }
}

/// Pairs each aspect of the source with the corresponding aspect of the destination.
pub(super) fn aspect_pairs(
    source: ImageRegion,
    from: &Image,
    destination: ImageRegion,
    to: &Image,
) -> impl Iterator<Item = (Volume, Volume)> {
    source.volumes(from).zip(destination.volumes(to))
}

/// The source and the destination of each aspect of an image copy.
pub(super) fn copied_volumes(
    from: &Image,
    to: &Image,
    region: &vk::ImageCopy,
) -> impl Iterator<Item = (Volume, Volume)> {
    let source = ImageRegion { layers: region.src_subresource, offset: region.src_offset, extent: region.extent };
    // The extent is in source texels. The destination gets the same number of blocks, whatever its block size.
    let destination = ImageRegion::from_offset(region.dst_subresource, region.dst_offset);
    aspect_pairs(source, from, destination, to).map(|(source, destination)| {
        let [width, height, slices] = source.blocks();
        let [block_width, block_height] = destination.format.block;
        (source, destination.region([0; 3], [width * block_width, height * block_height, slices]))
    })
}

/// The buffer side of `region`, whose image side is `image`. A row length or image height of zero means tightly packed.
pub(super) fn buffer_volume(buffer: Memory, region: &vk::BufferImageCopy, image: &Volume) -> Volume {
    let or_if_zero = |value: u32, packed: u32| if value == 0 { packed } else { value };
    let extent = [
        or_if_zero(region.buffer_row_length, region.image_extent.width),
        or_if_zero(region.buffer_image_height, region.image_extent.height),
        image.extent[2],
    ];
    Volume::packed(buffer.skip(region.buffer_offset as usize), image.format, extent).region([0; 3], image.extent)
}

/// The box of a blit. Array layers are stored as slices, so the layer count scales the z range.
pub(super) fn blit_corners(offsets: [vk::Offset3D; 2], layers: vk::ImageSubresourceLayers) -> Corners {
    Corners(offsets.map(|vk::Offset3D { x, y, z }| [x, y, z.saturating_mul(layers.layer_count as i32)]))
}

/// The texels that a clear of `range` writes, as one volume for each aspect and mip level.
pub(super) fn cleared_volumes(image: &Image, range: &SubresourceRange) -> impl Iterator<Item = (Aspect, Volume)> {
    let texels = resources::image(image);
    let is_3d = image.image_type == vk::ImageType::TYPE_3D;
    Aspect::from_raw(range.aspects.as_raw()).flat_map(move |aspect| {
        let levels = range.levels.clone().filter_map(move |level| texels?.level(aspect, level));
        levels.map(move |level| {
            (aspect, if is_3d { level } else { level.slices(range.layers.start, range.layers.len() as u32) })
        })
    })
}
