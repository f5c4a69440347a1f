//! A parallel loop on the current rayon pool, in which each thread has scratch memory of its own.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use std::sync::{Mutex, PoisonError};

use lanes::DefaultFloatMode;
use spirv_interp::{Machine, Runaway};

use crate::command::PhaseOrder;
use crate::geometry::GeometryWorker;
use crate::sequencer::{Sequencer, Turn};
use crate::tile::TileWorker;

/// The scratch memory of one thread.
#[derive(Default)]
#[repr(align(128))] // Avoids false sharing between adjacent workers.
pub struct Worker {
    pub machine: Machine,
    pub geometry: GeometryWorker,
    pub tile: TileWorker,
}

/// One [`Worker`] per thread, created on demand and kept for reuse.
#[derive(Default)]
pub struct WorkerPool {
    workers: Vec<Worker>,
}

impl WorkerPool {
    /// Calls `process` on every item, with its turn in `order`. After an error, no further item is started.
    pub fn for_each<T>(
        &mut self,
        items: impl ExactSizeIterator<Item = T> + Send,
        order: PhaseOrder,
        process: impl Fn(&mut Worker, T, &mut Turn<'_>) -> Result<(), Runaway> + Sync,
    ) -> Result<(), Runaway> {
        let available = rayon::current_num_threads().min(items.len()).max(1);
        let (threads, last_command) = match order {
            PhaseOrder::Any => (available, None),
            PhaseOrder::Effects { last_command } => (available, Some(last_command)),
            PhaseOrder::Serial => (1, None),
        };
        if self.workers.len() < threads {
            self.workers.resize_with(threads, Worker::default);
        }
        let items = Mutex::new(items.enumerate());
        let sequencer = Sequencer::default();
        let next_item = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let worker_loop = |worker: &mut Worker| {
            // Sets IEEE rounding and denormal handling on this thread until it is dropped.
            let _float_mode = DefaultFloatMode::enter();
            while sequencer.failure.get().is_none()
                && let Some((index, item)) = next_item()
            {
                let mut turn = Turn::new(&sequencer, index, last_command);
                if let Err(runaway) = process(worker, item, &mut turn) {
                    sequencer.failure.get_or_init(|| runaway);
                }
            }
        };
        let (callers_worker, others) = self.workers[..threads].split_at_mut(1);
        rayon::in_place_scope(|scope| {
            for worker in others {
                scope.spawn(|_| worker_loop(worker));
            }
            worker_loop(&mut callers_worker[0]);
        });
        sequencer.failure.into_inner().map_or(Ok(()), Err)
    }
}
