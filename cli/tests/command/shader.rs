//! `felsite shader`: its listing of a module's interface and compiler passes, and its errors.

use harness::*;

use crate::support::*;

#[test]
fn it_shows_the_interface_and_each_pass() {
    let folder = test_dir();
    let glsl = "layout(set = 1, binding = 2) uniform sampler2D albedo; layout(location = 3) in vec2 uv;
        layout(location = 0) out vec4 color; void main() { color = texture(albedo, uv); }";
    let words = compile(vk::ShaderStageFlags::FRAGMENT, glsl, &[]);
    std::fs::write(folder.join("a.spv"), bytemuck::cast_slice(&words)).unwrap();
    let shown = outcome(&mut felsite(&folder, &["shader", "a.spv"])).exits_with(0, "in  location 3: 2 x Float32");
    shown
        .exits_with(0, "set 1 binding 2")
        .exits_with(0, "albedo")
        .exits_with(0, "== after lower ==")
        .exits_with(0, "== after encode ==");
    outcome(&mut felsite(&folder, &["shader", "a.spv", "--after", "lunch"])).exits_with(2, "they are lower, to-ssa");
    for released in ["lower", "flatten", "rates", "forward", "prune", "hoist", "lift", "fuse", "schedule", "encode"] {
        outcome(&mut felsite(&folder, &["shader", "a.spv", "--after", released])).exits_with(0, "== after ");
    }
    outcome(&mut felsite(&folder, &["shader", "a.spv", "--entry", "start"])).exits_with(2, "[\"main\"]");
}

#[test]
fn an_invalid_file_is_reported_with_the_cause() {
    let folder = test_dir();
    std::fs::write(folder.join("a.frag"), "void main() {}").unwrap();
    std::fs::write(folder.join("zeros"), [0; 40]).unwrap();
    outcome(&mut felsite(&folder, &["shader", "a.frag"])).exits_with(2, "a.frag: this is not SPIR-V");
    outcome(&mut felsite(&folder, &["shader", "zeros"])).exits_with(2, "magic number");
}
