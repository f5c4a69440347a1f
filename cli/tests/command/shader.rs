//! `felsite shader`.

use harness::*;

use crate::support::*;

#[test]
fn it_shows_the_interface_and_each_pass() {
    let folder = new_folder();
    let glsl = "layout(set = 1, binding = 2) uniform sampler2D albedo; layout(location = 3) in vec2 uv;
        layout(location = 0) out vec4 color; void main() { color = texture(albedo, uv); }";
    let words = compile(vk::ShaderStageFlags::FRAGMENT, glsl, &[]);
    std::fs::write(folder.join("a.spv"), bytemuck::cast_slice(&words)).unwrap();
    let shown = outcome(&mut felsite(&folder, &["shader", "a.spv"])).is(0, "in  location 3: 2 x Float32");
    shown.is(0, "set 1 binding 2").is(0, "albedo").is(0, "== after lower ==").is(0, "== after encode ==");
    outcome(&mut felsite(&folder, &["shader", "a.spv", "--after", "lunch"])).is(2, "they are lower, to-ssa");
    outcome(&mut felsite(&folder, &["shader", "a.spv", "--entry", "start"])).is(2, "[\"main\"]");
}

#[test]
fn it_names_what_is_wrong_with_a_file() {
    let folder = new_folder();
    std::fs::write(folder.join("a.frag"), "void main() {}").unwrap();
    std::fs::write(folder.join("zeros"), [0; 40]).unwrap();
    outcome(&mut felsite(&folder, &["shader", "a.frag"])).is(2, "a.frag: this is not SPIR-V");
    outcome(&mut felsite(&folder, &["shader", "zeros"])).is(2, "magic number");
}
