//! Splits a mesh shader draw into *jobs*, each a range of mesh workgroups for one thread. A *launch* is the grid of
//! mesh workgroups that the draw, or one task workgroup, starts.
//!
//! The task shader runs here, one workgroup at a time, because its output decides how many mesh workgroups there are. A
//! task workgroup that launches millions is thus spread over all threads, in bounded memory.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use std::ops::Range;
use std::sync::Arc;

use spirv_interp::{BoundShader, Grid, Machine, MeshWorkgroup, Program, Runaway, Uniforms};

use crate::geometry::{cost_per_primitive, workgroup_size};
use crate::job::{CHUNK_COST, Job, MeshLaunch, SharedMeshLaunch};
use crate::{Counter, Draw, MAX_MESH_WORKGROUPS};

/// The jobs of a mesh shader draw, in one view.
pub struct MeshJobs<'a> {
    draw: &'a Draw,
    view: u32,
    task_shader: Option<(&'a Program, Uniforms)>,
    machine: Machine,
    /// The launches still to make: one per task workgroup, or a single one without a task shader.
    launches: Range<u32>,
    /// The current launch, and its workgroups that are in no job yet.
    current: Option<(SharedMeshLaunch, Range<u32>)>,
}

impl<'a> MeshJobs<'a> {
    pub fn new(draw: &'a Draw, view: u32) -> MeshJobs<'a> {
        let task_shader = draw.pipeline.shaders.task.as_deref().map(|task| (task, task.uniforms(&*draw.resources)));
        let launches = 0..if task_shader.is_some() { workgroup_count(draw.call.workgroups) } else { 1 };
        MeshJobs { draw, view, task_shader, machine: Machine::new(), launches, current: None }
    }

    /// Runs one task shader workgroup. Without a task shader, returns the draw's own grid.
    fn launch(&mut self, task_index: u32) -> Result<MeshLaunch, Runaway> {
        let Self { draw, view, .. } = *self;
        let grid = Grid { base: [0; 3], count: draw.call.workgroups };
        let Some((program, uniforms)) = &self.task_shader else { return Ok(MeshLaunch { grid, payload: Vec::new() }) };

        draw.count(Counter::TaskInvocations, workgroup_size(program));
        let workgroup =
            MeshWorkgroup { grid, number: task_index, draw_index: draw.call.draw_index, view, payload: &[] };
        let results = self
            .machine
            .run_mesh_workgroup(BoundShader { program, uniforms, resources: &*draw.resources }, workgroup)?;
        // Unwinds if there is too little memory left for the copy of the payload.
        lanes::headroom::charge(size_of_val(results.payload));
        Ok(MeshLaunch { grid: Grid { count: results.launched(), ..grid }, payload: results.payload.to_vec() })
    }
}

impl Iterator for MeshJobs<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        while self.current.as_ref().is_none_or(|(_, remaining)| remaining.is_empty()) {
            let task_index = self.launches.next()?;
            let launch = self.launch(task_index);
            if launch.is_err() {
                self.launches = 0..0;
            }
            // An error gets one job, through which it reaches the caller.
            let workgroups = launch.as_ref().map_or(1, |launch| workgroup_count(launch.grid.count));
            self.current = Some((Arc::new(launch), 0..workgroups));
        }
        let (launch, remaining) = self.current.as_mut()?;
        let max_primitives = self.draw.pipeline.shaders.stages.first.mesh_layout().primitives.capacity as usize;
        // The cost of one workgroup, which runs at least one SIMD vector however little it outputs.
        let cost = max_primitives.max(lanes::LANES) * cost_per_primitive(&self.draw.pipeline);
        // As many workgroups as fit the cost limit of a job. `Job::instances` holds their numbers.
        let instances = remaining.start..remaining.end.min(remaining.start + (CHUNK_COST / cost).max(1) as u32);
        remaining.start = instances.end;
        let cost = cost * instances.len();
        Some(Job { instances, view: self.view, launch: Some(Arc::clone(launch)), cost, ..Job::default() })
    }
}

/// The number of workgroups in a grid; zero if it exceeds [`MAX_MESH_WORKGROUPS`].
fn workgroup_count(count: [u32; 3]) -> u32 {
    count.into_iter().try_fold(1, u32::checked_mul).filter(|&count| count <= MAX_MESH_WORKGROUPS).unwrap_or(0)
}
