//! Bytes from the operating system: private ones, and those of a file that other processes can map too.

use std::alloc::Layout;
use std::fs::File;
use std::io;

use lanes::Memory;

use crate::cpu::capabilities::limits::MEMORY_ALIGNMENT;
use crate::{headroom, platform};

/// From this size on, memory is mapped from the kernel, whose pages are zero and cost nothing until they are touched.
const MAPPED_FROM: usize = 64 << 10;

/// Owns some bytes. Whoever keeps a window on them must keep this alive too.
#[derive(Debug)]
pub struct Pages {
    memory: Memory,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Allocator(Layout),
    Mapping(Option<File>),
}

impl Pages {
    /// `size` zero bytes.
    pub fn private(size: usize) -> io::Result<Pages> {
        if size >= MAPPED_FROM {
            return Pages::map(size, None);
        }
        let layout = Layout::from_size_align(size.max(1), MEMORY_ALIGNMENT as usize).expect("the size is small");
        // SAFETY: the layout is never empty.
        let start = unsafe { std::alloc::alloc_zeroed(layout) };
        if start.is_null() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        // SAFETY: the bytes are new, and stay until this is dropped.
        Ok(Pages { memory: unsafe { Memory::new(start, size) }, source: Source::Allocator(layout) })
    }

    /// `size` zero bytes in a file that has no name.
    pub fn shareable(size: usize) -> io::Result<Pages> {
        Pages::map(size, Some(platform::unshrinkable_file(size as u64)?))
    }

    /// The first `size` bytes of a file that [`Pages::shareable`] made, in this process or another.
    pub fn shared_by(file: File, size: usize) -> io::Result<Pages> {
        if !platform::is_unshrinkable(&file) {
            return Err(io::Error::other("it is not one that vkGetMemoryFdKHR gave"));
        }
        match file.metadata()?.len() {
            found if found < size as u64 => Err(io::Error::other(format!("it has {found} bytes, not {size}"))),
            _ => Pages::map(size, Some(file)),
        }
    }

    fn map(size: usize, file: Option<File>) -> io::Result<Pages> {
        let start = file.as_ref().map_or_else(|| platform::map_pages(size), |file| platform::map_file(file, size));
        let start = start.ok_or_else(io::Error::last_os_error)?;
        // SAFETY: the mapping stays until this is dropped.
        let pages = Pages { memory: unsafe { Memory::new(start.as_ptr(), size) }, source: Source::Mapping(file) };
        if headroom::remains() { Ok(pages) } else { Err(io::ErrorKind::OutOfMemory.into()) }
    }

    pub fn memory(&self) -> Memory {
        self.memory
    }

    /// A new descriptor of the file, if the bytes are in one.
    pub fn share(&self) -> Option<io::Result<File>> {
        if let Source::Mapping(Some(file)) = &self.source { Some(file.try_clone()) } else { None }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        match self.source {
            // SAFETY: allocated with this layout, and windows do not outlive their owner.
            Source::Allocator(layout) => unsafe { std::alloc::dealloc(self.memory.as_ptr(), layout) },
            // SAFETY: exactly one mapping of our own, and likewise.
            Source::Mapping(_) => unsafe { platform::unmap_pages(self.memory.as_ptr(), self.memory.len()) },
        }
    }
}
