//! Rules on the topology and the shader stages, and on the execution modes of tessellation shaders.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use vk::PrimitiveTopology as Topology;

use super::prelude::*;

// The values of these execution modes in SPIR-V.
const SPACING_EQUAL: u32 = 1;
const SPACING_FRACTIONAL_ODD: u32 = 3;
const CLOCKWISE: u32 = 4;
const COUNTERCLOCKWISE: u32 = 5;
const TRIANGLES: u32 = 22;
const QUADS: u32 = 24;
const OUTPUT_VERTICES: u32 = 26;

fn with_topology(scene: Scene, topology: Topology) -> Scene {
    scene.dynamic(&[State::PRIMITIVE_TOPOLOGY]).then(cmd!(vkCmdSetPrimitiveTopology(topology)))
}

/// Draws patches of three vertices through both tessellation shaders.
pub fn with_tessellation(scene: Scene) -> Scene {
    let scene = scene
        .shader(Stage::TESSELLATION_CONTROL, TESS_CONTROL_SHADER)
        .shader(Stage::TESSELLATION_EVALUATION, TESS_EVALUATION_SHADER)
        .pipeline(|pipeline| {
            pipeline.input_assembly.topology = Topology::PATCH_LIST;
            pipeline.tessellation.patch_control_points = 3;
        });
    with_topology(scene, Topology::PATCH_LIST)
}

/// Adds an execution mode with its operands to the shader of `stage`, which GLSL allows only in the other stage. The
/// control shader has three output vertices, and the evaluation shader has counterclockwise triangles, equally spaced.
fn with_mode(scene: Scene, stage: Stage, mode: &[u32]) -> &'static str {
    const OP_EXECUTION_MODE: u32 = 16;
    let source = if stage == Stage::TESSELLATION_CONTROL { TESS_CONTROL_SHADER } else { TESS_EVALUATION_SHADER };
    let mut words = scene.gpu.spirv(stage, source).to_vec();
    // An instruction's first word is `word count << 16 | opcode`, and the module's header has five.
    let mut starts = std::iter::successors(Some(5), |&start| Some(start + (words[start] >> 16) as usize));
    let start = starts.find(|&start| words[start] & 0xffff == OP_EXECUTION_MODE).unwrap();
    let head = [(mode.len() as u32 + 2) << 16 | OP_EXECUTION_MODE, words[start + 1]];
    words.splice(start..start, head.into_iter().chain(mode.iter().copied()));
    with_tessellation(scene.shader_objects()).shader(stage, words).draw()
}

cases! {
    ["primitiveTopology-10286"] => |s, v| {
        with_topology(with_tessellation(s.shader_objects()), v.pick(Topology::PATCH_LIST, Topology::LINE_LIST)).draw()
    };
    ["primitiveTopology-10747"] =>
        |s, v| with_topology(s.shader_objects(), v.pick(Topology::LINE_LIST, Topology::PATCH_LIST)).draw();
    ["primitiveTopology-10748"] without [maintenance5.maintenance5] => |s, v| {
        let source = v.pick("void main() { gl_PointSize = 1; }", "void main() { gl_Position = vec4(0); }");
        with_topology(s.shader_objects().shader(Stage::VERTEX, source), Topology::POINT_LIST).draw()
    };
    ["None-10909"] without [list_restart.primitive_topology_patch_list_restart] =>
        |s, v| with_tessellation(s.shader_objects()).then(cmd!(vkCmdSetPrimitiveRestartEnable(v.pick(0, 1)))).draw();
    ["OpExecutionMode-12239"] => |s, v| with_mode(s, Stage::TESSELLATION_CONTROL, &[v.pick(TRIANGLES, QUADS)]);
    ["OpExecutionMode-12240"] =>
        |s, v| with_mode(s, Stage::TESSELLATION_CONTROL, &[v.pick(COUNTERCLOCKWISE, CLOCKWISE)]);
    ["OpExecutionMode-12241"] =>
        |s, v| with_mode(s, Stage::TESSELLATION_CONTROL, &[v.pick(SPACING_EQUAL, SPACING_FRACTIONAL_ODD)]);
    ["OpExecutionMode-12242"] => |s, v| with_mode(s, Stage::TESSELLATION_EVALUATION, &[OUTPUT_VERTICES, v.pick(3, 4)]);
}
