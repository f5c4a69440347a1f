//! `felsite pixel`, on applications with one injected bug each. The application is this test binary, run again.
//!
//! Expected values follow from the scene: a full-screen green triangle over a blue clear.
//!
//! `cases!(check { name(arguments) })` makes a test of each row, which calls `check(arguments)`.

mod sources;

use harness::*;
use serde_json::Value;

use crate::support::*;

const NAME_WITH_ESCAPES: &std::ffi::CStr = c"<script>\x1b[2J";

/// Runs this test again under `felsite pixel`, and returns the outcome. In that child, calls `program` and returns
/// `None`.
fn run_pixel(arguments: &[&str], program: impl FnOnce()) -> Option<Outcome> {
    // `felsite pixel` sets this variable for its child.
    if std::env::var_os("FELSITE_HISTORY").is_some() {
        program();
        return None;
    }
    let mut command = felsite_command(&empty_test_dir(), &[&["pixel"], arguments, &["--"]].concat());
    Some(run_and_capture(
        command.arg(std::env::current_exe().unwrap()).args(["--exact", std::thread::current().name().unwrap()]),
    ))
}

/// Draws two frames of a green triangle over blue, at depth 0.5 with a depth test.
fn draw_scene(color: &str, inject_bug: fn(&mut PipelineBuilder)) {
    let gpu = Gpu::new();
    let [target, depth] =
        [vk::Format::R8G8B8A8_UNORM, vk::Format::D32_SFLOAT].map(|format| gpu.image(format, 100, 80).build());
    gpu.set_debug_name(target.handle, NAME_WITH_ESCAPES);
    let fragment = format!("layout(location = 0) out vec4 color; void main() {{ color = {color}; }}");
    // `FULL_SCREEN` is the GLSL of a vertex shader. `with` applies a closure to the pipeline's state.
    let pipeline = gpu
        .pipeline(FULL_SCREEN, fragment)
        .targets(&[&target, &depth])
        .depth_test(vk::CompareOp::LESS)
        .with(inject_bug)
        .build();
    for blue in [0.2, 1.0] {
        gpu.render(&Rendering::new(&[&target, &depth]).clear_color([0.0, 0.0, blue, 1.0]), |commands| {
            _ = commands.bind(&pipeline).draw(3)
        });
        gpu.download::<u32>(&target);
    }
}

const GREEN: &str = "vec4(0, 1, 0, 1)";
const STILL_BLUE: &str = "It ends as (0, 0, 1, 1), bytes 00 00 ff ff";

/// Asserts that `felsite pixel` prints `cause` and `final_value`. `color` is the GLSL that the fragment shader outputs.
fn diagnoses(color: &str, inject_bug: fn(&mut PipelineBuilder), cause: &str, final_value: &str) {
    run_pixel(&["70,9"], || draw_scene(color, inject_bug))
        .map(|result| result.assert_exit_code(0).assert_printed(cause).assert_printed(final_value));
}

