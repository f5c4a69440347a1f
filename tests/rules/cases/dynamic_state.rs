//! Rules that require dynamic state to be set before a draw: first with pipelines, then with shader objects.
//!
//! The functions here enable whatever makes a state required, as line rasterization does for the line width.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `dynamic` makes states dynamic, with default values. `unset_if_broken` makes one dynamic, and never
//! sets it in the broken variant.

use super::prelude::*;
use super::topology::with_tessellation;

fn polygon_mode_line(scene: Scene) -> Scene {
    scene.shader_objects().then(cmd!(vkCmdSetPolygonModeEXT(vk::PolygonMode::LINE)))
}

fn line_topology(scene: Scene) -> Scene {
    scene.shader_objects().then(cmd!(vkCmdSetPrimitiveTopology(vk::PrimitiveTopology::LINE_LIST)))
}

fn geometry_lines(scene: Scene) -> Scene {
    scene.shader_objects().shader(Stage::GEOMETRY, LINE_GEOMETRY_SHADER)
}

fn tessellated(scene: Scene) -> Scene {
    with_tessellation(scene.shader_objects())
}

fn stencil_tested(scene: Scene) -> Scene {
    scene.with_depth_stencil().dynamic(&[State::STENCIL_TEST_ENABLE]).then(cmd!(vkCmdSetStencilTestEnable(1)))
}

fn bounds_tested(scene: Scene) -> Scene {
    scene.with_depth_stencil().dynamic(&[State::DEPTH_BOUNDS_TEST_ENABLE]).then(cmd!(vkCmdSetDepthBoundsTestEnable(1)))
}

fn depth_biased(scene: Scene) -> Scene {
    scene.dynamic(&[State::DEPTH_BIAS_ENABLE]).then(cmd!(vkCmdSetDepthBiasEnable(1)))
}

fn stippled(scene: Scene) -> Scene {
    scene.dynamic(&[State::LINE_STIPPLE_ENABLE_EXT]).then(cmd!(vkCmdSetLineStippleEnableEXT(1)))
}

fn constant_blend(scene: Scene) -> Scene {
    let equation = vk::ColorBlendEquationEXT::default().src_color_blend_factor(vk::BlendFactor::CONSTANT_COLOR);
    let scene = scene.dynamic(&[State::COLOR_BLEND_ENABLE_EXT, State::COLOR_BLEND_EQUATION_EXT]);
    scene.then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &1))).then(cmd!(vkCmdSetColorBlendEquationEXT(0, 1, &equation)))
}

/// Enables discard rectangles, and sets the first `maxDiscardRectangles - missing`.
fn all_discard_rectangles_but(scene: Scene, missing: u32) -> Scene {
    let scene = scene.requires("vkCmdSetDiscardRectangleEXT");
    let limit = scene.gpu.properties2::<vk::PhysicalDeviceDiscardRectanglePropertiesEXT>().max_discard_rectangles;
    let rectangles = vec![vk::Rect2D::default(); limit as usize].leak().as_ptr();
    scene
        .dynamic(&[State::DISCARD_RECTANGLE_ENABLE_EXT, State::DISCARD_RECTANGLE_EXT])
        .then(cmd!(vkCmdSetDiscardRectangleEnableEXT(1)))
        .then(cmd!(vkCmdSetDiscardRectangleEXT(0, limit - missing, rectangles)))
}

fn discard_rectangles(scene: Scene) -> Scene {
    all_discard_rectangles_but(scene, 0)
}

fn line_list(scene: Scene) -> Scene {
    scene.pipeline(|pipeline| pipeline.input_assembly.topology = vk::PrimitiveTopology::LINE_LIST)
}

fn with_geometry_shader(scene: Scene) -> Scene {
    scene.shader(Stage::GEOMETRY, LINE_GEOMETRY_SHADER)
}

fn depth_tested(scene: Scene) -> Scene {
    scene.with_depth_stencil().dynamic(&[State::DEPTH_TEST_ENABLE]).then(cmd!(vkCmdSetDepthTestEnable(1)))
}

