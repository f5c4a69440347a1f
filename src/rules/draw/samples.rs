//! Validates `rasterizationSamples` against the attachments, the sample mask and the custom sample locations.
//!
//! `was_set` means that state is dynamic and has been set; `has_value` means that state is static or has been set;
//! `select_by_origin` picks from [static state, dynamic state, shader objects].
//!
//! `targets` are the attachments in use. "Locations" are sample locations, not shader locations.

use ash::vk::{self, SampleCountFlags as Samples};

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::render_target::RenderTarget;
use crate::state::StateField;

/// `first_draw_samples` holds the sample count of the subpass's first draw, if the subpass has no attachments.
pub fn validate(draw: &DrawContext, first_draw_samples: &mut Option<Samples>) {
    if !draw.has_value(StateField::RasterizationSamples) {
        return;
    }
    let samples = draw.state.rasterization_samples;
    if let Some(needed) = draw.rendering.render_to_single_sampled {
        validate_render_to_single_sampled(draw, needed);
    } else if draw.targets().next().is_some() {
        validate_attachments(draw);
    } else {
        validate_without_attachments(draw, *first_draw_samples.get_or_insert(samples));
    }
    validate_mask(draw);
    if draw.has_value(StateField::SampleLocationsEnable)
        && draw.state.sample_locations_enable
        && (draw.pipeline.is_some() || draw.has_stage(vk::ShaderStageFlags::FRAGMENT))
    {
        validate_custom_locations(draw);
        validate_location_count(draw);
    }
}

fn validate_render_to_single_sampled(draw: &DrawContext, needed: Samples) {
    let samples = draw.state.rasterization_samples;
    let rules =
        [&RENDER_TO_SINGLE_SAMPLED_PIPELINE, &RENDER_TO_SINGLE_SAMPLED_DYNAMIC, &RENDER_TO_SINGLE_SAMPLED_DYNAMIC];
    if samples != needed {
        let found = format_args!(
            "rasterizationSamples is {}, but the render pass instance asks for {}",
            samples.as_raw(),
            needed.as_raw()
        );
        draw.call.violation(draw.select_by_origin(StateField::RasterizationSamples, rules)).report(found);
    }
}

fn validate_attachments(draw: &DrawContext) {
    let samples = draw.state.rasterization_samples;
    let differs = |target: RenderTarget, expected| draw.samples(target).is_some_and(|actual| actual != expected);
    let report = |rule, target: RenderTarget, expected: Samples| {
        let actual = draw.samples(target).unwrap_or_default().as_raw();
        draw.call
            .violation(rule)
            .in_circumstance(draw.origin(StateField::RasterizationSamples))
            .proceed_if(!draw.rasterizes())
            .report(format_args!("{target} has {actual} samples, but the draw expects {}", expected.as_raw()));
    };

    // `mixed_samples` is the pipeline's `VkAttachmentSampleCountInfoAMD`: a sample count for each attachment.
    if let Some(mixed) = draw.pipeline.and_then(|pipeline| pipeline.mixed_samples.as_ref()) {
        for target in draw.targets().filter(|_| draw.rendering.subpass.is_none() && draw.knows_each_sample_count()) {
            let listed = if let RenderTarget::Color(index) = target {
                mixed.colors.get(index)
            } else {
                Some(&mixed.depth_stencil)
            };
            if let Some(&listed) = listed.filter(|&&listed| differs(target, listed)) {
                report(
                    target.select([&MIXED_COLOR_SAMPLES, &MIXED_DEPTH_SAMPLES, &MIXED_STENCIL_SAMPLES]),
                    target,
                    listed,
                );
            }
        }
        return;
    }
    // These rules give way to those on `VkMultisampledRenderToSingleSampledInfoEXT`, and on the resolve attachments.
    if draw.features.multisampled_render_to_single_sampled || draw.bound.passthrough.is_resolving {
        return;
    }
    let may_mix = draw.extensions.amd_mixed_attachment_samples || draw.extensions.nv_framebuffer_mixed_samples;
    let mut mismatched = draw.targets().filter(|&target| differs(target, samples));
    let is_dynamic = draw.is_dynamic(StateField::RasterizationSamples);
    if draw.pipeline.is_some() && draw.rendering.subpass.is_none() && (may_mix || !is_dynamic) {
        mismatched.for_each(|target| {
            report(target.select([&COLOR_SAMPLES, &DEPTH_SAMPLES, &STENCIL_SAMPLES]), target, samples)
        });
    } else if let Some(target) = mismatched.next().filter(|_| !may_mix) {
        if draw.rasterizes() {
            report(&ATTACHMENT_SAMPLES, target, samples);
        } else if draw.pipeline.is_some() && is_dynamic {
            report(&DYNAMIC_SAMPLES, target, samples);
        }
    }
}

