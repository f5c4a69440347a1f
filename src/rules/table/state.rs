//! The rules that read "this state is dynamic, it matters, and no command has set it".

use std::fmt;

use super::conditions::*;
use super::rule::{DRAWS, Needs, Rule};
use crate::rules::draw::DrawState;
use crate::state::Slot;

/// Which state must be set, for whom, and when.
#[derive(Clone, Copy)]
pub struct StateNeed {
    pub slot: Slot,
    shaders: For,
    conditions: &'static [Condition],
}

#[derive(Clone, Copy)]
enum For {
    /// A pipeline that lists the state as dynamic.
    Pipeline,
    /// Shader objects, for which all state is dynamic.
    Objects,
    /// Either of them; the conditions are about shader objects only.
    Both,
    /// As `Both`, for a rule that any earlier call satisfies, even if a pipeline has since undone it.
    BothOnce,
}

impl StateNeed {
    pub(in crate::rules) fn applies_to(&self, draw: &DrawState) -> bool {
        let conditions_hold = || self.conditions.iter().all(|condition| (condition.holds)(draw));
        match (self.shaders, draw.pipeline) {
            (For::BothOnce, _) if draw.bound.ever_set.contains(self.slot) => false,
            (For::Pipeline, Some(pipeline)) => pipeline.dynamic.contains(self.slot) && conditions_hold(),
            (For::Both | For::BothOnce, Some(pipeline)) => pipeline.dynamic.contains(self.slot),
            (For::Objects | For::Both | For::BothOnce, None) => conditions_hold(),
            (For::Pipeline, None) | (For::Objects, Some(_)) => false,
        }
    }
}

impl fmt::Display for StateNeed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let command = self.slot.command();
        let state = self.slot.dynamic_state();
        match self.shaders {
            For::Pipeline => write!(f, "A pipeline with dynamic {state:?} needs {command}"),
            For::Objects => write!(f, "Shader objects need {command}"),
            For::Both | For::BothOnce => {
                write!(f, "A pipeline with dynamic {state:?} needs {command}, and so do shader objects")
            }
        }?;
        for (index, condition) in self.conditions.iter().enumerate() {
            write!(f, " {} {}", if index == 0 { "if" } else { "and" }, condition.words)?;
        }
        f.write_str(".")
    }
}

const SET_IT: &str = "Call it before the draw. Binding a pipeline that holds the state as static unsets it, and no \
                      command buffer inherits it from another.";

/// A row reads `Slot, for whom, "suffix", [conditions].how_it_differs();`
macro_rules! must_be_set {
    ($($slot:ident, $shaders:ident, $suffix:literal, [$($condition:ident),*] $(.$change:ident())*;)+) => {
        &[$(&Rule {
            suffix: $suffix,
            needs: Needs::State(StateNeed {
                slot: Slot::$slot,
                shaders: For::$shaders,
                conditions: &[$($condition),*],
            }),
            mend: SET_IT,
            ..Rule::of(DRAWS)
        }$(.$change())*),+]
    };
}

