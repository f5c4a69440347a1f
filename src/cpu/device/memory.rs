//! Allocates, imports and frees `VkDeviceMemory`.
//!
//! Poison is the conspicuous pattern that `FELSITE_UNDEFINED=poison` writes wherever contents are undefined.

use std::fs::File;
use std::io;

use ash::vk;
use lanes::Memory;

use super::Device;
use crate::cpu::capabilities::discrete::HOST_HEAP;
use crate::cpu::memory::{Allocation, MemorySharing, allocated_bytes};
use crate::cpu::transfer::host_transition_accesses;
use crate::cpu::{discards, poison, resources};
use crate::locking::lock;
use crate::settings::UndefinedContents;
use crate::state::{Buffer, DeviceMemory, LayoutTransition, Object, Ref};
use crate::thread_sanitizer;

impl Device {
    /// Allocates the storage of `memory` from the device's heap.
    pub fn allocate(&self, memory: &Object<DeviceMemory>, sharing: MemorySharing) -> Result<(), vk::Result> {
        let contents =
            if memory.is_zero_initialized { UndefinedContents::Zero } else { self.state.settings().undefined };
        let allocation = self.heap.allocate(memory.size, sharing, contents).map_err(|cause| {
            self.state.reporter().error(format!("cannot allocate device memory: {cause}"));
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        })?;
        // The heap reuses addresses. This tells ThreadSanitizer that writes before the free on another thread are no
        // race.
        thread_sanitizer::acquire(&*self.heap);
        self.track_undefined(|tracker| match memory.is_zero_initialized {
            true => tracker.define(allocation.memory()),
            false => tracker.allocate(allocation.memory()),
        });
        if self.state.capabilities.memory_type(memory.type_index).is_some_and(|found| found.heap_index == HOST_HEAP) {
            allocation.count_on_host();
        }
        memory.set_backend_data(allocation);
        Ok(())
    }

    /// Backs `memory` with imported host memory (`VK_EXT_external_memory_host`), which the application still owns.
    pub fn import_host_memory(&self, memory: &Object<DeviceMemory>, bytes: Memory) {
        memory.set_backend_data(self.heap.import_host_memory(bytes, &self.host_imports));
        self.track_undefined(|tracker| tracker.import_host_memory(bytes));
    }

    /// Backs `memory` with an opaque file descriptor that a Felsite device exported (`VK_KHR_external_memory_fd`).
    pub fn import_file(&self, memory: &Object<DeviceMemory>, file: File) -> io::Result<()> {
        memory.set_backend_data(self.heap.import_file(file, memory.size)?);
        self.track_undefined(|tracker| tracker.share(allocated_bytes(memory)));
        Ok(())
    }

    /// Invalidates the device address, and frees the memory even if other objects still refer to it. If submissions
    /// are under way, the pages are released after them.
    pub fn free(&self, memory: &Object<DeviceMemory>) {
        thread_sanitizer::release(&*self.heap);
        self.addresses.unregister(memory);
        lock(&self.host_caches).remove(&memory.handle());
        let Some(allocation) = memory.backend_data::<Allocation>() else { return };
        if let Some(mut hazards) = self.hazards() {
            hazards.forget(allocation.memory());
        }
        self.track_undefined(|tracker| tracker.free(allocation.memory()));
        allocation.free();
        let mut schedule = lock(&self.queues.schedule);
        let unfinished_submissions = schedule.submissions_under_way();
        if unfinished_submissions == 0 {
            let storage = allocation.pages.release();
            // Unmapping takes a while, and needs no lock.
            drop(schedule);
            drop(storage);
            return;
        }
        schedule.releases.push(&allocation.pages, unfinished_submissions);
        // A submission that is blocked on an event may never end, so give the physical pages back now.
        if let Some(storage) = allocation.pages.retain().filter(|_| schedule.is_idle_or_blocked()) {
            storage.discard();
        }
    }

    /// Performs a layout transition on the host. All layouts store texels alike, so only poison has an effect.
    pub fn transition_layout(&self, transition: &LayoutTransition) {
        self.track_undefined(|tracker| {
            discards::track_transition(tracker, transition);
            discards::by_transition(transition, &|texels| {
                tracker.define_mapped(texels.memory.window(0, texels.byte_len()))
            });
        });
        if transition.old != Some(transition.new) {
            self.check_host_access("vkTransitionImageLayout", || [host_transition_accesses(transition)]);
        }
        if self.state.settings().undefined == UndefinedContents::Poison {
            let _float_mode = lanes::DefaultFloatMode::enter();
            // Keeps the image's memory alive while it is written.
            let _storage = resources::retain(&transition.image);
            poison::layout_transition(self.isa, transition);
        }
    }

    /// Tells the sanitizer of a buffer that shaders may now reach by address, even through that of another buffer.
    pub(crate) fn note_bound(&self, buffer: &Ref<Buffer>) {
        if let Some(sanitizer) = &self.sanitizer
            && buffer.usage.contains(vk::BufferUsageFlags2KHR::SHADER_DEVICE_ADDRESS)
        {
            sanitizer.add_addressed_buffer(buffer, resources::buffer_memory(buffer).as_ptr().addr() as u64);
        }
    }

    /// `vkGetBufferDeviceAddress`; zero if no memory is bound.
    pub fn buffer_address(&self, buffer: &Buffer) -> u64 {
        buffer.binding.get().map_or(0, |binding| self.addresses.register(&binding.memory).wrapping_add(binding.offset))
    }

    pub fn acceleration_structure_address(&self, structure: &crate::state::AccelerationStructure) -> u64 {
        crate::cpu::rays::publish_address(&self.addresses, structure)
    }
}
