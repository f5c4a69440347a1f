//! Compute shaders: compiling them, and sharing a dispatch's workgroups out among the workers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use spirv_interp::{Grid, Machine, Program, Resources, Runaway};

use super::resources;
use crate::state::Dispatch;

/// Each worker gets about this many shares of a dispatch: few enough to cost nothing, many enough to end together.
const SHARES_PER_WORKER: u64 = 32;

/// The workgroups that `dispatch` asks for; `None` if its indirect parameters lie outside their buffer.
pub fn grid(dispatch: &Dispatch) -> Option<Grid> {
    Some(match dispatch {
        Dispatch::Direct { base, groups } => Grid { base: base.unwrap_or_default(), count: *groups },
        Dispatch::Indirect(range) => Grid { base: [0; 3], count: resources::range_memory(range).load(0)? },
    })
}

pub fn invocations(program: &Program, grid: Grid) -> u64 {
    workgroups(grid).saturating_mul(workgroup_size(program))
}

fn workgroups(grid: Grid) -> u64 {
    product(grid.count)
}

fn workgroup_size(program: &Program) -> u64 {
    product(program.modes().local_size)
}

fn product(sizes: [u32; 3]) -> u64 {
    sizes.into_iter().map(u64::from).fold(1, u64::saturating_mul)
}

/// Keeps one machine for each worker from dispatch to dispatch.
#[derive(Default)]
pub struct Dispatcher {
    machines: Vec<Machine>,
}

impl Dispatcher {
    pub fn dispatch(&mut self, program: &Program, resources: &dyn Resources, grid: Grid) -> Result<(), Runaway> {
        let total = workgroups(grid);
        if total == 0 {
            return Ok(());
        }
        self.machines.resize_with(rayon::current_num_threads(), Machine::new);
        let share = share_size(program, total, self.machines.len() as u64);
        let shares = total.div_ceil(share);
        let shader = spirv_interp::BoundShader { program, uniforms: &program.uniforms(resources), resources };

        let next_share = AtomicU64::new(0);
        let work = |machine: &mut Machine| loop {
            let index = next_share.fetch_add(1, Relaxed);
            if index >= shares {
                return Ok(());
            }
            let first = index * share;
            let result = machine.dispatch(shader, grid, first..total.min(first.saturating_add(share)));
            result.inspect_err(|_| next_share.store(shares, Relaxed))?;
        };
        let workers = self.machines.len().min(shares as usize);
        self.machines[..workers].par_iter_mut().with_max_len(1).try_for_each(work)
    }
}

/// How many workgroups a worker takes at a time.
fn share_size(program: &Program, total: u64, workers: u64) -> u64 {
    if program.info().order_dependent {
        return total;
    }
    // Whole batches only, so that the same workgroups meet in a batch however many workers there are.
    let groups_per_batch = (lanes::BATCH as u64 / workgroup_size(program).max(1)).max(1);
    total.div_ceil(workers * SHARES_PER_WORKER).next_multiple_of(groups_per_batch)
}
