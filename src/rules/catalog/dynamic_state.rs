//! The rules that require dynamic state to be set before a draw. One generic check validates them all, from the rows.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. A row names
//! the state, whether the rule is for pipelines, shader objects or both, its VUID suffix, and the conditions that must
//! all hold. `BothIfNeverSet` also accepts a value that a pipeline has since invalidated.
//!
//! A condition named `HAS_*` means that a feature or extension is enabled. `SHADED_LINES` means that a tessellation or
//! geometry shader outputs lines, and `LINE_POLYGONS` that the polygon mode is lines. `skips_the_call` drops a draw
//! that violates the rule.

use super::conditions::*;
use super::rule::{DRAWS, Requirement, Rule};
use super::state_requirement::{AppliesTo, StateRequirement};
use crate::state::StateField;

const CALL_THE_COMMAND: &str = "Call that command before the draw. Binding a pipeline that has the state as static \
    invalidates it, and command buffers do not inherit it.";

/// The first rule that requires `field` to be set: for a pipeline, or else for shader objects.
pub(in crate::rules) fn rule_requiring(field: StateField, has_pipeline: bool) -> Option<&'static Rule> {
    DYNAMIC_STATE.iter().copied().find(|rule| match rule.requirement {
        Requirement::DynamicState(required) if required.field == field => match required.applies_to {
            AppliesTo::Pipeline => has_pipeline,
            AppliesTo::ShaderObjects => !has_pipeline,
            AppliesTo::Both | AppliesTo::BothIfNeverSet => true,
        },
        _ => false,
    })
}

/// A row reads `StateField, AppliesTo, "VUID suffix", [conditions].modifier();`
macro_rules! must_be_set {
    ($(
        $field:ident, $applies_to:ident, $suffix:literal, [$($condition:ident),*] $(.$modifier:ident($($value:expr)?))*;
    )+) => {
        &[$(&Rule {
            suffix: $suffix,
            requirement: Requirement::DynamicState(StateRequirement {
                field: StateField::$field,
                applies_to: AppliesTo::$applies_to,
                conditions: &[$($condition),*],
            }),
            fix: CALL_THE_COMMAND,
            ..Rule::new(DRAWS)
        }$(.$modifier($($value)?))*),+]
    };
}

