//! The conditions under which dynamic state must be set, each as a description and a predicate.
//!
//! A row reads `NAME "description" predicate;`. `HAS_*` means that a feature or extension is enabled.
//!
//! `has_value` is whether a state field has been set, by the pipeline or by a command. `input_class` and
//! `rasterized_class` are the kinds of primitive that are assembled and that are rasterized.

use ash::vk::{self, ShaderStageFlags as Stages};

use crate::rules::draw_state::{DrawState, PrimitiveClass};
use crate::state::StateField;

pub struct Condition {
    pub description: &'static str,
    pub holds: fn(&DrawState) -> bool,
}

macro_rules! conditions {
    ($($name:ident $description:literal $holds:expr;)+) => {
        $(pub const $name: Condition = Condition { description: $description, holds: $holds };)+
    };
}

conditions! {
    VERTEX_SHADER "there is a vertex shader" |draw| draw.has_stage(Stages::VERTEX);
    EVALUATION_SHADER "there is a tessellation evaluation shader"
        |draw| draw.has_stage(Stages::TESSELLATION_EVALUATION);
    GEOMETRY_SHADER "there is a geometry shader" |draw| draw.has_stage(Stages::GEOMETRY);
    CONTROL_SHADER "there is a tessellation control shader" |draw| draw.has_stage(Stages::TESSELLATION_CONTROL);
    PIPELINE_OR_VERTEX_SHADER "a pipeline or a vertex shader object is bound"
        |draw| draw.pipeline.is_some() || draw.has_stage(Stages::VERTEX);
    PIPELINE_OR_FRAGMENT_SHADER "a pipeline or a fragment shader object is bound"
        |draw| draw.has_fragment_output_state();
    DYNAMIC_VIEWPORT_COUNT "the viewport count is dynamic" |draw| draw.is_dynamic(StateField::ViewportCount);
    COLOR_ATTACHMENTS "there are color attachments" |draw| draw.active_colors().next().is_some();

    RASTERIZING "rasterization is enabled" |draw| draw.rasterizes();
    PATCHES "patches are drawn" |draw| draw.input_class() == Some(PrimitiveClass::Patches);
    LINES "lines are rasterized" |draw| draw.rasterized_class() == Some(PrimitiveClass::Lines);
    DEPTH_CLAMP "depth clamping is enabled"
        |draw| draw.has_value(StateField::DepthClampEnable) && draw.state.depth_clamp_enable;
    STIPPLING "stippling is enabled"
        |draw| draw.has_value(StateField::LineStippleEnable) && draw.state.line_stipple_enable;
    DEPTH_BIAS "depth bias is enabled"
        |draw| draw.has_value(StateField::DepthBiasEnable) && draw.state.depth_bias_enable;
    DEPTH_TEST "the depth test is enabled"
        |draw| draw.has_value(StateField::DepthTestEnable) && draw.state.depth_test_enable;
    BOUNDS_TEST "the depth bounds test is enabled"
        |draw| draw.has_value(StateField::DepthBoundsTestEnable) && draw.state.depth_bounds_test_enable;
    STENCIL_TEST "the stencil test is enabled"
        |draw| draw.has_value(StateField::StencilTestEnable) && draw.state.stencil_test_enable;
    LOGIC_OP "the logic op is enabled" |draw| draw.has_value(StateField::LogicOpEnable) && draw.state.logic_op_enable;
    CONSTANT_FACTOR "an attachment blends with a constant factor"
        |draw| draw.blend_factors().any(|factor| CONSTANT_FACTORS.contains(&factor));
    CUSTOM_LOCATIONS "custom sample locations are enabled"
        |draw| draw.has_value(StateField::SampleLocationsEnable) && draw.state.sample_locations_enable;
    DISCARD_RECTANGLES "discard rectangles are enabled"
        |draw| draw.has_value(StateField::DiscardRectangleEnable) && draw.state.discard_rectangle_enable;
    OVERESTIMATING "conservative rasterization overestimates"
        |draw| draw.has_value(StateField::ConservativeMode)
            && draw.state.conservative_mode == vk::ConservativeRasterizationModeEXT::OVERESTIMATE;
    W_SCALING "W scaling is enabled"
        |draw| draw.has_value(StateField::ViewportWScalingEnable) && draw.state.viewport_w_scaling_enable;
    RATE_IMAGE "the shading rate image is enabled"
        |draw| draw.has_value(StateField::ShadingRateImageEnable) && draw.state.shading_rate_image_enable;
    EXCLUSIVE_SCISSOR "an exclusive scissor is enabled"
        |draw| draw.state.exclusive_scissor_enable.iter().any(|(_, on)| on);
    COVERAGE_TO_COLOR "coverage to color is enabled"
        |draw| draw.has_value(StateField::CoverageToColorEnable) && draw.state.coverage_to_color_enable;
    MODULATING "coverage is modulated"
        |draw| draw.has_value(StateField::CoverageModulationMode)
            && draw.state.coverage_modulation_mode != vk::CoverageModulationModeNV::NONE;
    MODULATION_TABLE "the modulation table is enabled"
        |draw| draw.has_value(StateField::CoverageModulationTableEnable) && draw.state.coverage_modulation_table_enable;

    HAS_ALPHA_TO_ONE "alphaToOne is enabled" |draw| draw.features.alpha_to_one;
    HAS_CLIP_CONTROL "depthClipControl is enabled" |draw| draw.features.depth_clip_control;
    HAS_DEPTH_BOUNDS "depthBounds is enabled" |draw| draw.features.depth_bounds;
    HAS_DEPTH_CLAMP "depthClamp is enabled" |draw| draw.features.depth_clamp;
    HAS_DEPTH_CLIP "depthClipEnable is enabled" |draw| draw.features.depth_clip_enable;
    HAS_EXCLUSIVE_SCISSOR "exclusiveScissor is enabled" |draw| draw.features.exclusive_scissor;
    HAS_FEEDBACK_LOOPS "attachmentFeedbackLoopDynamicState is enabled"
        |draw| draw.features.attachment_feedback_loop_dynamic_state;
    HAS_LOGIC_OP "logicOp is enabled" |draw| draw.features.logic_op;
    HAS_RATE_IMAGE "shadingRateImage is enabled" |draw| draw.features.shading_rate_image;
    HAS_REDUCTION_MODE "coverageReductionMode is enabled" |draw| draw.features.coverage_reduction_mode;
    HAS_REPRESENTATIVE_TEST "representativeFragmentTest is enabled" |draw| draw.features.representative_fragment_test;
    HAS_SHADING_RATE "pipelineFragmentShadingRate is enabled" |draw| draw.features.pipeline_fragment_shading_rate;
    HAS_STREAMS "geometryStreams is enabled" |draw| draw.features.geometry_streams;
    HAS_WRITE_ENABLE "colorWriteEnable is enabled" |draw| draw.features.color_write_enable;

    HAS_CONSERVATIVE "VK_EXT_conservative_rasterization is enabled"
        |draw| draw.extensions.ext_conservative_rasterization;
    HAS_COVERAGE_TO_COLOR "VK_NV_fragment_coverage_to_color is enabled"
        |draw| draw.extensions.nv_fragment_coverage_to_color;
    HAS_DISCARD_RECTANGLES "VK_EXT_discard_rectangles is enabled" |draw| draw.extensions.ext_discard_rectangles;
    HAS_STIPPLING "a feature for stippled lines is enabled" |draw| has_stippling(draw);
    PIPELINE_OR_HAS_STIPPLING "a pipeline is bound or a feature for stippled lines is enabled"
        |draw| draw.pipeline.is_some() || has_stippling(draw);
    HAS_CLAMP_CONTROL "depthClampControl is enabled" |draw| draw.features.depth_clamp_control;
    HAS_LOCATIONS "VK_EXT_sample_locations is enabled" |draw| draw.extensions.ext_sample_locations;
    HAS_MIXED_SAMPLES "VK_NV_framebuffer_mixed_samples is enabled" |draw| draw.extensions.nv_framebuffer_mixed_samples;
    HAS_PROVOKING_VERTEX "VK_EXT_provoking_vertex is enabled" |draw| draw.extensions.ext_provoking_vertex;
    HAS_SWIZZLE "VK_NV_viewport_swizzle is enabled" |draw| draw.extensions.nv_viewport_swizzle;
    HAS_W_SCALING "VK_NV_clip_space_w_scaling is enabled" |draw| draw.extensions.nv_clip_space_w_scaling;
}

fn has_stippling(DrawState { features, .. }: &DrawState) -> bool {
    features.stippled_rectangular_lines || features.stippled_bresenham_lines || features.stippled_smooth_lines
}

const CONSTANT_FACTORS: [vk::BlendFactor; 4] = [
    vk::BlendFactor::CONSTANT_COLOR,
    vk::BlendFactor::ONE_MINUS_CONSTANT_COLOR,
    vk::BlendFactor::CONSTANT_ALPHA,
    vk::BlendFactor::ONE_MINUS_CONSTANT_ALPHA,
];