fn custom_locations(scene: Scene) -> Scene {
    scene.dynamic(&[State::SAMPLE_LOCATIONS_ENABLE_EXT]).then(cmd!(vkCmdSetSampleLocationsEnableEXT(1)))
}

fn with_logic_op(scene: Scene) -> Scene {
    scene.pipeline(|pipeline| pipeline.color_blend.logic_op_enable = vk::TRUE)
}

pub fn blending(scene: Scene) -> Scene {
    scene.dynamic(&[State::COLOR_BLEND_ENABLE_EXT]).then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &1)))
}

/// Sets the cull mode. The broken variant then binds a pipeline in which it is static, which makes the dynamic value
/// undefined, before it binds the dynamic pipeline again.
fn rebind_pipeline(scene: Scene, variant: Variant) -> &'static str {
    let pipeline = scene.gpu.pipeline(harness::FULL_SCREEN, harness::WHITE).targets(&[&scene.targets[0]]);
    let [static_pipeline, dynamic] = [pipeline.build(), pipeline.dynamic(&[State::CULL_MODE]).build()];
    scene
        .dynamic(&[State::CULL_MODE])
        .then(move |c| _ = c.bind(&variant.pick(dynamic, static_pipeline)).bind(&dynamic))
        .draw()
}

/// Never sets `state`, which only the broken variant needs: the valid one does not call `enable`.
pub fn never_set_state(scene: Scene, variant: Variant, state: State, enable: fn(Scene) -> Scene) -> &'static str {
    if variant.is_broken() { enable(scene) } else { scene }.dynamic(&[state]).omit(SetupStep::State(state)).draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["None-08608"] => |s, v| s.dynamic(v.pick(&[State::CULL_MODE], &[])).then(cmd!(vkCmdSetCullMode(0))).draw();
    ["None-07840"] => rebind_pipeline;

    ["None-04914"] => |s, _| s.unset_if_broken(State::VERTEX_INPUT_EXT).draw();
    ["None-07842"] => |s, _| s.unset_if_broken(State::PRIMITIVE_TOPOLOGY).draw();
    ["None-04879"] => |s, _| s.unset_if_broken(State::PRIMITIVE_RESTART_ENABLE).draw();
    ["None-04875"] =>
        |s, v| never_set_state(s, v, State::PATCH_CONTROL_POINTS_EXT, with_tessellation);
    ["None-07619"] =>
        |s, v| never_set_state(s, v, State::TESSELLATION_DOMAIN_ORIGIN_EXT, with_tessellation);
    ["None-04876"] => |s, _| s.unset_if_broken(State::RASTERIZER_DISCARD_ENABLE).draw();
    ["None-07630"] =>
        |s, v| never_set_state(s, v, State::RASTERIZATION_STREAM_EXT, with_geometry_shader);
    ["None-07633"] => |s, _| s.unset_if_broken(State::DEPTH_CLIP_ENABLE_EXT).draw();
    ["None-07639"] => |s, _| s.unset_if_broken(State::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT).draw();
    ["None-07620"] => |s, _| s.unset_if_broken(State::DEPTH_CLAMP_ENABLE_EXT).draw();
    ["None-07621"] => |s, _| s.unset_if_broken(State::POLYGON_MODE_EXT).draw();
    ["None-07840"] => |s, _| s.unset_if_broken(State::CULL_MODE).draw();
    ["None-07841"] => |s, _| s.unset_if_broken(State::FRONT_FACE).draw();
    ["None-04877"] => |s, _| s.unset_if_broken(State::DEPTH_BIAS_ENABLE).draw();
    ["None-07834"] => |s, _| depth_biased(s).unset_if_broken(State::DEPTH_BIAS).draw();
    ["None-07636"] => |s, _| s.unset_if_broken(State::PROVOKING_VERTEX_MODE_EXT).draw();
    ["None-07880"] =>
        |s, _| s.requires("vkCmdSetDiscardRectangleEXT").unset_if_broken(State::DISCARD_RECTANGLE_ENABLE_EXT).draw();
    ["None-07881"] =>
        |s, v| never_set_state(s, v, State::DISCARD_RECTANGLE_MODE_EXT, discard_rectangles);
    ["None-08617" was "None-07833"] => |s, _| {
        s.pipeline(|p| p.rasterization.polygon_mode = vk::PolygonMode::LINE).unset_if_broken(State::LINE_WIDTH).draw()
    };
    ["None-08666" was "None-07637"] =>
        |s, v| never_set_state(s, v, State::LINE_RASTERIZATION_MODE_EXT, line_list);
    ["None-08669" was "None-07638"] =>
        |s, v| never_set_state(s, v, State::LINE_STIPPLE_ENABLE_EXT, line_list);
    ["None-07849"] => |s, _| stippled(s).unset_if_broken(State::LINE_STIPPLE_EXT).draw();
    ["None-07843"] => |s, _| s.unset_if_broken(State::DEPTH_TEST_ENABLE).draw();
    ["None-07844"] => |s, v| never_set_state(s, v, State::DEPTH_WRITE_ENABLE, depth_tested);
    ["None-07845"] => |s, v| never_set_state(s, v, State::DEPTH_COMPARE_OP, depth_tested);
    ["None-07846"] => |s, _| s.unset_if_broken(State::DEPTH_BOUNDS_TEST_ENABLE).draw();
    ["None-07836"] => |s, _| bounds_tested(s).unset_if_broken(State::DEPTH_BOUNDS).draw();
    ["None-07847"] => |s, _| s.unset_if_broken(State::STENCIL_TEST_ENABLE).draw();
    ["None-07848"] => |s, v| never_set_state(s, v, State::STENCIL_OP, stencil_tested);
    ["None-07837"] => |s, _| stencil_tested(s).unset_if_broken(State::STENCIL_COMPARE_MASK).draw();
    ["None-07838"] => |s, _| stencil_tested(s).unset_if_broken(State::STENCIL_WRITE_MASK).draw();
    ["None-07839"] => |s, _| stencil_tested(s).unset_if_broken(State::STENCIL_REFERENCE).draw();
    ["None-07622"] => |s, _| s.unset_if_broken(State::RASTERIZATION_SAMPLES_EXT).draw();
    ["None-07623"] => |s, _| s.unset_if_broken(State::SAMPLE_MASK_EXT).draw();
    ["None-07624"] => |s, _| s.unset_if_broken(State::ALPHA_TO_COVERAGE_ENABLE_EXT).draw();
    ["None-07625"] => |s, _| s.unset_if_broken(State::ALPHA_TO_ONE_ENABLE_EXT).draw();
    ["None-07634"] =>
        |s, _| s.requires("vkCmdSetSampleLocationsEXT").unset_if_broken(State::SAMPLE_LOCATIONS_ENABLE_EXT).draw();
    ["None-06666"] =>
        |s, v| never_set_state(s, v, State::SAMPLE_LOCATIONS_EXT, custom_locations);
    ["None-07626"] => |s, _| s.unset_if_broken(State::LOGIC_OP_ENABLE_EXT).draw();
    ["logicOp-04878"] => |s, v| never_set_state(s, v, State::LOGIC_OP_EXT, with_logic_op);
    ["None-07627"] => |s, _| s.unset_if_broken(State::COLOR_BLEND_ENABLE_EXT).draw();
    ["None-10862" was "None-07628"] =>
        |s, v| never_set_state(s, v, State::COLOR_BLEND_EQUATION_EXT, blending);
    ["None-07835"] => |s, _| constant_blend(s).unset_if_broken(State::BLEND_CONSTANTS).draw();
    ["None-07629"] => |s, _| s.unset_if_broken(State::COLOR_WRITE_MASK_EXT).draw();
    ["None-07749"] => |s, _| s.unset_if_broken(State::COLOR_WRITE_ENABLE_EXT).draw();
    ["None-08877"] => |s, _| s.unset_if_broken(State::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT).draw();

    ["None-04914"] => |s, _| s.shader_objects().unset_if_broken(State::VERTEX_INPUT_EXT).draw();
    ["None-04875"] => |s, _| tessellated(s).unset_if_broken(State::PATCH_CONTROL_POINTS_EXT).draw();
    ["None-07619" was "None-09237"] =>
        |s, _| tessellated(s).unset_if_broken(State::TESSELLATION_DOMAIN_ORIGIN_EXT).draw();
    ["None-04876" was "None-08639"] =>
        |s, _| s.shader_objects().unset_if_broken(State::RASTERIZER_DISCARD_ENABLE).draw();
    ["None-07630" was "None-08660"] => |s, _| geometry_lines(s).unset_if_broken(State::RASTERIZATION_STREAM_EXT).draw();
    ["None-07633" was "None-08663"] => |s, _| s.shader_objects().unset_if_broken(State::DEPTH_CLIP_ENABLE_EXT).draw();
    ["None-07639" was "None-08673"] =>
        |s, _| s.shader_objects().unset_if_broken(State::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT).draw();
    ["None-07620" was "None-08650"] => |s, _| s.shader_objects().unset_if_broken(State::DEPTH_CLAMP_ENABLE_EXT).draw();
    ["None-07621" was "None-08651"] => |s, _| s.shader_objects().unset_if_broken(State::POLYGON_MODE_EXT).draw();
    ["None-07840" was "None-08627"] => |s, _| s.shader_objects().unset_if_broken(State::CULL_MODE).draw();
    ["None-07841" was "None-08628"] => |s, _| s.shader_objects().unset_if_broken(State::FRONT_FACE).draw();
    ["None-07842"] => |s, _| s.shader_objects().unset_if_broken(State::PRIMITIVE_TOPOLOGY).draw();
    ["None-04879"] => |s, _| s.shader_objects().unset_if_broken(State::PRIMITIVE_RESTART_ENABLE).draw();
    ["None-08617" was "None-08619"] => |s, _| {
        let isolines = TESS_EVALUATION_SHADER.replace("triangles", "isolines");
        tessellated(s).shader(Stage::TESSELLATION_EVALUATION, isolines).unset_if_broken(State::LINE_WIDTH).draw()
    };
    ["None-04877" was "None-08640"] => |s, _| s.shader_objects().unset_if_broken(State::DEPTH_BIAS_ENABLE).draw();
    ["None-07834" was "None-08620"] =>
        |s, _| depth_biased(s).shader_objects().unset_if_broken(State::DEPTH_BIAS).draw();
    ["None-07636" was "None-08665"] =>
        |s, _| s.shader_objects().unset_if_broken(State::PROVOKING_VERTEX_MODE_EXT).draw();
    ["None-07880" was "None-08648"] => |s, _| {
        s.requires("vkCmdSetDiscardRectangleEXT")
            .shader_objects()
            .unset_if_broken(State::DISCARD_RECTANGLE_ENABLE_EXT)
            .draw()
    };
    ["None-07881" was "None-08649"] =>
        |s, _| discard_rectangles(s.shader_objects()).unset_if_broken(State::DISCARD_RECTANGLE_MODE_EXT).draw();
    ["rasterizerDiscardEnable-09236"] => |s, v| all_discard_rectangles_but(s.shader_objects(), v.pick(0, 1)).draw();
    ["rasterizerDiscardEnable-09236"] => |s, v| all_discard_rectangles_but(s, v.pick(0, 1)).draw();
    ["None-08617"] => |s, _| polygon_mode_line(s).unset_if_broken(State::LINE_WIDTH).draw();
    ["None-08617" was "None-08618"] => |s, _| line_topology(s).unset_if_broken(State::LINE_WIDTH).draw();
    ["None-08617" was "None-08619"] => |s, _| geometry_lines(s).unset_if_broken(State::LINE_WIDTH).draw();
    ["None-08666"] => |s, _| polygon_mode_line(s).unset_if_broken(State::LINE_RASTERIZATION_MODE_EXT).draw();
    ["None-08666" was "None-08667"] =>
        |s, _| line_topology(s).unset_if_broken(State::LINE_RASTERIZATION_MODE_EXT).draw();
    ["None-08666" was "None-08668"] =>
        |s, _| geometry_lines(s).unset_if_broken(State::LINE_RASTERIZATION_MODE_EXT).draw();
    ["None-08669"] => |s, _| polygon_mode_line(s).unset_if_broken(State::LINE_STIPPLE_ENABLE_EXT).draw();
    ["None-08669" was "None-08670"] => |s, _| line_topology(s).unset_if_broken(State::LINE_STIPPLE_ENABLE_EXT).draw();
    ["None-08669" was "None-08671"] => |s, _| geometry_lines(s).unset_if_broken(State::LINE_STIPPLE_ENABLE_EXT).draw();
    ["None-07849" was "None-08672"] =>
        |s, _| stippled(s).shader_objects().unset_if_broken(State::LINE_STIPPLE_EXT).draw();
    ["None-07843" was "None-08629"] => |s, _| s.shader_objects().unset_if_broken(State::DEPTH_TEST_ENABLE).draw();
    ["None-07844" was "None-08630"] =>
        |s, v| never_set_state(s.shader_objects(), v, State::DEPTH_WRITE_ENABLE, depth_tested);
    ["None-07845" was "None-08631"] => |s, _| {
        s.shader_objects().then(cmd!(vkCmdSetDepthTestEnable(1))).unset_if_broken(State::DEPTH_COMPARE_OP).draw()
    };
    ["None-07846" was "None-08632"] => |s, _| {
        let s = s.skip_unless(|gpu| gpu.features.core.depth_bounds == vk::TRUE);
        s.shader_objects().unset_if_broken(State::DEPTH_BOUNDS_TEST_ENABLE).draw()
    };
    ["None-07836" was "None-08622"] =>
        |s, _| bounds_tested(s).shader_objects().unset_if_broken(State::DEPTH_BOUNDS).draw();
    ["None-07847" was "None-08633"] => |s, _| s.shader_objects().unset_if_broken(State::STENCIL_TEST_ENABLE).draw();
    ["None-07848" was "None-08634"] =>
        |s, _| stencil_tested(s).shader_objects().unset_if_broken(State::STENCIL_OP).draw();
    ["None-07837" was "None-08623"] =>
        |s, _| stencil_tested(s).shader_objects().unset_if_broken(State::STENCIL_COMPARE_MASK).draw();
    ["None-07838" was "None-08624"] =>
        |s, _| stencil_tested(s).shader_objects().unset_if_broken(State::STENCIL_WRITE_MASK).draw();
    ["None-07839" was "None-08625"] =>
        |s, _| stencil_tested(s).shader_objects().unset_if_broken(State::STENCIL_REFERENCE).draw();
    ["None-07622" was "None-08652"] =>
        |s, _| s.shader_objects().unset_if_broken(State::RASTERIZATION_SAMPLES_EXT).draw();
    ["None-07623" was "None-08653"] => |s, _| s.shader_objects().unset_if_broken(State::SAMPLE_MASK_EXT).draw();
    ["None-07624" was "None-08654"] =>
        |s, _| s.shader_objects().unset_if_broken(State::ALPHA_TO_COVERAGE_ENABLE_EXT).draw();
    ["None-07625" was "None-08655"] => |s, _| s.shader_objects().unset_if_broken(State::ALPHA_TO_ONE_ENABLE_EXT).draw();
    ["None-07634" was "None-08664"] => |s, _| {
        s.requires("vkCmdSetSampleLocationsEXT")
            .shader_objects()
            .unset_if_broken(State::SAMPLE_LOCATIONS_ENABLE_EXT)
            .draw()
    };
    ["None-06666" was "None-08626"] => |s, _| {
        let s = s.requires("vkCmdSetSampleLocationsEXT")
            .shader_objects()
            .then(cmd!(vkCmdSetSampleLocationsEnableEXT(1)));
        s.unset_if_broken(State::SAMPLE_LOCATIONS_EXT).draw()
    };
    ["None-07626" was "None-08656"] => |s, _| s.shader_objects().unset_if_broken(State::LOGIC_OP_ENABLE_EXT).draw();
    ["logicOp-04878" was "None-08641"] =>
        |s, _| s.shader_objects().then(cmd!(vkCmdSetLogicOpEnableEXT(1))).unset_if_broken(State::LOGIC_OP_EXT).draw();
    ["None-07627" was "None-08657"] =>
        |s, _| s.shader_objects().unset_if_broken(State::COLOR_BLEND_ENABLE_EXT).draw();
    ["None-10864" was "rasterizerDiscardEnable-09418"] =>
        |s, v| never_set_state(s.shader_objects(), v, State::COLOR_BLEND_EQUATION_EXT, blending);
    ["None-07835" was "None-08621"] =>
        |s, _| constant_blend(s).shader_objects().unset_if_broken(State::BLEND_CONSTANTS).draw();
    ["None-07629" was "None-08659"] =>
        |s, _| s.shader_objects().unset_if_broken(State::COLOR_WRITE_MASK_EXT).draw();
    ["None-07749" was "None-08646"] => |s, _| s.shader_objects().unset_if_broken(State::COLOR_WRITE_ENABLE_EXT).draw();
    ["None-08877" was "None-08880"] =>
        |s, _| s.shader_objects().unset_if_broken(State::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT).draw();

    // State is not required while its condition is false.
    ["None-07834"] => |s, v| never_set_state(s, v, State::DEPTH_BIAS, depth_biased);
    ["None-07835"] => |s, v| never_set_state(s, v, State::BLEND_CONSTANTS, constant_blend);
    ["None-07836"] => |s, v| never_set_state(s, v, State::DEPTH_BOUNDS, bounds_tested);
    ["None-07839"] => |s, v| never_set_state(s, v, State::STENCIL_REFERENCE, stencil_tested);
    ["None-07849"] => |s, v| never_set_state(s, v, State::LINE_STIPPLE_EXT, stippled);
    ["None-08617" was "None-08618"] => |s, v| never_set_state(s.shader_objects(), v, State::LINE_WIDTH, line_topology);
    ["None-07848" was "None-08634"] => |s, v| never_set_state(s.shader_objects(), v, State::STENCIL_OP, stencil_tested);
    ["None-04875"] => |s, v| never_set_state(s.shader_objects(), v, State::PATCH_CONTROL_POINTS_EXT, tessellated);
    ["None-07840" was "None-08627"] => |s, v| {
        let s = s.shader_objects().omit(SetupStep::State(State::CULL_MODE));
        s.then(cmd!(vkCmdSetRasterizerDiscardEnable(v.pick(1, 0)))).draw()
    };
    // The polygon mode makes lines only of triangles.
    ["None-08617"] => |s, v| {
        let topology = v.pick(vk::PrimitiveTopology::POINT_LIST, vk::PrimitiveTopology::TRIANGLE_LIST);
        let s = polygon_mode_line(s).then(cmd!(vkCmdSetPrimitiveTopology(topology)));
        s.omit(SetupStep::State(State::LINE_WIDTH)).draw()
    };
    ["None-09650"] on [ext::depth_clamp_control] => |s, v| {
        let s = s.shader_objects().then(cmd!(vkCmdSetDepthClampEnableEXT(1)));
        if v.is_broken() { s } else { s.then(cmd!(vkCmdSetDepthClampRangeEXT(0, 0usize))) }.draw()
    };
}
