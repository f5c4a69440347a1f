//! Allocates zeroed memory from the operating system: private, or backed by a file that other processes can map.

use std::alloc::Layout;
use std::fs::File;
use std::io;

use lanes::Memory;

use crate::cpu::capabilities::limits::MEMORY_ALIGNMENT;
use crate::{headroom, platform};

/// Allocations of at least this size use `mmap`, whose pages are zeroed lazily on first access.
const MMAP_THRESHOLD: usize = 64 << 10;

/// Owns a block of memory. It must outlive every [`Memory`] that points into it.
#[derive(Debug)]
pub struct Pages {
    memory: Memory,
    source: PageSource,
}

#[derive(Debug)]
enum PageSource {
    Allocator(Layout),
    Mapping(Option<File>),
}

impl Pages {
    /// Allocates `size` zeroed bytes.
    pub fn private(size: usize) -> io::Result<Pages> {
        if size >= MMAP_THRESHOLD {
            return Pages::map(size, None);
        }
        let layout = Layout::from_size_align(size.max(1), MEMORY_ALIGNMENT as usize).expect("the size is small");
        // SAFETY: the layout is never empty.
        let start = unsafe { std::alloc::alloc_zeroed(layout) };
        if start.is_null() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        // SAFETY: the bytes are new, and stay until this is dropped.
        Ok(Pages { memory: unsafe { Memory::new(start, size) }, source: PageSource::Allocator(layout) })
    }

    /// Allocates `size` zeroed bytes in an anonymous file.
    pub fn shareable(size: usize) -> io::Result<Pages> {
        Pages::map(size, Some(platform::sealed_memory_file(size as u64)?))
    }

    /// Maps the first `size` bytes of a file created by [`Pages::shareable`], in this process or another.
    pub fn from_file(file: File, size: usize) -> io::Result<Pages> {
        if !platform::is_sealed(&file) {
            return Err(io::Error::other("it was not exported by Felsite's vkGetMemoryFdKHR"));
        }
        match file.metadata()?.len() {
            file_size if file_size < size as u64 => {
                Err(io::Error::other(format!("it has {file_size} bytes, but allocationSize is {size}")))
            }
            _ => Pages::map(size, Some(file)),
        }
    }

    fn map(size: usize, file: Option<File>) -> io::Result<Pages> {
        let start = file.as_ref().map_or_else(|| platform::map_pages(size), |file| platform::map_file(file, size));
        let start = start.ok_or_else(io::Error::last_os_error)?;
        // SAFETY: the mapping stays until this is dropped.
        let pages = Pages { memory: unsafe { Memory::new(start.as_ptr(), size) }, source: PageSource::Mapping(file) };
        if headroom::is_available() { Ok(pages) } else { Err(io::ErrorKind::OutOfMemory.into()) }
    }

    pub fn memory(&self) -> Memory {
        self.memory
    }

    /// Whether the memory is backed by a file, which other processes can map.
    pub fn is_shared(&self) -> bool {
        matches!(self.source, PageSource::Mapping(Some(_)))
    }

    /// Duplicates the file descriptor; `None` if the memory is not backed by a file.
    pub fn share(&self) -> Option<io::Result<File>> {
        if let PageSource::Mapping(Some(file)) = &self.source { Some(file.try_clone()) } else { None }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        match self.source {
            // SAFETY: it was allocated with this layout, and no `Memory` outlives its owner.
            PageSource::Allocator(layout) => unsafe { std::alloc::dealloc(self.memory.as_ptr(), layout) },
            // SAFETY: this is exactly one mapping that we own, and no `Memory` outlives its owner.
            PageSource::Mapping(_) => unsafe { platform::unmap_pages(self.memory.as_ptr(), self.memory.len()) },
        }
    }
}
