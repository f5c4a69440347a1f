//! Running the command in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

pub const FELSITE: &str = env!("CARGO_BIN_EXE_felsite");

/// An empty folder for this test, with a space and another script in its name.
pub fn new_folder() -> PathBuf {
    let test = std::thread::current().name().unwrap().replace("::", "-");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("岩 {test}"));
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

pub fn felsite(folder: &Path, arguments: &[&str]) -> Command {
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

pub fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { status: output.status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

impl Outcome {
    /// Fails unless the command ended with `code` and printed `words` on either stream.
    #[track_caller]
    pub fn is(self, code: i32, words: &str) -> Self {
        assert!(
            self.status.code() == Some(code) && (self.stdout.contains(words) || self.stderr.contains(words)),
            "{self:#?}"
        );
        self
    }
}

/// The red, green and blue of each pixel of an 8-bit PNG.
pub fn read_colors(path: &Path) -> Vec<[u8; 3]> {
    harness::read_png(path).into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect()
}
