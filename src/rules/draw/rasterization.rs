//! Ways of rasterizing that need a feature, alone or while a query counts.

use ash::vk::{self, LineRasterizationModeKHR as LineMode};

use super::{DrawState, PrimitiveClass};
use crate::rules::table::*;
use crate::state::Slot;

pub fn check(draw: &DrawState) {
    if draw.pipeline.is_some() {
        check_stippling(draw);
        check_conservative(draw);
    }
}

fn check_stippling(draw: &DrawState) {
    let features = draw.features;
    let slots = [Slot::LineStippleEnable, Slot::LineMode];
    let is_dynamic = slots.iter().any(|&slot| draw.is_dynamic(slot)) && slots.iter().all(|&slot| draw.knows(slot));
    let is_strict = draw.properties.limits().strict_lines == vk::TRUE;
    let (rule, is_allowed) = match draw.state.line_mode {
        LineMode::RECTANGULAR => (&STIPPLED_RECTANGULAR, features.stippled_rectangular_lines),
        LineMode::BRESENHAM => (&STIPPLED_BRESENHAM, features.stippled_bresenham_lines),
        LineMode::RECTANGULAR_SMOOTH => (&STIPPLED_SMOOTH, features.stippled_smooth_lines),
        _ => (&STIPPLED_DEFAULT, features.stippled_rectangular_lines && is_strict),
    };
    if is_dynamic && draw.state.line_stipple_enable && !is_allowed {
        draw.site.broke(rule).because(format_args!("stippling is on in the line mode {:?}", draw.state.line_mode));
    }
}

fn check_conservative(draw: &DrawState) {
    let mode = draw.state.conservative_mode;
    if draw.was_set(Slot::ConservativeMode)
        && mode != vk::ConservativeRasterizationModeEXT::DISABLED
        && draw.properties.conservative_rasterization.conservative_point_and_line_rasterization == vk::FALSE
        && let Some(class @ (PrimitiveClass::Points | PrimitiveClass::Lines)) = draw.output_class()
    {
        draw.site
            .broke(&CONSERVATIVE_POINTS_AND_LINES)
            .because(format_args!("{class:?} are drawn in the mode {mode:?}"));
    }
}

pub fn check_queries(draw: &DrawState) {
    let site = draw.site;
    let state = draw.state;
    let features = draw.features;
    if draw.is_for_meshes {
        let forbidden = [
            (vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, &MESH_IN_FEEDBACK_QUERY),
            (vk::QueryType::PRIMITIVES_GENERATED_EXT, &MESH_IN_GENERATED_QUERY),
        ];
        for (kind, rule) in forbidden.into_iter().filter(|&(kind, _)| draw.has_query(kind)) {
            site.broke(rule).because(format_args!("a {kind:?} query is active"));
        }
        return;
    }
    if draw.has_query(vk::QueryType::PRIMITIVES_GENERATED_EXT) {
        let discards = draw.knows(Slot::RasterizerDiscardEnable) && state.rasterizer_discard_enable;
        if discards && !features.primitives_generated_query_with_rasterizer_discard {
            site.broke(&QUERY_WITH_DISCARD).because("the query is active, and so is rasterizer discard");
        }
        let rules = [Some(&QUERY_WITH_STREAM), Some(&QUERY_WITH_DYNAMIC_STREAM), None];
        if let Some(rule) = draw.by_source(Slot::RasterizationStream, rules)
            && state.rasterization_stream != 0
            && !features.primitives_generated_query_with_non_zero_streams
        {
            site.broke(rule)
                .because(format_args!("the query is active, and the stream is {}", state.rasterization_stream));
        }
    }
    if draw.pipeline.is_some() && draw.has_query(vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT) {
        site.broke(&MESH_QUERY).because("a query of mesh primitives is active");
    }
}
