//! Validates the draw rules of extensions that the CPU back end lacks, which only pass-through can violate.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. `was_set`
//! means that state is dynamic and has been set; `has_value` means that state is static or has been set;
//! `select_by_origin` picks from [static state, dynamic state, shader objects]. A subject is the command or structure
//! that a VUID names.

use registry::prelude::*;
use registry::vk::{self, PipelineCreateFlags2KHR as Flags, ShaderStageFlags as Stages};
use spirv_interp::spirv::{BuiltIn, Capability, ExecutionMode};

use super::context::DrawContext;
use super::viewports::validate_each_set;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::capabilities::MixedSampleCounts;
use crate::state::{BACK_FACE, FRONT_FACE, IndexedState, Pipeline, StateField};

// From VK_EXT_legacy_dithering, version 2, which `ash` does not have yet.
const PIPELINE_DITHERS: Flags = Flags::from_raw(0x4_0000_0000);
const RENDERING_DITHERS: vk::RenderingFlags = vk::RenderingFlags::from_raw(0x8);

pub fn validate(draw: &DrawContext) {
    if let Some(pipeline) = draw.pipeline {
        validate_rendering_flags(draw, pipeline);
        validate_tile_reads(draw);
        validate_density_map_layers(draw, pipeline);
    }
    if draw.was_set(StateField::ViewportCount) {
        validate_per_viewport_state(draw);
        validate_primitive_shading_rate(draw);
    }
    if draw.rasterizes() && draw.has_fragment_output_state() {
        validate_advanced_blending(draw);
    }
    if draw.has_fragment_state() {
        validate_coverage_to_color(draw);
        validate_mixed_samples(draw);
    }
    validate_shaders_if_protected(draw);
}

fn validate_rendering_flags(draw: &DrawContext, pipeline: &Pipeline) {
    let rendering = draw.rendering;
    let dithers = rendering.flags.contains(RENDERING_DITHERS);
    let required_flags = [
        (
            rendering.has_shading_rate_attachment,
            Flags::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT,
            &SHADING_RATE_ATTACHMENT,
        ),
        (rendering.has_density_map, Flags::RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_EXT, &DENSITY_MAP_ATTACHMENT),
        (dithers, PIPELINE_DITHERS, &DITHERING_PASS),
    ];
    for (is_needed, flag, rule) in required_flags {
        if is_needed && rendering.subpass.is_none() && !pipeline.flags.contains(flag) {
            draw.call.violation(rule).report(format_args!("the pipeline was created without the flag {flag:?}"));
        }
    }
    if pipeline.flags.contains(PIPELINE_DITHERS) && !dithers {
        draw.call
            .violation(&DITHERING_PIPELINE)
            .report("the pipeline enables legacy dithering, but VkRenderingInfo::flags does not");
    }
}

/// `VK_VALVE_fragment_density_map_layered`.
fn validate_density_map_layers(draw: &DrawContext, pipeline: &Pipeline) {
    let rendering = draw.rendering;
    let is_layered = match &rendering.subpass {
        Some(current) => {
            current.render_pass.flags.contains(vk::RenderPassCreateFlags::PER_LAYER_FRAGMENT_DENSITY_VALVE)
        }
        None => rendering.flags.contains(vk::RenderingFlags::PER_LAYER_FRAGMENT_DENSITY_VALVE),
    };
    if is_layered
        && pipeline.flags.contains(Flags::PER_LAYER_FRAGMENT_DENSITY_VALVE)
        && let Some(limit) = pipeline.max_density_map_layers.filter(|&limit| rendering.layers > limit)
    {
        draw.call
            .violation(&DENSITY_MAP_LAYERS)
            .report(format_args!("there are {} layers, but maxFragmentDensityMapLayers is {limit}", rendering.layers));
    }
}

/// `VK_EXT_shader_tile_image`.
fn validate_tile_reads(draw: &DrawContext) {
    let Some(shader) =
        draw.interface(Stages::FRAGMENT).filter(|shader| shader.modes.has(ExecutionMode::EarlyFragmentTests))
    else {
        return;
    };
    let state = draw.state;
    let reads = |capability| shader.capabilities.contains(&capability);
    if reads(Capability::TileImageDepthReadAccessEXT)
        && draw.was_set(StateField::DepthWriteEnable)
        && state.depth_write_enable
    {
        draw.call
            .violation(&TILE_DEPTH_READ)
            .report("the fragment shader reads depth from the tile image, but depth writes are enabled");
    }
    let masks = [FRONT_FACE, BACK_FACE].map(|face| state.stencil_write_mask.get(face));
    if reads(Capability::TileImageStencilReadAccessEXT) && draw.was_set(StateField::StencilWriteMask) && masks != [0; 2]
    {
        draw.call.violation(&TILE_STENCIL_READ).report(format_args!(
            "the fragment shader reads stencil from the tile image, but the write masks are {masks:x?}"
        ));
    }
}

