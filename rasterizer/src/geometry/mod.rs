//! The geometry phase: takes *jobs*, each a range of one draw's primitives, and gives a *chunk*: their screen-space
//! primitives, binned by tile.
//!
//! A job goes through input assembly, the vertex shader, optional tessellation and geometry shaders, transform
//! feedback, and setup. A mesh shader replaces everything before setup.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

mod assembly;
mod context;
mod geometry_shader;
mod index_stream;
mod mesh_shader;
mod primitive_list;
mod probe;
mod records;
mod setup;
mod tessellation;
mod topology;
mod transform_feedback;
mod vertex;

use assembly::InputAssembler;
use context::JobContext;
use geometry_shader::GeometryShaderStage;
pub use index_stream::PrimitiveRanges;
use lanes::headroom;
use mesh_shader::MeshShaderStage;
pub use mesh_shader::workgroup_size;
use primitive_list::ShadedPrimitives;
use setup::{ProjectionCache, Setup};
use spirv_interp::{Machine, Runaway};
use tessellation::TessellationStages;
use transform_feedback::StreamCapture;

use crate::command::{Command, PassContext};
use crate::job::Job;
use crate::primitive::{Chunk, PackedRect, ScreenPrimitive};
use crate::sequencer::Turn;
use crate::{ClearAttachment, Counter, Pipeline};

/// Estimates the cost of one input primitive, in the unit of [`Job::cost`].
pub fn cost_per_primitive(pipeline: &Pipeline) -> usize {
    /// Each time a vertex has this many output scalars, the memory that they take adds one unit of cost.
    const SCALARS_PER_COST_UNIT: usize = 48;
    let stages = &pipeline.shaders.stages;
    let tessellation_factor = stages.tessellation().map_or(1, |_| tessellation::TYPICAL_AMPLIFICATION);
    let geometry_factor = stages.geometry.as_deref().map_or(1, geometry_shader::amplification).max(1);
    tessellation_factor * geometry_factor * (1 + pipeline.shaders.vertex_layout.0.len() / SCALARS_PER_COST_UNIT)
}

/// One thread's scratch memory for the geometry phase.
#[derive(Default)]
pub struct GeometryWorker {
    assembler: InputAssembler,
    tessellation: TessellationStages,
    geometry_shader: GeometryShaderStage,
    mesh_shader: MeshShaderStage,
    projection: ProjectionCache,
}

impl GeometryWorker {
    /// Replaces the contents of `chunk` by the primitives of `jobs`.
    pub fn fill(
        &mut self,
        chunk: &mut Chunk,
        pass: PassContext<'_>,
        jobs: &[Job],
        machine: &mut Machine,
        turn: &mut Turn<'_>,
    ) -> Result<(), Runaway> {
        chunk.clear();
        for (job, number) in jobs.iter().zip(1..) {
            match &pass.commands[usize::from(job.command)] {
                Command::Draw(draw) => {
                    turn.begin_command(draw.index, draw.pipeline.shaders.geometry_has_effects)?;
                    self.draw(chunk, JobContext { pass, draw, job }, machine, turn, number == jobs.len())?;
                }
                Command::Clear(clear) => add_clear(chunk, pass, clear, job.command),
            }
        }
        chunk.bins.fill(&chunk.primitives);
        Ok(())
    }

    /// Runs one job through all enabled stages, and appends its primitives to `chunk`. The `turn` is passed on as
    /// soon as the chunk's last job has no more need of it.
    fn draw(
        &mut self,
        chunk: &mut Chunk,
        context: JobContext<'_>,
        machine: &mut Machine,
        turn: &mut Turn<'_>,
        is_last_job: bool,
    ) -> Result<(), Runaway> {
        let JobContext { pass, draw, job } = context;
        // Only a mesh shader job has a launch: its grid of workgroups, or an error if the task shader failed.
        if let Some(launch) = job.launch.as_deref() {
            let launch = launch.as_ref().map_err(|runaway| *runaway)?;
            let shaded = self.mesh_shader.run(context, launch, machine, &mut chunk.vertices)?;
            set_up_primitives(context, shaded, chunk, &mut self.projection);
            return Ok(());
        }
        self.assembler.assemble(draw, job.range, pass.flush);
        let InputAssembler { vertices: indices, primitives, consumed, .. } = &self.assembler;
        let table = vertex::shade(pass.isa, draw, job, indices, machine, &mut chunk.vertices)?;
        let instances = job.instances.len() as u32;
        let mut shaded = ShadedPrimitives { table, primitives, instances, vertices_per_instance: indices.len() as u32 };
        draw.count(Counter::InputVertices, consumed * instances as usize);
        draw.count(Counter::InputPrimitives, shaded.primitive_count());

        let stages = &draw.pipeline.shaders.stages;
        // The latest shader to have run, whose outputs the next one reads.
        let mut producer = &*stages.first;
        if let Some([control, evaluation]) = stages.tessellation() {
            self.tessellation.input.gather(control, producer, shaded, &chunk.vertices);
            shaded = self.tessellation.run(context, [control, evaluation], machine, &mut chunk.vertices)?;
            producer = evaluation;
        }
        let geometry_streams;
        let streams = if let Some(program) = &stages.geometry {
            self.geometry_shader.input.gather(program, producer, shaded, &chunk.vertices);
            geometry_streams = self.geometry_shader.run(context, program, machine, &mut chunk.vertices)?;
            &geometry_streams[..]
        } else {
            std::slice::from_ref(&shaded)
        };

        streams
            .iter()
            .enumerate()
            .for_each(|(index, stream)| draw.count(Counter::Generated(index), stream.primitive_count()));
        let mut captures = Vec::new();
        if let Some(feedback) = &draw.feedback {
            turn.wait()?;
            captures.extend(
                streams
                    .iter()
                    .enumerate()
                    .map(|(index, &stream)| StreamCapture::reserve(draw, feedback, index, stream)),
            );
        }
        if is_last_job {
            turn.pass();
        }
        captures.iter().for_each(|capture| capture.write(draw, &chunk.vertices));
        if let Some(&rasterized) = streams.get(draw.pipeline.state.rasterization_stream as usize) {
            set_up_primitives(context, rasterized, chunk, &mut self.projection);
        }
        Ok(())
    }
}

fn set_up_primitives(
    context: JobContext<'_>,
    shaded: ShadedPrimitives<'_>,
    chunk: &mut Chunk,
    projection: &mut ProjectionCache,
) {
    // A probe is a debugging record of what the draw does to one pixel.
    if let Some(probe) = &context.draw.probe {
        probe::find_dropped(probe, context, shaded, chunk, projection);
    }
    if !context.draw.pipeline.state.rasterization.discard {
        Setup::new(context, chunk).add(shaded, projection);
    }
}

/// Adds a clear as one pseudo-primitive per layer. Binning then keeps it in order with the draws.
fn add_clear(chunk: &mut Chunk, pass: PassContext<'_>, clear: &ClearAttachment, command: u16) {
    let rect = clear.rect.intersect(pass.targets.area);
    if !rect.is_empty() {
        let in_layer = |layer| ScreenPrimitive {
            bounds: PackedRect::new(rect),
            command,
            layer: layer as u16,
            ..ScreenPrimitive::default()
        };
        for layer in pass.targets.active_layers(clear.layers.clone()) {
            headroom::push(&mut chunk.primitives, in_layer(layer));
        }
    }
}
