//! Validates that the regions of image copies, blits and resolves lie within their images, on whole texel blocks.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `about` names an object in the report; `is` tests which
//! command or structure is being validated.

use ash::vk;
use texels::{Aspect, Format};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{Image, Object};

/// The rules for one image of one command.
pub(super) struct RegionBounds {
    pub level: &'static Constraint,
    pub layers: &'static Constraint,
    /// For the x, y and z ranges.
    pub spans: [&'static Constraint; 3],
    /// For the x and y offsets, then for the width and the height, as far as the command has such rules.
    pub blocks: &'static [&'static Constraint],
}

/// The rules on texel block alignment. An upload copies to an image, and a download from it.
pub(super) static UPLOAD_BLOCKS: [&Constraint; 4] =
    [&UPLOAD_BLOCK_X, &UPLOAD_BLOCK_Y, &UPLOAD_BLOCK_WIDTH, &UPLOAD_BLOCK_HEIGHT];
pub(super) static DOWNLOAD_BLOCKS: [&Constraint; 4] =
    [&DOWNLOAD_BLOCK_X, &DOWNLOAD_BLOCK_Y, &DOWNLOAD_BLOCK_WIDTH, &DOWNLOAD_BLOCK_HEIGHT];

/// Declares the [`RegionBounds`] of each row: `NAME: level, layers, [x, y, z spans], blocks;`.
macro_rules! region_bounds {
    ($($name:ident: $level:ident, $layers:ident, [$($span:ident),+], $blocks:expr;)+) => {
        $(static $name: RegionBounds =
            RegionBounds { level: &$level, layers: &$layers, spans: [$(&$span),+], blocks: &$blocks };)+
    };
}
pub(super) use region_bounds;

region_bounds! {
    COPY_SRC: COPY_SRC_LEVEL, COPY_SRC_LAYERS, [COPY_SRC_X, COPY_SRC_Y, COPY_SRC_Z],
        [&COPY_SRC_BLOCK_X, &COPY_SRC_BLOCK_Y, &COPY_SRC_BLOCK_WIDTH, &COPY_SRC_BLOCK_HEIGHT];
    COPY_DST: COPY_DST_LEVEL, COPY_DST_LAYERS, [COPY_DST_X, COPY_DST_Y, COPY_DST_Z],
        [&COPY_DST_BLOCK_X, &COPY_DST_BLOCK_Y];
    HOST_SRC: COPY_SRC_LEVEL, COPY_SRC_LAYERS, [HOST_SRC_X, HOST_SRC_Y, HOST_SRC_Z], DOWNLOAD_BLOCKS;
    HOST_DST: COPY_DST_LEVEL, COPY_DST_LAYERS, [HOST_DST_X, HOST_DST_Y, HOST_DST_Z], UPLOAD_BLOCKS;
    BLIT_SRC: BLIT_SRC_LEVEL, BLIT_SRC_LAYERS, [BLIT_SRC_X, BLIT_SRC_Y, BLIT_SRC_Z], [];
    BLIT_DST: BLIT_DST_LEVEL, BLIT_DST_LAYERS, [BLIT_DST_X, BLIT_DST_Y, BLIT_DST_Z], [];
    RESOLVE_SRC: RESOLVE_SRC_LEVEL, RESOLVE_SRC_LAYERS, [RESOLVE_SRC_X, RESOLVE_SRC_Y, RESOLVE_SRC_Z], [];
    RESOLVE_DST: RESOLVE_DST_LEVEL, RESOLVE_DST_LAYERS, [RESOLVE_DST_X, RESOLVE_DST_Y, RESOLVE_DST_Z], [];
}

/// The two ends of a box on each axis.
pub(super) type Spans = [[i64; 2]; 3];

pub(super) fn spans(offset: vk::Offset3D, extent: vk::Extent3D) -> Spans {
    let span = |start: i32, size: u32| [start.into(), i64::from(start) + i64::from(size)];
    [span(offset.x, extent.width), span(offset.y, extent.height), span(offset.z, extent.depth)]
}

/// One plane of one mip level.
#[derive(Clone, Copy)]
pub(super) struct Subresource {
    pub size: [u32; 3],
    pub format: Format,
}