fn validate_advanced_blending(draw: &DrawContext) {
    let limit = draw.properties.blend_operation_advanced.advanced_blend_max_color_attachments;
    if draw.was_set(StateField::BlendAdvanced)
        && draw.was_set(StateField::BlendEnable)
        && draw.active_colors().any(|color| draw.blends(color) && draw.state.blend_advanced.is_set(color))
        && let count = draw.active_colors().count()
        && count > limit as usize
    {
        draw.call.violation(&ADVANCED_BLEND_ATTACHMENTS).report(format_args!(
            "{count} color attachments are active, but advancedBlendMaxColorAttachments is {limit}"
        ));
    }
}

/// With a dynamic viewport count, each array of per-viewport state must be at least that long.
fn validate_per_viewport_state(draw: &DrawContext) {
    let state = draw.state;
    let bound = draw.bound;
    let count = state.viewport_count;
    let validate_static = |field, rule, what, values: &IndexedState<()>| {
        if !draw.is_dynamic(field) && values.leading_count() > 0 {
            validate_each_set(draw, rule, what, values, count);
        }
    };
    // `given` is the count of the last call. State that was never set violates the rule that requires it.
    let validate_dynamic = |field: StateField, rule, given: usize| {
        if draw.was_set(field) && given < count as usize {
            let found = format_args!("the last {} set {given} viewports, but there are {count}", field.command());
            draw.call.violation(rule).report(found);
        }
    };
    if draw.is_enabled(StateField::ViewportWScalingEnable, state.viewport_w_scaling_enable) {
        validate_static(StateField::ViewportWScalings, &PIPELINE_W_SCALINGS, "W scaling", &state.viewport_w_scalings);
        validate_dynamic(StateField::ViewportWScalings, &DYNAMIC_W_SCALINGS, bound.last_w_scaling_count);
    }
    if draw.is_enabled(StateField::ShadingRateImageEnable, state.shading_rate_image_enable) {
        validate_static(StateField::ShadingRatePalettes, &PIPELINE_PALETTES, "palette", &state.shading_rate_palettes);
        if draw.rasterizes() {
            validate_dynamic(StateField::ShadingRatePalettes, &DYNAMIC_PALETTES, bound.last_palette_count);
        }
    }
    let swizzle_rule = if draw.pipeline.is_some() { &DYNAMIC_SWIZZLES } else { &SHADER_OBJECT_SWIZZLES };
    validate_static(StateField::ViewportSwizzles, &CHAINED_SWIZZLES, "swizzle", &state.viewport_swizzles);
    validate_dynamic(StateField::ViewportSwizzles, swizzle_rule, bound.last_swizzle_count);
    let scissors = &state.exclusive_scissors;
    validate_static(StateField::ExclusiveScissors, &PIPELINE_EXCLUSIVE_SCISSORS, "exclusive scissor", scissors);
}

fn validate_primitive_shading_rate(draw: &DrawContext) {
    let count = draw.state.viewport_count;
    if count > 1
        && draw.properties.fragment_shading_rate.primitive_fragment_shading_rate_with_multiple_viewports == vk::FALSE
        && draw.interfaces().any(|shader| shader.built_in_outputs.contains(&BuiltIn::PrimitiveShadingRateKHR))
    {
        let rule =
            if draw.pipeline.is_some() { &PRIMITIVE_RATE_VIEWPORTS } else { &SHADER_OBJECT_PRIMITIVE_RATE_VIEWPORTS };
        draw.call
            .violation(rule)
            .report(format_args!("a shader writes PrimitiveShadingRateKHR, but there are {count} viewports"));
    }
}

fn validate_coverage_to_color(draw: &DrawContext) {
    use vk::Format as F;
    if !((draw.pipeline.is_some() || (draw.rasterizes() && draw.has_stage(Stages::FRAGMENT)))
        && draw.was_set(StateField::CoverageToColorEnable)
        && draw.state.coverage_to_color_enable
        && draw.has_value(StateField::CoverageToColorLocation))
    {
        return;
    }
    let target = RenderTarget::Color(draw.state.coverage_to_color_location as usize);
    let format = target.format(&draw.rendering.formats).unwrap_or_default();
    if ![F::R8_UINT, F::R8_SINT, F::R16_UINT, F::R16_SINT, F::R32_UINT, F::R32_SINT].contains(&format) {
        let rule =
            if draw.pipeline.is_some() { &COVERAGE_TO_COLOR_TARGET } else { &SHADER_OBJECT_COVERAGE_TO_COLOR_TARGET };
        draw.call.violation(rule).report(format_args!("coverage is written to {target}, whose format is {format:?}"));
    }
}

