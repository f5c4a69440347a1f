//! Rules on the `vkCmdDrawMeshTasks*EXT` commands.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command or structure
//! that those VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use super::prelude::*;

fn with_mesh_shader(scene: Scene) -> Scene {
    scene.requires("vkCmdDrawMeshTasksEXT").without_shader(Stage::VERTEX).shader(Stage::MESH_EXT, MESH_SHADER)
}

fn draw(scene: Scene, [x, y, z]: [u32; 3]) -> &'static str {
    scene.run("vkCmdDrawMeshTasksEXT", cmd!(vkCmdDrawMeshTasksEXT(x, y, z)))
}

/// The broken variant draws with the workgroup counts `groups`, which exceed a limit.
fn too_many_groups(scene: Scene, variant: Variant, has_task_shader: bool, groups: [u32; 3]) -> &'static str {
    let scene = if has_task_shader {
        with_mesh_shader(scene).shader(Stage::TASK_EXT, TASK_SHADER)
    } else {
        with_mesh_shader(scene)
    };
    draw(scene, variant.pick([2, 1, 2], groups))
}

/// The buffer has room for two commands.
fn draw_indirect(scene: Scene, offset: u64, count: u32, stride: u32) -> &'static str {
    let commands = scene.gpu.buffer(&[1u32; 6]).handle;
    let draw = cmd!(vkCmdDrawMeshTasksIndirectEXT(commands, offset, count, stride));
    with_mesh_shader(scene).run("vkCmdDrawMeshTasksIndirectEXT", draw)
}

fn draw_indirect_count(scene: Scene, max_draws: u32, stride: u32) -> &'static str {
    let commands = scene.gpu.buffer(&[1u32; 6]).handle;
    let draw = cmd!(vkCmdDrawMeshTasksIndirectCountEXT(commands, 0u64, commands, 0u64, max_draws, stride));
    with_mesh_shader(scene).run("vkCmdDrawMeshTasksIndirectCountEXT", draw)
}

fn during_query(scene: Scene, variant: Variant, kind: vk::QueryType) -> &'static str {
    during_query_of(scene, vk::QueryPoolCreateInfo::default().query_type(variant.pick(vk::QueryType::OCCLUSION, kind)))
}

fn during_query_of(scene: Scene, info: vk::QueryPoolCreateInfo) -> &'static str {
    let gpu = scene.gpu;
    let info = info.query_count(1);
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_query_pool(&info, None) }.unwrap());
    with_mesh_shader(scene).run("vkCmdDrawMeshTasksEXT", |commands| {
        cmd!(vkCmdBeginQuery(pool, 0, 0))(commands);
        cmd!(vkCmdDrawMeshTasksEXT(1, 1, 1))(commands);
        cmd!(vkCmdEndQuery(pool, 0))(commands);
    })
}

/// As [`too_many_groups`], with the counts in the second command of an indirect buffer.
fn too_many_indirect_groups(scene: Scene, variant: Variant, groups: [u32; 3]) -> &'static str {
    let commands = scene.gpu.buffer(&[[1; 3], variant.pick([2, 1, 2], groups)]).handle;
    let draw = cmd!(vkCmdDrawMeshTasksIndirectEXT(commands, 0u64, 2, 12));
    with_mesh_shader(scene).run("VkDrawMeshTasksIndirectCommandEXT", draw)
}

