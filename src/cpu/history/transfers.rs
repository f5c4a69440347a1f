//! Which transfers reach the watched pixel, and where they take its value from.

use ash::vk;

use super::images::Subresource;
use super::step::{CopySource, Step};
use crate::state::{Image, Ref, Transfer};

/// A box of one image that is filled from a box of another, each by its layers and two opposite corners.
struct Region {
    from: (vk::ImageSubresourceLayers, [vk::Offset3D; 2]),
    to: (vk::ImageSubresourceLayers, [vk::Offset3D; 2]),
}

impl Region {
    fn unscaled(layers: [vk::ImageSubresourceLayers; 2], offsets: [vk::Offset3D; 2], extent: vk::Extent3D) -> Self {
        let [from, to] = offsets.map(|start| {
            let x = start.x.saturating_add_unsigned(extent.width);
            let y = start.y.saturating_add_unsigned(extent.height);
            [start, vk::Offset3D { x, y, ..start }]
        });
        Self { from: (layers[0], from), to: (layers[1], to) }
    }

    /// The texel of the source that the centre of `pixel` falls on, if that is in the first level and layer.
    fn origin(&self, pixel: [u32; 2]) -> Option<[u32; 2]> {
        let (_, from) = self.from;
        let (layers, to) = self.to;
        let along = |axis: usize| {
            let [from, to] = [from, to].map(|corners| corners.map(|corner| f64::from([corner.x, corner.y][axis])));
            let share = (f64::from(pixel[axis]) + 0.5 - to[0]) / (to[1] - to[0]);
            (0.0..1.0).contains(&share).then(|| (from[0] + share * (from[1] - from[0])) as u32)
        };
        ((layers.mip_level, layers.base_array_layer) == (0, 0)).then_some([along(0)?, along(1)?])
    }
}

pub fn step(transfer: &Transfer, pixel: [u32; 2]) -> Option<Step<'_>> {
    macro_rules! unscaled {
        ($regions:expr) => {
            $regions.iter().map(|region| {
                let layers = [region.src_subresource, region.dst_subresource];
                Region::unscaled(layers, [region.src_offset, region.dst_offset], region.extent)
            })
        };
    }
    match transfer {
        Transfer::ClearImage { image, ranges, .. } => {
            let reaches = ranges.iter().any(|range| range.levels.contains(&0) && range.layers.contains(&0));
            reaches.then(|| Step::new("vkCmdClearImage", Subresource::whole(image)))
        }
        Transfer::CopyBufferToImage { to, regions, .. } => {
            let region = |rows: &vk::BufferImageCopy| {
                Region::unscaled([rows.image_subresource; 2], [rows.image_offset; 2], rows.image_extent)
            };
            regions.iter().find_map(|rows| region(rows).origin(pixel))?;
            Some(Step::new("vkCmdCopyBufferToImage", Subresource::whole(to)))
        }
        Transfer::CopyImage { from, to, regions } => copy("vkCmdCopyImage", [from, to], unscaled!(regions), pixel),
        Transfer::Resolve { from, to, regions } => copy("vkCmdResolveImage", [from, to], unscaled!(regions), pixel),
        Transfer::Blit { from, to, regions, .. } => {
            let region = |blit: &vk::ImageBlit| Region {
                from: (blit.src_subresource, blit.src_offsets),
                to: (blit.dst_subresource, blit.dst_offsets),
            };
            copy("vkCmdBlitImage", [from, to], regions.iter().map(region), pixel)
        }
        Transfer::CopyImageToBuffer { from, .. } => Some(Step::new("vkCmdCopyImageToBuffer", Subresource::whole(from))),
        Transfer::CopyBuffer { .. } | Transfer::FillBuffer { .. } | Transfer::UpdateBuffer { .. } => None,
    }
}

fn copy<'a>(
    command: &'static str,
    [from, to]: [&'a Ref<Image>; 2],
    mut regions: impl Iterator<Item = Region>,
    pixel: [u32; 2],
) -> Option<Step<'a>> {
    let source = regions.find_map(|region| Some(CopySource { image: from, pixel: region.origin(pixel)? }))?;
    Some(Step { source: Some(source), ..Step::new(command, Subresource::whole(to)) })
}
