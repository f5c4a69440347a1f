//! From the many ways in which Vulkan describes a region to volumes of texels.

use ash::vk;
use lanes::Memory;
use texels::{Aspect, Volume};

use crate::cpu::resources;
use crate::state::Image;

/// A box within some aspects and layers of one mip level.
#[derive(Clone, Copy)]
pub(super) struct ImageBox {
    pub layers: vk::ImageSubresourceLayers,
    pub offset: vk::Offset3D,
    pub extent: vk::Extent3D,
}

impl ImageBox {
    /// Everything from `offset` on.
    pub fn from_offset(layers: vk::ImageSubresourceLayers, offset: vk::Offset3D) -> ImageBox {
        ImageBox { layers, offset, extent: vk::Extent3D { width: u32::MAX, height: u32::MAX, depth: u32::MAX } }
    }

    pub fn of_buffer_copy(region: &vk::BufferImageCopy) -> ImageBox {
        ImageBox { layers: region.image_subresource, offset: region.image_offset, extent: region.image_extent }
    }

    /// The box's texels in each of its aspects that `image` has.
    pub fn volumes(self, image: &Image) -> impl Iterator<Item = Volume> {
        let ImageBox { layers, offset, extent } = self;
        let (first_slice, slices) = match image.image_type {
            vk::ImageType::TYPE_3D => (offset.z as u32, extent.depth),
            _ => (layers.base_array_layer, layers.layer_count),
        };
        let texels = resources::image(image);
        Aspect::from_raw(layers.aspect_mask.as_raw()).filter_map(move |aspect| {
            let level = texels?.level(aspect, layers.mip_level)?;
            Some(level.region([offset.x as u32, offset.y as u32, first_slice], [extent.width, extent.height, slices]))
        })
    }
}

/// Each aspect of the source with its counterpart in the target.
pub(super) fn aspect_pairs(
    source: ImageBox,
    from: &Image,
    target: ImageBox,
    to: &Image,
) -> impl Iterator<Item = (Volume, Volume)> {
    source.volumes(from).zip(target.volumes(to))
}

/// The texels in `buffer` that correspond to `image`, which is the image's side of `region`.
pub(super) fn buffer_volume(buffer: Memory, region: &vk::BufferImageCopy, image: &Volume) -> Volume {
    let or_else = |given: u32, tight: u32| if given == 0 { tight } else { given };
    let extent = [
        or_else(region.buffer_row_length, region.image_extent.width),
        or_else(region.buffer_image_height, region.image_extent.height),
        image.extent[2],
    ];
    Volume::packed(buffer.skip(region.buffer_offset as usize), image.format, extent).region([0; 3], image.extent)
}
