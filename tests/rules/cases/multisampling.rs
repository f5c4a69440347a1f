//! Rules that require sample counts, sample masks and sample locations to agree.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command. The null driver is a test driver
//! behind Felsite that advertises hardware extensions and executes nothing.

use vk::SampleCountFlags as Samples;

use super::prelude::*;
use crate::default_state::sample_locations;

const ONLY_DEPTH: Format = Format::D32_SFLOAT;
const ONLY_STENCIL: Format = Format::S8_UINT;

fn static_samples(scene: Scene, samples: u32) -> Scene {
    scene.pipeline(|pipeline| pipeline.multisample.rasterization_samples = Samples::from_raw(samples))
}

pub fn dynamic_samples(scene: Scene, samples: u32) -> Scene {
    scene.dynamic(&[State::RASTERIZATION_SAMPLES_EXT]).then(cmd!(vkCmdSetRasterizationSamplesEXT(samples)))
}

/// The attachment has four samples, and the broken variant's pipeline one.
fn mismatched_samples(scene: Scene, variant: Variant, format: Format) -> Scene {
    static_samples(scene.with_formats(&[format], 4), variant.pick(4, 1))
}

fn dynamic_sample_mask(scene: Scene, variant: Variant) -> &'static str {
    scene.dynamic(&[State::SAMPLE_MASK_EXT]).then(cmd!(vkCmdSetSampleMaskEXT(variant.pick(4, 1), &1))).draw()
}

fn multisampled(scene: Scene) -> Scene {
    scene.requires("vkCmdSetSampleLocationsEXT").with_formats(&[RGBA], 4)
}

fn static_locations<'a>(scene: Scene<'a>, sample_locations: vk::SampleLocationsInfoEXT<'static>) -> Scene<'a> {
    let info = vk::PipelineSampleLocationsStateCreateInfoEXT::default().sample_locations_enable(true);
    let scene = scene.requires("vkCmdSetSampleLocationsEXT");
    scene.pipeline(|pipeline| {
        pipeline.multisample.p_next = leak_for_p_next(info.sample_locations_info(sample_locations))
    })
}

fn dynamic_locations<'a>(scene: Scene<'a>, sample_locations: vk::SampleLocationsInfoEXT<'static>) -> Scene<'a> {
    let scene = scene.dynamic(&[State::SAMPLE_LOCATIONS_ENABLE_EXT, State::SAMPLE_LOCATIONS_EXT]);
    scene.then(cmd!(vkCmdSetSampleLocationsEXT(&sample_locations))).then(cmd!(vkCmdSetSampleLocationsEnableEXT(1)))
}

fn with_depth_attachment(scene: Scene, variant: Variant) -> Scene {
    let flags = variant.pick(vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT, Default::default());
    let depth = scene.image(ONLY_DEPTH).samples(4).flags(flags).build();
    scene.with_attachments(&[depth])
}

/// The attachment has four samples, and the broken variant's pipeline declares two for it.
fn mixed_sample_counts(scene: Scene, variant: Variant, format: Format) -> &'static str {
    let count = Samples::from_raw(variant.pick(4, 2));
    let sample_counts = vk::AttachmentSampleCountInfoAMD::default().color_attachment_samples(leak([count]));
    scene.with_formats(&[format], 4).pipeline_next(sample_counts.depth_stencil_attachment_samples(count)).draw()
}

fn render_to_single_sampled(scene: Scene) -> Scene {
    let info =
        vk::MultisampledRenderToSingleSampledInfoEXT::default().multisampled_render_to_single_sampled_enable(true);
    scene.rendering_next(info.rasterization_samples(Samples::TYPE_4))
}

fn without_attachments(scene: Scene) -> Scene {
    scene.rendering(|rendering| rendering.colors.clear()).pipeline(|pipeline| {
        pipeline.color_formats.clear();
        pipeline.blends.clear();
    })
}

