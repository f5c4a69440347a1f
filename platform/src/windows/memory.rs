//! Pages from `VirtualAlloc`.

use std::io;
use std::ptr::{NonNull, null};

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, MEM_RESET, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};
use windows_sys::Win32::System::SystemInformation::{GetSystemInfo, SYSTEM_INFO};

/// Windows does not overcommit: the pages count against the commit limit at once, though they get physical memory only
/// when they are touched.
pub fn map_pages(bytes: usize) -> io::Result<NonNull<u8>> {
    // SAFETY: with a null address, it replaces no existing mapping.
    let start = unsafe { VirtualAlloc(null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) };
    NonNull::new(start.cast()).ok_or_else(io::Error::last_os_error)
}

/// # Safety
/// The range must be exactly one mapping from this crate, and must not be used again.
pub unsafe fn unmap_pages(start: *mut u8, _bytes: usize) {
    // SAFETY: guaranteed by the caller. A size of 0 means the whole mapping.
    unsafe { VirtualFree(start.cast(), 0, MEM_RELEASE) };
}

/// Never zeroes. Decommitting and committing again would, but an access between the two would fault, and the second
/// step can fail.
///
/// # Safety
/// The range must be whole pages of a mapping from this crate, with no Rust reference into them.
pub unsafe fn discard_pages(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: guaranteed by the caller.
    unsafe { VirtualAlloc(start.cast(), bytes, MEM_RESET, PAGE_READWRITE) };
    false
}

pub fn page_size() -> usize {
    let mut info = SYSTEM_INFO::default();
    // SAFETY: writes only to a local variable.
    unsafe { GetSystemInfo(&mut info) };
    info.dwPageSize as usize
}

/// Unknown: the page file may grow, and a job may have a limit of its own, so only a trial mapping tells.
pub fn address_space_left() -> Option<u64> {
    None
}
