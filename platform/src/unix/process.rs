//! Threads, symbols and exit handlers in the application's process.

use std::ffi::{CStr, c_int, c_void};
use std::io;
use std::ptr::NonNull;
use std::thread::{Builder, JoinHandle};

pub use super::kernel::{is_set_user_id, write_stderr};
use super::signals::{BlockedSignals, all_signals_except};

/// The signals that a thread's own instructions raise. Blocking them would bypass the application's crash handlers.
const SYNCHRONOUS: [c_int; 6] = [libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSEGV, libc::SIGSYS, libc::SIGTRAP];

/// Starts a thread that blocks every asynchronous signal from its first instruction on, by inheriting the mask.
///
/// The kernel gives a signal for the process to any thread that does not block it. An application that blocks one to
/// read it with `sigwait` or `signalfd` would otherwise be killed by it.
pub fn spawn_thread(builder: Builder, body: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    let _blocked = BlockedSignals::new(&all_signals_except(&SYNCHRONOUS));
    builder.spawn(body)
}

/// The address of a symbol that the program, or one of its libraries, exports.
pub fn find_symbol(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: the name is a C string.
    let address = NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) });
    if address.is_none() {
        // SAFETY: no preconditions. It clears the error, which the application must not mistake for its own.
        unsafe { libc::dlerror() };
    }
    address
}

/// Registers `handler` to run at process exit, or when the driver is unloaded.
pub fn at_exit(handler: extern "C" fn()) {
    // SAFETY: the C library runs the handler before this library is unloaded.
    unsafe { libc::atexit(handler) };
}

/// Keeps the calling library in the process when it is closed. That needs no call here: on Linux it is linked with
/// `-z nodelete`, and macOS never unloads a library that has thread-local variables.
pub fn keep_library_loaded() {}