cases!(diagnoses {
    no_mistake(GREEN, |_| {}, "(0, 0, 1, 1) -> (0, 1, 0, 1)", "bytes 00 ff 00 ff"),
    wrong_winding(
        GREEN,
        |state| state.rasterization.cull_mode = vk::CullModeFlags::BACK,
        "culled: it winds clockwise",
        STILL_BLUE
    ),
    reversed_depth_test(
        GREEN,
        |state| state.depth_stencil.depth_compare_op = vk::CompareOp::GREATER,
        "failed the depth test GREATER: it has 0.5, and 1 is stored",
        STILL_BLUE
    ),
    zero_alpha(
        "vec4(0, 1, 0, 0)",
        |state| {
            let over = blend_off().blend_enable(true).src_color_blend_factor(vk::BlendFactor::SRC_ALPHA);
            let over = over.dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
            state.blends[0] = over.dst_alpha_blend_factor(vk::BlendFactor::ONE);
        },
        "its alpha is zero",
        STILL_BLUE
    ),
    an_advanced_blend_operation(
        GREEN,
        |state| {
            let screen = vk::BlendOp::SCREEN_EXT;
            state.blends[0] = blend_off().blend_enable(true).color_blend_op(screen).alpha_blend_op(screen);
        },
        "SCREEN_EXT(new premultiplied, stored premultiplied), overlap UNCORRELATED",
        "bytes 00 ff ff ff"
    ),
    not_a_number("vec4(0, sqrt(-gl_FragCoord.x), 0, 1)", |_| {}, "location 0[1] is NaN", "bytes 00 00 00 ff"),
    a_vertex_that_is_not_a_number(
        GREEN,
        |state| {
            let vertex = FULL_SCREEN.replace("0.5", "sqrt(-gl_VertexIndex)");
            *state = state.clone().stage(vk::ShaderStageFlags::VERTEX, vertex);
        },
        "a position is NaN",
        STILL_BLUE
    ),
    empty_write_mask(GREEN, |state| state.blends[0].color_write_mask = Default::default(), "write mask", STILL_BLUE),
    empty_scissor(GREEN, |state| state.scissors[0].extent.width = 0, "the scissor is empty", STILL_BLUE),
    discard("vec4(1); if (gl_FragCoord.x > 70) discard", |_| {}, "discarded by the fragment shader", STILL_BLUE),
});

#[test]
fn json_has_the_selected_frame_with_its_barycentrics() {
    let Some(result) = run_pixel(&["49,39", "--frame", "1", "--format", "json"], || draw_scene(GREEN, |_| {})) else {
        return;
    };
    let history: Value = serde_json::from_str(&result.assert_exit_code(0).stdout).unwrap();
    assert_eq!((&history["frame"], &history["frames"]), (&1.into(), &2.into()));
    assert_eq!(history["steps"][0]["images"][0]["samples"][0]["bytes"], serde_json::json!([0, 0, 51, 255]));
    // The triangle is twice as wide and as high as the image.
    let barycentric =
        |vertex: usize| history["steps"][1]["fragments"][0]["vertices"][vertex]["share"].as_f64().unwrap();
    assert!(
        (barycentric(1) - 49.5 / 200.0).abs() < 1e-6 && (barycentric(2) - 39.5 / 160.0).abs() < 1e-6,
        "{history:#}"
    );
}

#[test]
fn html_escapes_debug_names_and_embeds_images() {
    let Some(result) = run_pixel(&["1,1", "--format", "html"], || draw_scene(GREEN, |_| {})) else { return };
    let page = result
        .assert_exit_code(0)
        .assert_printed("&lt;script&gt;")
        .assert_printed("data:image/png;base64,iVBOR")
        .stdout;
    assert!(!page.contains("<script") && !page.contains('\x1b'));
}

#[test]
fn a_trace_names_variables() {
    let color = "vec4(0); float halfway = gl_FragCoord.x / 2; color.r = halfway";
    let Some(result) = run_pixel(&["70,9", "--trace"], || draw_scene(color, |_| {})) else { return };
    result.assert_exit_code(0).assert_printed("halfway[0] = 35.25");
}

fn rejects(arguments: &[&str], expected_message: &str) {
    run_pixel(arguments, || draw_scene(GREEN, |_| {}))
        .map(|result| result.assert_exit_code(EXIT_COMMAND_FAILED).assert_printed(expected_message));
}

cases!(rejects {
    a_pixel_outside(&["100,3"], "(D32_SFLOAT, 100x80)"),
    a_negative_pixel(&["-1,3"], "from 0 up"),
    a_frame_past_the_last(&["1,1", "--frame", "9"], "frames 1 to 2"),
    an_unknown_image(&["1,1", "--image", "sky"], "image 2 (D32_SFLOAT"),
});

#[test]
fn a_program_that_never_drew() {
    run_and_capture(&mut felsite_command(&empty_test_dir(), &["pixel", "1,1", "--", "true"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("drew nothing");
}
