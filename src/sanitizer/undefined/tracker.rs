//! The state of one device's search for undefined values, and the places where they become findings: memory that the
//! host has mapped, presentation, and the parameters of a dispatch.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex};

use lanes::Window;
use rustc_hash::FxHashMap;
use spirv_interp::shadow::DEFINED;

use super::origins::{HostUse, Origins, Story};
use super::shadow_memory::ShadowMemory;
use crate::locking::lock;
use crate::report::ObjectHandle;
use crate::sanitizer::command::ExecutedCommand;
use crate::sanitizer::findings::{Finding, Findings};
use crate::sanitizer::kind::FindingKind;

pub fn addresses(memory: Window<'_>) -> Range<usize> {
    memory.as_ptr().addr()..memory.as_ptr().addr() + memory.len()
}

/// A range of an allocation that something besides the device may write at any time, unseen.
struct Mapping {
    addresses: Range<usize>,
    /// False for memory that is shared with another process or API, which may never look at it.
    is_read_by_host: bool,
    ends_at_unmap: bool,
}

/// Tracks which bytes of a device's memory are undefined.
pub struct UndefinedTracker {
    pub(super) memory: ShadowMemory,
    pub(super) origins: Origins,
    pub(super) findings: Arc<Findings>,
    /// By the address of the allocation.
    mappings: Mutex<FxHashMap<usize, Mapping>>,
    /// The sequence number of the latest barrier that made writes visible to the host.
    last_host_barrier: AtomicU64,
    /// The shadow of a value that decided where the current render pass instance drew.
    pub(super) geometry: AtomicU32,
    /// Stores that an undefined branch may have skipped, with the buffers that they are to.
    pub(super) skipped_stores: Mutex<FxHashMap<u32, Range<usize>>>,
    never_written: u32,
    /// Whether a finding has been added since [`Self::report_pending`].
    has_pending: AtomicBool,
}

impl UndefinedTracker {
    pub fn new(findings: Arc<Findings>) -> Self {
        let origins = Origins::default();
        Self {
            never_written: origins.add(Story::new("memory that nothing had written".into())),
            memory: ShadowMemory::default(),
            origins,
            findings,
            mappings: Mutex::default(),
            last_host_barrier: AtomicU64::new(0),
            geometry: AtomicU32::new(DEFINED),
            skipped_stores: Mutex::default(),
            has_pending: AtomicBool::new(false),
        }
    }

    /// Call it for a new allocation whose contents are undefined.
    pub fn allocate(&self, allocation: Window<'_>) {
        self.memory.fill(addresses(allocation), self.never_written);
    }

    /// Call it when an allocation is exported, or is imported from a file descriptor.
    pub fn share(&self, allocation: Window<'_>) {
        let addresses = addresses(allocation);
        self.memory.fill(addresses.clone(), DEFINED);
        lock(&self.mappings)
            .insert(addresses.start, Mapping { addresses, is_read_by_host: false, ends_at_unmap: false });
    }

    /// Call it for an allocation of the application's own memory, which is as good as mapped.
    pub fn import_host_memory(&self, allocation: Window<'_>) {
        self.define(allocation);
        let mapping = Mapping { addresses: addresses(allocation), is_read_by_host: true, ends_at_unmap: false };
        lock(&self.mappings).insert(mapping.addresses.start, mapping);
    }

    pub fn free(&self, allocation: Window<'_>) {
        lock(&self.mappings).remove(&allocation.as_ptr().addr());
        self.define(allocation);
    }

    pub fn define(&self, memory: Window<'_>) {
        self.memory.fill(addresses(memory), DEFINED);
    }

    /// Reports what the device has left in `mapped`, a part of `allocation`. From now on the host may write it.
    pub fn map(&self, allocation: Window<'_>, mapped: Window<'_>) {
        let mapping = Mapping { addresses: addresses(mapped), is_read_by_host: true, ends_at_unmap: true };
        self.hand_to_host(&mapping);
        lock(&self.mappings).entry(allocation.as_ptr().addr()).or_insert(mapping);
    }

