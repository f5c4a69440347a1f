//! Rules on custom resolves, in which a fragment shader writes the resolve attachments.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use vk::RenderingFlags as Flags;

use super::prelude::*;

// The indices of the attachments in the arrays below.
const COLOR: usize = 0;
const DEPTH: usize = 1;
const STENCIL: usize = 2;
const FORMATS: [Format; 3] = [RGBA, DEPTH_STENCIL, DEPTH_STENCIL];
const OTHER_FORMATS: [Format; 3] = [Format::R8_UNORM, Format::D24_UNORM_S8_UINT, Format::D24_UNORM_S8_UINT];

/// A draw that resolves color, depth and stencil, and uses all three. It starts out valid.
struct Setup {
    flags: Flags,
    begins_resolve: bool,
    has_resolve_view: [bool; 3],
    resolve_samples: [u32; 3],
    /// The pipeline's `customResolve`, or `None` if it has no `VkCustomResolveCreateInfoEXT`.
    pipeline_resolves: Option<bool>,
    formats: [Format; 3],
    color_count: usize,
    samples: u32,
}

/// Only the broken variant makes the `mistake`.
fn draw(scene: Scene, variant: Variant, mistake: fn(&mut Setup)) -> &'static str {
    let mut setup = Setup {
        flags: Flags::CUSTOM_RESOLVE_EXT,
        begins_resolve: true,
        has_resolve_view: [true; 3],
        resolve_samples: [1; 3],
        pipeline_resolves: Some(true),
        formats: FORMATS,
        color_count: 1,
        samples: 1,
    };
    variant.pick(|_| {}, mistake)(&mut setup);
    let views = [COLOR, DEPTH, STENCIL].map(|index| {
        let image = scene.image(FORMATS[index]).samples(setup.resolve_samples[index]).build();
        if setup.has_resolve_view[index] { image.view } else { vk::ImageView::null() }
    });
    let mut scene = scene.with_formats(&FORMATS[..2], 4).rendering(|rendering| {
        rendering.flags = setup.flags;
        let attachments = rendering.colors.iter_mut().chain(&mut rendering.depth).chain(&mut rendering.stencil);
        for (attachment, view) in attachments.zip(views) {
            *attachment = attachment.resolve_mode(vk::ResolveModeFlags::CUSTOM_EXT).resolve_image_view(view);
        }
    });
    scene = scene.pipeline(|pipeline| {
        pipeline.multisample.rasterization_samples = vk::SampleCountFlags::from_raw(setup.samples);
        pipeline.depth_stencil = pipeline.depth_stencil.depth_test_enable(true).stencil_test_enable(true);
    });
    if let Some(resolves) = setup.pipeline_resolves {
        let info = vk::CustomResolveCreateInfoEXT::default()
            .custom_resolve(resolves)
            .color_attachment_formats(vec![setup.formats[COLOR]; setup.color_count].leak())
            .depth_attachment_format(setup.formats[DEPTH])
            .stencil_attachment_format(setup.formats[STENCIL]);
        scene = scene.pipeline_next(info);
    }
    if setup.begins_resolve { scene.then(cmd!(vkCmdBeginCustomResolveEXT(0usize))) } else { scene }.draw()
}

/// The pipeline stays one that resolves, but draws into the multisampled attachments.
fn never_begun(setup: &mut Setup) {
    setup.begins_resolve = false;
    setup.samples = 4;
}

/// Draws with a density map, and a fragment shader object whose `customResolve` is `resolves`.
fn shader_object(scene: Scene, begins_resolve: bool, resolves: bool) -> &'static str {
    let layout = scene.layout();
    let code = scene.gpu.spirv(Stage::FRAGMENT, harness::WHITE);
    let mut resolve = vk::CustomResolveCreateInfoEXT::default().custom_resolve(resolves);
    let fragment = scene.create_shader_from(shader_info(Stage::FRAGMENT, &code, &layout).push_next(&mut resolve));
    let map = vk::RenderingFragmentDensityMapAttachmentInfoEXT::default().image_view(scene.image(RGBA).build().view);
    let scene = scene
        .shader_objects()
        .rendering_next(map)
        .rendering(|rendering| rendering.flags = Flags::CUSTOM_RESOLVE_EXT)
        .then(cmd!(vkCmdBindShadersEXT(1, &Stage::FRAGMENT, &fragment)));
    if begins_resolve { scene.then(cmd!(vkCmdBeginCustomResolveEXT(0usize))) } else { scene }.draw()
}

cases! {
    ["None-11522"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.pipeline_resolves = None);
    ["None-11523"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| {
            never_begun(setup);
            setup.flags = Flags::empty();
        });
    ["None-11861"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.color_count = 2);
    ["customResolve-11524"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.pipeline_resolves = Some(false));
    ["customResolve-11525"] on [ext::custom_resolve] => |s, v| draw(s, v, never_begun);
    ["customResolve-11529"] on [ext::custom_resolve] => |s, v| shader_object(s, true, v.pick(true, false));
    ["customResolve-11530"] on [ext::custom_resolve] => |s, v| shader_object(s, false, v.pick(false, true));
    ["flags-11521"] on [ext::custom_resolve] => |s, v| {
        let s = s.rendering(|r| r.flags = Flags::FRAGMENT_REGION_EXT);
        s.pipeline(|p| p.multisample = p.multisample.sample_shading_enable(true).min_sample_shading(v.pick(0.0, 0.5)))
            .draw()
    };
    ["flags-11521"] on [ext::custom_resolve] => |s, v| {
        let s = s.rendering(|r| r.flags = Flags::FRAGMENT_REGION_EXT).shader_objects();
        s.fragment_color("int unused", v.pick("1", "gl_SampleID")).draw()
    };

    ["None-11862"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.formats[COLOR] = OTHER_FORMATS[COLOR]);
    ["None-11863"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.has_resolve_view[COLOR] = false);
    ["dynamicRenderingUnusedAttachments-11864"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[COLOR] = OTHER_FORMATS[COLOR]);
    ["pColorAttachments-11539"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[COLOR] = Format::UNDEFINED);
    ["colorAttachmentCount-11871"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.resolve_samples[COLOR] = 2);

    ["None-11866"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.formats[DEPTH] = OTHER_FORMATS[DEPTH]);
    ["None-11865"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.has_resolve_view[DEPTH] = false);
    ["dynamicRenderingUnusedAttachments-11867"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[DEPTH] = OTHER_FORMATS[DEPTH]);
    ["pDepthAttachment-11540"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[DEPTH] = Format::UNDEFINED);
    ["pDepthAttachment-11872"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.resolve_samples[DEPTH] = 2);

    ["None-11869"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.formats[STENCIL] = OTHER_FORMATS[STENCIL]);
    ["None-11868"] on [ext::custom_resolve]
        without [unused_attachments.dynamic_rendering_unused_attachments] =>
        |s, v| draw(s, v, |setup| setup.has_resolve_view[STENCIL] = false);
    ["dynamicRenderingUnusedAttachments-11870"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[STENCIL] = OTHER_FORMATS[STENCIL]);
    ["pStencilAttachment-11860"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.formats[STENCIL] = Format::UNDEFINED);
    ["pStencilAttachment-11873"] on [ext::custom_resolve] =>
        |s, v| draw(s, v, |setup| setup.resolve_samples[STENCIL] = 2);
}