pub(in crate::rules) const DYNAMIC_STATE: &[&Rule] = must_be_set! {
    // Vertex input and tessellation
    VertexInput, Both, "None-04914", [VERTEX_SHADER].not_for_meshes().skips();
    Topology, Both, "None-07842", [VERTEX_SHADER].not_for_meshes().skips();
    PrimitiveRestartEnable, BothOnce, "None-04879", [VERTEX_SHADER].not_for_meshes();
    PatchControlPoints, Both, "None-04875", [VERTEX_SHADER, PATCHES].not_for_meshes().skips();
    DomainOrigin, Pipeline, "None-07619", [];
    DomainOrigin, Objects, "None-09237", [EVALUATION_SHADER];

    // Clipping and rasterization
    RasterizerDiscardEnable, Pipeline, "None-04876", [];
    RasterizerDiscardEnable, Objects, "None-08639", [];
    RasterizationStream, Pipeline, "None-07630", [].on_hardware();
    RasterizationStream, Objects, "None-08660", [HAS_STREAMS, GEOMETRY_SHADER];
    DepthClipEnable, Pipeline, "None-07633", [];
    DepthClipEnable, Objects, "None-08663", [HAS_DEPTH_CLIP];
    DepthClipNegativeOneToOne, Pipeline, "None-07639", [];
    DepthClipNegativeOneToOne, Objects, "None-08673", [HAS_CLIP_CONTROL];
    DepthClampEnable, Pipeline, "None-07620", [RASTERIZING];
    DepthClampEnable, Objects, "None-08650", [HAS_DEPTH_CLAMP, RASTERIZING];
    PolygonMode, Pipeline, "None-07621", [RASTERIZING];
    PolygonMode, Objects, "None-08651", [RASTERIZING];
    CullMode, Pipeline, "None-07840", [RASTERIZING];
    CullMode, Objects, "None-08627", [RASTERIZING];
    FrontFace, Pipeline, "None-07841", [RASTERIZING];
    FrontFace, Objects, "None-08628", [RASTERIZING, FACING_MATTERS];
    DepthBiasEnable, Pipeline, "None-04877", [RASTERIZING];
    DepthBiasEnable, Objects, "None-08640", [RASTERIZING];
    DepthBias, Pipeline, "None-07834", [RASTERIZING, DEPTH_BIAS];
    DepthBias, Objects, "None-08620", [RASTERIZING, DEPTH_BIAS];
    ProvokingVertex, Pipeline, "None-07636", [RASTERIZING];
    ProvokingVertex, Objects, "None-08665", [HAS_PROVOKING_VERTEX, VERTEX_SHADER, RASTERIZING];
    DiscardRectangleEnable, Pipeline, "None-07880", [RASTERIZING];
    DiscardRectangleEnable, Objects, "None-08648", [HAS_DISCARD_RECTANGLES, RASTERIZING];
    DiscardRectangleMode, Pipeline, "None-07881", [RASTERIZING];
    DiscardRectangleMode, Objects, "None-08649", [RASTERIZING, DISCARD_RECTANGLES];
    DiscardRectangles, Objects, "rasterizerDiscardEnable-09236", [RASTERIZING, DISCARD_RECTANGLES];

    // Lines
    LineWidth, Pipeline, "None-07833", [RASTERIZING, LINES];
    LineWidth, Objects, "None-08617", [RASTERIZING, LINE_POLYGONS];
    LineWidth, Objects, "None-08618", [RASTERIZING, LINE_TOPOLOGY];
    LineWidth, Objects, "None-08619", [RASTERIZING, SHADED_LINES];
    LineMode, Pipeline, "None-07637", [RASTERIZING];
    LineMode, Objects, "None-08666", [HAS_LINE_MODES, RASTERIZING, LINE_POLYGONS];
    LineMode, Objects, "None-08667", [HAS_LINE_MODES, RASTERIZING, LINE_TOPOLOGY];
    LineMode, Objects, "None-08668", [HAS_LINE_MODES, RASTERIZING, SHADED_LINES];
    LineStippleEnable, Pipeline, "None-07638", [RASTERIZING];
    LineStippleEnable, Objects, "None-08669", [HAS_LINE_MODES, RASTERIZING, LINE_POLYGONS];
    LineStippleEnable, Objects, "None-08670", [HAS_LINE_MODES, RASTERIZING, LINE_TOPOLOGY];
    LineStippleEnable, Objects, "None-08671", [HAS_LINE_MODES, RASTERIZING, SHADED_LINES];
    LineStipple, Pipeline, "None-07849", [RASTERIZING, STIPPLING];
    LineStipple, Objects, "None-08672", [HAS_LINE_MODES, RASTERIZING, STIPPLING];

    // Depth and stencil
    DepthTestEnable, Pipeline, "None-07843", [RASTERIZING];
    DepthTestEnable, Objects, "None-08629", [RASTERIZING];
    DepthWriteEnable, Pipeline, "None-07844", [RASTERIZING];
    DepthWriteEnable, Objects, "None-08630", [RASTERIZING];
    DepthCompareOp, Pipeline, "None-07845", [RASTERIZING];
    DepthCompareOp, Objects, "None-08631", [RASTERIZING, DEPTH_TEST];
    DepthBoundsTestEnable, Pipeline, "None-07846", [RASTERIZING];
    DepthBoundsTestEnable, Objects, "None-08632", [HAS_DEPTH_BOUNDS, RASTERIZING];
    DepthBounds, Pipeline, "None-07836", [RASTERIZING, BOUNDS_TEST];
    DepthBounds, Objects, "None-08622", [RASTERIZING, BOUNDS_TEST];
    StencilTestEnable, Pipeline, "None-07847", [RASTERIZING];
    StencilTestEnable, Objects, "None-08633", [RASTERIZING];
    StencilOps, Pipeline, "None-07848", [RASTERIZING];
    StencilOps, Objects, "None-08634", [RASTERIZING, STENCIL_TEST];
    StencilCompareMask, Pipeline, "None-07837", [RASTERIZING, STENCIL_TEST];
    StencilCompareMask, Objects, "None-08623", [RASTERIZING, STENCIL_TEST];
    StencilWriteMask, Pipeline, "None-07838", [RASTERIZING, STENCIL_TEST];
    StencilWriteMask, Objects, "None-08624", [RASTERIZING, STENCIL_TEST];
    StencilReference, Pipeline, "None-07839", [RASTERIZING, STENCIL_TEST];
    StencilReference, Objects, "None-08625", [RASTERIZING, STENCIL_TEST];

    // Multisampling
    RasterizationSamples, Pipeline, "None-07622", [RASTERIZING].skips();
    RasterizationSamples, Objects, "None-08652", [RASTERIZING].skips();
    SampleMask, Pipeline, "None-07623", [RASTERIZING];
    SampleMask, Objects, "None-08653", [RASTERIZING];
    AlphaToCoverageEnable, Pipeline, "None-07624", [RASTERIZING];
    AlphaToCoverageEnable, Objects, "None-08654", [RASTERIZING];
    AlphaToOneEnable, Pipeline, "None-07625", [RASTERIZING];
    AlphaToOneEnable, Objects, "None-08655", [HAS_ALPHA_TO_ONE, RASTERIZING];
    SampleLocationsEnable, Pipeline, "None-07634", [RASTERIZING];
    SampleLocationsEnable, Objects, "None-08664", [HAS_LOCATIONS, RASTERIZING];
    SampleLocations, Pipeline, "None-06666", [RASTERIZING];
    SampleLocations, Objects, "None-08626", [RASTERIZING, CUSTOM_LOCATIONS];

    // Colour output
    LogicOpEnable, Pipeline, "None-07626", [RASTERIZING];
    LogicOpEnable, Objects, "None-08656", [HAS_LOGIC_OP, FRAGMENT_SHADER, RASTERIZING];
    LogicOp, Pipeline, "logicOp-04878", [RASTERIZING];
    LogicOp, Objects, "None-08641", [FRAGMENT_SHADER, RASTERIZING, LOGIC_OP];
    BlendEnable, Pipeline, "None-07627", [RASTERIZING];
    BlendEnable, Objects, "None-08657", [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    BlendEquation, Pipeline, "None-07628", [RASTERIZING];
    BlendEquation, Objects, "rasterizerDiscardEnable-09418",
        [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS, NO_ADVANCED_BLEND];
    BlendConstants, Pipeline, "None-07835", [RASTERIZING, CONSTANT_FACTOR];
    BlendConstants, Objects, "None-08621", [FRAGMENT_SHADER, RASTERIZING, CONSTANT_FACTOR];
    ColorWriteMask, Pipeline, "None-07629", [RASTERIZING];
    ColorWriteMask, Objects, "None-08659", [FRAGMENT_SHADER, RASTERIZING, COLOR_ATTACHMENTS];
    ColorWriteEnable, Pipeline, "None-07749", [RASTERIZING];
    ColorWriteEnable, Objects, "None-08646", [HAS_WRITE_ENABLE, FRAGMENT_SHADER, RASTERIZING];
    FeedbackLoopAspects, Pipeline, "None-08877", [RASTERIZING];
    FeedbackLoopAspects, Objects, "None-08880", [HAS_FEEDBACK_LOOPS, FRAGMENT_SHADER, RASTERIZING];

    // State that only hardware has
    BlendAdvanced, Pipeline, "None-07635", [RASTERIZING].on_hardware();
    BlendEquation, Objects, "rasterizerDiscardEnable-09416",
        [HAS_ADVANCED_BLEND, FRAGMENT_SHADER, RASTERIZING, NO_ADVANCED_BLEND].on_hardware();
    ConservativeMode, Pipeline, "None-07631", [RASTERIZING].on_hardware();
    ConservativeMode, Objects, "None-08661", [HAS_CONSERVATIVE, RASTERIZING].on_hardware();
    ExtraOverestimation, Pipeline, "None-07632", [RASTERIZING].on_hardware();
    ExtraOverestimation, Objects, "None-08662", [RASTERIZING, OVERESTIMATING].on_hardware();
    FragmentShadingRate, Objects, "pipelineFragmentShadingRate-09238",
        [HAS_SHADING_RATE, FRAGMENT_SHADER, RASTERIZING].on_hardware();
    ViewportWScalingEnable, Pipeline, "None-07640", [].on_hardware();
    ViewportWScalingEnable, Objects, "None-08674", [HAS_W_SCALING].on_hardware();
    ViewportWScalings, Objects, "None-09232", [W_SCALING].on_hardware();
    ViewportSwizzles, Pipeline, "None-07641", [].on_hardware();
    ViewportSwizzles, Objects, "None-08675", [HAS_SWIZZLE].on_hardware();
    ExclusiveScissorEnable, Pipeline, "None-07878", [].on_hardware();
    ExclusiveScissorEnable, Objects, "exclusiveScissor-09235", [HAS_EXCLUSIVE_SCISSOR].on_hardware();
    ExclusiveScissors, Pipeline, "None-07879", [].on_hardware();
    ExclusiveScissors, Objects, "None-08638", [EXCLUSIVE_SCISSOR].on_hardware();
    ShadingRateImageEnable, Pipeline, "None-07647", [RASTERIZING].on_hardware();
    ShadingRateImageEnable, Objects, "None-08681", [HAS_RATE_IMAGE, RASTERIZING].on_hardware();
    CoarseSampleOrder, Objects, "shadingRateImage-09233", [HAS_RATE_IMAGE, RASTERIZING].on_hardware();
    ShadingRatePalettes, Objects, "shadingRateImage-09234", [RASTERIZING, RATE_IMAGE].on_hardware();
    RepresentativeFragmentTestEnable, Pipeline, "None-07648", [RASTERIZING].on_hardware();
    RepresentativeFragmentTestEnable, Objects, "None-08682", [HAS_REPRESENTATIVE_TEST, RASTERIZING].on_hardware();
    CoverageToColorEnable, Pipeline, "None-07642", [RASTERIZING].on_hardware();
    CoverageToColorEnable, Objects, "None-08676", [HAS_COVERAGE_TO_COLOR, FRAGMENT_SHADER, RASTERIZING].on_hardware();
    CoverageToColorLocation, Pipeline, "None-07643", [RASTERIZING].on_hardware();
    CoverageToColorLocation, Objects, "None-08677", [FRAGMENT_SHADER, RASTERIZING, COVERAGE_TO_COLOR].on_hardware();
    CoverageModulationMode, Pipeline, "None-07644", [RASTERIZING].on_hardware();
    CoverageModulationMode, Objects, "None-08678", [HAS_MIXED_SAMPLES, RASTERIZING].on_hardware();
    CoverageModulationTableEnable, Pipeline, "None-07645", [RASTERIZING].on_hardware();
    CoverageModulationTableEnable, Objects, "None-08679", [RASTERIZING, MODULATING].on_hardware();
    CoverageModulationTable, Pipeline, "None-07646", [RASTERIZING].on_hardware();
    CoverageModulationTable, Objects, "None-08680", [RASTERIZING, MODULATION_TABLE].on_hardware();
    CoverageReductionMode, Pipeline, "None-07649", [RASTERIZING].on_hardware();
    CoverageReductionMode, Objects, "None-08683", [HAS_REDUCTION_MODE, RASTERIZING].on_hardware();
};
