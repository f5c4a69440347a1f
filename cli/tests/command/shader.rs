//! `felsite shader`: its listing of a module's interface and compiler passes, and its errors.

use harness::*;

use crate::support::*;

#[test]
fn it_shows_the_interface_and_each_pass() {
    let folder = empty_test_dir();
    let glsl = "layout(set = 1, binding = 2) uniform sampler2D albedo; layout(location = 3) in vec2 uv;
        layout(location = 0) out vec4 color; void main() { color = texture(albedo, uv); }";
    let spirv = compile(vk::ShaderStageFlags::FRAGMENT, glsl, &[]);
    std::fs::write(folder.join("a.spv"), bytemuck::cast_slice(&spirv)).unwrap();
    let shown = run_and_capture(&mut felsite_command(&folder, &["shader", "a.spv"]))
        .assert_exit_code(0)
        .assert_printed("in  location 3: 2 x Float32");
    shown
        .assert_exit_code(0)
        .assert_printed("set 1 binding 2")
        .assert_printed("albedo")
        .assert_printed("== after lower ==")
        .assert_printed("== after encode ==");
    run_and_capture(&mut felsite_command(&folder, &["shader", "a.spv", "--after", "lunch"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("they are lower, to-ssa");
    // The pass names of release 0.1.0 must still be accepted.
    for pass in ["lower", "flatten", "rates", "forward", "prune", "hoist", "lift", "fuse", "schedule", "encode"] {
        run_and_capture(&mut felsite_command(&folder, &["shader", "a.spv", "--after", pass]))
            .assert_exit_code(0)
            .assert_printed("== after ");
    }
    run_and_capture(&mut felsite_command(&folder, &["shader", "a.spv", "--entry", "start"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("[\"main\"]");
}

#[test]
fn an_invalid_file_is_reported_with_the_cause() {
    let folder = empty_test_dir();
    std::fs::write(folder.join("a.frag"), "void main() {}").unwrap();
    std::fs::write(folder.join("zeros"), [0; 40]).unwrap();
    run_and_capture(&mut felsite_command(&folder, &["shader", "a.frag"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("a.frag: this is not SPIR-V");
    run_and_capture(&mut felsite_command(&folder, &["shader", "zeros"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("magic number");
}
