//! The `vkCmdSet*` commands, which set dynamic graphics state.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, Bool32, StencilFaceFlags as Faces};

use crate::entry::abi::*;
use crate::entry::objects::CommandBuffer;
use crate::state::{
    Command, DepthBias, DepthBiasUnit, DepthBounds, IndexedState, LineStipple, SampleLocations, StateUpdate,
    StencilOps, VertexBinding, VertexInput,
};

/// Per-index state, such as viewports, for the indices `first..first + count`.
pub unsafe fn indexed<T: Copy + Default>(first: u32, count: u32, values: *const T) -> IndexedState<T> {
    IndexedState::starting_at(first, slice(values, count).iter().copied())
}

pub unsafe fn indexed_bools(first: u32, count: u32, values: *const Bool32) -> IndexedState<bool> {
    IndexedState::starting_at(first, slice(values, count).iter().copied().map(is_true))
}

pub unsafe fn sample_locations(info: &vk::SampleLocationsInfoEXT) -> Option<Arc<SampleLocations>> {
    Some(Arc::new(SampleLocations {
        per_pixel: info.sample_locations_per_pixel,
        grid: info.sample_location_grid_size,
        locations: slice(info.p_sample_locations, info.sample_locations_count).to_vec(),
    }))
}

/// The `VkDepthBiasRepresentationInfoEXT` in the chain, or its default.
pub unsafe fn depth_bias_unit(p_next: *const c_void) -> DepthBiasUnit {
    let info = find_in_chain::<vk::DepthBiasRepresentationInfoEXT>(p_next);
    let representation = info.map(|info| info.depth_bias_representation).unwrap_or_default();
    let exact = info.is_some_and(|info| is_true(info.depth_bias_exact));
    DepthBiasUnit { representation, exact }
}

/// Declares the commands that set a single state field, grouped by signature. Each row is `command => field`,
/// followed by `by method` if `check_limits` validates its values with that method.
macro_rules! state_commands {
    (
        booleans { $($boolean:ident => $boolean_field:ident),* $(,)? }
        values { $($value:ident($value_type:ty) => $value_field:ident $(by $value_check:ident)?),* $(,)? }
        stencil_faces { $($face:ident => $face_field:ident),* $(,)? }
        arrays { $($array:ident($array_type:ty) => $array_field:ident $(by $array_check:ident)?),* $(,)? }
        $($others:tt)*
    ) => {
        entry_points! {
            #![passthrough(RunThenForward)]

            $(fn $boolean(command_buffer: CommandBuffer, enable: Bool32) {
                command_buffer.set_state(StateUpdate::$boolean_field(is_true(enable).into()))
            })*
            $(fn $value(command_buffer: CommandBuffer, value: $value_type) {
                $(command_buffer.check_limits(&[], |check| check.$value_check(value))?;)?
                command_buffer.set_state(StateUpdate::$value_field(value))
            })*
            $(fn $face(command_buffer: CommandBuffer, stencil_faces: Faces, value: u32) {
                command_buffer.set_state(StateUpdate::$face_field(IndexedState::for_faces(stencil_faces, value)))
            })*
            $(fn $array(command_buffer: CommandBuffer, first: u32, count: u32, values: *const $array_type) {
                $(command_buffer.check_limits(&[], |check| check.$array_check(first, slice(values, count)))?;)?
                command_buffer.set_state(StateUpdate::$array_field(indexed(first, count, values)))
            })*
            $($others)*
        }
    };
}

