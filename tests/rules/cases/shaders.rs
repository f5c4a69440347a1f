//! Missing pipelines, and shader objects that do not go together.

use harness::{FULL_SCREEN, ShaderObject, WHITE};
use vk::ShaderCreateFlagsEXT as Flags;

use super::prelude::*;

const STAGES: [Stage; 5] =
    [Stage::VERTEX, Stage::TESSELLATION_CONTROL, Stage::TESSELLATION_EVALUATION, Stage::GEOMETRY, Stage::FRAGMENT];

fn bind(stage: Stage, shader: Option<ShaderObject>) -> impl Fn(&Commands) {
    cmd!(vkCmdBindShadersEXT(1, &stage, &shader.map_or(vk::ShaderEXT::null(), |shader| shader.handle)))
}

/// Binds every stage that the device has, except that the broken twin says nothing of `forgotten`.
fn forgets_stage(scene: Scene, twin: Twin, forgotten: Stage) -> &'static str {
    let shaders = [scene.object(Stage::VERTEX, FULL_SCREEN), scene.object(Stage::FRAGMENT, WHITE)];
    let has_mesh = scene.gpu.has_extension(harness::ash::ext::mesh_shader::NAME);
    let stages = STAGES.into_iter().chain([Stage::TASK_EXT, Stage::MESH_EXT].into_iter().filter(|_| has_mesh));
    let named = stages.filter(|&stage| !(twin.is_broken() && stage == forgotten));
    let shader_for = |stage| shaders.into_iter().find(|shader| shader.stage == stage);
    named.fold(scene.objects().omits(Part::Shaders), |scene, stage| scene.then(bind(stage, shader_for(stage)))).draw()
}

/// Starts from a valid vertex shader and no mesh stages; the broken twin binds these in their places.
fn with_mesh_stages(scene: Scene, twin: Twin, keeps_vertex: bool, task: bool, mesh: Option<Flags>) -> &'static str {
    let gpu = scene.gpu;
    let layout = scene.layout();
    let task = (twin.is_broken() && task).then(|| scene.object(Stage::TASK_EXT, TASK));
    let mesh = mesh
        .filter(|_| twin.is_broken())
        .map(|flags| gpu.shader_objects(&[(Stage::MESH_EXT, MESH.into())], &layout, flags)[0]);
    let scene = if twin.is_broken() && !keeps_vertex { scene.without_shader(Stage::VERTEX) } else { scene };
    scene.objects().then(bind(Stage::TASK_EXT, task)).then(bind(Stage::MESH_EXT, mesh)).draw()
}

fn linked(scene: Scene) -> Scene {
    let sources = [(Stage::VERTEX, FULL_SCREEN.into()), (Stage::FRAGMENT, WHITE.into())];
    let shaders = scene.gpu.shader_objects(&sources, &scene.layout(), Flags::LINK_STAGE);
    scene.objects().then(move |commands| _ = commands.bind_shaders(&shaders))
}

/// The broken twin's fragment shader has `layout`.
fn with_fragment_layout(scene: Scene, twin: Twin, layout: harness::Layout) -> &'static str {
    let fragment = scene.gpu.shader_object(Stage::FRAGMENT, WHITE, &twin.pick(scene.layout(), layout));
    scene.objects().then(bind(Stage::FRAGMENT, Some(fragment))).draw()
}

cases! {
    ["None-08606"] without [shader_object.shader_object] => |s, _| s.forgets(Part::Shaders).draw();
    ["None-08606"] without [shader_object.shader_object] => |s, t| {
        let secondary = s.gpu.secondary(Default::default()).end();
        s.dispatch("vkCmdDispatch", NOTHING, |c| {
            _ = if t.is_broken() { c.execute(secondary) } else { c }.dispatch(1, 1, 1)
        })
    };
    ["None-08607"] without [mesh.mesh_shader, mesh.task_shader] =>
        |s, t| if t.is_broken() { s.without_shader(Stage::VERTEX) } else { s }.objects().draw();
    ["None-08607", "None-08684"] => |s, t| forgets_stage(s, t, Stage::VERTEX);
    ["None-08607", "None-08685"] => |s, t| forgets_stage(s, t, Stage::TESSELLATION_CONTROL);
    ["None-08607", "None-08686"] => |s, t| forgets_stage(s, t, Stage::TESSELLATION_EVALUATION);
    ["None-08607", "None-08687"] => |s, t| forgets_stage(s, t, Stage::GEOMETRY);
    ["None-08607", "None-08688"] => |s, t| forgets_stage(s, t, Stage::FRAGMENT);
    ["None-08607", "None-08689"] => |s, t| forgets_stage(s, t, Stage::TASK_EXT);
    ["None-08607", "None-08690"] => |s, t| forgets_stage(s, t, Stage::MESH_EXT);
    ["None-08693"] => |s, t| with_mesh_stages(s, t, false, false, None);
    ["None-08885"] => |s, t| with_mesh_stages(s, t, false, false, Some(Flags::NO_TASK_SHADER));
    ["None-08694", "None-08885"] =>
        |s, t| with_mesh_stages(s, t, false, false, Some(Flags::empty()));
    ["None-08695", "None-08885"] =>
        |s, t| with_mesh_stages(s, t, false, true, Some(Flags::NO_TASK_SHADER));
    ["None-08696", "None-08885"] => |s, t| with_mesh_stages(s, t, true, true, None);
    ["stage-06481"] =>
        |s, t| if t.is_broken() { s.without_shader(Stage::VERTEX).shader(Stage::MESH_EXT, MESH) } else { s }.draw();
    ["None-08698"] => |s, t| if t.is_broken() { linked(s).then(bind(Stage::FRAGMENT, None)) } else { linked(s) }.draw();
    ["None-08699"] => |s, t| {
        let geometry = s.object(Stage::GEOMETRY, GEOMETRY_LINES);
        linked(s).then(bind(Stage::GEOMETRY, t.pick(None, Some(geometry)))).draw()
    };
    ["None-08878"] => |s, t| {
        let no_constants = s.gpu.layout_of(&[], &[]);
        with_fragment_layout(s, t, no_constants)
    };
    ["None-08879"] => |s, t| {
        let one_set = s.gpu.layout(&[&s.gpu.set(&[])]);
        with_fragment_layout(s, t, one_set)
    };
}
