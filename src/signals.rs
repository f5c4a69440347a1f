//! Keeps the driver out of the application's signal handling.

use std::io;
use std::mem::zeroed;
use std::ptr::null_mut;

use libc::{c_int, sigset_t};

/// The signals that a thread's own instructions raise. Blocking them would bypass the application's crash handlers.
const SYNCHRONOUS: [c_int; 6] = [libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGSEGV, libc::SIGSYS, libc::SIGTRAP];

/// Blocks signals on the calling thread until it is dropped.
struct BlockedSignals {
    previous_mask: sigset_t,
}

impl BlockedSignals {
    fn new(signals: &sigset_t) -> Self {
        let mut previous_mask = *signals;
        // SAFETY: both pointers are to initialized sets.
        unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, signals, &mut previous_mask) };
        Self { previous_mask }
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: the set is initialized.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous_mask, null_mut()) };
    }
}

/// Starts a thread that blocks every asynchronous signal from its first instruction on, by inheriting the mask.
///
/// The kernel gives a signal for the process to any thread that does not block it. An application that blocks one to
/// read it with `sigwait` or `signalfd` would otherwise be killed by it.
pub fn spawn_with_signals_blocked(
    builder: std::thread::Builder,
    body: impl FnOnce() + Send + 'static,
) -> io::Result<std::thread::JoinHandle<()>> {
    // SAFETY: `sigfillset` initializes the set before anything reads it.
    let asynchronous = unsafe {
        let mut set = zeroed();
        libc::sigfillset(&mut set);
        SYNCHRONOUS.into_iter().for_each(|signal| _ = libc::sigdelset(&mut set, signal));
        set
    };
    let _blocked = BlockedSignals::new(&asynchronous);
    builder.spawn(body)
}

/// Runs `write`, and discards the `SIGPIPE` that it raises if the reader is gone. By default that ends the process.
pub fn without_sigpipe(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // SAFETY: `sigemptyset` initializes the set before anything reads it.
    let sigpipe = unsafe {
        let mut set = zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, libc::SIGPIPE);
        set
    };
    let _blocked = BlockedSignals::new(&sigpipe);
    write().inspect_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            // SAFETY: the set is initialized, and with a timeout of zero the call does not block.
            unsafe { libc::sigtimedwait(&sigpipe, null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 }) };
        }
    })
}
