//! The rules of extensions that only hardware has.

use ash::vk::{self, PipelineCreateFlags2KHR as Flags, ShaderStageFlags as Stages};
use spirv_interp::spirv::{BuiltIn, Capability, ExecutionMode};

use super::viewports::check_each_set;
use super::{DrawState, Target};
use crate::rules::table::*;
use crate::state::capabilities::MixedSampleCounts;
use crate::state::{BACK_FACE, FRONT_FACE, Indexed, Pipeline, Slot};

// These two are younger than the bindings.
const PIPELINE_DITHERS: Flags = Flags::from_raw(0x4_0000_0000);
const RENDERING_DITHERS: vk::RenderingFlags = vk::RenderingFlags::from_raw(0x8);

pub fn check(draw: &DrawState) {
    if let Some(pipeline) = draw.pipeline {
        check_rendering_flags(draw, pipeline);
        check_tile_reads(draw);
        check_advanced_blending(draw);
    }
    if draw.was_set(Slot::ViewportCount) {
        check_per_viewport_state(draw);
        check_primitive_shading_rate(draw);
    }
    if draw.rasterizes() {
        check_coverage_to_color(draw);
        check_mixed_samples(draw);
    }
    check_external_format(draw);
    check_protected_shaders(draw);
}

fn check_rendering_flags(draw: &DrawState, pipeline: &Pipeline) {
    let rendering = draw.rendering;
    let dithers = rendering.flags.contains(RENDERING_DITHERS);
    let needs = [
        (
            rendering.has_shading_rate_attachment,
            Flags::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT,
            &SHADING_RATE_ATTACHMENT,
        ),
        (rendering.has_density_map, Flags::RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_EXT, &DENSITY_MAP_ATTACHMENT),
        (dithers, PIPELINE_DITHERS, &DITHERING_PASS),
    ];
    for (is_needed, flag, rule) in needs {
        if is_needed && rendering.subpass.is_none() && !pipeline.flags.contains(flag) {
            draw.site.broke(rule).because("the pipeline lacks the flag");
        }
    }
    if pipeline.flags.contains(PIPELINE_DITHERS) && !dithers {
        draw.site.broke(&DITHERING_PIPELINE).because("the rendering lacks the flag");
    }
}

fn check_tile_reads(draw: &DrawState) {
    let Some(shader) =
        draw.interface(Stages::FRAGMENT).filter(|shader| shader.modes.has(ExecutionMode::EarlyFragmentTests))
    else {
        return;
    };
    let state = draw.state;
    let reads = |capability| shader.capabilities.contains(&capability);
    if reads(Capability::TileImageDepthReadAccessEXT)
        && draw.was_set(Slot::DepthWriteEnable)
        && state.depth_write_enable
    {
        draw.site.broke(&TILE_DEPTH_READ).because("depth writes are on");
    }
    let masks = [FRONT_FACE, BACK_FACE].map(|face| state.stencil_write_mask.get(face));
    if reads(Capability::TileImageStencilReadAccessEXT) && draw.was_set(Slot::StencilWriteMask) && masks != [0; 2] {
        draw.site.broke(&TILE_STENCIL_READ).because(format_args!("the write masks are {masks:x?}"));
    }
}

fn check_advanced_blending(draw: &DrawState) {
    let limit = draw.properties.blend_operation_advanced.advanced_blend_max_color_attachments;
    if draw.was_set(Slot::BlendAdvanced)
        && draw.was_set(Slot::BlendEnable)
        && draw.active_colors().any(|color| draw.blends(color) && draw.state.blend_advanced.is_set(color))
        && let count = draw.active_colors().count()
        && count > limit as usize
    {
        draw.site
            .broke(&ADVANCED_BLEND_ATTACHMENTS)
            .because(format_args!("there are {count}, and the limit is {limit}"));
    }
}

