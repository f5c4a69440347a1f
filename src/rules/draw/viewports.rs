//! Validates that the viewport and scissor counts agree, and that each viewport, scissor and discard rectangle is set.
//!
//! `has_value` means that state is static or has been set. `proceed_if` still reports a violation, but lets the call
//! execute.

use super::context::DrawContext;
use super::dynamic_state::report_unset;
use crate::rules::catalog::*;
use crate::state::{IndexedState, StateField};

pub fn validate(draw: &DrawContext) {
    let call = draw.call;
    let state = draw.state;
    if draw.pipeline.is_some() && !draw.rasterizes() {
        return;
    }
    // The number of viewports that a secondary command buffer inherits (`VK_NV_inherited_viewport_scissor`).
    if let Some(inherited) = draw.inherited_viewports {
        if !draw.is_dynamic(StateField::ViewportCount) && state.viewport_count > inherited {
            let found =
                format_args!("the pipeline has {} viewports, but only {inherited} are inherited", state.viewport_count);
            call.violation(&INHERITED_VIEWPORTS).report(found);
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
    if pipeline.dynamic.contains(StateField::DiscardRectangles) {
        let count = pipeline.discard_rectangle_count;
        validate_each_set(draw, &DISCARD_RECTANGLES_UNSET, "discard rectangle", &state.discard_rectangles, count);
    }
}

fn validate_counts(draw: &DrawContext) {
    let rule = match (draw.is_dynamic(StateField::ViewportCount), draw.is_dynamic(StateField::ScissorCount)) {
        _ if draw.pipeline.is_none() => &SHADER_OBJECT_COUNTS,
        (true, true) => &VIEWPORT_AND_SCISSOR_COUNTS,
        (true, false) => &VIEWPORT_COUNT,
        (false, true) => &SCISSOR_COUNT,
        (false, false) => return,
    };
    let viewports = draw.state.viewport_count;
    let scissors = draw.state.scissor_count;
    if let Some(unset) =
        [StateField::ViewportCount, StateField::ScissorCount].into_iter().find(|&field| !draw.has_value(field))
    {
        report_unset(draw, rule, unset);
    } else if viewports != scissors {
        draw.call.violation(rule).report(format_args!("there are {viewports} viewports, but {scissors} scissors"));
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
        // Later revisions of the specification require discard rectangles only while they are enabled.
        let is_unused = rule == &DISCARD_RECTANGLES_UNSET && !draw.state.discard_rectangle_enable;
        draw.call
            .violation(rule)
            .proceed_if(is_unused)
            .report(format_args!("{what} {first_gap} has not been set, but the draw needs the first {count}"));
    }
}
