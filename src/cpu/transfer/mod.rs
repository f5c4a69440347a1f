//! Transfer commands: finds the texels that each region means, and has `texels` move them.
//!
//! A region is cut to what its image or buffer holds, so a wrong one loses texels but touches nothing else.

pub mod host;
mod regions;

use ash::vk;
use lanes::Isa;
use texels::transfer::{self, Corners, ResolveMode, Workers};
use texels::{Aspect, Filter};

use self::regions::{ImageBox, aspect_pairs, buffer_volume};
use super::resources::{self, buffer_memory, range_memory};
use crate::state::{ClearValue, Image, SubresourceRange, Transfer};

/// Runs `command`, sharing large jobs with the pool of the calling thread.
pub fn execute(isa: Isa, command: &Transfer) {
    let workers = Workers { isa, parallel: true };
    match command {
        Transfer::CopyBuffer { from, to, regions } => {
            for region in regions {
                let source = buffer_memory(from).skip(region.src_offset as usize);
                let target = buffer_memory(to).window(region.dst_offset as usize, region.size as usize);
                transfer::copy_bytes(workers, source, target);
            }
        }
        Transfer::CopyImage { from, to, regions } => {
            regions.iter().for_each(|region| copy_image(workers, from, to, region));
        }
        Transfer::CopyBufferToImage { from, to, regions } => {
            for region in regions {
                for target in ImageBox::of_buffer_copy(region).volumes(to) {
                    transfer::copy(workers, buffer_volume(buffer_memory(from), region, &target), target);
                }
            }
        }
        Transfer::CopyImageToBuffer { from, to, regions } => {
            for region in regions {
                for source in ImageBox::of_buffer_copy(region).volumes(from) {
                    transfer::copy(workers, source, buffer_volume(buffer_memory(to), region, &source));
                }
            }
        }
        Transfer::Blit { from, to, regions, filter } => {
            regions.iter().for_each(|region| blit(workers, from, to, region, Filter::from_raw(filter.as_raw())));
        }
        Transfer::Resolve { from, to, regions } => regions.iter().for_each(|region| resolve(workers, from, to, region)),
        Transfer::ClearImage { image, value, ranges } => {
            ranges.iter().for_each(|range| clear(workers, image, range, *value));
        }
        Transfer::FillBuffer { to, word } => {
            let target = range_memory(to);
            transfer::fill_words(workers, target.window(0, target.len() / 4 * 4), *word);
        }
        Transfer::UpdateBuffer { to, bytes } => {
            let target = range_memory(to);
            target.write(0, &bytes[..bytes.len().min(target.len())]);
        }
    }
}

fn copy_image(workers: Workers, from: &Image, to: &Image, region: &vk::ImageCopy) {
    let source = ImageBox { layers: region.src_subresource, offset: region.src_offset, extent: region.extent };
    // The extent counts texels of the source. The target gets as many blocks, whatever their size there.
    let target = ImageBox::from_offset(region.dst_subresource, region.dst_offset);
    for (source, target) in aspect_pairs(source, from, target, to) {
        let [width, height, slices] = source.blocks();
        let [block_width, block_height] = target.format.block;
        transfer::copy(workers, source, target.region([0; 3], [width * block_width, height * block_height, slices]));
    }
}

fn resolve(workers: Workers, from: &Image, to: &Image, region: &vk::ImageResolve) {
    let source = ImageBox { layers: region.src_subresource, offset: region.src_offset, extent: region.extent };
    let target = ImageBox::from_offset(region.dst_subresource, region.dst_offset);
    for (source, target) in aspect_pairs(source, from, target, to) {
        transfer::resolve(workers, source, target, ResolveMode::Average);
    }
}

fn blit(workers: Workers, from: &Image, to: &Image, region: &vk::ImageBlit, filter: Filter) {
    // Layers are slices too, so several of them make a box that much deeper.
    let corners = |offsets: [vk::Offset3D; 2], layers: vk::ImageSubresourceLayers| {
        Corners(offsets.map(|vk::Offset3D { x, y, z }| [x, y, z.saturating_mul(layers.layer_count as i32)]))
    };
    let [source, target] = [region.src_subresource, region.dst_subresource];
    let source_box = corners(region.src_offsets, source);
    let target_box = corners(region.dst_offsets, target);
    let [source, target] = [source, target].map(|layers| ImageBox::from_offset(layers, vk::Offset3D::default()));
    for (source, target) in aspect_pairs(source, from, target, to) {
        transfer::blit(workers, source, source_box, target, target_box, filter);
    }
}

fn clear(workers: Workers, image: &Image, range: &SubresourceRange, value: ClearValue) {
    let Some(texels) = resources::image(image) else { return };
    for aspect in Aspect::from_raw(range.aspects.as_raw()) {
        let value = if aspect == Aspect::Stencil { [value.stencil() & 0xff; 4] } else { value.0 };
        for level in range.levels.clone().filter_map(|level| texels.level(aspect, level)) {
            let is_3d = image.image_type == vk::ImageType::TYPE_3D;
            let target = if is_3d { level } else { level.slices(range.layers.start, range.layers.len() as u32) };
            transfer::clear(workers, target, value);
        }
    }
}