fn check_per_viewport_state(draw: &DrawState) {
    let state = draw.state;
    let check = |slot, is_on: bool, what, values: &Indexed<()>, rules: [Option<&'static Rule>; 3]| {
        let is_given = if draw.is_dynamic(slot) { draw.was_set(slot) } else { values.leading_count() > 0 };
        if let Some(rule) = draw.by_source(slot, rules).filter(|_| is_on && is_given) {
            check_each_set(draw, rule, what, values, state.viewport_count);
        }
    };
    let scalings = [&PIPELINE_W_SCALINGS, &DYNAMIC_W_SCALINGS, &OBJECT_W_SCALINGS].map(Some);
    let palettes = [&PIPELINE_PALETTES, &DYNAMIC_PALETTES, &OBJECT_PALETTES].map(Some);
    let swizzles = [&CHAINED_SWIZZLES, &DYNAMIC_SWIZZLES, &OBJECT_SWIZZLES].map(Some);
    let scissors = [Some(&PIPELINE_EXCLUSIVE_SCISSORS), None, None];
    check(Slot::ViewportWScalings, state.viewport_w_scaling_enable, "W scaling", &state.viewport_w_scalings, scalings);
    check(
        Slot::ShadingRatePalettes,
        state.shading_rate_image_enable,
        "palette",
        &state.shading_rate_palettes,
        palettes,
    );
    check(Slot::ViewportSwizzles, true, "swizzle", &state.viewport_swizzles, swizzles);
    check(Slot::ExclusiveScissors, true, "exclusive scissor", &state.exclusive_scissors, scissors);
}

fn check_primitive_shading_rate(draw: &DrawState) {
    let count = draw.state.viewport_count;
    if count > 1
        && draw.properties.fragment_shading_rate.primitive_fragment_shading_rate_with_multiple_viewports == vk::FALSE
        && draw.interfaces().any(|shader| shader.built_in_outputs.contains(&BuiltIn::PrimitiveShadingRateKHR))
    {
        let rule = if draw.pipeline.is_some() { &PRIMITIVE_RATE_VIEWPORTS } else { &OBJECT_PRIMITIVE_RATE_VIEWPORTS };
        draw.site.broke(rule).because(format_args!("there are {count} viewports"));
    }
}

fn check_coverage_to_color(draw: &DrawState) {
    use vk::Format as F;
    if !(draw.was_set(Slot::CoverageToColorEnable)
        && draw.state.coverage_to_color_enable
        && draw.knows(Slot::CoverageToColorLocation))
    {
        return;
    }
    let target = Target::Color(draw.state.coverage_to_color_location as usize);
    let format = target.format(&draw.rendering.formats).unwrap_or_default();
    if ![F::R8_UINT, F::R8_SINT, F::R16_UINT, F::R16_SINT, F::R32_UINT, F::R32_SINT].contains(&format) {
        let rule = if draw.pipeline.is_some() { &COVERAGE_TO_COLOR_TARGET } else { &OBJECT_COVERAGE_TO_COLOR_TARGET };
        draw.site.broke(rule).because(format_args!("{target} is {format:?}"));
    }
}

fn check_mixed_samples(draw: &DrawState) {
    if !draw.extensions.nv_framebuffer_mixed_samples || !draw.knows(Slot::RasterizationSamples) {
        return;
    }
    let site = draw.site;
    let state = draw.state;
    let count_of = |is_color: bool| {
        let mut targets = draw.targets().filter(|target| matches!(target, Target::Color(_)) == is_color);
        targets.find_map(|target| draw.samples(target))
    };
    let rasterized = state.rasterization_samples;
    let color = count_of(true);
    let depth = count_of(false);
    let [samples, colors, depths] = [Some(rasterized), color, depth].map(|count| count.unwrap_or_default().as_raw());
    let found = format_args!("{samples} samples are rasterized, colour has {colors} and depth/stencil {depths}");

    let tests = state.depth_test_enable || state.stencil_test_enable || state.depth_bounds_test_enable;
    if tests && depth.is_some_and(|depth| depth != rasterized) {
        site.broke(&MIXED_DEPTH_TEST).because(found);
    }
    if color.is_some() && samples > colors && draw.bound.sample_shading().is_some() {
        site.broke(&MIXED_SAMPLE_SHADING).because(found);
    }
    let entries = state.coverage_modulation_table_length;
    if draw.was_set(Slot::CoverageModulationTableEnable)
        && state.coverage_modulation_table_enable
        && draw.knows(Slot::CoverageModulationTable)
        && samples.checked_div(colors).is_some_and(|needed| needed != entries)
    {
        site.broke(&MODULATION_TABLE_SIZE).because(format_args!("the table has {entries} entries; {found}"));
    }
    let is_ours = |combination: &MixedSampleCounts| {
        (combination.mode, combination.rasterization) == (state.coverage_reduction_mode, rasterized)
            && combination.color.contains(color.unwrap_or_default())
            && combination.depth_stencil.contains(depth.unwrap_or_default())
    };
    if draw.extensions.nv_coverage_reduction_mode
        && draw.pipeline.is_some()
        && draw.was_set(Slot::CoverageToColorEnable)
        && draw.was_set(Slot::RasterizationSamples)
        && !site.device.capabilities.mixed_samples.iter().any(is_ours)
    {
        site.broke(&MIXED_COMBINATION)
            .because(format_args!("the mode is {:?}; {found}", state.coverage_reduction_mode));
    }
}

