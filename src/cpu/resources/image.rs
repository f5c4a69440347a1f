//! The memory layout and requirements of images, and the views through which shaders read them.
//!
//! Layouts and views are types of `texels`, the crate that decodes and samples images.

use std::sync::Arc;

use ash::vk;
use lanes::Isa;
use texels::{
    Aspect, Epoch, Filter, Format, ImageInfo, MemoryLayout, PixelRevision, Swizzle, View, ViewInfo, ViewType,
    YcbcrModel,
};

use super::{bound_memory, is_released};
use crate::cpu::capabilities::limits::{ALL_MEMORY_TYPES, MEMORY_ALIGNMENT};
use crate::cpu::memory::{self, Storage};
use crate::state::{Image, ImageView, Object, YcbcrConversion};

/// Advanced wherever shaders must see earlier writes to compressed images, which views keep decompressed copies of.
pub(in crate::cpu) static IMAGE_EPOCH: Epoch = Epoch::new();

/// `None` if the format is unknown, or the image is empty or too large.
pub fn image_layout(image: &Image) -> Option<MemoryLayout> {
    let vk::Extent3D { width, height, depth } = image.extent;
    MemoryLayout::new(ImageInfo {
        format: Format::from_raw(image.format.as_raw())?,
        extent: [width, height, depth],
        levels: image.levels,
        layers: image.layers,
        samples: image.samples.as_raw(),
        linear: image.tiling == vk::ImageTiling::LINEAR,
    })
}

/// The image's layout together with its bound memory; `None` if it has no valid layout.
pub fn image(image: &Image) -> Option<texels::Image> {
    let layout = image_layout(image)?;
    let planes = image.bindings.each_ref().map(|binding| bound_memory(binding.get()));
    Some(if is_disjoint(image) {
        texels::Image::disjoint(layout, planes)
    } else {
        texels::Image::new(layout, planes[0])
    })
}

/// Keeps the memory of the image's planes valid, for an access from outside a submission.
pub(in crate::cpu) fn retain(image: &Image) -> [Option<Arc<Storage>>; 3] {
    image.bindings.each_ref().map(|binding| memory::retain(&binding.get()?.memory))
}

fn is_disjoint(image: &Image) -> bool {
    image.flags.contains(vk::ImageCreateFlags::DISJOINT)
}

fn first_aspect(aspects: vk::ImageAspectFlags) -> Option<Aspect> {
    Aspect::from_raw(aspects.as_raw()).next()
}

/// The memory requirements of the image or, if it is disjoint, of `plane`.
pub fn image_requirements(image: &Image, plane: vk::ImageAspectFlags) -> vk::MemoryRequirements {
    let plane = first_aspect(plane).filter(|_| is_disjoint(image));
    let size = image_layout(image).map(|layout| plane.map_or(layout.size(), |plane| layout.plane_size(plane)));
    // If the image has no valid layout, return a size that no allocation can satisfy.
    let size = size.map_or(u64::MAX / 2, |size| size as u64);
    vk::MemoryRequirements { size, alignment: MEMORY_ALIGNMENT, memory_type_bits: ALL_MEMORY_TYPES }
}

/// `None` if the image has no such subresource.
pub fn subresource_layout(image: &Image, subresource: &vk::ImageSubresource) -> Option<vk::SubresourceLayout> {
    let layout = image_layout(image)?;
    let aspect = first_aspect(subresource.aspect_mask)?;
    let level = layout.subresource_layout(aspect, subresource.mip_level)?;
    let plane_offset = if is_disjoint(image) { 0 } else { layout.plane_offset(aspect) };
    let slice_pitch = level.slice_pitch as u64;
    Some(vk::SubresourceLayout {
        offset: (plane_offset + level.offset) as u64 + slice_pitch * u64::from(subresource.array_layer),
        size: slice_pitch * u64::from(image.level_extent(subresource.mip_level).depth),
        row_pitch: level.row_pitch as u64,
        array_pitch: slice_pitch,
        depth_pitch: slice_pitch,
    })
}

/// The back-end data of an image view. With both depth and stencil aspects, shaders read depth.
pub(in crate::cpu) struct ShaderViews {
    whole: View,
    /// What storage image descriptors access, where that differs: only they have the slices of
    /// `VK_EXT_image_sliced_view_of_3d`, and only they ignore `minLod`.
    storage: Option<Box<View>>,
}

/// The view that a shader accesses through a descriptor of this type; `None` if the image's memory is freed.
pub fn view(view: &Object<ImageView>, descriptor_type: vk::DescriptorType) -> Option<&View> {
    if view.image.bindings.iter().any(|binding| is_released(binding.get())) {
        return None;
    }
    let ShaderViews { whole, storage } = view.backend_data()?;
    Some(storage.as_deref().filter(|_| descriptor_type == vk::DescriptorType::STORAGE_IMAGE).unwrap_or(whole))
}

/// `None` if the format is unknown or the view selects nothing.
pub(in crate::cpu) fn shader_views(isa: Isa, revision: PixelRevision, view: &ImageView) -> Option<ShaderViews> {
    let image = image(&view.image)?;
    let info = view_info(view)?;
    let whole = match &view.ycbcr {
        Some(ycbcr) => View::with_conversion(isa, &image, &info, conversion(ycbcr))?,
        None => View::new(isa, &image, &info)?.with_revision(revision).with_decoded_copy(&IMAGE_EPOCH),
    };
    let sliced = view.slices.as_ref().and_then(|slices| {
        let level = image.level(info.aspect, info.first_level)?.reinterpret(info.format);
        Some(View::from_volume(isa, ViewType::D3, level.slices(slices.start, slices.len() as u32)))
    });
    // `minLod` counts from the image's first level.
    let min_lod = view.min_lod - info.first_level as f32;
    let storage = sliced.or_else(|| (min_lod > 0.0).then(|| whole.clone()));
    Some(ShaderViews { whole: whole.with_min_lod(min_lod), storage: storage.map(Box::new) })
}

fn view_info(view: &ImageView) -> Option<ViewInfo> {
    let levels = &view.subresources.levels;
    let layers = &view.subresources.layers;
    Some(ViewInfo {
        view_type: ViewType::from_raw(view.view_type.as_raw()),
        format: Format::from_raw(view.format.as_raw())?,
        aspect: first_aspect(view.subresources.aspects)?,
        swizzle: swizzle(view.components),
        first_level: levels.start,
        levels: levels.len() as u32,
        first_layer: layers.start,
        layers: layers.len() as u32,
    })
}

fn swizzle(vk::ComponentMapping { r, g, b, a }: vk::ComponentMapping) -> [Swizzle; 4] {
    [r, g, b, a].map(|component| Swizzle::from_raw(component.as_raw()))
}

fn conversion(ycbcr: &YcbcrConversion) -> texels::YcbcrConversion {
    texels::YcbcrConversion {
        model: YcbcrModel::from_raw(ycbcr.model.as_raw()),
        narrow_range: ycbcr.range == vk::SamplerYcbcrRange::ITU_NARROW,
        swizzle: swizzle(ycbcr.components),
        cosited: ycbcr.chroma_offsets.map(|location| location == vk::ChromaLocation::COSITED_EVEN),
        chroma_filter: Filter::from_raw(ycbcr.chroma_filter.as_raw()),
    }
}
