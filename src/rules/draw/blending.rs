//! Validates color blending and write masks against the attachments and the fragment shader's outputs.
//!
//! `was_set` means that state is dynamic and has been set; `select_by_origin` picks from [static state, dynamic state,
//! shader objects].
//!
//! A `*_PARTIAL` rule is violated when state is set for only some of the attachments, and a `*FORMAT_NOT_BLENDABLE`
//! rule when the format does not support blending.

use ash::vk::{self, BlendFactor as Factor, ShaderStageFlags as Stages};

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::StateField;

const DUAL_SOURCE_FACTORS: [Factor; 4] =
    [Factor::SRC1_COLOR, Factor::ONE_MINUS_SRC1_COLOR, Factor::SRC1_ALPHA, Factor::ONE_MINUS_SRC1_ALPHA];

pub fn validate(draw: &DrawContext) {
    if draw.pipeline.is_none() && !draw.has_stage(Stages::FRAGMENT) {
        return;
    }
    validate_state_covers_attachments(draw);
    validate_write_enables(draw);
    validate_logic_op(draw);
    draw.active_colors().for_each(|color| validate_format(draw, color));
    validate_outputs(draw);
}

/// Dynamic per-attachment state must have been set for every active color attachment.
fn validate_state_covers_attachments(draw: &DrawContext) {
    let state = draw.state;
    // In dynamic rendering an attachment counts even without a view.
    let formats = &draw.rendering.formats;
    let is_active =
        |color: &usize| draw.rendering.subpass.is_none() || RenderTarget::Color(*color).format(formats).is_some();
    let active = || (0..formats.colors.len()).filter(is_active);
    // `rules` is [for a pipeline, for shader objects].
    let validate = |field, rules: [&'static Rule; 2], lacks: &dyn Fn(usize) -> bool| {
        // For a pipeline, state that was never set at all violates a different rule.
        if let Some(color) = active().find(|&color| lacks(color))
            && (draw.pipeline.is_none() || draw.was_set(field))
        {
            let rule = rules[usize::from(draw.pipeline.is_none())];
            draw.call
                .violation(rule)
                .report(format_args!("{} has not been called for color attachment {color}", field.command()));
        }
    };
    let lacks_equation =
        |color| draw.blends(color) && !state.blend_equation.is_set(color) && !state.blend_advanced.is_set(color);
    validate(StateField::BlendEnable, [&BLEND_ENABLES_PARTIAL, &SHADER_OBJECT_BLEND_ENABLES_PARTIAL], &|color| {
        !state.blend_enable.is_set(color)
    });
    validate(StateField::ColorWriteMask, [&WRITE_MASKS_PARTIAL, &SHADER_OBJECT_WRITE_MASKS_PARTIAL], &|color| {
        !state.color_write_mask.is_set(color)
    });
    let has_pipeline = false;
    // For shader objects, one rule requires the call, and another that it covers each attachment.
    let for_shader_objects = rule_requiring(StateField::BlendEquation, has_pipeline)
        .filter(|_| draw.was_set(StateField::BlendEquation))
        .unwrap_or(&SHADER_OBJECT_BLEND_EQUATION_MISSING);
    validate(StateField::BlendEquation, [&BLEND_EQUATIONS_PARTIAL, for_shader_objects], &lacks_equation);
    if draw.pipeline.is_some() {
        validate(StateField::BlendAdvanced, [&ADVANCED_BLENDS_PARTIAL; 2], &|color| {
            draw.blends(color) && !state.blend_advanced.is_set(color)
        });
    }
}