/// Shader objects that rasterize four samples, with `locations`.
fn shader_object_locations<'a>(scene: Scene<'a>, locations: vk::SampleLocationsInfoEXT<'static>) -> Scene<'a> {
    dynamic_locations(dynamic_samples(scene.shader_objects(), 4), locations)
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    ["None-08644" was "multisampledRenderToSingleSampled-07284", "multisampledRenderToSingleSampled-06853"] =>
        |s, v| mismatched_samples(s, v, RGBA).in_render_pass().draw();
    ["multisampledRenderToSingleSampled-07285"] => |s, v| mismatched_samples(s, v, RGBA).draw();
    ["multisampledRenderToSingleSampled-07286"] => |s, v| mismatched_samples(s, v, ONLY_DEPTH).draw();
    ["multisampledRenderToSingleSampled-07287"] => |s, v| mismatched_samples(s, v, ONLY_STENCIL).draw();
    ["None-08644" was "rasterizationSamples-07474"] =>
        |s, v| dynamic_samples(s, v.pick(1, 4)).draw();
    ["None-08644"] => |s, v| dynamic_samples(s, v.pick(1, 4)).shader_objects().draw();
    ["rasterizationSamples-07471"] => |s, v| dynamic_samples(without_attachments(s), v.pick(4, 64)).draw();
    ["rasterizationSamples-07471"] without [core.variable_multisample_rate] => |s, v| {
        let s = dynamic_samples(without_attachments(s), 4).then(|c| _ = c.draw(3));
        dynamic_samples(s, v.pick(4, 1)).draw()
    };
    ["samples-07472"] => |s, v| dynamic_sample_mask(s.with_formats(&[RGBA], 4), v);
    ["samples-07473"] => |s, v| dynamic_sample_mask(dynamic_samples(s.with_formats(&[RGBA], 4), 4), v);

    // `sample_locations` takes the samples per pixel, and the width and height of the grid.
    ["sampleLocationsEnable-02689"] =>
        |s, v| static_locations(with_depth_attachment(s, v), sample_locations(4, 1, 1)).draw();
    ["sampleLocationsEnable-07484"] =>
        |s, v| dynamic_locations(with_depth_attachment(s, v), sample_locations(4, 1, 1)).draw();
    ["sampleLocationsPerPixel-07482"] =>
        |s, v| dynamic_locations(multisampled(s), sample_locations(v.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsPerPixel-07483"] =>
        |s, v| dynamic_locations(dynamic_samples(multisampled(s), 4), sample_locations(v.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsEnable-07485"] =>
        |s, v| dynamic_locations(multisampled(s), sample_locations(4, v.pick(1, 3), 1)).draw();
    ["sampleLocationsEnable-07486"] =>
        |s, v| dynamic_locations(multisampled(s), sample_locations(4, 1, v.pick(1, 3))).draw();
    ["sampleLocationsEnable-07936"] =>
        |s, v| static_locations(dynamic_samples(multisampled(s), 4), sample_locations(4, v.pick(1, 3), 1)).draw();
    ["sampleLocationsEnable-07937"] =>
        |s, v| static_locations(dynamic_samples(multisampled(s), 4), sample_locations(4, 1, v.pick(1, 3))).draw();
    ["sampleLocationsEnable-07938"] =>
        |s, v| static_locations(dynamic_samples(multisampled(s), 4), sample_locations(v.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsEnable-07487"] => |s, v| {
        let vertex = "layout(location = 0) out float v; void main() { v = 1; gl_Position = vec4(0); }";
        let s = multisampled(s).shader(Stage::VERTEX, vertex);
        let s = s.fragment_color(
            "layout(location = 0) in float v",
            v.pick("interpolateAtCentroid(v)", "interpolateAtSample(v, 0)"),
        );
        dynamic_locations(s, sample_locations(4, 1, 1)).draw()
    };

    ["colorAttachmentCount-06185"] on [amd::mixed_attachment_samples] => |s, v| mixed_sample_counts(s, v, RGBA);
    ["pDepthAttachment-06186"] on [amd::mixed_attachment_samples] => |s, v| mixed_sample_counts(s, v, ONLY_DEPTH);
    ["pStencilAttachment-06187"] on [amd::mixed_attachment_samples] => |s, v| mixed_sample_counts(s, v, ONLY_STENCIL);
    ["pNext-07935"] with [ext::multisampled_render_to_single_sampled] =>
        |s, v| static_samples(render_to_single_sampled(s), v.pick(4, 2)).draw();
    ["None-09211"] with [ext::multisampled_render_to_single_sampled] =>
        |s, v| dynamic_samples(render_to_single_sampled(s), v.pick(4, 2)).draw();

    // The other kinds of attachment, render pass and shader binding.
    ["None-08644" was "multisampledRenderToSingleSampled-07284", "multisampledRenderToSingleSampled-06853"] =>
        |s, v| mismatched_samples(s, v, ONLY_DEPTH).in_render_pass().draw();
    ["None-08644" was "multisampledRenderToSingleSampled-07284", "multisampledRenderToSingleSampled-06853"] =>
        |s, v| mismatched_samples(s, v, ONLY_STENCIL).in_render_pass().draw();
    ["None-08644" was "rasterizationSamples-07474"] =>
        |s, v| dynamic_samples(s.with_formats(&[ONLY_DEPTH], 1), v.pick(1, 4)).in_render_pass().draw();
    ["None-08644"] => |s, v| dynamic_samples(s.with_formats(&[ONLY_DEPTH], 4), v.pick(4, 1)).shader_objects().draw();
    ["None-08644"] => |s, v| dynamic_samples(s.with_formats(&[ONLY_STENCIL], 4), v.pick(4, 1)).shader_objects().draw();
    ["sampleLocationsEnable-07484"] =>
        |s, v| shader_object_locations(with_depth_attachment(s, v), sample_locations(4, 1, 1)).draw();
    ["sampleLocationsEnable-07485"] =>
        |s, v| shader_object_locations(multisampled(s), sample_locations(4, v.pick(1, 3), 1)).draw();
    ["sampleLocationsEnable-07486"] =>
        |s, v| shader_object_locations(multisampled(s), sample_locations(4, 1, v.pick(1, 3))).draw();
    ["None-09211"] with [ext::multisampled_render_to_single_sampled] =>
        |s, v| dynamic_samples(render_to_single_sampled(s), v.pick(4, 2)).shader_objects().draw();
    // The largest grid depends on the sample count: the null driver's is 4 wide for one sample, and 2 for more.
    ["sampleLocationsEnable-07485"] on [] => |s, v| {
        let samples = v.pick(1, 4);
        dynamic_locations(s.with_formats(&[RGBA], samples), sample_locations(samples, 4, 1)).draw()
    };
    // The attachments have different sample counts, which the pipeline lists.
    ["pDepthAttachment-06186"] on [amd::mixed_attachment_samples] => |s, v| {
        let images = [s.image(RGBA).build(), s.image(ONLY_DEPTH).samples(4).build()];
        let sample_counts = vk::AttachmentSampleCountInfoAMD::default()
            .color_attachment_samples(&[Samples::TYPE_1])
            .depth_stencil_attachment_samples(v.pick(Samples::TYPE_4, Samples::TYPE_1));
        static_samples(s.with_attachments(&images), 4).pipeline_next(sample_counts).draw()
    };
    // Under rasterizer discard, only the rule on the dynamic count applies.
    ["rasterizationSamples-07474"] => |s, v| {
        let s = dynamic_samples(s, v.pick(1, 4)).dynamic(&[State::RASTERIZER_DISCARD_ENABLE]);
        s.then(cmd!(vkCmdSetRasterizerDiscardEnable(1))).draw()
    };
    // Sample locations that are turned off may have any count.
    ["sampleLocationsPerPixel-07482"] => |s, v| {
        let s = dynamic_locations(multisampled(s), sample_locations(2, 1, 1));
        s.then(cmd!(vkCmdSetSampleLocationsEnableEXT(v.pick(0, 1)))).draw()
    };
}
