//! Allocates, imports and frees `VkDeviceMemory`.

use std::fs::File;
use std::io;

use ash::vk;
use lanes::Memory;

use super::Device;
use crate::cpu::memory::{Allocation, MemorySharing, Pages};
use crate::state::{Buffer, DeviceMemory, Object};

impl Device {
    /// Gives `memory` its bytes.
    pub fn allocate(&self, memory: &Object<DeviceMemory>, sharing: MemorySharing) -> Result<(), vk::Result> {
        let allocation =
            self.heap.allocate(memory.size, sharing, self.state.settings().undefined).map_err(|cause| {
                self.state.reporter().error(format!("cannot allocate device memory: {cause}"));
                vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
            })?;
        memory.set_backend_data(allocation);
        Ok(())
    }

    /// Gives `memory` bytes that stay the application's.
    pub fn import_host_memory(&self, memory: &Object<DeviceMemory>, bytes: Memory) {
        memory.set_backend_data(Allocation::ImportedHost { bytes, _tracker: self.host_imports.clone() });
    }

    /// Gives `memory` the bytes that a device exported.
    pub fn import_file(&self, memory: &Object<DeviceMemory>, file: File) -> io::Result<()> {
        memory.set_backend_data(Allocation::Imported(Pages::shared_by(file, memory.size as usize)?));
        Ok(())
    }

    /// The bytes go when the last resource and command that use them have gone.
    pub fn free(&self, memory: &Object<DeviceMemory>) {
        self.addresses.unregister(memory);
    }

    /// Zero for a buffer with no memory.
    pub fn buffer_address(&self, buffer: &Buffer) -> u64 {
        buffer.binding.get().map_or(0, |binding| self.addresses.register(&binding.memory).wrapping_add(binding.offset))
    }
}
