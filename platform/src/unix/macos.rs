//! What macOS does in its own way. Each item does the job of its namesake in `linux`.

use std::io::{self, Write};

use libc::{STDERR_FILENO, c_int, sigset_t};

use super::mmap::{ANONYMOUS, READ_WRITE};
use crate::types::WindowSystem;

/// The dynamic linker does not search the folders of Homebrew and the Vulkan SDK.
pub const LIBRARY_PATHS: &[&str] =
    &["libvulkan.1.dylib", "/opt/homebrew/lib/libvulkan.1.dylib", "/usr/local/lib/libvulkan.1.dylib"];
pub const HOW_TO_GET: &str = "vulkan-loader in Homebrew, or the Vulkan SDK";
pub const WINDOW_SYSTEMS: &[WindowSystem] = &[];
/// The first two are Homebrew's.
pub const SYSTEM_CONFIG_FOLDERS: &[&str] = &["/opt/homebrew/etc", "/usr/local/etc", "/etc"];
pub const CACHE_IN_HOME: &str = "Library/Caches";

pub fn why_no_gpu() -> String {
    "macOS reaches a GPU only through a driver on top of Metal, such as MoltenVK".into()
}

/// `MADV_DONTNEED` keeps the contents here, so this maps new pages over the old ones, in one step.
///
/// # Safety
/// The range must be whole pages of a mapping from this crate, with no Rust reference into them.
pub unsafe fn discard_pages(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: guaranteed by the caller. All mappings are anonymous on this system.
    unsafe { libc::mmap(start.cast(), bytes, READ_WRITE, ANONYMOUS | libc::MAP_FIXED, -1, 0) != libc::MAP_FAILED }
}

/// Unknown: only a trial mapping tells.
pub fn address_space_left() -> Option<u64> {
    None
}

pub fn is_set_user_id() -> bool {
    // SAFETY: `issetugid` has no preconditions.
    unsafe { libc::issetugid() != 0 }
}

/// `SIGPIPE` goes to any thread here, so blocking it in this one would not help. It is turned off for the file instead.
pub fn write_stderr(text: &str) -> io::Result<()> {
    // From `<sys/fcntl.h>`.
    const F_SETNOSIGPIPE: c_int = 73;
    const F_GETNOSIGPIPE: c_int = 74;
    let mut stderr = io::stderr().lock();
    // SAFETY: these only read and set a flag of the file, and fail if it is closed.
    unsafe {
        let previous = libc::fcntl(STDERR_FILENO, F_GETNOSIGPIPE);
        libc::fcntl(STDERR_FILENO, F_SETNOSIGPIPE, 1);
        let written = stderr.write_all(text.as_bytes());
        libc::fcntl(STDERR_FILENO, F_SETNOSIGPIPE, previous);
        written
    }
}

/// There is no `sigwaitinfo` to name the sender. So a signal of the kind that terminals send is taken to come from one,
/// if this process is in its foreground.
pub fn wait_for_own_signal(signals: &sigset_t) -> Option<c_int> {
    let mut signal = 0;
    // SAFETY: the set is initialized, and the call writes only to a local variable.
    let has_signal = unsafe { libc::sigwait(signals, &mut signal) } == 0;
    // SAFETY: neither call has preconditions.
    let is_in_foreground = (0..=STDERR_FILENO).any(|stream| unsafe { libc::tcgetpgrp(stream) == libc::getpgrp() });
    let is_from_terminal = is_in_foreground && [libc::SIGINT, libc::SIGQUIT, libc::SIGWINCH].contains(&signal);
    (has_signal && !is_from_terminal).then_some(signal)
}

/// macOS has no way to ask for that, so a child outlives a parent that gets `SIGKILL`.
pub fn die_with_parent() {}

pub fn disable_core_dumps() {
    // SAFETY: only lowers a limit of this process.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
}
