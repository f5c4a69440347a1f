//! Validates the bound shaders: either a pipeline, or a complete and consistent set of shader objects.
//!
//! `passes` runs checks, and returns whether they found no violation. `proceed_if` still reports a violation, but lets
//! the call execute.

use ash::vk::{self, ShaderStageFlags as Stages};

use super::call::CallContext;
use super::catalog::*;
use crate::report::Verdict;
use crate::state::{BindPointState, Ref, Shader, ShaderObject, Shaders};

pub const MESH_STAGES: Stages = Stages::from_raw(Stages::TASK_EXT.as_raw() | Stages::MESH_EXT.as_raw());

/// Identifies the bound pipeline or combination of shader objects, by their serial numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ShadersKey {
    Pipeline(u64),
    /// The stages that were bound, and each stage's shader or zero.
    Objects(Stages, [u64; Shaders::STAGES.len()]),
}

pub fn cache_key(point: &BindPointState) -> ShadersKey {
    let serial = |stage| point.shaders().get(stage).map_or(0, |shader| shader.header().serial);
    match &point.pipeline {
        Some(pipeline) => ShadersKey::Pipeline(pipeline.header().serial),
        None => ShadersKey::Objects(point.object_stages, Shaders::STAGES.map(serial)),
    }
}

pub fn validate_compute(call: &CallContext, point: &BindPointState) {
    if point.pipeline.is_none() && point.shaders().get(Stages::COMPUTE).is_none() {
        let rule = if call.device.features.shader_object { &NO_COMPUTE_SHADER } else { &NO_PIPELINE };
        call.violation(rule).report("no compute pipeline or compute shader object is bound");
    }
}

/// Returns whether there are shaders to run. If not, the other draw rules are moot.
pub fn validate_graphics(call: &CallContext, point: &BindPointState, is_mesh_draw: bool) -> bool {
    let shaders = point.shaders();
    if point.pipeline.is_some() {
        let matches_command = shaders.stages().intersects(MESH_STAGES) == is_mesh_draw;
        if !matches_command {
            let found = format_args!("the bound pipeline has the stages {:?}", shaders.stages());
            let rules = [
                &VERTEX_SHADER_IN_MESH_DRAW,
                &NO_MESH_SHADER,
                &INDIRECT_NO_MESH_SHADER,
                &INDIRECT_COUNT_NO_MESH_SHADER,
                &MESH_PIPELINE_IN_VERTEX_DRAW,
            ];
            for rule in rules.into_iter().filter(|rule| rule.applies_to(call.subject)) {
                call.violation(rule).report(found);
            }
        }
        return matches_command;
    }
    if !call.device.features.shader_object {
        call.violation(&NO_PIPELINE).report("no graphics pipeline is bound");
        return false;
    }
    let are_all_bound = validate_all_stages_bound(call, point);
    let can_run = are_all_bound
        && call.passes(|| {
            validate_vertex_or_mesh(call, shaders, is_mesh_draw);
            validate_links(call, shaders);
            validate_layouts(call, shaders);
        });
    // With both a vertex and a mesh shader, or a broken link, it is not clear which shader follows which.
    if can_run || !are_all_bound {
        validate_next_stages(call, shaders);
    }
    can_run
}

/// Each stage that the device enables must have been passed to `vkCmdBindShadersEXT`, if only as `VK_NULL_HANDLE`.
/// Returns whether the draw can go ahead with the shaders that are bound.
fn validate_all_stages_bound(call: &CallContext, point: &BindPointState) -> bool {
    let features = &call.device.features;
    let stages = [
        (Stages::VERTEX, true, &VERTEX_STAGE),
        (Stages::TESSELLATION_CONTROL, features.tessellation_shader, &TESS_CONTROL_STAGE),
        (Stages::TESSELLATION_EVALUATION, features.tessellation_shader, &TESS_EVALUATION_STAGE),
        (Stages::GEOMETRY, features.geometry_shader, &GEOMETRY_STAGE),
        (Stages::FRAGMENT, true, &FRAGMENT_STAGE),
        (Stages::TASK_EXT, features.task_shader, &TASK_STAGE),
        (Stages::MESH_EXT, features.mesh_shader, &MESH_STAGE),
    ];
    let unbound =
        stages.into_iter().filter(|&(stage, is_enabled, _)| is_enabled && !point.object_stages.contains(stage));
    let missing = unbound.clone().fold(Stages::empty(), |missing, (stage, ..)| missing | stage);
    if missing.is_empty() {
        let has_vertex_or_mesh =
            point.shaders().stages().intersects(Stages::VERTEX | Stages::MESH_EXT) || features.mesh_shader;
        if !has_vertex_or_mesh {
            call.violation(&VERTEX_OR_MESH)
                .in_circumstance(Circumstance::NoMeshShading)
                .report("no pipeline is bound, and the vertex stage is VK_NULL_HANDLE");
        }
        return has_vertex_or_mesh;
    }
    // Many programs enable every feature, but never bind the task and mesh stages.
    let is_harmless = MESH_STAGES.contains(missing) && point.shaders().get(Stages::VERTEX).is_some();
    for (stage, _, rule) in unbound {
        call.violation(rule)
            .proceed_if(is_harmless)
            .report(format_args!("no pipeline is bound, and vkCmdBindShadersEXT was never given the {stage:?} stage"));
    }

    is_harmless && call.verdict() == Verdict::Proceed
}

