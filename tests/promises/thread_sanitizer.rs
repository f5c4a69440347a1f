//! A program that was built with ThreadSanitizer gets no warning from the driver, and still gets those of its own.

use std::process::Command;

use harness::icd;
use harness::process::compile_c;

#[test]
fn only_the_programs_own_race_is_reported() {
    let program = compile_c("promises/thread_sanitizer.c", "thread_sanitizer", &["-fsanitize=thread", "-pthread"]);
    // Older sanitizer runtimes cannot start under the address randomization (ASLR) of newer kernels. `setarch -R` turns
    // it off, unless a container forbids that.
    let can_disable_aslr = Command::new("setarch").args(["-R", "true"]).output().is_ok_and(|run| run.status.success());
    let wrapper = if can_disable_aslr { &["setarch", "-R"][..] } else { &[] };
    let run = |arguments: &[&str]| {
        let mut command = Command::new("env");
        command.arg("-i").arg("FELSITE_THREADS=4").args(wrapper).arg(&program).arg(icd::library_under_test());
        let output = command.args(arguments).output().unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
    };
    let (status, stderr) = run(&[]);
    assert!(status == Some(0) && stderr.is_empty(), "{status:?}\n{stderr}");
    // This argument makes the C program race on its own global `value`.
    let (_, stderr) = run(&["race"]);
    assert!(stderr.matches("WARNING: ThreadSanitizer").count() == 1 && stderr.contains("global 'value'"), "{stderr}");
}
