//! The payload of a fence, semaphore or event.

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::SeqCst;

use super::shared_counters::{Counters, SharedCounters};

/// A value that only increases until it is reset, like a timeline semaphore's. A fence or event uses 0 and 1.
#[derive(Debug, Default)]
pub struct Timeline {
    /// Unused if the timeline is shared.
    private: Counters,
    external: Option<ExternalSource>,
}

/// What lets something other than this device signal a [`Timeline`].
#[derive(Debug)]
enum ExternalSource {
    Shared(SharedCounters),
    /// A Linux sync file, which becomes readable when it is signaled.
    SyncFile(File),
}

impl Timeline {
    pub const SIGNALED: u64 = 1;

    pub fn new(value: u64) -> Self {
        let timeline = Self::default();
        timeline.private.set(value);
        timeline
    }

    /// A timeline that [`Self::export`] can share.
    pub(crate) fn exportable(value: u64) -> io::Result<Self> {
        SharedCounters::create(value).map(Self::shared)
    }

    /// The timeline that [`Self::export`] made `file` from.
    pub(crate) fn import(file: File) -> io::Result<Self> {
        SharedCounters::import(file).map(Self::shared)
    }

    fn shared(counters: SharedCounters) -> Self {
        Self { external: Some(ExternalSource::Shared(counters)), ..Self::default() }
    }

    /// A timeline with one pending signal, which is that of the sync file.
    pub(crate) fn from_sync_file(file: File) -> Self {
        let timeline = Self { external: Some(ExternalSource::SyncFile(file)), ..Self::default() };
        timeline.reserve_signal_value();
        timeline
    }

    /// An opaque file descriptor; `None` if the timeline is neither exportable nor imported from one.
    pub(crate) fn export(&self) -> Option<io::Result<File>> {
        if let Some(ExternalSource::Shared(shared)) = &self.external { Some(shared.export()) } else { None }
    }

    /// Whether the value can change with no call to this device's monitor, so that a waiter must poll.
    pub(crate) fn is_external(&self) -> bool {
        self.external.is_some()
    }

    fn counters(&self) -> &Counters {
        if let Some(ExternalSource::Shared(shared)) = &self.external { shared } else { &self.private }
    }

    pub fn value(&self) -> u64 {
        if matches!(&self.external, Some(ExternalSource::SyncFile(file)) if platform::descriptors::is_readable(file)) {
            self.signal(Self::SIGNALED);
        }
        self.counters().value.load(SeqCst)
    }

    pub fn is_signaled(&self) -> bool {
        self.value() >= Self::SIGNALED
    }

    /// Raises the value to at least `value`. Call [`Monitor::notify`](super::Monitor::notify) afterwards.
    pub fn signal(&self, value: u64) {
        self.counters().value.fetch_max(value, SeqCst);
    }

    pub fn reset(&self) {
        self.counters().value.store(0, SeqCst);
    }

    /// Returns the value for a newly submitted signal of a binary semaphore.
    pub fn reserve_signal_value(&self) -> u64 {
        self.counters().last_reserved_value.fetch_add(1, SeqCst).wrapping_add(1)
    }

    pub fn last_reserved_value(&self) -> u64 {
        self.counters().last_reserved_value.load(SeqCst)
    }
}
