//! Runs compute dispatches. The workgroups are split into consecutive ranges, which the worker threads claim from an
//! atomic counter (dynamic load balancing).
//!
//! A `Machine` is a shader interpreter. `Runaway` is the error for a shader that was stopped as an infinite loop.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use spirv_interp::{Grid, Machine, Program, Resources, Runaway};

use super::resources;
use crate::state::Dispatch;

/// The target number of ranges per worker: few enough for low overhead, and enough to balance the load.
const RANGES_PER_WORKER: u64 = 32;

/// The workgroup grid of `dispatch`; `None` if its indirect parameters are out of bounds.
pub fn grid(dispatch: &Dispatch) -> Option<Grid> {
    Some(match dispatch {
        Dispatch::Direct { base, groups } => Grid { base: base.unwrap_or_default(), count: *groups },
        Dispatch::Indirect(range) => Grid { base: [0; 3], count: resources::range_memory(range).load(0)? },
    })
}

/// The total number of invocations, for pipeline statistics queries.
pub fn invocations(program: &Program, grid: Grid) -> u64 {
    workgroup_count(grid).saturating_mul(workgroup_size(program))
}

fn workgroup_count(grid: Grid) -> u64 {
    product(grid.count)
}

fn workgroup_size(program: &Program) -> u64 {
    product(program.modes().local_size)
}

fn product(sizes: [u32; 3]) -> u64 {
    sizes.into_iter().map(u64::from).fold(1, u64::saturating_mul)
}

/// Holds one interpreter per worker thread, reused across dispatches.
#[derive(Default)]
pub struct Dispatcher {
    machines: Vec<Machine>,
}

impl Dispatcher {
    /// Runs every workgroup, or stops early if an invocation exceeds its instruction budget.
    pub fn dispatch(&mut self, program: &Program, resources: &dyn Resources, grid: Grid) -> Result<(), Runaway> {
        let total = workgroup_count(grid);
        if total == 0 {
            return Ok(());
        }
        self.machines.resize_with(rayon::current_num_threads(), Machine::new);
        let range_len = workgroups_per_range(program, total, self.machines.len() as u64);
        let range_count = total.div_ceil(range_len);
        let shader = spirv_interp::BoundShader { program, uniforms: &program.uniforms(resources), resources };

        let next_range = AtomicU64::new(0);
        let run_ranges = |machine: &mut Machine| loop {
            let index = next_range.fetch_add(1, Relaxed);
            if index >= range_count {
                return Ok(());
            }
            let first = index * range_len;
            let result = machine.dispatch(shader, grid, first..total.min(first.saturating_add(range_len)));
            result.inspect_err(|_| next_range.store(range_count, Relaxed))?;
        };
        let workers = self.machines.len().min(range_count as usize);
        self.machines[..workers].par_iter_mut().with_max_len(1).try_for_each(run_ranges)
    }
}

/// The number of workgroups that a worker claims at a time. A shader whose result depends on execution order gets a
/// single range, so it runs serially. That includes one whose workgroups wait for each other.
fn workgroups_per_range(program: &Program, total: u64, workers: u64) -> u64 {
    if program.info().order_dependent {
        return total;
    }
    // Round up to whole batches, so that the grouping of workgroups does not depend on the thread count.
    // A batch is the invocations that the interpreter runs together, in SIMD lanes.
    let groups_per_batch = program.workgroups_per_batch() as u64;
    total.div_ceil(workers * RANGES_PER_WORKER).next_multiple_of(groups_per_batch)
}
