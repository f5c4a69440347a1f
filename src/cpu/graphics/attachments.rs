//! Translates the attachments of a render pass instance into the rasterizer's render targets.
//!
//! A suspended instance ends normally, but stores every attachment and resolves none. The resuming one loads them all.
//!
//! With `FELSITE_UNDEFINED=poison`, undefined contents are filled with a conspicuous value, the poison.
//!
//! A `Volume` is a 3D array of texels, whose slices are array layers or depth slices.

use ash::vk::{self, AttachmentLoadOp as Load};
use rasterizer::{AttachmentId, ClearAttachment, Rect, RenderTargets, ResolveAttachment};
use texels::{Aspect, Format, Volume};

use crate::cpu::capabilities::limits::MAX_LAYERS;
use crate::cpu::{poison, resolve, resources};
use crate::settings::UndefinedContents;
use crate::state::{AttachmentClear, ClearValue, ImageView, RenderingAttachment, RenderingInfo};

pub fn render_targets(rendering: &RenderingInfo, undefined: UndefinedContents) -> RenderTargets {
    let convert = |attachment: &Option<RenderingAttachment>, id| {
        translate_attachment(attachment.as_ref()?, id, rendering.flags, undefined)
    };
    clamp_to_attachments(RenderTargets {
        area: rendering.area.into(),
        layers: rendering.layers.min(MAX_LAYERS),
        view_mask: rendering.formats.view_mask,
        color: std::array::from_fn(|index| convert(rendering.colors.get(index)?, AttachmentId::Color(index))),
        depth: convert(&rendering.depth, AttachmentId::Depth),
        stencil: convert(&rendering.stencil, AttachmentId::Stencil),
        single_sampled: Vec::new(),
    })
}

/// Clamps the render area and layer count to the largest attachment. Invalid values could mean billions of empty tiles.
fn clamp_to_attachments(render_targets: RenderTargets) -> RenderTargets {
    let attachments = render_targets.color.iter().chain([&render_targets.depth, &render_targets.stencil]).flatten();
    let extents = attachments.map(|attachment| attachment.texels.extent);
    let Some([width, height, layers]) = extents.reduce(|a, b| [0, 1, 2].map(|axis| a[axis].max(b[axis]))) else {
        return render_targets;
    };
    let area = render_targets.area.intersect(Rect::sized(width.cast_signed(), height.cast_signed()));
    RenderTargets { area, layers: render_targets.layers.min(layers), ..render_targets }
}

fn translate_attachment(
    info: &RenderingAttachment,
    id: AttachmentId,
    flags: vk::RenderingFlags,
    undefined: UndefinedContents,
) -> Option<rasterizer::Attachment> {
    let resumes = flags.contains(vk::RenderingFlags::RESUMING);
    let suspends = flags.contains(vk::RenderingFlags::SUSPENDING);
    let texels = view_texels(&info.view, id)?;
    let clear = match info.load {
        _ if resumes => None,
        Load::CLEAR => Some(clear_value(info.clear, id)),
        Load::DONT_CARE if undefined == UndefinedContents::Poison => Some(poison::texel(texels.format)),
        _ => None,
    };
    let resolve = info.resolve.as_ref().filter(|_| !suspends).and_then(|resolve| {
        let texels = view_texels(&resolve.view, id).filter(|resolved| resolved.format.bytes == texels.format.bytes)?;
        let texels = if info.skips_transfer_function { resolve::without_transfer_function(texels) } else { texels };
        Some(ResolveAttachment { texels, mode: resolve::mode(resolve.mode)? })
    });
    Some(rasterizer::Attachment {
        texels,
        clear,
        keep: suspends || info.store != vk::AttachmentStoreOp::DONT_CARE,
        resolve,
    })
}

/// The view's base mip level, with its array layers as slices; `None` if the format cannot be rendered to.
fn view_texels(view: &ImageView, id: AttachmentId) -> Option<Volume> {
    let format = Format::from_raw(view.format.as_raw())?;
    let aspect = match id {
        AttachmentId::Color(_) => Aspect::from_raw(view.subresources.aspects.as_raw()).next()?,
        AttachmentId::Depth => Aspect::Depth,
        AttachmentId::Stencil => Aspect::Stencil,
    };
    let level = view.subresources.levels.start;
    let layers = &view.subresources.layers;
    let texels = resources::image(&view.image)?.level(aspect, level)?.slices(layers.start, layers.len() as u32);
    let texels = if format.is_color() { texels.reinterpret(format) } else { texels };
    // Block-compressed formats, and texels of more than 16 bytes, cannot be rendered to.
    (texels.format.block == [1, 1] && texels.format.bytes <= 16).then_some(texels)
}

fn clear_value(value: ClearValue, id: AttachmentId) -> rasterizer::ClearValue {
    match id {
        AttachmentId::Color(_) => value.0,
        AttachmentId::Depth => [value.depth().to_bits(), 0, 0, 0],
        AttachmentId::Stencil => [value.stencil() & u32::from(u8::MAX), 0, 0, 0],
    }
}

/// One clear for each aspect that `attachment` names.
pub fn clears(attachment: AttachmentClear, rect: vk::ClearRect) -> impl Iterator<Item = ClearAttachment> {
    let ids = [
        (vk::ImageAspectFlags::COLOR, AttachmentId::Color(attachment.color_attachment as usize)),
        (vk::ImageAspectFlags::DEPTH, AttachmentId::Depth),
        (vk::ImageAspectFlags::STENCIL, AttachmentId::Stencil),
    ];
    ids.into_iter().filter(move |&(aspect, _)| attachment.aspects.contains(aspect)).map(move |(_, id)| {
        ClearAttachment {
            attachment: id,
            value: clear_value(attachment.value, id),
            rect: rect.rect.into(),
            layers: rect.base_array_layer..rect.base_array_layer.saturating_add(rect.layer_count),
        }
    })
}
