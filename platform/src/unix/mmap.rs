//! `mmap` and the size of its pages.

use std::io;
use std::os::fd::RawFd;
use std::ptr::{NonNull, null_mut};

use libc::c_int;

pub const ANONYMOUS: c_int = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
pub const READ_WRITE: c_int = libc::PROT_READ | libc::PROT_WRITE;

pub fn map(bytes: usize, flags: c_int, descriptor: RawFd) -> io::Result<NonNull<u8>> {
    // SAFETY: with a null address, `mmap` replaces no existing mapping.
    let start = unsafe { libc::mmap(null_mut(), bytes, READ_WRITE, flags, descriptor, 0) };
    NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED).ok_or_else(io::Error::last_os_error)
}

/// In bytes: 4 KiB on x86-64, 16 KiB on Apple silicon, and up to 64 KiB on AArch64 Linux.
pub fn page_size() -> usize {
    // SAFETY: only reads a constant of the system.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}
