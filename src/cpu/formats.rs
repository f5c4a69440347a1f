//! What the device can do with each format. The codecs are general, so the answers follow from what a format is.

use ash::vk::{self, FormatFeatureFlags2 as Features, ImageCreateFlags as Flags, ImageUsageFlags as Usage};
use texels::{Encoding, Format, Numeric};

use super::capabilities::limits::{MAX_ALLOCATION_SIZE, MAX_IMAGE_SIZE, MAX_LAYERS, SAMPLE_COUNTS};

/// The features of `format`; none if it is unknown. Both tilings keep texels in rows, so they offer the same.
pub fn properties(format: vk::Format) -> vk::FormatProperties3<'static> {
    let Some(format) = Format::from_raw(format.as_raw()) else { return vk::FormatProperties3::default() };
    let image = image_features(format);
    vk::FormatProperties3::default()
        .linear_tiling_features(image)
        .optimal_tiling_features(image)
        .buffer_features(buffer_features(format))
}

fn when(condition: bool, features: Features) -> Features {
    if condition { features } else { Features::empty() }
}

fn is_scaled(format: Format) -> bool {
    matches!(format.numeric, Numeric::Uscaled | Numeric::Sscaled)
}

fn is_64_bit(format: Format) -> bool {
    format.unit_bytes == 8
}

/// Y'CbCr formats, and those that hold their planes in the top bits of 16.
fn is_video(format: Format) -> bool {
    format.is_ycbcr() || format.unit_bytes == 2 && matches!(format.channels[0].bits, 10 | 12)
}

/// Colour whose channels can be written one by one, in a texel that tiles and shaders can move in one piece.
fn is_writable_colour(format: Format) -> bool {
    let is_plain = format.is_colour() && format.encoding == Encoding::Plain && !is_video(format) && !is_64_bit(format);
    is_plain && !is_scaled(format) && format.bytes.is_power_of_two()
}

/// Integers saturate here, but the conformance tests expect a signed alpha of two bits to wrap.
fn is_storable(format: Format) -> bool {
    is_writable_colour(format) && !(format.numeric == Numeric::Sint && format.channels[3].bits == 2)
}

fn has_atomics(format: Format) -> bool {
    matches!(format, Format::R32_UINT | Format::R32_SINT | Format::R32_SFLOAT)
}

const WITHOUT_FORMAT: Features = Features::from_raw(
    Features::STORAGE_READ_WITHOUT_FORMAT.as_raw() | Features::STORAGE_WRITE_WITHOUT_FORMAT.as_raw(),
);

fn image_features(format: Format) -> Features {
    let transfer = Features::TRANSFER_SRC | Features::TRANSFER_DST | Features::HOST_IMAGE_TRANSFER_EXT;
    // These are meant for vertices. As images they are only copied, and a clear value has no more than 16 bytes.
    if is_scaled(format) || format.bytes > 16 {
        return Features::TRANSFER_SRC | Features::HOST_IMAGE_TRANSFER_EXT;
    } else if is_64_bit(format) {
        return transfer;
    }
    let holds_floats = !format.numeric.is_integer();
    let common = transfer | Features::SAMPLED_IMAGE | when(holds_floats, Features::SAMPLED_IMAGE_FILTER_LINEAR);
    if is_video(format) {
        return common | conversion_features(format);
    }
    common
        | Features::BLIT_SRC
        | when(!format.is_compressed(), Features::BLIT_DST)
        | when(holds_floats, Features::SAMPLED_IMAGE_FILTER_MINMAX)
        | when(!format.is_colour(), Features::DEPTH_STENCIL_ATTACHMENT)
        | when(format.depth_bits != 0, Features::SAMPLED_IMAGE_DEPTH_COMPARISON)
        | when(
            is_writable_colour(format),
            Features::COLOR_ATTACHMENT | when(holds_floats, Features::COLOR_ATTACHMENT_BLEND),
        )
        | when(is_storable(format), Features::STORAGE_IMAGE | WITHOUT_FORMAT)
        | when(has_atomics(format), Features::STORAGE_IMAGE_ATOMIC)
}

fn conversion_features(format: Format) -> Features {
    Features::MIDPOINT_CHROMA_SAMPLES
        | Features::COSITED_CHROMA_SAMPLES
        | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
        | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER
        | when(matches!(format.encoding, Encoding::Planar { .. }), Features::DISJOINT)
}

