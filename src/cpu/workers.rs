//! The device's threads: a rayon pool that can be joined, because the loader may unload the driver soon after.

use std::num::NonZero;
use std::sync::{Mutex, RwLock};
use std::thread::{self, JoinHandle};

use lanes::DefaultFloatMode;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// Reserved, not committed. Kernels keep whole batches in their frames.
const STACK_SIZE: usize = 8 << 20;

pub struct Workers {
    pool: RwLock<Option<ThreadPool>>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Workers {
    /// Starts `count` threads; by default, one for each CPU that the process may use.
    pub fn start(count: Option<usize>) -> Result<Self, ThreadPoolBuildError> {
        let count = count.unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get));
        let mut threads = Vec::new();
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .spawn_handler(|worker| {
                let builder = thread::Builder::new().name(format!("felsite-{}", worker.index())).stack_size(STACK_SIZE);
                threads.push(builder.spawn(|| {
                    DefaultFloatMode::keep();
                    worker.run();
                })?);
                Ok(())
            })
            .build();

        // Made before the pool is checked, so that its drop joins the threads of a pool that failed halfway.
        let workers = Self { pool: RwLock::default(), threads: Mutex::new(threads) };
        *workers.pool.write().unwrap() = Some(pool?);
        Ok(workers)
    }

    /// Runs `job` on a worker, where rayon's functions use this pool. After `join`, does nothing.
    pub fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        if let Some(pool) = &*self.pool.read().unwrap() {
            pool.spawn(job);
        }
    }

    /// Waits for the running jobs, and for every thread to end. A worker must not call this.
    pub fn join(&self) {
        drop(self.pool.write().unwrap().take());
        let threads = std::mem::take(&mut *self.threads.lock().unwrap());
        if !threads.is_empty() {
            // Jobs catch their own panics, so there is nothing to learn from the results.
            threads.into_iter().for_each(|thread| _ = thread.join());
            _ = thread::Builder::new().spawn(collect_garbage).map(JoinHandle::join);
        }
    }
}

/// Frees what rayon's work queues keep of threads that have ended, which a leak checker would report.
///
/// Whoever does so leaves a record behind in turn, so this runs on a thread that ends too: one record alone is harmless.
fn collect_garbage() {
    /// Garbage is freed two epochs after it was found, and a few bags at a time.
    const ROUNDS: usize = 64;
    (0..ROUNDS).for_each(|_| crossbeam_epoch::pin().flush());
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.join();
    }
}
