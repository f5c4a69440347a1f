//! From the attachments of a rendering to the rasterizer's framebuffer.
//!
//! A rendering that is suspended simply ends, with everything stored and nothing resolved. The one that resumes it
//! loads everything.

use ash::vk::{self, AttachmentLoadOp as Load};
use rasterizer::{Clear, Framebuffer, Rect, Resolve, ResolveMode, Target};
use texels::{Aspect, Format, Volume};

use crate::cpu::capabilities::limits::MAX_LAYERS;
use crate::cpu::resources;
use crate::settings::Undefined;
use crate::state::{Attachment, AttachmentClear, ClearValue, ImageView, Rendering};

pub fn framebuffer(rendering: &Rendering, undefined: Undefined) -> Framebuffer {
    let convert = |attachment: &Option<Attachment>, target| {
        self::attachment(attachment.as_ref()?, target, rendering.flags, undefined)
    };
    within_attachments(Framebuffer {
        area: rendering.area.into(),
        layers: rendering.layers.min(MAX_LAYERS),
        view_mask: rendering.formats.view_mask,
        colour: std::array::from_fn(|index| convert(rendering.colors.get(index)?, Target::Colour(index))),
        depth: convert(&rendering.depth, Target::Depth),
        stencil: convert(&rendering.stencil, Target::Stencil),
    })
}

/// A mistaken area or layer count would otherwise have billions of tiles visited for nothing.
fn within_attachments(framebuffer: Framebuffer) -> Framebuffer {
    let attachments = framebuffer.colour.iter().chain([&framebuffer.depth, &framebuffer.stencil]).flatten();
    let extents = attachments.map(|attachment| attachment.texels.extent);
    let Some([width, height, layers]) = extents.reduce(|a, b| [0, 1, 2].map(|axis| a[axis].max(b[axis]))) else {
        return framebuffer;
    };
    let area = framebuffer.area.intersect(Rect::sized(width.cast_signed(), height.cast_signed()));
    Framebuffer { area, layers: framebuffer.layers.min(layers), ..framebuffer }
}

fn attachment(
    given: &Attachment,
    target: Target,
    flags: vk::RenderingFlags,
    undefined: Undefined,
) -> Option<rasterizer::Attachment> {
    let resumes = flags.contains(vk::RenderingFlags::RESUMING);
    let suspends = flags.contains(vk::RenderingFlags::SUSPENDING);
    let texels = volume(&given.view, target)?;
    let clear = match given.load {
        _ if resumes => None,
        Load::CLEAR => Some(clear_value(given.clear, target)),
        Load::DONT_CARE if undefined == Undefined::Poison => Some(poison(texels.format)),
        _ => None,
    };
    let resolve = given.resolve.as_ref().filter(|_| !suspends).and_then(|resolve| {
        let texels = volume(&resolve.view, target).filter(|resolved| resolved.format.bytes == texels.format.bytes)?;
        Some(Resolve { texels, mode: resolve_mode(resolve.mode)? })
    });
    Some(rasterizer::Attachment {
        texels,
        clear,
        keep: suspends || given.store != vk::AttachmentStoreOp::DONT_CARE,
        resolve,
    })
}

/// The first level of a view, with its layers as slices.
fn volume(view: &ImageView, target: Target) -> Option<Volume> {
    let format = Format::from_raw(view.format.as_raw())?;
    let aspect = match target {
        Target::Colour(_) => Aspect::from_raw(view.subresources.aspects.as_raw()).next()?,
        Target::Depth => Aspect::Depth,
        Target::Stencil => Aspect::Stencil,
    };
    let level = view.subresources.levels.start;
    let layers = &view.subresources.layers;
    let texels = resources::image(&view.image)?.level(aspect, level)?.slices(layers.start, layers.len() as u32);
    let texels = if format.is_colour() { texels.reinterpret(format) } else { texels };
    (texels.format.block == [1, 1] && texels.format.bytes <= 16).then_some(texels)
}

fn clear_value(value: ClearValue, target: Target) -> rasterizer::ClearValue {
    match target {
        Target::Colour(_) => value.0,
        Target::Depth => [value.depth().to_bits(), 0, 0, 0],
        Target::Stencil => [value.stencil() & u32::from(u8::MAX), 0, 0, 0],
    }
}

/// Magenta or, in integers, a conspicuous number.
fn poison(format: Format) -> rasterizer::ClearValue {
    if format.numeric.is_integer() { [0xcd; 4] } else { [1f32, 0.0, 1.0, 1.0].map(f32::to_bits) }
}

fn resolve_mode(mode: vk::ResolveModeFlags) -> Option<ResolveMode> {
    match mode {
        vk::ResolveModeFlags::SAMPLE_ZERO => Some(ResolveMode::SampleZero),
        vk::ResolveModeFlags::AVERAGE => Some(ResolveMode::Average),
        vk::ResolveModeFlags::MIN => Some(ResolveMode::Min),
        vk::ResolveModeFlags::MAX => Some(ResolveMode::Max),
        _ => None,
    }
}

/// One clear for each aspect that `attachment` names.
pub fn clears(attachment: AttachmentClear, rect: vk::ClearRect) -> impl Iterator<Item = Clear> {
    let targets = [
        (vk::ImageAspectFlags::COLOR, Target::Colour(attachment.color_attachment as usize)),
        (vk::ImageAspectFlags::DEPTH, Target::Depth),
        (vk::ImageAspectFlags::STENCIL, Target::Stencil),
    ];
    targets.into_iter().filter(move |&(aspect, _)| attachment.aspects.contains(aspect)).map(move |(_, target)| Clear {
        target,
        value: clear_value(attachment.value, target),
        rect: rect.rect.into(),
        layers: rect.base_array_layer..rect.base_array_layer.saturating_add(rect.layer_count),
    })
}
