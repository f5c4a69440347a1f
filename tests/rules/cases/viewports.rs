//! Viewports, scissors and discard rectangles, and ways of rasterizing that need a feature.

use super::prelude::*;

const COUNTS: [State; 2] = [State::VIEWPORT_WITH_COUNT, State::SCISSOR_WITH_COUNT];

pub fn viewports(count: u32) -> impl Fn(&Commands) {
    cmd!(vkCmdSetViewportWithCount(count, &[vk::Viewport::default().width(1.0).height(1.0); 2]))
}

pub fn scissors(count: u32) -> impl Fn(&Commands) {
    cmd!(vkCmdSetScissorWithCount(count, &[vk::Rect2D::default(); 2]))
}

fn stippled(scene: Scene, twin: Twin, mode: vk::LineRasterizationModeKHR) -> &'static str {
    let scene =
        scene.dynamic(&[State::LINE_STIPPLE_ENABLE_EXT, State::LINE_STIPPLE_EXT, State::LINE_RASTERIZATION_MODE_EXT]);
    scene
        .then(cmd!(vkCmdSetLineRasterizationModeEXT(mode)))
        .then(cmd!(vkCmdSetLineStippleEnableEXT(twin.pick(0, 1))))
        .draw()
}

fn during_query(scene: Scene, kind: vk::QueryType) -> &'static str {
    let pool = scene.gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(kind).query_count(1));
    scene
        .then(cmd!(vkCmdBeginQuery(pool, 0, 0)))
        .run("vkCmdDraw", |commands| cmd!(vkCmdEndQuery(pool, 0))(commands.draw(3)))
}

cases! {
    ["None-07831"] => |s, _| s.forgets_to_set(State::VIEWPORT).draw();
    ["None-07832"] => |s, _| s.forgets_to_set(State::SCISSOR).draw();
    ["None-07831"] => |s, t| {
        let s = s.pipeline(|p| {
            (p.viewports, p.scissors) = (p.viewports.repeat(t.pick(1, 2)), p.scissors.repeat(t.pick(1, 2)))
        });
        s.dynamic(&[State::VIEWPORT]).draw()
    };
    ["viewportCount-03417"] => |s, t| s.dynamic(&COUNTS[..1]).then(viewports(t.pick(1, 2))).draw();
    ["scissorCount-03418"] => |s, t| s.dynamic(&COUNTS[1..]).then(scissors(t.pick(1, 2))).draw();
    ["viewportCount-03419"] => |s, t| s.dynamic(&COUNTS).then(viewports(2)).then(scissors(t.pick(2, 1))).draw();
    ["None-08635"] => |s, _| s.objects().forgets_to_set(State::SCISSOR_WITH_COUNT).draw();
    ["None-07751"] => |s, t| {
        let rectangles = vk::PipelineDiscardRectangleStateCreateInfoEXT {
            discard_rectangle_count: t.pick(1, 2),
            ..Default::default()
        };
        s.needs("vkCmdSetDiscardRectangleEXT").pipeline_next(rectangles).dynamic(&[State::DISCARD_RECTANGLE_EXT]).draw()
    };
    ["None-07850"] on [nv::inherited_viewport_scissor] => |s, t| {
        let depths = [vk::Viewport::default(); 2];
        let mut inherited = vk::CommandBufferInheritanceViewportScissorInfoNV::default().viewport_scissor2_d(true);
        inherited.viewport_depth_count = t.pick(2, 1);
        inherited.p_viewport_depths = depths.as_ptr();
        let mut formats = vk::CommandBufferInheritanceRenderingInfo::default().color_attachment_formats(&[RGBA]);
        formats.rasterization_samples = vk::SampleCountFlags::TYPE_1;
        let secondary = s
            .gpu
            .secondary(vk::CommandBufferInheritanceInfo::default().push_next(&mut inherited).push_next(&mut formats));
        let s = s.pipeline(|p| (p.viewports, p.scissors) = (p.viewports.repeat(2), p.scissors.repeat(2)));
        let s = s.dynamic(&[State::VIEWPORT]).omits(Part::State(State::VIEWPORT)).omits(Part::Pass);
        s.recorded_in(secondary).record(|c| _ = c.draw(3));
        "vkCmdDraw"
    };

    ["stippledLineEnable-07495"] without [line_rasterization.stippled_rectangular_lines] =>
        |s, t| stippled(s, t, vk::LineRasterizationModeKHR::RECTANGULAR);
    ["stippledLineEnable-07496"] without [line_rasterization.stippled_bresenham_lines] =>
        |s, t| stippled(s, t, vk::LineRasterizationModeKHR::BRESENHAM);
    ["stippledLineEnable-07497"] without [line_rasterization.stippled_smooth_lines] =>
        |s, t| stippled(s, t, vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH);
    ["stippledLineEnable-07498"] without [line_rasterization.stippled_rectangular_lines] =>
        |s, t| stippled(s, t, vk::LineRasterizationModeKHR::DEFAULT);

    ["primitivesGeneratedQueryWithRasterizerDiscard-06708"]
        without [primitives_generated.primitives_generated_query_with_rasterizer_discard] => |s, t| {
        let s = s.pipeline(|p| p.rasterization.rasterizer_discard_enable = t.pick(vk::FALSE, vk::TRUE));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["primitivesGeneratedQueryWithNonZeroStreams-06709"] on []
        without [primitives_generated.primitives_generated_query_with_non_zero_streams] => |s, t| {
        let stream = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(t.pick(0, 1));
        during_query(s.pipeline(|p| p.rasterization.p_next = chained(stream)), vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["primitivesGeneratedQueryWithNonZeroStreams-07481"] on []
        without [primitives_generated.primitives_generated_query_with_non_zero_streams] => |s, t| {
        let s = s.dynamic(&[State::RASTERIZATION_STREAM_EXT]).then(cmd!(vkCmdSetRasterizationStreamEXT(t.pick(0, 1))));
        during_query(s, vk::QueryType::PRIMITIVES_GENERATED_EXT)
    };
    ["stage-07073"] =>
        |s, t| during_query(s, t.pick(vk::QueryType::OCCLUSION, vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT));
}
