//! Compiles and links graphics shaders.
//!
//! A pipeline's stages are compiled last to first, so each can drop the outputs that the next does not read (dead
//! varying elimination). A shader object can be combined with any other, so it keeps all its outputs.

use std::sync::Arc;

use ash::vk::ShaderStageFlags as Stage;
use lanes::Isa;
use rasterizer::ShaderStages;
use spirv_interp::{CompileOptions, Error, Program, Slot};

use crate::state::{BindPointState, Object, Pipeline, Shader, Shaders};

/// Compiles the pipeline's shaders for the SIMD instruction set `isa`, and caches them on it as its `backend_data`.
/// A library is only checked for parse errors. Its shaders are compiled when it is linked into a pipeline.
pub fn prepare_pipeline(isa: Isa, pipeline: &Object<Pipeline>) -> Result<(), Error> {
    if pipeline.is_library() {
        return pipeline.shaders.iter().try_for_each(|shader| shader.code.as_ref().map(drop).map_err(Clone::clone));
    }
    let mut compiled: Vec<(Stage, Arc<Program>)> = Vec::new();
    for shader in pipeline.shaders.iter().rev() {
        let next = compiled.last().map(|(_, program)| program.as_ref());
        let program = compile(isa, shader, &|slot| is_output_read(slot, shader, next))?;
        compiled.push((shader.stage, program));
    }
    let program = |stage| compiled.iter().find(|entry| entry.0 == stage).map(|entry| Arc::clone(&entry.1));
    if let Some(linked) = link(&pipeline.shaders, program) {
        pipeline.set_backend_data(linked);
    }
    Ok(())
}

pub fn prepare_shader_object(isa: Isa, shader: &Object<Shader>) -> Result<(), Error> {
    shader.set_backend_data(compile(isa, shader, /* wants_output */ &|_| true)?);
    Ok(())
}

/// The shaders that a draw would run; `None` without a vertex or mesh shader.
pub fn linked_for_draw(bind_point: &BindPointState) -> Option<Arc<rasterizer::LinkedShaders>> {
    match &bind_point.pipeline {
        Some(pipeline) => pipeline.backend_data().cloned(),
        None => link(bind_point.shaders(), |stage| bind_point.shaders().get(stage)?.backend_data().cloned()),
    }
}

fn compile(isa: Isa, shader: &Shader, wants_output: &dyn Fn(Slot) -> bool) -> Result<Arc<Program>, Error> {
    let code = shader.code.as_ref().map_err(Clone::clone)?;
    code.module.compile(&code.entry, CompileOptions { wants_output, ..CompileOptions::new(isa) }).map(Arc::new)
}

/// Whether anything reads the output component `slot` of `shader`. `next` is the stage after it.
fn is_output_read(slot: Slot, shader: &Shader, next: Option<&Program>) -> bool {
    // A tessellation control shader may read its own outputs, and the tessellator reads the tessellation levels.
    if matches!(shader.stage, Stage::FRAGMENT | Stage::TESSELLATION_CONTROL) {
        return true;
    }
    let is_captured_by_transform_feedback =
        shader.interface().is_some_and(|interface| interface.captures.iter().any(|capture| capture.slot == slot));
    // Geometry and tessellation shaders get their per-vertex inputs in an input record.
    let feeds = |next: &Program| {
        next.inputs().iter().any(|input| input.slot == slot) || next.input_record().vertex.contains(&slot)
    };
    ShaderStages::rasterizer_reads(slot) || is_captured_by_transform_feedback || next.is_some_and(feeds)
}

fn link(shaders: &Shaders, program: impl Fn(Stage) -> Option<Arc<Program>>) -> Option<Arc<rasterizer::LinkedShaders>> {
    if let Some(mesh) = program(Stage::MESH_EXT) {
        return Some(Arc::new(rasterizer::LinkedShaders::link_mesh(
            program(Stage::TASK_EXT),
            mesh,
            program(Stage::FRAGMENT),
        )));
    }
    let last_pre_rasterization = [Stage::GEOMETRY, Stage::TESSELLATION_EVALUATION, Stage::VERTEX]
        .into_iter()
        .find_map(|stage| shaders.get(stage))?;
    Some(Arc::new(rasterizer::LinkedShaders::link(ShaderStages {
        first: program(Stage::VERTEX)?,
        tessellation_control: program(Stage::TESSELLATION_CONTROL),
        tessellation_evaluation: program(Stage::TESSELLATION_EVALUATION),
        geometry: program(Stage::GEOMETRY),
        fragment: program(Stage::FRAGMENT),
        captures: last_pre_rasterization.interface()?.captures.clone(),
    })))
}
