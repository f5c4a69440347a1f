//! Validates color blending and write masks against the attachments and the fragment shader's outputs.
//!
//! `was_set` means that state is dynamic and has been set. A `*_PARTIAL` rule is violated when state is set for only
//! some of the attachments.

use ash::vk::{self, BlendFactor as Factor, ShaderStageFlags as Stages};

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::StateField;

const DUAL_SOURCE_FACTORS: [Factor; 4] =
    [Factor::SRC1_COLOR, Factor::ONE_MINUS_SRC1_COLOR, Factor::SRC1_ALPHA, Factor::ONE_MINUS_SRC1_ALPHA];

pub fn validate(draw: &DrawContext) {
    draw.active_colors().for_each(|color| validate_shared_exponent(draw, color));
    validate_outputs(draw);
    if draw.rasterizes() && draw.has_fragment_output_state() {
        validate_state_covers_attachments(draw);
        validate_equations(draw);
        validate_write_enables(draw);
        validate_logic_op(draw);
        draw.active_colors().for_each(|color| validate_format(draw, color));
    }
}

/// Dynamic per-attachment state must have been set for every active color attachment.
fn validate_state_covers_attachments(draw: &DrawContext) {
    let state = draw.state;
    // State that was never set at all violates a different rule.
    let validate = |field: StateField, rule, is_set: &dyn Fn(usize) -> bool| {
        if let Some(color) = draw.active_colors().find(|&color| !is_set(color)).filter(|_| draw.was_set(field)) {
            draw.call
                .violation(rule)
                .report(format_args!("{} has not been called for color attachment {color}", field.command()));
        }
    };
    validate(StateField::BlendEnable, &BLEND_ENABLES_PARTIAL, &|color| state.blend_enable.is_set(color));
    validate(StateField::ColorWriteMask, &WRITE_MASKS_PARTIAL, &|color| state.color_write_mask.is_set(color));
}

/// Each attachment that blends needs an equation, from whichever of the two commands is dynamic.
fn validate_equations(draw: &DrawContext) {
    let (rule, field) = match (draw.is_dynamic(StateField::BlendEquation), draw.is_dynamic(StateField::BlendAdvanced)) {
        (true, true) => (&EITHER_BLEND_UNSET, StateField::BlendEquation),
        (true, false) => (&BLEND_EQUATION_UNSET, StateField::BlendEquation),
        (false, true) => (&ADVANCED_BLEND_UNSET, StateField::BlendAdvanced),
        (false, false) => return,
    };
    let has_equation = |color| {
        (draw.was_set(StateField::BlendEquation) && draw.state.blend_equation.is_set(color))
            || (draw.was_set(StateField::BlendAdvanced) && draw.state.blend_advanced.is_set(color))
    };
    if let Some(color) = draw.active_colors().find(|&color| draw.blends(color) && !has_equation(color)) {
        let was_never_set = draw.pipeline.is_some() && !draw.was_set(field);
        draw.call
            .violation(rule)
            .in_circumstance(if was_never_set { Circumstance::NeverSet } else { Circumstance::Any })
            .report(format_args!(
                "color attachment {color} blends, but {} has not been called for it",
                field.command()
            ));
    }
}

fn validate_write_enables(draw: &DrawContext) {
    let given = draw.bound.color_write_enable_count;
    let needed = draw.active_colors().count();
    if draw.was_set(StateField::ColorWriteEnable) && given < needed {
        draw.call
            .violation(&WRITE_ENABLES_PARTIAL)
            .report(format_args!("color write enables were set for {given} attachments, but {needed} are active"));
    }
}

/// The rules that require a logic op to be set also require it to be valid.
fn validate_logic_op(draw: &DrawContext) {
    let op = draw.state.logic_op;
    if !(vk::LogicOp::CLEAR..=vk::LogicOp::SET).contains(&op)
        && draw.was_set(StateField::LogicOp)
        && draw.state.logic_op_enable
        && let Some(rule) = rule_requiring(StateField::LogicOp)
    {
        draw.call.violation(rule).report(format_args!("vkCmdSetLogicOpEXT was given {op:?}, which is not a VkLogicOp"));
    }
}

fn validate_format(draw: &DrawContext, color: usize) {
    let Some(view) = RenderTarget::Color(color).attachment(draw.rendering).map(|attachment| &attachment.view) else {
        return;
    };
    if draw.blends(color) && !view.format_features.contains(vk::FormatFeatureFlags2::COLOR_ATTACHMENT_BLEND) {
        let violation =
            draw.call.violation(&FORMAT_NOT_BLENDABLE).in_circumstance(draw.origin(StateField::BlendEnable));
        violation.with_object(view).report(format_args!(
            "blending is enabled for color attachment {color}, but its format {:?} does not support it",
            view.format
        ));
    }
}

fn validate_shared_exponent(draw: &DrawContext, color: usize) {
    use vk::ColorComponentFlags as Components;
    let format = RenderTarget::Color(color).attachment(draw.rendering).map(|attachment| attachment.view.format);
    let mask = draw.state.color_write_mask.get(color);
    let rgb = Components::R | Components::G | Components::B;
    if format == Some(vk::Format::E5B9G9R9_UFLOAT_PACK32)
        && draw.was_set(StateField::ColorWriteMask)
        && mask.intersects(rgb)
        && !mask.contains(rgb)
    {
        draw.call
            .violation(&SHARED_EXPONENT_MASK)
            .report(format_args!("color attachment {color} has a shared exponent, but its write mask is {mask:?}"));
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
