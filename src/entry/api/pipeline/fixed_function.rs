//! Decodes a pipeline's fixed-function `Vk*StateCreateInfo` structures into its graphics state.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::sync::Arc;

use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Parts};

use crate::entry::abi::*;
use crate::entry::api::commands::dynamic_state::{depth_bias_unit, indexed, indexed_bools, sample_locations};
use crate::state::{
    DepthBias, DepthBounds, IndexedState, LineStipple, Pipeline, StateField, StateMask, StencilOps, VertexBinding,
    VertexInput, is_advanced,
};

type Info<'a> = vk::GraphicsPipelineCreateInfo<'a>;

// The state fields that each optional create info structure provides.
const TESSELLATION: StateMask = StateMask::from_fields(&[StateField::PatchControlPoints, StateField::DomainOrigin]);
const VIEWPORTS: StateMask = StateMask::from_fields(&[
    StateField::ViewportCount,
    StateField::Viewports,
    StateField::ScissorCount,
    StateField::Scissors,
    StateField::DepthClipNegativeOneToOne,
]);
const BLENDING: StateMask = StateMask::from_fields(&[
    StateField::LogicOpEnable,
    StateField::LogicOp,
    StateField::BlendConstants,
    StateField::BlendEnable,
    StateField::BlendEquation,
    StateField::BlendAdvanced,
    StateField::ColorWriteMask,
    StateField::ColorWriteEnable,
]);

/// Has one public method for each of the four parts of a graphics pipeline
/// (`pipelines-graphics-subsets` in the Vulkan specification).
pub struct FixedFunctionDecoder<'a> {
    pipeline: &'a mut Pipeline,
    dynamic: StateMask,
}

impl<'a> FixedFunctionDecoder<'a> {
    pub fn new(pipeline: &'a mut Pipeline, dynamic: StateMask) -> Self {
        // `with_implied` adds the fields that a dynamic state sets besides its own.
        Self { pipeline, dynamic: dynamic.with_implied() }
    }

    /// Returns null if all of `fields` are dynamic: Vulkan then ignores `pointer`, so it may be invalid.
    fn null_if_dynamic<T>(&self, pointer: *const T, fields: &[StateField]) -> *const T {
        if (StateMask::from_fields(fields) - self.dynamic).is_empty() { std::ptr::null() } else { pointer }
    }

    /// Records that the create info has no values for those of `fields` that are not dynamic.
    fn mark_omitted(&mut self, fields: StateMask) {
        self.pipeline.omitted |= fields - self.dynamic;
    }

    pub unsafe fn vertex_input(&mut self, info: &Info) {
        if let Some(input) = self.null_if_dynamic(info.p_vertex_input_state, &[StateField::VertexInput]).as_ref() {
            let divisors = find_in_chain::<vk::PipelineVertexInputDivisorStateCreateInfoKHR>(input.p_next)
                .map_or(&[][..], |info| slice(info.p_vertex_binding_divisors, info.vertex_binding_divisor_count));
            let decode = |info: &vk::VertexInputBindingDescription| VertexBinding {
                binding: info.binding,
                rate: info.input_rate,
                divisor: divisors
                    .iter()
                    .find(|divisor| divisor.binding == info.binding)
                    .map_or(1, |divisor| divisor.divisor),
            };
            let bindings = slice(input.p_vertex_binding_descriptions, input.vertex_binding_description_count);
            let attributes = slice(input.p_vertex_attribute_descriptions, input.vertex_attribute_description_count);
            let state = &mut self.pipeline.state;
            state.vertex_input = Arc::new(VertexInput {
                bindings: bindings.iter().map(decode).collect(),
                attributes: attributes.to_vec(),
            });
            state.vertex_strides = bindings.iter().map(|info| (info.binding as usize, info.stride)).collect();
        }
        if let Some(assembly) = info.p_input_assembly_state.as_ref() {
            self.pipeline.state.topology = assembly.topology;
            self.pipeline.state.primitive_restart_enable = is_true(assembly.primitive_restart_enable);
        }
    }

