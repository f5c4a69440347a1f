//! Validates draws in dynamic rendering that a fragment shader resolves (`VK_EXT_custom_resolve`), which only
//! pass-through has. After `vkCmdBeginCustomResolveEXT`, draws write the resolve attachments.
//!
//! `target.select` picks from an array of the rules for color, depth and stencil.

use registry::prelude::RenderingFlagsConstants;
use registry::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::BuiltIn;

use super::context::DrawContext;
use super::render_pass::uses;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::{AttachmentFormats, ImageView, Pipeline, Ref, StateField};

pub fn validate(draw: &DrawContext) {
    let rendering = draw.rendering;
    if rendering.subpass.is_some() || !draw.has_fragment_state() {
        return;
    }
    if rendering.flags.contains(vk::RenderingFlags::FRAGMENT_REGION_EXT) {
        validate_sample_shading(draw);
    }
    // A secondary command buffer is validated when it is executed, as it does not know the resolve attachments.
    if rendering.is_inherited() {
        return;
    }
    let has_resolve = rendering.flags.contains(vk::RenderingFlags::CUSTOM_RESOLVE_EXT);
    match draw.pipeline {
        Some(pipeline) if has_resolve => validate_pipeline(draw, pipeline),
        Some(pipeline) if pipeline.custom_resolve.is_some() && !draw.features.dynamic_rendering_unused_attachments => {
            draw.call
                .violation(&RESOLVE_INFO_UNUSED)
                .report("the pipeline has a VkCustomResolveCreateInfoEXT, but the rendering has no custom resolve");
        }
        None if has_resolve && rendering.has_density_map => {
            if let Some(object) =
                draw.bound.graphics.shaders().get(Stages::FRAGMENT).and_then(|shader| shader.object.as_ref())
            {
                validate_phase(draw, object.resolves, [&SHADER_DOES_NOT_RESOLVE, &SHADER_RESOLVES_EARLY]);
            }
        }
        _ => {}
    }
}

fn validate_sample_shading(draw: &DrawContext) {
    let is_per_sample = |built_in: &BuiltIn| matches!(built_in, BuiltIn::SampleId | BuiltIn::SamplePosition);
    let is_implicit =
        draw.interface(Stages::FRAGMENT).is_some_and(|shader| shader.built_in_inputs.iter().any(is_per_sample));
    let fraction = if is_implicit { 1.0 } else { draw.bound.sample_shading().unwrap_or(0.0) };
    if fraction != 0.0 {
        draw.call
            .violation(&FRAGMENT_REGION_SHADING)
            .report(format_args!("the rendering has FRAGMENT_REGION, but sample shading has a fraction of {fraction}"));
    }
}

/// The shaders must resolve exactly if the custom resolve has begun. `rules` are for the two ways in which they do not.
fn validate_phase(draw: &DrawContext, resolves: bool, rules: [&'static Rule; 2]) {
    if resolves != draw.bound.passthrough.is_resolving {
        let begun = if resolves { "has not been" } else { "has been" };
        draw.call
            .violation(rules[usize::from(resolves)])
            .report(format_args!("customResolve is {resolves}, but vkCmdBeginCustomResolveEXT {begun} recorded"));
    }
}

fn validate_pipeline(draw: &DrawContext, pipeline: &Pipeline) {
    let info = pipeline.custom_resolve.as_ref();
    if info.is_none() && !draw.features.dynamic_rendering_unused_attachments {
        return draw
            .call
            .violation(&RESOLVE_INFO_MISSING)
            .report("the rendering has a custom resolve, but the pipeline has no VkCustomResolveCreateInfoEXT");
    }
    let resolves = info.is_some_and(|info| info.resolves);
    validate_phase(draw, resolves, [&PIPELINE_DOES_NOT_RESOLVE, &PIPELINE_RESOLVES_EARLY]);
    if let Some(info) = info {
        validate_formats(draw, &info.formats);
    }
    if resolves && draw.bound.passthrough.is_resolving && draw.has_value(StateField::RasterizationSamples) {
        RenderTarget::all(draw.rendering).for_each(|target| validate_samples(draw, target));
    }
}

fn resolve_view<'a>(draw: &DrawContext<'a>, target: RenderTarget) -> Option<&'a Ref<ImageView>> {
    Some(&target.options(draw.rendering)?.resolve.as_ref()?.view)
}

fn validate_formats(draw: &DrawContext, formats: &AttachmentFormats) {
    let rendering = draw.rendering;
    let may_be_unused = draw.features.dynamic_rendering_unused_attachments;
    let expected = formats.colors.len();
    let actual = rendering.formats.colors.len();
    if expected != actual && !may_be_unused {
        return draw.call.violation(&RESOLVE_COLOR_COUNT).report(format_args!(
            "the pipeline resolves {expected} color attachments, but VkRenderingInfo has {actual}"
        ));
    }
    for target in RenderTarget::all(rendering).filter(|target| !rendering.unmentioned.contains(target.aspect())) {
        let expected = target.format(formats);
        let actual = resolve_view(draw, target).map(|view| view.format);
        let rules = match (expected, actual) {
            _ if expected == actual => continue,
            (_, None) if !may_be_unused => [&COLOR_RESOLVE_ABSENT, &DEPTH_RESOLVE_ABSENT, &STENCIL_RESOLVE_ABSENT],
            _ if !may_be_unused => [&COLOR_RESOLVE_FORMAT, &DEPTH_RESOLVE_FORMAT, &STENCIL_RESOLVE_FORMAT],
            (Some(_), Some(_)) => {
                [&COLOR_RESOLVE_FORMAT_IF_USED, &DEPTH_RESOLVE_FORMAT_IF_USED, &STENCIL_RESOLVE_FORMAT_IF_USED]
            }
            (None, _) if draw.bound.passthrough.is_resolving && uses(draw, target) => {
                [&COLOR_RESOLVE_UNDEFINED, &DEPTH_RESOLVE_UNDEFINED, &STENCIL_RESOLVE_UNDEFINED]
            }
            _ => continue,
        };
        let [expected, actual] = [expected, actual].map(Option::unwrap_or_default);
        draw.call.violation(target.select(rules)).report(format_args!(
            "{target} is resolved into the format {actual:?}, but the pipeline was created for {expected:?}"
        ));
    }
}

fn validate_samples(draw: &DrawContext, target: RenderTarget) {
    let samples = draw.state.rasterization_samples;
    if let Some(view) = resolve_view(draw, target).filter(|view| view.image.samples != samples) {
        let rule = target.select([&COLOR_RESOLVE_SAMPLES, &DEPTH_RESOLVE_SAMPLES, &STENCIL_RESOLVE_SAMPLES]);
        draw.call.violation(rule).with_object(view).report(format_args!(
            "{target} is resolved into {} samples, but rasterizationSamples is {}",
            view.image.samples.as_raw(),
            samples.as_raw()
        ));
    }
}