pub(in crate::rules) static DYNAMIC_STATE: &[&Rule] = must_be_set! {
    // Vertex input and tessellation
    VertexInput, Both, "None-04914", [VERTEX_SHADER].except_mesh_draws().skips_the_call();
    Topology, Both, "None-07842", [VERTEX_SHADER].except_mesh_draws().skips_the_call();
    PrimitiveRestartEnable, BothIfNeverSet, "None-04879", [VERTEX_SHADER].except_mesh_draws();
    PatchControlPoints, Both, "None-04875", [VERTEX_SHADER, PATCHES].except_mesh_draws().skips_the_call();
    DomainOrigin, Pipeline, "None-07619", [];
    DomainOrigin, ShaderObjects, "None-09237", [EVALUATION_SHADER];

    // Clipping and rasterization
    RasterizerDiscardEnable, Pipeline, "None-04876", [];
    RasterizerDiscardEnable, ShaderObjects, "None-08639", [];
    RasterizationStream, Pipeline, "None-07630", [].fires_only_in_passthrough();
    RasterizationStream, ShaderObjects, "None-08660", [HAS_STREAMS, GEOMETRY_SHADER];
    DepthClipEnable, Pipeline, "None-07633", [];
    DepthClipEnable, ShaderObjects, "None-08663", [HAS_DEPTH_CLIP];
    DepthClipNegativeOneToOne, Pipeline, "None-07639", [];
    DepthClipNegativeOneToOne, ShaderObjects, "None-08673", [HAS_CLIP_CONTROL];
    DepthClampEnable, Pipeline, "None-07620", [RASTERIZING];
    DepthClampEnable, ShaderObjects, "None-08650", [HAS_DEPTH_CLAMP, RASTERIZING];
    PolygonMode, Pipeline, "None-07621", [RASTERIZING];
    PolygonMode, ShaderObjects, "None-08651", [RASTERIZING];
    CullMode, Pipeline, "None-07840", [RASTERIZING];
    CullMode, ShaderObjects, "None-08627", [RASTERIZING];
    FrontFace, Pipeline, "None-07841", [RASTERIZING];
    FrontFace, ShaderObjects, "None-08628", [RASTERIZING];
    DepthBiasEnable, Pipeline, "None-04877", [RASTERIZING];
    DepthBiasEnable, ShaderObjects, "None-08640", [RASTERIZING];
    DepthBias, Pipeline, "None-07834", [RASTERIZING, DEPTH_BIAS];
    DepthBias, ShaderObjects, "None-08620", [RASTERIZING, DEPTH_BIAS];
    ProvokingVertex, Pipeline, "None-07636", [RASTERIZING];
    ProvokingVertex, ShaderObjects, "None-08665", [HAS_PROVOKING_VERTEX, VERTEX_SHADER, RASTERIZING];
    DiscardRectangleEnable, Pipeline, "None-07880", [RASTERIZING];
    DiscardRectangleEnable, ShaderObjects, "None-08648", [HAS_DISCARD_RECTANGLES, RASTERIZING];
    DiscardRectangleMode, Pipeline, "None-07881", [RASTERIZING];
    DiscardRectangleMode, ShaderObjects, "None-08649", [RASTERIZING, DISCARD_RECTANGLES];
    DiscardRectangles, ShaderObjects, "rasterizerDiscardEnable-09236", [RASTERIZING, DISCARD_RECTANGLES];

    // Lines
    LineWidth, Pipeline, "None-07833", [RASTERIZING, LINES];
    LineWidth, ShaderObjects, "None-08617", [RASTERIZING, LINE_POLYGONS];
    LineWidth, ShaderObjects, "None-08618", [RASTERIZING, LINE_TOPOLOGY];
    LineWidth, ShaderObjects, "None-08619", [RASTERIZING, SHADED_LINES];
    LineMode, Pipeline, "None-07637", [RASTERIZING];
    LineMode, ShaderObjects, "None-08666", [HAS_LINE_MODES, RASTERIZING, LINE_POLYGONS];
    LineMode, ShaderObjects, "None-08667", [HAS_LINE_MODES, RASTERIZING, LINE_TOPOLOGY];
    LineMode, ShaderObjects, "None-08668", [HAS_LINE_MODES, RASTERIZING, SHADED_LINES];
    LineStippleEnable, Pipeline, "None-07638", [RASTERIZING];
    LineStippleEnable, ShaderObjects, "None-08669", [HAS_LINE_MODES, RASTERIZING, LINE_POLYGONS];
    LineStippleEnable, ShaderObjects, "None-08670", [HAS_LINE_MODES, RASTERIZING, LINE_TOPOLOGY];
    LineStippleEnable, ShaderObjects, "None-08671", [HAS_LINE_MODES, RASTERIZING, SHADED_LINES];
    LineStipple, Pipeline, "None-07849", [RASTERIZING, STIPPLING];
    LineStipple, ShaderObjects, "None-08672", [HAS_LINE_MODES, RASTERIZING, STIPPLING];

    // Depth and stencil
    DepthTestEnable, Pipeline, "None-07843", [RASTERIZING];
    DepthTestEnable, ShaderObjects, "None-08629", [RASTERIZING];
    DepthWriteEnable, Pipeline, "None-07844", [RASTERIZING];
    DepthWriteEnable, ShaderObjects, "None-08630", [RASTERIZING];
    DepthCompareOp, Pipeline, "None-07845", [RASTERIZING];
    DepthCompareOp, ShaderObjects, "None-08631", [RASTERIZING, DEPTH_TEST];
    DepthBoundsTestEnable, Pipeline, "None-07846", [RASTERIZING];
    DepthBoundsTestEnable, ShaderObjects, "None-08632", [HAS_DEPTH_BOUNDS, RASTERIZING];
    DepthBounds, Pipeline, "None-07836", [RASTERIZING, BOUNDS_TEST];
    DepthBounds, ShaderObjects, "None-08622", [RASTERIZING, BOUNDS_TEST];
    StencilTestEnable, Pipeline, "None-07847", [RASTERIZING];
    StencilTestEnable, ShaderObjects, "None-08633", [RASTERIZING];
    StencilOps, Pipeline, "None-07848", [RASTERIZING];
    StencilOps, ShaderObjects, "None-08634", [RASTERIZING, STENCIL_TEST];
    StencilCompareMask, Pipeline, "None-07837", [RASTERIZING, STENCIL_TEST];
    StencilCompareMask, ShaderObjects, "None-08623", [RASTERIZING, STENCIL_TEST];
    StencilWriteMask, Pipeline, "None-07838", [RASTERIZING, STENCIL_TEST];
    StencilWriteMask, ShaderObjects, "None-08624", [RASTERIZING, STENCIL_TEST];
    StencilReference, Pipeline, "None-07839", [RASTERIZING, STENCIL_TEST];
    StencilReference, ShaderObjects, "None-08625", [RASTERIZING, STENCIL_TEST];

    // Multisampling
    RasterizationSamples, Pipeline, "None-07622", [RASTERIZING].skips_the_call();
    RasterizationSamples, ShaderObjects, "None-08652", [RASTERIZING].skips_the_call();
    SampleMask, Pipeline, "None-07623", [RASTERIZING];
    SampleMask, ShaderObjects, "None-08653", [RASTERIZING];
    AlphaToCoverageEnable, Pipeline, "None-07624", [RASTERIZING];
    AlphaToCoverageEnable, ShaderObjects, "None-08654", [RASTERIZING];
    AlphaToOneEnable, Pipeline, "None-07625", [RASTERIZING];
    AlphaToOneEnable, ShaderObjects, "None-08655", [HAS_ALPHA_TO_ONE, RASTERIZING];
    SampleLocationsEnable, Pipeline, "None-07634", [RASTERIZING];
    SampleLocationsEnable, ShaderObjects, "None-08664", [HAS_LOCATIONS, RASTERIZING];
    SampleLocations, Pipeline, "None-06666", [RASTERIZING];
    SampleLocations, ShaderObjects, "None-08626", [RASTERIZING, CUSTOM_LOCATIONS];

    // Color output
    LogicOpEnable, Pipeline, "None-07626", [RASTERIZING];
    LogicOpEnable, ShaderObjects, "None-08656", [HAS_LOGIC_OP, FRAGMENT_SHADER, RASTERIZING];
    LogicOp, Pipeline, "logicOp-04878", [RASTERIZING];
    LogicOp, ShaderObjects, "None-08641", [FRAGMENT_SHADER, RASTERIZING, LOGIC_OP];
    BlendEnable, Pipeline, "None-07627", [RASTERIZING];
    BlendEnable, ShaderObjects, "None-08657", [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    BlendEquation, Pipeline, "None-07628", [RASTERIZING];
    BlendEquation, ShaderObjects, "rasterizerDiscardEnable-09418",
        [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS, NO_ADVANCED_BLEND];
    BlendConstants, Pipeline, "None-07835", [RASTERIZING, CONSTANT_FACTOR];
    BlendConstants, ShaderObjects, "None-08621", [FRAGMENT_SHADER, RASTERIZING, CONSTANT_FACTOR];
    ColorWriteMask, Pipeline, "None-07629", [RASTERIZING];
    ColorWriteMask, ShaderObjects, "None-08659", [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    ColorWriteEnable, Pipeline, "None-07749", [RASTERIZING];
    ColorWriteEnable, ShaderObjects, "None-08646", [HAS_WRITE_ENABLE, FRAGMENT_SHADER, RASTERIZING];
    FeedbackLoopAspects, Pipeline, "None-08877", [RASTERIZING];
    FeedbackLoopAspects, ShaderObjects, "None-08880", [HAS_FEEDBACK_LOOPS, FRAGMENT_SHADER, RASTERIZING];

    // State of extensions that the CPU back end lacks
    BlendAdvanced, Pipeline, "None-07635", [RASTERIZING].fires_only_in_passthrough();
    BlendEquation, ShaderObjects, "rasterizerDiscardEnable-09416",
        [HAS_ADVANCED_BLEND, FRAGMENT_SHADER, RASTERIZING, NO_ADVANCED_BLEND].fires_only_in_passthrough();
    ConservativeMode, Pipeline, "None-07631", [RASTERIZING].fires_only_in_passthrough();
    ConservativeMode, ShaderObjects, "None-08661", [HAS_CONSERVATIVE, RASTERIZING].fires_only_in_passthrough();
    ExtraOverestimation, Pipeline, "None-07632", [RASTERIZING].fires_only_in_passthrough();
    ExtraOverestimation, ShaderObjects, "None-08662", [RASTERIZING, OVERESTIMATING].fires_only_in_passthrough();
    FragmentShadingRate, ShaderObjects, "pipelineFragmentShadingRate-09238",
        [HAS_SHADING_RATE, FRAGMENT_SHADER, RASTERIZING].fires_only_in_passthrough();
    ViewportWScalingEnable, Pipeline, "None-07640", [].fires_only_in_passthrough();
    ViewportWScalingEnable, ShaderObjects, "None-08674", [HAS_W_SCALING].fires_only_in_passthrough();
    ViewportWScalings, ShaderObjects, "None-09232", [W_SCALING].fires_only_in_passthrough();
    ViewportSwizzles, Pipeline, "None-07641", [].fires_only_in_passthrough();
    ViewportSwizzles, ShaderObjects, "None-08675", [HAS_SWIZZLE].fires_only_in_passthrough();
    ExclusiveScissorEnable, Pipeline, "None-07878", [].fires_only_in_passthrough();
    ExclusiveScissorEnable, ShaderObjects, "exclusiveScissor-09235", [HAS_EXCLUSIVE_SCISSOR]
        .fires_only_in_passthrough();
    ExclusiveScissors, Pipeline, "None-07879", [].fires_only_in_passthrough();
    ExclusiveScissors, ShaderObjects, "None-08638", [EXCLUSIVE_SCISSOR].fires_only_in_passthrough();
    ShadingRateImageEnable, Pipeline, "None-07647", [RASTERIZING].fires_only_in_passthrough();
    ShadingRateImageEnable, ShaderObjects, "None-08681", [HAS_RATE_IMAGE, RASTERIZING].fires_only_in_passthrough();
    CoarseSampleOrder, ShaderObjects, "shadingRateImage-09233", [HAS_RATE_IMAGE, RASTERIZING]
        .fires_only_in_passthrough();
    ShadingRatePalettes, ShaderObjects, "shadingRateImage-09234", [RASTERIZING, RATE_IMAGE].fires_only_in_passthrough();
    RepresentativeFragmentTestEnable, Pipeline, "None-07648", [RASTERIZING].fires_only_in_passthrough();
    RepresentativeFragmentTestEnable, ShaderObjects, "None-08682",
        [HAS_REPRESENTATIVE_TEST, RASTERIZING].fires_only_in_passthrough();
    CoverageToColorEnable, Pipeline, "None-07642", [RASTERIZING].fires_only_in_passthrough();
    CoverageToColorEnable, ShaderObjects, "None-08676",
        [HAS_COVERAGE_TO_COLOR, FRAGMENT_SHADER, RASTERIZING].fires_only_in_passthrough();
    CoverageToColorLocation, Pipeline, "None-07643", [RASTERIZING].fires_only_in_passthrough();
    CoverageToColorLocation, ShaderObjects, "None-08677",
        [FRAGMENT_SHADER, RASTERIZING, COVERAGE_TO_COLOR].fires_only_in_passthrough();
    CoverageModulationMode, Pipeline, "None-07644", [RASTERIZING].fires_only_in_passthrough();
    CoverageModulationMode, ShaderObjects, "None-08678", [HAS_MIXED_SAMPLES, RASTERIZING].fires_only_in_passthrough();
    CoverageModulationTableEnable, Pipeline, "None-07645", [RASTERIZING].fires_only_in_passthrough();
    CoverageModulationTableEnable, ShaderObjects, "None-08679", [RASTERIZING, MODULATING].fires_only_in_passthrough();
    CoverageModulationTable, Pipeline, "None-07646", [RASTERIZING].fires_only_in_passthrough();
    CoverageModulationTable, ShaderObjects, "None-08680", [RASTERIZING, MODULATION_TABLE].fires_only_in_passthrough();
    CoverageReductionMode, Pipeline, "None-07649", [RASTERIZING].fires_only_in_passthrough();
    CoverageReductionMode, ShaderObjects, "None-08683", [HAS_REDUCTION_MODE, RASTERIZING].fires_only_in_passthrough();
};
