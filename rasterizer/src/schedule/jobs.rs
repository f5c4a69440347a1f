//! Cuts commands into jobs of bounded size. A large draw becomes many jobs; many instances of a small one share a job.
//!
//! The cuts depend only on the commands, never on the number of threads.

use std::ops::Range;

use super::mesh_jobs::{MeshJobs, SharedLaunch};
use super::{CHUNK_COST, Command, Pass};
use crate::Draw;
use crate::geometry::{Piece, Pieces, cost_per_primitive};

/// What it costs to start a job, counted in plain triangles.
const JOB_OVERHEAD: usize = 12;

/// A part of a command that one thread takes through the geometry phase.
pub struct Job {
    /// The place of the command in the queue.
    pub command: u16,
    /// `None` for a clear.
    pub work: Option<Work>,
    pub cost: usize,
}

/// Some primitives of some instances of a draw, in one view.
pub struct Work {
    pub piece: Piece,
    /// Counted from the draw's first instance.
    pub instances: Range<u32>,
    pub view: u32,
    /// With a mesh shader: the launch whose workgroups `instances` counts.
    pub launch: Option<SharedLaunch>,
}

/// The jobs of all queued commands, in order. They are made on demand, since a draw may have billions of instances.
pub fn cut(pass: Pass<'_>) -> impl Iterator<Item = Job> {
    pass.commands.iter().zip(0..).flat_map(move |(entry, command)| {
        let draw = if let Command::Draw(draw) = entry { Some(draw) } else { None };
        let clear = draw.is_none().then_some(Job { command, work: None, cost: JOB_OVERHEAD });
        let in_each_view = move |draw| pass.targets.views().flat_map(move |view| Parts::of(draw, view));
        let parts = draw.into_iter().flat_map(move |draw| in_each_view(draw));
        parts.map(move |(work, cost)| Job { command, work: Some(work), cost: JOB_OVERHEAD + cost }).chain(clear)
    })
}

/// The work of one draw in one view, part by part, each with its cost.
enum Parts<'a> {
    Vertices(VertexJobs<'a>),
    Meshes(Box<MeshJobs<'a>>),
}

impl<'a> Parts<'a> {
    fn of(draw: &'a Draw, view: u32) -> Parts<'a> {
        match draw.pipeline.shaders.has_mesh_shader() {
            true => Parts::Meshes(Box::new(MeshJobs::new(draw, view))),
            false => Parts::Vertices(VertexJobs::new(draw, view)),
        }
    }
}

impl Iterator for Parts<'_> {
    type Item = (Work, usize);

    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Parts::Vertices(jobs) => jobs.next(),
            Parts::Meshes(jobs) => jobs.next(),
        }
    }
}

/// The parts of a draw with a vertex shader.
struct VertexJobs<'a> {
    draw: &'a Draw,
    view: u32,
    cost_per_primitive: usize,
    instance: u32,
    /// What is left of that instance.
    pieces: Pieces<'a>,
}

impl<'a> VertexJobs<'a> {
    fn new(draw: &'a Draw, view: u32) -> VertexJobs<'a> {
        let cost_per_primitive = cost_per_primitive(&draw.pipeline);
        let pieces = Pieces::new(draw, (CHUNK_COST / cost_per_primitive).max(1) as u32);
        VertexJobs { draw, view, cost_per_primitive, instance: 0, pieces }
    }
}

impl Iterator for VertexJobs<'_> {
    type Item = (Work, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let instances_left = self.draw.call.instance_count - self.instance;
        if instances_left == 0 {
            return None;
        }
        let piece = self.pieces.next()?;
        let cost = piece.count as usize * self.cost_per_primitive;
        let is_whole_instance = piece.first_id == 0 && self.pieces.is_done();
        let count = if is_whole_instance { instances_left.min((CHUNK_COST / cost).max(1) as u32) } else { 1 };
        let instances = self.instance..self.instance + count;
        if self.pieces.is_done() {
            self.instance = instances.end;
            if count < instances_left {
                self.pieces.rewind();
            }
        }
        Some((Work { piece, instances, view: self.view, launch: None }, cost * count as usize))
    }
}
