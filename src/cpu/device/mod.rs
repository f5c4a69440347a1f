//! The CPU device: its settings, its memory and its threads.

mod memory;
mod prepare;
mod query;
mod submit;
mod sync;

use std::sync::{Arc, Mutex};

use ash::vk;
use lanes::Isa;

use super::history::History;
use super::memory::{AddressSpace, Heap, HostImportTracker};
use super::queue::Queues;
use super::sync::Monitor;
use super::workers::Workers;
use crate::settings::SimdCap;
use crate::state;

pub struct Device {
    pub state: Arc<state::Device>,
    pub isa: Isa,
    pub monitor: Monitor,
    pub(super) history: Option<Mutex<History>>,
    pub(super) heap: Arc<Heap>,
    pub(super) host_imports: HostImportTracker,
    pub(super) addresses: AddressSpace,
    pub(super) queues: Queues,
    pub(super) workers: Workers,
}

impl Device {
    /// Starts the workers. [`Device::shut_down`] ends them.
    pub fn new(state: Arc<state::Device>, heap: Arc<Heap>) -> Result<Arc<Self>, vk::Result> {
        let workers = Workers::start(state.settings().threads).map_err(|error| {
            state.reporter().error(format!("the device cannot start its threads: {error}"));
            vk::Result::ERROR_INITIALIZATION_FAILED
        })?;
        let isa = instruction_set(state.settings().simd);
        let history = state.settings().history.as_ref().and_then(|folder| History::new(folder, state.reporter()));
        Ok(Arc::new(Self {
            history: history.map(Mutex::new),
            state,
            isa,
            monitor: Monitor::default(),
            heap,
            host_imports: HostImportTracker::default(),
            addresses: AddressSpace::default(),
            queues: Queues::new(isa),
            workers,
        }))
    }

    /// Ends all work for good, and says why.
    pub fn mark_lost(&self, cause: &str) {
        self.state.reporter().error(format!("the device is lost: {cause}"));
        self.monitor.lose_device();
    }

    /// Drops the work that has not started, and joins every thread.
    pub fn shut_down(&self) {
        self.monitor.lose_device();
        self.workers.join();
        self.queues.clear(self.isa);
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
