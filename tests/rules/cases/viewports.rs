//! Rules on viewports, scissors, discard rectangles, stippled lines and primitives-generated queries.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command. The null driver is a test driver
//! behind Felsite that advertises hardware extensions and executes nothing.

use super::prelude::*;

const WITH_COUNT_STATES: [State; 2] = [State::VIEWPORT_WITH_COUNT, State::SCISSOR_WITH_COUNT];

/// A closure that records setting `count` viewports, at most two.
pub fn viewports(count: u32) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdSetViewportWithCount(count, &[vk::Viewport::default().width(1.0).height(1.0); 2]))
}

pub fn scissors(count: u32) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdSetScissorWithCount(count, &[vk::Rect2D::default(); 2]))
}

fn stipple_if_broken(scene: Scene, variant: Variant, mode: vk::LineRasterizationModeKHR) -> &'static str {
    let scene =
        scene.dynamic(&[State::LINE_STIPPLE_ENABLE_EXT, State::LINE_STIPPLE_EXT, State::LINE_RASTERIZATION_MODE_EXT]);
    scene
        .then(cmd!(vkCmdSetLineRasterizationModeEXT(mode)))
        .then(cmd!(vkCmdSetLineStippleEnableEXT(variant.pick(0, 1))))
        .draw()
}

fn during_query(scene: Scene, kind: vk::QueryType) -> &'static str {
    let pool = scene.gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(kind).query_count(1));
    scene
        .then(cmd!(vkCmdBeginQuery(pool, 0, 0)))
        .run("vkCmdDraw", |commands| cmd!(vkCmdEndQuery(pool, 0))(commands.draw(3)))
}

