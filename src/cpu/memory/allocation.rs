//! The storage of a `VkDeviceMemory`, and the heap that it counts against.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes.

use std::fmt;
use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use lanes::Memory;

use super::host_cache::HostCache;
use super::pages::Pages;
use super::storage::{Storage, StoragePool};
use crate::cpu::capabilities::limits::{HEAP_SIZE, MAX_ALLOCATION_SIZE};
use crate::locking::lock;
use crate::settings::UndefinedContents;

/// The fill pattern for new memory with `FELSITE_UNDEFINED=poison`: opaque magenta as RGBA8, a NaN as a float, and huge
/// as an index.
pub const POISON: [u8; 4] = [0xff, 0x00, 0xff, 0xff];

/// Counts the bytes in use, for the heap's limit and for `VK_EXT_memory_budget`.
///
/// A default heap returns freed pages to the system but leaves them mapped, so every [`Memory`] of its allocations
/// stays valid.
#[derive(Debug, Default)]
pub struct Heap {
    used: AtomicU64,
    /// The part of `used` that `FELSITE_MEMORY=discrete` reports in a second heap, that of host memory.
    used_on_host: AtomicU64,
    pool: Arc<StoragePool>,
}

/// Why an allocation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfMemory {
    TooLarge { size: u64 },
    HeapFull { size: u64, used: u64 },
    Refused { size: u64, cause: io::ErrorKind },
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
    /// A heap that also unmaps or reuses the addresses of freed memory.
    ///
    /// # Safety
    ///
    /// A [`Memory`] of one of its allocations, or a view of one, may be used only while the allocation's object is
    /// alive: within the submission that looked it up, or while its storage is retained.
    pub(crate) unsafe fn reclaiming() -> Heap {
        // SAFETY: storage is dropped with its allocation, or between submissions when nothing retains it.
        Heap { pool: Arc::new(unsafe { StoragePool::reclaiming() }), ..Heap::default() }
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub(crate) fn used_on_host(&self) -> u64 {
        self.used_on_host.load(Relaxed)
    }

    /// The host's copy of non-coherent memory, whose bytes are `device`. It does not count against the heap.
    pub(in crate::cpu) fn host_cache(&self, device: Arc<Storage>) -> io::Result<HostCache> {
        let size = device.memory().len();
        Ok(HostCache::new(device, self.pool.private(size)?, self.pool.private(size)?))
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
        let reservation = HeapReservation { heap: Arc::clone(self), size, size_on_host: 0 };
        let storage = match sharing {
            MemorySharing::Private => self.pool.private(size as usize),
            MemorySharing::Exportable => self.pool.shareable(size as usize),
        };
        let storage = storage.map_err(|error| OutOfMemory::Refused { size, cause: error.kind() })?;
        if contents == UndefinedContents::Poison {
            storage.memory().fill(&POISON);
        }
        Ok(Allocation::new(storage, Some(reservation), None))
    }

    /// The memory counts against the heap of the exporting device.
    pub(in crate::cpu) fn import_file(&self, file: File, size: u64) -> io::Result<Allocation> {
        Ok(Allocation::new(self.pool.import_file(file, size as usize)?, None, None))
    }

    pub(in crate::cpu) fn import_host_memory(&self, bytes: Memory, tracker: &HostImportTracker) -> Allocation {
        Allocation::new(self.pool.import_host_memory(bytes), None, Some(tracker.clone()))
    }
}

/// Bytes that count as used until this is dropped.
#[derive(Debug)]
struct HeapReservation {
    heap: Arc<Heap>,
    size: u64,
    /// `size` or zero.
    size_on_host: u64,
}

impl Drop for HeapReservation {
    fn drop(&mut self) {
        self.heap.used_on_host.fetch_sub(self.size_on_host, Relaxed);
        self.heap.used.fetch_sub(self.size, Relaxed);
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

/// The back-end data of a `VkDeviceMemory`.
#[derive(Debug)]
pub struct Allocation {
    pub(in crate::cpu) pages: Arc<Pages>,
    reservation: Mutex<Option<HeapReservation>>,
    host_import: Mutex<Option<HostImportTracker>>,
}

impl Allocation {
    fn new(
        storage: Storage,
        reservation: Option<HeapReservation>,
        host_import: Option<HostImportTracker>,
    ) -> Allocation {
        let pages = Arc::new(Pages::new(storage));
        Allocation { pages, reservation: Mutex::new(reservation), host_import: Mutex::new(host_import) }
    }

    pub fn memory(&self) -> Memory {
        self.pages.memory()
    }

    /// `None` for imported host memory.
    pub fn pages(&self) -> Option<&Pages> {
        lock(&self.host_import).is_none().then_some(&*self.pages)
    }

    /// Counts it in [`Heap::used_on_host`] too.
    pub(in crate::cpu) fn count_on_host(&self) {
        if let Some(reservation) = &mut *lock(&self.reservation) {
            reservation.size_on_host = reservation.size;
            reservation.heap.used_on_host.fetch_add(reservation.size, Relaxed);
        }
    }

    /// Stops counting against the heap. Imported host memory is released too, as the application may unmap it next.
    pub(in crate::cpu) fn free(&self) {
        lock(&self.reservation).take();
        if lock(&self.host_import).take().is_some() {
            self.pages.release();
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
    fn freed_pages_are_reused_and_zero_again() {
        // SAFETY: no window is used after its allocation is dropped.
        let heap = Arc::new(unsafe { Heap::reclaiming() });
        for size in [100_000, 3_000_000] {
            let allocate = |size| heap.allocate(size, MemorySharing::Private, UndefinedContents::Zero).unwrap();
            let first = allocate(size);
            let address = first.memory().as_ptr();
            for offset in [0, 70_001, size as usize - 1] {
                assert!(first.memory().store(offset, 7u8));
            }
            drop(first);
            let second = allocate(size + 1);
            assert_eq!(second.memory().as_ptr(), address);
            assert!(second.memory().to_vec() == vec![0; size as usize + 1]);
        }
    }

    #[test]
    fn a_window_outlives_its_allocation_and_heap() {
        for size in [12, 1 << 16, 4 << 20] {
            let heap = Arc::<Heap>::default();
            let allocate = || heap.allocate(size, MemorySharing::Private, UndefinedContents::Zero).unwrap();
            let stale = allocate().memory();
            let later = allocate();
            assert!(stale.store(8, 5u32));
            assert_eq!(later.memory().load(8), Some(0u32));
            drop((later, heap));
            assert_eq!(stale.load(8), Some(5u32));
        }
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
