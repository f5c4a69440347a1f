//! Rules on a missing pipeline, and on shader objects that are unbound or incompatible with each other.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::{FULL_SCREEN, ShaderObject, WHITE};
use vk::ShaderCreateFlagsEXT as Flags;

use super::prelude::*;

const NON_MESH_STAGES: [Stage; 5] =
    [Stage::VERTEX, Stage::TESSELLATION_CONTROL, Stage::TESSELLATION_EVALUATION, Stage::GEOMETRY, Stage::FRAGMENT];

fn bind(stage: Stage, shader: Option<ShaderObject>) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdBindShadersEXT(1, &stage, &shader.map_or(vk::ShaderEXT::null(), |shader| shader.handle)))
}

/// Binds a shader or null to every stage that the device has. The broken variant leaves out the stage `unbound`.
fn unbound_stage(scene: Scene, variant: Variant, unbound: Stage) -> &'static str {
    let shaders = [scene.create_shader(Stage::VERTEX, FULL_SCREEN), scene.create_shader(Stage::FRAGMENT, WHITE)];
    let has_mesh = scene.gpu.has_extension(harness::ash::ext::mesh_shader::NAME);
    let stages = NON_MESH_STAGES.into_iter().chain([Stage::TASK_EXT, Stage::MESH_EXT].into_iter().filter(|_| has_mesh));
    let bound = stages.filter(|&stage| !(variant.is_broken() && stage == unbound));
    let shader_for = |stage| shaders.into_iter().find(|shader| shader.stage == stage);
    bound
        .fold(scene.shader_objects().omit(SetupStep::Shaders), |scene, stage| {
            scene.then(bind(stage, shader_for(stage)))
        })
        .draw()
}

/// The valid variant has a vertex shader, and null task and mesh shaders. The broken one keeps the vertex shader if
/// `keeps_vertex`, binds a task shader if `task`, and binds a mesh shader with the flags in `mesh`.
fn with_mesh_stages(
    scene: Scene,
    variant: Variant,
    keeps_vertex: bool,
    task: bool,
    mesh: Option<Flags>,
) -> &'static str {
    let gpu = scene.gpu;
    let layout = scene.layout();
    let task = (variant.is_broken() && task).then(|| scene.create_shader(Stage::TASK_EXT, TASK_SHADER));
    let mesh = mesh
        .filter(|_| variant.is_broken())
        .map(|flags| gpu.shader_objects(&[(Stage::MESH_EXT, MESH_SHADER.into())], &layout, flags)[0]);
    let scene = if variant.is_broken() && !keeps_vertex { scene.without_shader(Stage::VERTEX) } else { scene };
    scene.shader_objects().then(bind(Stage::TASK_EXT, task)).then(bind(Stage::MESH_EXT, mesh)).draw()
}

fn with_linked_shaders(scene: Scene) -> Scene {
    let sources = [(Stage::VERTEX, FULL_SCREEN.into()), (Stage::FRAGMENT, WHITE.into())];
    let shaders = scene.gpu.shader_objects(&sources, &scene.layout(), Flags::LINK_STAGE);
    scene.shader_objects().then(move |commands| _ = commands.bind_shaders(&shaders))
}

/// The broken variant's fragment shader has `layout`.
fn with_fragment_layout(scene: Scene, variant: Variant, layout: harness::PipelineLayout) -> &'static str {
    let fragment = scene.gpu.shader_object(Stage::FRAGMENT, WHITE, &variant.pick(scene.layout(), layout));
    scene.shader_objects().then(bind(Stage::FRAGMENT, Some(fragment))).draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `without [features]` disables those.
cases! {
    ["None-08606"] without [shader_object.shader_object] => |s, _| s.omit_if_broken(SetupStep::Shaders).draw();
    ["None-08606"] without [shader_object.shader_object] => |s, v| {
        let secondary = s.gpu.secondary(Default::default()).end();
        s.dispatch("vkCmdDispatch", EMPTY_SHADER, |c| {
            _ = if v.is_broken() { c.execute(secondary) } else { c }.dispatch(1, 1, 1)
        })
    };
    ["None-08693" was "None-08607"] without [mesh.mesh_shader, mesh.task_shader] =>
        |s, v| if v.is_broken() { s.without_shader(Stage::VERTEX) } else { s }.shader_objects().draw();
    ["None-08684"] => |s, v| unbound_stage(s, v, Stage::VERTEX);
    ["None-08685"] => |s, v| unbound_stage(s, v, Stage::TESSELLATION_CONTROL);
    ["None-08686"] => |s, v| unbound_stage(s, v, Stage::TESSELLATION_EVALUATION);
    ["None-08687"] => |s, v| unbound_stage(s, v, Stage::GEOMETRY);
    ["None-08688"] => |s, v| unbound_stage(s, v, Stage::FRAGMENT);
    ["None-08689"] => |s, v| unbound_stage(s, v, Stage::TASK_EXT);
    ["None-08690"] => |s, v| unbound_stage(s, v, Stage::MESH_EXT);
    ["None-08693"] => |s, v| with_mesh_stages(s, v, false, false, None);
    ["None-08885"] => |s, v| with_mesh_stages(s, v, false, false, Some(Flags::NO_TASK_SHADER));
    ["None-08696", "None-08885"] => |s, v| with_mesh_stages(s, v, true, true, None);
    ["stage-06481"] => |s, v| {
        if v.is_broken() { s.without_shader(Stage::VERTEX).shader(Stage::MESH_EXT, MESH_SHADER) } else { s }.draw()
    };
    ["None-08698"] => |s, v| {
        if v.is_broken() { with_linked_shaders(s).then(bind(Stage::FRAGMENT, None)) } else { with_linked_shaders(s) }
            .draw()
    };
    ["None-08699"] => |s, v| {
        let geometry = s.create_shader(Stage::GEOMETRY, LINE_GEOMETRY_SHADER);
        with_linked_shaders(s).then(bind(Stage::GEOMETRY, v.pick(None, Some(geometry)))).draw()
    };
    ["None-08878"] => |s, v| {
        let no_push_constants = s.gpu.custom_pipeline_layout(&[], &[]);
        with_fragment_layout(s, v, no_push_constants)
    };
    ["None-08879"] => |s, v| {
        let one_set = s.gpu.pipeline_layout(&[&s.gpu.descriptor_set(&[])]);
        with_fragment_layout(s, v, one_set)
    };
    ["None-10743" was "None-08607"] => |s, v| {
        let shader = v.pick(Some(s.create_shader(Stage::COMPUTE, EMPTY_SHADER)), None);
        s.dispatch("vkCmdDispatch", EMPTY_SHADER, |c| {
            bind(Stage::COMPUTE, shader)(c);
            c.dispatch(1, 1, 1);
        })
    };
    ["nextStage-10745"] => |s, v| {
        let layout = s.layout();
        let code = s.gpu.spirv(Stage::VERTEX, FULL_SCREEN);
        let info = shader_info(Stage::VERTEX, &code, &layout).next_stage(v.pick(Stage::FRAGMENT, Stage::GEOMETRY));
        let vertex = s.create_shader_from(info);
        s.shader_objects().then(cmd!(vkCmdBindShadersEXT(1, &Stage::VERTEX, &vertex))).draw()
    };
}
