//! The bytes that each transfer reads and writes, for the sanitizer.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use texels::Volume;

use super::regions::{ImageRegion, aspect_pairs, buffer_volume, copied_volumes};
use crate::cpu::resources::{MEMORY_MAP, buffer_memory, range_memory};
use crate::sanitizer::{AccessedBytes, Resource};
use crate::state::{Image, LayoutTransition, Object, Transfer};

/// What `command` reads, and what it writes.
pub fn accesses(command: &Transfer) -> [AccessedBytes; 2] {
    let buffer = |buffer| MEMORY_MAP.buffer(buffer);
    let image = |image| MEMORY_MAP.image(image);
    let (stage, source, destination) = match command {
        Transfer::CopyBuffer { from, to, .. } => (Stage::COPY, buffer(from), buffer(to)),
        Transfer::CopyImage { from, to, .. } => (Stage::COPY, image(from), image(to)),
        Transfer::CopyBufferToImage { from, to, .. } => (Stage::COPY, buffer(from), image(to)),
        Transfer::CopyImageToBuffer { from, to, .. } => (Stage::COPY, image(from), buffer(to)),
        Transfer::Blit { from, to, .. } => (Stage::BLIT, image(from), image(to)),
        Transfer::Resolve { from, to, .. } => (Stage::RESOLVE, image(from), image(to)),
        Transfer::ClearImage { image: to, .. } => (Stage::CLEAR, Resource::Address, image(to)),
        Transfer::FillBuffer { to, .. } | Transfer::UpdateBuffer { to, .. } => {
            (Stage::CLEAR, Resource::Address, buffer(&to.buffer))
        }
    };
    let mut read = AccessedBytes::new(source, stage, Access::TRANSFER_READ);
    let mut written = AccessedBytes::new(destination, stage, Access::TRANSFER_WRITE);
    match command {
        Transfer::CopyBuffer { from, to, regions } => {
            for &vk::BufferCopy { src_offset, dst_offset, size } in regions {
                read.bytes.insert_memory(buffer_memory(from).window(src_offset as usize, size as usize));
                written.bytes.insert_memory(buffer_memory(to).window(dst_offset as usize, size as usize));
            }
        }
        Transfer::CopyImage { from, to, regions } => {
            regions.iter().for_each(|region| insert_image_copy([&mut read, &mut written], from, to, region));
        }
        Transfer::Resolve { from, to, regions, .. } => {
            for &vk::ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent } in regions {
                let region = vk::ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent };
                insert_image_copy([&mut read, &mut written], from, to, &region);
            }
        }
        Transfer::CopyBufferToImage { from, to, regions } => {
            for (region, texels) in image_sides(to, regions) {
                read.insert_volume(buffer_volume(buffer_memory(from), region, &texels));
                written.insert_volume(texels);
            }
        }
        Transfer::CopyImageToBuffer { from, to, regions } => {
            for (region, texels) in image_sides(from, regions) {
                read.insert_volume(texels);
                written.insert_volume(buffer_volume(buffer_memory(to), region, &texels));
            }
        }
        // A linear filter may also read a texel beyond the box, which is left out.
        Transfer::Blit { from, to, regions, .. } => {
            for region in regions {
                let source = blit_box(region.src_subresource, region.src_offsets);
                for (source, destination) in
                    aspect_pairs(source, from, blit_box(region.dst_subresource, region.dst_offsets), to)
                {
                    read.insert_volume(source);
                    written.insert_volume(destination);
                }
            }
        }
        Transfer::ClearImage { image, ranges, .. } => {
            let is_3d = image.image_type == vk::ImageType::TYPE_3D;
            ranges.iter().for_each(|range| written.bytes.add(written.resource.subresource_bytes(range, is_3d)));
        }
        Transfer::FillBuffer { to, .. } => {
            written.bytes.insert_memory(range_memory(to).window(0, to.size as usize / 4 * 4))
        }
        Transfer::UpdateBuffer { to, bytes } => written.bytes.insert_memory(range_memory(to).window(0, bytes.len())),
    }
    [read, written]
}

/// What a copy between `image` and host memory accesses of the image.
pub fn host_copy_accesses(image: &Object<Image>, regions: &[vk::BufferImageCopy], access: Access) -> AccessedBytes {
    let mut accessed = AccessedBytes::new(MEMORY_MAP.image(image), Stage::HOST, access);
    image_sides(image, regions).for_each(|(_, texels)| accessed.insert_volume(texels));
    accessed
}

/// What a layout transition on the host writes.
pub fn host_transition_accesses(LayoutTransition { image, subresources, .. }: &LayoutTransition) -> AccessedBytes {
    let accessed = host_copy_accesses(image, &[], Access::HOST_WRITE);
    AccessedBytes { bytes: accessed.resource.subresource_bytes(subresources, image.slices_share_layout()), ..accessed }
}

/// What `vkCopyImageToImage` reads, and what it writes.
pub fn host_image_copy_accesses(
    from: &Object<Image>,
    to: &Object<Image>,
    region: &vk::ImageCopy,
) -> [AccessedBytes; 2] {
    let mut accesses =
        [host_copy_accesses(from, &[], Access::HOST_READ), host_copy_accesses(to, &[], Access::HOST_WRITE)];
    insert_image_copy(accesses.each_mut(), from, to, region);
    accesses
}

fn image_sides<'a>(
    image: &'a Image,
    regions: &'a [vk::BufferImageCopy],
) -> impl Iterator<Item = (&'a vk::BufferImageCopy, Volume)> {
    regions
        .iter()
        .flat_map(|region| ImageRegion::from_buffer_copy(region).volumes(image).map(move |texels| (region, texels)))
}

fn insert_image_copy([read, written]: [&mut AccessedBytes; 2], from: &Image, to: &Image, region: &vk::ImageCopy) {
    for (source, destination) in copied_volumes(from, to, region) {
        read.insert_volume(source);
        written.insert_volume(destination);
    }
}

/// The region between two opposite corners.
fn blit_box(layers: vk::ImageSubresourceLayers, [a, b]: [vk::Offset3D; 2]) -> ImageRegion {
    let offset = vk::Offset3D { x: a.x.min(b.x), y: a.y.min(b.y), z: a.z.min(b.z) };
    let extent = vk::Extent3D { width: a.x.abs_diff(b.x), height: a.y.abs_diff(b.y), depth: a.z.abs_diff(b.z) };
    ImageRegion { layers, offset, extent }
}
