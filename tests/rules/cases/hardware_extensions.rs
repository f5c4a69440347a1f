//! Rules on the graphics state of extensions that the CPU back end lacks. They run only on the null driver.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `unset_if_broken` makes a state dynamic, and never sets it in the broken variant.

use super::dynamic_state::{blending, never_set_state};
use super::multisampling::dynamic_samples;
use super::prelude::*;
use super::viewports::{scissors, viewports};

/// The valid variant has one viewport, and the broken one two. All other per-viewport state has one element.
fn more_viewports(scene: Scene, variant: Variant) -> &'static str {
    let scene = scene.dynamic(&[State::VIEWPORT_WITH_COUNT, State::SCISSOR_WITH_COUNT]);
    let count = variant.pick(1, 2);
    scene.then(viewports(count)).then(scissors(count)).draw()
}

fn chain_to_viewport_state<'a>(
    scene: Scene<'a>,
    structure: impl vk::ExtendsPipelineViewportStateCreateInfo + 'static,
) -> Scene<'a> {
    scene.pipeline(|pipeline| pipeline.viewport.p_next = leak_for_p_next(structure))
}

fn w_scaled(scene: Scene) -> Scene {
    let scalings = leak([vk::ViewportWScalingNV::default()]);
    chain_to_viewport_state(
        scene,
        vk::PipelineViewportWScalingStateCreateInfoNV::default()
            .viewport_w_scaling_enable(true)
            .viewport_w_scalings(scalings),
    )
}

fn with_shading_rate_palette(scene: Scene) -> Scene {
    let info = vk::PipelineViewportShadingRateImageStateCreateInfoNV::default().shading_rate_image_enable(true);
    chain_to_viewport_state(scene, info.shading_rate_palettes(leak([Default::default()])))
}

fn writing_shading_rate(scene: Scene) -> Scene {
    let source = "#extension GL_EXT_fragment_shading_rate : require\nvoid main() { gl_PrimitiveShadingRateEXT = 0; }";
    scene.shader(Stage::VERTEX, source)
}

fn coverage_to_color(scene: Scene, format: Format) -> Scene {
    let scene = scene
        .with_formats(&[format], 1)
        .shader(Stage::FRAGMENT, EMPTY_SHADER)
        .dynamic(&[State::COVERAGE_TO_COLOR_ENABLE_NV]);
    scene.then(cmd!(vkCmdSetCoverageToColorEnableNV(1)))
}

/// Rasterizes four samples into a color attachment with one, and a depth attachment with `depth_samples`.
fn mixed_samples(scene: Scene, depth_samples: u32) -> Scene {
    let images = [scene.image(RGBA).build(), scene.image(Format::D16_UNORM).samples(depth_samples).build()];
    dynamic_samples(scene.with_attachments(&images).in_render_pass(), 4)
}

/// Resolves into an image of the external format 7; the source has the external format `source_format`
/// (0 for none), and the pipeline `pipeline_format`.
fn external_resolve(scene: Scene, source_format: u64, pipeline_format: u64) -> Scene {
    let format = |number| vk::ExternalFormatANDROID::default().external_format(number);
    let [source, target] = [source_format, 7].map(|number| {
        let mut image = scene.image(RGBA);
        image.info.p_next = leak_for_p_next(format(number));
        image.build()
    });
    scene.with_attachments(&[source]).pipeline_next(format(pipeline_format)).rendering(|rendering| {
        *rendering = rendering.clone().resolve_to(&target);
        rendering.colors[0].resolve_mode = vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID;
    })
}

fn external_blending(scene: Scene, variant: Variant) -> &'static str {
    external_resolve(scene, 0, 7)
        .dynamic(&[State::COLOR_BLEND_ENABLE_EXT])
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &variant.pick(0, 1))))
        .draw()
}

fn external_shading_rate(scene: Scene, size: [u32; 2]) -> &'static str {
    external_resolve(scene, 0, 7)
        .dynamic(&[State::FRAGMENT_SHADING_RATE_KHR])
        .then(cmd!(vkCmdSetFragmentShadingRateKHR(&size, &[0; 2])))
        .draw()
}

fn overestimating(scene: Scene) -> Scene {
    scene.dynamic(&[State::CONSERVATIVE_RASTERIZATION_MODE_EXT]).then(cmd!(vkCmdSetConservativeRasterizationModeEXT(1)))
}

