//! Hands tasks to the threads of the current rayon pool, each of which has working memory of its own.

use std::sync::{Mutex, OnceLock, PoisonError};

use lanes::DefaultFloatMode;
use spirv_interp::{Machine, Runaway};

use crate::geometry::GeometryWorker;
use crate::tile::TileWorker;

/// The working memory of one thread.
#[derive(Default)]
#[repr(align(128))] // Workers lie side by side, and must not share a cache line.
pub struct Worker {
    pub machine: Machine,
    pub geometry: GeometryWorker,
    pub tile: TileWorker,
}

/// As many workers as have ever been busy at once.
#[derive(Default)]
pub struct Crew {
    workers: Vec<Worker>,
}

impl Crew {
    /// Does every task, on one thread if they must run `in_order`. No task starts after one has failed.
    pub fn run<T>(
        &mut self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        in_order: bool,
        work: impl Fn(&mut Worker, T) -> Result<(), Runaway> + Sync,
    ) -> Result<(), Runaway> {
        let threads = if in_order { 1 } else { rayon::current_num_threads().min(tasks.len()).max(1) };
        if self.workers.len() < threads {
            self.workers.resize_with(threads, Worker::default);
        }
        let tasks = Mutex::new(tasks);
        let failure = OnceLock::new();
        let next_task = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
        let keep_working = |worker: &mut Worker| {
            let _float_mode = DefaultFloatMode::enter();
            while failure.get().is_none()
                && let Some(task) = next_task()
            {
                if let Err(runaway) = work(worker, task) {
                    failure.get_or_init(|| runaway);
                }
            }
        };
        let (own, others) = self.workers[..threads].split_at_mut(1);
        rayon::in_place_scope(|scope| {
            for worker in others {
                scope.spawn(|_| keep_working(worker));
            }
            keep_working(&mut own[0]);
        });
        failure.into_inner().map_or(Ok(()), Err)
    }
}
