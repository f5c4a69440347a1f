//! Runs a program so that whoever started `felsite` cannot tell the difference: same streams, signals and status.

use std::io::ErrorKind;
use std::mem::zeroed;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitCode, ExitStatus};
use std::ptr::null_mut;

use anyhow::{Context, Result};
use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, c_int, sigset_t};
use tempfile::TempDir;

/// `SIGCHLD` wakes the wait; the others are passed on.
const AWAITED: [c_int; 9] = [SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGWINCH];

/// The statuses that shells give, in the form of `wait`.
const NOT_EXECUTABLE: c_int = 126 << 8;
const NOT_FOUND: c_int = 127 << 8;

/// Runs `command` to its end, passing on the signals that this process gets meanwhile.
pub fn supervise(mut command: Command) -> Result<ExitStatus> {
    let awaited = signal_set(&AWAITED);
    // SAFETY: only changes how this process takes signals. With `SIGCHLD` ignored, the status would be lost.
    unsafe { libc::signal(SIGCHLD, libc::SIG_DFL) };
    let inherited = change_mask(libc::SIG_BLOCK, &awaited);
    // SAFETY: the closure makes two system calls, both allowed between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            change_mask(libc::SIG_SETMASK, &inherited);
            // `SIGKILL` cannot be passed on by hand.
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        })
    };
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => {
            eprintln!("felsite: cannot run {}: {error}", command.get_program().display());
            return Ok(ExitStatus::from_raw(if error.kind() == ErrorKind::NotFound {
                NOT_FOUND
            } else {
                NOT_EXECUTABLE
            }));
        }
    };
    loop {
        if let Some(status) = child.try_wait()? {
            change_mask(libc::SIG_SETMASK, &inherited);
            return Ok(status);
        }
        // SAFETY: zeros are a valid `siginfo_t`, and the child is not yet reaped, so the id is still its own.
        unsafe {
            let mut origin: libc::siginfo_t = zeroed();
            let signal = libc::sigwaitinfo(&awaited, &mut origin);
            // What the terminal sends has reached the whole process group already.
            if signal > 0 && signal != SIGCHLD && origin.si_code != libc::SI_KERNEL {
                libc::kill(child.id().cast_signed(), signal);
            }
        }
    }
}

/// Ends as the child did: with its exit code, or by its signal.
pub fn pass_on(status: ExitStatus) -> ExitCode {
    let Some(signal) = status.signal() else {
        return ExitCode::from(status.code().unwrap_or_default() as u8);
    };
    // SAFETY: plain system calls with valid arguments. The core dump worth having is the child's.
    unsafe {
        libc::prctl(libc::PR_SET_DUMPABLE, 0);
        libc::signal(signal, libc::SIG_DFL);
        libc::sigprocmask(libc::SIG_UNBLOCK, &signal_set(&[signal]), null_mut());
        libc::raise(signal);
    }
    // The first process of a container survives its own signals.
    ExitCode::from(128 + signal as u8)
}

/// A folder in which a program's driver leaves things for this command. It goes when it is dropped.
pub fn private_folder() -> Result<TempDir> {
    let private = std::fs::Permissions::from_mode(0o700);
    let folder = tempfile::Builder::new().prefix("felsite-").permissions(private).tempdir();
    folder.context("cannot make a temporary folder; set TMPDIR to one that is writable")
}

fn signal_set(signals: &[c_int]) -> sigset_t {
    // SAFETY: `sigemptyset` initialises the set before anything reads it.
    unsafe {
        let mut set = zeroed();
        libc::sigemptyset(&mut set);
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

/// Returns the mask as it was.
fn change_mask(how: c_int, set: &sigset_t) -> sigset_t {
    let mut before = *set;
    // SAFETY: both pointers are to initialised sets.
    unsafe { libc::sigprocmask(how, set, &mut before) };
    before
}