    pub unsafe fn pre_rasterization(&mut self, info: &Info) {
        if self.pipeline.shaders.get(vk::ShaderStageFlags::TESSELLATION_CONTROL).is_some()
            && let Some(tessellation) = info.p_tessellation_state.as_ref()
        {
            let origin = find_in_chain::<vk::PipelineTessellationDomainOriginStateCreateInfo>(tessellation.p_next);
            self.pipeline.state.patch_control_points = tessellation.patch_control_points;
            self.pipeline.state.domain_origin = origin.map(|info| info.domain_origin).unwrap_or_default();
        } else {
            self.mark_omitted(TESSELLATION);
        }
        if let Some(rasterization) = info.p_rasterization_state.as_ref() {
            self.rasterization(rasterization);
        }
        if !self.pipeline.never_rasterizes()
            && let Some(viewports) = info.p_viewport_state.as_ref()
        {
            self.viewports(viewports);
            self.nv_viewport_extensions(viewports);
        } else {
            self.mark_omitted(VIEWPORTS);
        }
        if let Some(discard) = find_in_chain::<vk::PipelineDiscardRectangleStateCreateInfoEXT>(info.p_next) {
            let rectangles = self.null_if_dynamic(discard.p_discard_rectangles, &[StateField::DiscardRectangles]);
            let state = &mut self.pipeline.state;
            state.discard_rectangle_enable = discard.discard_rectangle_count > 0;
            state.discard_rectangle_mode = discard.discard_rectangle_mode;
            state.discard_rectangles = indexed(0, discard.discard_rectangle_count, rectangles);
            self.pipeline.discard_rectangle_count = discard.discard_rectangle_count;
            self.pipeline.has_discard_rectangle_state = true;
        }
        if let Some(rate) = find_in_chain::<vk::PipelineFragmentShadingRateStateCreateInfoKHR>(info.p_next) {
            self.pipeline.state.fragment_shading_rate = rate.fragment_size;
        }
    }

    unsafe fn rasterization(&mut self, info: &vk::PipelineRasterizationStateCreateInfo) {
        let state = &mut self.pipeline.state;
        state.depth_clamp_enable = is_true(info.depth_clamp_enable);
        state.rasterizer_discard_enable = is_true(info.rasterizer_discard_enable);
        state.polygon_mode = info.polygon_mode;
        state.cull_mode = info.cull_mode;
        state.front_face = info.front_face;
        state.depth_bias_enable = is_true(info.depth_bias_enable);
        state.depth_bias = DepthBias {
            constant_factor: info.depth_bias_constant_factor,
            clamp: info.depth_bias_clamp,
            slope_factor: info.depth_bias_slope_factor,
        };
        state.depth_bias_unit = depth_bias_unit(info.p_next);
        state.line_width = info.line_width;
        if let Some(clip) = find_in_chain::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(info.p_next) {
            state.depth_clip_enable = Some(is_true(clip.depth_clip_enable));
        }
        if let Some(line) = find_in_chain::<vk::PipelineRasterizationLineStateCreateInfoKHR>(info.p_next) {
            state.line_mode = line.line_rasterization_mode;
            state.line_stipple_enable = is_true(line.stippled_line_enable);
            state.line_stipple = LineStipple { factor: line.line_stipple_factor, pattern: line.line_stipple_pattern };
        }
        if let Some(provoking) =
            find_in_chain::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(info.p_next)
        {
            state.provoking_vertex = provoking.provoking_vertex_mode;
        }
        if let Some(stream) = find_in_chain::<vk::PipelineRasterizationStateStreamCreateInfoEXT>(info.p_next) {
            state.rasterization_stream = stream.rasterization_stream;
        }
        if let Some(conservative) =
            find_in_chain::<vk::PipelineRasterizationConservativeStateCreateInfoEXT>(info.p_next)
        {
            state.conservative_mode = conservative.conservative_rasterization_mode;
            state.extra_overestimation = conservative.extra_primitive_overestimation_size;
        }
    }

    unsafe fn viewports(&mut self, info: &vk::PipelineViewportStateCreateInfo) {
        let viewports = self.null_if_dynamic(info.p_viewports, &[StateField::Viewports]);
        let scissors = self.null_if_dynamic(info.p_scissors, &[StateField::Scissors]);
        let state = &mut self.pipeline.state;
        state.viewport_count = info.viewport_count;
        state.viewports = indexed(0, info.viewport_count, viewports);
        state.scissor_count = info.scissor_count;
        state.scissors = indexed(0, info.scissor_count, scissors);
        state.depth_clip_negative_one_to_one =
            find_in_chain::<vk::PipelineViewportDepthClipControlCreateInfoEXT>(info.p_next)
                .is_some_and(|control| is_true(control.negative_one_to_one));
    }

