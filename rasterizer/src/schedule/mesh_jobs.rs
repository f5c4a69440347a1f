//! Cuts a draw with a mesh shader into jobs.
//!
//! Its task shader runs here, a workgroup at a time, because only its results say how much there is to cut. So one
//! workgroup that launches millions is shared among the threads, and needs no more memory than any large draw.

use std::ops::Range;
use std::sync::Arc;

use spirv_interp::{Grid, Machine, MeshWorkgroup, Program, Runaway, Shader, Uniforms};

use super::{CHUNK_COST, Work};
use crate::geometry::{Launch, Piece, cost_per_primitive, workgroup_size};
use crate::{Counter, Draw, MAX_MESH_WORKGROUPS};

/// A launch, or why the task shader made none.
pub type SharedLaunch = Arc<Result<Launch, Runaway>>;

/// The jobs of one draw in one view, each with its cost.
pub struct MeshJobs<'a> {
    draw: &'a Draw,
    view: u32,
    task_shader: Option<(&'a Program, Uniforms)>,
    machine: Machine,
    /// The launches that are yet to come: one for each task workgroup, or just the draw's own.
    launches: Range<u32>,
    /// The current launch, and its workgroups that are in no job yet.
    current: Option<(SharedLaunch, Range<u32>)>,
}

impl<'a> MeshJobs<'a> {
    pub fn new(draw: &'a Draw, view: u32) -> MeshJobs<'a> {
        let task_shader = draw.pipeline.shaders.task.as_deref().map(|task| (task, task.uniforms(&*draw.resources)));
        let launches = 0..if task_shader.is_some() { total(draw.call.workgroups) } else { 1 };
        MeshJobs { draw, view, task_shader, machine: Machine::new(), launches, current: None }
    }

    fn launch(&mut self, number: u32) -> Result<Launch, Runaway> {
        let Self { draw, view, .. } = *self;
        let grid = Grid { base: [0; 3], count: draw.call.workgroups };
        let Some((program, uniforms)) = &self.task_shader else { return Ok(Launch { grid, payload: Vec::new() }) };

        draw.count(Counter::TaskInvocations, workgroup_size(program));
        let workgroup = MeshWorkgroup { grid, number, draw_index: draw.call.draw_index, view, payload: &[] };
        let results =
            self.machine.run_mesh_workgroup(Shader { program, uniforms, resources: &*draw.resources }, workgroup)?;
        Ok(Launch { grid: Grid { count: results.launched(), ..grid }, payload: results.payload.to_vec() })
    }
}

impl Iterator for MeshJobs<'_> {
    type Item = (Work, usize);

    fn next(&mut self) -> Option<Self::Item> {
        while self.current.as_ref().is_none_or(|(_, left)| left.is_empty()) {
            let number = self.launches.next()?;
            let launch = self.launch(number);
            if launch.is_err() {
                self.launches = 0..0;
            }
            // A failure takes one job, to carry it to the caller.
            let workgroups = launch.as_ref().map_or(1, |launch| total(launch.grid.count));
            self.current = Some((Arc::new(launch), 0..workgroups));
        }
        let (launch, left) = self.current.as_mut()?;
        let primitives = self.draw.pipeline.shaders.stages.first.mesh_layout().primitives.capacity as usize;
        let cost = primitives.max(lanes::LANES) * cost_per_primitive(&self.draw.pipeline);
        let instances = left.start..left.end.min(left.start + (CHUNK_COST / cost).max(1) as u32);
        left.start = instances.end;
        let cost = cost * instances.len();
        Some((Work { piece: Piece::default(), instances, view: self.view, launch: Some(Arc::clone(launch)) }, cost))
    }
}

/// A grid that is beyond the limit counts as empty.
fn total(count: [u32; 3]) -> u32 {
    count.into_iter().try_fold(1, u32::checked_mul).filter(|&total| total <= MAX_MESH_WORKGROUPS).unwrap_or(0)
}
