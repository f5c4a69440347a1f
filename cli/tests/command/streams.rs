//! Every subcommand, with standard streams that are closed or full.

use std::fs::File;
use std::path::Path;
use std::process::Stdio;

use harness::vk;

use crate::support::*;

/// Each command line that prints to standard output, and its exit code. Writes their input files to `folder`.
fn command_lines(folder: &Path) -> Vec<(Vec<&'static str>, i32)> {
    let spirv = harness::compile(vk::ShaderStageFlags::COMPUTE, "#version 450\nvoid main() {}", &[]);
    std::fs::write(folder.join("a.spv"), bytemuck::cast_slice(&spirv)).unwrap();
    for (name, color) in [("a.png", [0; 3]), ("b.png", [9; 3])] {
        let mut encoder = png::Encoder::new(File::create(folder.join(name)).unwrap(), 1, 1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().unwrap().write_image_data(&color).unwrap();
    }
    vec![
        (vec!["--help"], 0),
        (vec!["--version"], 0),
        (vec!["demo", "--size", "1x1"], 0),
        (vec!["diff", "a.png", "b.png"], 1),
        (vec!["doctor"], 1),
        (vec!["explain", "08606"], 0),
        (vec!["manifest"], 0),
        (vec!["shader", "a.spv"], 0),
    ]
}

fn run_with_streams(folder: &Path, arguments: &[&str], stdout: Stdio, stderr: Stdio) -> Outcome {
    let mut command = felsite_command(folder, arguments);
    if arguments == ["doctor"] {
        // An invalid setting stops `doctor` at its first check, before the slow ones.
        command.env("FELSITE_SIMD", "mmx");
    }
    run_and_capture(command.stdout(stdout).stderr(stderr))
}

fn closed_pipe() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

fn full_disk() -> Stdio {
    File::options().write(true).open("/dev/full").unwrap().into()
}

#[test]
fn a_reader_that_left_early_changes_neither_the_status_nor_the_files() {
    let folder = empty_test_dir();
    for (arguments, code) in command_lines(&folder) {
        let outcome = run_with_streams(&folder, &arguments, closed_pipe(), Stdio::piped());
        assert_eq!((outcome.status.code(), &*outcome.stderr), (Some(code), ""), "{arguments:?}");
    }
    assert!(folder.join("felsite-diff.png").exists() && folder.join("demo.png").exists());
}

#[test]
fn output_that_is_lost_to_a_full_disk_is_an_error() {
    let folder = empty_test_dir();
    for (arguments, _) in command_lines(&folder) {
        run_with_streams(&folder, &arguments, full_disk(), Stdio::piped())
            .assert_exit_code(EXIT_COMMAND_FAILED)
            .assert_printed("cannot write to standard output");
    }
}

#[test]
fn an_unusable_standard_error_does_not_change_the_status() {
    let folder = empty_test_dir();
    for (arguments, code) in [
        (&["no-such-command"][..], 2),
        (&["diff", "no.png", "such.png"], 2),
        (&["pixel", "0,0", "--", "true"], 2),
        (&["run", "--", "no-such-program"], 127),
        (&["run", "--passthrough", "auto", "--threads", "1", "--", "true"], 0),
    ] {
        for stderr in [closed_pipe(), full_disk()] {
            assert_eq!(
                run_with_streams(&folder, arguments, Stdio::null(), stderr).status.code(),
                Some(code),
                "{arguments:?}"
            );
        }
    }
}