    /// Pass-through only. The rules need the enables and counts, not the values.
    unsafe fn nv_viewport_extensions(&mut self, info: &vk::PipelineViewportStateCreateInfo) {
        fn repeated<T: Copy + Default>(value: T, count: u32) -> IndexedState<T> {
            IndexedState::starting_at(0, std::iter::repeat_n(value, count as usize))
        }
        let state = &mut self.pipeline.state;
        if let Some(scaling) = find_in_chain::<vk::PipelineViewportWScalingStateCreateInfoNV>(info.p_next) {
            state.viewport_w_scaling_enable = is_true(scaling.viewport_w_scaling_enable);
            state.viewport_w_scalings = repeated((), scaling.viewport_count);
        }
        if let Some(swizzle) = find_in_chain::<vk::PipelineViewportSwizzleStateCreateInfoNV>(info.p_next) {
            state.viewport_swizzles = repeated((), swizzle.viewport_count);
        }
        if let Some(rate) = find_in_chain::<vk::PipelineViewportShadingRateImageStateCreateInfoNV>(info.p_next) {
            state.shading_rate_image_enable = is_true(rate.shading_rate_image_enable);
            state.shading_rate_palettes = repeated((), rate.viewport_count);
        }
        if let Some(exclusive) = find_in_chain::<vk::PipelineViewportExclusiveScissorStateCreateInfoNV>(info.p_next) {
            state.exclusive_scissor_enable = repeated(true, exclusive.exclusive_scissor_count);
            state.exclusive_scissors = repeated((), exclusive.exclusive_scissor_count);
        }
    }

