//! A child process that receives the signals sent to its parent, and whose exit status becomes the parent's.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitCode, ExitStatus};

use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, c_int};

use super::kernel;
use super::signals::{BlockedSignals, change_mask, signal_set};

/// `SIGCHLD` ends the wait; the others are forwarded to the child.
const WAIT_SIGNALS: [c_int; 9] = [SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGWINCH];

/// Runs `command` until it exits, and forwards the signals that arrive meanwhile. Other threads must block them.
pub fn supervise(command: &mut Command) -> io::Result<ExitStatus> {
    extern "C" fn do_nothing(_: c_int) {}
    // If `SIGCHLD` were ignored, the child's status would be lost. Without a handler, macOS drops it even if blocked.
    // SAFETY: the handler does nothing.
    unsafe { libc::signal(SIGCHLD, do_nothing as *const () as libc::sighandler_t) };
    let wait_set = signal_set(&WAIT_SIGNALS);
    let blocked = BlockedSignals::new(&wait_set);
    let original_mask = blocked.previous_mask;
    // SAFETY: the closure makes only system calls that are allowed between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            change_mask(libc::SIG_SETMASK, &original_mask);
            kernel::die_with_parent();
            Ok(())
        })
    };
    let mut child = command.spawn()?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if let Some(signal) = kernel::wait_for_own_signal(&wait_set).filter(|&signal| signal != SIGCHLD) {
            // SAFETY: the child is not yet reaped, so the id is still its own.
            unsafe { libc::kill(child.id().cast_signed(), signal) };
        }
    }
}

/// Exits the way the child did: with its exit code, or by raising the signal that killed it.
pub fn exit_like(status: ExitStatus) -> ExitCode {
    let Some(signal) = status.signal() else {
        return ExitCode::from(status.code().unwrap_or_default() as u8);
    };
    // Our core dump could replace the child's.
    kernel::disable_core_dumps();
    // SAFETY: only restores the default disposition.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
    change_mask(libc::SIG_UNBLOCK, &signal_set(&[signal]));
    // SAFETY: no handler runs.
    unsafe { libc::raise(signal) };
    // PID 1 of a container ignores signals that it has no handler for, so fall back on the shell's convention.
    ExitCode::from(128 + signal as u8)
}

/// The status of a process that exited with `code`.
pub fn status_with_code(code: u8) -> ExitStatus {
    ExitStatus::from_raw(c_int::from(code) << 8)
}

/// The signal that killed a process.
pub fn signal_of(status: ExitStatus) -> Option<i32> {
    status.signal()
}
