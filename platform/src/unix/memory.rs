//! Anonymous mappings.

use std::io;
use std::ptr::NonNull;

pub use super::kernel::{address_space_left, discard_pages};
pub use super::mmap::page_size;
use super::mmap::{ANONYMOUS, map};

/// Maps zeroed pages, which use no physical memory until they are touched. It allocates nothing, even on failure.
pub fn map_pages(bytes: usize) -> io::Result<NonNull<u8>> {
    map(bytes, ANONYMOUS, -1)
}

/// # Safety
/// The range must be exactly one mapping from this crate, and must not be used again.
pub unsafe fn unmap_pages(start: *mut u8, bytes: usize) {
    // SAFETY: guaranteed by the caller.
    unsafe { libc::munmap(start.cast(), bytes) };
}
