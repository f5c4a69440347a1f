//! Validates descriptors that refer to the current attachments. An input attachment's descriptor must refer to the
//! right one; for any other descriptor it is a possible feedback loop.
//!
//! A phase is when a check runs: at recording, submission or execution.

use spirv_interp::{BindingKind, Stage, StaticAccess};

use super::access::{DescriptorAccess, SetPhase};
use super::aliasing;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::{BoundState, BufferRange, ImageView, Ref, RenderingInfo, Subpass, SubresourceRange};

/// `None` outside a render pass instance, and at submit.
fn current_rendering<'a>(access: &'a DescriptorAccess) -> Option<&'a RenderingInfo> {
    match access.set.phase {
        SetPhase::Recording(bound, ..) => bound.rendering.as_deref(),
        SetPhase::Submit { .. } => None,
        SetPhase::Execution { rendering, .. } => rendering,
    }
}

/// Whether an input attachment's `view` can stand for `attachment` (`compatibility-inputattachment`): it may differ
/// only in its aspects. Those must include the aspect of `target`, if that is given.
fn is_equivalent(view: &ImageView, attachment: &ImageView, target: Option<RenderTarget>) -> bool {
    let aspects = view.subresources.aspects;
    Ref::ptr_eq(&view.image, &attachment.image)
        && view.format == attachment.format
        && view.subresources == SubresourceRange { aspects, ..attachment.subresources.clone() }
        && target.is_none_or(|target| aspects.contains(target.aspect()))
}

pub fn validate_view(access: &DescriptorAccess, view: &Ref<ImageView>) {
    let Some(rendering) = current_rendering(access) else { return };
    if access.variable.kind == BindingKind::InputAttachment {
        let index = access.variable.input_attachment_index.map(|first| first.saturating_add(access.element));
        return match (&rendering.subpass, access.set.phase) {
            (Some(_), _) => validate_subpass_input(access, view, rendering, index),
            (None, SetPhase::Recording(bound, ..)) => validate_rendering_input(access, view, bound, rendering, index),
            (None, _) => {}
        };
    }
    let is_on_cpu = access.set.call.is_on_cpu();
    let shares_memory = |attachment: &ImageView, aspects| aliasing::overlaps(view, attachment, aspects, is_on_cpu);
    let is_overlapped = |&target: &RenderTarget| {
        target.attachment(rendering).is_some_and(|attachment| shares_memory(&attachment.view, target.aspect()))
    };
    let mut overlapped = RenderTarget::all(rendering).filter(is_overlapped);
    if !access.writes() {
        // If the shader also writes the image, that is reported instead.
        let is_write = |other: &StaticAccess| other.usage.write && other.element == Some(access.element);
        if !access.variable.usage.write || !access.variable.accesses.iter().any(is_write) {
            access.set.reads.set(access.set.reads.get().union(overlapped.collect()));
        }
    } else if let Some(target) = overlapped.next() {
        let found = format_args!("is written by the shader, but its memory is in use as {target}");
        access.report(write_rule(access), view, found);
    } else if let Some(other) =
        other_attachments(rendering).find(|other| shares_memory(other, other.subresources.aspects))
    {
        let other = access.set.call.named(other.header());
        let found = format_args!("is written by the shader, but the render pass uses its memory through {other}");
        access.report(write_rule(access), view, found);
    }
}

/// The rule that a store to an attachment's memory violates.
fn write_rule(access: &DescriptorAccess) -> &'static Rule {
    if access.shader.stage == Stage::Compute { &TILE_ATTACHMENT_WRITTEN } else { &ATTACHMENT_WRITTEN }
}

/// The input and resolve attachments, and those of every subpass of a render pass object.
fn other_attachments(rendering: &RenderingInfo) -> impl Iterator<Item = &Ref<ImageView>> {
    let resolves = rendering.attachments().filter_map(|attachment| Some(&attachment.resolve.as_ref()?.view));
    let subpasses = rendering.subpass.iter().flat_map(|current| &current.render_pass.subpasses);
    let in_framebuffer = subpasses
        .flat_map(Subpass::references)
        .filter_map(|reference| rendering.framebuffer.as_ref()?.attachments.get(reference.index as usize));
    rendering.inputs.iter().flatten().chain(resolves).chain(in_framebuffer)
}

