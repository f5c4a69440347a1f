//! The geometry phase: from a job's indices to binned primitives in screen space.

mod assembly;
mod feedback;
mod geometry_shader;
mod mesh_shader;
mod probe;
mod records;
mod setup;
mod strips;
mod tessellation;
mod topology;
mod vertex;

use assembly::{Assembler, PrimitiveList};
use geometry_shader::GeometryStage;
use mesh_shader::MeshStage;
pub use mesh_shader::{Launch, workgroup_size};
use setup::{Screen, Setup};
use spirv_interp::{Machine, Runaway};
pub use strips::{Piece, Pieces};
use tessellation::TessellationStages;

use crate::primitive::{Bounds, Chunk, Primitive, VertexTable};
use crate::schedule::{Command, Job, Pass, Work};
use crate::{ClearAttachment, Counter, Draw, MAX_VERTEX_STREAMS, Pipeline};

/// Shaded vertices and the primitives on them. Instances repeat the list, each on vertices of its own.
#[derive(Clone, Copy)]
pub struct Mesh<'a> {
    table: VertexTable,
    primitives: &'a PrimitiveList,
    instances: u32,
    vertices_per_instance: u32,
}

impl<'a> Mesh<'a> {
    fn single(table: VertexTable, vertices: u32, primitives: &'a PrimitiveList) -> Mesh<'a> {
        Mesh { table, primitives, instances: 1, vertices_per_instance: vertices }
    }

    /// For each instance, the number of its first vertex in the table.
    fn first_vertices(self) -> impl Iterator<Item = u32> {
        (0..self.instances).map(move |instance| instance * self.vertices_per_instance)
    }

    fn primitive_count(self) -> usize {
        self.primitives.len() * self.instances as usize
    }
}

/// The work and the memory that one input primitive takes, counted in plain triangles.
pub fn cost_per_primitive(pipeline: &Pipeline) -> usize {
    /// A vertex with this many columns takes as much memory as a plain triangle and its vertices.
    const PLAIN_COLUMNS: usize = 48;
    let stages = &pipeline.shaders.stages;
    let tessellated = stages.tessellation().map_or(1, |_| tessellation::TYPICAL_AMPLIFICATION);
    let emitted = stages.geometry.as_deref().map_or(1, geometry_shader::amplification).max(1);
    tessellated * emitted * (1 + pipeline.shaders.row.0.len() / PLAIN_COLUMNS)
}

/// The working memory of one thread.
#[derive(Default)]
pub struct GeometryWorker {
    assembler: Assembler,
    tessellation: TessellationStages,
    geometry: GeometryStage,
    mesh: MeshStage,
    screen: Screen,
}

impl GeometryWorker {
    /// Replaces the contents of `chunk` by the primitives of `jobs`.
    pub fn fill(
        &mut self,
        chunk: &mut Chunk,
        pass: Pass<'_>,
        jobs: &[Job],
        machine: &mut Machine,
    ) -> Result<(), Runaway> {
        chunk.clear();
        for job in jobs {
            match (&pass.commands[usize::from(job.command)], &job.work) {
                (Command::Draw(draw), Some(work)) => {
                    self.draw(chunk, Task { pass, draw, work, command: job.command }, machine)?
                }
                (Command::Clear(clear), _) => add_clear(chunk, pass, clear, job.command),
                (Command::Draw(_), None) => {}
            }
        }
        chunk.bins.fill(&chunk.primitives);
        Ok(())
    }

    fn draw(&mut self, chunk: &mut Chunk, task: Task<'_>, machine: &mut Machine) -> Result<(), Runaway> {
        let Task { pass, draw, work, .. } = task;
        if let Some(launch) = work.launch.as_deref() {
            let launch = launch.as_ref().map_err(|runaway| *runaway)?;
            let mesh = self.mesh.run(task, launch, machine, &mut chunk.vertices)?;
            rasterize(task, mesh, chunk, &mut self.screen);
            return Ok(());
        }
        self.assembler.assemble(draw, work.piece, pass.flush);
        let Assembler { vertices: indices, primitives, consumed, .. } = &self.assembler;
        let table = vertex::shade(pass.isa, draw, work, indices, machine, &mut chunk.vertices)?;
        let instances = work.instances.len() as u32;
        let mut mesh = Mesh { table, primitives, instances, vertices_per_instance: indices.len() as u32 };
        draw.count(Counter::InputVertices, consumed * instances as usize);
        draw.count(Counter::InputPrimitives, mesh.primitive_count());

        let stages = &draw.pipeline.shaders.stages;
        let mut writer = &*stages.first;
        if let Some([control, evaluation]) = stages.tessellation() {
            self.tessellation.input.gather(control, writer, mesh, &chunk.vertices);
            mesh = self.tessellation.run(task, [control, evaluation], machine, &mut chunk.vertices)?;
            writer = evaluation;
        }
        if let Some(program) = &stages.geometry {
            self.geometry.input.gather(program, writer, mesh, &chunk.vertices);
            let streams = self.geometry.run(task, program, machine, &mut chunk.vertices)?;
            (1..MAX_VERTEX_STREAMS)
                .for_each(|stream| feedback::capture(draw, stream, streams[stream], &chunk.vertices));
            mesh = streams[0];
        }

        feedback::capture(draw, 0, mesh, &chunk.vertices);
        rasterize(task, mesh, chunk, &mut self.screen);
        Ok(())
    }
}

fn rasterize(task: Task<'_>, mesh: Mesh<'_>, chunk: &mut Chunk, screen: &mut Screen) {
    if let Some(probe) = &task.draw.probe {
        probe::find_dropped(probe, task, mesh, chunk, screen);
    }
    if !task.draw.pipeline.state.rasterization.discard {
        Setup::new(task, chunk).add(mesh, screen);
    }
}

/// One job of a draw, with its surroundings.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pass: Pass<'a>,
    draw: &'a Draw,
    work: &'a Work,
    command: u16,
}

/// A clear is binned like a primitive in each of its layers, which keeps it in order with the draws.
fn add_clear(chunk: &mut Chunk, pass: Pass<'_>, clear: &ClearAttachment, command: u16) {
    let rect = clear.rect.intersect(pass.targets.area);
    if !rect.is_empty() {
        let in_layer =
            |layer| Primitive { bounds: Bounds::new(rect), command, layer: layer as u16, ..Primitive::default() };
        chunk.primitives.extend(pass.targets.active_layers(clear.layers.clone()).into_iter().map(in_layer));
    }
}
