//! Gets zeroed memory from the operating system, private or in a file that other processes can map, and gives it back.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes. Headroom is the memory that
//! is kept free for the driver's own allocations.

use std::alloc::Layout;
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};

use lanes::Memory;
use platform::descriptors::{is_sealed, map_file, sealed_memory_file};
use platform::memory::{discard_pages, map_pages, page_size, unmap_pages};

use super::recycled::{self, RecycledPages};
use super::suballocator::{MAX_RUN_BYTES, Suballocator};
use crate::cpu::capabilities::limits::MEMORY_ALIGNMENT;
use crate::headroom;
use crate::locking::lock;

/// The source of a heap's [`Storage`].
#[derive(Debug, Default)]
pub struct StoragePool {
    suballocator: Mutex<Suballocator>,
    recycled: Mutex<RecycledPages>,
    /// Whether dropped storage gives up its addresses, and not only its pages. A [`Memory`] has no lifetime, so that is
    /// safe only if the pool's owner promises to use none afterward.
    reclaims_addresses: bool,
}

/// Owns a range of memory.
#[derive(Debug)]
pub struct Storage {
    memory: Memory,
    source: StorageKind,
    pool: Arc<StoragePool>,
}

#[derive(Debug)]
enum StorageKind {
    /// Less than a page, from Rust's allocator.
    Allocator(Layout),
    /// A run of consecutive pages from the suballocator.
    Suballocation,
    /// A mapping of its own, with its file if it can be shared.
    Mapping(Option<File>),
    /// Imported host memory, which the application owns.
    Application,
}

impl StoragePool {
    /// # Safety
    ///
    /// No [`Memory`] may be used once its [`Storage`] is dropped.
    pub unsafe fn reclaiming() -> StoragePool {
        StoragePool { suballocator: Mutex::default(), recycled: Mutex::default(), reclaims_addresses: true }
    }

    /// Allocates `size` zeroed bytes. Whole pages cost nothing until they are touched.
    pub fn private(self: &Arc<Self>, size: usize) -> io::Result<Storage> {
        self.reuse(size).map_or_else(|| self.allocate(size), Ok).or_else(|_| {
            self.free_recycled();
            self.allocate(size)
        })
    }

    fn reuse(self: &Arc<Self>, size: usize) -> Option<Storage> {
        let page_size = page_size();
        let run = lock(&self.recycled).take(size.checked_next_multiple_of(page_size).filter(|_| size >= page_size)?)?;
        recycled::clear(run, page_size);
        let source = if size > MAX_RUN_BYTES { StorageKind::Mapping(None) } else { StorageKind::Suballocation };
        Some(Storage { memory: run.window(0, size), source, pool: Arc::clone(self) })
    }

    fn allocate(self: &Arc<Self>, size: usize) -> io::Result<Storage> {
        if size > MAX_RUN_BYTES {
            return self.map(size, None);
        }
        let (start, source) = if size >= page_size() {
            let len = size.next_multiple_of(page_size());
            (lock(&self.suballocator).allocate(len)?, StorageKind::Suballocation)
        } else {
            let layout = Layout::from_size_align(size.max(1), MEMORY_ALIGNMENT as usize).expect("the size is small");
            // SAFETY: the layout is never empty.
            (unsafe { std::alloc::alloc_zeroed(layout) }, StorageKind::Allocator(layout))
        };
        if start.is_null() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        // SAFETY: the bytes are new. They stay forever, or for as long as the caller of `reclaiming` needs them.
        Ok(Storage { memory: unsafe { Memory::new(start, size) }, source, pool: Arc::clone(self) })
    }

    /// Allocates `size` zeroed bytes in an anonymous file.
    pub fn shareable(self: &Arc<Self>, size: usize) -> io::Result<Storage> {
        self.map(size, Some(sealed_memory_file(size as u64)?))
    }

    /// Maps the first `size` bytes of a file created by [`Self::shareable`], in this process or another.
    pub fn import_file(self: &Arc<Self>, file: File, size: usize) -> io::Result<Storage> {
        if !is_sealed(&file) {
            return Err(io::Error::other("it was not exported by Felsite's vkGetMemoryFdKHR"));
        }
        match file.metadata()?.len() {
            file_size if file_size < size as u64 => {
                Err(io::Error::other(format!("it has {file_size} bytes, but allocationSize is {size}")))
            }
            _ => self.map(size, Some(file)),
        }
    }

    pub fn import_host_memory(self: &Arc<Self>, memory: Memory) -> Storage {
        Storage { memory, source: StorageKind::Application, pool: Arc::clone(self) }
    }

    fn map(self: &Arc<Self>, size: usize, file: Option<File>) -> io::Result<Storage> {
        let start = file.as_ref().map_or_else(|| map_pages(size), |file| map_file(file, size))?.as_ptr();
        if !headroom::is_available() {
            // SAFETY: the mapping is new.
            unsafe { unmap_pages(start, size) };
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        // SAFETY: the mapping stays forever, or for as long as the caller of `reclaiming` needs it.
        let memory = unsafe { Memory::new(start, size) };
        Ok(Storage { memory, source: StorageKind::Mapping(file), pool: Arc::clone(self) })
    }

    /// # Safety
    ///
    /// The run must be the whole pages of private storage of this pool, and nothing may use it any more.
    unsafe fn free(&self, run: Memory) {
        // SAFETY: guaranteed by the caller. The length tells where the run came from.
        unsafe {
            if run.len() > MAX_RUN_BYTES {
                return unmap_pages(run.as_ptr(), run.len());
            }
            // Discarding does not zero pages that the application has locked, nor any on Windows.
            if !discard_pages(run.as_ptr(), run.len()) {
                run.fill(&[0]);
            }
            lock(&self.suballocator).free(run.as_ptr(), run.len());
        }
    }

    fn free_recycled(&self) {
        let runs = lock(&self.recycled).take_all();
        // SAFETY: they were kept when their storage was dropped.
        runs.into_iter().for_each(|run| unsafe { self.free(run) });
    }
}

impl Drop for StoragePool {
    fn drop(&mut self) {
        self.free_recycled();
    }
}

impl Storage {
    pub fn memory(&self) -> Memory {
        self.memory
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.source, StorageKind::Mapping(Some(_)))
    }

    /// Duplicates the file descriptor; `None` if the memory is not backed by a file.
    pub fn share(&self) -> Option<io::Result<File>> {
        if let StorageKind::Mapping(Some(file)) = &self.source { Some(file.try_clone()) } else { None }
    }

    /// Gives the physical pages back, and returns whether they now read as zeros. The addresses stay valid.
    pub fn discard(&self) -> bool {
        // SAFETY: we own these pages, and only windows refer to them.
        matches!(self.source, StorageKind::Suballocation | StorageKind::Mapping(_))
            && unsafe { discard_pages(self.memory.as_ptr(), self.memory.len()) }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        if !self.pool.reclaims_addresses {
            self.discard();
            return;
        }
        let start = self.memory.as_ptr();
        // SAFETY: each range goes back to its source, and the caller of `reclaiming` promised that nothing uses it.
        unsafe {
            match self.source {
                StorageKind::Allocator(layout) => std::alloc::dealloc(start, layout),
                StorageKind::Suballocation | StorageKind::Mapping(None) => {
                    let run = Memory::new(start, self.memory.len().next_multiple_of(page_size()));
                    let evicted = lock(&self.pool.recycled).keep(run);
                    evicted.into_iter().for_each(|run| self.pool.free(run));
                }
                StorageKind::Mapping(Some(_)) => unmap_pages(start, self.memory.len()),
                StorageKind::Application => {}
            }
        }
    }
}
