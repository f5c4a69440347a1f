//! The commands that draw with mesh shaders.

use super::prelude::*;

fn meshing(scene: Scene) -> Scene {
    scene.needs("vkCmdDrawMeshTasksEXT").without_shader(Stage::VERTEX).shader(Stage::MESH_EXT, MESH)
}

fn draw(scene: Scene, [x, y, z]: [u32; 3]) -> &'static str {
    scene.run("vkCmdDrawMeshTasksEXT", cmd!(vkCmdDrawMeshTasksEXT(x, y, z)))
}

/// The broken twin asks for `groups`.
fn too_many(scene: Scene, twin: Twin, has_tasks: bool, groups: [u32; 3]) -> &'static str {
    let scene = if has_tasks { meshing(scene).shader(Stage::TASK_EXT, TASK) } else { meshing(scene) };
    draw(scene, twin.pick([2, 1, 2], groups))
}

/// The buffer has room for two commands.
fn indirect(scene: Scene, offset: u64, count: u32, stride: u32) -> &'static str {
    let commands = scene.gpu.buffer(&[1u32; 6]).handle;
    let draw = cmd!(vkCmdDrawMeshTasksIndirectEXT(commands, offset, count, stride));
    meshing(scene).run("vkCmdDrawMeshTasksIndirectEXT", draw)
}

fn counted(scene: Scene, most: u32, stride: u32) -> &'static str {
    let commands = scene.gpu.buffer(&[1u32; 6]).handle;
    let draw = cmd!(vkCmdDrawMeshTasksIndirectCountEXT(commands, 0u64, commands, 0u64, most, stride));
    meshing(scene).run("vkCmdDrawMeshTasksIndirectCountEXT", draw)
}

fn during_query(scene: Scene, twin: Twin, kind: vk::QueryType) -> &'static str {
    let gpu = scene.gpu;
    let kind = twin.pick(vk::QueryType::OCCLUSION, kind);
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(1);
    let pool = gpu.own(unsafe { gpu.create_query_pool(&info, None) }.unwrap());
    meshing(scene).run("vkCmdDrawMeshTasksEXT", |commands| {
        cmd!(vkCmdBeginQuery(pool, 0, 0))(commands);
        cmd!(vkCmdDrawMeshTasksEXT(1, 1, 1))(commands);
        cmd!(vkCmdEndQuery(pool, 0))(commands);
    })
}

cases! {
    ["stage-06480"] => |s, t| draw(if t.is_broken() { s } else { meshing(s) }, [1; 3]);
    // What passed for one kind of draw does not vouch for the other.
    ["stage-06481"] => |s, t| {
        let s = if t.is_broken() { meshing(s).then(cmd!(vkCmdDrawMeshTasksEXT(1, 1, 1))) } else { s };
        s.draw()
    };
    // Mesh shader objects need no vertex input.
    ["None-08651"] => |s, _| {
        let s = meshing(s).objects().shader(Stage::TASK_EXT, TASK).omits(Part::State(State::VERTEX_INPUT_EXT));
        draw(s.omits(Part::State(State::PRIMITIVE_TOPOLOGY)).forgets(Part::State(State::POLYGON_MODE_EXT)), [1; 3])
    };
    ["None-07074"] => |s, t| during_query(s, t, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT);
    ["None-07075"] => |s, t| during_query(s, t, vk::QueryType::PRIMITIVES_GENERATED_EXT);
    ["TaskEXT-07322"] => |s, t| too_many(s, t, true, [u32::MAX, 1, 1]);
    ["TaskEXT-07323"] => |s, t| too_many(s, t, true, [1, u32::MAX, 1]);
    ["TaskEXT-07324"] => |s, t| too_many(s, t, true, [1, 1, u32::MAX]);
    ["TaskEXT-07325"] => |s, t| too_many(s, t, true, [65535; 3]);
    ["TaskEXT-07326"] => |s, t| too_many(s, t, false, [u32::MAX, 1, 1]);
    ["TaskEXT-07327"] => |s, t| too_many(s, t, false, [1, u32::MAX, 1]);
    ["TaskEXT-07328"] => |s, t| too_many(s, t, false, [1, 1, u32::MAX]);
    ["TaskEXT-07329"] => |s, t| too_many(s, t, false, [65535; 3]);
    ["drawCount-07088"] => |s, t| indirect(s, 0, 2, t.pick(12, 8));
    ["drawCount-07089"] => |s, t| indirect(s, t.pick(12, 16), 1, 12);
    ["drawCount-07090"] => |s, t| indirect(s, 0, t.pick(2, 3), 12);
    ["stride-07096"] => |s, t| counted(s, 2, t.pick(12, 8));
    ["maxDrawCount-07097"] => |s, t| counted(s, t.pick(2, 3), 12);
}
