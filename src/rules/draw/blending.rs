//! Colour output: blending, write masks, and what they ask of the fragment shader.

use ash::vk::{self, BlendFactor as Factor, ShaderStageFlags as Stages};

use super::{DrawState, Target};
use crate::rules::table::*;
use crate::state::Slot;

const DUAL_SOURCE_FACTORS: [Factor; 4] =
    [Factor::SRC1_COLOR, Factor::ONE_MINUS_SRC1_COLOR, Factor::SRC1_ALPHA, Factor::ONE_MINUS_SRC1_ALPHA];

pub fn check(draw: &DrawState) {
    if draw.pipeline.is_none() && !draw.has_stage(Stages::FRAGMENT) {
        return;
    }
    check_each_attachment_set(draw);
    check_write_enables(draw);
    draw.active_colors().for_each(|color| check_format(draw, color));
    check_outputs(draw);
}

fn check_each_attachment_set(draw: &DrawState) {
    let state = draw.state;
    // In dynamic rendering an attachment counts even without a view.
    let formats = &draw.rendering.formats;
    let is_active = |color: &usize| draw.rendering.subpass.is_none() || Target::Color(*color).format(formats).is_some();
    let active = || (0..formats.colors.len()).filter(is_active);
    let check = |slot, rules: [&'static Rule; 2], lacks: &dyn Fn(usize) -> bool| {
        // A pipeline has another rule for state that was never set at all.
        if let Some(color) = active().find(|&color| lacks(color))
            && (draw.pipeline.is_none() || draw.was_set(slot))
        {
            let rule = rules[usize::from(draw.pipeline.is_none())];
            draw.site.broke(rule).because(format_args!("{} has not set colour attachment {color}", slot.command()));
        }
    };
    let lacks_equation =
        |color| draw.blends(color) && !state.blend_equation.is_set(color) && !state.blend_advanced.is_set(color);
    check(Slot::BlendEnable, [&BLEND_ENABLES_PARTIAL, &OBJECT_BLEND_ENABLES_PARTIAL], &|c| {
        !state.blend_enable.is_set(c)
    });
    check(Slot::ColorWriteMask, [&WRITE_MASKS_PARTIAL, &OBJECT_WRITE_MASKS_PARTIAL], &|c| {
        !state.color_write_mask.is_set(c)
    });
    check(Slot::BlendEquation, [&BLEND_EQUATIONS_PARTIAL, &OBJECT_BLEND_EQUATION_MISSING], &lacks_equation);
    if draw.pipeline.is_some() {
        check(Slot::BlendAdvanced, [&ADVANCED_BLENDS_PARTIAL; 2], &|c| {
            draw.blends(c) && !state.blend_advanced.is_set(c)
        });
    }
}

fn check_write_enables(draw: &DrawState) {
    let (rule, needed) = match draw.pipeline {
        Some(pipeline) => {
            let listed = pipeline.blend_attachment_count.map(|count| count as usize);
            (&WRITE_ENABLES_PARTIAL, listed.unwrap_or(pipeline.formats.colors.len()))
        }
        None => (&OBJECT_WRITE_ENABLES_PARTIAL, draw.rendering.formats.colors.len()),
    };
    let given = draw.state.color_write_enable.leading_count();
    if draw.was_set(Slot::ColorWriteEnable) && given < needed {
        draw.site.broke(rule).because(format_args!("write enables were set for {given} of {needed} attachments"));
    }
}

fn check_format(draw: &DrawState, color: usize) {
    use vk::ColorComponentFlags as Components;
    let Some(view) = Target::Color(color).attachment(draw.rendering).map(|attachment| &attachment.view) else { return };
    if draw.blends(color) && !view.format_features.contains(vk::FormatFeatureFlags2::COLOR_ATTACHMENT_BLEND) {
        let rule = draw.by_source(Slot::BlendEnable, [&BLEND_FORMAT, &DYNAMIC_BLEND_FORMAT, &OBJECT_BLEND_FORMAT]);
        draw.site
            .broke(rule)
            .about(view)
            .because(format_args!("colour attachment {color} blends, and is {:?}", view.format));
    }
    if view.format == vk::Format::E5B9G9R9_UFLOAT_PACK32 && draw.was_set(Slot::ColorWriteMask) {
        let mask = draw.state.color_write_mask.get(color);
        let rgb = Components::R | Components::G | Components::B;
        if mask.intersects(rgb) && !mask.contains(rgb) {
            draw.site
                .broke(&SHARED_EXPONENT_MASK)
                .because(format_args!("colour attachment {color} has the mask {mask:?}"));
        }
    }
}

fn check_outputs(draw: &DrawState) {
    const ALPHA: u32 = 3;
    let Some(shader) = draw.interface(Stages::FRAGMENT) else { return };
    if draw.was_set(Slot::AlphaToCoverageEnable) && draw.state.alpha_to_coverage_enable {
        let mut first = shader.outputs.iter().filter(|output| (output.location, output.index) == (0, 0));
        if !first.any(|output| output.component + output.components > ALPHA) {
            let rule = if draw.pipeline.is_some() { &COVERAGE_WITHOUT_ALPHA } else { &OBJECT_COVERAGE_WITHOUT_ALPHA };
            draw.site.broke(rule).because("the fragment shader has no fourth component at location 0");
        }
    }
    let limit = draw.properties.limits().max_fragment_dual_src_attachments;
    if let Some(last) = shader.outputs.iter().map(|output| output.location).max().filter(|&last| last >= limit)
        && draw.blend_factors().any(|factor| DUAL_SOURCE_FACTORS.contains(&factor))
    {
        draw.site
            .broke(&DUAL_SOURCE_OUTPUTS)
            .because(format_args!("there is an output at {last}, and the limit is {limit}"));
    }
}
