//! Overwrites the image contents that a command leaves undefined, for `FELSITE_UNDEFINED=poison`.
//!
//! Takes a layout transition, or the start or end of a render pass instance. Only the aspects, mip levels, layers and
//! render area that it names are written, so a valid program renders the same as without poison.
//!
//! Poison is a conspicuous value, such as magenta, that exposes a program which relies on undefined contents.

use ash::vk::{self, ImageAspectFlags as Aspects};
use lanes::{Bits, Isa};
use texels::transfer::{self, Executor};
use texels::{Aspect, Format, Volume};

use super::memory::{self, POISON};
use super::resources;
use crate::state::{AspectOps, AttachmentReference, Image, ImageView, LayoutTransition, RenderingInfo, Subpass};

/// Neither of the usual clear values, 0 and 1, so that it cannot pass for a cleared depth buffer.
const POISON_DEPTH: f32 = 1.0 / 3.0;

/// The bits of an undefined texel's channels: magenta, a depth of one third, or `0xcd` for integers and stencil.
pub fn texel(format: Format) -> [u32; 4] {
    match format {
        _ if format.numeric.is_integer() => [0xcd; 4],
        _ if format.is_color() => [1f32, 0.0, 1.0, 1.0].map(f32::to_bits),
        _ => [POISON_DEPTH.to_bits(); 4],
    }
}

/// Poisons the subresources of a transition from `VK_IMAGE_LAYOUT_UNDEFINED`.
pub fn layout_transition(isa: Isa, transition: &LayoutTransition) {
    let LayoutTransition { image, subresources, .. } = transition;
    let undefined = vk::ImageLayout::UNDEFINED;
    // Equal layouts mean that there is no transition.
    if transition.old != Some(undefined) || transition.new == undefined || shares_contents(image) {
        return;
    }
    let Some(texels) = resources::image(image) else { return };
    let layers = &subresources.layers;
    for aspect in planes(&texels, subresources.aspects) {
        for level in subresources.levels.clone().filter_map(|level| texels.level(aspect, level)) {
            fill(
                isa,
                if image.slices_share_layout() { level } else { level.slices(layers.start, layers.len() as u32) },
            );
        }
    }
}

/// Whether another image or process may have defined the contents. The undefined layout that such an image is created
/// with is then only a placeholder (see `resources-external-sharing` in the specification).
fn shares_contents(image: &Image) -> bool {
    let mut bindings = image.bindings.iter().filter_map(|binding| binding.get());
    image.flags.contains(vk::ImageCreateFlags::ALIAS) || bindings.any(|binding| memory::is_external(&binding.memory))
}

/// The planes that `aspects` selects. The color aspect of a multi-planar image stands for all of them.
fn planes(image: &texels::Image, aspects: Aspects) -> impl Iterator<Item = Aspect> {
    let is_selected = move |&plane: &Aspect| match plane {
        Aspect::Plane0 | Aspect::Plane1 | Aspect::Plane2 if aspects.contains(Aspects::COLOR) => true,
        _ => Aspect::from_raw(aspects.as_raw()).any(|aspect| aspect == plane),
    };
    image.info().format.planes().map(|plane| plane.aspect).filter(is_selected)
}

/// Performs the `DONT_CARE` loads of a subpass's input attachments. Those of its outputs are clears in the rasterizer.
pub fn begin_rendering(isa: Isa, rendering: &RenderingInfo) {
    let Some(current) = &rendering.subpass else { return };
    let earlier = &current.render_pass.subpasses[..current.index as usize];
    poison_inputs_and_resolves(isa, rendering, earlier, |ops| ops.load == vk::AttachmentLoadOp::DONT_CARE);
}

/// Performs the `DONT_CARE` stores. Call it after the resolves, which read those attachments.
pub fn end_rendering(isa: Isa, rendering: &RenderingInfo) {
    if rendering.flags.contains(vk::RenderingFlags::SUSPENDING) {
        return;
    }
    let colors = rendering.colors.iter().map(|color| (color, Aspects::COLOR));
    for (attachment, aspect) in
        colors.chain([(&rendering.depth, Aspects::DEPTH), (&rendering.stencil, Aspects::STENCIL)])
    {
        if let Some(attachment) =
            attachment.as_ref().filter(|attachment| attachment.store == vk::AttachmentStoreOp::DONT_CARE)
        {
            poison_render_area(isa, rendering, &attachment.view, aspect);
        }
    }
    let Some(current) = &rendering.subpass else { return };
    let later = &current.render_pass.subpasses[current.index as usize + 1..];
    poison_inputs_and_resolves(isa, rendering, later, |ops| ops.store == vk::AttachmentStoreOp::DONT_CARE);
}

