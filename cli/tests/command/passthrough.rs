//! `--passthrough`: how `auto` finds a driver, and the flags that cannot work with it.
//!
//! In pass-through mode, Felsite only validates, and another Vulkan driver executes the commands.
//!
//! `mesa` locates the Mesa drivers that play that part: RADV for AMD GPUs, and lavapipe for the CPU.

use harness::mesa;

use crate::support::*;

#[test]
fn auto_finds_a_gpu_in_the_added_driver_files() {
    let folder = empty_test_dir();
    let mut command = felsite_command(&folder, &["run", "--passthrough", "auto", "--", "env"]);
    // Mesa's drm-shim fakes an AMD GPU for its RADV driver.
    command.args(mesa::drm_shim_environment()).args(["vulkaninfo", "--summary"]).env_remove("DISPLAY");
    command.env("VK_ADD_DRIVER_FILES", mesa::radv_manifest()).env("XDG_DATA_DIRS", &folder);
    let printed =
        run_and_capture(&mut command).assert_exit_code(0).assert_printed("(RADV NAVI21) (via Felsite)").stdout;
    assert_eq!(printed.matches("deviceName").count(), 1, "the loader must not load the added driver too: {printed}");
}

#[test]
fn a_flag_that_needs_the_cpu_back_end_gets_one_warning() {
    let folder = empty_test_dir();
    let mut command =
        felsite_command(&folder, &["run", "--frames", "out", "--undefined", "poison", "vulkaninfo", "--summary"]);
    command.env("FELSITE_PIXEL_REVISION", "1");
    command.env("FELSITE_PASSTHROUGH", mesa::lavapipe_manifest()).env_remove("DISPLAY");
    let stderr = run_and_capture(&mut command).assert_exit_code(0).assert_printed("(via Felsite)").stderr;
    for flag in ["--frames", "--pixel-revision", "--undefined"] {
        assert_eq!(stderr.matches(&format!("({flag}) has no effect under pass-through")).count(), 1, "{stderr}");
    }
    assert!(!stderr.contains("--threads"), "{stderr}");
}

#[test]
fn a_pixel_history_is_refused_before_the_program_runs() {
    let folder = empty_test_dir();
    run_and_capture(&mut felsite_command(&folder, &["pixel", "0,0", "--passthrough", "auto", "--", "touch", "ran"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("no history under pass-through");
    assert!(!folder.join("ran").exists());
}
