//! An image or a texel buffer must be what the shader declares, and allow what it does.

use ash::vk::{self, FormatFeatureFlags2 as Feature, ImageLayout as Layout, ImageViewType as ViewType};
use spirv_interp::spirv::{Dim, ImageFormat};
use spirv_interp::{Binding, ImageType, NumericKind};

use super::descriptors::Access;
use super::{describe_format, numeric_kind};
use crate::rules::table::*;
use crate::state::{BufferView, ImageView, Ref};

/// The rules that images and texel buffers both have, each under its own id.
struct TexelRules {
    atomics: (&'static Rule, Feature),
    write_without_format: &'static Rule,
    read_without_format: &'static Rule,
    write_components: &'static Rule,
    needs_64_bits: &'static Rule,
    needs_32_bits: &'static Rule,
    sparse_atomics: &'static Rule,
}

static FOR_IMAGES: TexelRules = TexelRules {
    atomics: (&IMAGE_ATOMICS, Feature::STORAGE_IMAGE_ATOMIC),
    write_without_format: &IMAGE_WRITE_WITHOUT_FORMAT,
    read_without_format: &IMAGE_READ_WITHOUT_FORMAT,
    write_components: &IMAGE_WRITE_COMPONENTS,
    needs_64_bits: &IMAGE_NEEDS_64_BITS,
    needs_32_bits: &IMAGE_NEEDS_32_BITS,
    sparse_atomics: &SPARSE_IMAGE_ATOMICS,
};

static FOR_BUFFERS: TexelRules = TexelRules {
    atomics: (&TEXEL_BUFFER_ATOMICS, Feature::STORAGE_TEXEL_BUFFER_ATOMIC),
    write_without_format: &TEXEL_BUFFER_WRITE_WITHOUT_FORMAT,
    read_without_format: &TEXEL_BUFFER_READ_WITHOUT_FORMAT,
    write_components: &TEXEL_BUFFER_WRITE_COMPONENTS,
    needs_64_bits: &TEXEL_BUFFER_NEEDS_64_BITS,
    needs_32_bits: &TEXEL_BUFFER_NEEDS_32_BITS,
    sparse_atomics: &SPARSE_BUFFER_ATOMICS,
};

pub fn check_view(access: &Access, view: &Ref<ImageView>) {
    let Some(image) = access.variable.image else { return };
    if !suits_view_type(&image, view.view_type) {
        // Several variables may share a binding, with a branch that picks the one that suits.
        let Binding { set, binding, .. } = *access.variable;
        let mut aliases = access.shader.bindings.iter().filter(|other| (other.set, other.binding) == (set, binding));
        if !aliases.any(|alias| alias.image.is_some_and(|image| suits_view_type(&image, view.view_type))) {
            let actual = view.view_type;
            let array = if image.arrayed { " array" } else { "" };
            access.broke(
                &VIEW_TYPE,
                view,
                format_args!("is declared as {:?}{array}, and holds a {actual:?} view", image.dim),
            );
        }
        return;
    }
    if !suits_numbers(access.variable, view) {
        let found = format_args!("is declared as {:?}, and holds a view of {:?}", image.kind, view.format);
        return access.broke(&NUMERIC_TYPE, view, found);
    }
    let is_sparse = view.image.flags.contains(vk::ImageCreateFlags::SPARSE_RESIDENCY);
    check_texels(access, view, (view.format, view.format_features), is_sparse, &FOR_IMAGES);
}

pub fn suits_numbers(variable: &Binding, view: &ImageView) -> bool {
    let is_stencil = view.subresources.aspects == vk::ImageAspectFlags::STENCIL;
    let kind = if is_stencil { Some(NumericKind::Unsigned) } else { describe_format(view.format).map(numeric_kind) };
    let is_reinterpreted = |kind| variable.usage.extends && kind != NumericKind::Float;
    kind.zip(variable.image).is_none_or(|(kind, image)| kind == image.kind || is_reinterpreted(kind))
}

pub fn suits_view_type(image: &ImageType, view_type: ViewType) -> bool {
    let [single, array] = match image.dim {
        Dim::Dim1D => [ViewType::TYPE_1D, ViewType::TYPE_1D_ARRAY],
        Dim::Dim2D => [ViewType::TYPE_2D, ViewType::TYPE_2D_ARRAY],
        Dim::Dim3D => [ViewType::TYPE_3D; 2],
        Dim::DimCube => [ViewType::CUBE, ViewType::CUBE_ARRAY],
        _ => return true,
    };
    view_type == if image.arrayed { array } else { single }
}

pub fn check_texel_buffer(access: &Access, view: &Ref<BufferView>) {
    let is_sparse = view.range.buffer.flags.contains(vk::BufferCreateFlags::SPARSE_RESIDENCY);
    check_texels(access, view, (view.format, view.format_features), is_sparse, &FOR_BUFFERS);
}

fn check_texels<T>(access: &Access, view: &Ref<T>, format: (vk::Format, Feature), is_sparse: bool, rules: &TexelRules) {
    let usage = &access.variable.usage;
    let device = access.set.site.device;
    let (Some(image), Some(description)) = (access.variable.image, describe_format(format.0)) else { return };
    if (description.channels[0].bits == 64) != (image.bits == 64) {
        let rule = if image.bits == 64 { rules.needs_32_bits } else { rules.needs_64_bits };
        return access.broke(rule, view, format_args!("is declared with {} bits, and is {:?}", image.bits, format.0));
    }
    if usage.atomic {
        access.needs_feature(rules.atomics.0, view, format, rules.atomics.1);
        if is_sparse && image.bits == 64 && !device.features.sparse_image_int64_atomics {
            access.broke(rules.sparse_atomics, view, "is sparse");
        }
    }
    if image.storage && image.format == ImageFormat::Unknown && image.dim != Dim::DimSubpassData {
        if usage.write {
            access.needs_feature(rules.write_without_format, view, format, Feature::STORAGE_WRITE_WITHOUT_FORMAT);
        }
        if usage.read {
            access.needs_feature(rules.read_without_format, view, format, Feature::STORAGE_READ_WITHOUT_FORMAT);
        }
    }
    let needed = description.channels.iter().rposition(|channel| channel.is_present()).map_or(0, |last| last + 1);
    if let Some(written) = usage.written_components.filter(|&written| (written as usize) < needed) {
        let is_alpha_image = format.0 == vk::Format::A8_UNORM_KHR && image.dim != Dim::DimBuffer;
        let rule = if is_alpha_image { &ALPHA_WRITE_COMPONENTS } else { rules.write_components };
        access.broke(rule, view, format_args!("is written with {written} components, and is {:?}", format.0));
    }
}

pub fn check_layout(access: &Access, view: &Ref<ImageView>, expected: Layout) {
    // An alias may have been given its layout through another image.
    if !access.touches() || view.image.flags.contains(vk::ImageCreateFlags::ALIAS) {
        return;
    }
    let differs = |aspect, actual| meaning(actual, aspect) != meaning(expected, aspect);
    if let Some(actual) = view.image.find_layout(&view.subresources, differs) {
        access.broke(
            &IMAGE_LAYOUT,
            &view.image,
            format_args!("was written for {expected:?}, and the image is in {actual:?}"),
        );
    }
}

/// Several layouts are names for the same thing, as far as one aspect goes.
fn meaning(layout: Layout, aspect: vk::ImageAspectFlags) -> Layout {
    let is_stencil = aspect == vk::ImageAspectFlags::STENCIL;
    match layout {
        Layout::SHADER_READ_ONLY_OPTIMAL
        | Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL
        | Layout::DEPTH_READ_ONLY_OPTIMAL
        | Layout::STENCIL_READ_ONLY_OPTIMAL => Layout::READ_ONLY_OPTIMAL,
        Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL if !is_stencil => Layout::READ_ONLY_OPTIMAL,
        Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL if is_stencil => Layout::READ_ONLY_OPTIMAL,
        _ => layout,
    }
}
