//! The image contents that a command leaves undefined. Takes a layout transition, or the start or end of a render pass
//! instance, and gives only the aspects, mip levels, layers and render area that it names.

use ash::vk::{self, ImageAspectFlags as Aspects};
use lanes::Bits;
use texels::{Aspect, Format, IMAGE_ALIGNMENT, Volume};

use super::{memory, resources};
use crate::sanitizer::{Region, UndefinedTracker};
use crate::state::{AspectOps, AttachmentReference, Image, ImageView, LayoutTransition, RenderingInfo, Subpass};

/// What is called with the texels of an attachment that become undefined.
type Discard<'a> = &'a dyn Fn(&ImageView, Volume);

/// Applies a layout transition to the sanitizer's shadows.
pub fn track_transition(tracker: &UndefinedTracker, transition: &LayoutTransition) {
    by_transition(transition, &|texels| {
        let origin = tracker.discarded(transition.image.handle().into(), "VK_IMAGE_LAYOUT_UNDEFINED");
        tracker.fill(Region::whole_rows(texels), origin);
        // Undefined padding would keep the image from ever counting as wholly defined, which is much quicker.
        if transition.new == vk::ImageLayout::GENERAL {
            tracker.define_padding(texels);
        }
        let size = texels.sample_pitch * texels.samples as usize;
        if texels.slice_pitch * texels.extent[2] as usize == texels.sample_pitch {
            tracker.define(texels.memory.window(size, size.next_multiple_of(IMAGE_ALIGNMENT) - size));
        }
    });
}

/// Calls `discard` with the subresources of a transition from `VK_IMAGE_LAYOUT_UNDEFINED`.
pub fn by_transition(transition: &LayoutTransition, discard: &dyn Fn(Volume)) {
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
            discard(if image.slices_share_layout() { level } else { level.slices(layers.start, layers.len() as u32) });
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

/// The `DONT_CARE` loads of a subpass's input and resolve attachments.
pub fn by_loads(rendering: &RenderingInfo, discard: Discard<'_>) {
    let Some(current) = &rendering.subpass else { return };
    let earlier = &current.render_pass.subpasses[..current.index as usize];
    discard_inputs_and_resolves(discard, rendering, earlier, |ops| ops.load == vk::AttachmentLoadOp::DONT_CARE);
}

/// The `DONT_CARE` stores of all attachments.
pub fn by_stores(rendering: &RenderingInfo, discard: Discard<'_>) {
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
            discard_render_area(discard, rendering, &attachment.view, aspect);
        }
    }
    let Some(current) = &rendering.subpass else { return };
    let later = &current.render_pass.subpasses[current.index as usize + 1..];
    discard_inputs_and_resolves(discard, rendering, later, |ops| ops.store == vk::AttachmentStoreOp::DONT_CARE);
}

/// Discards those aspects of a subpass's input and resolve attachments for which `discards` holds, unless one of the
/// `other_subpasses` uses the attachment too. Their load and store operations are not part of a [`RenderingInfo`].
fn discard_inputs_and_resolves(
    discard: Discard<'_>,
    rendering: &RenderingInfo,
    other_subpasses: &[Subpass],
    discards: fn(AspectOps) -> bool,
) {
    let Some(current) = &rendering.subpass else { return };
    let Some(subpass) = current.subpass() else { return };
    let apply_ops = |reference: &Option<AttachmentReference>, view: &ImageView, aspects: Aspects| {
        let Some((used, description)) = reference.zip(current.render_pass.attachment(reference)) else { return };
        if other_subpasses.iter().flat_map(Subpass::references).any(|other| other.index == used.index) {
            return;
        }
        // `main` is `loadOp` and `storeOp`, which apply to color and depth.
        for (ops, governed_aspects) in [(description.main, !Aspects::STENCIL), (description.stencil, Aspects::STENCIL)]
        {
            if discards(ops) {
                discard_render_area(discard, rendering, view, aspects & governed_aspects);
            }
        }
    };
    for (reference, view) in subpass.inputs.iter().zip(&rendering.inputs) {
        view.iter().for_each(|view| apply_ops(reference, view, view.subresources.aspects));
    }
    let colors =
        subpass.resolves.iter().zip(&rendering.colors).map(|(reference, color)| (reference, color, Aspects::COLOR));
    let depth = (&subpass.depth_stencil_resolve, &rendering.depth, Aspects::DEPTH);
    let stencil = (&subpass.depth_stencil_resolve, &rendering.stencil, Aspects::STENCIL);
    for (reference, attachment, aspect) in colors.chain([depth, stencil]) {
        if let Some(resolve) = attachment.as_ref().and_then(|attachment| attachment.resolve.as_ref()) {
            apply_ops(reference, &resolve.view, aspect);
        }
    }
}

/// Discards `aspects` of an attachment, within the render area and the layers or views that are rendered to.
fn discard_render_area(discard: Discard<'_>, rendering: &RenderingInfo, view: &ImageView, aspects: Aspects) {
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
            0 => discard(view, area.slices(0, rendering.layers)),
            views => Bits(views.into()).for_each(|index| discard(view, area.slices(index as u32, 1))),
        }
    }
}
