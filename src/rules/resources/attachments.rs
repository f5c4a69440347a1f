//! Descriptors that lead to the current attachments: input attachments must, and others had better not.

use ash::vk;
use spirv_interp::BindingKind;

use super::Moment;
use super::descriptors::Access;
use crate::rules::draw::Target;
use crate::rules::table::*;
use crate::state::{Bound, BufferRange, ImageView, Ref, Rendering, Subresources};

/// `None` for a dispatch, and at submit.
fn open_rendering<'a>(access: &'a Access) -> Option<(&'a Bound, &'a Rendering)> {
    let Moment::Recording(bound, _) = access.set.moment else { return None };
    Some((bound, bound.rendering.as_deref()?))
}

/// Whether `view` shows part of `target`, which is an aspect of `attachment`.
fn shows(view: &ImageView, attachment: &ImageView, target: Option<Target>) -> bool {
    let aspects = target.map_or(view.subresources.aspects, Target::aspect);
    Ref::ptr_eq(&view.image, &attachment.image)
        && view.subresources.overlaps(&Subresources { aspects, ..attachment.subresources.clone() })
}

pub fn check_view(access: &Access, view: &Ref<ImageView>) {
    let Some((bound, rendering)) = open_rendering(access) else { return };
    if access.variable.kind == BindingKind::InputAttachment {
        let index = access.variable.input_attachment_index.map(|first| first.saturating_add(access.element));
        return match rendering.subpass {
            Some(_) => check_subpass_input(access, view, rendering, index),
            None => check_rendering_input(access, view, bound, rendering, index),
        };
    }
    let is_shown =
        |&target: &Target| target.attachment(rendering).is_some_and(|found| shows(view, &found.view, Some(target)));
    let mut shown = Target::all(rendering).filter(is_shown);
    if !access.writes() {
        access.set.reads.set(access.set.reads.get().with(shown.collect()));
    } else if let Some(target) = shown.next() {
        access.broke(&ATTACHMENT_WRITTEN, view, format_args!("is written, and is {target}"));
    } else if rendering.inputs.iter().flatten().any(|input| shows(view, input, None)) {
        access.broke(&ATTACHMENT_WRITTEN, view, "is written, and is an input attachment");
    }
}

fn check_subpass_input(access: &Access, view: &Ref<ImageView>, rendering: &Rendering, index: Option<u32>) {
    let Some(current) = &rendering.subpass else { return };
    let described =
        index.and_then(|index| current.render_pass.attachment(current.subpass()?.inputs.get(index as usize)?));
    let (Some(index), Some(described)) = (index, described) else {
        return access.broke(&INPUT_INDEX, view, format_args!("has {}, which the subpass lacks", describe(index)));
    };
    let attached = rendering.inputs.get(index as usize).and_then(Option::as_ref);
    if view.format != described.format {
        access.broke(
            &INPUT_VIEW,
            view,
            format_args!("is {:?}, and the attachment {:?}", view.format, described.format),
        );
    } else if attached.is_some_and(|attached| !shows(view, attached, None)) {
        access.broke(&INPUT_VIEW, view, format_args!("shows something else than input attachment {index}"));
    }
}

fn check_rendering_input(
    access: &Access,
    view: &Ref<ImageView>,
    bound: &Bound,
    rendering: &Rendering,
    index: Option<u32>,
) {
    // Earlier specifications gave depth and stencil no index by marking them as unused.
    let index_of = |target: &Target| {
        let is_color = matches!(target, Target::Color(_));
        target.input_index(&bound.attachment_map).filter(|&index| is_color || index != vk::ATTACHMENT_UNUSED)
    };
    let mapped: Vec<_> = Target::all(rendering).filter(|target| index_of(target) == index).collect();
    let attached: Vec<_> = mapped.iter().filter_map(|&target| Some((target, target.attachment(rendering)?))).collect();
    if mapped.is_empty() {
        let rule = match (&bound.graphics.pipeline, index) {
            (Some(_), _) => &INPUT_INDEX,
            (None, Some(_)) => &OBJECT_INPUT_INDEX,
            (None, None) => &OBJECT_INPUT_WITHOUT_INDEX,
        };
        access.broke(rule, view, format_args!("has {}, which no attachment maps to", describe(index)));
    } else if let Some((target, _)) = attached.first()
        && !attached.iter().any(|(target, attachment)| shows(view, &attachment.view, Some(*target)))
    {
        access.broke(&RENDERING_INPUT_VIEW, view, format_args!("shows something else than {target}"));
    }
}

fn describe(index: Option<u32>) -> String {
    index.map_or("no input attachment index".into(), |index| format!("the input attachment index {index}"))
}

/// A buffer may share memory with an attachment. That it is meant to is only certain if both start at the same byte.
pub fn check_alias(access: &Access, range: &BufferRange) {
    let (Some((_, rendering)), Some(ours)) = (open_rendering(access), range.buffer.binding.get()) else { return };
    let is_alias = |target: &Target| {
        let theirs = target.attachment(rendering).and_then(|attachment| attachment.view.image.bindings[0].get());
        theirs.is_some_and(|theirs| {
            Ref::ptr_eq(&ours.memory, &theirs.memory) && ours.offset.wrapping_add(range.offset) == theirs.offset
        })
    };
    if let Some(target) = Target::all(rendering).find(is_alias) {
        let rule = if access.writes() { &ATTACHMENT_WRITTEN } else { &LOOP_ACCESS };
        access.broke(rule, &range.buffer, format_args!("is a buffer over the memory of {target}"));
    }
}
