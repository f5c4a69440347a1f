//! The storage of a `VkDeviceMemory`, and the heap that it counts against.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lanes::Memory;

use super::pages::Pages;
use crate::cpu::capabilities::limits::{HEAP_SIZE, MAX_ALLOCATION_SIZE};
use crate::settings::UndefinedContents;

/// The fill pattern for new memory in poison mode: opaque magenta as RGBA8, a NaN as a float, and huge as an index.
pub const POISON: [u8; 4] = [0xff, 0x00, 0xff, 0xff];

/// Counts the bytes in use, for the heap's limit and for `VK_EXT_memory_budget`.
#[derive(Debug, Default)]
pub struct Heap {
    used: AtomicU64,
}

/// Why an allocation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfMemory {
    TooLarge { size: u64 },
    HeapFull { size: u64, used: u64 },
    Refused { size: u64, cause: std::io::ErrorKind },
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge { size } => {
                write!(f, "{size} bytes exceed maxMemoryAllocationSize, which is {MAX_ALLOCATION_SIZE}")
            }
            Self::HeapFull { size, used } => {
                write!(f, "{size} bytes do not fit in the heap: {used} of its {HEAP_SIZE} bytes are in use")
            }
            Self::Refused { size, cause } => write!(f, "the operating system could not allocate {size} bytes: {cause}"),
        }
    }
}

impl Heap {
    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn allocate(
        self: &Arc<Self>,
        size: u64,
        sharing: MemorySharing,
        contents: UndefinedContents,
    ) -> Result<Allocation, OutOfMemory> {
        if size > MAX_ALLOCATION_SIZE {
            return Err(OutOfMemory::TooLarge { size });
        }
        let reserve = |used| Some(used + size).filter(|&total| total <= HEAP_SIZE);
        self.used.fetch_update(Relaxed, Relaxed, reserve).map_err(|used| OutOfMemory::HeapFull { size, used })?;
        let pages = match sharing {
            MemorySharing::Private => Pages::private(size as usize),
            MemorySharing::Exportable => Pages::shareable(size as usize),
        };
        let pages = pages.map_err(|error| {
            self.used.fetch_sub(size, Relaxed);
            OutOfMemory::Refused { size, cause: error.kind() }
        })?;
        if contents == UndefinedContents::Poison {
            pages.memory().fill(&POISON);
        }
        Ok(Allocation::Owned { pages, heap: self.clone() })
    }
}

/// Whether an allocation can be exported.
#[derive(Clone, Copy)]
pub enum MemorySharing {
    Private,
    /// Can be exported as a file descriptor.
    Exportable,
}

/// Tracks whether a device has imported host memory: each such allocation holds a clone of this `Arc`.
#[derive(Clone, Debug, Default)]
pub struct HostImportTracker(Arc<()>);

impl HostImportTracker {
    pub fn has_imports(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

/// Owns device memory. It must outlive every [`Memory`] that points into it.
#[derive(Debug)]
pub enum Allocation {
    Owned {
        pages: Pages,
        heap: Arc<Heap>,
    },
    /// Imported from a file descriptor. It counts against the heap of the exporting device.
    ImportedFd(Pages),
    /// Imported host memory, which the application owns.
    ImportedHost {
        bytes: Memory,
        _tracker: HostImportTracker,
    },
}

impl Allocation {
    pub fn memory(&self) -> Memory {
        match self {
            Self::Owned { pages, .. } | Self::ImportedFd(pages) => pages.memory(),
            Self::ImportedHost { bytes, .. } => *bytes,
        }
    }

    pub fn pages(&self) -> Option<&Pages> {
        if let Self::Owned { pages, .. } | Self::ImportedFd(pages) = self { Some(pages) } else { None }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        if let Self::Owned { pages, heap } = self {
            heap.used.fetch_sub(pages.memory().len() as u64, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::capabilities::limits::MEMORY_ALIGNMENT;

    #[test]
    fn new_memory_is_aligned_and_defined() {
        let heap = Arc::<Heap>::default();
        for (size, sharing) in
            [(12, MemorySharing::Private), (1 << 20, MemorySharing::Private), (12, MemorySharing::Exportable)]
        {
            let zero = heap.allocate(size, sharing, UndefinedContents::Zero).unwrap();
            assert!(zero.memory().to_vec().iter().all(|&byte| byte == 0));
            assert_eq!(zero.memory().as_ptr() as u64 % MEMORY_ALIGNMENT, 0);
            let poisoned = heap.allocate(size, sharing, UndefinedContents::Poison).unwrap();
            assert!(poisoned.memory().load::<f32>(8).unwrap().is_nan());
            assert_eq!(heap.used(), 2 * size);
        }
        assert_eq!(heap.used(), 0);
    }

    #[test]
    fn impossible_sizes_are_refused_with_their_cause() {
        let heap = Arc::<Heap>::default();
        assert_eq!(
            heap.allocate(u64::MAX, MemorySharing::Private, UndefinedContents::Zero).unwrap_err(),
            OutOfMemory::TooLarge { size: u64::MAX }
        );
        heap.used.store(HEAP_SIZE - 8, Relaxed);
        let full = OutOfMemory::HeapFull { size: 9, used: HEAP_SIZE - 8 };
        assert_eq!(heap.allocate(9, MemorySharing::Private, UndefinedContents::Zero).unwrap_err(), full);
    }
}
