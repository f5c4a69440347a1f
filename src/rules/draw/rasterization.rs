//! Validates the rasterization modes that need a device feature, and the queries that may be active during a draw.
//!
//! `was_set` means that state is dynamic and has been set; `has_value` means that state is static or has been set;
//! `select_by_origin` picks from [static state, dynamic state, shader objects].

use ash::vk::{self, LineRasterizationModeKHR as LineMode};

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::draw_state::PrimitiveClass;
use crate::state::StateField;

pub fn validate(draw: &DrawContext) {
    if draw.pipeline.is_some() {
        validate_stippling(draw);
    }
    validate_line_mode(draw);
    if draw.rasterizes() {
        validate_conservative(draw);
    }
}

/// The line modes that do not go by samples allow nothing that depends on them.
fn validate_line_mode(draw: &DrawContext) {
    let state = draw.state;
    if !(draw.was_set(StateField::LineMode)
        && matches!(state.line_mode, LineMode::BRESENHAM | LineMode::RECTANGULAR_SMOOTH)
        && draw.rasterized_class() == Some(PrimitiveClass::Lines))
    {
        return;
    }
    let conflicts = [
        ("alphaToCoverageEnable", draw.is_enabled(StateField::AlphaToCoverageEnable, state.alpha_to_coverage_enable)),
        ("alphaToOneEnable", draw.is_enabled(StateField::AlphaToOneEnable, state.alpha_to_one_enable)),
        ("sampleShadingEnable", draw.bound.sample_shading().is_some()),
    ];
    if let Some((name, _)) = conflicts.into_iter().find(|&(_, is_on)| is_on) {
        draw.call
            .violation(&LINE_MODE_WITH_COVERAGE)
            .report(format_args!("lines are drawn in the mode {:?}, but {name} is true", state.line_mode));
    }
}

fn validate_stippling(draw: &DrawContext) {
    let features = draw.features;
    let fields = [StateField::LineStippleEnable, StateField::LineMode];
    let is_dynamic =
        fields.iter().any(|&field| draw.is_dynamic(field)) && fields.iter().all(|&field| draw.has_value(field));
    // The default line mode is rectangular only on a device with `strictLines`.
    let is_strict = draw.properties.limits().strict_lines == vk::TRUE;
    let (rule, is_allowed) = match draw.state.line_mode {
        LineMode::RECTANGULAR => (&STIPPLED_RECTANGULAR, features.stippled_rectangular_lines),
        LineMode::BRESENHAM => (&STIPPLED_BRESENHAM, features.stippled_bresenham_lines),
        LineMode::RECTANGULAR_SMOOTH => (&STIPPLED_SMOOTH, features.stippled_smooth_lines),
        _ => (&STIPPLED_DEFAULT, features.stippled_rectangular_lines && is_strict),
    };
    if is_dynamic && draw.state.line_stipple_enable && !is_allowed {
        draw.call.violation(rule).report(format_args!(
            "line stippling is enabled in the mode {:?}, but a feature that it needs is not enabled",
            draw.state.line_mode
        ));
    }
}

/// Conservative rasterization of points and lines is optional.
fn validate_conservative(draw: &DrawContext) {
    let mode = draw.state.conservative_mode;
    if draw.has_value(StateField::ConservativeMode)
        && mode != vk::ConservativeRasterizationModeEXT::DISABLED
        && draw.properties.conservative_rasterization.conservative_point_and_line_rasterization == vk::FALSE
        && let Some(class @ (PrimitiveClass::Points | PrimitiveClass::Lines)) = draw.rasterized_class()
    {
        draw.call
            .violation(&CONSERVATIVE_POINTS_AND_LINES)
            .report(format_args!("{class:?} are drawn with the conservative rasterization mode {mode:?}"));
    }
}

pub fn validate_queries(draw: &DrawContext) {
    let call = draw.call;
    let state = draw.state;
    let features = draw.features;
    if draw.is_mesh_draw {
        let forbidden = [
            (vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, &MESH_IN_FEEDBACK_QUERY),
            (vk::QueryType::PRIMITIVES_GENERATED_EXT, &MESH_IN_GENERATED_QUERY),
        ];
        for (kind, rule) in forbidden.into_iter().filter(|&(kind, _)| draw.has_query(kind)) {
            call.violation(rule).report(format_args!("a {kind:?} query is active"));
        }
        validate_mesh_statistics(draw);
    }
    if !draw.is_mesh_draw && draw.has_query(vk::QueryType::PRIMITIVES_GENERATED_EXT) {
        let discards = draw.has_value(StateField::RasterizerDiscardEnable) && state.rasterizer_discard_enable;
        if discards && !features.primitives_generated_query_with_rasterizer_discard {
            call.violation(&QUERY_WITH_DISCARD)
                .report("a primitives generated query is active, and rasterizer discard is enabled");
        }
        let rules = [Some(&QUERY_WITH_STREAM), Some(&QUERY_WITH_DYNAMIC_STREAM), None];
        if let Some(rule) = draw.select_by_origin(StateField::RasterizationStream, rules)
            && state.rasterization_stream != 0
            && !features.primitives_generated_query_with_non_zero_streams
        {
            call.violation(rule).report(format_args!(
                "a primitives generated query is active, and the rasterization stream is {}",
                state.rasterization_stream
            ));
        }
    }
    if !draw.is_mesh_draw && draw.pipeline.is_some() && draw.has_query(vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT) {
        call.violation(&MESH_QUERY).report("a mesh primitives generated query is active");
    }
}

/// A mesh draw has none of the stages before rasterization that the other statistics count.
fn validate_mesh_statistics(draw: &DrawContext) {
    use vk::QueryPipelineStatisticFlags as Statistics;
    let allowed = Statistics::TASK_SHADER_INVOCATIONS_EXT
        | Statistics::MESH_SHADER_INVOCATIONS_EXT
        | Statistics::FRAGMENT_SHADER_INVOCATIONS
        | Statistics::COMPUTE_SHADER_INVOCATIONS
        | Statistics::CLUSTER_CULLING_SHADER_INVOCATIONS_HUAWEI;
    for pool in draw.bound.queries.iter().map(|active| &active.query.pool) {
        let forbidden = pool.statistics & !allowed;
        if pool.query_type == vk::QueryType::PIPELINE_STATISTICS && !forbidden.is_empty() {
            draw.call
                .violation(&MESH_IN_VERTEX_STATISTICS)
                .with_object(pool)
                .report(format_args!("an active query counts {forbidden:?}"));
        }
    }
}
