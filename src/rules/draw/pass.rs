//! Whether the shaders were made for the render pass that they draw in.

use ash::vk;

use super::feedback::writes;
use super::{DrawState, Target};
use crate::rules::resources::check_protection;
use crate::rules::table::*;
use crate::state::{AttachmentMap, AttachmentReference, Pipeline, RenderPass, Slot, SubpassRef};

/// Render pass objects and dynamic rendering do not mix.
pub fn check_kind(draw: &DrawState) {
    let site = draw.site;
    match (&draw.rendering.subpass, draw.pipeline.map(|pipeline| &pipeline.subpass)) {
        (Some(current), None) => {
            site.broke(&OBJECTS_IN_RENDER_PASS).about(&current.render_pass).because("a render pass object is open");
        }
        (Some(_), Some(None)) => site.broke(&PASS_COMPATIBLE).because("the pipeline was made for dynamic rendering"),
        (None, Some(Some(made_for))) => {
            let finding = site.broke(&PASS_PIPELINE_IN_RENDERING).about(&made_for.render_pass);
            finding.because("the pipeline was made for a render pass object");
        }
        _ => {}
    }
}

pub fn check_attachments(draw: &DrawState) {
    for attachment in draw.rendering.attachments() {
        check_protection(draw.site, draw.buffer, &attachment.view.image, true);
    }
    let Some(pipeline) = draw.pipeline else { return };
    if let (Some(current), Some(made_for)) = (&draw.rendering.subpass, &pipeline.subpass) {
        return check_subpass(draw, current, made_for);
    }
    let ours = pipeline.formats.view_mask;
    let theirs = draw.rendering.formats.view_mask;
    if ours != theirs {
        draw.site.broke(&VIEW_MASK).because(format_args!("the pipeline has {ours:#b}, and the rendering {theirs:#b}"));
    }
    // A pipeline that can never rasterize has no formats.
    if draw.is_dynamic(Slot::RasterizerDiscardEnable) || draw.rasterizes() {
        check_formats(draw, pipeline);
        check_attachment_map(draw, pipeline);
    }
}

fn check_subpass(draw: &DrawState, current: &SubpassRef, made_for: &SubpassRef) {
    if let Some(difference) = difference(&current.render_pass, &made_for.render_pass) {
        let finding = draw.site.broke(&PASS_COMPATIBLE).about(&current.render_pass).about(&made_for.render_pass);
        let draws_alike = current.formats() == made_for.formats()
            && draw.targets().all(|target| draw.samples(target) == Some(draw.state.rasterization_samples));
        finding
            .harmless_if(draws_alike)
            .because(format_args!("the open render pass and the pipeline's differ in {difference}"));
    } else if current.index != made_for.index {
        let found =
            format_args!("this is subpass {}, and the pipeline is for subpass {}", current.index, made_for.index);
        draw.site.broke(&SUBPASS_INDEX).because(found);
    }
}

/// The first thing that makes two render passes incompatible (renderpass-compatibility).
fn difference(a: &RenderPass, b: &RenderPass) -> Option<String> {
    fn differ<T: PartialEq + std::fmt::Debug>(what: &str, a: T, b: T) -> Option<String> {
        (a != b).then(|| format!("{what}: {a:?} against {b:?}"))
    }
    type References<'a> = &'a [Option<AttachmentReference>];
    let shape = |pass: &RenderPass, references: References, index| {
        pass.attachment(references.get(index)?).map(|attachment| (attachment.format, attachment.samples))
    };
    let references = |role, ours: References, theirs: References| {
        let index =
            (0..ours.len().max(theirs.len())).find(|&index| shape(a, ours, index) != shape(b, theirs, index))?;
        let [ours, theirs] = [shape(a, ours, index), shape(b, theirs, index)].map(|shape| {
            shape.map_or("none".into(), |(format, samples)| format!("{format:?} with {} samples", samples.as_raw()))
        });
        Some(format!("{role} attachment {index}: {ours} against {theirs}"))
    };
    if std::ptr::eq(a, b) {
        return None;
    }
    let in_subpasses = a.subpasses.iter().zip(&b.subpasses).enumerate().find_map(|(index, (ours, theirs))| {
        let found = references("colour", &ours.colors, &theirs.colors)
            .or_else(|| references("depth/stencil", &[ours.depth_stencil], &[theirs.depth_stencil]))
            .or_else(|| references("input", &ours.inputs, &theirs.inputs))
            .or_else(|| references("resolve", &ours.resolves, &theirs.resolves).filter(|_| a.subpasses.len() > 1))
            .or_else(|| differ("view mask", ours.view_mask, theirs.view_mask))
            .or_else(|| differ("flags", ours.flags, theirs.flags))?;
        Some(format!("subpass {index}'s {found}"))
    });
    differ("their number of subpasses", a.subpasses.len(), b.subpasses.len())
        .or(in_subpasses)
        .or_else(|| differ("their flags", a.flags, b.flags))
        .or_else(|| differ("their correlated views", &a.correlated_view_masks, &b.correlated_view_masks))
        .or_else(|| differ("their dependencies", &a.dependencies, &b.dependencies))
}

