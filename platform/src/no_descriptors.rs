//! `descriptors` for a system that has no sealed memory files. The driver offers no extension that needs them there, so
//! only an invalid Vulkan call gets one of these errors.

use std::fs::File;
use std::io;
use std::ptr::NonNull;

pub const ARE_SUPPORTED: bool = false;

fn unsupported<T>() -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "Felsite shares file descriptors only on Linux"))
}

pub fn sealed_memory_file(_bytes: u64) -> io::Result<File> {
    unsupported()
}

pub fn is_sealed(_: &File) -> bool {
    false
}

pub fn map_file(_: &File, _bytes: usize) -> io::Result<NonNull<u8>> {
    unsupported()
}

pub fn is_readable(_: &File) -> bool {
    false
}

/// # Safety
/// There is no condition on this system.
pub unsafe fn duplicate(_descriptor: i32) -> io::Result<File> {
    unsupported()
}

pub fn into_raw(_: File) -> io::Result<i32> {
    unsupported()
}

/// # Safety
/// There is no condition on this system.
pub unsafe fn close(_descriptor: i32) {}
