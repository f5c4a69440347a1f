//! The sanitizer (`FELSITE_SANITIZE`): finds the bugs that a serial driver hides and a GPU shows.
//!
//! The CPU back end owns one [`Sanitizer`] for each device, or none if the setting is off. It announces each command
//! that it executes, and the checks add what they find to [`Findings`], which reports it like a broken rule. Nothing
//! here knows a back end.

#![forbid(unsafe_code)]

mod command;
mod findings;
mod hazards;
mod kind;
mod observer;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) use command::{CommandCounts, ExecutedCommand};
#[allow(unused_imports)]
pub(crate) use findings::{Finding, Findings};
pub(crate) use hazards::{
    AccessedBytes, BoundDescriptors, ByteSet, CommandAccesses, HazardDetector, MemoryMap, QueueOperation, Resource,
    ShaderAccesses,
};
pub use kind::FindingKind;
pub(crate) use observer::{ObservedCommand, instrumentation};

use crate::locking::lock;
use crate::settings::Sanitizers;
use crate::state::{BoundState, Command, CommandList, Device};

/// The sanitizer of one device.
pub(crate) struct Sanitizer {
    /// The checks that are on. Never empty.
    #[allow(dead_code)]
    pub enabled: Sanitizers,
    pub findings: Arc<Findings>,
    hazards: Option<Mutex<HazardDetector>>,
    /// How many commands have been announced.
    command_count: AtomicU64,
}

impl Sanitizer {
    /// `None` if every check is off.
    pub fn new(device: &Arc<Device>, memory: MemoryMap) -> Option<Arc<Self>> {
        let enabled = Some(device.sanitizers()).filter(|enabled| !enabled.is_empty())?;
        let findings = Arc::new(Findings::new(Arc::clone(device.reporter())));
        let hazards = enabled
            .contains(Sanitizers::SYNC)
            .then(|| HazardDetector::new(Arc::clone(device), memory, Arc::clone(&findings)));
        Some(Arc::new(Self { enabled, findings, hazards: hazards.map(Mutex::new), command_count: 0.into() }))
    }

    pub fn finds_hazards(&self) -> bool {
        self.hazards.is_some()
    }

    pub fn hazards(&self) -> Option<MutexGuard<'_, HazardDetector>> {
        self.hazards.as_ref().map(lock)
    }

    /// Announces that `command` of `list` is about to execute with the state `bound`. `counts` is for this execution
    /// of the list.
    pub fn begin_command(
        &self,
        list: &CommandList,
        command: &Command,
        bound: &BoundState,
        counts: &mut CommandCounts,
    ) -> Option<Arc<ExecutedCommand>> {
        ExecutedCommand::new(list, command, bound, counts, || self.command_count.fetch_add(1, Relaxed)).map(Arc::new)
    }

    /// Reports what a primary command buffer has shown, before its fence or semaphores are signaled.
    pub fn end_command_buffer(&self) {
        self.findings.report();
    }
}
