//! Pipelines that were made for other attachments than those that they draw to.

use harness::Subpass;

use super::prelude::*;

const OTHER: Format = Format::R8G8_UNORM;
const OTHER_DEPTH: Format = Format::D24_UNORM_S8_UINT;
const NONE: Format = Format::UNDEFINED;

fn expects(scene: Scene, [color, depth, stencil]: [Format; 3]) -> Scene {
    scene.pipeline(|p| (p.color_formats, p.depth_format, p.stencil_format) = (vec![color], depth, stencil))
}

/// Draws to colour, depth and stencil, except that the broken twin's pipeline expects `format` in that `place`.
fn expects_other(scene: Scene, twin: Twin, place: usize, format: Format) -> Scene {
    let mut formats = [RGBA, DEPTH_STENCIL, DEPTH_STENCIL];
    formats[place] = twin.pick(formats[place], format);
    expects(scene.with_depth_stencil(), formats)
}

fn two_subpasses(scene: Scene) -> Scene {
    let subpass = Subpass { colors: &[0], ..Default::default() };
    let pass = scene.gpu.subpasses(&[&scene.targets[0]], &[subpass; 2]);
    scene.in_pass(pass)
}

fn with_flag_if_valid(scene: Scene, twin: Twin, flag: vk::PipelineCreateFlags) -> &'static str {
    scene.pipeline(|pipeline| pipeline.flags = twin.pick(flag, Default::default())).draw()
}

fn dithering(scene: Scene, in_rendering: bool, in_pipeline: bool) -> &'static str {
    let flags = vk::PipelineCreateFlags2KHR::from_raw(u64::from(in_pipeline) << 34);
    let scene =
        scene.rendering(|rendering| rendering.flags = vk::RenderingFlags::from_raw(u32::from(in_rendering) << 3));
    scene.pipeline_next(vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags)).draw()
}

cases! {
    ["renderPass-02684"] => |s, t| {
        let made_for = s.gpu.render_pass(&[&s.image(t.pick(RGBA, OTHER)).build()]);
        s.in_render_pass().pipeline(|p| p.render_pass = made_for).draw()
    };
    ["subpass-02685"] => |s, t| {
        two_subpasses(s).pipeline(|p| p.subpass = t.pick(1, 0)).then(|c| _ = c.next_subpass()).draw()
    };
    ["None-08876"] => |s, t| if t.is_broken() { s.in_render_pass() } else { s }.objects().draw();
    ["renderPass-06198"] => |s, t| {
        let pass = s.gpu.render_pass(&[&s.targets[0]]);
        s.pipeline(|p| p.render_pass = t.pick(vk::RenderPass::null(), pass)).draw()
    };
    ["viewMask-06178"] => |s, t| s.rendering(|r| r.view_mask = 1).pipeline(|p| p.view_mask = t.pick(1, 0)).draw();

    ["colorAttachmentCount-06179"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, t| s.rendering(|r| r.colors.resize(t.pick(1, 2), Default::default())).draw();
    ["dynamicRenderingUnusedAttachments-08910"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, t| expects_other(s, t, 0, OTHER).draw();
    ["dynamicRenderingUnusedAttachments-08914"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, t| expects_other(s, t, 1, NONE).draw();
    ["dynamicRenderingUnusedAttachments-08917"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, t| expects_other(s, t, 2, NONE).draw();
    ["dynamicRenderingUnusedAttachments-08912"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, t| expects(s, [t.pick(NONE, RGBA), NONE, NONE]).rendering(|r| r.colors[0] = Default::default()).draw();
    ["dynamicRenderingUnusedAttachments-08913"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
    |s, t| {
        expects(s, [RGBA, t.pick(NONE, DEPTH_STENCIL), NONE]).rendering(|r| r.depth = Some(Default::default())).draw()
    };
    ["dynamicRenderingUnusedAttachments-08916"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
    |s, t| {
        expects(s, [RGBA, NONE, t.pick(NONE, DEPTH_STENCIL)]).rendering(|r| r.stencil = Some(Default::default())).draw()
    };
    ["dynamicRenderingUnusedAttachments-08911"] => |s, t| expects_other(s, t, 0, OTHER).draw();
    ["dynamicRenderingUnusedAttachments-08915"] =>
        |s, t| expects(s.with_depth_stencil(), [RGBA, t.pick(NONE, OTHER_DEPTH), NONE]).draw();
    ["dynamicRenderingUnusedAttachments-08918"] =>
        |s, t| expects(s.with_depth_stencil(), [RGBA, NONE, t.pick(NONE, OTHER_DEPTH)]).draw();
    ["pColorAttachments-08963"] => |s, t| {
        let s = expects(s, [NONE; 3]).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &t.pick(0, 0xf)))).draw()
    };
    ["pDepthAttachment-08964"] => |s, t| {
        let s = expects_other(s, t, 1, NONE).dynamic(&[State::DEPTH_TEST_ENABLE, State::DEPTH_WRITE_ENABLE]);
        s.then(cmd!(vkCmdSetDepthTestEnable(1))).then(cmd!(vkCmdSetDepthWriteEnable(1))).draw()
    };
    ["pStencilAttachment-08965"] => |s, t| {
        expects_other(s, t, 2, NONE)
            .dynamic(&[State::STENCIL_TEST_ENABLE])
            .then(cmd!(vkCmdSetStencilTestEnable(1)))
            .draw()
    };

    ["None-09548"] => |s, t| {
        let locations =
            vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(t.pick(&[0, 1], &[1, 0]));
        s.onto_formats(&[RGBA; 2], 1).then(cmd!(vkCmdSetRenderingAttachmentLocationsKHR(&locations))).draw()
    };
    ["None-09549"] => |s, t| {
        let indices =
            vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(t.pick(&[0], &[1]));
        s.then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };

    ["imageView-06183"] on [khr::fragment_shading_rate] => |s, t| {
        let rates = vk::RenderingFragmentShadingRateAttachmentInfoKHR::default()
            .image_view(s.image(Format::R8_UINT).build().view);
        with_flag_if_valid(
            s.rendering_next(rates),
            t,
            vk::PipelineCreateFlags::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_KHR,
        )
    };
    ["imageView-06184"] on [ext::fragment_density_map] => |s, t| {
        let map = vk::RenderingFragmentDensityMapAttachmentInfoEXT::default().image_view(s.image(OTHER).build().view);
        with_flag_if_valid(
            s.rendering_next(map),
            t,
            vk::PipelineCreateFlags::RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_EXT,
        )
    };
    ["None-09642"] on [ext::legacy_dithering] => |s, t| dithering(s, true, t.pick(true, false));
    ["None-09643"] on [ext::legacy_dithering] => |s, t| dithering(s, t.pick(true, false), true);
}
