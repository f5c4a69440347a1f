//! The rules that require dynamic state to be set before a draw. One generic check validates them all, from the rows.
//!
//! A row names the state, its VUID suffix, and the conditions that must all hold. It applies to shader objects, and to
//! a pipeline that lists the state as dynamic. A condition named `HAS_*` means that a feature or extension is enabled.

use super::conditions::*;
use super::rule::{DRAWS, Requirement, Rule};
use super::state_requirement::StateRequirement;
use crate::state::StateField;

const CALL_THE_COMMAND: &str = "Call that command before the draw. Binding a pipeline that has the state as static \
                                invalidates it, and command buffers do not inherit it.";

/// The rule that requires `field` to be set.
pub(in crate::rules) fn rule_requiring(field: StateField) -> Option<&'static Rule> {
    let requires_field =
        |rule: &&Rule| matches!(rule.requirement, Requirement::DynamicState(required) if required.field == field);
    DYNAMIC_STATE.iter().copied().find(requires_field)
}

/// A row reads `StateField, "VUID suffix", [conditions].modifier();`
macro_rules! must_be_set {
    ($($field:ident, $suffix:literal, [$($condition:ident),*] $(.$modifier:ident($($value:expr)?))*;)+) => {
        &[$(&Rule {
            suffix: $suffix,
            requirement: Requirement::DynamicState(StateRequirement {
                field: StateField::$field,
                conditions: &[$($condition),*],
            }),
            fix: CALL_THE_COMMAND,
            ..Rule::new(DRAWS)
        }$(.$modifier($($value)?))*),+]
    };
}

