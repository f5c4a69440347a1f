//! The sanitizer (`FELSITE_SANITIZE`): finds the bugs that a serial driver hides and a GPU shows.
//!
//! The CPU back end owns one [`Sanitizer`] for each device, or none if the setting is off. It announces each command
//! that it executes, and the checks add what they find to [`Findings`], which reports it like a broken rule. Nothing
//! here knows a back end.

#![forbid(unsafe_code)]

mod command;
mod findings;
mod kind;
mod observer;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use command::ExecutedCommand;
#[allow(unused_imports)]
pub(crate) use findings::{Finding, Findings};
pub use kind::FindingKind;
pub(crate) use observer::{ObservedCommand, instrumentation};

use crate::settings::Sanitizers;
use crate::state::{BoundState, CommandList, Device};

/// The sanitizer of one device.
pub(crate) struct Sanitizer {
    /// The checks that are on. Never empty.
    #[allow(dead_code)]
    pub enabled: Sanitizers,
    pub findings: Findings,
    /// How many commands have been announced.
    command_count: AtomicU64,
}

impl Sanitizer {
    /// `None` if every check is off.
    pub fn new(device: &Device) -> Option<Arc<Self>> {
        let enabled = device.sanitizers();
        let findings = || Findings::new(Arc::clone(device.reporter()));
        (!enabled.is_empty()).then(|| Arc::new(Self { enabled, findings: findings(), command_count: 0.into() }))
    }

    /// Announces that the command at `index` of `list` is about to execute with the state `bound`.
    pub fn begin_command(&self, list: &CommandList, index: usize, bound: &BoundState) -> Option<Arc<ExecutedCommand>> {
        ExecutedCommand::new(list, index, bound, || self.command_count.fetch_add(1, Relaxed)).map(Arc::new)
    }

    /// Reports what a primary command buffer has shown, before its fence or semaphores are signaled.
    pub fn end_command_buffer(&self) {
        self.findings.report();
    }
}
