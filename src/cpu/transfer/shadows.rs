//! Tells the sanitizer's search for undefined values what each transfer has moved or overwritten.

use std::sync::Arc;

use ash::vk;
use spirv_interp::shadow::DEFINED;
use texels::Volume;

use super::regions::{ImageRegion, aspect_pairs, blit_corners, buffer_volume, cleared_volumes, copied_volumes};
use crate::cpu::resources::{buffer_memory, range_memory};
use crate::report::ObjectHandle;
use crate::sanitizer::{Destination, ExecutedCommand, Region, UndefinedTracker};
use crate::state::{Image, Object, Transfer};

/// `texels` of mip level `level` of `image`.
fn region_of(image: &Image, level: u32, texels: Volume) -> Region {
    Region { texels, has_whole_rows: texels.extent[0] == image.level_extent(level).width }
}

pub fn move_shadows(tracker: &UndefinedTracker, executed: &Arc<ExecutedCommand>, command: &Transfer) {
    match command {
        Transfer::CopyBuffer { from, to, regions } => {
            let mut transfer = tracker.transfer(executed, Destination::buffer(to));
            for &vk::BufferCopy { src_offset, dst_offset, size } in regions {
                let destination = buffer_memory(to).window(dst_offset as usize, size as usize);
                transfer.copy_bytes(buffer_memory(from).skip(src_offset as usize), destination);
            }
        }
        Transfer::CopyImage { from, to, regions } => {
            regions.iter().for_each(|region| copy_image_shadows(tracker, executed, [from, to], region));
        }
        Transfer::CopyBufferToImage { from, to, regions } => {
            let mut transfer = tracker.transfer(executed, Destination::image(to));
            for region in regions {
                for texels in ImageRegion::from_buffer_copy(region).volumes(to) {
                    let destination = region_of(to, region.image_subresource.mip_level, texels);
                    transfer.copy(buffer_volume(buffer_memory(from), region, &texels), destination);
                }
            }
        }
        Transfer::CopyImageToBuffer { from, to, regions } => {
            let mut transfer = tracker.transfer(executed, Destination::buffer(to));
            for region in regions {
                for source in ImageRegion::from_buffer_copy(region).volumes(from) {
                    let texels = buffer_volume(buffer_memory(to), region, &source);
                    transfer.copy(source, Region { texels, has_whole_rows: false });
                }
            }
        }
        Transfer::Blit { from, to, regions, .. } => {
            let mut transfer = tracker.transfer(executed, Destination::image(to));
            for region in regions {
                let [source, destination] = [region.src_subresource, region.dst_subresource]
                    .map(|layers| ImageRegion::from_offset(layers, vk::Offset3D::default()));
                let source_box = blit_corners(region.src_offsets, region.src_subresource);
                let destination_box = blit_corners(region.dst_offsets, region.dst_subresource);
                for (source, destination) in aspect_pairs(source, from, destination, to) {
                    transfer.blit((source, source_box), (Region::whole_rows(destination), destination_box));
                }
            }
        }
        Transfer::Resolve { from, to, regions, modes } => {
            let mut transfer = tracker.transfer(executed, Destination::image(to));
            for &vk::ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent } in regions {
                let region = vk::ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent };
                for (source, texels) in copied_volumes(from, to, &region) {
                    let mode = if source.format.has_stencil { modes.stencil } else { modes.main };
                    let takes_one = mode == vk::ResolveModeFlags::SAMPLE_ZERO || source.format.numeric.is_integer();
                    let source = if takes_one { source.sample(0) } else { source };
                    transfer.copy(source, region_of(to, dst_subresource.mip_level, texels));
                }
            }
        }
        Transfer::ClearImage { image, ranges, .. } => {
            let cleared = ranges.iter().flat_map(|range| cleared_volumes(image, range));
            cleared.for_each(|(_, texels)| tracker.fill(Region::whole_rows(texels), DEFINED));
        }
        Transfer::FillBuffer { to, .. } => tracker.define(range_memory(to).window(0, to.size as usize / 4 * 4)),
        Transfer::UpdateBuffer { to, bytes } => tracker.define(range_memory(to).window(0, bytes.len())),
    }
}

pub fn copy_image_shadows(
    tracker: &UndefinedTracker,
    executed: &Arc<ExecutedCommand>,
    [from, to]: [&Object<Image>; 2],
    region: &vk::ImageCopy,
) {
    let mut transfer = tracker.transfer(executed, Destination::image(to));
    for (source, texels) in copied_volumes(from, to, region) {
        transfer.copy(source, region_of(to, region.dst_subresource.mip_level, texels));
    }
}

/// Defines the texels that the host copies to `image`.
pub fn define_host_copy(tracker: &UndefinedTracker, image: &Image, region: &vk::BufferImageCopy) {
    for texels in ImageRegion::from_buffer_copy(region).volumes(image) {
        tracker.fill(region_of(image, region.image_subresource.mip_level, texels), DEFINED);
    }
}

/// Reports undefined texels that the host copies from `image`.
pub fn check_host_copy(tracker: &UndefinedTracker, image: &Object<Image>, region: &vk::BufferImageCopy) {
    let handle: ObjectHandle = image.handle().into();
    for texels in ImageRegion::from_buffer_copy(region).volumes(image) {
        tracker.check_texels("vkCopyImageToMemory", handle, texels, 4);
    }
}
