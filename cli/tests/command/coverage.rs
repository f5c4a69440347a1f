//! `felsite run --coverage`. The application is this test binary, run again. Expected counts are worked out by hand.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

const SHADER: &str = r#"#extension GL_GOOGLE_cpp_style_line_directive : require
    layout(local_size_x = 10) in;
    layout(binding = 0) buffer Words { uint words[]; };
    layout(constant_id = 0) const uint TRACE_LEVEL = 0;
    #line 1 "sort.comp"
    void main() {
        uint i = gl_LocalInvocationIndex;
        if (i < 3)
            words[i] = 1;
        for (uint k = 0; k < 2; k++)
            words[i] += k;
        switch (i % 100) {
            case 4: words[i] = 2; break;
            case 99: words[i] = 3; break;
        }
        if (TRACE_LEVEL > 1)
            if (i == 0)
                words[0] = 9;
    }"#;

/// Dispatches the shader once, and ends the process without destroying anything.
fn application() -> ! {
    let gpu = Gpu::new();
    let words = gpu.buffer(&[0u32; 10]);
    gpu.compute(compile(Stage::COMPUTE, SHADER, &["-g"]), &[Descriptor::storage(&words)], 1);
    assert_eq!(words.read::<u32>(), [2, 2, 2, 1, 2, 1, 1, 1, 1, 1]);
    gpu.module(Stage::FRAGMENT, WHITE);
    // SAFETY: it only ends the process.
    unsafe { libc::_exit(0) }
}

#[test]
fn lines_and_branches_are_added_up_over_all_processes() {
    if std::env::var_os("FELSITE_JOURNAL").is_some() {
        application();
    }
    let folder = empty_test_dir();
    let twice = r#""$0" --exact "$1" && "$0" --exact "$1""#;
    let mut command = felsite_command(&folder, &["run", "--coverage", "shaders.info", "--", "sh", "-c", twice]);
    command.arg(std::env::current_exe().unwrap()).arg(std::thread::current().name().unwrap());
    run_and_capture(&mut command)
        .assert_exit_code(0)
        .assert_printed("took 7 of 11 branches")
        .assert_printed("no line information (2)");

    let lcov = std::fs::read_to_string(folder.join("shaders.info")).unwrap();
    assert!(lcov.starts_with("TN:\nSF:sort.comp\n") && lcov.ends_with("end_of_record\n"), "{lcov}");
    let lines = ["2,20", "3,20", "4,6", "5,60", "6,40", "7,20", "8,2", "9,0", "11,20", "12,0", "13,0"];
    let branches = [
        ["3,0,0,6", "3,0,1,14"].as_slice(),
        &["5,0,0,40", "5,0,1,20"],
        &["7,0,0,2", "7,0,1,0", "7,0,2,18"],
        &["11,0,0,0", "11,0,1,20"],
        &["12,0,0,-", "12,0,1,-"],
    ];
    let fields = |prefix| lcov.lines().filter_map(|line| line.strip_prefix(prefix)).collect::<Vec<_>>();
    assert_eq!(fields("BRDA:"), branches.concat(), "{lcov}");
    // Newer compilers also give a line to the function's closing brace.
    assert!(fields("DA:").starts_with(&lines), "{lcov}");
}

#[test]
fn a_bad_path_fails_before_the_program_runs() {
    let folder = empty_test_dir();
    let mut command = felsite_command(&folder, &["run", "--coverage", "no/such/file", "--", "touch", "ran"]);
    run_and_capture(&mut command).assert_exit_code(EXIT_COMMAND_FAILED).assert_printed("cannot write no/such/file");
    assert!(!folder.join("ran").exists());
}
