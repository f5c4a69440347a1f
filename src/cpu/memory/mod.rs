//! Device memory: allocations, the heap that they count against, and lookup by device address.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes.

mod addresses;
mod allocation;
mod host_cache;
mod pages;
mod recycled;
mod storage;
mod suballocator;

use std::fs::File;
use std::io;
use std::sync::Arc;

use lanes::Memory;

pub use addresses::{AddressMap, AddressSpace};
pub(super) use allocation::Allocation;
pub use allocation::{Heap, HostImportTracker, MemorySharing, POISON};
pub(super) use host_cache::HostCache;
pub(super) use pages::DeferredReleases;
pub(super) use storage::{Storage, StoragePool};

#[allow(deprecated)]
pub use crate::deprecated::cpu::memory::*;
use crate::state::{DeviceMemory, Object};

/// The whole allocation; empty once it is freed and its pages are released.
pub fn allocated_bytes(memory: &Object<DeviceMemory>) -> Memory {
    memory.backend_data().map_or(Memory::EMPTY, Allocation::memory)
}

/// Whether the windows that were made from `memory` earlier must no longer be used.
pub(super) fn is_released(memory: &Object<DeviceMemory>) -> bool {
    memory.backend_data::<Allocation>().is_none_or(|allocation| allocation.pages.is_released())
}

/// Keeps the windows into `memory` valid, even if another thread frees it.
pub(super) fn retain(memory: &Object<DeviceMemory>) -> Option<Arc<Storage>> {
    memory.backend_data::<Allocation>()?.pages.retain()
}

/// A new file descriptor for the allocation; `None` if it is not exportable.
pub fn export(memory: &Object<DeviceMemory>) -> Option<io::Result<File>> {
    memory.backend_data().and_then(Allocation::pages)?.share()
}

/// Whether the allocation is imported or exportable, so that something outside this device may write to it.
pub(super) fn is_external(memory: &Object<DeviceMemory>) -> bool {
    let allocation: Option<&Allocation> = memory.backend_data();
    allocation.is_some_and(|allocation| allocation.pages().is_none_or(pages::Pages::is_shared))
}
