//! Memory files, and the raw file descriptors through which Vulkan imports and exports them.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd};
use std::ptr::NonNull;

use crate::unix::mmap::map;

/// Whether this system has them. If not, each function here fails.
pub const ARE_SUPPORTED: bool = true;

/// A zero-filled memfd, sealed against shrinking: truncating it would raise `SIGBUS` wherever it is mapped.
pub fn sealed_memory_file(bytes: u64) -> io::Result<File> {
    let checked = |result| if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) };
    let flags = libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING;
    // SAFETY: the name is a C string. glibc has no `memfd_create` before 2.27.
    let descriptor = checked(unsafe { libc::syscall(libc::SYS_memfd_create, c"felsite".as_ptr(), flags) } as i32)?;
    // SAFETY: the new descriptor has no other owner.
    let file = unsafe { File::from_raw_fd(descriptor) };
    file.set_len(bytes)?;
    // SAFETY: the descriptor is open.
    checked(unsafe { libc::fcntl(descriptor, libc::F_ADD_SEALS, libc::F_SEAL_SHRINK) })?;
    Ok(file)
}

/// Whether `file` has the seal `F_SEAL_SHRINK`.
pub fn is_sealed(file: &File) -> bool {
    // SAFETY: the descriptor is open.
    let seals = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GET_SEALS) };
    seals >= 0 && seals & libc::F_SEAL_SHRINK != 0
}

/// Maps the first `bytes` of a file as shared memory.
pub fn map_file(file: &File, bytes: usize) -> io::Result<NonNull<u8>> {
    map(bytes, libc::MAP_SHARED, file.as_raw_fd())
}

/// Whether a read from `file` would not block, which for a sync file means that it is signaled or has failed.
pub fn is_readable(file: &File) -> bool {
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: writes only to a local variable.
    unsafe { libc::poll(&mut request, 1, 0) > 0 }
}

/// A copy of a descriptor, which stays open.
///
/// # Safety
/// No other thread may close the descriptor meanwhile.
pub unsafe fn duplicate(descriptor: i32) -> io::Result<File> {
    if descriptor < 0 {
        return Err(io::Error::other("it is negative"));
    }
    // SAFETY: guaranteed by the caller.
    unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned().map(File::from)
}

/// The descriptor of `file`, which the caller must close.
pub fn into_raw(file: File) -> io::Result<i32> {
    Ok(file.into_raw_fd())
}

/// # Safety
/// The caller must own the descriptor.
pub unsafe fn close(descriptor: i32) {
    // SAFETY: guaranteed by the caller.
    drop(unsafe { OwnedFd::from_raw_fd(descriptor) });
}
