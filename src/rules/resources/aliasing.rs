//! Takes two image views, and says whether they certainly share memory: as views of one image, or of two images that
//! are bound to the same allocation (`resources-memory-aliasing`).

use std::ops::Range;

use ash::vk;

use super::describe_format;
use crate::state::{Image, ImageView, Ref, SubresourceRange, format_aspects};

/// Whether `view` shares memory with the subresources of `attachment` in `aspects`. `knows_sizes` means that an image
/// takes at least the memory of its texels, which holds on the CPU, but not with compression or lazy allocation.
pub fn overlaps(view: &ImageView, attachment: &ImageView, aspects: vk::ImageAspectFlags, knows_sizes: bool) -> bool {
    let attached = SubresourceRange { aspects, ..attachment.subresources.clone() };
    if Ref::ptr_eq(&view.image, &attachment.image) {
        return view.subresources.overlaps(&attached);
    }
    // The memory binding of each image's first plane.
    let (Some(in_view), Some(in_attachment)) = (view.image.bindings[0].get(), attachment.image.bindings[0].get())
    else {
        return false;
    };
    if !Ref::ptr_eq(&in_view.memory, &in_attachment.memory) {
        return false;
    }
    if in_view.offset == in_attachment.offset && have_same_memory_layout(&view.image, &attachment.image) {
        return view.subresources.overlaps(&attached);
    }
    let in_view = certainly_occupied_bytes(&view.image, &view.subresources, in_view.offset, knows_sizes);
    let in_attachment = certainly_occupied_bytes(&attachment.image, &attached, in_attachment.offset, knows_sizes);
    in_view.start.max(in_attachment.start) < in_view.end.min(in_attachment.end)
}

fn have_same_memory_layout(a: &Image, b: &Image) -> bool {
    let parameters =
        |image: &Image| (image.format, image.extent, image.levels, image.layers, image.samples, image.tiling);
    parameters(a) == parameters(b)
}

/// Bytes of the allocation that `range` occupies however the image is tiled. `offset` is where the image is bound.
fn certainly_occupied_bytes(image: &Image, range: &SubresourceRange, offset: u64, knows_sizes: bool) -> Range<u64> {
    let aspects = format_aspects(image.format);
    let has_two_aspects = aspects == vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL;
    let first_aspect = if has_two_aspects { vk::ImageAspectFlags::DEPTH } else { aspects };
    let has_first_texel =
        range.levels.contains(&0) && range.layers.contains(&0) && range.aspects.contains(first_aspect);
    let is_whole = range.levels.len() == image.levels as usize
        && range.layers.len() == image.layers as usize
        && image.extent.depth == 1
        && !has_two_aspects;
    let size = match describe_format(image.format) {
        _ if !has_first_texel => 0,
        // Not for extension formats: the texel size of a multi-planar one ignores chroma subsampling.
        Some(format) if is_whole && knows_sizes && image.format.as_raw() < FIRST_EXTENSION_FORMAT => {
            let columns = image.extent.width.div_ceil(format.block[0]);
            let rows = image.extent.height.div_ceil(format.block[1]);
            let counts = [columns, rows, image.layers, image.samples.as_raw()];
            counts.into_iter().map(u64::from).fold(format.bytes as u64, u64::saturating_mul)
        }
        // Only the first byte is certain.
        _ => 1,
    };
    offset..offset.saturating_add(size)
}

/// The formats below this value are those of Vulkan 1.0, which have one plane.
const FIRST_EXTENSION_FORMAT: i32 = 1_000_000_000;
