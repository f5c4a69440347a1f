//! What Linux does in its own way. No function here is newer than glibc 2.17; later system calls go through `syscall`.

pub mod descriptors;
mod render_nodes;

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::zeroed;
use std::ptr::null_mut;

use libc::{c_int, sigset_t};
pub use render_nodes::why_no_gpu;

use super::mmap::page_size;
use super::signals::{BlockedSignals, signal_set};
use crate::types::WindowSystem;

/// The loader's library, in the order to try.
pub const LIBRARY_PATHS: &[&str] = &["libvulkan.so.1"];
/// Where the loader comes from.
pub const HOW_TO_GET: &str = "libvulkan1 on Debian and Ubuntu, vulkan-loader on Fedora";
/// Those that the driver presents to.
pub const WINDOW_SYSTEMS: &[WindowSystem] = &[WindowSystem::Wayland, WindowSystem::X11];
pub const SYSTEM_CONFIG_FOLDERS: &[&str] = &["/etc"];
pub const CACHE_IN_HOME: &str = ".cache";

/// Lets the system take back the physical memory of a range, and returns whether private pages now read as zeros. If
/// not, their contents are unspecified. The addresses stay valid throughout.
///
/// # Safety
/// The range must be whole pages of a mapping from this crate, with no Rust reference into them.
pub unsafe fn discard_pages(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: guaranteed by the caller.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) == 0 }
}

/// The bytes up to `RLIMIT_AS`; `None` without such a limit or without `/proc`. It allocates nothing.
pub fn address_space_left() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: writes only to a local variable.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    if limit.rlim_cur == libc::RLIM_INFINITY {
        return None;
    }
    let mut text = [0; 32];
    let len = File::open("/proc/self/statm").ok()?.read(&mut text).ok()?;
    let pages: u64 = str::from_utf8(&text[..len]).ok()?.split(' ').next()?.parse().ok()?;
    Some(limit.rlim_cur.saturating_sub(pages * page_size() as u64))
}

/// Whether the process has more privileges than the user who started it (`AT_SECURE`).
pub fn is_set_user_id() -> bool {
    // SAFETY: `getauxval` only reads a table that the kernel filled in at start-up.
    unsafe { libc::getauxval(libc::AT_SECURE) != 0 }
}

/// Writes to stderr, and discards the `SIGPIPE` that is raised if the reader is gone. By default that ends the process.
pub fn write_stderr(text: &str) -> io::Result<()> {
    let sigpipe = signal_set(&[libc::SIGPIPE]);
    let _blocked = BlockedSignals::new(&sigpipe);
    io::stderr().write_all(text.as_bytes()).inspect_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            // SAFETY: the set is initialized, and with a timeout of zero the call does not block.
            unsafe { libc::sigtimedwait(&sigpipe, null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 }) };
        }
    })
}

/// Waits for one of `signals`. `None` if it came from the terminal, which signals the whole process group.
pub fn wait_for_own_signal(signals: &sigset_t) -> Option<c_int> {
    // SAFETY: zeros are a valid `siginfo_t`, and the set is initialized.
    unsafe {
        let mut info: libc::siginfo_t = zeroed();
        let signal = libc::sigwaitinfo(signals, &mut info);
        (signal > 0 && info.si_code != libc::SI_KERNEL).then_some(signal)
    }
}

/// A parent cannot catch and forward `SIGKILL`, so this has the kernel send it when the parent dies.
pub fn die_with_parent() {
    // SAFETY: only sets an attribute of this process.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
}

pub fn disable_core_dumps() {
    // SAFETY: as above.
    unsafe { libc::prctl(libc::PR_SET_DUMPABLE, 0) };
}
