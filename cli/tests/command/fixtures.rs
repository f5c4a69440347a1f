//! The test fixtures that drive the command: the crate `felsite-fixture`, and the pytest plugin.
//!
//! The user's tests are the ignored ones in `user`. The others run them, and check how they end.

use std::fs;
use std::path::Path;
use std::process::Command;

use harness::*;

use crate::support::*;

mod user {
    use std::env;

    use felsite_fixture::{assert_golden_within, run, run_with};
    use harness::*;

    fn fill_twice_with_no_barrier() {
        let mut gpu = Gpu::new();
        gpu.remove_messenger();
        let buffer = gpu.buffer(&[0u32; 4]).handle;
        // SAFETY: the buffer and the command buffer are alive.
        gpu.run(|commands| (0..2).for_each(|word| unsafe { gpu.cmd_fill_buffer(commands.handle, buffer, 0, 8, word) }));
    }

    macro_rules! user_tests {
        ($($(#[$attribute:meta])* $name:ident => $body:expr;)*) => {$(
            #[test]
            #[ignore = "another test runs it"]
            $(#[$attribute])*
            fn $name() {
                $body
            }
        )*};
    }

    user_tests! {
        good_device_name => run(|| {
            let properties = Gpu::new().properties2::<vk::PhysicalDeviceDriverProperties>();
            assert_eq!(properties.driver_name_as_c_str(), Ok(c"Felsite"));
        });
        good_allowed => run_with(&["--sanitize", "--allow=SYNC-HAZARD-WRITE-AFTER-WRITE"], fill_twice_with_no_barrier);
        #[should_panic(expected = "as planned")]
        good_should_panic => run::<()>(|| panic!("as planned"));
        bad_race => run_with(&["--sanitize"], fill_twice_with_no_barrier);
        bad_second_call => [Ok(()), Err("the second body ran")].into_iter().for_each(|result| run(|| result));
        bad_early_exit => run::<()>(|| std::process::exit(0));
        bad_nesting => run(|| run(|| ()));
        bad_flag => run_with(&["--sanitize", "leaks"], || ());
        bad_size => assert_golden_within("a.png", [2, 2], &[0; 12], 0);
        image => run(|| {
            let number = |name| env::var(name).map_or(0, |value| value.parse().unwrap());
            let rgba = [1, 2, 3, 4, 5, 6, 7, 8 + number("CHANGE")];
            assert_golden_within("golden/image.png", [2, 1], &rgba, number("TOLERANCE"));
        });
    }
}

fn run_user_tests(folder: &Path, filter: &str, variables: &[(&str, &str)]) -> Outcome {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--ignored", "--test-threads=3", &format!("fixtures::user::{filter}")]).current_dir(folder);
    // The harness then uses the driver that the loader finds.
    command.env("FELSITE_TEST_ICD", "loader").env("FELSITE_COMMAND", FELSITE).env("RUST_BACKTRACE", "0");
    run_and_capture(command.env("XDG_CACHE_HOME", folder.join("cache")).envs(variables.iter().copied()))
}

#[test]
fn of_parallel_rust_tests_only_the_bad_ones_fail() {
    let folder = empty_test_dir();
    let outcome = run_user_tests(&folder, "", &[("FELSITE_UPDATE_GOLDEN", "1")])
        .assert_printed("4 passed; 6 failed")
        .assert_printed("1 x SYNC-HAZARD-WRITE-AFTER-WRITE")
        .assert_printed("the second body ran")
        .assert_printed("the body did not finish")
        .assert_printed("cannot be nested")
        .assert_printed("sync, races, undefined, bounds")
        .assert_printed("take 16 bytes with no padding, not 12");
    let failed = outcome.stdout.lines().filter(|line| line.starts_with("test fixtures") && line.ends_with("FAILED"));
    assert_eq!(failed.filter(|line| line.contains("::bad_")).count(), 6, "{outcome:#?}");

    run_user_tests(&folder, "image", &[("FELSITE_COMMAND", "missing")]).assert_printed("Put the felsite command on");
}

#[test]
fn a_rust_golden_file_is_missing_then_written_then_matched_then_differs() {
    let folder = empty_test_dir();
    let run = |variables: &[(&str, &str)]| run_user_tests(&folder, "image", variables);
    let golden = folder.join("golden/image.png");
    let output = folder.join("felsite-diff/command.fixtures.user.image");
    let pixels = [[1, 2, 3, 4], [5, 6, 7, 8]];

    run(&[]).assert_exit_code(101).assert_printed("does not exist");
    assert!(!golden.exists() && read_png(&output.join("image.actual.png")) == pixels);
    run(&[("FELSITE_UPDATE_GOLDEN", "yes")]).assert_exit_code(101).assert_printed("choose from 1, 0");
    run(&[("FELSITE_UPDATE_GOLDEN", "1")]).assert_exit_code(0);
    run(&[]).assert_exit_code(0);

    run(&[("CHANGE", "2")])
        .assert_exit_code(101)
        .assert_printed("1 of 2 pixels, by up to 2 of 255 levels, first at 1,0");
    assert_eq!(read_png(&golden), pixels);
    assert_eq!(read_colors(&output.join("image.diff.png")).iter().position(|[red, ..]| *red == 255), Some(1));
    run(&[("CHANGE", "2"), ("TOLERANCE", "2")]).assert_exit_code(0);
    assert!(!output.exists());

    fs::write(&golden, "no PNG").unwrap();
    run(&[]).assert_exit_code(101).assert_printed("as a PNG");
}

#[test]
fn the_tests_of_the_pytest_plugin_pass() {
    let folder = empty_test_dir();
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../packaging/python/tests");
    // The script, unlike `python3 -m pytest`, starts the Python that has pytest.
    let mut pytest = Command::new("pytest");
    pytest.args(["-p", "no:cacheprovider"]).arg(tests).env("FELSITE_COMMAND", FELSITE);
    run_and_capture(pytest.env("XDG_CACHE_HOME", folder.join("cache"))).assert_exit_code(0).assert_printed(" passed");
}
