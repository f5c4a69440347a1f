//! Maps device memory, and flushes and invalidates the non-coherent memory of `FELSITE_MEMORY=discrete`.

use std::collections::hash_map::Entry;
use std::ops::Range;

use ash::vk::{self, MemoryPropertyFlags as Flags};
use lanes::Memory;

use super::Device;
use crate::cpu::memory;
use crate::locking::lock;
use crate::state::{DeviceMemory, Object};

impl Device {
    /// The bytes through which the host accesses all of `memory`. For coherent memory they are the device's own.
    pub(crate) fn map(&self, memory: &Object<DeviceMemory>) -> Result<Memory, String> {
        let memory_type = self.state.capabilities.memory_type(memory.type_index);
        let flags = memory_type.map_or(Flags::HOST_VISIBLE | Flags::HOST_COHERENT, |found| found.property_flags);
        if !flags.contains(Flags::HOST_VISIBLE) {
            return Err(format!("memory type {} is {flags:?}, and not HOST_VISIBLE", memory.type_index));
        }
        if flags.contains(Flags::HOST_COHERENT) {
            return Ok(memory::allocated_bytes(memory));
        }
        match lock(&self.host_caches).entry(memory.handle()) {
            Entry::Occupied(cache) => Ok(cache.get().mapped()),
            Entry::Vacant(slot) => {
                let cache = self.heap.host_cache(memory::retain(memory).ok_or("the memory is freed")?);
                Ok(slot.insert(cache.map_err(|error| format!("cannot allocate the host's copy: {error}"))?).mapped())
            }
        }
    }

    pub(crate) fn flush_mapped(&self, range: &vk::MappedMemoryRange) {
        if let Some(cache) = lock(&self.host_caches).get_mut(&range.memory) {
            cache.flush(bytes(range));
        }
    }

    pub(crate) fn invalidate_mapped(&self, range: &vk::MappedMemoryRange) {
        if let Some(cache) = lock(&self.host_caches).get_mut(&range.memory) {
            cache.invalidate(bytes(range));
        }
    }

    /// Must be called after commands have run, and before the host can learn of that.
    pub(super) fn find_writes_to_non_coherent_memory(&self) {
        lock(&self.host_caches).values_mut().for_each(|cache| cache.find_device_writes());
    }
}

fn bytes(range: &vk::MappedMemoryRange) -> Range<usize> {
    range.offset as usize..range.offset.saturating_add(range.size) as usize
}
