//! The flags that mimic other GPUs, and profiles as the real `vulkaninfo` writes them.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

#[test]
fn flags_are_checked_and_passed_on() {
    let folder = empty_test_dir();
    let run =
        |flags: &[&str]| run_and_capture(&mut felsite_command(&folder, &[&["run"], flags, &["--", "env"]].concat()));
    run(&["--subgroup-size", "32", "--precision", "relaxed", "--memory", "discrete"])
        .assert_exit_code(0)
        .assert_printed("FELSITE_SUBGROUP_SIZE=32\n")
        .assert_printed("FELSITE_PRECISION=relaxed\n")
        .assert_printed("FELSITE_MEMORY=discrete\n");
    run(&["--precision", "low"]).assert_exit_code(EXIT_COMMAND_FAILED).assert_printed("one of full, relaxed");
    run(&["--memory", "far"]).assert_exit_code(EXIT_COMMAND_FAILED).assert_printed("one of unified, discrete");
}

#[test]
fn a_bad_profile_stops_the_command_with_its_cause() {
    let folder = empty_test_dir();
    let run = |path| run_and_capture(&mut felsite_command(&folder, &["run", "--profile", path, "--", "true"]));
    run("gone.json")
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("gone.json\" cannot be used: it cannot be read");
    let file =
        |block: &str, profiles: &str| format!(r#"{{"capabilities": {{"a": {block}}}, "profiles": {{{profiles}}}}}"#);
    let uses_a = r#""P": {"capabilities": ["a"]}"#;
    let cases = [
        ("{\n,".to_owned(), "it is not JSON: key must be a string at line 2"),
        ("[]".to_owned(), "no \"capabilities\" object"),
        (file("{}", r#""P": {"capabilities": ["b"]}"#), "no capability block \"b\""),
        (file("{}", r#""P": {"capabilities": [], "profiles": ["Q"]}"#), "requires the profile \"Q\""),
        (
            file("{}", r#""P": {"capabilities": [], "api-version": "new"}"#),
            "api-version is \"new\", but expected a version",
        ),
        (file(r#"{"extensions": 5}"#, uses_a), "extensions is 5, but expected an object"),
        (file(r#"{"features": {"VkPhysicalDeviceFeatures": {"logicOp": "yes"}}}"#, uses_a), "logicOp is \"yes\""),
        (
            file(r#"{"properties": {"VkPhysicalDeviceProperties": {"limits": {"maxViewports": -1}}}}"#, uses_a),
            "maxViewports is -1",
        ),
        (
            file("{}", &format!(r#"{uses_a}, "Q": {{"capabilities": []}}"#)),
            "the profiles P, Q. Choose one with FILE#NAME",
        ),
    ];
    for (contents, cause) in cases {
        fs::write(folder.join("gpu.json"), contents).unwrap();
        run("gpu.json").assert_exit_code(EXIT_COMMAND_FAILED).assert_printed(cause);
    }
    run("gpu.json#Q").assert_exit_code(0);
}

/// The capability block that `vulkaninfo` writes to `output` when it runs with `flags`.
fn described_device(folder: &Path, flags: &[&str], output: &str) -> Value {
    let arguments = [&["run"], flags, &["--", "vulkaninfo", "--json", "-o", output]].concat();
    run_and_capture(&mut felsite_command(folder, &arguments)).assert_exit_code(0);
    let mut profile: Value = serde_json::from_slice(&fs::read(folder.join(output)).unwrap()).unwrap();
    profile["capabilities"]["device"].take()
}

#[test]
fn under_its_own_profile_the_device_is_unchanged() {
    let folder = empty_test_dir();
    let own = described_device(&folder, &["--subgroup-size", "32"], "own.json");
    let mimicked = described_device(&folder, &["--profile", "own.json"], "mimicked.json");
    for section in ["extensions", "features", "properties", "formats"] {
        for (name, value) in own[section].as_object().unwrap() {
            assert_eq!(&mimicked[section][name], value, "{name}");
        }
    }
}