/// `VK_NV_framebuffer_mixed_samples` and `VK_NV_coverage_reduction_mode`.
fn validate_mixed_samples(draw: &DrawContext) {
    if !draw.extensions.nv_framebuffer_mixed_samples
        || !draw.has_value(StateField::RasterizationSamples)
        || !draw.knows_each_sample_count()
    {
        return;
    }
    let call = draw.call;
    let state = draw.state;
    let sample_count = |is_color: bool| {
        let mut targets = draw.targets().filter(|target| matches!(target, RenderTarget::Color(_)) == is_color);
        targets.find_map(|target| draw.samples(target))
    };
    let rasterized = state.rasterization_samples;
    // The sample counts of the color attachments, and of the depth/stencil attachment.
    let color = sample_count(true);
    let depth = sample_count(false);
    let samples = rasterized.as_raw();
    let colors = color.unwrap_or_default().as_raw();
    let depths = depth.unwrap_or_default().as_raw();
    let found =
        format_args!("rasterizationSamples is {samples}, color has {colors} samples and depth/stencil has {depths}");

    let has_depth_stencil_test = state.depth_test_enable || state.stencil_test_enable || state.depth_bounds_test_enable;
    if has_depth_stencil_test && depth.is_some_and(|depth| depth != rasterized) {
        call.violation(&MIXED_SAMPLES_DEPTH_TEST).report(found);
    }
    let truncates =
        draw.features.coverage_reduction_mode && state.coverage_reduction_mode == vk::CoverageReductionModeNV::TRUNCATE;
    if color.is_some() && samples > colors && !truncates && draw.bound.sample_shading().is_some() {
        call.violation(&MIXED_SAMPLES_SAMPLE_SHADING).report(found);
    }
    let entries = state.coverage_modulation_table_length;
    if draw.was_set(StateField::CoverageModulationTableEnable)
        && state.coverage_modulation_table_enable
        && draw.has_value(StateField::CoverageModulationTable)
        && samples.checked_div(colors).is_some_and(|needed| needed != entries)
    {
        call.violation(&MODULATION_TABLE_SIZE).report(format_args!("the table has {entries} entries; {found}"));
    }
    let is_current = |combination: &MixedSampleCounts| {
        (combination.mode, combination.rasterization) == (state.coverage_reduction_mode, rasterized)
            && combination.color.contains(color.unwrap_or_default())
            && combination.depth_stencil.contains(depth.unwrap_or_default())
    };
    // The device lists only the combinations in which the counts differ.
    let is_mixed = [color, depth].into_iter().flatten().any(|count| count != rasterized);
    if draw.features.coverage_reduction_mode
        && is_mixed
        && draw.has_value(StateField::CoverageReductionMode)
        && (draw.is_dynamic(StateField::CoverageReductionMode) || draw.is_dynamic(StateField::RasterizationSamples))
        && !call.device.capabilities.mixed_samples.iter().any(is_current)
    {
        call.violation(&MIXED_SAMPLES_COMBINATION)
            .report(format_args!("the coverage reduction mode is {:?}; {found}", state.coverage_reduction_mode));
    }
}

fn validate_shaders_if_protected(draw: &DrawContext) {
    if !draw.command_buffer.is_protected() || !PROTECTED_RAY_QUERY.applies_to(draw.call.subject) {
        return;
    }
    for shader in draw.interfaces() {
        if shader.capabilities.contains(&Capability::RayQueryKHR) {
            draw.call.violation(&PROTECTED_RAY_QUERY).report(format_args!(
                "the command buffer is protected, but the {} shader uses ray queries",
                shader.stage
            ));
        }
        if shader.stage != spirv_interp::Stage::Fragment
            && draw.properties.vulkan11.protected_no_fault == vk::FALSE
            && shader.bindings.iter().any(|variable| variable.usage.write || variable.usage.atomic)
        {
            draw.call.violation(&PROTECTED_PRE_RASTER_WRITE).report(format_args!(
                "the command buffer is protected, but the {} shader writes to a resource",
                shader.stage
            ));
        }
    }
}