fn validate_subpass_input(
    access: &DescriptorAccess,
    view: &Ref<ImageView>,
    rendering: &RenderingInfo,
    index: Option<u32>,
) {
    let Some(current) = &rendering.subpass else { return };
    let description =
        index.and_then(|index| current.render_pass.attachment(current.subpass()?.inputs.get(index as usize)?));
    let (Some(index), Some(description)) = (index, description) else {
        return access.report(
            &INPUT_INDEX,
            view,
            format_args!("has {}, but the subpass has no such input attachment", describe_input_index(index)),
        );
    };
    let attached = rendering.inputs.get(index as usize).and_then(Option::as_ref);
    if view.format != description.format {
        access.report(
            &INPUT_VIEW,
            view,
            format_args!(
                "holds a view of {:?}, but input attachment {index} has the format {:?}",
                view.format, description.format
            ),
        );
    } else if let Some(attached) = attached.filter(|attached| !is_equivalent(view, attached, None)) {
        let call = access.set.call;
        let found = format_args!(
            "holds {}, but input attachment {index} of the subpass is {}",
            call.named(view.header()),
            call.named(attached.header())
        );
        access.report(&INPUT_VIEW, view, found);
    }
}

fn validate_rendering_input(
    access: &DescriptorAccess,
    view: &Ref<ImageView>,
    bound: &BoundState,
    rendering: &RenderingInfo,
    index: Option<u32>,
) {
    let mapped: Vec<_> = RenderTarget::with_input_index(rendering, &bound.attachment_map, index).collect();
    let attached: Vec<_> = mapped.iter().filter_map(|&target| Some((target, target.attachment(rendering)?))).collect();
    if mapped.is_empty() {
        let rule = match (&bound.graphics.pipeline, index) {
            (Some(_), _) => &INPUT_INDEX,
            (None, Some(_)) => &SHADER_OBJECT_INPUT_INDEX,
            (None, None) => &SHADER_OBJECT_INPUT_WITHOUT_INDEX,
        };
        access.report(rule, view, format_args!("has {}, which no attachment maps to", describe_input_index(index)));
    } else if let Some((target, expected)) = attached.first()
        && !attached.iter().any(|(target, attachment)| is_equivalent(view, &attachment.view, Some(*target)))
    {
        let call = access.set.call;
        let found = format_args!(
            "holds {}, but its index maps to {target}, which is {}",
            call.named(view.header()),
            call.named(expected.view.header())
        );
        access.report(&RENDERING_INPUT_VIEW, view, found);
    }
}

fn describe_input_index(index: Option<u32>) -> String {
    index.map_or("no input attachment index".into(), |index| format!("the input attachment index {index}"))
}

/// Reports a buffer that aliases an attachment's memory. Only a range that starts at the image's first byte counts: any
/// other overlap may be an unused part of a suballocation.
pub fn validate_alias(access: &DescriptorAccess, range: &BufferRange) {
    let (Some(rendering), Some(buffer_memory)) = (current_rendering(access), range.buffer.binding.get()) else {
        return;
    };
    let is_alias = |target: &RenderTarget| {
        let image_memory = target.attachment(rendering).and_then(|attachment| attachment.view.image.bindings[0].get());
        image_memory.is_some_and(|image_memory| {
            Ref::ptr_eq(&buffer_memory.memory, &image_memory.memory)
                && buffer_memory.offset.wrapping_add(range.offset) == image_memory.offset
        })
    };
    if let Some(target) = RenderTarget::all(rendering).find(is_alias)
        && (access.writes() || access.shader.stage != Stage::Compute)
    {
        // Reading the memory of an attachment is a feedback loop.
        let rule = if access.writes() { write_rule(access) } else { &LOOP_ACCESS };
        access.report(rule, &range.buffer, format_args!("is a buffer that aliases the memory of {target}"));
    }
}