fn check_external_format(draw: &DrawState) {
    let Some(color) = Target::Color(0).attachment(draw.rendering) else { return };
    let is_external =
        |resolve: &&crate::state::Resolve| resolve.mode == vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID;
    let Some(resolve) = color.resolve.as_ref().filter(is_external) else { return };
    let site = draw.site;
    let state = draw.state;

    for (rule, view) in [(&EXTERNAL_RESOLVE_FORMAT, &resolve.view), (&EXTERNAL_COLOR_FORMAT, &color.view)] {
        let theirs = view.image.external_format;
        if let Some(ours) =
            draw.pipeline.map(|pipeline| pipeline.external_format).filter(|&ours| theirs != 0 && ours != theirs)
        {
            site.broke(rule).about(view).because(format_args!("the image has {theirs}, and the pipeline {ours}"));
        }
    }
    let samples = state.rasterization_samples.as_raw();
    let rate = state.fragment_shading_rate;
    let limits = [
        (Slot::BlendEnable, draw.blends(0), [&EXTERNAL_BLENDING, &OBJECT_EXTERNAL_BLENDING]),
        (Slot::RasterizationSamples, samples != 1, [&EXTERNAL_SAMPLES, &OBJECT_EXTERNAL_SAMPLES]),
        (Slot::FragmentShadingRate, rate.width != 1, [&EXTERNAL_RATE_WIDTH, &OBJECT_EXTERNAL_RATE_WIDTH]),
        (Slot::FragmentShadingRate, rate.height != 1, [&EXTERNAL_RATE_HEIGHT, &OBJECT_EXTERNAL_RATE_HEIGHT]),
    ];
    for (slot, is_broken, rules) in limits {
        if is_broken && draw.was_set(slot) {
            site.broke(rules[usize::from(draw.pipeline.is_none())])
                .because(format_args!("{} asks for it", slot.command()));
        }
    }
    let replaces = [ExecutionMode::DepthReplacing, ExecutionMode::StencilRefReplacingEXT];
    if let Some(mode) =
        replaces.into_iter().find(|&mode| draw.interface(Stages::FRAGMENT).is_some_and(|s| s.modes.has(mode)))
    {
        site.broke(&EXTERNAL_DEPTH_EXPORT).because(format_args!("the fragment shader declares {mode:?}"));
    }
}

fn check_protected_shaders(draw: &DrawState) {
    if !draw.buffer.is_protected() || !PROTECTED_RAY_QUERY.owners.contains(&draw.site.owner) {
        return;
    }
    for shader in draw.interfaces() {
        if shader.capabilities.contains(&Capability::RayQueryKHR) {
            draw.site.broke(&PROTECTED_RAY_QUERY).because(format_args!("the {} shader has ray queries", shader.stage));
        }
        if shader.stage != spirv_interp::Stage::Fragment
            && draw.properties.vulkan11.protected_no_fault == vk::FALSE
            && shader.bindings.iter().any(|variable| variable.usage.write || variable.usage.atomic)
        {
            draw.site.broke(&PROTECTED_EARLY_WRITE).because(format_args!("the {} shader writes", shader.stage));
        }
    }
}
