//! The rasterizer's sample count must suit the attachments, the sample mask and the sample locations.

use ash::vk::{self, SampleCountFlags as Samples};

use super::{DrawState, Target};
use crate::rules::table::*;
use crate::state::Slot;

/// `first_in_pass` keeps the count of the first draw in the subpass.
pub fn check(draw: &DrawState, first_in_pass: &mut Option<Samples>) {
    if !draw.knows(Slot::RasterizationSamples) {
        return;
    }
    let samples = draw.state.rasterization_samples;
    if let Some(needed) = draw.rendering.render_to_single_sampled {
        check_render_to_single_sampled(draw, needed);
    } else if draw.targets().next().is_some() {
        check_attachments(draw);
    } else {
        check_without_attachments(draw, *first_in_pass.get_or_insert(samples));
    }
    check_mask(draw);
    if draw.knows(Slot::SampleLocationsEnable) && draw.state.sample_locations_enable {
        check_locations_on(draw);
    }
    check_location_count(draw);
}

fn check_render_to_single_sampled(draw: &DrawState, needed: Samples) {
    let samples = draw.state.rasterization_samples;
    let rules = [&TO_SINGLE_SAMPLED_PIPELINE, &TO_SINGLE_SAMPLED_DYNAMIC, &TO_SINGLE_SAMPLED_DYNAMIC];
    if samples != needed {
        let found =
            format_args!("{} samples are rasterized, and the rendering has {}", samples.as_raw(), needed.as_raw());
        draw.site.broke(draw.by_source(Slot::RasterizationSamples, rules)).because(found);
    }
}

fn check_attachments(draw: &DrawState) {
    let samples = draw.state.rasterization_samples;
    let differs = |target: Target, expected| draw.samples(target).is_some_and(|actual| actual != expected);
    let report = |rule, target: Target, expected: Samples| {
        let actual = draw.samples(target).unwrap_or_default().as_raw();
        draw.site
            .broke(rule)
            .because(format_args!("{target} has {actual} samples, and the draw {}", expected.as_raw()));
    };

    if let Some(mixed) = draw.pipeline.and_then(|pipeline| pipeline.mixed_samples.as_ref()) {
        for target in draw.targets().filter(|_| draw.rendering.subpass.is_none()) {
            let listed =
                if let Target::Color(index) = target { mixed.colors.get(index) } else { Some(&mixed.depth_stencil) };
            if let Some(&listed) = listed.filter(|&&listed| differs(target, listed)) {
                report(
                    target.pick([&MIXED_COLOR_SAMPLES, &MIXED_DEPTH_SAMPLES, &MIXED_STENCIL_SAMPLES]),
                    target,
                    listed,
                );
            }
        }
        return;
    }
    let may_mix = draw.extensions.amd_mixed_attachment_samples || draw.extensions.nv_framebuffer_mixed_samples;
    let mut wrong = draw.targets().filter(|&target| differs(target, samples)).peekable();
    let Some(&first) = wrong.peek() else { return };
    if draw.pipeline.is_some() && draw.rendering.subpass.is_none() {
        wrong.for_each(|target| {
            report(target.pick([&COLOR_SAMPLES, &DEPTH_SAMPLES, &STENCIL_SAMPLES]), target, samples)
        });
    } else if !may_mix {
        report(if draw.pipeline.is_some() { &SUBPASS_SAMPLES } else { &OBJECT_SAMPLES }, first, samples);
    }
    if draw.pipeline.is_some() && draw.is_dynamic(Slot::RasterizationSamples) && !may_mix {
        report(&DYNAMIC_SAMPLES, first, samples);
    }
}

