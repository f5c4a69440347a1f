//! A child process that gets Ctrl+C for itself, dies with its parent, and whose exit code becomes the parent's.

use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::ExitStatusExt;
use std::process::{Child, Command, ExitCode, ExitStatus};
use std::ptr::null;

use windows_sys::Win32::Foundation::{FALSE, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK, JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    SetInformationJobObject,
};
use windows_sys::core::BOOL;

/// The console sends Ctrl+C and Ctrl+Break to the child too, so there is nothing to forward: only to survive.
pub fn supervise(command: &mut Command) -> io::Result<ExitStatus> {
    extern "system" fn ignore_keys(event: u32) -> BOOL {
        matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT).into()
    }
    // SAFETY: the handler touches no memory. Unlike a null handler, it is not inherited by the child.
    let set_handler = |is_set| unsafe { SetConsoleCtrlHandler(Some(ignore_keys), is_set) };
    set_handler(TRUE);
    let status = command.spawn().and_then(|mut child| {
        let _job = kill_on_close(&child);
        child.wait()
    });
    set_handler(FALSE);
    status
}

/// Puts `child` in a job that kills it when the handle is closed, as it is when this process dies. The child's own
/// children are not in the job, so a server that it starts may live on.
fn kill_on_close(child: &Child) -> Option<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK;
    // SAFETY: the new handle has no other owner, and the limits have the type and size that their class asks for.
    unsafe {
        let job = OwnedHandle::try_from(HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null()))).ok()?;
        let size = size_of_val(&limits) as u32;
        SetInformationJobObject(
            job.as_raw_handle(),
            JobObjectExtendedLimitInformation,
            (&raw const limits).cast(),
            size,
        );
        AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle());
        Some(job)
    }
}

/// An exit code has 32 bits, as in a crash's `0xC0000005`, but an `ExitCode` can be made only from 8.
pub fn exit_like(status: ExitStatus) -> ExitCode {
    let code = status.code().unwrap_or_default();
    u8::try_from(code).map_or_else(|_| std::process::exit(code), ExitCode::from)
}

pub fn status_with_code(code: u8) -> ExitStatus {
    ExitStatus::from_raw(code.into())
}

pub fn signal_of(_: ExitStatus) -> Option<i32> {
    None
}
