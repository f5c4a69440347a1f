//! Operating system calls that Rust's portable standard library lacks. A port to another system starts here.
//!
//! Window system code is separate, in `cpu::present`.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::FileExt;
use std::ptr::{NonNull, null_mut};

/// Maps anonymous zeroed pages, which use no physical memory until they are touched.
pub fn map_pages(bytes: usize) -> Option<NonNull<u8>> {
    map(bytes, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE, -1)
}

/// Maps the first `bytes` of a file as shared memory.
pub fn map_file(file: &File, bytes: usize) -> Option<NonNull<u8>> {
    map(bytes, libc::MAP_SHARED, file.as_raw_fd())
}

fn map(bytes: usize, flags: libc::c_int, descriptor: RawFd) -> Option<NonNull<u8>> {
    // SAFETY: with a null address, `mmap` replaces no existing mapping.
    let start = unsafe { libc::mmap(null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, descriptor, 0) };
    NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED)
}

/// # Safety
/// The range must be exactly one mapping from this module, and must not be used again.
pub unsafe fn unmap_pages(start: *mut u8, bytes: usize) {
    // SAFETY: guaranteed by the caller.
    unsafe { libc::munmap(start.cast(), bytes) };
}

/// Frees the physical memory of a range, and returns whether it could. Private pages then read as zeros.
///
/// # Safety
/// The range must be whole pages of a mapping from this module, with no Rust reference into them.
pub unsafe fn discard_pages(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: guaranteed by the caller.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) == 0 }
}

pub fn page_size() -> usize {
    // SAFETY: only reads a constant of the system.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// An empty file in memory. It makes the system call itself, as glibc has `memfd_create` only since 2.27.
pub fn memory_file(name: &CStr) -> io::Result<File> {
    let flags = libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING;
    // SAFETY: the name is a C string.
    match unsafe { libc::syscall(libc::SYS_memfd_create, name.as_ptr(), flags) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the new descriptor has no other owner.
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor as RawFd) }),
    }
}

/// A zero-filled memfd, sealed against shrinking: truncating it would raise `SIGBUS` wherever it is mapped.
pub fn sealed_memory_file(bytes: u64) -> io::Result<File> {
    let checked = |result| if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) };
    let file = memory_file(c"felsite")?;
    file.set_len(bytes)?;
    // SAFETY: the descriptor is open.
    checked(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_ADD_SEALS, libc::F_SEAL_SHRINK) })?;
    Ok(file)
}

/// Whether `file` has the seal `F_SEAL_SHRINK`.
pub fn is_sealed(file: &File) -> bool {
    // SAFETY: the descriptor is open.
    let seals = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GET_SEALS) };
    seals >= 0 && seals & libc::F_SEAL_SHRINK != 0
}

/// Writes at an offset, without moving the file's position.
pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Whether a read from `file` would not block, which for a sync file means that it is signaled or has failed.
pub fn is_readable(file: &File) -> bool {
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: writes only to a local variable.
    unsafe { libc::poll(&mut request, 1, 0) > 0 }
}

/// Reads `CLOCK_MONOTONIC`, or if `raw` is set `CLOCK_MONOTONIC_RAW`, which NTP does not adjust.
pub fn monotonic_nanoseconds(raw: bool) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: writes only to a local variable.
    unsafe { libc::clock_gettime(if raw { libc::CLOCK_MONOTONIC_RAW } else { libc::CLOCK_MONOTONIC }, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Whether the process runs with elevated privileges, as a set-user-ID program does (`AT_SECURE`).
pub fn is_privileged() -> bool {
    // SAFETY: `getauxval` only reads a table that the kernel filled in at start-up.
    unsafe { libc::getauxval(libc::AT_SECURE) != 0 }
}

/// Registers `handler` to run at process exit, or when the driver is unloaded.
pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the C library runs the handler before this library is unloaded.
    unsafe { libc::atexit(handler) };
}
