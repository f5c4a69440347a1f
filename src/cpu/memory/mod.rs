//! Device memory: allocating it, and finding it again by device address.

mod addresses;
mod allocation;
mod pages;

use std::fs::File;
use std::io;

use lanes::Memory;

pub use addresses::{AddressMap, AddressSpace};
pub(super) use allocation::Allocation;
pub use allocation::{Heap, HostImportTracker, MemorySharing, POISON};
pub(super) use pages::Pages;

#[allow(deprecated)]
pub use crate::deprecated::cpu::memory::*;
use crate::state::{DeviceMemory, Object};

/// All of an allocation. The window is good while `memory` lives.
pub fn allocated_bytes(memory: &Object<DeviceMemory>) -> Memory {
    memory.backend_data().map_or(Memory::EMPTY, Allocation::memory)
}

/// A new file descriptor for an allocation; `None` if it was not made for that.
pub fn export(memory: &Object<DeviceMemory>) -> Option<io::Result<File>> {
    memory.backend_data().and_then(Allocation::pages)?.share()
}
