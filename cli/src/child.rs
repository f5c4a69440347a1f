//! Runs a child process transparently: it inherits the standard streams, receives the signals sent to `felsite`, and
//! its exit status becomes ours.

use std::io::ErrorKind;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::output::print_diagnostic;

/// The exit codes that shells use when they cannot start a program.
const NOT_EXECUTABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

/// Runs `command` until it exits.
pub fn supervise(mut command: Command) -> ExitStatus {
    platform::child::supervise(&mut command).unwrap_or_else(|error| {
        print_diagnostic(format_args!("cannot run {}: {error}", command.get_program().display()));
        platform::child::status_with_code(if error.kind() == ErrorKind::NotFound { NOT_FOUND } else { NOT_EXECUTABLE })
    })
}

/// A directory in which the driver, loaded in the child, writes files for `felsite` to read. It is deleted on drop.
pub fn private_temp_dir() -> Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    if let Some(permissions) = platform::files::owner_only() {
        builder.permissions(permissions);
    }
    let folder = builder.prefix("felsite-").tempdir();
    folder.context("cannot make a temporary folder; set TMPDIR, or TMP on Windows, to one that is writable")
}
