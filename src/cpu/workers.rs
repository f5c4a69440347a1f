//! The device's worker pool: a rayon thread pool whose threads can be joined, because the loader may unload the driver
//! as soon as the device is destroyed.

use std::num::NonZero;
use std::sync::{Mutex, RwLock};
use std::thread::{self, JoinHandle};

use lanes::DefaultFloatMode;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::report::{DeviceKey, mark_as_worker_thread};
use crate::thread_sanitizer::IgnoredScope;

/// Reserved address space, not committed memory. SIMD kernels keep whole batches on the stack.
const STACK_SIZE: usize = 8 << 20;

pub struct WorkerPool {
    pool: RwLock<Option<ThreadPool>>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl WorkerPool {
    /// Starts `count` threads for `device`; by default, one for each CPU that the process may use.
    pub fn start(count: Option<usize>, device: DeviceKey) -> Result<Self, ThreadPoolBuildError> {
        let count = count.unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get));
        let mut threads = Vec::new();
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .spawn_handler(|worker| {
                let builder = thread::Builder::new().name(format!("felsite-{}", worker.index())).stack_size(STACK_SIZE);
                threads.push(spawn(builder, move || {
                    mark_as_worker_thread(device);
                    // A new thread inherits the application's rounding and denormal modes, so reset them.
                    DefaultFloatMode::set_for_thread();
                    worker.run();
                })?);
                Ok(())
            })
            .build();

        // Construct this before checking `pool`, so that on a failure its drop joins the threads that did start.
        let workers = Self { pool: RwLock::default(), threads: Mutex::new(threads) };
        *workers.pool.write().unwrap() = Some(pool?);
        Ok(workers)
    }

    /// Runs `closure` on a worker, so rayon's parallel iterators inside it use this pool. Does nothing after `join`.
    pub fn spawn(&self, closure: impl FnOnce() + Send + 'static) {
        if let Some(pool) = &*self.pool.read().unwrap() {
            pool.spawn(closure);
        }
    }

    /// Waits for running closures to finish and joins every thread. Must not be called from a worker.
    pub fn join(&self) {
        drop(self.pool.write().unwrap().take());
        let threads = std::mem::take(&mut *self.threads.lock().unwrap());
        if !threads.is_empty() {
            // The spawned closures catch their own panics, so the results can be ignored.
            threads.into_iter().for_each(|thread| _ = thread.join());
            _ = spawn(thread::Builder::new(), collect_garbage).map(JoinHandle::join);
        }
    }
}

/// Every thread of the driver starts here, so that none disturbs the host process.
fn spawn(builder: thread::Builder, body: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    platform::process::spawn_thread(builder, || {
        // ThreadSanitizer, if the application uses it, ignores this thread while the guard lives.
        let _ignored = IgnoredScope::enter();
        body();
    })
}

/// Frees the per-thread records that rayon's deques leave in crossbeam's epoch-based garbage collector, which a leak
/// checker would report.
///
/// The collecting thread registers a record of its own, so this runs on a short-lived thread. One record is harmless.
fn collect_garbage() {
    /// Garbage is freed two epochs after it is retired, and each flush frees only part of it.
    const FLUSHES: usize = 64;
    (0..FLUSHES).for_each(|_| crossbeam_epoch::pin().flush());
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.join();
    }
}