state_commands! {
    booleans {
        vkCmdSetAlphaToCoverageEnableEXT => AlphaToCoverageEnable,
        vkCmdSetAlphaToOneEnableEXT => AlphaToOneEnable,
        vkCmdSetCoverageModulationTableEnableNV => CoverageModulationTableEnable,
        vkCmdSetCoverageToColorEnableNV => CoverageToColorEnable,
        vkCmdSetDepthBiasEnable => DepthBiasEnable,
        vkCmdSetDepthBoundsTestEnable => DepthBoundsTestEnable,
        vkCmdSetDepthClampEnableEXT => DepthClampEnable,
        vkCmdSetDepthClipEnableEXT => DepthClipEnable,
        vkCmdSetDepthClipNegativeOneToOneEXT => DepthClipNegativeOneToOne,
        vkCmdSetDepthTestEnable => DepthTestEnable,
        vkCmdSetDepthWriteEnable => DepthWriteEnable,
        vkCmdSetDiscardRectangleEnableEXT => DiscardRectangleEnable,
        vkCmdSetLineStippleEnableEXT => LineStippleEnable,
        vkCmdSetLogicOpEnableEXT => LogicOpEnable,
        vkCmdSetPrimitiveRestartEnable => PrimitiveRestartEnable,
        vkCmdSetRasterizerDiscardEnable => RasterizerDiscardEnable,
        vkCmdSetRepresentativeFragmentTestEnableNV => RepresentativeFragmentTestEnable,
        vkCmdSetSampleLocationsEnableEXT => SampleLocationsEnable,
        vkCmdSetShadingRateImageEnableNV => ShadingRateImageEnable,
        vkCmdSetStencilTestEnable => StencilTestEnable,
        vkCmdSetViewportWScalingEnableNV => ViewportWScalingEnable,
    }
    values {
        vkCmdSetAttachmentFeedbackLoopEnableEXT(vk::ImageAspectFlags) => FeedbackLoopAspects,
        vkCmdSetConservativeRasterizationModeEXT(vk::ConservativeRasterizationModeEXT) => ConservativeMode,
        vkCmdSetCoverageModulationModeNV(vk::CoverageModulationModeNV) => CoverageModulationMode,
        vkCmdSetCoverageReductionModeNV(vk::CoverageReductionModeNV) => CoverageReductionMode,
        vkCmdSetCoverageToColorLocationNV(u32) => CoverageToColorLocation,
        vkCmdSetCullMode(vk::CullModeFlags) => CullMode,
        vkCmdSetDepthCompareOp(vk::CompareOp) => DepthCompareOp,
        vkCmdSetDiscardRectangleModeEXT(vk::DiscardRectangleModeEXT) => DiscardRectangleMode,
        vkCmdSetExtraPrimitiveOverestimationSizeEXT(f32) => ExtraOverestimation,
        vkCmdSetFrontFace(vk::FrontFace) => FrontFace,
        vkCmdSetLineRasterizationModeEXT(vk::LineRasterizationModeKHR) => LineMode,
        vkCmdSetLineWidth(f32) => LineWidth by set_line_width,
        vkCmdSetLogicOpEXT(vk::LogicOp) => LogicOp,
        vkCmdSetPatchControlPointsEXT(u32) => PatchControlPoints by set_patch_control_points,
        vkCmdSetPolygonModeEXT(vk::PolygonMode) => PolygonMode,
        vkCmdSetPrimitiveTopology(vk::PrimitiveTopology) => Topology,
        vkCmdSetProvokingVertexModeEXT(vk::ProvokingVertexModeEXT) => ProvokingVertex,
        vkCmdSetRasterizationSamplesEXT(vk::SampleCountFlags) => RasterizationSamples,
        vkCmdSetRasterizationStreamEXT(u32) => RasterizationStream by set_rasterization_stream,
        vkCmdSetTessellationDomainOriginEXT(vk::TessellationDomainOrigin) => DomainOrigin,
    }
    stencil_faces {
        vkCmdSetStencilCompareMask => StencilCompareMask,
        vkCmdSetStencilReference => StencilReference,
        vkCmdSetStencilWriteMask => StencilWriteMask,
    }
    arrays {
        vkCmdSetColorBlendAdvancedEXT(vk::ColorBlendAdvancedEXT) => BlendAdvanced,
        vkCmdSetColorBlendEquationEXT(vk::ColorBlendEquationEXT) => BlendEquation,
        vkCmdSetColorWriteMaskEXT(vk::ColorComponentFlags) => ColorWriteMask,
        vkCmdSetDiscardRectangleEXT(vk::Rect2D) => DiscardRectangles by set_discard_rectangles,
        vkCmdSetScissor(vk::Rect2D) => Scissors by set_scissors,
        vkCmdSetViewport(vk::Viewport) => Viewports by set_viewports,
        // The rules need to know only which of these were set.
        vkCmdSetExclusiveScissorNV(()) => ExclusiveScissors,
        vkCmdSetViewportShadingRatePaletteNV(()) => ShadingRatePalettes,
        vkCmdSetViewportSwizzleNV(()) => ViewportSwizzles,
        vkCmdSetViewportWScalingNV(()) => ViewportWScalings,
    }


    fn vkCmdSetViewportWithCount(command_buffer: CommandBuffer, count: u32, viewports: *const vk::Viewport) {
        command_buffer.check_limits(&[], |check| check.set_counted_viewports(slice(viewports, count)))?;
        let updates = [StateUpdate::ViewportCount(count), StateUpdate::Viewports(indexed(0, count, viewports))];
        command_buffer.record_all(updates.map(Command::Set))
    }

    fn vkCmdSetScissorWithCount(command_buffer: CommandBuffer, count: u32, scissors: *const vk::Rect2D) {
        command_buffer.check_limits(&[], |check| check.set_counted_scissors(slice(scissors, count)))?;
        let updates = [StateUpdate::ScissorCount(count), StateUpdate::Scissors(indexed(0, count, scissors))];
        command_buffer.record_all(updates.map(Command::Set))
    }

    fn vkCmdSetDepthBias(command_buffer: CommandBuffer, constant_factor: f32, clamp: f32, slope_factor: f32) {
        command_buffer.set_state(StateUpdate::DepthBiasUnit(DepthBiasUnit::default()))?;
        command_buffer.set_state(StateUpdate::DepthBias(DepthBias { constant_factor, clamp, slope_factor }))
    }

    fn vkCmdSetDepthBias2EXT(command_buffer: CommandBuffer, info: &vk::DepthBiasInfoEXT) {
        let constant_factor = info.depth_bias_constant_factor;
        let slope_factor = info.depth_bias_slope_factor;
        command_buffer.set_state(StateUpdate::DepthBiasUnit(depth_bias_unit(info.p_next)))?;
        command_buffer.set_state(StateUpdate::DepthBias(DepthBias {
            constant_factor,
            clamp: info.depth_bias_clamp,
            slope_factor,
        }))
    }

    fn vkCmdSetDepthBounds(command_buffer: CommandBuffer, min: f32, max: f32) {
        command_buffer.check_limits(&[], |check| check.set_depth_bounds(min, max))?;
        command_buffer.set_state(StateUpdate::DepthBounds(DepthBounds { min, max }))
    }

    fn vkCmdSetStencilOp(
        command_buffer: CommandBuffer,
        stencil_faces: Faces,
        fail: vk::StencilOp,
        pass: vk::StencilOp,
        depth_fail: vk::StencilOp,
        compare: vk::CompareOp,
    ) {
        command_buffer.set_state(StateUpdate::StencilOps(IndexedState::for_faces(
            stencil_faces,
            StencilOps { fail, pass, depth_fail, compare },
        )))
    }

    fn vkCmdSetLineStippleKHR(command_buffer: CommandBuffer, factor: u32, pattern: u16) {
        command_buffer.check_limits(&[], |check| check.set_line_stipple(factor))?;
        command_buffer.set_state(StateUpdate::LineStipple(LineStipple { factor, pattern }))
    }

    fn vkCmdSetSampleMaskEXT(command_buffer: CommandBuffer, samples: vk::SampleCountFlags, mask: Option<&u32>) {
        // The sample count that the mask covers.
        command_buffer.set_state(StateUpdate::SampleMaskSamples(samples))?;
        command_buffer.set_state(StateUpdate::SampleMask(mask.copied().unwrap_or(u32::MAX)))
    }

    fn vkCmdSetSampleLocationsEXT(command_buffer: CommandBuffer, info: &vk::SampleLocationsInfoEXT) {
        command_buffer.set_state(StateUpdate::SampleLocations(sample_locations(info)))
    }

    fn vkCmdSetBlendConstants(command_buffer: CommandBuffer, constants: &[f32; 4]) {
        command_buffer.set_state(StateUpdate::BlendConstants(*constants))
    }

    fn vkCmdSetColorBlendEnableEXT(command_buffer: CommandBuffer, first: u32, count: u32, enables: *const Bool32) {
        command_buffer.set_state(StateUpdate::BlendEnable(indexed_bools(first, count, enables)))
    }

    fn vkCmdSetColorWriteEnableEXT(command_buffer: CommandBuffer, count: u32, enables: *const Bool32) {
        command_buffer.check_limits(&[], |check| check.set_color_write_enable(count))?;
        command_buffer.set_state(StateUpdate::ColorWriteEnable(indexed_bools(0, count, enables)))
    }

    fn vkCmdSetVertexInputEXT(
        command_buffer: CommandBuffer,
        binding_count: u32,
        bindings: *const vk::VertexInputBindingDescription2EXT,
        attribute_count: u32,
        attributes: *const vk::VertexInputAttributeDescription2EXT,
    ) {
        let bindings = slice(bindings, binding_count);
        let input = VertexInput {
            bindings: (bindings.iter())
                .map(|info| VertexBinding { binding: info.binding, rate: info.input_rate, divisor: info.divisor })
                .collect(),
            attributes: (slice(attributes, attribute_count).iter())
                .map(|&vk::VertexInputAttributeDescription2EXT { location, binding, format, offset, .. }| {
                    vk::VertexInputAttributeDescription { location, binding, format, offset }
                })
                .collect(),
        };
        let strides = bindings.iter().map(|info| (info.binding as usize, info.stride)).collect();
        command_buffer.check_limits(&[], |check| check.set_vertex_input(&input, &strides))?;
        let updates = [StateUpdate::VertexInput(Arc::new(input)), StateUpdate::VertexStrides(strides)];
        command_buffer.record_all(updates.map(Command::Set))
    }

    fn vkCmdSetFragmentShadingRateKHR(command_buffer: CommandBuffer, size: &vk::Extent2D, _combiners: *const ()) {
        command_buffer.set_state(StateUpdate::FragmentShadingRate(*size))
    }

    fn vkCmdSetExclusiveScissorEnableNV(command_buffer: CommandBuffer, first: u32, count: u32, enables: *const Bool32) {
        command_buffer.set_state(StateUpdate::ExclusiveScissorEnable(indexed_bools(first, count, enables)))
    }

    fn vkCmdSetCoarseSampleOrderNV(
        command_buffer: CommandBuffer,
        order: vk::CoarseSampleOrderTypeNV,
        _count: u32,
        _orders: *const (),
    ) {
        command_buffer.set_state(StateUpdate::CoarseSampleOrder(order))
    }

    fn vkCmdSetCoverageModulationTableNV(command_buffer: CommandBuffer, length: u32, _table: *const f32) {
        command_buffer.set_state(StateUpdate::CoverageModulationTable(length))
    }
}