    pub unsafe fn fragment_shader(&mut self, info: &Info, parts: Parts) {
        self.sample_shading(info);
        self.pipeline.state.representative_fragment_test_enable =
            find_in_chain::<vk::PipelineRepresentativeFragmentTestStateCreateInfoNV>(info.p_next)
                .is_some_and(|test| is_true(test.representative_fragment_test_enable));

        // A library for dynamic rendering does not know the attachment formats until it is linked.
        let knows_formats = self.pipeline.subpass.is_some() || parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE);
        let formats = &self.pipeline.formats;
        let may_have_attachment = !knows_formats || [formats.depth, formats.stencil] != [vk::Format::UNDEFINED; 2];
        if may_have_attachment && let Some(tests) = info.p_depth_stencil_state.as_ref() {
            self.depth_stencil(tests);
        } else {
            self.mark_omitted(
                StateMask::from_library_parts(Parts::FRAGMENT_SHADER)
                    - StateField::RepresentativeFragmentTestEnable.into(),
            );
        }
    }

    fn depth_stencil(&mut self, info: &vk::PipelineDepthStencilStateCreateInfo) {
        let state = &mut self.pipeline.state;
        state.depth_test_enable = is_true(info.depth_test_enable);
        state.depth_write_enable = is_true(info.depth_write_enable);
        state.depth_compare_op = info.depth_compare_op;
        state.depth_bounds_test_enable = is_true(info.depth_bounds_test_enable);
        state.depth_bounds = DepthBounds { min: info.min_depth_bounds, max: info.max_depth_bounds };
        state.stencil_test_enable = is_true(info.stencil_test_enable);
        let faces = [info.front, info.back];
        state.stencil_ops = map_indexed(&faces, |face| StencilOps {
            fail: face.fail_op,
            pass: face.pass_op,
            depth_fail: face.depth_fail_op,
            compare: face.compare_op,
        });
        state.stencil_compare_mask = map_indexed(&faces, |face| face.compare_mask);
        state.stencil_write_mask = map_indexed(&faces, |face| face.write_mask);
        state.stencil_reference = map_indexed(&faces, |face| face.reference);
    }

    unsafe fn sample_shading(&mut self, info: &Info) {
        if let Some(multisample) = info.p_multisample_state.as_ref().filter(|info| is_true(info.sample_shading_enable))
        {
            self.pipeline.sample_shading = Some(multisample.min_sample_shading);
        }
    }

    pub unsafe fn fragment_output(&mut self, info: &Info) {
        self.sample_shading(info);
        if let Some(multisample) = info.p_multisample_state.as_ref() {
            self.multisample(multisample);
        }
        let colors = &self.pipeline.formats.colors;
        if colors.iter().any(|&format| format != vk::Format::UNDEFINED)
            && let Some(blend) = info.p_color_blend_state.as_ref()
        {
            self.blend(blend);
        } else {
            self.mark_omitted(BLENDING);
        }
        let flags = self.pipeline.flags;
        let aspects = &mut self.pipeline.state.feedback_loop_aspects;
        if flags.contains(vk::PipelineCreateFlags2KHR::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT) {
            *aspects |= vk::ImageAspectFlags::COLOR;
        }
        if flags.contains(vk::PipelineCreateFlags2KHR::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT) {
            *aspects |= vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL;
        }
    }

    unsafe fn multisample(&mut self, info: &vk::PipelineMultisampleStateCreateInfo) {
        let mask = self.null_if_dynamic(info.p_sample_mask, &[StateField::SampleMask]);
        let state = &mut self.pipeline.state;
        state.rasterization_samples = info.rasterization_samples;
        state.sample_mask = mask.as_ref().copied().unwrap_or(u32::MAX);
        state.alpha_to_coverage_enable = is_true(info.alpha_to_coverage_enable);
        state.alpha_to_one_enable = is_true(info.alpha_to_one_enable);
        if let Some(locations) = find_in_chain::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.p_next) {
            state.sample_locations_enable = is_true(locations.sample_locations_enable);
            let may_be_enabled =
                state.sample_locations_enable || self.dynamic.contains(StateField::SampleLocationsEnable);
            if may_be_enabled && !self.dynamic.contains(StateField::SampleLocations) {
                state.sample_locations = sample_locations(&locations.sample_locations_info);
            }
        }
        if let Some(coverage) = find_in_chain::<vk::PipelineCoverageToColorStateCreateInfoNV>(info.p_next) {
            state.coverage_to_color_enable = is_true(coverage.coverage_to_color_enable);
            state.coverage_to_color_location = coverage.coverage_to_color_location;
        }
        if let Some(modulation) = find_in_chain::<vk::PipelineCoverageModulationStateCreateInfoNV>(info.p_next) {
            state.coverage_modulation_mode = modulation.coverage_modulation_mode;
            state.coverage_modulation_table_enable = is_true(modulation.coverage_modulation_table_enable);
            state.coverage_modulation_table_length = modulation.coverage_modulation_table_count;
        }
        if let Some(reduction) = find_in_chain::<vk::PipelineCoverageReductionStateCreateInfoNV>(info.p_next) {
            state.coverage_reduction_mode = reduction.coverage_reduction_mode;
        }
    }

    unsafe fn blend(&mut self, info: &vk::PipelineColorBlendStateCreateInfo) {
        let equation = if self.dynamic.contains(StateField::BlendAdvanced) {
            StateField::BlendAdvanced
        } else {
            StateField::BlendEquation
        };
        let pointer =
            self.null_if_dynamic(info.p_attachments, &[StateField::BlendEnable, equation, StateField::ColorWriteMask]);
        let attachments = slice(pointer, info.attachment_count);
        self.pipeline.blend_attachment_count = (!pointer.is_null()).then_some(info.attachment_count);

        let state = &mut self.pipeline.state;
        state.logic_op_enable = is_true(info.logic_op_enable);
        state.logic_op = info.logic_op;
        state.blend_constants = info.blend_constants;
        state.blend_enable = map_indexed(attachments, |attachment| is_true(attachment.blend_enable));
        state.color_write_mask = map_indexed(attachments, |attachment| attachment.color_write_mask);
        state.blend_equation = map_indexed(attachments, |attachment| vk::ColorBlendEquationEXT {
            src_color_blend_factor: attachment.src_color_blend_factor,
            dst_color_blend_factor: attachment.dst_color_blend_factor,
            color_blend_op: attachment.color_blend_op,
            src_alpha_blend_factor: attachment.src_alpha_blend_factor,
            dst_alpha_blend_factor: attachment.dst_alpha_blend_factor,
            alpha_blend_op: attachment.alpha_blend_op,
        });
        if !self.dynamic.contains(StateField::BlendEquation) {
            state.blend_advanced = advanced_blends(attachments, find_in_chain(info.p_next));
        }
        if let Some(write) = find_in_chain::<vk::PipelineColorWriteCreateInfoEXT>(info.p_next)
            && !self.dynamic.contains(StateField::ColorWriteEnable)
        {
            state.color_write_enable = indexed_bools(0, write.attachment_count, write.p_color_write_enables);
        }
    }
}

/// The attachments whose operation is an advanced one.
fn advanced_blends(
    attachments: &[vk::PipelineColorBlendAttachmentState],
    parameters: Option<&vk::PipelineColorBlendAdvancedStateCreateInfoEXT>,
) -> IndexedState<vk::ColorBlendAdvancedEXT> {
    let blend = |attachment: &vk::PipelineColorBlendAttachmentState| vk::ColorBlendAdvancedEXT {
        advanced_blend_op: attachment.color_blend_op,
        src_premultiplied: parameters.map_or(vk::TRUE, |info| info.src_premultiplied),
        dst_premultiplied: parameters.map_or(vk::TRUE, |info| info.dst_premultiplied),
        blend_overlap: parameters.map(|info| info.blend_overlap).unwrap_or_default(),
        clamp_results: vk::FALSE,
    };
    attachments.iter().map(blend).enumerate().filter(|(_, blend)| is_advanced(blend.advanced_blend_op)).collect()
}

fn map_indexed<T, U: Copy + Default>(items: &[T], value: impl Fn(&T) -> U) -> IndexedState<U> {
    IndexedState::starting_at(0, items.iter().map(value))
}
