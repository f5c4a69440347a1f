//! Device memory: allocating it, and finding it again by device address.

mod addresses;
mod allocation;
mod pages;

use std::fs::File;
use std::io;

use ash::vk;
use lanes::Memory;

pub use addresses::{AddressMap, AddressSpace};
use allocation::Allocation;
pub use allocation::{Heap, Loans, POISON, Reach};
use pages::Pages;

use super::Device;
use crate::state::{Buffer, DeviceMemory, Object};

impl Device {
    /// Gives `memory` its bytes.
    pub fn allocate(&self, memory: &Object<DeviceMemory>, reach: Reach) -> Result<(), vk::Result> {
        let allocation = self.heap.allocate(memory.size, reach, self.state.settings().undefined).map_err(|cause| {
            self.state.reporter().error(format!("cannot allocate device memory: {cause}"));
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        })?;
        memory.set_backing(allocation);
        Ok(())
    }

    /// Gives `memory` bytes that stay the application's.
    pub fn import(&self, memory: &Object<DeviceMemory>, bytes: Memory) {
        memory.set_backing(Allocation::Lent { bytes, _loan: self.loans.clone() });
    }

    /// Gives `memory` the bytes that a device exported.
    pub fn import_file(&self, memory: &Object<DeviceMemory>, file: File) -> io::Result<()> {
        memory.set_backing(Allocation::Imported(Pages::shared_by(file, memory.size as usize)?));
        Ok(())
    }

    /// The bytes go when the last resource and command that use them have gone.
    pub fn free(&self, memory: &Object<DeviceMemory>) {
        self.addresses.withdraw(memory);
    }

    /// Zero for a buffer with no memory.
    pub fn buffer_address(&self, buffer: &Buffer) -> u64 {
        buffer.binding.get().map_or(0, |binding| self.addresses.publish(&binding.memory).wrapping_add(binding.offset))
    }
}

/// All of an allocation. The window is good while `memory` lives.
pub fn bytes(memory: &Object<DeviceMemory>) -> Memory {
    memory.backing().map_or(Memory::EMPTY, Allocation::memory)
}

/// A new file descriptor for an allocation; `None` if it was not made for that.
pub fn export(memory: &Object<DeviceMemory>) -> Option<io::Result<File>> {
    memory.backing().and_then(Allocation::pages)?.share()
}
