//! Whether what is bound adds up to something that can run: a pipeline, or a whole set of shader objects.

use std::hash::BuildHasher;

use ash::vk::{self, ShaderStageFlags as Stages};
use rustc_hash::FxBuildHasher;

use super::site::Site;
use super::table::*;
use crate::report::Verdict;
use crate::state::{BindPoint, Ref, Shader, ShaderObject, Shaders};

const MESH_STAGES: Stages = Stages::from_raw(Stages::TASK_EXT.as_raw() | Stages::MESH_EXT.as_raw());

/// A number that differs between any two bindings of shaders.
pub fn identity(point: &BindPoint) -> u64 {
    let mix = |hash, shader: &Ref<Shader>| FxBuildHasher.hash_one((hash, shader.header().serial));
    match &point.pipeline {
        Some(pipeline) => pipeline.header().serial,
        None => point.shaders().iter().fold(FxBuildHasher.hash_one(point.object_stages), mix),
    }
}

pub fn check_compute(site: &Site, point: &BindPoint) {
    if point.pipeline.is_none() && point.shaders().get(Stages::COMPUTE).is_none() {
        let rule = if site.device.features.shader_object { &NO_PIPELINE_OR_SHADERS } else { &NO_PIPELINE };
        site.broke(rule).because("nothing is bound for compute");
    }
}

/// Returns whether there is something to run, so that the other rules are worth checking.
pub fn check_graphics(site: &Site, point: &BindPoint, is_for_meshes: bool) -> bool {
    let shaders = point.shaders();
    if point.pipeline.is_some() {
        let suits = shaders.stages().intersects(MESH_STAGES) == is_for_meshes;
        if !suits {
            site.broke(if is_for_meshes { &VERTEX_PIPELINE } else { &MESH_PIPELINE })
                .because(format_args!("the pipeline has the stages {:?}", shaders.stages()));
        }
        return suits;
    }
    if !site.device.features.shader_object {
        site.broke(&NO_PIPELINE).because("no graphics pipeline is bound");
        return false;
    }
    check_stages_named(site, point)
        && site.passes(|| {
            check_geometry_source(site, shaders, is_for_meshes);
            check_links(site, shaders);
            check_layouts(site, shaders);
        })
}

/// Returns whether the draw goes on with the shaders that there are.
fn check_stages_named(site: &Site, point: &BindPoint) -> bool {
    let features = &site.device.features;
    let stages = [
        (Stages::VERTEX, true, &VERTEX_STAGE),
        (Stages::TESSELLATION_CONTROL, features.tessellation_shader, &CONTROL_STAGE),
        (Stages::TESSELLATION_EVALUATION, features.tessellation_shader, &EVALUATION_STAGE),
        (Stages::GEOMETRY, features.geometry_shader, &GEOMETRY_STAGE),
        (Stages::FRAGMENT, true, &FRAGMENT_STAGE),
        (Stages::TASK_EXT, features.task_shader, &TASK_STAGE),
        (Stages::MESH_EXT, features.mesh_shader, &MESH_STAGE),
    ];
    let unnamed = stages.into_iter().filter(|&(stage, exists, _)| exists && !point.object_stages.contains(stage));
    let missing = unnamed.clone().fold(Stages::empty(), |missing, (stage, ..)| missing | stage);
    if missing.is_empty() {
        let has_source = point.shaders().stages().intersects(Stages::VERTEX | Stages::MESH_EXT) || features.mesh_shader;
        if !has_source {
            site.broke(&NO_PIPELINE_OR_SHADERS).because("there is no pipeline, and the vertex stage is VK_NULL_HANDLE");
        }
        return has_source;
    }
    // Many programs enable every feature, and never think of meshes.
    let is_harmless = MESH_STAGES.contains(missing) && point.shaders().get(Stages::VERTEX).is_some();
    for (stage, _, rule) in unnamed {
        site.broke(rule)
            .harmless_if(is_harmless)
            .because(format_args!("no pipeline is bound, and the {stage:?} stage never was"));
    }
    site.broke(&NO_PIPELINE_OR_SHADERS)
        .harmless_if(is_harmless)
        .because(format_args!("there is no pipeline, and no word on {missing:?}"));
    is_harmless && site.verdict() == Verdict::Proceed
}

/// Primitives come from a vertex shader or from a mesh shader, and each command can run only one of them.
fn check_geometry_source(site: &Site, shaders: &Shaders, is_for_meshes: bool) {
    let stages = shaders.stages();
    let features = &site.device.features;
    let found = format_args!("the shader objects are {stages:?}");
    let has = |stage| stages.contains(stage);
    if has(Stages::VERTEX) == has(Stages::MESH_EXT) {
        site.broke(&VERTEX_OR_MESH).because(found);
    }
    if let Some(mesh) = shaders.get(Stages::MESH_EXT).and_then(|mesh| mesh.object.as_ref())
        && features.task_shader
        && mesh.flags.contains(vk::ShaderCreateFlagsEXT::NO_TASK_SHADER) == has(Stages::TASK_EXT)
    {
        site.broke(if has(Stages::TASK_EXT) { &TASK_UNWANTED } else { &TASK_MISSING }).because(found);
    }
    if stages.intersects(MESH_STAGES) {
        if has(Stages::VERTEX) {
            site.broke(&VERTEX_WITH_MESH).because(found);
        }
        if !is_for_meshes {
            site.broke(&MESH_OBJECTS).because(found);
        }
    } else if is_for_meshes && has(Stages::VERTEX) {
        site.broke(&VERTEX_PIPELINE).because(found);
    }
}

fn objects(shaders: &Shaders) -> impl Iterator<Item = (&Ref<Shader>, &ShaderObject)> {
    shaders.iter().filter_map(|shader| Some((shader, shader.object.as_ref()?)))
}

fn check_links(site: &Site, shaders: &Shaders) {
    for (shader, link) in objects(shaders).filter_map(|(shader, object)| Some((shader, object.link?))) {
        let mut awaited = link.stages;
        let mut intruder = None;
        for (other, object) in objects(shaders) {
            if object.link == Some(link) {
                awaited &= !other.stage;
            } else if awaited != link.stages && !awaited.is_empty() {
                intruder = Some(other);
            }
        }
        if !awaited.is_empty() {
            let found =
                format_args!("the {:?} shader was linked with a {awaited:?} shader that is not bound", shader.stage);
            return site.broke(&LINKED_MISSING).about(shader).because(found);
        }
        if let Some(intruder) = intruder {
            let found = format_args!("a {:?} shader stands among the linked {:?}", intruder.stage, link.stages);
            return site.broke(&LINKED_INTERRUPTED).about(intruder).because(found);
        }
    }
}

fn check_layouts(site: &Site, shaders: &Shaders) {
    let Some((first, ShaderObject { layout: ours, .. })) = objects(shaders).next() else { return };
    let compare = |rule, what, differs: &dyn Fn(&ShaderObject) -> bool| {
        if let Some((other, _)) = objects(shaders).find(|(_, object)| differs(object)) {
            let found = format_args!("the {:?} and {:?} shaders have different {what}", first.stage, other.stage);
            site.broke(rule).about(first).about(other).because(found);
        }
    };
    compare(&OBJECT_PUSH_CONSTANTS, "push constant ranges", &|other| {
        other.layout.push_constant_fingerprint != ours.push_constant_fingerprint
    });
    compare(&OBJECT_SET_LAYOUTS, "set layouts", &|other| {
        let [ours, theirs] =
            [ours, &other.layout].map(|layout| layout.sets.iter().flatten().map(|set| set.fingerprint));
        !ours.eq(theirs)
    });
}
