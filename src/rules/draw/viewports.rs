//! There must be as many scissors as viewports, and each of them must have been set.

use super::DrawState;
use super::dynamic_state::report_unset;
use crate::rules::table::*;
use crate::state::{Indexed, Slot};

pub fn check(draw: &DrawState) {
    let site = draw.site;
    let state = draw.state;
    if draw.pipeline.is_some() && !draw.rasterizes() {
        return;
    }
    if let Some(inherited) = draw.inherited_viewports {
        if !draw.is_dynamic(Slot::ViewportCount) && state.viewport_count > inherited {
            let found =
                format_args!("the pipeline has {} viewports, and {inherited} are inherited", state.viewport_count);
            site.broke(&INHERITED_VIEWPORTS).because(found);
        }
        return;
    }
    check_counts(draw);

    let Some(pipeline) = draw.pipeline else { return };
    if pipeline.dynamic.contains(Slot::Viewports) && !pipeline.dynamic.contains(Slot::ViewportCount) {
        check_each_set(draw, &VIEWPORTS_UNSET, "viewport", &state.viewports, state.viewport_count);
    }
    if pipeline.dynamic.contains(Slot::Scissors) && !pipeline.dynamic.contains(Slot::ScissorCount) {
        check_each_set(draw, &SCISSORS_UNSET, "scissor", &state.scissors, state.scissor_count);
    }
    if pipeline.dynamic.contains(Slot::DiscardRectangles) {
        let count = pipeline.discard_rectangle_count;
        check_each_set(draw, &DISCARD_RECTANGLES_UNSET, "discard rectangle", &state.discard_rectangles, count);
    }
}

fn check_counts(draw: &DrawState) {
    let rule = match (draw.is_dynamic(Slot::ViewportCount), draw.is_dynamic(Slot::ScissorCount)) {
        _ if draw.pipeline.is_none() => &OBJECT_COUNTS,
        (true, true) => &BOTH_COUNTS,
        (true, false) => &VIEWPORT_COUNT,
        (false, true) => &SCISSOR_COUNT,
        (false, false) => return,
    };
    let viewports = draw.state.viewport_count;
    let scissors = draw.state.scissor_count;
    if let Some(unset) = [Slot::ViewportCount, Slot::ScissorCount].into_iter().find(|&slot| !draw.knows(slot)) {
        report_unset(draw, rule, unset);
    } else if viewports != scissors {
        draw.site.broke(rule).because(format_args!("there are {viewports} viewports and {scissors} scissors"));
    }
}

pub fn check_each_set<T: Copy + Default>(
    draw: &DrawState,
    rule: &'static Rule,
    what: &str,
    values: &Indexed<T>,
    count: u32,
) {
    let first_gap = values.leading_count();
    if first_gap < count as usize {
        draw.site.broke(rule).because(format_args!("{what} {first_gap} is not set, and {count} in all are needed"));
    }
}
