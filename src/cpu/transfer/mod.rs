//! Transfer commands: maps each region to texels, and calls the `texels` crate to copy, blit, resolve or clear them.
//!
//! Regions are clamped to their image or buffer, so an invalid one cannot access other memory.
//!
//! A *volume* is a 3D array of texels. `aspect_pairs` gives the source and the destination volume of each aspect. An
//! `Executor` says which SIMD instruction set to use, and whether to use several threads.

mod accesses;
pub mod host;
mod regions;
mod shadows;

use ash::vk;
use lanes::Isa;
use texels::transfer::{self, Executor};
use texels::{Aspect, Filter};

pub(crate) use self::accesses::{accesses, host_image_copy_accesses, host_transition_accesses};
use self::regions::{ImageRegion, aspect_pairs, blit_corners, buffer_volume, cleared_volumes, copied_volumes};
pub(crate) use self::shadows::{copy_image_shadows, move_shadows};
use super::resolve;
use super::resources::{buffer_memory, range_memory};
use crate::state::{ClearValue, Image, ResolveModes, SubresourceRange, Transfer};

/// Executes `command` with the SIMD instruction set `isa`. Large transfers run on the current thread pool.
pub fn execute(isa: Isa, command: &Transfer) {
    let executor = Executor { isa, parallel: true };
    match command {
        Transfer::CopyBuffer { from, to, regions } => {
            for region in regions {
                let source = buffer_memory(from).skip(region.src_offset as usize);
                let destination = buffer_memory(to).window(region.dst_offset as usize, region.size as usize);
                transfer::copy_bytes(executor, source, destination);
            }
        }
        Transfer::CopyImage { from, to, regions } => {
            regions.iter().for_each(|region| copy_image(executor, from, to, region));
        }
        Transfer::CopyBufferToImage { from, to, regions } => {
            for region in regions {
                for destination in ImageRegion::from_buffer_copy(region).volumes(to) {
                    transfer::copy(executor, buffer_volume(buffer_memory(from), region, &destination), destination);
                }
            }
        }
        Transfer::CopyImageToBuffer { from, to, regions } => {
            for region in regions {
                for source in ImageRegion::from_buffer_copy(region).volumes(from) {
                    transfer::copy(executor, source, buffer_volume(buffer_memory(to), region, &source));
                }
            }
        }
        Transfer::Blit { from, to, regions, filter } => {
            regions.iter().for_each(|region| blit(executor, from, to, region, Filter::from_raw(filter.as_raw())));
        }
        Transfer::Resolve { from, to, regions, modes } => {
            regions.iter().for_each(|region| resolve(executor, from, to, region, *modes))
        }
        Transfer::ClearImage { image, value, ranges } => {
            ranges.iter().for_each(|range| clear(executor, image, range, *value));
        }
        Transfer::FillBuffer { to, word } => {
            let destination = range_memory(to);
            // Only whole 32-bit words are filled.
            transfer::fill_words(executor, destination.window(0, destination.len() / 4 * 4), *word);
        }
        Transfer::UpdateBuffer { to, bytes } => {
            let destination = range_memory(to);
            destination.write(0, &bytes[..bytes.len().min(destination.len())]);
        }
    }
}

fn copy_image(executor: Executor, from: &Image, to: &Image, region: &vk::ImageCopy) {
    copied_volumes(from, to, region).for_each(|(source, destination)| transfer::copy(executor, source, destination));
}

fn resolve(executor: Executor, from: &Image, to: &Image, region: &vk::ImageResolve, modes: ResolveModes) {
    let source = ImageRegion { layers: region.src_subresource, offset: region.src_offset, extent: region.extent };
    let destination = ImageRegion::from_offset(region.dst_subresource, region.dst_offset);
    for (source, destination) in aspect_pairs(source, from, destination, to) {
        let is_stencil = source.format.has_stencil;
        let Some(mode) = resolve::mode(if is_stencil { modes.stencil } else { modes.main }) else { continue };
        let source = if modes.skips_transfer_function { resolve::without_transfer_function(source) } else { source };
        transfer::resolve(executor, source, destination, mode);
    }
}

fn blit(executor: Executor, from: &Image, to: &Image, region: &vk::ImageBlit, filter: Filter) {
    let source_box = blit_corners(region.src_offsets, region.src_subresource);
    let destination_box = blit_corners(region.dst_offsets, region.dst_subresource);
    let source = ImageRegion::from_offset(region.src_subresource, vk::Offset3D::default());
    let destination = ImageRegion::from_offset(region.dst_subresource, vk::Offset3D::default());
    for (source, destination) in aspect_pairs(source, from, destination, to) {
        transfer::blit(executor, source, source_box, destination, destination_box, filter);
    }
}

fn clear(executor: Executor, image: &Image, range: &SubresourceRange, value: ClearValue) {
    for (aspect, destination) in cleared_volumes(image, range) {
        let value = if aspect == Aspect::Stencil { [value.stencil() & 0xff; 4] } else { value.0 };
        transfer::clear(executor, destination, value);
    }
}
