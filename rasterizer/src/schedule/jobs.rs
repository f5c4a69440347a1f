//! Splits commands into jobs of bounded cost. A large draw becomes many jobs; many instances of a small one share a
//! job.
//!
//! The split depends only on the commands, never on the number of threads.
//!
//! A *job* is a range of one draw's primitives. A *chunk* is the consecutive jobs that one thread takes at a time;
//! `CHUNK_COST` is its target size.

use super::mesh_jobs::MeshJobs;
use crate::Draw;
use crate::command::{Command, PassContext};
use crate::geometry::{PrimitiveRanges, cost_per_primitive};
use crate::job::{CHUNK_COST, Job};

/// The fixed cost of a job, in the unit of [`Job::cost`].
const JOB_OVERHEAD: usize = 12;

/// The jobs of all queued commands, in order. They are made lazily, since a draw may have billions of instances.
pub fn split(pass: PassContext<'_>) -> impl Iterator<Item = Job> {
    pass.commands.iter().zip(0..).flat_map(move |(command, index)| {
        let draw = if let Command::Draw(draw) = command { Some(draw) } else { None };
        let in_each_view = move |draw| pass.targets.views().flat_map(move |view| DrawJobs::new(draw, view));
        let draw_jobs = draw.into_iter().flat_map(move |draw| in_each_view(draw));
        let clear_job = draw.is_none().then(Job::default);
        draw_jobs.chain(clear_job).map(move |job| Job { command: index, cost: JOB_OVERHEAD + job.cost, ..job })
    })
}

/// The jobs of one draw in one view. [`split`] fills in their `command`.
enum DrawJobs<'a> {
    Vertex(VertexJobs<'a>),
    MeshShader(Box<MeshJobs<'a>>),
}

impl<'a> DrawJobs<'a> {
    fn new(draw: &'a Draw, view: u32) -> DrawJobs<'a> {
        match draw.pipeline.shaders.has_mesh_shader() {
            true => DrawJobs::MeshShader(Box::new(MeshJobs::new(draw, view))),
            false => DrawJobs::Vertex(VertexJobs::new(draw, view)),
        }
    }
}

impl Iterator for DrawJobs<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        match self {
            DrawJobs::Vertex(jobs) => jobs.next(),
            DrawJobs::MeshShader(jobs) => jobs.next(),
        }
    }
}

/// The jobs of a draw with a vertex shader, in one view.
struct VertexJobs<'a> {
    draw: &'a Draw,
    view: u32,
    cost_per_primitive: usize,
    /// The current instance.
    instance: u32,
    /// Its primitives that are in no job yet.
    ranges: PrimitiveRanges<'a>,
}

impl<'a> VertexJobs<'a> {
    fn new(draw: &'a Draw, view: u32) -> VertexJobs<'a> {
        let cost_per_primitive = cost_per_primitive(&draw.pipeline);
        let ranges = PrimitiveRanges::new(draw, (CHUNK_COST / cost_per_primitive).max(1) as u32);
        VertexJobs { draw, view, cost_per_primitive, instance: 0, ranges }
    }
}

impl Iterator for VertexJobs<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        let instances_left = self.draw.call.instance_count - self.instance;
        if instances_left == 0 {
            return None;
        }
        let range = self.ranges.next()?;
        let cost = range.count as usize * self.cost_per_primitive;
        // If one range holds the whole instance, the job takes as many instances as fit in a chunk.
        let is_whole_instance = range.first_id == 0 && self.ranges.is_done();
        let instance_count = if is_whole_instance { instances_left.min((CHUNK_COST / cost).max(1) as u32) } else { 1 };
        let instances = self.instance..self.instance + instance_count;
        if self.ranges.is_done() {
            self.instance = instances.end;
            if instance_count < instances_left {
                self.ranges.rewind();
            }
        }
        Some(Job { range, instances, view: self.view, cost: cost * instance_count as usize, ..Job::default() })
    }
}