fn validate_write_enables(draw: &DrawContext) {
    let (rule, needed) = match draw.pipeline {
        Some(pipeline) => {
            let listed = pipeline.blend_attachment_count.map(|count| count as usize);
            (&WRITE_ENABLES_PARTIAL, listed.unwrap_or(pipeline.formats.colors.len()))
        }
        None => (&SHADER_OBJECT_WRITE_ENABLES_PARTIAL, draw.rendering.formats.colors.len()),
    };
    // Later revisions of the specification let the last call leave out the attachments that are not in use.
    let given = draw.bound.color_write_enable_count;
    // `leading_count` is the number of elements that are set, from index 0 up to the first gap.
    let covers_too_few = given < draw.active_colors().count() || draw.state.color_write_enable.leading_count() < needed;
    if draw.was_set(StateField::ColorWriteEnable) && covers_too_few {
        draw.call
            .violation(rule)
            .report(format_args!("color write enables were set for {given} attachments, but there are {needed}"));
    }
}

/// The rules that require a logic op to be set also require it to be valid.
fn validate_logic_op(draw: &DrawContext) {
    let op = draw.state.logic_op;
    if !(vk::LogicOp::CLEAR..=vk::LogicOp::SET).contains(&op)
        && draw.was_set(StateField::LogicOp)
        && (draw.pipeline.is_some() || draw.state.logic_op_enable)
        && let Some(rule) = rule_requiring(StateField::LogicOp, draw.pipeline.is_some())
    {
        draw.call.violation(rule).report(format_args!("vkCmdSetLogicOpEXT was given {op:?}, which is not a VkLogicOp"));
    }
}

fn validate_format(draw: &DrawContext, color: usize) {
    use vk::ColorComponentFlags as Components;
    let Some(view) = RenderTarget::Color(color).attachment(draw.rendering).map(|attachment| &attachment.view) else {
        return;
    };
    if draw.blends(color) && !view.format_features.contains(vk::FormatFeatureFlags2::COLOR_ATTACHMENT_BLEND) {
        let rule = draw.select_by_origin(
            StateField::BlendEnable,
            [&FORMAT_NOT_BLENDABLE, &DYNAMIC_BLEND_FORMAT, &SHADER_OBJECT_FORMAT_NOT_BLENDABLE],
        );
        draw.call.violation(rule).with_object(view).report(format_args!(
            "blending is enabled for color attachment {color}, but its format {:?} does not support it",
            view.format
        ));
    }
    if view.format == vk::Format::E5B9G9R9_UFLOAT_PACK32 && draw.was_set(StateField::ColorWriteMask) {
        let mask = draw.state.color_write_mask.get(color);
        let rgb = Components::R | Components::G | Components::B;
        if mask.intersects(rgb) && !mask.contains(rgb) {
            draw.call
                .violation(&SHARED_EXPONENT_MASK)
                .report(format_args!("color attachment {color} has a shared exponent, but its write mask is {mask:?}"));
        }
    }
}

fn validate_outputs(draw: &DrawContext) {
    const ALPHA_COMPONENT: u32 = 3;
    let Some(shader) = draw.interface(Stages::FRAGMENT) else { return };
    if draw.was_set(StateField::AlphaToCoverageEnable) && draw.state.alpha_to_coverage_enable {
        let mut at_location_0 = shader.outputs.iter().filter(|output| (output.location, output.index) == (0, 0));
        if !at_location_0.any(|output| output.component + output.components > ALPHA_COMPONENT) {
            let rule =
                if draw.pipeline.is_some() { &COVERAGE_WITHOUT_ALPHA } else { &SHADER_OBJECT_COVERAGE_WITHOUT_ALPHA };
            draw.call
                .violation(rule)
                .report("alpha to coverage is enabled, but the fragment shader outputs no alpha at location 0");
        }
    }
    let limit = draw.properties.limits().max_fragment_dual_src_attachments;
    if let Some(last) = shader.outputs.iter().map(|output| output.location).max().filter(|&last| last >= limit)
        && draw.blend_factors().any(|factor| DUAL_SOURCE_FACTORS.contains(&factor))
    {
        draw.call.violation(&DUAL_SOURCE_OUTPUTS).report(format_args!(
            "the fragment shader writes location {last}, but maxFragmentDualSrcAttachments is {limit}"
        ));
    }
}
