//! Validates that the pipeline or shader objects are compatible with the current render pass instance.
//!
//! `proceed_if` still reports a violation, but lets the call execute.

use ash::vk;
use smallvec::SmallVec;

use super::compatibility::first_incompatibility;
use super::context::DrawContext;
use super::feedback::writes;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::rules::report_policy::ReportPolicy;
use crate::rules::resources::validate_protection;
use crate::state::{AttachmentMap, Pipeline, StateField, SubpassRef};

/// A pipeline is created either for a render pass object or for dynamic rendering. Shader objects need the latter.
pub fn validate_pass_kind(draw: &DrawContext) {
    let call = draw.call;
    match (&draw.rendering.subpass, draw.pipeline.map(|pipeline| &pipeline.subpass)) {
        (Some(current), None) => {
            call.violation(&SHADER_OBJECTS_IN_RENDER_PASS)
                .with_object(&current.render_pass)
                .report("shader objects are bound, but a render pass object is active");
        }
        (Some(_), Some(None)) => call
            .violation(&PASS_COMPATIBLE)
            .report("the pipeline was created for dynamic rendering, but a render pass object is active"),
        (None, Some(Some(created_for))) => {
            let violation = call.violation(&PASS_PIPELINE_IN_RENDERING).with_object(&created_for.render_pass);
            violation.report("the pipeline was created for a render pass object, but dynamic rendering is active");
        }
        _ => {}
    }
}

pub fn validate_attachments(draw: &DrawContext) {
    for attachment in draw.rendering.attachments() {
        let is_written = true;
        validate_protection(draw.call, draw.command_buffer, &attachment.view.image, is_written);
    }
    let Some(pipeline) = draw.pipeline else { return };
    if let (Some(current), Some(created_for)) = (&draw.rendering.subpass, &pipeline.subpass) {
        return validate_subpass(draw, current, created_for);
    }
    let expected = pipeline.formats.view_mask;
    let actual = draw.rendering.formats.view_mask;
    if expected != actual {
        draw.call
            .violation(&VIEW_MASK)
            .report(format_args!("the pipeline's viewMask is {expected:#b}, but VkRenderingInfo's is {actual:#b}"));
    }
    // A pipeline that can never rasterize has no formats.
    if draw.is_dynamic(StateField::RasterizerDiscardEnable) || draw.rasterizes() {
        validate_formats(draw, pipeline);
        validate_attachment_map(draw, pipeline);
    }
}

fn validate_subpass(draw: &DrawContext, current: &SubpassRef, created_for: &SubpassRef) {
    if let Some(difference) = first_incompatibility(&current.render_pass, &created_for.render_pass) {
        let violation = draw
            .call
            .violation(&PASS_COMPATIBLE)
            .with_object(&current.render_pass)
            .with_object(&created_for.render_pass);
        let has_same_attachments = current.formats() == created_for.formats()
            && draw.targets().all(|target| draw.samples(target) == Some(draw.state.rasterization_samples));
        violation
            .proceed_if(has_same_attachments)
            .report(format_args!("the active render pass and the pipeline's differ in {difference}"));
    } else if current.index != created_for.index {
        let found = format_args!(
            "the current subpass is {}, but the pipeline was created for subpass {}",
            current.index, created_for.index
        );
        draw.call.violation(&SUBPASS_INDEX).report(found);
    }
}

/// In dynamic rendering, the formats must be those of the pipeline. `select` picks the color, depth or stencil rule.
fn validate_formats(draw: &DrawContext, pipeline: &Pipeline) {
    let call = draw.call;
    let rendering = draw.rendering;
    let may_be_unused = draw.features.dynamic_rendering_unused_attachments;
    let expected = pipeline.formats.colors.len();
    let actual = rendering.formats.colors.len();
    if expected != actual && !may_be_unused {
        return call
            .violation(&COLOR_COUNT)
            .report(format_args!("the pipeline has {expected} color attachments, but VkRenderingInfo has {actual}"));
    }
    // An external format takes the place of the color formats.
    let has_format = |target: &RenderTarget| pipeline.external_format == 0 || !matches!(target, RenderTarget::Color(_));
    for target in RenderTarget::all(rendering).filter(has_format) {
        let expected = target.format(&pipeline.formats);
        let actual = target.format(&rendering.formats);
        // `unmentioned` holds the aspects whose attachment pointer was null.
        let rules = match (expected, actual) {
            _ if expected == actual || rendering.unmentioned.contains(target.aspect()) => continue,
            _ if !may_be_unused && actual.is_none() => [&COLOR_ABSENT, &DEPTH_ABSENT, &STENCIL_ABSENT],
            _ if !may_be_unused => [&COLOR_FORMAT, &DEPTH_FORMAT, &STENCIL_FORMAT],
            (Some(_), Some(_)) => [&COLOR_FORMAT_IF_USED, &DEPTH_FORMAT_IF_USED, &STENCIL_FORMAT_IF_USED],
            (None, _) if uses(draw, target) && !draw.bound.passthrough.is_resolving => {
                [&COLOR_WRITTEN_UNDEFINED, &DEPTH_TESTED_UNDEFINED, &STENCIL_TESTED_UNDEFINED]
            }
            _ => continue,
        };
        let expected = expected.unwrap_or_default();
        let actual = actual.unwrap_or_default();
        let violation = call.violation(target.select(rules)).proceed_if(
            expected == vk::Format::UNDEFINED
                && (!uses(draw, target) || (target == RenderTarget::Depth && !writes(draw, target))),
        );
        violation
            .report(format_args!("{target} has the format {actual:?}, but the pipeline was created for {expected:?}"));
    }
}

