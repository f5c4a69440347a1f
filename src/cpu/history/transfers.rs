//! Determines whether a transfer command touches the requested pixel, and which source pixel it comes from.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame.

use ash::vk;

use super::event::{CopySource, PixelEvent};
use super::images::Subresource;
use crate::state::{Image, Ref, Transfer};

/// The source and destination of a copy or blit, each as its subresource layers and two opposite corners.
struct CopyRegion {
    from: (vk::ImageSubresourceLayers, [vk::Offset3D; 2]),
    to: (vk::ImageSubresourceLayers, [vk::Offset3D; 2]),
}

impl CopyRegion {
    /// The region of a copy or resolve. Each array is `[source, destination]`.
    fn unscaled(layers: [vk::ImageSubresourceLayers; 2], offsets: [vk::Offset3D; 2], extent: vk::Extent3D) -> Self {
        let [from, to] = offsets.map(|start| {
            let x = start.x.saturating_add_unsigned(extent.width);
            let y = start.y.saturating_add_unsigned(extent.height);
            [start, vk::Offset3D { x, y, ..start }]
        });
        Self { from: (layers[0], from), to: (layers[1], to) }
    }

    /// The source texel that the center of `pixel` maps to; `None` unless the destination region contains the pixel in
    /// mip level 0 and array layer 0.
    fn source_texel(&self, pixel: [u32; 2]) -> Option<[u32; 2]> {
        let (_, from) = self.from;
        let (layers, to) = self.to;
        let map_axis = |axis: usize| {
            let [from, to] = [from, to].map(|corners| corners.map(|corner| f64::from([corner.x, corner.y][axis])));
            let fraction = (f64::from(pixel[axis]) + 0.5 - to[0]) / (to[1] - to[0]);
            (0.0..1.0).contains(&fraction).then(|| (from[0] + fraction * (from[1] - from[0])) as u32)
        };
        ((layers.mip_level, layers.base_array_layer) == (0, 0)).then_some([map_axis(0)?, map_axis(1)?])
    }
}

/// What `transfer` does to `pixel` in mip level 0 and array layer 0; `None` if it does not touch it.
pub fn pixel_event(transfer: &Transfer, pixel: [u32; 2]) -> Option<PixelEvent<'_>> {
    macro_rules! unscaled_regions {
        ($regions:expr) => {
            $regions.iter().map(|region| {
                let layers = [region.src_subresource, region.dst_subresource];
                CopyRegion::unscaled(layers, [region.src_offset, region.dst_offset], region.extent)
            })
        };
    }
    match transfer {
        Transfer::ClearImage { image, ranges, .. } => {
            let touches_pixel = ranges.iter().any(|range| range.levels.contains(&0) && range.layers.contains(&0));
            touches_pixel.then(|| PixelEvent::new("vkCmdClearImage", Subresource::base_level(image)))
        }
        Transfer::CopyBufferToImage { to, regions, .. } => {
            let region = |buffer_copy: &vk::BufferImageCopy| {
                CopyRegion::unscaled(
                    [buffer_copy.image_subresource; 2],
                    [buffer_copy.image_offset; 2],
                    buffer_copy.image_extent,
                )
            };
            // Returns `None` unless some region covers the pixel.
            regions.iter().find_map(|buffer_copy| region(buffer_copy).source_texel(pixel))?;
            Some(PixelEvent::new("vkCmdCopyBufferToImage", Subresource::base_level(to)))
        }
        Transfer::CopyImage { from, to, regions } => {
            copy_event("vkCmdCopyImage", [from, to], unscaled_regions!(regions), pixel)
        }
        Transfer::Resolve { from, to, regions, .. } => {
            copy_event("vkCmdResolveImage", [from, to], unscaled_regions!(regions), pixel)
        }
        Transfer::Blit { from, to, regions, .. } => {
            let region = |blit: &vk::ImageBlit| CopyRegion {
                from: (blit.src_subresource, blit.src_offsets),
                to: (blit.dst_subresource, blit.dst_offsets),
            };
            copy_event("vkCmdBlitImage", [from, to], regions.iter().map(region), pixel)
        }
        Transfer::CopyImageToBuffer { from, .. } => {
            Some(PixelEvent::new("vkCmdCopyImageToBuffer", Subresource::base_level(from)))
        }
        Transfer::CopyBuffer { .. } | Transfer::FillBuffer { .. } | Transfer::UpdateBuffer { .. } => None,
    }
}

fn copy_event<'a>(
    command: &'static str,
    [from, to]: [&'a Ref<Image>; 2],
    mut regions: impl Iterator<Item = CopyRegion>,
    pixel: [u32; 2],
) -> Option<PixelEvent<'a>> {
    let source = regions.find_map(|region| Some(CopySource { image: from, pixel: region.source_texel(pixel)? }))?;
    Some(PixelEvent { source: Some(source), ..PixelEvent::new(command, Subresource::base_level(to)) })
}
