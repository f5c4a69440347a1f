//! The sanitizer's findings under `felsite run`. The application is this test binary, run again.

use harness::*;
use serde_json::Value;

use crate::support::*;

const HAZARD: &str = "SYNC-HAZARD-WRITE-AFTER-WRITE";

#[test]
fn a_finding_is_reported_and_allowed_like_a_broken_rule() {
    // `felsite run` sets this variable for its child, which fills a buffer twice with no barrier.
    if std::env::var_os("FELSITE_JOURNAL").is_some() {
        let mut gpu = Gpu::new();
        gpu.remove_messenger();
        let buffer = gpu.buffer(&[0u32; 4]).handle;
        return gpu.run(|commands| {
            // SAFETY: the buffer and the command buffer are alive.
            (0..2).for_each(|word| unsafe { gpu.cmd_fill_buffer(commands.handle, buffer, 0, 8, word) })
        });
    }
    let folder = empty_test_dir();
    let run = |options: &[&str]| {
        let mut command = felsite_command(&folder, &[&["run"], options, &["--"]].concat());
        command.arg(std::env::current_exe().unwrap()).args(["--exact", std::thread::current().name().unwrap()]);
        run_and_capture(&mut command)
    };
    run(&[]).assert_exit_code(0);
    run(&["--report", "findings.json", "--sanitize"])
        .assert_exit_code(EXIT_RULE_VIOLATED)
        .assert_printed("bytes 0 to 7");
    let report: Value = serde_json::from_slice(&std::fs::read(folder.join("findings.json")).unwrap()).unwrap();
    assert_eq!(report["findings"][0]["vuid"], HAZARD);
    run(&["--sanitize", "sync", "--allow", HAZARD]).assert_exit_code(0).assert_printed("(allowed)");
    run(&["--sanitize", "leaks"])
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("sync, races, undefined, bounds");
    run_and_capture(&mut felsite_command(&folder, &["explain", HAZARD]))
        .assert_exit_code(0)
        .assert_printed("--sanitize sync");
}