/// Whether the draw writes `target` or, for depth and stencil, tests it.
pub fn uses(draw: &DrawContext, target: RenderTarget) -> bool {
    // A pipeline whose color formats are all undefined is given no write masks.
    let has_no_mask = |color| {
        !draw.state.color_write_mask.is_set(color)
            && draw.pipeline.is_some_and(|pipeline| color < pipeline.formats.colors.len())
    };
    match target {
        RenderTarget::Depth => draw.is_enabled(StateField::DepthTestEnable, draw.state.depth_test_enable),
        RenderTarget::Stencil => draw.is_enabled(StateField::StencilTestEnable, draw.state.stencil_test_enable),
        RenderTarget::Color(color) if has_no_mask(color) => draw.has_output_for(color),
        _ => writes(draw, target),
    }
}

/// The pipeline and the command buffer must agree on the mappings of `VK_KHR_dynamic_rendering_local_read`.
fn validate_attachment_map(draw: &DrawContext, pipeline: &Pipeline) {
    // `number` gives the location or the input index that a map assigns to an attachment.
    let compare = |rule, what, targets: &[RenderTarget], number: fn(RenderTarget, &AttachmentMap) -> Option<u32>| {
        let numbers = |target| [&pipeline.attachment_map, &draw.bound.attachment_map].map(|map| number(target, map));
        if let Some(&target) = targets.iter().find(|&&target| numbers(target)[0] != numbers(target)[1]) {
            let [expected, actual] = numbers(target).map(|number| match number {
                Some(number) if number != vk::ATTACHMENT_UNUSED => number.to_string(),
                _ => "none".to_owned(),
            });
            let found = format_args!(
                "the {what} of {target} is {expected} in the pipeline, but {actual} in the command buffer"
            );
            draw.call.violation(rule).report(found);
        }
    };
    let color_count = draw.rendering.formats.colors.len().min(pipeline.formats.colors.len());
    let colors: SmallVec<[_; 8]> = (0..color_count).map(RenderTarget::Color).collect();
    compare(&COLOR_LOCATIONS, "location", &colors, |target, map| {
        if let RenderTarget::Color(index) = target { map.location(index) } else { None }
    });
    compare(&INPUT_INDICES, "input index", &colors, RenderTarget::input_index);
    compare(&DEPTH_INPUT_INDEX, "input index", &[RenderTarget::Depth], RenderTarget::input_index);
    compare(&STENCIL_INPUT_INDEX, "input index", &[RenderTarget::Stencil], RenderTarget::input_index);
}

/// Validates what the render pass instance allows of any draw.
pub fn validate_contents(draw: &DrawContext) {
    let rendering = draw.rendering;
    // A secondary command buffer that is validated again sees the flags of its primary.
    let was_begun_here = !rendering.is_inherited() && draw.call.policy == ReportPolicy::All;
    if was_begun_here
        && rendering.subpass.is_none()
        && rendering.flags.contains(vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS)
        && !rendering.flags.contains(vk::RenderingFlags::CONTENTS_INLINE_EXT)
    {
        draw.call.violation(&INLINE_DRAW).report(format_args!("rendering was begun with {:?}", rendering.flags));
    }
    let view_mask = rendering.formats.view_mask;
    if draw.pipeline.is_none() && view_mask != 0 {
        draw.call
            .violation(&SHADER_OBJECTS_IN_MULTIVIEW)
            .report(format_args!("shader objects are bound, but the viewMask is {view_mask:#b}"));
    }
}
