//! Runs the `felsite` binary in a directory of its own for each test, and checks its exit code and output.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

pub const FELSITE: &str = env!("CARGO_BIN_EXE_felsite");
/// The exit code when `felsite` itself fails, as opposed to the program that it runs.
pub const EXIT_COMMAND_FAILED: i32 = 2;
/// The exit code when the program succeeded but violated a valid-usage rule.
pub const EXIT_RULE_VIOLATED: i32 = 3;

/// An empty directory for this test. Its name has a space and a non-ASCII character, to catch path handling bugs.
pub fn empty_test_dir() -> PathBuf {
    let test = std::thread::current().name().unwrap().replace("::", "-");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("岩 {test}"));
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

pub fn felsite_command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(FELSITE);
    command.current_dir(folder).args(arguments).env("XDG_CACHE_HOME", folder.join("cache"));
    command
}

#[derive(Debug)]
pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `command` to its end, and captures its status and output.
pub fn run_and_capture(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { status: output.status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

impl Outcome {
    #[track_caller]
    pub fn assert_exit_code(self, code: i32) -> Self {
        assert!(self.status.code() == Some(code), "{self:#?}");
        self
    }

    /// Fails unless standard output or standard error contains `phrase`.
    #[track_caller]
    pub fn assert_printed(self, phrase: &str) -> Self {
        assert!(self.stdout.contains(phrase) || self.stderr.contains(phrase), "{self:#?}");
        self
    }
}

/// The red, green and blue of each pixel of an 8-bit PNG.
pub fn read_colors(path: &Path) -> Vec<[u8; 3]> {
    harness::read_png(path).into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect()
}
