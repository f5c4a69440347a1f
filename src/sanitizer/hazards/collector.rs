//! Collects what one command accesses. Each worker thread fills its own sets, which are merged at the end.

use std::sync::{Arc, Mutex};

use ash::vk;
use rustc_hash::FxHashMap;
use spirv_interp::{AccessKind, SourceLine, Stage};
use texels::Volume;

use super::access::Operation;
use super::byte_set::ByteSet;
use super::resource::{MemoryMap, Resource};
use super::scopes::Usages;
use crate::locking::lock;
use crate::sanitizer::command::ExecutedCommand;
use crate::state::BufferRange;

/// The bytes of one resource that are accessed in one way, at one line if a shader does it.
pub struct AccessedBytes {
    pub operation: Operation,
    pub usages: Usages,
    pub resource: Resource,
    pub shader: Option<Stage>,
    pub source: Option<SourceLine>,
    pub bytes: ByteSet,
}

impl AccessedBytes {
    pub fn new(resource: Resource, stages: vk::PipelineStageFlags2, types: vk::AccessFlags2) -> Self {
        let usages = Usages::new(stages, types);
        Self { operation: Operation::Plain, usages, resource, shader: None, source: None, bytes: ByteSet::default() }
    }

    pub fn insert_volume(&mut self, volume: Volume) {
        self.resource.insert_volume(&mut self.bytes, volume);
    }

    /// Reads come first: a command that updates memory reads what earlier commands wrote.
    fn order(&self) -> impl Ord {
        let handle = self.resource.handle().map(|object| object.handle);
        let source = self.source.as_ref().map(|source| (source.line, &source.file));
        (self.usages.intersects(Usages::WRITES), self.operation, self.usages, handle, source)
    }
}

impl MemoryMap {
    /// An access to the first `size` bytes of `range`.
    pub fn prefix(
        &self,
        range: &BufferRange,
        size: usize,
        stages: vk::PipelineStageFlags2,
        types: vk::AccessFlags2,
    ) -> AccessedBytes {
        let bytes = ByteSet::of(self.range(range).window(0, size));
        AccessedBytes { bytes, ..AccessedBytes::new(self.buffer(&range.buffer), stages, types) }
    }
}

/// On a cache line of its own, so that workers do not contend.
#[derive(Default)]
#[repr(align(64))]
struct WorkerSets(Mutex<FxHashMap<AccessKey, Option<AccessedBytes>>>);

/// Tells apart the accesses of a command's shaders by stage, kind, operation, descriptor and source line. It is cheaper
/// to make and to compare than [`AccessedBytes`].
pub type AccessKey = (u8, AccessKind, Operation, [u32; 3], Option<(usize, u32)>);

/// The accesses of one execution of a command.
pub struct CommandAccesses {
    pub command: Arc<ExecutedCommand>,
    fixed_function: Mutex<Vec<AccessedBytes>>,
    /// Empty unless the command runs shaders.
    workers: Box<[WorkerSets]>,
}

impl CommandAccesses {
    pub fn new(command: Arc<ExecutedCommand>, workers: usize) -> Self {
        let workers = (0..workers).map(|_| WorkerSets::default()).collect();
        Self { command, fixed_function: Mutex::default(), workers }
    }

    pub fn add(&self, accessed: AccessedBytes) {
        lock(&self.fixed_function).push(accessed);
    }

    /// Lets `insert` add to this thread's set for `key`. `describe` makes the set, or says that none is kept.
    #[inline]
    pub fn add_from_shader(
        &self,
        key: AccessKey,
        describe: impl FnOnce() -> Option<AccessedBytes>,
        insert: impl FnOnce(&mut ByteSet),
    ) {
        if let Some(worker) = self.workers.get(rayon::current_thread_index().unwrap_or(0))
            && let Some(accessed) = lock(&worker.0).entry(key).or_insert_with(describe)
        {
            insert(&mut accessed.bytes);
        }
    }

    /// Adds an access through a device address that no probe sees, from any thread of the command.
    pub fn add_by_address(&self, memory: lanes::Memory, stages: vk::PipelineStageFlags2, types: vk::AccessFlags2) {
        // The stages and the types take the place of the descriptor. No shader stage has this number.
        let masks = [stages.as_raw() as u32, types.as_raw() as u32, (types.as_raw() >> 32) as u32];
        let key = (u8::MAX, AccessKind::Read, Operation::Plain, masks, None);
        let describe = || Some(AccessedBytes::new(Resource::Address, stages, types));
        self.add_from_shader(key, describe, |bytes| bytes.insert_memory(memory));
    }

    /// Removes all accesses, merged and in an order that does not depend on the threads.
    pub(super) fn take(&self) -> Vec<AccessedBytes> {
        let mut all = std::mem::take(&mut *lock(&self.fixed_function));
        for worker in &self.workers {
            all.extend(std::mem::take(&mut *lock(&worker.0)).into_values().flatten());
        }
        all.sort_by(|a, b| a.order().cmp(&b.order()));
        all.dedup_by(|next, kept| {
            let is_alike = next.order() == kept.order();
            if is_alike {
                kept.bytes.add(std::mem::take(&mut next.bytes));
            }
            is_alike
        });
        all
    }
}
