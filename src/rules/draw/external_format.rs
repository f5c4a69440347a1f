//! Validates draws that resolve into an Android external format (`VK_ANDROID_external_format_resolve`). Only
//! pass-through can violate these rules.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. `was_set`
//! means that state is dynamic and has been set.

use ash::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::spirv::ExecutionMode;

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::{ImageView, Ref, StateField};

pub fn validate(draw: &DrawContext) {
    let resolve = RenderTarget::Color(0).options(draw.rendering).and_then(|options| options.resolve.as_ref());
    let resolve = resolve.filter(|resolve| resolve.mode == vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID);
    if let Some(resolve) = resolve {
        validate_format(draw, &EXTERNAL_RESOLVE_FORMAT, &resolve.view);
        // The source usually has an ordinary `VkFormat`, so its external format is 0.
        let source = RenderTarget::Color(0).attachment(draw.rendering).map(|color| &color.view);
        if let Some(source) = source.filter(|source| source.image.external_format != 0) {
            validate_format(draw, &EXTERNAL_COLOR_FORMAT, source);
        }
        validate_fragment_shader(draw);
    }
    let restricts_dynamic_state = match draw.pipeline {
        Some(pipeline) => pipeline.external_format != 0 && pipeline.subpass.is_none(),
        None => resolve.is_some(),
    };
    if restricts_dynamic_state {
        validate_dynamic_state(draw);
    }
}

fn validate_format(draw: &DrawContext, rule: &'static Rule, view: &Ref<ImageView>) {
    let actual = view.image.external_format;
    if let Some(expected) = draw.pipeline.map(|pipeline| pipeline.external_format).filter(|&format| format != actual) {
        draw.call
            .violation(rule)
            .with_object(view)
            .report(format_args!("the image has the external format {actual}, but the pipeline has {expected}"));
    }
}

fn validate_fragment_shader(draw: &DrawContext) {
    let Some(shader) = draw.interface(Stages::FRAGMENT) else { return };
    let replacing = [ExecutionMode::DepthReplacing, ExecutionMode::StencilRefReplacingEXT];
    if let Some(mode) = replacing.into_iter().find(|&mode| shader.modes.has(mode)) {
        draw.call.violation(&EXTERNAL_DEPTH_EXPORT).report(format_args!("the fragment shader declares {mode:?}"));
    }
}

fn validate_dynamic_state(draw: &DrawContext) {
    // `rules` is [for a pipeline, for shader objects].
    let validate = |field: StateField, is_violated: bool, what: &str, rules: [&'static Rule; 2]| {
        if is_violated && draw.was_set(field) {
            draw.call
                .violation(rules[usize::from(draw.pipeline.is_none())])
                .report(format_args!("{} {what}, but the attachment resolves to an external format", field.command()));
        }
    };
    let rate = draw.state.fragment_shading_rate;
    validate(
        StateField::BlendEnable,
        // Whether color attachment 0 blends.
        draw.blends(0),
        "enabled blending",
        [&EXTERNAL_BLENDING, &SHADER_OBJECT_EXTERNAL_BLENDING],
    );
    validate(
        StateField::RasterizationSamples,
        draw.state.rasterization_samples != vk::SampleCountFlags::TYPE_1,
        "set more than one sample",
        [&EXTERNAL_SAMPLES, &SHADER_OBJECT_EXTERNAL_SAMPLES],
    );
    validate(
        StateField::FragmentShadingRate,
        rate.width != 1,
        "set a fragment width above 1",
        [&EXTERNAL_FORMAT_SHADING_RATE_WIDTH, &SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_WIDTH],
    );
    validate(
        StateField::FragmentShadingRate,
        rate.height != 1,
        "set a fragment height above 1",
        [&EXTERNAL_FORMAT_SHADING_RATE_HEIGHT, &SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_HEIGHT],
    );
}