fn check_formats(draw: &DrawState, pipeline: &Pipeline) {
    let site = draw.site;
    let rendering = draw.rendering;
    let may_be_unused = draw.features.dynamic_rendering_unused_attachments;
    let ours = pipeline.formats.colors.len();
    let theirs = rendering.formats.colors.len();
    if ours != theirs && !may_be_unused {
        return site.broke(&COLOR_COUNT).because(format_args!("the pipeline has {ours}, and the rendering {theirs}"));
    }
    for target in Target::all(rendering).filter(|_| pipeline.external_format == 0) {
        let expected = target.format(&pipeline.formats);
        let actual = target.format(&rendering.formats);
        let rules = match (expected, actual) {
            _ if expected == actual || rendering.unmentioned.contains(target.aspect()) => continue,
            _ if !may_be_unused && actual.is_none() => [&COLOR_ABSENT, &DEPTH_ABSENT, &STENCIL_ABSENT],
            _ if !may_be_unused => [&COLOR_FORMAT, &DEPTH_FORMAT, &STENCIL_FORMAT],
            (Some(_), Some(_)) => [&COLOR_FORMAT_IF_USED, &DEPTH_FORMAT_IF_USED, &STENCIL_FORMAT_IF_USED],
            (None, _) if uses(draw, target) => {
                [&COLOR_WRITTEN_UNDEFINED, &DEPTH_WRITTEN_UNDEFINED, &STENCIL_TESTED_UNDEFINED]
            }
            _ => continue,
        };
        let [expected, actual] = [expected, actual].map(Option::unwrap_or_default);
        let finding =
            site.broke(target.pick(rules)).harmless_if(expected == vk::Format::UNDEFINED && !uses(draw, target));
        finding.because(format_args!("{target} is {actual:?}, and the pipeline expects {expected:?}"));
    }
}

fn uses(draw: &DrawState, target: Target) -> bool {
    // A pipeline whose colour formats are all undefined is given no write masks.
    let has_no_mask = |color| {
        !draw.state.color_write_mask.is_set(color)
            && draw.pipeline.is_some_and(|made| color < made.formats.colors.len())
    };
    match target {
        Target::Stencil => draw.state.stencil_test_enable,
        Target::Color(color) if has_no_mask(color) => draw.has_output_for(color),
        _ => writes(draw, target),
    }
}

fn check_attachment_map(draw: &DrawState, pipeline: &Pipeline) {
    let compare = |rule, what, number: fn(Target, &AttachmentMap) -> Option<u32>| {
        let numbers = |target| [&pipeline.attachment_map, &draw.bound.attachment_map].map(|map| number(target, map));
        let is_ours =
            |target: &Target| !matches!(*target, Target::Color(index) if index >= pipeline.formats.colors.len());
        if let Some(target) =
            Target::all(draw.rendering).filter(is_ours).find(|&target| numbers(target)[0] != numbers(target)[1])
        {
            let [ours, theirs] = numbers(target).map(|number| match number {
                Some(number) if number != vk::ATTACHMENT_UNUSED => number.to_string(),
                _ => "none".to_owned(),
            });
            let found =
                format_args!("the {what} of {target} is {ours} in the pipeline, and {theirs} in the command buffer");
            draw.site.broke(rule).because(found);
        }
    };
    compare(
        &COLOR_LOCATIONS,
        "location",
        |target, map| if let Target::Color(index) = target { map.location(index) } else { None },
    );
    compare(&INPUT_INDICES, "input index", Target::input_index);
}

impl Target {
    /// The index by which shaders read this attachment in dynamic rendering. Depth and stencil start out with none.
    pub fn input_index(self, map: &AttachmentMap) -> Option<u32> {
        match (self, &map.inputs) {
            (Self::Color(color), inputs) => {
                Some(inputs.as_ref().and_then(|inputs| inputs.colors.get(color).copied()).unwrap_or(color as u32))
            }
            (Self::Depth, inputs) => inputs.as_ref()?.depth,
            (Self::Stencil, inputs) => inputs.as_ref()?.stencil,
        }
    }
}
