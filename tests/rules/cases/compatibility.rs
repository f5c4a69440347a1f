//! Rules that require a pipeline to be compatible with the render pass or the dynamic rendering that it draws in.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `with_formats` takes the attachment formats and their sample count.

use harness::Subpass;

use super::prelude::*;

const OTHER_COLOR: Format = Format::R8G8_UNORM;
const OTHER_DEPTH: Format = Format::D24_UNORM_S8_UINT;
const NO_FORMAT: Format = Format::UNDEFINED;

fn pipeline_formats(scene: Scene, [color, depth, stencil]: [Format; 3]) -> Scene {
    scene.pipeline(|p| {
        p.color_formats = vec![color];
        p.depth_format = depth;
        p.stencil_format = stencil;
    })
}

/// Draws to color, depth and stencil. The broken variant's pipeline has `format` for one of them: `index` is 0 for
/// color, 1 for depth and 2 for stencil.
fn mismatched_format(scene: Scene, variant: Variant, index: usize, format: Format) -> Scene {
    let mut formats = [RGBA, DEPTH_STENCIL, DEPTH_STENCIL];
    formats[index] = variant.pick(formats[index], format);
    pipeline_formats(scene.with_depth_stencil(), formats)
}

fn two_subpasses(scene: Scene) -> Scene {
    let subpass = Subpass { colors: &[0], ..Default::default() };
    let pass = scene.gpu.render_pass_with_subpasses(&[&scene.targets[0]], &[subpass; 2]);
    scene.in_pass(pass)
}

fn with_flag_if_valid(scene: Scene, variant: Variant, flag: vk::PipelineCreateFlags) -> &'static str {
    scene.pipeline(|pipeline| pipeline.flags = variant.pick(flag, Default::default())).draw()
}

