//! Splits the invocations of a ray generation shader into tiles of one batch each, which the worker threads claim from
//! an atomic counter. Rays of one tile tend to visit the same nodes and to need the same shaders.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lanes::{BATCH, Mask, Register};
use rayon::prelude::*;
use spirv_interp::{Program, Runaway, Stage};

use super::binding_table::TraceCommand;
use super::tracer::{Pipeline, Tracer};

/// Runs every invocation, or stops early if the shaders exceed their budget.
pub fn launch(command: &TraceCommand<'_>) -> Result<(), Runaway> {
    let tile = tile_size(command.size);
    let tiles = [0, 1, 2].map(|axis| u64::from(command.size[axis].div_ceil(tile[axis])));
    let total = tiles.into_iter().fold(1, u64::saturating_mul);
    let mut programs = command.shaders.shaders.iter().filter_map(|shader| shader.backend_data::<Program>());
    let is_serial = programs.any(|program| program.info().order_dependent);
    let workers = total.min(if is_serial { 1 } else { rayon::current_num_threads() as u64 });

    let pipeline = Pipeline::new(command);
    let next_tile = AtomicU64::new(0);
    (0..workers as usize).into_par_iter().with_max_len(1).for_each(|_| {
        let mut tracer = Tracer::new(&pipeline);
        loop {
            let index = next_tile.fetch_add(1, Relaxed);
            if index >= total || pipeline.is_aborted.load(Relaxed) {
                return;
            }
            let position = [index % tiles[0], index / tiles[0] % tiles[1], index / tiles[0] / tiles[1]];
            let (ids, lanes) = invocations(position.map(|coordinate| coordinate as u32), tile, command.size);
            tracer.generate_rays(ids, lanes);
        }
    });
    match pipeline.is_aborted.load(Relaxed) {
        true => Err(Runaway { stage: Stage::Compute, budget: command.resources.budget() }),
        false => Ok(()),
    }
}

/// 16 by 8, unless the launch is narrower or lower than that.
fn tile_size([width, height, _]: [u32; 3]) -> [u32; 3] {
    let fit = |size: u32, limit: u32| size.min(limit).next_power_of_two();
    let height = fit(height, BATCH as u32 / fit(width, 16));
    let width = fit(width, BATCH as u32 / height);
    [width, height, BATCH as u32 / (width * height)]
}

/// The launch IDs of the tile at `position`, and the lanes that are inside the launch.
fn invocations(position: [u32; 3], tile: [u32; 3], size: [u32; 3]) -> ([Register; 3], Mask) {
    // The sizes of a tile are powers of two.
    let shifts = [0, tile[0].ilog2(), (tile[0] * tile[1]).ilog2()];
    let ids = [0, 1, 2].map(|axis| {
        Register::from_fn(|lane| position[axis] * tile[axis] + (lane as u32 >> shifts[axis] & (tile[axis] - 1)))
    });
    let mut lanes = Mask::NONE;
    let is_inside = |&lane: &usize| (0..3).all(|axis| ids[axis].lanes()[lane] < size[axis]);
    (0..BATCH).filter(is_inside).for_each(|lane| lanes.insert(lane));
    (ids, lanes)
}