impl LimitValidator<'_> {
    /// Validates the mip level and the layers. `None` if they fail, or if the format or the aspect is not known.
    pub(super) fn subresource_layers(
        self,
        bounds: &RegionBounds,
        image: &Object<Image>,
        layers: &vk::ImageSubresourceLayers,
    ) -> Option<Subresource> {
        let check = self.about(image);
        let has_level = check.value(bounds.level, layers.mip_level, image.levels);
        let has_layers = layers.layer_count == vk::REMAINING_ARRAY_LAYERS
            || check.value(bounds.layers, sum(layers.base_array_layer, layers.layer_count), image.layers);
        let aspect = Aspect::from_raw(layers.aspect_mask.as_raw()).next()?;
        let plane = Format::from_raw(image.format.as_raw())?.plane(aspect)?;
        let vk::Extent3D { width, height, depth } = image.level_extent(layers.mip_level);
        // `step` is the plane's chroma subsampling factor in x and y.
        let size = [width.div_ceil(plane.step[0]), height.div_ceil(plane.step[1]), depth];
        (has_level && has_layers).then_some(Subresource { size, format: plane.format })
    }

    /// Returns whether the box lies within `subresource`.
    pub(super) fn region(self, bounds: &RegionBounds, subresource: Subresource, spans: Spans) -> bool {
        let Subresource { size, format } = subresource;
        let in_bounds = [0, 1, 2].map(|axis| self.span(bounds.spans[axis], spans[axis], size[axis]));
        for axis in (0..2).filter(|&axis| in_bounds[axis]) {
            let [start, end] = spans[axis];
            if let Some(bound) = bounds.blocks.get(axis) {
                self.value(bound, start, format.block[axis]);
            }
            if let Some(bound) = bounds.blocks.get(2 + axis).filter(|_| end != i64::from(size[axis])) {
                self.value(bound, end - start, format.block[axis]);
            }
        }
        in_bounds == [true; 3]
    }

    pub fn image_copy(self, src: &Object<Image>, dst: &Object<Image>, regions: &[vk::ImageCopy]) {
        let [src_bounds, dst_bounds] =
            if self.is(VuidSubject::CopyImageToImageInfo) { [&HOST_SRC, &HOST_DST] } else { [&COPY_SRC, &COPY_DST] };
        // In a copy between a 3D image and an array, the extent's depth is the array's layer count.
        let spans_in = |image: &Image, offset, extent: vk::Extent3D| {
            let depth = if image.image_type == vk::ImageType::TYPE_3D { extent.depth } else { 0 };
            spans(offset, extent.depth(depth))
        };
        for (index, region) in regions.iter().enumerate() {
            let check = self.element("pRegions", index);
            let from = check.subresource_layers(src_bounds, src, &region.src_subresource);
            let to = check.subresource_layers(dst_bounds, dst, &region.dst_subresource);
            let Some((from, mut to)) = from.zip(to) else { continue };
            check.about(src).region(src_bounds, from, spans_in(src, region.src_offset, region.extent));

            // One block becomes one block, and the last of them may reach past the destination's edge.
            let mut extent = region.extent;
            for (axis, size) in [&mut extent.width, &mut extent.height].into_iter().enumerate() {
                let block = to.format.block[axis];
                *size = size.div_ceil(from.format.block[axis]).saturating_mul(block);
                to.size[axis] = to.size[axis].div_ceil(block).saturating_mul(block);
            }
            check.about(dst).region(dst_bounds, to, spans_in(dst, region.dst_offset, extent));
        }
    }

    pub fn blit(self, src: &Object<Image>, dst: &Object<Image>, regions: &[vk::ImageBlit]) {
        let between = |[a, b]: [vk::Offset3D; 2]| [[a.x, b.x], [a.y, b.y], [a.z, b.z]].map(|ends| ends.map(i64::from));
        for (index, region) in regions.iter().enumerate() {
            let check = self.element("pRegions", index);
            check.layers_and_region(&BLIT_SRC, src, &region.src_subresource, between(region.src_offsets));
            check.layers_and_region(&BLIT_DST, dst, &region.dst_subresource, between(region.dst_offsets));
        }
    }

    pub fn resolve(self, src: &Object<Image>, dst: &Object<Image>, regions: &[vk::ImageResolve]) {
        for (index, region) in regions.iter().enumerate() {
            let check = self.element("pRegions", index);
            let [from, to] = [region.src_offset, region.dst_offset].map(|offset| spans(offset, region.extent));
            check.layers_and_region(&RESOLVE_SRC, src, &region.src_subresource, from);
            check.layers_and_region(&RESOLVE_DST, dst, &region.dst_subresource, to);
        }
    }

    /// Returns the subresource if the region lies within it.
    pub(super) fn layers_and_region(
        self,
        bounds: &RegionBounds,
        image: &Object<Image>,
        layers: &vk::ImageSubresourceLayers,
        spans: Spans,
    ) -> Option<Subresource> {
        let subresource = self.subresource_layers(bounds, image, layers)?;
        self.about(image).region(bounds, subresource, spans).then_some(subresource)
    }
}
