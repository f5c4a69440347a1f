//! The counters of a [`Timeline`](super::Timeline), in a file that other devices and processes can map. Its descriptor
//! is what Vulkan calls an opaque file descriptor.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use platform::descriptors::{is_sealed, map_file, sealed_memory_file};
use platform::memory::unmap_pages;

#[derive(Debug, Default)]
#[repr(C)]
pub struct Counters {
    pub value: AtomicU64,
    /// The value of the last signal submitted for a binary semaphore. Numbering its signals turns it into a timeline
    /// semaphore: each wait waits for the value that this field had when the wait was submitted.
    pub last_reserved_value: AtomicU64,
}

impl Counters {
    pub fn set(&self, value: u64) {
        self.value.store(value, SeqCst);
        self.last_reserved_value.store(value, SeqCst);
    }
}

#[repr(C)]
struct FileContents {
    /// Tells the file from exported memory.
    magic: AtomicU64,
    counters: Counters,
}

const MAGIC: u64 = u64::from_le_bytes(*b"FelsSync");

#[derive(Debug)]
pub struct SharedCounters {
    file: File,
    mapping: NonNull<FileContents>,
}

// SAFETY: the mapping holds only atomics.
unsafe impl Send for SharedCounters {}
// SAFETY: as above.
unsafe impl Sync for SharedCounters {}

impl SharedCounters {
    pub fn create(value: u64) -> io::Result<Self> {
        let shared = Self::map(sealed_memory_file(size_of::<FileContents>() as u64)?)?;
        shared.contents().magic.store(MAGIC, SeqCst);
        shared.set(value);
        Ok(shared)
    }

    pub fn import(file: File) -> io::Result<Self> {
        let has_layout = is_sealed(&file) && file.metadata()?.len() == size_of::<FileContents>() as u64;
        let shared = has_layout.then(|| Self::map(file)).transpose()?;
        let shared = shared.filter(|shared| shared.contents().magic.load(SeqCst) == MAGIC);
        shared.ok_or_else(|| io::Error::other("it was not exported from a fence or semaphore of Felsite"))
    }

    pub fn export(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    fn map(file: File) -> io::Result<Self> {
        let mapping = map_file(&file, size_of::<FileContents>())?;
        Ok(Self { file, mapping: mapping.cast() })
    }

    fn contents(&self) -> &FileContents {
        // SAFETY: the mapping lives as long as `self`, its file cannot shrink, and any bits are valid atomics.
        unsafe { self.mapping.as_ref() }
    }
}

impl Deref for SharedCounters {
    type Target = Counters;

    fn deref(&self) -> &Counters {
        &self.contents().counters
    }
}

impl Drop for SharedCounters {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and every reference into it borrowed from `self`.
        unsafe { unmap_pages(self.mapping.as_ptr().cast(), size_of::<FileContents>()) };
    }
}