/// Poisons those aspects of a subpass's input and resolve attachments for which `discards` holds, unless one of the
/// `other_subpasses` uses the attachment too. Their load and store operations are not part of a [`RenderingInfo`].
fn poison_inputs_and_resolves(
    isa: Isa,
    rendering: &RenderingInfo,
    other_subpasses: &[Subpass],
    discards: fn(AspectOps) -> bool,
) {
    let Some(current) = &rendering.subpass else { return };
    let Some(subpass) = current.subpass() else { return };
    let poison = |reference: &Option<AttachmentReference>, view: &ImageView, aspects: Aspects| {
        let Some((used, description)) = reference.zip(current.render_pass.attachment(reference)) else { return };
        if other_subpasses.iter().flat_map(Subpass::references).any(|other| other.index == used.index) {
            return;
        }
        // `main` is `loadOp` and `storeOp`, which apply to color and depth.
        for (ops, governed_aspects) in [(description.main, !Aspects::STENCIL), (description.stencil, Aspects::STENCIL)]
        {
            if discards(ops) {
                poison_render_area(isa, rendering, view, aspects & governed_aspects);
            }
        }
    };
    for (reference, view) in subpass.inputs.iter().zip(&rendering.inputs) {
        view.iter().for_each(|view| poison(reference, view, view.subresources.aspects));
    }
    let colors =
        subpass.resolves.iter().zip(&rendering.colors).map(|(reference, color)| (reference, color, Aspects::COLOR));
    let depth = (&subpass.depth_stencil_resolve, &rendering.depth, Aspects::DEPTH);
    let stencil = (&subpass.depth_stencil_resolve, &rendering.stencil, Aspects::STENCIL);
    for (reference, attachment, aspect) in colors.chain([depth, stencil]) {
        if let Some(resolve) = attachment.as_ref().and_then(|attachment| attachment.resolve.as_ref()) {
            poison(reference, &resolve.view, aspect);
        }
    }
}

/// Poisons `aspects` of an attachment, within the render area and the layers or views that are rendered to.
fn poison_render_area(isa: Isa, rendering: &RenderingInfo, view: &ImageView, aspects: Aspects) {
    let Some(texels) = resources::image(&view.image) else { return };
    // A view of one plane is attached as color.
    let aspects = if aspects == Aspects::COLOR { view.subresources.aspects } else { aspects };
    let vk::Rect2D { offset, extent } = rendering.area;
    let layers = &view.subresources.layers;
    for level in planes(&texels, aspects).filter_map(|plane| texels.level(plane, view.subresources.levels.start)) {
        // A view may give a compressed image an uncompressed format, with one texel for each block.
        let format = Format::from_raw(view.format.as_raw()).filter(|format| format.is_color());
        let level = format
            .filter(|format| format.bytes == level.format.bytes)
            .map_or(level, |format| level.reinterpret(format));
        let origin = [offset.x as u32, offset.y as u32, layers.start];
        let area = level.region(origin, [extent.width, extent.height, layers.len() as u32]);
        match rendering.formats.view_mask {
            0 => fill(isa, area.slices(0, rendering.layers)),
            views => Bits(views.into()).for_each(|view| fill(isa, area.slices(view as u32, 1))),
        }
    }
}

fn fill(isa: Isa, volume: Volume) {
    if volume.format.block == [1, 1] {
        return transfer::clear(Executor { isa, parallel: false }, volume, texel(volume.format));
    }
    // Formats with multi-texel blocks have no encoder, so they get the byte pattern of newly allocated memory.
    let [_, rows, slices] = volume.blocks();
    for surface in (0..slices).map(|slice| volume.surface(slice, 0)) {
        (0..rows).for_each(|y| surface.row(y).fill(&POISON));
    }
}