    pub fn unmap(&self, allocation: Window<'_>) {
        let address = allocation.as_ptr().addr();
        let mut mappings = lock(&self.mappings);
        if mappings.get(&address).is_some_and(|mapping| mapping.ends_at_unmap) {
            mappings.remove(&address);
        }
    }

    /// Call it when the host has discarded contents, which it may go on to write through a mapping.
    pub fn define_mapped(&self, memory: Window<'_>) {
        let start = memory.as_ptr().addr();
        if lock(&self.mappings).values().any(|mapping| mapping.addresses.contains(&start)) {
            self.define(memory);
        }
    }

    pub fn host_barrier(&self, command: &ExecutedCommand) {
        self.last_host_barrier.fetch_max(command.sequence, Relaxed);
    }

    /// Call it after each command that is not deferred.
    pub fn end_command(&self) {
        self.memory.refresh();
    }

    /// Reports the undefined values that a submission has left in mapped memory. They count only now, as a later
    /// command might have overwritten them.
    pub fn end_submission(&self) {
        let mappings = lock(&self.mappings);
        for (origin, buffer) in std::mem::take(&mut *lock(&self.skipped_stores)) {
            let contains = |range: &Range<usize>| range.start <= buffer.start && buffer.end <= range.end;
            if mappings.values().any(|mapping| mapping.is_read_by_host && contains(&mapping.addresses)) {
                self.report_write(origin, "an undefined value decides whether the shader writes");
            }
        }
        mappings.values().for_each(|mapping| self.hand_to_host(mapping));
    }

    fn hand_to_host(&self, mapping: &Mapping) {
        let runs = self.memory.undefined_runs(mapping.addresses.clone());
        if runs.is_empty() {
            return;
        }
        let mut origins: Vec<u32> = runs.into_iter().map(|(_, origin)| origin).collect();
        origins.sort_unstable();
        origins.dedup();
        for origin in origins.into_iter().filter(|_| mapping.is_read_by_host) {
            self.report_write(origin, "an undefined value was written to");
        }
        self.memory.fill(mapping.addresses.clone(), DEFINED);
    }

    /// Reports values in mapped memory, if the write that put them there was meant for the host.
    fn report_write(&self, origin: u32, action: &str) {
        let Some(write) = self.origins.story(origin).last_write else { return };
        let is_for_host = match write.host_use {
            HostUse::Never => false,
            HostUse::AfterHostBarrier => write.command.sequence < self.last_host_barrier.load(Relaxed),
            HostUse::Always => true,
        };
        if is_for_host {
            let effect = format!("{action} {}, which the host has mapped", write.destination);
            self.report(origin, &write.command, &effect, write.object);
        }
    }

    /// Reports that values with the shadow `shadow` have an `effect` in `command`.
    pub fn report(&self, shadow: u32, command: &Arc<ExecutedCommand>, effect: &str, object: Option<ObjectHandle>) {
        let story = self.origins.story(shadow);
        self.findings.add(Finding {
            kind: FindingKind::Undefined,
            identity: format!("{} {story}", command.name),
            command: Arc::clone(command),
            found: format!("{effect}. {story}"),
            fix: None,
            objects: object.into_iter().collect(),
        });
        self.has_pending.store(true, Relaxed);
    }

    /// Reports the findings of a call on the host, or of a submission's end.
    pub fn report_pending(&self) {
        if self.has_pending.swap(false, Relaxed) {
            self.findings.report();
        }
    }

    /// The shadow of the first undefined byte of `memory`, if it has any.
    pub fn find_undefined(&self, memory: Window<'_>) -> Option<u32> {
        self.memory.undefined_runs(addresses(memory)).first().map(|&(_, origin)| origin)
    }

    /// Records that a value with the shadow `shadow`, which is `what`, decides where a draw's primitives are.
    pub fn decide_geometry(&self, shadow: u32, what: String) {
        let step = format!("it was {what}, so the draw could cover any pixel");
        self.geometry.fetch_max(self.origins.extend(shadow, |story| story.last_store = Some(step)), Relaxed);
    }
}