pub(in crate::rules) static DYNAMIC_STATE: &[&Rule] = must_be_set! {
    // Vertex input and tessellation
    VertexInput, "None-04914", [VERTEX_SHADER].except_mesh_draws().skips_the_call();
    Topology, "None-07842", [VERTEX_SHADER].except_mesh_draws().skips_the_call();
    PrimitiveRestartEnable, "None-04879", [VERTEX_SHADER].except_mesh_draws();
    PatchControlPoints, "None-04875", [CONTROL_SHADER, PATCHES].except_mesh_draws().skips_the_call();
    DomainOrigin, "None-07619", [EVALUATION_SHADER].except_mesh_draws();

    // Clipping and rasterization
    RasterizerDiscardEnable, "None-04876", [];
    RasterizationStream, "None-07630", [HAS_STREAMS, GEOMETRY_SHADER];
    DepthClipEnable, "None-07633", [HAS_DEPTH_CLIP];
    DepthClipNegativeOneToOne, "None-07639", [HAS_CLIP_CONTROL];
    DepthClampEnable, "None-07620", [HAS_DEPTH_CLAMP, RASTERIZING];
    PolygonMode, "None-07621", [RASTERIZING];
    CullMode, "None-07840", [RASTERIZING];
    FrontFace, "None-07841", [RASTERIZING];
    DepthBiasEnable, "None-04877", [RASTERIZING];
    DepthBias, "None-07834", [RASTERIZING, DEPTH_BIAS];
    ProvokingVertex, "None-07636", [HAS_PROVOKING_VERTEX, PIPELINE_OR_VERTEX_SHADER, RASTERIZING];
    DiscardRectangleEnable, "None-07880", [HAS_DISCARD_RECTANGLES, RASTERIZING];
    DiscardRectangleMode, "None-07881", [RASTERIZING, DISCARD_RECTANGLES];

    // Lines
    LineWidth, "None-08617", [RASTERIZING, LINES];
    LineMode, "None-08666", [HAS_STIPPLING, RASTERIZING, LINES];
    LineStippleEnable, "None-08669", [HAS_STIPPLING, RASTERIZING, LINES];
    LineStipple, "None-07849", [PIPELINE_OR_HAS_STIPPLING, RASTERIZING, STIPPLING];

    // Depth and stencil
    DepthTestEnable, "None-07843", [RASTERIZING];
    DepthWriteEnable, "None-07844", [RASTERIZING, DEPTH_TEST];
    DepthCompareOp, "None-07845", [RASTERIZING, DEPTH_TEST];
    DepthBoundsTestEnable, "None-07846", [HAS_DEPTH_BOUNDS, RASTERIZING];
    DepthBounds, "None-07836", [RASTERIZING, BOUNDS_TEST];
    StencilTestEnable, "None-07847", [RASTERIZING];
    StencilOps, "None-07848", [RASTERIZING, STENCIL_TEST];
    StencilCompareMask, "None-07837", [RASTERIZING, STENCIL_TEST];
    StencilWriteMask, "None-07838", [RASTERIZING, STENCIL_TEST];
    StencilReference, "None-07839", [RASTERIZING, STENCIL_TEST];

    // Multisampling
    RasterizationSamples, "None-07622", [RASTERIZING].skips_the_call();
    SampleMask, "None-07623", [RASTERIZING];
    AlphaToCoverageEnable, "None-07624", [RASTERIZING];
    AlphaToOneEnable, "None-07625", [HAS_ALPHA_TO_ONE, RASTERIZING];
    SampleLocationsEnable, "None-07634", [HAS_LOCATIONS, RASTERIZING];
    SampleLocations, "None-06666", [RASTERIZING, CUSTOM_LOCATIONS];

    // Color output
    LogicOpEnable, "None-07626", [HAS_LOGIC_OP, PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING];
    LogicOp, "logicOp-04878", [PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING, LOGIC_OP];
    BlendEnable, "None-07627", [PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    BlendConstants, "None-07835", [PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING, CONSTANT_FACTOR];
    ColorWriteMask, "None-07629", [PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    ColorWriteEnable, "None-07749", [HAS_WRITE_ENABLE, PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING];
    FeedbackLoopAspects, "None-08877", [HAS_FEEDBACK_LOOPS, PIPELINE_OR_FRAGMENT_SHADER, RASTERIZING];

    // State of extensions that the CPU back end lacks
    DepthClampRange, "None-09650", [HAS_CLAMP_CONTROL, DEPTH_CLAMP].fires_only_in_passthrough();
    ConservativeMode, "None-07631", [HAS_CONSERVATIVE, RASTERIZING].fires_only_in_passthrough();
    ExtraOverestimation, "None-07632", [RASTERIZING, OVERESTIMATING].fires_only_in_passthrough();
    FragmentShadingRate, "pipelineFragmentShadingRate-09238", [HAS_SHADING_RATE, RASTERIZING]
        .fires_only_in_passthrough();
    ViewportWScalingEnable, "None-07640", [HAS_W_SCALING].fires_only_in_passthrough();
    ViewportWScalings, "viewportCount-04138", [DYNAMIC_VIEWPORT_COUNT, W_SCALING].fires_only_in_passthrough();
    ViewportSwizzles, "None-07641", [HAS_SWIZZLE].fires_only_in_passthrough();
    ExclusiveScissorEnable, "None-07878", [HAS_EXCLUSIVE_SCISSOR].fires_only_in_passthrough();
    ExclusiveScissors, "None-07879", [EXCLUSIVE_SCISSOR].fires_only_in_passthrough();
    ShadingRateImageEnable, "None-07647", [HAS_RATE_IMAGE, RASTERIZING].fires_only_in_passthrough();
    CoarseSampleOrder, "shadingRateImage-09233", [HAS_RATE_IMAGE, RASTERIZING].fires_only_in_passthrough();
    ShadingRatePalettes, "shadingRateImage-09234", [DYNAMIC_VIEWPORT_COUNT, RASTERIZING, RATE_IMAGE]
        .fires_only_in_passthrough();
    RepresentativeFragmentTestEnable, "None-07648", [HAS_REPRESENTATIVE_TEST, RASTERIZING].fires_only_in_passthrough();
    CoverageToColorEnable, "None-07642", [HAS_COVERAGE_TO_COLOR, RASTERIZING].fires_only_in_passthrough();
    CoverageToColorLocation, "None-07643", [RASTERIZING, COVERAGE_TO_COLOR].fires_only_in_passthrough();
    CoverageModulationMode, "None-07644", [HAS_MIXED_SAMPLES, RASTERIZING].fires_only_in_passthrough();
    CoverageModulationTableEnable, "None-07645", [RASTERIZING, MODULATING].fires_only_in_passthrough();
    CoverageModulationTable, "None-07646", [RASTERIZING, MODULATION_TABLE].fires_only_in_passthrough();
    CoverageReductionMode, "None-07649", [HAS_REDUCTION_MODE, RASTERIZING].fires_only_in_passthrough();
};