fn check_without_attachments(draw: &DrawState, first_in_pass: Samples) {
    let samples = draw.state.rasterization_samples;
    if draw.pipeline.is_none() || !draw.is_dynamic(Slot::RasterizationSamples) {
        return;
    }
    let supported = draw.properties.limits().framebuffer_no_attachments_sample_counts;
    let count = samples.as_raw();
    if !supported.contains(samples) {
        draw.site.broke(&NO_ATTACHMENT_SAMPLES).because(format_args!("the count is {count}, not one of {supported:?}"));
    } else if samples != first_in_pass && !draw.features.variable_multisample_rate {
        let found = format_args!("the count is {count}, and an earlier draw had {}", first_in_pass.as_raw());
        draw.site.broke(&NO_ATTACHMENT_SAMPLES).because(found);
    }
}

fn check_mask(draw: &DrawState) {
    let covered = draw.state.sample_mask_samples.as_raw();
    let samples = draw.state.rasterization_samples.as_raw();
    let rules = [Some(&SAMPLE_MASK_FOR_PIPELINE), Some(&SAMPLE_MASK_FOR_DYNAMIC), None];
    if let Some(rule) = draw.by_source(Slot::RasterizationSamples, rules)
        && draw.was_set(Slot::SampleMask)
        && covered < samples
    {
        draw.site.broke(rule).because(format_args!("the mask covers {covered} of {samples} samples"));
    }
}

fn check_location_count(draw: &DrawState) {
    let state = draw.state;
    let has_dynamic_count = draw.is_dynamic(Slot::RasterizationSamples);
    let Some(locations) = state.sample_locations.as_ref().filter(|_| draw.pipeline.is_some()) else { return };
    let rule = match (draw.was_set(Slot::SampleLocations), has_dynamic_count) {
        (true, false) => &LOCATIONS_FOR_PIPELINE_SAMPLES,
        (true, true) => &LOCATIONS_FOR_DYNAMIC_SAMPLES,
        (false, true) if !draw.is_dynamic(Slot::SampleLocations) && state.sample_locations_enable => {
            &STATIC_LOCATIONS_FOR_DYNAMIC_SAMPLES
        }
        _ => return,
    };
    let given = locations.per_pixel.as_raw();
    let samples = state.rasterization_samples.as_raw();
    if given != samples {
        draw.site.broke(rule).because(format_args!("there are {given} locations for {samples} samples"));
    }
}

fn check_locations_on(draw: &DrawState) {
    let site = draw.site;
    let is_switched = draw.is_dynamic(Slot::SampleLocationsEnable);
    if let Some(attachment) = draw.rendering.depth.as_ref().or(draw.rendering.stencil.as_ref())
        && !attachment.view.image.flags.contains(vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT)
    {
        let rule = if is_switched { &DYNAMIC_LOCATIONS_DEPTH_IMAGE } else { &LOCATIONS_DEPTH_IMAGE };
        site.broke(rule).about(&attachment.view.image).because("the image lacks the flag");
    }
    if is_switched && draw.interface(vk::ShaderStageFlags::FRAGMENT).is_some_and(|shader| shader.interpolates_at_sample)
    {
        site.broke(&LOCATIONS_INTERPOLATION)
            .because("custom locations are on, and the fragment shader interpolates at a sample");
    }

    let rules = match (draw.is_dynamic(Slot::SampleLocations), draw.is_dynamic(Slot::RasterizationSamples)) {
        (true, _) if is_switched && draw.was_set(Slot::SampleLocations) => [&DYNAMIC_GRID_WIDTH, &DYNAMIC_GRID_HEIGHT],
        (false, true) => [&STATIC_GRID_WIDTH, &STATIC_GRID_HEIGHT],
        _ => return,
    };
    let Some(grid) = draw.state.sample_locations.as_ref().map(|locations| locations.grid) else { return };
    let largest = draw.properties.sample_locations.max_sample_location_grid_size;
    for (rule, (size, largest)) in rules.into_iter().zip([(grid.width, largest.width), (grid.height, largest.height)]) {
        if !largest.is_multiple_of(size) {
            site.broke(rule)
                .because(format_args!("the grid has {size} pixels that way, and the device's has {largest}"));
        }
    }
}
