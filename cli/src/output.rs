//! Writes to the standard streams. Unlike `println!` and `eprintln!`, it does not panic when one is closed or full.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};

/// Writes to standard output.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    check_stdout(stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()))
}

pub fn print_line(text: impl Display) -> Result<()> {
    print(format!("{text}\n"))
}

/// A reader such as `head` may close the pipe early. The command then goes on, so that its files and its exit status
/// are the same. Any other failure loses output that somebody wanted, and is an error.
pub fn check_stdout(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Writes `felsite: ` and `text` to standard error. A failure is ignored, as it cannot be reported.
pub fn print_diagnostic(text: impl Display) {
    _ = io::stderr().write_all(format!("felsite: {text}\n").as_bytes());
}
