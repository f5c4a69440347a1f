//! The CPU device, which owns the memory heap, the queues and the worker pool. The submodules add its methods.
//!
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

mod external_sync;
mod hazards;
mod mapping;
mod memory;
mod prepare;
mod present;
mod query;
mod submit;
mod sync;
mod sync_point;
mod undefined;

use std::sync::{Arc, Mutex};

use ash::vk;
use lanes::Isa;
use rustc_hash::FxHashMap;

use super::coverage::CoverageFile;
use super::history::History;
use super::memory::{AddressSpace, Heap, HostCache, HostImportTracker};
use super::queue::Queues;
use super::resources::MEMORY_MAP;
use super::sync::Monitor;
use super::workers::WorkerPool;
use crate::locking::lock;
use crate::report::DeviceKey;
use crate::sanitizer::Sanitizer;
use crate::settings::{PixelRevision, SimdCap};
use crate::state;

/// A present that a worker is to run, because earlier work in its queue was waiting for the application.
struct DeferredPresent {
    /// Signaled when the present's turn has come.
    turn: state::Ref<state::Fence>,
    run: Box<dyn FnOnce(&Device) + Send>,
}

pub struct Device {
    /// The device as the Vulkan API sees it: its settings, features and error reporter.
    pub state: Arc<state::Device>,
    /// The SIMD instruction set that kernels use.
    pub isa: Isa,
    pub pixel_revision: PixelRevision,
    /// Wakes the threads that wait for the device, and records whether it is lost.
    pub monitor: Monitor,
    /// `Some` while `felsite pixel` records what each command does to one pixel.
    pub(super) history: Option<Mutex<History>>,
    /// `Some` if `FELSITE_SANITIZE` is set.
    pub(crate) sanitizer: Option<Arc<Sanitizer>>,
    /// `Some` if `FELSITE_COVERAGE` is set.
    coverage: Option<CoverageFile>,
    pub(super) heap: Arc<Heap>,
    /// The host's copy of each non-coherent allocation that has been mapped.
    host_caches: Mutex<FxHashMap<vk::DeviceMemory, HostCache>>,
    pub(super) host_imports: HostImportTracker,
    /// The allocations that shaders can reach by buffer device address.
    pub(super) addresses: AddressSpace,
    pub(super) queues: Queues,
    pub(super) workers: WorkerPool,
    deferred_presents: Mutex<Vec<DeferredPresent>>,
}

impl Device {
    /// Like [`Device::with_revision`], for pixel revision 1.
    pub fn new(state: Arc<state::Device>, heap: Arc<Heap>) -> Result<Arc<Self>, vk::Result> {
        Self::with_revision(state, heap, PixelRevision::V1)
    }

    /// Starts the worker threads. [`Device::shut_down`] joins them.
    pub fn with_revision(
        state: Arc<state::Device>,
        heap: Arc<Heap>,
        pixel_revision: PixelRevision,
    ) -> Result<Arc<Self>, vk::Result> {
        let workers = WorkerPool::start(state.settings().threads, DeviceKey::new(&*state)).map_err(|error| {
            state.reporter().error(format!("the device cannot start its threads: {error}"));
            vk::Result::ERROR_INITIALIZATION_FAILED
        })?;
        let isa = instruction_set(state.settings().simd);
        let history = state.settings().history.as_ref().and_then(|directory| History::new(directory, state.reporter()));
        Ok(Arc::new(Self {
            history: history.map(Mutex::new),
            sanitizer: Sanitizer::new(&state, MEMORY_MAP),
            coverage: state.coverage_folder().map(|folder| CoverageFile::new(folder, state.reporter())),
            state,
            isa,
            pixel_revision,
            monitor: Monitor::default(),
            heap,
            host_caches: Mutex::default(),
            host_imports: HostImportTracker::default(),
            addresses: AddressSpace::default(),
            queues: Queues::new(isa),
            workers,
            deferred_presents: Mutex::default(),
        }))
    }

    /// Reports `cause` and puts the device in the lost state: waits and submits then return `VK_ERROR_DEVICE_LOST`.
    pub fn mark_lost(&self, cause: &str) {
        self.state.reporter().error(format!("the device is lost: {cause}"));
        self.monitor.lose_device();
    }

    /// Discards the submissions that have not started, and joins every thread.
    pub fn shut_down(&self) {
        self.monitor.lose_device();
        self.workers.join();
        self.queues.clear(self.isa);
        lock(&self.deferred_presents).clear();
    }
}

fn instruction_set(cap: Option<SimdCap>) -> Isa {
    match cap {
        None => Isa::best(),
        Some(SimdCap::Baseline) => Isa::Baseline,
        Some(SimdCap::Neon) => Isa::best_up_to(Isa::Neon),
        Some(SimdCap::Avx2) => Isa::best_up_to(Isa::Avx2),
        Some(SimdCap::Avx512) => Isa::best_up_to(Isa::Avx512),
    }
}