fn validate_without_attachments(draw: &DrawContext, first_draw_samples: Samples) {
    let samples = draw.state.rasterization_samples;
    if draw.pipeline.is_none() || !draw.is_dynamic(StateField::RasterizationSamples) {
        return;
    }
    let supported = draw.properties.limits().framebuffer_no_attachments_sample_counts;
    let count = samples.as_raw();
    if !supported.contains(samples) {
        draw.call
            .violation(&NO_ATTACHMENT_SAMPLES)
            .report(format_args!("rasterizationSamples is {count}, but the supported counts are {supported:?}"));
    } else if samples != first_draw_samples && !draw.features.variable_multisample_rate {
        let found = format_args!(
            "rasterizationSamples is {count}, but an earlier draw in the subpass used {}",
            first_draw_samples.as_raw()
        );
        draw.call.violation(&NO_ATTACHMENT_SAMPLES).report(found);
    }
}

fn validate_mask(draw: &DrawContext) {
    let covered = draw.state.sample_mask_samples.as_raw();
    let samples = draw.state.rasterization_samples.as_raw();
    let rules = [Some(&SAMPLE_MASK_FOR_PIPELINE), Some(&SAMPLE_MASK_FOR_DYNAMIC), None];
    if let Some(rule) = draw.select_by_origin(StateField::RasterizationSamples, rules)
        && draw.was_set(StateField::SampleMask)
        && covered < samples
    {
        draw.call.violation(rule).report(format_args!(
            "the sample mask was set for {covered} samples, but rasterizationSamples is {samples}"
        ));
    }
}

fn validate_location_count(draw: &DrawContext) {
    let state = draw.state;
    let has_dynamic_count = draw.is_dynamic(StateField::RasterizationSamples);
    let Some(locations) = state.sample_locations.as_ref().filter(|_| draw.pipeline.is_some()) else { return };
    let rule = match (draw.was_set(StateField::SampleLocations), has_dynamic_count) {
        (true, false) => &LOCATIONS_FOR_PIPELINE_SAMPLES,
        (true, true) => &LOCATIONS_FOR_DYNAMIC_SAMPLES,
        (false, true) if !draw.is_dynamic(StateField::SampleLocations) => &STATIC_LOCATIONS_FOR_DYNAMIC_SAMPLES,
        _ => return,
    };
    let given = locations.per_pixel.as_raw();
    let samples = state.rasterization_samples.as_raw();
    if given != samples {
        draw.call
            .violation(rule)
            .report(format_args!("sampleLocationsPerPixel is {given}, but rasterizationSamples is {samples}"));
    }
}

fn validate_custom_locations(draw: &DrawContext) {
    let call = draw.call;
    let has_dynamic_enable = draw.is_dynamic(StateField::SampleLocationsEnable);
    if let Some(attachment) = &draw.rendering.depth
        && !attachment.view.image.flags.contains(vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT)
    {
        let rule = if has_dynamic_enable { &DYNAMIC_LOCATIONS_DEPTH_IMAGE } else { &LOCATIONS_DEPTH_IMAGE };
        call.violation(rule).with_object(&attachment.view.image).report(format_args!(
            "custom sample locations are enabled, but {} lacks SAMPLE_LOCATIONS_COMPATIBLE_DEPTH",
            call.named(attachment.view.image.header())
        ));
    }
    if has_dynamic_enable
        && draw.interface(vk::ShaderStageFlags::FRAGMENT).is_some_and(|shader| shader.interpolates_at_sample)
    {
        call.violation(&LOCATIONS_INTERPOLATION)
            .report("custom sample locations are enabled, but the fragment shader uses InterpolateAtSample");
    }

    let rules = match (draw.is_dynamic(StateField::SampleLocations), draw.is_dynamic(StateField::RasterizationSamples))
    {
        (true, _) if has_dynamic_enable && draw.was_set(StateField::SampleLocations) => {
            [&DYNAMIC_GRID_WIDTH, &DYNAMIC_GRID_HEIGHT]
        }
        (false, true) => [&STATIC_GRID_WIDTH, &STATIC_GRID_HEIGHT],
        _ => return,
    };
    let Some(grid) = draw.state.sample_locations.as_ref().map(|locations| locations.grid) else { return };
    let largest = call.device.max_sample_location_grid(draw.state.rasterization_samples);
    let axes = [("width", grid.width, largest.width), ("height", grid.height, largest.height)];
    for (rule, (axis, size, largest)) in rules.into_iter().zip(axes) {
        if !largest.is_multiple_of(size) {
            call.violation(rule)
                .report(format_args!("the grid's {axis} is {size}, which does not divide the device's {largest}"));
        }
    }
}
