//! Declares every field of the graphics state once. A macro generates [`GraphicsState`], [`StateField`] and
//! [`StateUpdate`] from that table.

use std::sync::Arc;

use registry::prelude::DynamicStateConstants;
use registry::vk::{self, GraphicsPipelineLibraryFlagsEXT as LibraryParts};

use super::{
    DepthBias, DepthBiasUnit, DepthBounds, IndexedState, LineStipple, SampleLocations, StencilOps, VertexInput,
};

const INPUT: LibraryParts = LibraryParts::VERTEX_INPUT_INTERFACE;
const RASTER: LibraryParts = LibraryParts::PRE_RASTERIZATION_SHADERS;
const FRAGMENT: LibraryParts = LibraryParts::FRAGMENT_SHADER;
const OUTPUT: LibraryParts = LibraryParts::FRAGMENT_OUTPUT_INTERFACE;

/// Each row is `Variant field: Type = default, library part, VkDynamicState, "command that sets it"`. Rows under
/// `indexed` have one value per viewport, attachment, binding or face; their metavariables start with `i`.
macro_rules! graphics_state {
    (
        single { $($(#[$doc:meta])* $variant:ident $field:ident: $type:ty $(= $default:expr)?,
            $part:ident, $dynamic:ident, $command:literal;)* }
        indexed { $($(#[$idoc:meta])* $ivariant:ident $ifield:ident: $itype:ty,
            $ipart:ident, $idynamic:ident, $icommand:literal;)* }
    ) => {
        /// Everything that a draw needs to know besides shaders, resources and attachments.
        #[derive(Clone)]
        pub struct GraphicsState {
            $($(#[$doc])* pub $field: $type,)*
            $($(#[$idoc])* pub $ifield: IndexedState<$itype>,)*
        }

        /// Names one field of [`GraphicsState`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum StateField { $($variant,)* $($ivariant,)* }

        /// A new value for one field, or for some elements of one.
        #[derive(Clone)]
        pub enum StateUpdate { $($variant($type),)* $($ivariant(IndexedState<$itype>),)* }

        impl StateField {
            pub const ALL: &[Self] = &[$(Self::$variant,)* $(Self::$ivariant,)*];

            pub const fn dynamic_state(self) -> vk::DynamicState {
                match self {
                    $(Self::$variant => vk::DynamicState::$dynamic,)*
                    $(Self::$ivariant => vk::DynamicState::$idynamic,)*
                }
            }

            /// The command that sets it.
            pub const fn command(self) -> &'static str {
                match self { $(Self::$variant => $command,)* $(Self::$ivariant => $icommand,)* }
            }

            /// The pipeline library part that it belongs to.
            pub const fn library_part(self) -> LibraryParts {
                match self { $(Self::$variant => $part,)* $(Self::$ivariant => $ipart,)* }
            }
        }

        impl Default for GraphicsState {
            fn default() -> Self {
                Self { $($field: graphics_state!(@default $($default)?),)* $($ifield: IndexedState::default(),)* }
            }
        }

        impl GraphicsState {
            /// Copies the selected fields from `other`.
            pub(super) fn copy_selected(&mut self, other: &Self, is_selected: impl Fn(StateField) -> bool) {
                $(if is_selected(StateField::$variant) { self.$field.clone_from(&other.$field); })*
                $(if is_selected(StateField::$ivariant) { self.$ifield.clone_from(&other.$ifield); })*
            }

            pub fn apply(&mut self, update: &StateUpdate) {
                match update {
                    $(StateUpdate::$variant(value) => self.$field.clone_from(value),)*
                    $(StateUpdate::$ivariant(values) => self.$ifield.merge(values),)*
                }
            }

            /// Marks every element of the selected indexed fields as not set.
            pub(super) fn unset_selected(&mut self, is_selected: impl Fn(StateField) -> bool) {
                $(if is_selected(StateField::$ivariant) { self.$ifield.mark_unset(); })*
            }
        }

        impl StateUpdate {
            pub fn field(&self) -> StateField {
                match self {
                    $(Self::$variant(_) => StateField::$variant,)*
                    $(Self::$ivariant(_) => StateField::$ivariant,)*
                }
            }
        }
    };
    (@default) => { Default::default() };
    (@default $value:expr) => { $value };
}

graphics_state! {
    single {
        VertexInput vertex_input: Arc<VertexInput>, INPUT, VERTEX_INPUT_EXT, "vkCmdSetVertexInputEXT";
        Topology topology: vk::PrimitiveTopology = vk::PrimitiveTopology::TRIANGLE_LIST,
            INPUT, PRIMITIVE_TOPOLOGY, "vkCmdSetPrimitiveTopology";
        PrimitiveRestartEnable primitive_restart_enable: bool,
            INPUT, PRIMITIVE_RESTART_ENABLE, "vkCmdSetPrimitiveRestartEnable";

        PatchControlPoints patch_control_points: u32, RASTER, PATCH_CONTROL_POINTS_EXT, "vkCmdSetPatchControlPointsEXT";
        DomainOrigin domain_origin: vk::TessellationDomainOrigin,
            RASTER, TESSELLATION_DOMAIN_ORIGIN_EXT, "vkCmdSetTessellationDomainOriginEXT";
        ViewportCount viewport_count: u32 = 1, RASTER, VIEWPORT_WITH_COUNT, "vkCmdSetViewportWithCount";
        ScissorCount scissor_count: u32 = 1, RASTER, SCISSOR_WITH_COUNT, "vkCmdSetScissorWithCount";
        DepthClipNegativeOneToOne depth_clip_negative_one_to_one: bool,
            RASTER, DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, "vkCmdSetDepthClipNegativeOneToOneEXT";
        DiscardRectangleEnable discard_rectangle_enable: bool,
            RASTER, DISCARD_RECTANGLE_ENABLE_EXT, "vkCmdSetDiscardRectangleEnableEXT";
        DiscardRectangleMode discard_rectangle_mode: vk::DiscardRectangleModeEXT,
            RASTER, DISCARD_RECTANGLE_MODE_EXT, "vkCmdSetDiscardRectangleModeEXT";
        RasterizerDiscardEnable rasterizer_discard_enable: bool,
            RASTER, RASTERIZER_DISCARD_ENABLE, "vkCmdSetRasterizerDiscardEnable";
        RasterizationStream rasterization_stream: u32,
            RASTER, RASTERIZATION_STREAM_EXT, "vkCmdSetRasterizationStreamEXT";
        DepthClampEnable depth_clamp_enable: bool, RASTER, DEPTH_CLAMP_ENABLE_EXT, "vkCmdSetDepthClampEnableEXT";
        /// `None` means that clipping is enabled unless depth clamp is.
        DepthClipEnable depth_clip_enable: Option<bool>, RASTER, DEPTH_CLIP_ENABLE_EXT, "vkCmdSetDepthClipEnableEXT";
        PolygonMode polygon_mode: vk::PolygonMode, RASTER, POLYGON_MODE_EXT, "vkCmdSetPolygonModeEXT";
        CullMode cull_mode: vk::CullModeFlags, RASTER, CULL_MODE, "vkCmdSetCullMode";
        FrontFace front_face: vk::FrontFace, RASTER, FRONT_FACE, "vkCmdSetFrontFace";
        DepthBiasEnable depth_bias_enable: bool, RASTER, DEPTH_BIAS_ENABLE, "vkCmdSetDepthBiasEnable";
        DepthBias depth_bias: DepthBias, RASTER, DEPTH_BIAS, "vkCmdSetDepthBias";
        DepthBiasUnit depth_bias_unit: DepthBiasUnit, RASTER, DEPTH_BIAS, "vkCmdSetDepthBias";
        ProvokingVertex provoking_vertex: vk::ProvokingVertexModeEXT,
            RASTER, PROVOKING_VERTEX_MODE_EXT, "vkCmdSetProvokingVertexModeEXT";
        LineWidth line_width: f32 = 1.0, RASTER, LINE_WIDTH, "vkCmdSetLineWidth";
        LineMode line_mode: vk::LineRasterizationModeKHR,
            RASTER, LINE_RASTERIZATION_MODE_EXT, "vkCmdSetLineRasterizationModeEXT";
        LineStippleEnable line_stipple_enable: bool, RASTER, LINE_STIPPLE_ENABLE_EXT, "vkCmdSetLineStippleEnableEXT";
        LineStipple line_stipple: LineStipple, RASTER, LINE_STIPPLE_KHR, "vkCmdSetLineStippleKHR";
        ConservativeMode conservative_mode: vk::ConservativeRasterizationModeEXT,
            RASTER, CONSERVATIVE_RASTERIZATION_MODE_EXT, "vkCmdSetConservativeRasterizationModeEXT";
        ExtraOverestimation extra_overestimation: f32,
            RASTER, EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT, "vkCmdSetExtraPrimitiveOverestimationSizeEXT";

        DepthTestEnable depth_test_enable: bool, FRAGMENT, DEPTH_TEST_ENABLE, "vkCmdSetDepthTestEnable";
        DepthWriteEnable depth_write_enable: bool, FRAGMENT, DEPTH_WRITE_ENABLE, "vkCmdSetDepthWriteEnable";
        DepthCompareOp depth_compare_op: vk::CompareOp, FRAGMENT, DEPTH_COMPARE_OP, "vkCmdSetDepthCompareOp";
        DepthBoundsTestEnable depth_bounds_test_enable: bool,
            FRAGMENT, DEPTH_BOUNDS_TEST_ENABLE, "vkCmdSetDepthBoundsTestEnable";
        DepthBounds depth_bounds: DepthBounds, FRAGMENT, DEPTH_BOUNDS, "vkCmdSetDepthBounds";
        StencilTestEnable stencil_test_enable: bool, FRAGMENT, STENCIL_TEST_ENABLE, "vkCmdSetStencilTestEnable";

        RasterizationSamples rasterization_samples: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_1,
            OUTPUT, RASTERIZATION_SAMPLES_EXT, "vkCmdSetRasterizationSamplesEXT";
        SampleMask sample_mask: u32 = u32::MAX, OUTPUT, SAMPLE_MASK_EXT, "vkCmdSetSampleMaskEXT";
        /// The `samples` argument of `vkCmdSetSampleMaskEXT`.
        SampleMaskSamples sample_mask_samples: vk::SampleCountFlags, OUTPUT, SAMPLE_MASK_EXT, "vkCmdSetSampleMaskEXT";
        AlphaToCoverageEnable alpha_to_coverage_enable: bool,
            OUTPUT, ALPHA_TO_COVERAGE_ENABLE_EXT, "vkCmdSetAlphaToCoverageEnableEXT";
        AlphaToOneEnable alpha_to_one_enable: bool, OUTPUT, ALPHA_TO_ONE_ENABLE_EXT, "vkCmdSetAlphaToOneEnableEXT";
        SampleLocationsEnable sample_locations_enable: bool,
            OUTPUT, SAMPLE_LOCATIONS_ENABLE_EXT, "vkCmdSetSampleLocationsEnableEXT";
        SampleLocations sample_locations: Option<Arc<SampleLocations>>,
            OUTPUT, SAMPLE_LOCATIONS_EXT, "vkCmdSetSampleLocationsEXT";
        LogicOpEnable logic_op_enable: bool, OUTPUT, LOGIC_OP_ENABLE_EXT, "vkCmdSetLogicOpEnableEXT";
        LogicOp logic_op: vk::LogicOp, OUTPUT, LOGIC_OP_EXT, "vkCmdSetLogicOpEXT";
        BlendConstants blend_constants: [f32; 4], OUTPUT, BLEND_CONSTANTS, "vkCmdSetBlendConstants";
        FeedbackLoopAspects feedback_loop_aspects: vk::ImageAspectFlags,
            OUTPUT, ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT, "vkCmdSetAttachmentFeedbackLoopEnableEXT";

        // Only validation reads the rest, which needs another driver to execute it (pass-through mode).
        FragmentShadingRate fragment_shading_rate: vk::Extent2D = vk::Extent2D { width: 1, height: 1 },
            RASTER, FRAGMENT_SHADING_RATE_KHR, "vkCmdSetFragmentShadingRateKHR";
        ViewportWScalingEnable viewport_w_scaling_enable: bool,
            RASTER, VIEWPORT_W_SCALING_ENABLE_NV, "vkCmdSetViewportWScalingEnableNV";
        ShadingRateImageEnable shading_rate_image_enable: bool,
            RASTER, SHADING_RATE_IMAGE_ENABLE_NV, "vkCmdSetShadingRateImageEnableNV";
        CoarseSampleOrder coarse_sample_order: vk::CoarseSampleOrderTypeNV,
            RASTER, VIEWPORT_COARSE_SAMPLE_ORDER_NV, "vkCmdSetCoarseSampleOrderNV";
        RepresentativeFragmentTestEnable representative_fragment_test_enable: bool,
            FRAGMENT, REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV, "vkCmdSetRepresentativeFragmentTestEnableNV";
        CoverageToColorEnable coverage_to_color_enable: bool,
            OUTPUT, COVERAGE_TO_COLOR_ENABLE_NV, "vkCmdSetCoverageToColorEnableNV";
        CoverageToColorLocation coverage_to_color_location: u32,
            OUTPUT, COVERAGE_TO_COLOR_LOCATION_NV, "vkCmdSetCoverageToColorLocationNV";
        CoverageModulationMode coverage_modulation_mode: vk::CoverageModulationModeNV,
            OUTPUT, COVERAGE_MODULATION_MODE_NV, "vkCmdSetCoverageModulationModeNV";
        CoverageModulationTableEnable coverage_modulation_table_enable: bool,
            OUTPUT, COVERAGE_MODULATION_TABLE_ENABLE_NV, "vkCmdSetCoverageModulationTableEnableNV";
        CoverageModulationTable coverage_modulation_table_length: u32,
            OUTPUT, COVERAGE_MODULATION_TABLE_NV, "vkCmdSetCoverageModulationTableNV";
        CoverageReductionMode coverage_reduction_mode: vk::CoverageReductionModeNV,
            OUTPUT, COVERAGE_REDUCTION_MODE_NV, "vkCmdSetCoverageReductionModeNV";
        DepthClampRange depth_clamp_mode: vk::DepthClampModeEXT,
            RASTER, DEPTH_CLAMP_RANGE_EXT, "vkCmdSetDepthClampRangeEXT";
    }
    indexed {
        /// Indexed by binding number.
        VertexStrides vertex_strides: u32, INPUT, VERTEX_INPUT_BINDING_STRIDE, "vkCmdBindVertexBuffers2";
        Viewports viewports: vk::Viewport, RASTER, VIEWPORT, "vkCmdSetViewport";
        Scissors scissors: vk::Rect2D, RASTER, SCISSOR, "vkCmdSetScissor";
        DiscardRectangles discard_rectangles: vk::Rect2D, RASTER, DISCARD_RECTANGLE_EXT, "vkCmdSetDiscardRectangleEXT";

        // Indexed by `FRONT_FACE` or `BACK_FACE`.
        StencilOps stencil_ops: StencilOps, FRAGMENT, STENCIL_OP, "vkCmdSetStencilOp";
        StencilCompareMask stencil_compare_mask: u32, FRAGMENT, STENCIL_COMPARE_MASK, "vkCmdSetStencilCompareMask";
        StencilWriteMask stencil_write_mask: u32, FRAGMENT, STENCIL_WRITE_MASK, "vkCmdSetStencilWriteMask";
        StencilReference stencil_reference: u32, FRAGMENT, STENCIL_REFERENCE, "vkCmdSetStencilReference";

        // Indexed by color attachment.
        BlendEnable blend_enable: bool, OUTPUT, COLOR_BLEND_ENABLE_EXT, "vkCmdSetColorBlendEnableEXT";
        BlendEquation blend_equation: vk::ColorBlendEquationEXT,
            OUTPUT, COLOR_BLEND_EQUATION_EXT, "vkCmdSetColorBlendEquationEXT";
        BlendAdvanced blend_advanced: vk::ColorBlendAdvancedEXT,
            OUTPUT, COLOR_BLEND_ADVANCED_EXT, "vkCmdSetColorBlendAdvancedEXT";
        ColorWriteMask color_write_mask: vk::ColorComponentFlags,
            OUTPUT, COLOR_WRITE_MASK_EXT, "vkCmdSetColorWriteMaskEXT";
        /// An unset element means enabled.
        ColorWriteEnable color_write_enable: bool, OUTPUT, COLOR_WRITE_ENABLE_EXT, "vkCmdSetColorWriteEnableEXT";

        // Indexed by viewport; pass-through only. `()` records only whether the element was set.
        ViewportWScalings viewport_w_scalings: (), RASTER, VIEWPORT_W_SCALING_NV, "vkCmdSetViewportWScalingNV";
        ViewportSwizzles viewport_swizzles: (), RASTER, VIEWPORT_SWIZZLE_NV, "vkCmdSetViewportSwizzleNV";
        ShadingRatePalettes shading_rate_palettes: (),
            RASTER, VIEWPORT_SHADING_RATE_PALETTE_NV, "vkCmdSetViewportShadingRatePaletteNV";
        ExclusiveScissorEnable exclusive_scissor_enable: bool,
            RASTER, EXCLUSIVE_SCISSOR_ENABLE_NV, "vkCmdSetExclusiveScissorEnableNV";
        ExclusiveScissors exclusive_scissors: (), RASTER, EXCLUSIVE_SCISSOR_NV, "vkCmdSetExclusiveScissorNV";
    }
}

impl GraphicsState {
    pub fn clips_depth(&self) -> bool {
        self.depth_clip_enable.unwrap_or(!self.depth_clamp_enable)
    }

    /// The effective write mask of a color attachment: empty if color writes to it are disabled.
    pub fn written_components(&self, attachment: usize) -> vk::ColorComponentFlags {
        let enabled = self.color_write_enable.try_get(attachment).unwrap_or(true);
        if enabled { self.color_write_mask.get(attachment) } else { vk::ColorComponentFlags::empty() }
    }
}
