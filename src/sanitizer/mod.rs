//! The sanitizer (`FELSITE_SANITIZE`): finds the bugs that a serial driver hides and a GPU shows.
//!
//! The CPU back end owns one `Sanitizer` for each device, or none if the setting is off. It announces each command
//! that it executes, and the checks add what they find to `Findings`, which reports it like a broken rule. Nothing
//! here knows a back end.

#![forbid(unsafe_code)]

mod bounds;
mod command;
mod findings;
mod hazards;
mod kind;
mod observer;
mod races;
mod shader_command;
mod undefined;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) use command::{CommandCounts, ExecutedCommand};
pub(crate) use hazards::{
    AccessedBytes, BoundDescriptors, ByteSet, CommandAccesses, HazardDetector, MemoryMap, QueueOperation, Resource,
    ShaderAccesses,
};
pub use kind::FindingKind;
pub(crate) use observer::{ObservedCommand, instrumentation};
pub(crate) use undefined::{Destination, Region, UndefinedTracker};

use self::bounds::{AddressedBuffers, BoundsCheck};
use self::findings::Findings;
use self::shader_command::ShaderCommand;
use self::undefined::ShaderShadows;
use crate::locking::lock;
use crate::settings::Sanitizers;
use crate::state::{BindPointState, BoundState, Buffer, Command, CommandList, Device, Ref};

/// The sanitizer of one device.
pub(crate) struct Sanitizer {
    /// The checks that are on. Never empty.
    pub enabled: Sanitizers,
    pub findings: Arc<Findings>,
    hazards: Option<Mutex<HazardDetector>>,
    pub undefined: Option<Arc<UndefinedTracker>>,
    addressed_buffers: Arc<AddressedBuffers>,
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
        let undefined = enabled.contains(Sanitizers::UNDEFINED).then(|| UndefinedTracker::new(Arc::clone(&findings)));
        Some(Arc::new(Self {
            enabled,
            findings,
            undefined: undefined.map(Arc::new),
            addressed_buffers: Arc::default(),
            hazards: hazards.map(Mutex::new),
            command_count: 0.into(),
        }))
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

    /// What watches the shaders of `command`. `pushed_words` has a bit for each word of push constants that is set.
    pub fn observe(
        &self,
        device: &Device,
        command: Arc<ExecutedCommand>,
        (bound, bind_point): (&BoundState, &BindPointState),
        pushed_words: u64,
        accesses: Option<ShaderAccesses>,
    ) -> ObservedCommand {
        let command = ShaderCommand::new(command, bind_point, &self.findings);
        let bounds = self
            .enabled
            .contains(Sanitizers::BOUNDS)
            .then(|| BoundsCheck::new(device, &command, &self.addressed_buffers));
        let shadows = self.undefined.as_ref().map(|tracker| ShaderShadows::new(tracker, &command, bound, pushed_words));
        // The detector would take a called shader for another invocation than its caller.
        let finds_races = self.enabled.contains(Sanitizers::RACES) && bind_point.shaders().ray_tracing().is_none();
        ObservedCommand::new(command, accesses, finds_races, bounds, shadows)
    }

    /// Announces that a buffer has the device address `address`.
    pub fn add_addressed_buffer(&self, buffer: &Ref<Buffer>, address: u64) {
        if self.enabled.contains(Sanitizers::BOUNDS) {
            self.addressed_buffers.add(buffer, address);
        }
    }

    /// Reports what a primary command buffer has shown, before its fence or semaphores are signaled.
    pub fn end_command_buffer(&self) {
        self.findings.report();
    }
}
