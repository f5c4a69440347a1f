//! Runs a child process transparently: it inherits the standard streams, receives the signals sent to `felsite`, and
//! its exit status becomes ours.

use std::io::ErrorKind;
use std::mem::zeroed;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitCode, ExitStatus};
use std::ptr::null_mut;

use anyhow::{Context, Result};
use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, c_int, sigset_t};
use tempfile::TempDir;

use crate::output::print_diagnostic;

/// `SIGCHLD` ends the wait; the others are forwarded to the child.
const WAIT_SIGNALS: [c_int; 9] = [SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGWINCH];

/// The exit codes that shells use when `exec` fails, encoded as `wait` statuses.
const NOT_EXECUTABLE: c_int = 126 << 8;
const NOT_FOUND: c_int = 127 << 8;

/// Runs `command` until it exits, forwarding the signals that this process receives meanwhile.
pub fn supervise(mut command: Command) -> Result<ExitStatus> {
    let wait_set = signal_set(&WAIT_SIGNALS);
    // SAFETY: only changes a signal disposition. If `SIGCHLD` were ignored, the child's status would be lost.
    unsafe { libc::signal(SIGCHLD, libc::SIG_DFL) };
    let original_mask = change_signal_mask(libc::SIG_BLOCK, &wait_set);
    // SAFETY: the closure makes two system calls, both allowed between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            change_signal_mask(libc::SIG_SETMASK, &original_mask);
            // `SIGKILL` cannot be caught and forwarded, so have the kernel send it when this process dies.
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        })
    };
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => {
            print_diagnostic(format_args!("cannot run {}: {error}", command.get_program().display()));
            return Ok(ExitStatus::from_raw(if error.kind() == ErrorKind::NotFound {
                NOT_FOUND
            } else {
                NOT_EXECUTABLE
            }));
        }
    };
    loop {
        if let Some(status) = child.try_wait()? {
            change_signal_mask(libc::SIG_SETMASK, &original_mask);
            return Ok(status);
        }
        // SAFETY: zeros are a valid `siginfo_t`, and the child is not yet reaped, so the id is still its own.
        unsafe {
            let mut info: libc::siginfo_t = zeroed();
            let signal = libc::sigwaitinfo(&wait_set, &mut info);
            // Signals from the terminal go to the whole process group, so the child has them already.
            if signal > 0 && signal != SIGCHLD && info.si_code != libc::SI_KERNEL {
                libc::kill(child.id().cast_signed(), signal);
            }
        }
    }
}

/// Exits the way the child did: with its exit code, or by raising the signal that killed it.
pub fn exit_like(status: ExitStatus) -> ExitCode {
    let Some(signal) = status.signal() else {
        return ExitCode::from(status.code().unwrap_or_default() as u8);
    };
    // SAFETY: system calls with valid arguments. Core dumps are turned off so that ours cannot replace the child's.
    unsafe {
        libc::prctl(libc::PR_SET_DUMPABLE, 0);
        libc::signal(signal, libc::SIG_DFL);
        libc::sigprocmask(libc::SIG_UNBLOCK, &signal_set(&[signal]), null_mut());
        libc::raise(signal);
    }
    // PID 1 of a container ignores signals that it has no handler for, so fall back on the shell's convention.
    ExitCode::from(128 + signal as u8)
}

/// A directory in which the driver, loaded in the child, writes files for `felsite` to read. It is deleted on drop.
pub fn private_temp_dir() -> Result<TempDir> {
    let owner_only = std::fs::Permissions::from_mode(0o700);
    let folder = tempfile::Builder::new().prefix("felsite-").permissions(owner_only).tempdir();
    folder.context("cannot make a temporary folder; set TMPDIR to one that is writable")
}

fn signal_set(signals: &[c_int]) -> sigset_t {
    // SAFETY: `sigemptyset` initializes the set before anything reads it.
    unsafe {
        let mut set = zeroed();
        libc::sigemptyset(&mut set);
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

/// Calls `sigprocmask` and returns the previous mask.
fn change_signal_mask(how: c_int, set: &sigset_t) -> sigset_t {
    let mut previous = *set;
    // SAFETY: both pointers are to initialized sets.
    unsafe { libc::sigprocmask(how, set, &mut previous) };
    previous
}
