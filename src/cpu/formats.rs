//! Format features and image format properties. They are derived from each format's description, not listed in a table,
//! because the `texels` crate decodes and encodes formats generically.

use ash::vk::{self, FormatFeatureFlags2 as Features, ImageCreateFlags as Flags, ImageUsageFlags as Usage};
use texels::{Format, FormatLayout, NumericFormat};

use super::capabilities::limits::{MAX_3D_IMAGE_SIZE, MAX_IMAGE_SIZE, MAX_LAYERS, SAMPLE_COUNTS};

/// The features of `format`; empty if it is unknown. Both tilings are row-major, so they have the same features.
pub fn properties(format: vk::Format) -> vk::FormatProperties3<'static> {
    let Some(format) = Format::from_raw(format.as_raw()) else { return vk::FormatProperties3::default() };
    let image = image_features(format);
    vk::FormatProperties3::default()
        .linear_tiling_features(image)
        .optimal_tiling_features(image)
        .buffer_features(buffer_features(format))
}

fn features_if(condition: bool, features: Features) -> Features {
    if condition { features } else { Features::empty() }
}

/// Whether the format is `USCALED` or `SSCALED`: integers that are read as floats.
fn is_scaled(format: Format) -> bool {
    matches!(format.numeric, NumericFormat::Uscaled | NumericFormat::Sscaled)
}

/// Whether each channel has 64 bits.
fn is_64_bit(format: Format) -> bool {
    format.unit_bytes == 8
}

/// Whether each channel keeps 10 or 12 bits in the top of 16, as in the planes of Y'CbCr formats (such as `R10X6`).
fn has_padded_channels(format: Format) -> bool {
    format.unit_bytes == 2 && matches!(format.channels[0].bits, 10 | 12)
}

/// The formats that can be read only through a Y'CbCr conversion (`#formats-requiring-sampler-ycbcr-conversion`).
fn requires_conversion(format: Format) -> bool {
    format.is_ycbcr() || has_padded_channels(format) && format.channels[3].is_present()
}

/// The formats of color attachments: those that shaders can write, and those of three 32-bit channels.
fn is_renderable(format: Format) -> bool {
    is_writable_color(format)
        || matches!(format, Format::R32G32B32_UINT | Format::R32G32B32_SINT | Format::R32G32B32_SFLOAT)
}

/// Color formats with independent channels and a power-of-two texel size, which attachments and shaders can write.
fn is_writable_color(format: Format) -> bool {
    let has_independent_channels = format.is_color()
        && format.encoding == FormatLayout::BitFields
        && !requires_conversion(format)
        && !is_64_bit(format);
    has_independent_channels && !is_scaled(format) && format.bytes.is_power_of_two()
}

fn has_atomics(format: Format) -> bool {
    matches!(format, Format::R32_UINT | Format::R32_SINT | Format::R32_SFLOAT | Format::R64_UINT | Format::R64_SINT)
}

/// Whether shaders can write the format.
fn has_stores(format: Format) -> bool {
    is_writable_color(format) || has_atomics(format)
}

const STORAGE_WITHOUT_FORMAT: Features = Features::from_raw(
    Features::STORAGE_READ_WITHOUT_FORMAT.as_raw() | Features::STORAGE_WRITE_WITHOUT_FORMAT.as_raw(),
);

fn image_features(format: Format) -> Features {
    let transfer = Features::TRANSFER_SRC | Features::TRANSFER_DST | Features::HOST_IMAGE_TRANSFER_EXT;
    let storage = features_if(has_stores(format), Features::STORAGE_IMAGE | STORAGE_WITHOUT_FORMAT)
        | features_if(has_atomics(format), Features::STORAGE_IMAGE_ATOMIC);
    // These are vertex formats. As images they can only be copied.
    if is_scaled(format) {
        return Features::TRANSFER_SRC | Features::HOST_IMAGE_TRANSFER_EXT;
    } else if is_64_bit(format) {
        return transfer | storage;
    }
    let is_non_integer = !format.numeric.is_integer();
    let common =
        transfer | Features::SAMPLED_IMAGE | features_if(is_non_integer, Features::SAMPLED_IMAGE_FILTER_LINEAR);
    if requires_conversion(format) {
        return common | ycbcr_conversion_features(format);
    }
    common
        | Features::BLIT_SRC
        | features_if(!format.is_compressed(), Features::BLIT_DST)
        | features_if(is_non_integer, Features::SAMPLED_IMAGE_FILTER_MINMAX)
        | features_if(!format.is_color(), Features::DEPTH_STENCIL_ATTACHMENT)
        | features_if(format.depth_bits != 0, Features::SAMPLED_IMAGE_DEPTH_COMPARISON)
        | features_if(
            is_renderable(format),
            Features::COLOR_ATTACHMENT | features_if(is_non_integer, Features::COLOR_ATTACHMENT_BLEND),
        )
        | features_if(has_padded_channels(format), ycbcr_conversion_features(format))
        | storage
}