/// Draws to views 0 and 1, with `count` viewports or scissors as the dynamic `state`, and two of the other kind.
fn per_view(scene: Scene, state: State, count: u32) -> &'static str {
    let target = scene.image(RGBA).layers(2).build();
    let scene =
        scene.with_attachments(&[target]).rendering(|rendering| rendering.view_mask = 0b11).pipeline(|pipeline| {
            pipeline.view_mask = 0b11;
            pipeline.viewports = pipeline.viewports.repeat(2);
            pipeline.scissors = pipeline.scissors.repeat(2);
        });
    let scene = scene.dynamic(&[state]);
    if state == State::VIEWPORT_WITH_COUNT { scene.then(viewports(count)) } else { scene.then(scissors(count)) }.draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    ["None-07831"] => |s, _| s.unset_if_broken(State::VIEWPORT).draw();
    ["None-07832"] => |s, _| s.unset_if_broken(State::SCISSOR).draw();
    ["None-07831"] => |s, v| {
        let s = s.pipeline(|pipeline| {
            pipeline.viewports = pipeline.viewports.repeat(v.pick(1, 2));
            pipeline.scissors = pipeline.scissors.repeat(v.pick(1, 2));
        });
        s.dynamic(&[State::VIEWPORT]).draw()
    };
    // A dynamic count need not equal the static one of the other kind.
    ["viewportCount-03419"] =>
        |s, v| s.dynamic(&WITH_COUNT_STATES[..v.pick(1, 2)]).then(viewports(2)).draw();
    ["viewportCount-03419"] =>
        |s, v| s.dynamic(&WITH_COUNT_STATES).then(viewports(2)).then(scissors(v.pick(2, 1))).draw();
    ["scissorCount-03418" was "None-08635"] =>
        |s, _| s.shader_objects().unset_if_broken(State::SCISSOR_WITH_COUNT).draw();
    ["None-07751"] => |s, v| {
        let rectangles = vk::PipelineDiscardRectangleStateCreateInfoEXT {
            discard_rectangle_count: v.pick(1, 2),
            ..Default::default()
        };
        s.requires("vkCmdSetDiscardRectangleEXT")
            .pipeline_next(rectangles)
            .dynamic(&[State::DISCARD_RECTANGLE_EXT])
            .draw()
    };
    ["None-07850"] on [nv::inherited_viewport_scissor] => |s, v| {
        let depths = [vk::Viewport::default(); 2];
        let mut inherited = vk::CommandBufferInheritanceViewportScissorInfoNV::default().viewport_scissor2_d(true);
        inherited.viewport_depth_count = v.pick(2, 1);
        inherited.p_viewport_depths = depths.as_ptr();
        let mut formats = vk::CommandBufferInheritanceRenderingInfo::default().color_attachment_formats(&[RGBA]);
        formats.rasterization_samples = vk::SampleCountFlags::TYPE_1;
        let secondary = s
            .gpu
            .secondary(vk::CommandBufferInheritanceInfo::default().push_next(&mut inherited).push_next(&mut formats));
        let s = s.pipeline(|pipeline| {
            pipeline.viewports = pipeline.viewports.repeat(2);
            pipeline.scissors = pipeline.scissors.repeat(2);
        });
        let s = s.dynamic(&[State::VIEWPORT]).omit(SetupStep::State(State::VIEWPORT)).omit(SetupStep::RenderPass);
        s.record_into(secondary).record(|c| _ = c.draw(3));
        "vkCmdDraw"
    };

    ["stippledLineEnable-07495"] without [line_rasterization.stippled_rectangular_lines] =>
        |s, v| stipple_if_broken(s, v, vk::LineRasterizationModeKHR::RECTANGULAR);
    ["stippledLineEnable-07496"] without [line_rasterization.stippled_bresenham_lines] =>
        |s, v| stipple_if_broken(s, v, vk::LineRasterizationModeKHR::BRESENHAM);
    ["stippledLineEnable-07497"] without [line_rasterization.stippled_smooth_lines] =>
        |s, v| stipple_if_broken(s, v, vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH);
    ["stippledLineEnable-07498"] without [line_rasterization.stippled_rectangular_lines] =>
        |s, v| stipple_if_broken(s, v, vk::LineRasterizationModeKHR::DEFAULT);

    ["primitivesGeneratedQueryWithRasterizerDiscard-06708"]
        without [primitives_generated.primitives_generated_query_with_rasterizer_discard] => |s, v| {
        let s = s.pipeline(|pipeline| pipeline.rasterization.rasterizer_discard_enable = v.pick(vk::FALSE, vk::TRUE));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["primitivesGeneratedQueryWithNonZeroStreams-06709"]
        without [primitives_generated.primitives_generated_query_with_non_zero_streams] => |s, v| {
        let stream = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(v.pick(0, 1));
        let s = s.pipeline(|pipeline| pipeline.rasterization.p_next = leak_for_p_next(stream));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["primitivesGeneratedQueryWithNonZeroStreams-07481"]
        without [primitives_generated.primitives_generated_query_with_non_zero_streams] => |s, v| {
        let s = s.dynamic(&[State::RASTERIZATION_STREAM_EXT]).then(cmd!(vkCmdSetRasterizationStreamEXT(v.pick(0, 1))));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["stage-07073"] =>
        |s, v| during_query(s, v.pick(vk::QueryType::OCCLUSION, vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT));

    // Each count must be set, and with shader objects they must be equal too.
    ["viewportCount-03417"] => |s, _| s.unset_if_broken(WITH_COUNT_STATES[0]).draw();
    ["scissorCount-03418"] => |s, _| s.unset_if_broken(WITH_COUNT_STATES[1]).draw();
    ["viewportCount-03417" was "viewportCount-03419"] =>
        |s, _| s.dynamic(&WITH_COUNT_STATES[1..]).unset_if_broken(WITH_COUNT_STATES[0]).draw();
    ["scissorCount-03418" was "viewportCount-03419"] =>
        |s, _| s.dynamic(&WITH_COUNT_STATES[..1]).unset_if_broken(WITH_COUNT_STATES[1]).draw();
    ["viewportCount-03417" was "None-08635"] => |s, _| s.shader_objects().unset_if_broken(WITH_COUNT_STATES[0]).draw();
    ["viewportCount-03419" was "None-08635"] =>
        |s, v| s.shader_objects().then(viewports(2)).then(scissors(v.pick(2, 1))).draw();
    // Only the mode is dynamic.
    ["stippledLineEnable-07496"] without [line_rasterization.stippled_bresenham_lines] => |s, v| {
        let mode = v.pick(vk::LineRasterizationModeKHR::RECTANGULAR, vk::LineRasterizationModeKHR::BRESENHAM);
        let line = vk::PipelineRasterizationLineStateCreateInfoKHR::default().stippled_line_enable(true);
        let s = s.pipeline(|pipeline| pipeline.rasterization.p_next = leak_for_p_next(line.line_stipple_factor(1)));
        s.dynamic(&[State::LINE_RASTERIZATION_MODE_EXT]).then(cmd!(vkCmdSetLineRasterizationModeEXT(mode))).draw()
    };
    ["primitivesGeneratedQueryWithRasterizerDiscard-06708"]
        without [primitives_generated.primitives_generated_query_with_rasterizer_discard] => |s, v| {
        let s = s.shader_objects().then(cmd!(vkCmdSetRasterizerDiscardEnable(v.pick(0, 1))));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["multiviewPerViewViewports-12262"] on [qcom::multiview_per_view_viewports] =>
        |s, v| per_view(s, State::VIEWPORT_WITH_COUNT, v.pick(2, 1));
    ["multiviewPerViewViewports-12263"] on [qcom::multiview_per_view_viewports] =>
        |s, v| per_view(s, State::SCISSOR_WITH_COUNT, v.pick(2, 1));
    // Discard rectangles that are turned off need not be set.
    ["None-07751"] => |s, v| {
        let info = vk::PipelineDiscardRectangleStateCreateInfoEXT { discard_rectangle_count: 2, ..Default::default() };
        let s = s.pipeline_next(info).dynamic(&[State::DISCARD_RECTANGLE_EXT, State::DISCARD_RECTANGLE_ENABLE_EXT]);
        s.then(cmd!(vkCmdSetDiscardRectangleEnableEXT(v.pick(0, 1)))).draw()
    };
    ["None-10608"] => |s, v| {
        let mode = v.pick(vk::LineRasterizationModeKHR::RECTANGULAR, vk::LineRasterizationModeKHR::BRESENHAM);
        let s = s.shader_objects().then(cmd!(vkCmdSetPrimitiveTopology(vk::PrimitiveTopology::LINE_LIST)));
        s.then(cmd!(vkCmdSetLineRasterizationModeEXT(mode))).then(cmd!(vkCmdSetAlphaToCoverageEnableEXT(1))).draw()
    };
}