fn buffer_features(format: Format) -> Features {
    let is_simple = matches!(format.encoding, Encoding::Plain | Encoding::SharedExponent);
    let is_readable = is_simple && format.is_colour() && !is_video(format);
    // The specification and its conformance tests disagree on whether an sRGB attribute is decoded.
    when(is_readable && format.numeric != Numeric::Srgb, Features::VERTEX_BUFFER)
        | when(is_readable && !is_64_bit(format), Features::UNIFORM_TEXEL_BUFFER)
        | when(is_storable(format), Features::STORAGE_TEXEL_BUFFER | WITHOUT_FORMAT)
        | when(has_atomics(format), Features::STORAGE_TEXEL_BUFFER_ATOMIC)
}

/// A kind of image that the application asks about.
#[derive(Clone, Copy, Debug)]
pub struct ImageQuery {
    pub format: vk::Format,
    pub image_type: vk::ImageType,
    pub tiling: vk::ImageTiling,
    pub usage: Usage,
    pub flags: Flags,
}

/// The limits of such images; `None` if there can be none.
pub fn image_properties(query: &ImageQuery) -> Option<vk::ImageFormatProperties> {
    let format = Format::from_raw(query.format.as_raw())?;
    let features = image_features(format);
    let is_2d = query.image_type == vk::ImageType::TYPE_2D;
    let is_sparse = query.flags.intersects(Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::SPARSE_ALIASED);
    let is_possible = !is_sparse
        && matches!(query.tiling, vk::ImageTiling::OPTIMAL | vk::ImageTiling::LINEAR)
        && (is_2d || !format.is_ycbcr())
        && allows_usage(usable_features(format, query.flags), query.usage);
    if !is_possible {
        return None;
    }
    let ([width, height, depth], max_array_layers) = match query.image_type {
        vk::ImageType::TYPE_1D => ([MAX_IMAGE_SIZE, 1, 1], MAX_LAYERS),
        vk::ImageType::TYPE_2D => ([MAX_IMAGE_SIZE, MAX_IMAGE_SIZE, 1], MAX_LAYERS),
        vk::ImageType::TYPE_3D => ([MAX_LAYERS; 3], 1),
        _ => return None,
    };
    let can_multisample = is_2d
        && query.tiling == vk::ImageTiling::OPTIMAL
        && !query.flags.contains(Flags::CUBE_COMPATIBLE)
        && features.intersects(Features::COLOR_ATTACHMENT | Features::DEPTH_STENCIL_ATTACHMENT);
    Some(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if format.is_ycbcr() { 1 } else { width.ilog2() + 1 },
        max_array_layers,
        sample_counts: if can_multisample { SAMPLE_COUNTS } else { vk::SampleCountFlags::TYPE_1 },
        max_resource_size: MAX_ALLOCATION_SIZE,
    })
}

/// With extended usage, it is enough that some view of the image has a feature.
fn usable_features(format: Format, flags: Flags) -> Features {
    let can_view = |other: &Format| {
        let views_blocks = flags.contains(Flags::BLOCK_TEXEL_VIEW_COMPATIBLE) && other.block == [1, 1];
        let views = |plane: Format| plane.bytes == other.bytes && (plane.block == other.block || views_blocks);
        format.is_colour() && other.is_colour() && format.planes().any(|plane| views(plane.format))
    };
    let views = Format::ALL.into_iter().filter(|other| flags.contains(Flags::EXTENDED_USAGE) && can_view(other));
    views.fold(image_features(format), |features, view| features | image_features(view))
}

fn allows_usage(features: Features, usage: Usage) -> bool {
    let attachment = Features::COLOR_ATTACHMENT | Features::DEPTH_STENCIL_ATTACHMENT;
    let needs = [
        (Usage::TRANSFER_SRC, Features::TRANSFER_SRC),
        (Usage::TRANSFER_DST, Features::TRANSFER_DST),
        (Usage::HOST_TRANSFER_EXT, Features::HOST_IMAGE_TRANSFER_EXT),
        (Usage::SAMPLED, Features::SAMPLED_IMAGE),
        (Usage::STORAGE, Features::STORAGE_IMAGE),
        (Usage::COLOR_ATTACHMENT, Features::COLOR_ATTACHMENT),
        (Usage::DEPTH_STENCIL_ATTACHMENT, Features::DEPTH_STENCIL_ATTACHMENT),
        (Usage::INPUT_ATTACHMENT | Usage::TRANSIENT_ATTACHMENT | Usage::ATTACHMENT_FEEDBACK_LOOP_EXT, attachment),
    ];
    let allowed = needs.iter().filter(|(_, needed)| features.intersects(*needed));
    allowed.fold(Usage::empty(), |allowed, (usage, _)| allowed | *usage).contains(usage)
}
