//! Validates an image view or texel buffer against its declaration in the shader (dimensions, numeric type, width), the
//! format features that the shader's accesses need, and the image's layout.

use ash::vk::{self, FormatFeatureFlags2 as Feature, ImageLayout as Layout, ImageViewType as ViewType};
use spirv_interp::spirv::{Dim, ImageFormat};
use spirv_interp::{ImageType, NumericKind, ResourceVariable, Usage};

use super::access::DescriptorAccess;
use super::history::RecordingHistory;
use super::{describe_format, numeric_kind};
use crate::rules::catalog::*;
use crate::state::{BufferView, Descriptor, ImageView, LayoutTimeline, Ref};

/// The rules that images and texel buffers both have, each under its own VUID.
struct TexelRules {
    atomics: (&'static Rule, Feature),
    write_without_format: &'static Rule,
    read_without_format: &'static Rule,
    write_components: &'static Rule,
    /// Violated if the format has 64-bit components and the declaration does not. The next is the reverse.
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

pub fn validate_view(access: &DescriptorAccess, view: &Ref<ImageView>) {
    let Some(image) = access.variable.image else { return };
    if !matches_view_type(&image, view.view_type) {
        let array = if image.arrayed { " array" } else { "" };
        let found = format_args!("is declared as {:?}{array}, but holds a {:?} view", image.dim, view.view_type);
        return access.report(&VIEW_TYPE, view, found);
    }
    let is_sparse = view.image.flags.contains(vk::ImageCreateFlags::SPARSE_RESIDENCY);
    if validate_numeric_type(access, view, view.format, view_kind(view)) {
        validate_texels(access, view, format_and_features(view), is_sparse, &FOR_IMAGES);
    }
}

/// The features of an image with an external format are not known, and count as all present.
pub fn format_and_features(view: &ImageView) -> (vk::Format, Feature) {
    let is_known = view.image.external_format == 0;
    (view.format, if is_known { view.format_features } else { Feature::from_raw(!0) })
}

/// Whether `descriptor` has the dimensions and the numeric type that `variable` declares.
pub fn matches_declaration(variable: &ResourceVariable, descriptor: &Descriptor) -> bool {
    let Some(image) = variable.image else { return false };
    let (has_dimensions, kind) = match descriptor {
        Descriptor::Image { view: Some(view), .. } => (matches_view_type(&image, view.view_type), view_kind(view)),
        Descriptor::TexelBuffer(Some(view)) => (image.dim == Dim::DimBuffer, format_kind(view.format)),
        _ => return false,
    };
    has_dimensions && matches_numeric_type(&image, &variable.usage, kind)
}

fn format_kind(format: vk::Format) -> Option<NumericKind> {
    describe_format(format).map(numeric_kind)
}

fn view_kind(view: &ImageView) -> Option<NumericKind> {
    let is_stencil = view.subresources.aspects == vk::ImageAspectFlags::STENCIL;
    if is_stencil { Some(NumericKind::Unsigned) } else { format_kind(view.format) }
}

/// Whether a view of `kind` and the sampled type agree on float, signed or unsigned. The `SignExtend` and `ZeroExtend`
/// image operands allow either kind of integer.
fn matches_numeric_type(image: &ImageType, usage: &Usage, kind: Option<NumericKind>) -> bool {
    kind.is_none_or(|kind| kind == image.kind || (usage.extends && kind != NumericKind::Float))
}

/// Returns whether the types match.
fn validate_numeric_type<T>(
    access: &DescriptorAccess,
    view: &Ref<T>,
    format: vk::Format,
    kind: Option<NumericKind>,
) -> bool {
    // An atomic instruction has no image operands, so those of the variable's other accesses count.
    let usage = if access.usage.atomic { &access.variable.usage } else { &access.usage };
    let mismatch = access.variable.image.filter(|image| !matches_numeric_type(image, usage, kind));
    if let Some(image) = mismatch {
        let found = format_args!("is declared as {:?}, but holds a view of {format:?}", image.kind);
        access.report(&NUMERIC_TYPE, view, found);
    }
    mismatch.is_none()
}

fn matches_view_type(image: &ImageType, view_type: ViewType) -> bool {
    let [single, array] = match image.dim {
        Dim::Dim1D => [ViewType::TYPE_1D, ViewType::TYPE_1D_ARRAY],
        Dim::Dim2D => [ViewType::TYPE_2D, ViewType::TYPE_2D_ARRAY],
        Dim::Dim3D => [ViewType::TYPE_3D; 2],
        Dim::DimCube => [ViewType::CUBE, ViewType::CUBE_ARRAY],
        Dim::DimBuffer => return false,
        _ => return true,
    };
    view_type == if image.arrayed { array } else { single }
}

pub fn validate_texel_buffer(access: &DescriptorAccess, view: &Ref<BufferView>) {
    let is_sparse = view.range.buffer.flags.contains(vk::BufferCreateFlags::SPARSE_RESIDENCY);
    if validate_numeric_type(access, view, view.format, format_kind(view.format)) {
        validate_texels(access, view, (view.format, view.format_features), is_sparse, &FOR_BUFFERS);
    }
}

/// Validates the component width, atomics, access without a format, and the number of components written.
fn validate_texels<T>(
    access: &DescriptorAccess,
    view: &Ref<T>,
    (format, features): (vk::Format, Feature),
    is_sparse: bool,
    rules: &TexelRules,
) {
    let usage = &access.usage;
    let device = access.set.call.device;
    let Some(image) = access.variable.image else { return };
    let description = describe_format(format);
    if description.is_some_and(|description| (description.channels[0].bits == 64) != (image.bits == 64)) {
        let rule = if image.bits == 64 { rules.needs_32_bits } else { rules.needs_64_bits };
        return access.report(
            rule,
            view,
            format_args!("is declared with {}-bit components, but has the format {:?}", image.bits, format),
        );
    }
    if usage.atomic {
        access.require_feature(rules.atomics.0, view, (format, features), rules.atomics.1);
        if is_sparse && image.bits == 64 && !device.features.sparse_image_int64_atomics {
            access.report(rules.sparse_atomics, view, "is sparse, and is used with 64-bit atomics");
        }
    }
    if image.storage && image.format == ImageFormat::Unknown && image.dim != Dim::DimSubpassData {
        if usage.write {
            access.require_feature(
                rules.write_without_format,
                view,
                (format, features),
                Feature::STORAGE_WRITE_WITHOUT_FORMAT,
            );
        }
        if usage.read {
            access.require_feature(
                rules.read_without_format,
                view,
                (format, features),
                Feature::STORAGE_READ_WITHOUT_FORMAT,
            );
        }
    }
    let last_channel = description.and_then(|description| description.present_channels().last());
    let needed = last_channel.map_or(0, |(index, _)| index + 1);
    if let Some(written) = usage.written_components.filter(|&written| (written as usize) < needed) {
        let is_alpha_image = format == vk::Format::A8_UNORM_KHR && image.dim != Dim::DimBuffer;
        let rule = if is_alpha_image { &ALPHA_WRITE_COMPONENTS } else { rules.write_components };
        access.report(rule, view, format_args!("is written with {written} components, but {format:?} needs {needed}"));
    }
}

/// `expected` is the layout that the descriptor was written with.
/// `timeline` selects the image layouts as tracked at submission, or at execution.
pub fn validate_layout(access: &DescriptorAccess, view: &Ref<ImageView>, expected: Layout, timeline: LayoutTimeline) {
    let differs = |aspect, actual| canonical_layout(actual, aspect) != canonical_layout(expected, aspect);
    if let Some(actual) = view.image.find_layout_on(timeline, &view.layout_range(), differs) {
        if timeline == LayoutTimeline::Submission {
            view.image.layouts.mark_reported();
        }
        access.report(
            &IMAGE_LAYOUT,
            &view.image,
            format_args!("was written with the layout {expected:?}, but the image is in {actual:?}"),
        );
    }
}

/// As [`validate_layout`], for the layouts that the command buffer being recorded has set.
pub fn validate_recorded_layout(
    access: &DescriptorAccess,
    view: &Ref<ImageView>,
    expected: Layout,
    history: &RecordingHistory,
) {
    let differs = |aspect, actual| canonical_layout(actual, aspect) != canonical_layout(expected, aspect);
    if let Some(actual) = history.find_layout(view, differs) {
        view.image.layouts.mark_reported();
        let found = format_args!("was written with the layout {expected:?}, but the image is in {actual:?}");
        access.report(&RECORDED_IMAGE_LAYOUT, &view.image, found);
    }
}

/// Maps the layouts that are equivalent for `aspect` to one of them.
fn canonical_layout(layout: Layout, aspect: vk::ImageAspectFlags) -> Layout {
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
