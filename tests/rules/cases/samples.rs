//! Sample counts, masks and locations that do not agree.

use vk::SampleCountFlags as Samples;

use super::prelude::*;
use crate::plain_state::locations;

const ONLY_DEPTH: Format = Format::D32_SFLOAT;
const ONLY_STENCIL: Format = Format::S8_UINT;

fn rasterizing(scene: Scene, samples: u32) -> Scene {
    scene.pipeline(|pipeline| pipeline.multisample.rasterization_samples = Samples::from_raw(samples))
}

pub fn dynamic_samples(scene: Scene, samples: u32) -> Scene {
    scene.dynamic(&[State::RASTERIZATION_SAMPLES_EXT]).then(cmd!(vkCmdSetRasterizationSamplesEXT(samples)))
}

/// The attachment has four samples, and the broken twin's pipeline one.
fn undersampled(scene: Scene, twin: Twin, format: Format) -> Scene {
    rasterizing(scene.onto_formats(&[format], 4), twin.pick(4, 1))
}

fn masked(scene: Scene, twin: Twin) -> &'static str {
    scene.dynamic(&[State::SAMPLE_MASK_EXT]).then(cmd!(vkCmdSetSampleMaskEXT(twin.pick(4, 1), &1))).draw()
}

fn multisampled(scene: Scene) -> Scene {
    scene.needs("vkCmdSetSampleLocationsEXT").onto_formats(&[RGBA], 4)
}

fn static_locations<'a>(scene: Scene<'a>, locations: vk::SampleLocationsInfoEXT<'static>) -> Scene<'a> {
    let info = vk::PipelineSampleLocationsStateCreateInfoEXT::default().sample_locations_enable(true);
    let scene = scene.needs("vkCmdSetSampleLocationsEXT");
    scene.pipeline(|pipeline| pipeline.multisample.p_next = chained(info.sample_locations_info(locations)))
}

fn dynamic_locations<'a>(scene: Scene<'a>, locations: vk::SampleLocationsInfoEXT<'static>) -> Scene<'a> {
    let scene = scene.dynamic(&[State::SAMPLE_LOCATIONS_ENABLE_EXT, State::SAMPLE_LOCATIONS_EXT]);
    scene.then(cmd!(vkCmdSetSampleLocationsEXT(&locations))).then(cmd!(vkCmdSetSampleLocationsEnableEXT(1)))
}

fn onto_depth(scene: Scene, twin: Twin) -> Scene {
    let flags = twin.pick(vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT, Default::default());
    let depth = scene.image(ONLY_DEPTH).samples(4).flags(flags).build();
    scene.onto(&[depth])
}

fn listed_samples(scene: Scene, twin: Twin, format: Format) -> &'static str {
    let count = Samples::from_raw(twin.pick(4, 2));
    let listed = vk::AttachmentSampleCountInfoAMD::default().color_attachment_samples(keep([count]));
    scene.onto_formats(&[format], 4).pipeline_next(listed.depth_stencil_attachment_samples(count)).draw()
}

fn to_single_sampled(scene: Scene) -> Scene {
    let info =
        vk::MultisampledRenderToSingleSampledInfoEXT::default().multisampled_render_to_single_sampled_enable(true);
    scene.rendering_next(info.rasterization_samples(Samples::TYPE_4))
}

cases! {
    ["multisampledRenderToSingleSampled-07284"] => |s, t| undersampled(s, t, RGBA).in_render_pass().draw();
    ["multisampledRenderToSingleSampled-07285"] => |s, t| undersampled(s, t, RGBA).draw();
    ["multisampledRenderToSingleSampled-07286"] => |s, t| undersampled(s, t, ONLY_DEPTH).draw();
    ["multisampledRenderToSingleSampled-07287"] => |s, t| undersampled(s, t, ONLY_STENCIL).draw();
    ["rasterizationSamples-07474", "multisampledRenderToSingleSampled-07285"] =>
        |s, t| dynamic_samples(s, t.pick(1, 4)).draw();
    ["None-08644"] => |s, t| dynamic_samples(s, t.pick(1, 4)).objects().draw();
    ["rasterizationSamples-07471"] => |s, t| {
        let s = s.rendering(|r| r.colors.clear()).pipeline(|p| (p.color_formats, p.blends) = Default::default());
        dynamic_samples(s, t.pick(4, 64)).draw()
    };
    ["samples-07472"] => |s, t| masked(s.onto_formats(&[RGBA], 4), t);
    ["samples-07473"] => |s, t| masked(dynamic_samples(s.onto_formats(&[RGBA], 4), 4), t);

    ["sampleLocationsEnable-02689"] => |s, t| static_locations(onto_depth(s, t), locations(4, 1, 1)).draw();
    ["sampleLocationsEnable-07484"] => |s, t| dynamic_locations(onto_depth(s, t), locations(4, 1, 1)).draw();
    ["sampleLocationsPerPixel-07482"] =>
        |s, t| dynamic_locations(multisampled(s), locations(t.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsPerPixel-07483"] =>
        |s, t| dynamic_locations(dynamic_samples(multisampled(s), 4), locations(t.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsEnable-07485"] => |s, t| dynamic_locations(multisampled(s), locations(4, t.pick(1, 3), 1)).draw();
    ["sampleLocationsEnable-07486"] => |s, t| dynamic_locations(multisampled(s), locations(4, 1, t.pick(1, 3))).draw();
    ["sampleLocationsEnable-07936"] =>
        |s, t| static_locations(dynamic_samples(multisampled(s), 4), locations(4, t.pick(1, 3), 1)).draw();
    ["sampleLocationsEnable-07937"] =>
        |s, t| static_locations(dynamic_samples(multisampled(s), 4), locations(4, 1, t.pick(1, 3))).draw();
    ["sampleLocationsEnable-07938"] =>
        |s, t| static_locations(dynamic_samples(multisampled(s), 4), locations(t.pick(4, 2), 1, 1)).draw();
    ["sampleLocationsEnable-07487"] => |s, t| {
        let vertex = "layout(location = 0) out float v; void main() { v = 1; gl_Position = vec4(0); }";
        let s = multisampled(s).shader(Stage::VERTEX, vertex);
        let s = s.shading(
            "layout(location = 0) in float v",
            t.pick("interpolateAtCentroid(v)", "interpolateAtSample(v, 0)"),
        );
        dynamic_locations(s, locations(4, 1, 1)).draw()
    };

    ["colorAttachmentCount-06185"] on [amd::mixed_attachment_samples] => |s, t| listed_samples(s, t, RGBA);
    ["pDepthAttachment-06186"] on [amd::mixed_attachment_samples] => |s, t| listed_samples(s, t, ONLY_DEPTH);
    ["pStencilAttachment-06187"] on [amd::mixed_attachment_samples] => |s, t| listed_samples(s, t, ONLY_STENCIL);
    ["pNext-07935"] on [ext::multisampled_render_to_single_sampled] =>
        |s, t| rasterizing(to_single_sampled(s), t.pick(4, 2)).draw();
    ["None-09211"] on [ext::multisampled_render_to_single_sampled] =>
        |s, t| dynamic_samples(to_single_sampled(s), t.pick(4, 2)).draw();
}
