//! Runs a test in a child process, and measures the current process.
//!
//! Thread counts, CPU time and memory limits belong to a whole process, but Rust runs tests as threads of one.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use platform::clock::cpu_time;

use crate::lock_environment;

const IS_CHILD_VARIABLE: &str = "FELSITE_TEST_ALONE";

/// Runs `body` in a child process that runs only the calling test. `env_arguments` go to `env`: variables to set,
/// then a program to run under, such as `valgrind`. Returns the child's stderr in the parent, and `None` in the child.
pub fn in_child_process(env_arguments: &[&str], body: impl FnOnce()) -> Option<String> {
    if std::env::var_os(IS_CHILD_VARIABLE).is_some() {
        body();
        return None;
    }
    let program = std::env::current_exe().unwrap();
    let mut command = Command::new(&program);
    // Windows has no `env`, so it is used only where it is needed.
    if !env_arguments.is_empty() {
        command = Command::new("env");
        command.args(env_arguments).arg(program);
    }
    command.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]);
    command.arg("--include-ignored").env(IS_CHILD_VARIABLE, "1").stdout(Stdio::piped()).stderr(Stdio::piped());
    // The child must not inherit the variables that another test has set for a moment.
    let child = {
        let _guard = lock_environment();
        command.spawn().unwrap()
    };
    let output = child.wait_with_output().unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && stdout.contains("1 passed"), "{}\n{stdout}\n{stderr}", output.status);
    Some(stderr.into())
}

/// Compiles the C file `source`, relative to `tests/`, into the scratch file `name`, and returns its path.
pub fn compile_c(source: &str, name: &str, flags: &[&str]) -> PathBuf {
    let output = crate::icd::scratch_dir("c").join(name);
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let mut command = Command::new("cc");
    command.args(["-Wall", "-Werror"]).args(flags).arg(source).arg("-o").arg(&output).arg("-ldl");
    let mut compiler = {
        let _guard = lock_environment();
        command.spawn().unwrap()
    };
    assert!(compiler.wait().unwrap().success());
    output
}

/// A number from `/proc/self/status`. Memory sizes there are in KiB.
pub fn process_status(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':')).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}