/// Sets the `ENABLE_LEGACY_DITHERING` flag of the rendering and of the pipeline, as raw bits.
fn dithering(scene: Scene, in_rendering: bool, in_pipeline: bool) -> &'static str {
    let flags = vk::PipelineCreateFlags2KHR::from_raw(u64::from(in_pipeline) << 34);
    let scene =
        scene.rendering(|rendering| rendering.flags = vk::RenderingFlags::from_raw(u32::from(in_rendering) << 3));
    scene.pipeline_next(vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags)).draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    ["renderPass-02684"] => |s, v| {
        let pipeline_pass = s.gpu.render_pass(&[&s.image(v.pick(RGBA, OTHER_COLOR)).build()]);
        s.in_render_pass().pipeline(|p| p.render_pass = pipeline_pass).draw()
    };
    ["subpass-02685"] => |s, v| {
        two_subpasses(s).in_second_subpass().pipeline(|p| p.subpass = v.pick(1, 0)).draw()
    };
    ["None-08876"] => |s, v| if v.is_broken() { s.in_render_pass() } else { s }.shader_objects().draw();
    ["renderPass-06198"] => |s, v| {
        let pass = s.gpu.render_pass(&[&s.targets[0]]);
        s.pipeline(|p| p.render_pass = v.pick(vk::RenderPass::null(), pass)).draw()
    };
    ["viewMask-06178"] => |s, v| s.rendering(|r| r.view_mask = 1).pipeline(|p| p.view_mask = v.pick(1, 0)).draw();

    ["colorAttachmentCount-06179"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| s.rendering(|r| r.colors.resize(v.pick(1, 2), Default::default())).draw();
    ["dynamicRenderingUnusedAttachments-08910"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| mismatched_format(s, v, 0, OTHER_COLOR).draw();
    ["dynamicRenderingUnusedAttachments-08914"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| mismatched_format(s, v, 1, NO_FORMAT).draw();
    ["dynamicRenderingUnusedAttachments-08917"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| mismatched_format(s, v, 2, NO_FORMAT).draw();
    ["dynamicRenderingUnusedAttachments-08912"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| {
        pipeline_formats(s, [v.pick(NO_FORMAT, RGBA), NO_FORMAT, NO_FORMAT])
            .rendering(|r| r.colors[0] = Default::default())
            .draw()
    };
    ["dynamicRenderingUnusedAttachments-08913"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
    |s, v| {
        pipeline_formats(s, [RGBA, v.pick(NO_FORMAT, DEPTH_STENCIL), NO_FORMAT])
            .rendering(|r| r.depth = Some(Default::default()))
            .draw()
    };
    ["dynamicRenderingUnusedAttachments-08916"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
    |s, v| {
        pipeline_formats(s, [RGBA, NO_FORMAT, v.pick(NO_FORMAT, DEPTH_STENCIL)])
            .rendering(|r| r.stencil = Some(Default::default()))
            .draw()
    };
    ["dynamicRenderingUnusedAttachments-08911"] => |s, v| mismatched_format(s, v, 0, OTHER_COLOR).draw();
    ["dynamicRenderingUnusedAttachments-08915"] =>
        |s, v| pipeline_formats(s.with_depth_stencil(), [RGBA, v.pick(NO_FORMAT, OTHER_DEPTH), NO_FORMAT]).draw();
    ["dynamicRenderingUnusedAttachments-08918"] =>
        |s, v| pipeline_formats(s.with_depth_stencil(), [RGBA, NO_FORMAT, v.pick(NO_FORMAT, OTHER_DEPTH)]).draw();
    ["pColorAttachments-08963"] => |s, v| {
        let s = pipeline_formats(s, [NO_FORMAT; 3]).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &v.pick(0, 0xf)))).draw()
    };
    ["pDepthAttachment-08964"] => |s, v| {
        let s = mismatched_format(s, v, 1, NO_FORMAT).dynamic(&[State::DEPTH_TEST_ENABLE, State::DEPTH_WRITE_ENABLE]);
        s.then(cmd!(vkCmdSetDepthTestEnable(1))).then(cmd!(vkCmdSetDepthWriteEnable(1))).draw()
    };
    ["pStencilAttachment-08965"] => |s, v| {
        mismatched_format(s, v, 2, NO_FORMAT)
            .dynamic(&[State::STENCIL_TEST_ENABLE])
            .then(cmd!(vkCmdSetStencilTestEnable(1)))
            .draw()
    };

    ["None-09548"] => |s, v| {
        let attachment_locations =
            vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(v.pick(&[0, 1], &[1, 0]));
        s.with_formats(&[RGBA; 2], 1).then(cmd!(vkCmdSetRenderingAttachmentLocationsKHR(&attachment_locations))).draw()
    };
    ["None-09549"] => |s, v| {
        let indices =
            vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(v.pick(&[0], &[1]));
        s.then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };

    ["imageView-06183"] on [khr::fragment_shading_rate] => |s, v| {
        let rates = vk::RenderingFragmentShadingRateAttachmentInfoKHR::default()
            .image_view(s.image(Format::R8_UINT).build().view);
        with_flag_if_valid(
            s.rendering_next(rates),
            v,
            vk::PipelineCreateFlags::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_KHR,
        )
    };
    ["imageView-06184"] on [ext::fragment_density_map] => |s, v| {
        let map = vk::RenderingFragmentDensityMapAttachmentInfoEXT::default()
            .image_view(s.image(OTHER_COLOR).build().view);
        with_flag_if_valid(
            s.rendering_next(map),
            v,
            vk::PipelineCreateFlags::RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_EXT,
        )
    };
    // The two flags turn dithering on for the rendering and for the pipeline; the broken variant has only one.
    ["None-09642"] on [ext::legacy_dithering] => |s, v| dithering(s, true, v.pick(true, false));
    ["None-09643"] on [ext::legacy_dithering] => |s, v| dithering(s, v.pick(true, false), true);

    // Each attachment counts, not only the first.
    ["dynamicRenderingUnusedAttachments-08910"] without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| s.with_formats(&[RGBA; 2], 1).pipeline(|p| p.color_formats[1] = v.pick(RGBA, OTHER_COLOR)).draw();
    ["dynamicRenderingUnusedAttachments-08911"] =>
        |s, v| s.with_formats(&[RGBA; 2], 1).pipeline(|p| p.color_formats[1] = v.pick(NO_FORMAT, OTHER_COLOR)).draw();
    // An attachment with no format in the pipeline is not written if writes are off, or if no output goes there.
    ["pColorAttachments-08963"] => |s, v| {
        let s = pipeline_formats(s, [NO_FORMAT; 3])
            .dynamic(&[State::COLOR_WRITE_MASK_EXT, State::COLOR_WRITE_ENABLE_EXT]);
        s.then(cmd!(vkCmdSetColorWriteEnableEXT(1, &v.pick(0, 1)))).draw()
    };
    ["pColorAttachments-08963"] =>
        |s, v| s.with_formats(&[RGBA; 2], 1).pipeline(|p| p.color_formats[v.pick(1, 0)] = NO_FORMAT).draw();
    ["dynamicRenderingUnusedAttachments-08915"] on [android::external_format_resolve] => |s, v| {
        let format = vk::ExternalFormatANDROID::default().external_format(7);
        pipeline_formats(s.with_depth_stencil(), [NO_FORMAT, v.pick(DEPTH_STENCIL, OTHER_DEPTH), NO_FORMAT])
            .pipeline_next(format)
            .draw()
    };
    ["renderPass-02684"] => |s, v| {
        let s = s.in_render_pass();
        if v.is_broken() { s.pipeline(|p| p.render_pass = vk::RenderPass::null()) } else { s }.draw()
    };
    ["None-10927" was "None-09549"] => |s, v| {
        let indices = vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(&[0]);
        let indices = v.pick(indices, indices.depth_input_attachment_index(&1));
        s.with_depth_stencil().then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };
    ["None-10928" was "None-09549"] => |s, v| {
        let indices = vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(&[0]);
        let indices = v.pick(indices, indices.stencil_input_attachment_index(&1));
        s.with_depth_stencil().then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };
    ["None-10772"] => |s, v| s.rendering(|r| r.view_mask = v.pick(0, 1)).shader_objects().draw();
    // A depth test needs the format even if it writes nothing.
    ["pDepthAttachment-08964"] => |s, v| {
        let s = mismatched_format(s, Variant::Broken, 1, NO_FORMAT).dynamic(&[State::DEPTH_TEST_ENABLE]);
        s.then(cmd!(vkCmdSetDepthTestEnable(v.pick(0, 1)))).draw()
    };
    ["layers-10831"] on [ext::fragment_density_map] => |s, v| {
        let target = s.image(RGBA).layers(2).build();
        let flags = vk::PipelineCreateFlags2KHR::PER_LAYER_FRAGMENT_DENSITY_VALVE;
        let layered = vk::PipelineFragmentDensityMapLayeredCreateInfoVALVE::default();
        s.with_attachments(&[target])
            .pipeline_next(vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags))
            .pipeline_next(layered.max_fragment_density_map_layers(v.pick(2, 1)))
            .rendering(|r| r.flags = vk::RenderingFlags::PER_LAYER_FRAGMENT_DENSITY_VALVE)
            .rendering(|r| r.layers = 2)
            .draw()
    };
}