/// Primitives come from a vertex shader or from a mesh shader, and each command can run only one of them.
fn validate_vertex_or_mesh(call: &CallContext, shaders: &Shaders, is_mesh_draw: bool) {
    let stages = shaders.stages();
    let features = &call.device.features;
    let found = format_args!("shader objects are bound to the stages {stages:?}");
    let has = |stage| stages.contains(stage);
    if has(Stages::VERTEX) == has(Stages::MESH_EXT) {
        call.violation(&VERTEX_OR_MESH).report(found);
    }
    if let Some(mesh) = shaders.get(Stages::MESH_EXT).and_then(|mesh| mesh.object.as_ref())
        && is_mesh_draw
        && features.task_shader
        && mesh.flags.contains(vk::ShaderCreateFlagsEXT::NO_TASK_SHADER) == has(Stages::TASK_EXT)
    {
        call.violation(if has(Stages::TASK_EXT) { &TASK_FORBIDDEN } else { &TASK_MISSING }).report(found);
    }
    if stages.intersects(MESH_STAGES) {
        if has(Stages::VERTEX) {
            call.violation(&VERTEX_WITH_MESH).report(found);
        }
        if !is_mesh_draw {
            call.violation(&MESH_SHADER_OBJECTS).report(found);
        }
    }
    if is_mesh_draw && stages.intersects(Stages::ALL_GRAPHICS & !Stages::FRAGMENT) {
        call.violation(&VERTEX_OBJECTS_IN_MESH_DRAW).report(found);
    }
}

fn shader_objects(shaders: &Shaders) -> impl Iterator<Item = (&Ref<Shader>, &ShaderObject)> {
    shaders.iter().filter_map(|shader| Some((shader, shader.object.as_ref()?)))
}

/// Shaders that were linked must all be bound, with no other shader between them in pipeline order.
fn validate_links(call: &CallContext, shaders: &Shaders) {
    for (shader, link) in shader_objects(shaders).filter_map(|(shader, object)| Some((shader, object.link?))) {
        // The stages of the link that the loop has not reached yet.
        let mut unseen = link.stages;
        let mut in_between = None;
        for (other, object) in shader_objects(shaders) {
            if object.link == Some(link) {
                unseen &= !other.stage;
            } else if unseen != link.stages && !unseen.is_empty() {
                in_between = Some(other);
            }
        }
        if !unseen.is_empty() {
            let found =
                format_args!("the {:?} shader was linked with a {unseen:?} shader that is not bound", shader.stage);
            return call.violation(&LINKED_MISSING).with_object(shader).report(found);
        }
        if let Some(in_between) = in_between {
            let found = format_args!(
                "an unlinked {:?} shader is bound between the linked stages {:?}",
                in_between.stage, link.stages
            );
            return call.violation(&LINKED_INTERRUPTED).with_object(in_between).report(found);
        }
    }
}

/// Each shader object must have been created for the one that follows it in pipeline order.
fn validate_next_stages(call: &CallContext, shaders: &Shaders) {
    for ((shader, object), next) in shader_objects(shaders).zip(shaders.iter().skip(1)) {
        if !object.next_stages.contains(next.stage) {
            call.violation(&NEXT_STAGE).with_object(shader).report(format_args!(
                "the {:?} shader is followed by a {:?} shader, but its nextStage is {:?}",
                shader.stage, next.stage, object.next_stages
            ));
        }
    }
}

/// All shader objects must have the same push constant ranges and set layouts. A fingerprint is a hash of those.
fn validate_layouts(call: &CallContext, shaders: &Shaders) {
    let Some((first, ShaderObject { layout: first_layout, .. })) = shader_objects(shaders).next() else { return };
    let compare = |rule, what, differs: &dyn Fn(&ShaderObject) -> bool| {
        if let Some((other, _)) = shader_objects(shaders).find(|(_, object)| differs(object)) {
            let found = format_args!("the {:?} and {:?} shaders have different {what}", first.stage, other.stage);
            call.violation(rule).with_object(first).with_object(other).report(found);
        }
    };
    compare(&SHADER_OBJECT_PUSH_CONSTANTS, "push constant ranges", &|other| {
        other.layout.push_constant_fingerprint != first_layout.push_constant_fingerprint
    });
    compare(&SHADER_OBJECT_SET_LAYOUTS, "set layouts", &|other| {
        let expected = first_layout.sets.iter().flatten().map(|set| set.fingerprint);
        let actual = other.layout.sets.iter().flatten().map(|set| set.fingerprint);
        !expected.eq(actual)
    });
}
