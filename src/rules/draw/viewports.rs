//! Validates that the viewport and scissor counts agree, and that each viewport, scissor and discard rectangle is set.
//!
//! `has_value` means that state is static or has been set. `proceed_if` still reports a violation, but lets the call
//! execute.

use super::context::DrawContext;
use super::dynamic_state::report_unset;
use crate::rules::catalog::*;
use crate::state::{IndexedState, StateField};

pub fn validate(draw: &DrawContext) {
    if !draw.has_fragment_state() {
        return;
    }
    validate_discard_rectangles(draw);
    let state = draw.state;
    // The number of viewports that a secondary command buffer inherits (`VK_NV_inherited_viewport_scissor`).
    if let Some(inherited) = draw.inherited_viewports {
        if !draw.is_dynamic(StateField::ViewportCount) && state.viewport_count > inherited {
            let found =
                format_args!("the pipeline has {} viewports, but only {inherited} are inherited", state.viewport_count);
            draw.call.violation(&INHERITED_VIEWPORTS).report(found);
        }
        return;
    }
    validate_counts(draw);
    let Some(pipeline) = draw.pipeline else { return };
    if pipeline.dynamic.contains(StateField::Viewports) && !pipeline.dynamic.contains(StateField::ViewportCount) {
        validate_each_set(draw, &VIEWPORTS_UNSET, "viewport", &state.viewports, state.viewport_count);
    }
    if pipeline.dynamic.contains(StateField::Scissors) && !pipeline.dynamic.contains(StateField::ScissorCount) {
        validate_each_set(draw, &SCISSORS_UNSET, "scissor", &state.scissors, state.scissor_count);
    }
}

fn validate_counts(draw: &DrawContext) {
    let viewports = draw.state.viewport_count;
    let scissors = draw.state.scissor_count;
    let counts = [
        (StateField::ViewportCount, viewports, "viewports", [&VIEWPORT_COUNT, &VIEWPORTS_FOR_VIEWS]),
        (StateField::ScissorCount, scissors, "scissors", [&SCISSOR_COUNT, &SCISSORS_FOR_VIEWS]),
    ];
    let are_both_dynamic = counts.iter().all(|&(field, ..)| draw.is_dynamic(field));
    let circumstance =
        if are_both_dynamic && draw.pipeline.is_some() { Circumstance::BothCountsDynamic } else { Circumstance::Any };
    let views = u32::BITS - draw.rendering.formats.view_mask.leading_zeros();
    for (field, count, what, [unset_rule, views_rule]) in counts {
        if !draw.has_value(field) {
            report_unset(draw, unset_rule, field, circumstance);
        } else if draw.features.multiview_per_view_viewports && count < views {
            draw.call
                .violation(views_rule)
                .report(format_args!("the last view is {}, but there are {count} {what}", views - 1));
        }
    }
    if counts.iter().all(|&(field, ..)| draw.was_set(field)) && viewports != scissors {
        draw.call
            .violation(&VIEWPORT_AND_SCISSOR_COUNTS)
            .report(format_args!("there are {viewports} viewports, but {scissors} scissors"));
    }
}

fn validate_discard_rectangles(draw: &DrawContext) {
    let state = draw.state;
    if !(draw.is_dynamic(StateField::DiscardRectangles)
        && draw.rasterizes()
        && draw.is_enabled(StateField::DiscardRectangleEnable, state.discard_rectangle_enable))
    {
        return;
    }
    let (rule, count) = match draw.pipeline.filter(|pipeline| pipeline.has_discard_rectangle_state) {
        Some(pipeline) => (&DISCARD_RECTANGLES_UNSET, pipeline.discard_rectangle_count),
        None => (&ALL_DISCARD_RECTANGLES_UNSET, draw.properties.discard_rectangles.max_discard_rectangles),
    };
    if draw.has_value(StateField::DiscardRectangles) {
        validate_each_set(draw, rule, "discard rectangle", &state.discard_rectangles, count);
    } else if count > 0 {
        report_unset(draw, rule, StateField::DiscardRectangles, Circumstance::Any);
    }
}

/// Reports unless the first `count` elements of `values` are set. `what` names one element.
pub fn validate_each_set<T: Copy + Default>(
    draw: &DrawContext,
    rule: &'static Rule,
    what: &str,
    values: &IndexedState<T>,
    count: u32,
) {
    // The index of the first element that is not set.
    let first_gap = values.leading_count();
    if first_gap < count as usize {
        // Nothing reads these under rasterizer discard.
        draw.call
            .violation(rule)
            .proceed_if(!draw.rasterizes())
            .report(format_args!("{what} {first_gap} has not been set, but the draw needs the first {count}"));
    }
}