/// Draws with a mesh shader object that has `flags`, after a task shader if `has_task_shader`.
fn mesh_shader_object(scene: Scene, flags: vk::ShaderCreateFlagsEXT, has_task_shader: bool) -> &'static str {
    let scene = with_mesh_shader(scene).shader_objects();
    let mesh = scene.gpu.shader_objects(&[(Stage::MESH_EXT, MESH_SHADER.into())], &scene.layout(), flags)[0].handle;
    let scene = if has_task_shader { scene.shader(Stage::TASK_EXT, TASK_SHADER) } else { scene };
    draw(scene.then(cmd!(vkCmdBindShadersEXT(1, &Stage::MESH_EXT, &mesh))), [1; 3])
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `at_execution` marks a mistake that is found only while the command runs.
cases! {
    ["stage-06480", "MeshEXT-07087"] => |s, v| draw(if v.is_broken() { s } else { with_mesh_shader(s) }, [1; 3]);
    // A valid mesh draw must not let a later vertex draw skip its checks.
    ["stage-06481"] => |s, v| {
        let s = if v.is_broken() { with_mesh_shader(s).then(cmd!(vkCmdDrawMeshTasksEXT(1, 1, 1))) } else { s };
        s.draw()
    };
    // Mesh shader objects need no vertex input.
    ["None-07621" was "None-08651"] => |s, _| {
        let s = with_mesh_shader(s)
            .shader_objects()
            .shader(Stage::TASK_EXT, TASK_SHADER)
            .omit(SetupStep::State(State::VERTEX_INPUT_EXT));
        let s = s.omit(SetupStep::State(State::PRIMITIVE_TOPOLOGY));
        draw(s.omit_if_broken(SetupStep::State(State::POLYGON_MODE_EXT)), [1; 3])
    };
    ["None-07074"] => |s, v| during_query(s, v, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT);
    ["None-07075"] => |s, v| during_query(s, v, vk::QueryType::PRIMITIVES_GENERATED_EXT);
    // `true` draws with a task shader, and `false` without.
    ["TaskEXT-07322"] => |s, v| too_many_groups(s, v, true, [u32::MAX, 0, 1]);
    ["TaskEXT-07323"] => |s, v| too_many_groups(s, v, true, [0, u32::MAX, 1]);
    ["TaskEXT-07324"] => |s, v| too_many_groups(s, v, true, [0, 1, u32::MAX]);
    ["TaskEXT-07325"] => |s, v| too_many_groups(s, v, true, [65535; 3]);
    ["TaskEXT-07326"] => |s, v| too_many_groups(s, v, false, [u32::MAX, 0, 1]);
    ["TaskEXT-07327"] => |s, v| too_many_groups(s, v, false, [0, u32::MAX, 1]);
    ["TaskEXT-07328"] => |s, v| too_many_groups(s, v, false, [0, 1, u32::MAX]);
    ["TaskEXT-07329"] => |s, v| too_many_groups(s, v, false, [65535; 3]);
    ["drawCount-07088"] => |s, v| draw_indirect(s, 0, 2, v.pick(12, 8));
    ["drawCount-07089"] => |s, v| draw_indirect(s, v.pick(12, 16), 1, 12);
    ["drawCount-07090"] => |s, v| draw_indirect(s, 0, v.pick(2, 3), 12);
    ["stride-07096"] => |s, v| draw_indirect_count(s, 2, v.pick(12, 8));
    ["maxDrawCount-07097"] => |s, v| draw_indirect_count(s, v.pick(2, 3), 12);
    ["stride-07096"] => |s, v| draw_indirect_count(s, 1, v.pick(12, 14));
    ["TaskEXT-07323"] at_execution =>
        |s, v| too_many_indirect_groups(s.shader(Stage::TASK_EXT, TASK_SHADER), v, [0, u32::MAX, 1]);
    ["TaskEXT-07326"] at_execution => |s, v| too_many_indirect_groups(s, v, [u32::MAX, 0, 1]);
    ["pStages-10680" was "stage-06480"] => |s, v| draw(
        if v.is_broken() { s } else { with_mesh_shader(s).shader(Stage::TASK_EXT, TASK_SHADER) }.shader_objects(),
        [1; 3],
    );
    ["stage-06480", "MeshEXT-07091"] => |s, v| {
        let commands = s.gpu.buffer(&[1u32; 3]).handle;
        if v.is_broken() { s } else { with_mesh_shader(s) }
            .run("vkCmdDrawMeshTasksIndirectEXT", cmd!(vkCmdDrawMeshTasksIndirectEXT(commands, 0u64, 1, 12)))
    };
    ["stage-06480", "MeshEXT-07100"] => |s, v| {
        let commands = s.gpu.buffer(&[1u32; 3]).handle;
        let draw = cmd!(vkCmdDrawMeshTasksIndirectCountEXT(commands, 0u64, commands, 0u64, 1, 12));
        if v.is_broken() { s } else { with_mesh_shader(s) }.run("vkCmdDrawMeshTasksIndirectCountEXT", draw)
    };
    ["None-08694"] => |s, v| mesh_shader_object(s, Default::default(), v.pick(true, false));
    ["None-08695"] => |s, v| mesh_shader_object(s, vk::ShaderCreateFlagsEXT::NO_TASK_SHADER, v.pick(false, true));
    ["pipelineStatistics-07076"] => |s, v| {
        use vk::QueryPipelineStatisticFlags as Statistics;
        let statistics = v.pick(Statistics::FRAGMENT_SHADER_INVOCATIONS, Statistics::CLIPPING_PRIMITIVES);
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::PIPELINE_STATISTICS);
        during_query_of(s, info.pipeline_statistics(statistics))
    };
}
