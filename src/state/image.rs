//! Images and image views.

use std::ops::Range;
use std::sync::OnceLock;

use ash::vk;

use super::{LayoutTracker, MemoryBinding, Ref, YcbcrConversion, kinds};

kinds!(Image => vk::Image, ImageView => vk::ImageView);

/// The maximum number of planes in a multi-planar format.
pub const MAX_PLANES: usize = 3;

#[derive(Default)]
pub struct Image {
    pub flags: vk::ImageCreateFlags,
    pub image_type: vk::ImageType,
    pub format: vk::Format,
    /// The Android external format, or zero.
    pub external_format: u64,
    pub extent: vk::Extent3D,
    /// The number of mip levels.
    pub levels: u32,
    /// The number of array layers.
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub tiling: vk::ImageTiling,
    pub usage: vk::ImageUsageFlags,
    pub stencil_usage: vk::ImageUsageFlags,
    pub initial_layout: vk::ImageLayout,
    /// Whether barriers select depth slices as they would array layers, so that each slice has its own layout. That is
    /// so for a 2D-array-compatible 3D image with `maintenance9`.
    pub has_slice_layouts: bool,
    /// The memory bound to each plane. Only a disjoint image uses more than the first.
    pub bindings: [OnceLock<MemoryBinding>; MAX_PLANES],
    pub layouts: LayoutTracker,
}

impl Image {
    /// The size of a mip level: `max(1, extent >> level)` on each axis.
    pub fn level_extent(&self, level: u32) -> vk::Extent3D {
        let minify = |size: u32| size.checked_shr(level).unwrap_or(0).max(1);
        let vk::Extent3D { width, height, depth } = self.extent;
        vk::Extent3D { width: minify(width), height: minify(height), depth: minify(depth) }
    }

    /// Clamps `range` to the image, which replaces `VK_REMAINING_*` with the actual counts.
    pub fn subresources(&self, range: &vk::ImageSubresourceRange) -> SubresourceRange {
        SubresourceRange::clamped(range, self.levels, self.layers)
    }

    /// Like [`Self::subresources`], for the range of a barrier or a layout transition.
    pub(crate) fn barrier_range(&self, range: &vk::ImageSubresourceRange) -> SubresourceRange {
        SubresourceRange::clamped(range, self.levels, self.barrier_layers(range.base_mip_level))
    }

    /// The number of array layers or depth slices that a barrier can select in a mip level.
    pub(crate) fn barrier_layers(&self, level: u32) -> u32 {
        if self.has_slice_layouts { self.level_extent(level).depth } else { self.layers }
    }

    /// Whether a barrier applies to all depth slices, whichever layers it names.
    pub(crate) fn slices_share_layout(&self) -> bool {
        self.image_type == vk::ImageType::TYPE_3D && !self.has_slice_layouts
    }

    /// Clamps the layer count to the image, which replaces `VK_REMAINING_ARRAY_LAYERS` with the actual count.
    pub fn resolve_layers(&self, layers: vk::ImageSubresourceLayers) -> vk::ImageSubresourceLayers {
        layers.layer_count(clamped_range(layers.base_array_layer, layers.layer_count, self.layers).len() as u32)
    }
}

/// A `VkImageSubresourceRange`, clamped to its image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubresourceRange {
    pub aspects: vk::ImageAspectFlags,
    pub levels: Range<u32>,
    /// Array layers or, for a 2D view of a 3D image, depth slices.
    pub layers: Range<u32>,
}

impl SubresourceRange {
    /// Clamps `range` to an image with this many mip levels and array layers.
    pub fn clamped(range: &vk::ImageSubresourceRange, levels: u32, layers: u32) -> Self {
        Self {
            aspects: range.aspect_mask,
            levels: clamped_range(range.base_mip_level, range.level_count, levels),
            layers: clamped_range(range.base_array_layer, range.layer_count, layers),
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let intersect = |a: &Range<u32>, b: &Range<u32>| a.start < b.end && b.start < a.end;
        self.aspects.intersects(other.aspects)
            && intersect(&self.levels, &other.levels)
            && intersect(&self.layers, &other.layers)
    }
}

/// `VK_REMAINING_*` is `u32::MAX`, so clamping to `total` turns it into the actual count.
fn clamped_range(first: u32, count: u32, total: u32) -> Range<u32> {
    first.min(total)..first.saturating_add(count).min(total)
}

pub struct ImageView {
    pub image: Ref<Image>,
    pub view_type: vk::ImageViewType,
    pub format: vk::Format,
    pub components: vk::ComponentMapping,
    pub subresources: SubresourceRange,
    pub usage: vk::ImageUsageFlags,
    pub min_lod: f32,
    /// The depth slices selected by `VK_EXT_image_sliced_view_of_3d`.
    pub slices: Option<Range<u32>>,
    pub ycbcr: Option<Ref<YcbcrConversion>>,
    /// The features of the view's format for the image's tiling.
    pub format_features: vk::FormatFeatureFlags2,
    pub supports_cubic: bool,
    pub supports_cubic_minmax: bool,
}

/// The color, depth and stencil aspects of `format`. A multi-planar format counts as color.
pub fn format_aspects(format: vk::Format) -> vk::ImageAspectFlags {
    match crate::registry::Format::find(format) {
        Some(format) => format.aspects,
        None if format == vk::Format::UNDEFINED => vk::ImageAspectFlags::empty(),
        None => vk::ImageAspectFlags::COLOR,
    }
}

#[cfg(test)]
mod tests {
    use texels::Aspect;

    use super::*;
    use crate::registry::Format;
    use crate::registry::formats::ComponentName;

    /// `texels` parses its descriptions from the formats' names.
    #[test]
    fn the_renderer_and_the_registry_agree_on_each_format() {
        for format in texels::Format::ALL {
            let expected = Format::find(vk::Format::from_raw(format.raw())).unwrap();
            assert_eq!(format.is_color(), format_aspects(expected.format) == vk::ImageAspectFlags::COLOR, "{format:?}");
            // The alpha of an sRGB format, and the stencil of a depth format, have a numeric format of their own.
            let mut numeric_formats = expected.components.iter().map(|row| format!("{:?}", row.numeric_format));
            assert!(numeric_formats.any(|name| name == format!("{:?}", format.numeric)), "{format:?}");
            for (name, channel) in [ComponentName::R, ComponentName::G, ComponentName::B].iter().zip(format.channels) {
                if let Some(component) = expected.components.iter().find(|component| component.name == *name) {
                    assert!(format.is_compressed() || channel.bits == component.bits, "{format:?}");
                }
            }
            let planes = [Aspect::Plane0, Aspect::Plane1, Aspect::Plane2].map(|aspect| format.plane(aspect));
            let planes: Vec<_> = planes.iter().flatten().map(|plane| (plane.format.raw(), plane.step)).collect();
            let expected: Vec<_> = expected.planes.iter().map(|row| (row.compatible.as_raw(), row.divisors)).collect();
            assert_eq!(planes, expected, "{format:?}");
        }
    }
}