fn ycbcr_conversion_features(format: Format) -> Features {
    Features::MIDPOINT_CHROMA_SAMPLES
        | Features::COSITED_CHROMA_SAMPLES
        | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
        | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER
        | features_if(matches!(format.encoding, FormatLayout::Planar { .. }), Features::DISJOINT)
}

fn buffer_features(format: Format) -> Features {
    let is_uncompressed = matches!(format.encoding, FormatLayout::BitFields | FormatLayout::SharedExponent);
    let is_readable = is_uncompressed && format.is_color() && !requires_conversion(format);
    let is_for_rays = super::position_formats::components(vk::Format::from_raw(format.raw())).is_some();
    features_if(is_readable, Features::VERTEX_BUFFER)
        | features_if(is_for_rays, Features::ACCELERATION_STRUCTURE_VERTEX_BUFFER_KHR)
        | features_if(is_readable && (!is_64_bit(format) || has_atomics(format)), Features::UNIFORM_TEXEL_BUFFER)
        | features_if(has_stores(format), Features::STORAGE_TEXEL_BUFFER | STORAGE_WITHOUT_FORMAT)
        | features_if(has_atomics(format), Features::STORAGE_TEXEL_BUFFER_ATOMIC)
}

/// The parameters of `vkGetPhysicalDeviceImageFormatProperties`.
#[derive(Clone, Copy, Debug)]
pub struct ImageQuery {
    pub format: vk::Format,
    pub image_type: vk::ImageType,
    pub tiling: vk::ImageTiling,
    pub usage: Usage,
    pub flags: Flags,
}

/// The limits for such an image; `None` if the combination is unsupported.
pub fn image_properties(query: &ImageQuery) -> Option<vk::ImageFormatProperties> {
    let format = Format::from_raw(query.format.as_raw())?;
    let features = image_features(format);
    let is_2d = query.image_type == vk::ImageType::TYPE_2D;
    let is_sparse = query.flags.intersects(Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::SPARSE_ALIASED);
    let is_supported = !is_sparse
        && matches!(query.tiling, vk::ImageTiling::OPTIMAL | vk::ImageTiling::LINEAR)
        && (is_2d || !format.is_ycbcr())
        && allows_usage(usable_features(format, query.flags), query.usage);
    if !is_supported {
        return None;
    }
    let ([width, height, depth], max_array_layers) = match query.image_type {
        vk::ImageType::TYPE_1D => ([MAX_IMAGE_SIZE, 1, 1], MAX_LAYERS),
        vk::ImageType::TYPE_2D => ([MAX_IMAGE_SIZE, MAX_IMAGE_SIZE, 1], MAX_LAYERS),
        vk::ImageType::TYPE_3D => ([MAX_3D_IMAGE_SIZE; 3], 1),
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
        max_resource_size: texels::MAX_IMAGE_BYTES as u64,
    })
}

/// The features that the image's usage is checked against. With `VK_IMAGE_CREATE_EXTENDED_USAGE_BIT`, that is the union
/// over all compatible view formats.
fn usable_features(format: Format, flags: Flags) -> Features {
    let can_view = |other: &Format| {
        let is_block_texel_view = flags.contains(Flags::BLOCK_TEXEL_VIEW_COMPATIBLE) && other.block == [1, 1];
        let is_compatible =
            |plane: Format| plane.bytes == other.bytes && (plane.block == other.block || is_block_texel_view);
        format.is_color() && other.is_color() && format.planes().any(|plane| is_compatible(plane.format))
    };
    let view_formats = Format::ALL.into_iter().filter(|other| flags.contains(Flags::EXTENDED_USAGE) && can_view(other));
    view_formats.fold(image_features(format), |features, view| features | image_features(view))
}

/// Whether each bit of `usage` has a format feature that supports it.
pub(super) fn allows_usage(features: Features, usage: Usage) -> bool {
    let attachment = Features::COLOR_ATTACHMENT | Features::DEPTH_STENCIL_ATTACHMENT;
    let requirements = [
        (Usage::TRANSFER_SRC, Features::TRANSFER_SRC),
        (Usage::TRANSFER_DST, Features::TRANSFER_DST),
        (Usage::HOST_TRANSFER_EXT, Features::HOST_IMAGE_TRANSFER_EXT),
        (Usage::SAMPLED, Features::SAMPLED_IMAGE),
        (Usage::STORAGE, Features::STORAGE_IMAGE),
        (Usage::COLOR_ATTACHMENT, Features::COLOR_ATTACHMENT),
        (Usage::DEPTH_STENCIL_ATTACHMENT, Features::DEPTH_STENCIL_ATTACHMENT),
        (Usage::INPUT_ATTACHMENT | Usage::TRANSIENT_ATTACHMENT | Usage::ATTACHMENT_FEEDBACK_LOOP_EXT, attachment),
    ];
    let allowed = requirements.iter().filter(|(_, required)| features.intersects(*required));
    allowed.fold(Usage::empty(), |allowed, (usage, _)| allowed | *usage).contains(usage)
}
