//! `felsite run`: the environment that the child gets, and the streams, exit status and signals that pass through.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::support::*;

#[test]
fn flags_become_variables_and_both_loader_variables_are_set() {
    let folder = empty_test_dir();
    let flags = ["run", "--threads", "3", "--simd", "baseline", "--claim-conformance", "--frames", "out", "--", "env"];
    let printed = run_and_capture(&mut felsite_command(&folder, &flags))
        .assert_exit_code(0)
        .assert_printed("FELSITE_THREADS=3\n")
        .stdout;
    // The manifest's path, with a newline.
    let manifest = run_and_capture(&mut felsite_command(&folder, &["manifest"]))
        .assert_exit_code(0)
        .assert_printed("felsite_icd.json")
        .stdout;
    let frames_line = format!("FELSITE_FRAMES={}/out\n", folder.canonicalize().unwrap().display());
    let expected = [format!("VK_DRIVER_FILES={manifest}"), format!("VK_ICD_FILENAMES={manifest}"), frames_line];
    for line in expected.iter().map(String::as_str).chain(["FELSITE_SIMD=baseline\n", "FELSITE_CLAIM_CONFORMANCE=1\n"])
    {
        assert!(printed.contains(line), "{line}");
    }
}

#[test]
fn the_pixel_revision_flag_is_checked_and_passed_on() {
    let folder = empty_test_dir();
    let run =
        |revision| run_and_capture(&mut felsite_command(&folder, &["run", "--pixel-revision", revision, "--", "env"]));
    run("1").assert_exit_code(0).assert_printed("FELSITE_PIXEL_REVISION=1\n");
    run("0").assert_exit_code(EXIT_COMMAND_FAILED).assert_printed("one of 1, 2");
}

#[test]
fn streams_and_status_pass_through() {
    let mut command =
        felsite_command(&empty_test_dir(), &["run", "sh", "-c", "read word; echo out $word; echo err >&2; exit 42"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"in\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stdout[..], &output.stderr[..]),
        (Some(42), &b"out in\n"[..], &b"err\nfelsite: no rule was broken\n"[..])
    );
}

#[test]
fn a_signal_reaches_the_program() {
    let script = "trap 'exit 7' TERM; echo ready; for i in $(seq 300); do sleep 0.1; done";
    let mut child =
        felsite_command(&empty_test_dir(), &["run", "--", "sh", "-c", script]).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: the id is that of our own child, which has not been waited for.
    unsafe { libc::kill(child.id().cast_signed(), libc::SIGTERM) };
    assert_eq!(child.wait().unwrap().code(), Some(7));
}

#[test]
fn death_by_a_signal_is_passed_on() {
    assert_eq!(
        run_and_capture(&mut felsite_command(&empty_test_dir(), &["run", "--", "sh", "-c", "kill -USR1 $$"]))
            .status
            .signal(),
        Some(libc::SIGUSR1)
    );
}

#[test]
fn bad_arguments_are_reported_before_anything_runs() {
    let folder = empty_test_dir();
    run_and_capture(&mut felsite_command(&folder, &["run", "--", "no-such-program"]))
        .assert_exit_code(127)
        .assert_printed("cannot run no-such-program");
    run_and_capture(&mut felsite_command(&folder, &["run", "--simd", "mmx", "--", "true"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("baseline, avx2, avx512, neon");
    std::fs::write(folder.join("frame-00001.png"), "").unwrap();
    run_and_capture(&mut felsite_command(&folder, &["run", "--frames", ".", "--", "true"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("an earlier run");
}