fn exclusive_scissor(scene: Scene) -> Scene {
    scene.dynamic(&[State::EXCLUSIVE_SCISSOR_ENABLE_NV]).then(cmd!(vkCmdSetExclusiveScissorEnableNV(0, 1, &1)))
}

fn modulating(scene: Scene) -> Scene {
    scene.dynamic(&[State::COVERAGE_MODULATION_MODE_NV]).then(cmd!(vkCmdSetCoverageModulationModeNV(1)))
}

fn with_modulation_table(scene: Scene) -> Scene {
    scene.dynamic(&[State::COVERAGE_MODULATION_TABLE_ENABLE_NV]).then(cmd!(vkCmdSetCoverageModulationTableEnableNV(1)))
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["rasterizerDiscardEnable-10863" was "None-07635"] with [ext::blend_operation_advanced] =>
        |s, v| never_set_state(s, v, State::COLOR_BLEND_ADVANCED_EXT, blending);

    ["None-07631"] on [ext::conservative_rasterization] =>
        |s, _| s.unset_if_broken(State::CONSERVATIVE_RASTERIZATION_MODE_EXT).draw();
    ["None-07631" was "None-08661"] on [ext::conservative_rasterization] =>
        |s, _| s.shader_objects().unset_if_broken(State::CONSERVATIVE_RASTERIZATION_MODE_EXT).draw();
    ["None-07632"] on [ext::conservative_rasterization] =>
        |s, v| never_set_state(s, v, State::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT, overestimating);
    ["None-07632" was "None-08662"] on [ext::conservative_rasterization] => |s, _| {
        let s = s
            .shader_objects()
            .then(cmd!(vkCmdSetConservativeRasterizationModeEXT(vk::ConservativeRasterizationModeEXT::OVERESTIMATE)));
        s.unset_if_broken(State::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT).draw()
    };
    ["conservativePointAndLineRasterization-07499"] on [ext::conservative_rasterization] => |s, v| {
        let s = s.shader(Stage::GEOMETRY, LINE_GEOMETRY_SHADER).dynamic(&[State::CONSERVATIVE_RASTERIZATION_MODE_EXT]);
        s.then(cmd!(vkCmdSetConservativeRasterizationModeEXT(v.pick(0, 1)))).draw()
    };

    ["pipelineFragmentShadingRate-09238"] on [khr::fragment_shading_rate] =>
        |s, _| s.shader_objects().unset_if_broken(State::FRAGMENT_SHADING_RATE_KHR).draw();
    ["primitiveFragmentShadingRateWithMultipleViewports-04552"] on [khr::fragment_shading_rate] =>
        |s, v| more_viewports(writing_shading_rate(s), v);
    ["primitiveFragmentShadingRateWithMultipleViewports-08642"] on [khr::fragment_shading_rate] =>
        |s, v| more_viewports(writing_shading_rate(s).shader_objects(), v);

    ["None-07640"] on [nv::clip_space_w_scaling] =>
        |s, _| s.unset_if_broken(State::VIEWPORT_W_SCALING_ENABLE_NV).draw();
    ["None-07640" was "None-08674"] on [nv::clip_space_w_scaling] =>
        |s, _| s.shader_objects().unset_if_broken(State::VIEWPORT_W_SCALING_ENABLE_NV).draw();
    ["viewportCount-04138" was "None-09232"] on [nv::clip_space_w_scaling] => |s, _| {
        s.shader_objects()
            .then(cmd!(vkCmdSetViewportWScalingEnableNV(1)))
            .unset_if_broken(State::VIEWPORT_W_SCALING_NV)
            .draw()
    };
    ["viewportCount-04137"] on [nv::clip_space_w_scaling] => |s, v| more_viewports(w_scaled(s), v);
    ["None-08636" was "viewportCount-04138"] on [nv::clip_space_w_scaling] =>
        |s, v| more_viewports(w_scaled(s).dynamic(&[State::VIEWPORT_W_SCALING_NV]), v);
    ["None-08636"] on [nv::clip_space_w_scaling] =>
        |s, v| more_viewports(s.shader_objects().then(cmd!(vkCmdSetViewportWScalingEnableNV(1))), v);

    ["None-07641"] on [nv::viewport_swizzle] => |s, _| s.unset_if_broken(State::VIEWPORT_SWIZZLE_NV).draw();
    ["None-07641" was "None-08675"] on [nv::viewport_swizzle] =>
        |s, _| s.shader_objects().unset_if_broken(State::VIEWPORT_SWIZZLE_NV).draw();
    ["VkPipelineVieportCreateInfo-04141"] on [nv::viewport_swizzle] => |s, v| {
        let swizzles =
            vk::PipelineViewportSwizzleStateCreateInfoNV::default().viewport_swizzles(leak([Default::default()]));
        more_viewports(chain_to_viewport_state(s, swizzles), v)
    };
    ["viewportCount-07493"] on [nv::viewport_swizzle] =>
        |s, v| more_viewports(s.dynamic(&[State::VIEWPORT_SWIZZLE_NV]), v);
    ["viewportCount-09421"] on [nv::viewport_swizzle] => |s, v| more_viewports(s.shader_objects(), v);

    ["None-07878"] on [nv::scissor_exclusive] => |s, _| s.unset_if_broken(State::EXCLUSIVE_SCISSOR_ENABLE_NV).draw();
    ["None-07879"] on [nv::scissor_exclusive] =>
        |s, v| never_set_state(s, v, State::EXCLUSIVE_SCISSOR_NV, exclusive_scissor);
    ["None-07878" was "exclusiveScissor-09235"] on [nv::scissor_exclusive] =>
        |s, _| s.shader_objects().unset_if_broken(State::EXCLUSIVE_SCISSOR_ENABLE_NV).draw();
    ["None-07879" was "None-08638"] on [nv::scissor_exclusive] => |s, _| {
        s.shader_objects()
            .then(cmd!(vkCmdSetExclusiveScissorEnableNV(0, 1, &1)))
            .unset_if_broken(State::EXCLUSIVE_SCISSOR_NV)
            .draw()
    };
    ["VkPipelineVieportCreateInfo-04142"] on [nv::scissor_exclusive] => |s, v| {
        let scissors = vk::PipelineViewportExclusiveScissorStateCreateInfoNV::default()
            .exclusive_scissors(leak([Default::default()]));
        more_viewports(chain_to_viewport_state(s, scissors), v)
    };

    ["None-07647"] on [nv::shading_rate_image] => |s, _| s.unset_if_broken(State::SHADING_RATE_IMAGE_ENABLE_NV).draw();
    ["None-07647" was "None-08681"] on [nv::shading_rate_image] =>
        |s, _| s.shader_objects().unset_if_broken(State::SHADING_RATE_IMAGE_ENABLE_NV).draw();
    ["shadingRateImage-09233"] on [nv::shading_rate_image] =>
        |s, _| s.shader_objects().unset_if_broken(State::VIEWPORT_COARSE_SAMPLE_ORDER_NV).draw();
    ["shadingRateImage-09234"] on [nv::shading_rate_image] => |s, _| {
        s.shader_objects()
            .then(cmd!(vkCmdSetShadingRateImageEnableNV(1)))
            .unset_if_broken(State::VIEWPORT_SHADING_RATE_PALETTE_NV)
            .draw()
    };
    ["viewportCount-04139"] on [nv::shading_rate_image] => |s, v| more_viewports(with_shading_rate_palette(s), v);
    ["None-08637" was "viewportCount-04140"] on [nv::shading_rate_image] =>
        |s, v| more_viewports(with_shading_rate_palette(s).dynamic(&[State::VIEWPORT_SHADING_RATE_PALETTE_NV]), v);
    ["None-08637"] on [nv::shading_rate_image] =>
        |s, v| more_viewports(s.shader_objects().then(cmd!(vkCmdSetShadingRateImageEnableNV(1))), v);

    ["None-07648"] on [nv::representative_fragment_test] =>
        |s, _| s.unset_if_broken(State::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV).draw();
    ["None-07648" was "None-08682"] on [nv::representative_fragment_test] =>
        |s, _| s.shader_objects().unset_if_broken(State::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV).draw();

    ["None-07642"] on [nv::fragment_coverage_to_color] =>
        |s, _| s.unset_if_broken(State::COVERAGE_TO_COLOR_ENABLE_NV).draw();
    ["None-07642" was "None-08676"] on [nv::fragment_coverage_to_color] =>
        |s, _| s.shader_objects().unset_if_broken(State::COVERAGE_TO_COLOR_ENABLE_NV).draw();
    ["None-07643"] on [nv::fragment_coverage_to_color] =>
        |s, v| never_set_state(s, v, State::COVERAGE_TO_COLOR_LOCATION_NV, |s| coverage_to_color(s, Format::R8_UINT));
    ["None-07643" was "None-08677"] on [nv::fragment_coverage_to_color] => |s, _| {
        coverage_to_color(s, Format::R8_UINT)
            .shader_objects()
            .unset_if_broken(State::COVERAGE_TO_COLOR_LOCATION_NV)
            .draw()
    };
    ["coverageToColorEnable-07490"] on [nv::fragment_coverage_to_color] =>
        |s, v| coverage_to_color(s, v.pick(Format::R8_UINT, RGBA)).draw();
    ["rasterizerDiscardEnable-09420"] on [nv::fragment_coverage_to_color] =>
        |s, v| coverage_to_color(s, v.pick(Format::R8_UINT, RGBA)).shader_objects().draw();

    ["None-07644"] on [nv::framebuffer_mixed_samples] =>
        |s, _| s.unset_if_broken(State::COVERAGE_MODULATION_MODE_NV).draw();
    ["None-07644" was "None-08678"] on [nv::framebuffer_mixed_samples] =>
        |s, _| s.shader_objects().unset_if_broken(State::COVERAGE_MODULATION_MODE_NV).draw();
    ["None-07645"] on [nv::framebuffer_mixed_samples] =>
        |s, v| never_set_state(s, v, State::COVERAGE_MODULATION_TABLE_ENABLE_NV, modulating);
    ["None-07645" was "None-08679"] on [nv::framebuffer_mixed_samples] => |s, _| {
        s.shader_objects()
            .then(cmd!(vkCmdSetCoverageModulationModeNV(1)))
            .unset_if_broken(State::COVERAGE_MODULATION_TABLE_ENABLE_NV)
            .draw()
    };
    ["None-07646"] on [nv::framebuffer_mixed_samples] =>
        |s, v| never_set_state(s, v, State::COVERAGE_MODULATION_TABLE_NV, with_modulation_table);
    ["None-07646" was "None-08680"] on [nv::framebuffer_mixed_samples] => |s, _| {
        s.shader_objects()
            .then(cmd!(vkCmdSetCoverageModulationTableEnableNV(1)))
            .unset_if_broken(State::COVERAGE_MODULATION_TABLE_NV)
            .draw()
    };
    ["coverageModulationTableEnable-07488"] on [nv::framebuffer_mixed_samples] => |s, v| {
        let s = mixed_samples(s, 4)
            .dynamic(&[State::COVERAGE_MODULATION_TABLE_ENABLE_NV, State::COVERAGE_MODULATION_TABLE_NV]);
        s.then(cmd!(vkCmdSetCoverageModulationTableEnableNV(1)))
            .then(cmd!(vkCmdSetCoverageModulationTableNV(v.pick(4, 2), &[1f32; 4])))
            .draw()
    };
    ["rasterizationSamples-07489"] on [nv::framebuffer_mixed_samples] =>
        |s, v| mixed_samples(s, v.pick(4, 2)).pipeline(|p| p.depth_stencil.depth_test_enable = vk::TRUE).draw();
    ["rasterizationSamples-07494"] on [nv::framebuffer_mixed_samples] => |s, v| {
        mixed_samples(s, 4).pipeline(|p| p.multisample.sample_shading_enable = v.pick(vk::FALSE, vk::TRUE)).draw()
    };

    ["None-07649"] on [nv::coverage_reduction_mode] =>
        |s, _| s.unset_if_broken(State::COVERAGE_REDUCTION_MODE_NV).draw();
    ["None-07649" was "None-08683"] on [nv::coverage_reduction_mode] =>
        |s, _| s.shader_objects().unset_if_broken(State::COVERAGE_REDUCTION_MODE_NV).draw();
    ["coverageReductionMode-07491"] on [nv::coverage_reduction_mode, nv::framebuffer_mixed_samples] =>
        |s, v| mixed_samples(s, v.pick(4, 2)).draw();

    ["colorAttachmentCount-09362"] on [android::external_format_resolve] =>
        |s, v| external_resolve(s, 0, v.pick(7, 8)).draw();
    ["None-09363"] on [android::external_format_resolve] => |s, v| external_resolve(s, v.pick(7, 8), 7).draw();
    ["None-09364"] on [android::external_format_resolve] => external_blending;
    ["None-09366"] on [android::external_format_resolve] => |s, v| external_blending(s.shader_objects(), v);
    ["None-09365", "None-08644" was "rasterizationSamples-07474"]
        on [android::external_format_resolve] =>
        |s, v| dynamic_samples(external_resolve(s, 0, 7), v.pick(1, 4)).draw();
    // Rasterizer discard keeps the rule None-08644 from applying too.
    ["rasterizationSamples-09367"] on [android::external_format_resolve] => |s, v| {
        let s = dynamic_samples(external_resolve(s, 0, 7), v.pick(1, 4)).shader_objects();
        s.then(cmd!(vkCmdSetRasterizerDiscardEnable(1))).draw()
    };
    ["None-09368"] on [android::external_format_resolve, khr::fragment_shading_rate] =>
        |s, v| external_shading_rate(s, [v.pick(1, 2), 1]);
    ["None-09369"] on [android::external_format_resolve, khr::fragment_shading_rate] =>
        |s, v| external_shading_rate(s, [1, v.pick(1, 2)]);
    ["pFragmentSize-09370"] on [android::external_format_resolve, khr::fragment_shading_rate] =>
        |s, v| external_shading_rate(s.shader_objects(), [v.pick(1, 2), 1]);
    ["pFragmentSize-09371"] on [android::external_format_resolve, khr::fragment_shading_rate] =>
        |s, v| external_shading_rate(s.shader_objects(), [1, v.pick(1, 2)]);
    ["colorAttachmentCount-09372"] on [android::external_format_resolve] => |s, v| {
        external_resolve(s, 0, 7)
            .shader(Stage::FRAGMENT, v.pick(EMPTY_SHADER, "void main() { gl_FragDepth = 0; }"))
            .draw()
    };

    // Dynamic per-viewport state that is never set covers no viewport.
    ["viewportCount-04138"] on [nv::clip_space_w_scaling] =>
        |s, _| more_viewports(w_scaled(s).unset_if_broken(State::VIEWPORT_W_SCALING_NV), Variant::Valid);
    ["shadingRateImage-09234" was "viewportCount-04140"] on [nv::shading_rate_image] => |s, _| {
        let s = with_shading_rate_palette(s).unset_if_broken(State::VIEWPORT_SHADING_RATE_PALETTE_NV);
        more_viewports(s, Variant::Valid)
    };
    ["conservativePointAndLineRasterization-07499"] on [ext::conservative_rasterization] => |s, v| {
        let topology = v.pick(vk::PrimitiveTopology::TRIANGLE_LIST, vk::PrimitiveTopology::POINT_LIST);
        let s = s.pipeline(|p| p.input_assembly.topology = topology);
        s.dynamic(&[State::CONSERVATIVE_RASTERIZATION_MODE_EXT])
            .then(cmd!(vkCmdSetConservativeRasterizationModeEXT(1)))
            .draw()
    };
    ["rasterizationSamples-07489"] on [nv::framebuffer_mixed_samples] => |s, v| {
        let images = [s.image(RGBA).build(), s.image(DEPTH_STENCIL).samples(v.pick(4, 2)).build()];
        dynamic_samples(s.with_attachments(&images), 4).shader_objects().then(cmd!(vkCmdSetStencilTestEnable(1))).draw()
    };
    // The target has no external format at all.
    ["colorAttachmentCount-09362"] on [android::external_format_resolve] => |s, v| {
        let ordinary = s.image(RGBA).build().view;
        let s = external_resolve(s, 0, 7);
        if v.is_broken() { s.rendering(|r| r.colors[0].resolve_image_view = ordinary) } else { s }.draw()
    };
    // The pipeline's external format limits its state even if the color attachment has no view.
    ["None-09368"] on [android::external_format_resolve, khr::fragment_shading_rate] => |s, v| {
        external_resolve(s, 0, 7)
            .rendering(|r| r.colors[0].image_view = vk::ImageView::null())
            .dynamic(&[State::FRAGMENT_SHADING_RATE_KHR])
            .then(cmd!(vkCmdSetFragmentShadingRateKHR(&[v.pick(1, 2), 1], &[0; 2])))
            .draw()
    };
    ["None-09366"] on [android::external_format_resolve] => |s, v| {
        let s = external_resolve(s, 0, 7).rendering(|r| r.colors[0].image_view = vk::ImageView::null());
        s.shader_objects().then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &v.pick(0, 1)))).draw()
    };
    // Only the last call counts.
    ["viewportCount-09421"] on [nv::viewport_swizzle] => |s, v| {
        let swizzles = |count: u32| cmd!(vkCmdSetViewportSwizzleNV(0, count, &[0; 8]));
        more_viewports(s.shader_objects().then(swizzles(2)).then(swizzles(v.pick(2, 1))), Variant::Broken)
    };
}
