//! The command outside its build directory, as `cargo install` and the packages install it.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::*;

/// A command that runs `felsite` from `folder/bin`, with no driver library beside it and its cache in `folder`.
fn installed_command(folder: &Path, arguments: &[&str]) -> Command {
    let program = folder.join("bin/felsite");
    if !program.exists() {
        fs::create_dir(folder.join("bin")).unwrap();
        fs::hard_link(FELSITE, &program).unwrap();
    }
    let mut command = Command::new(program);
    command.current_dir(folder).args(arguments).env("XDG_CACHE_HOME", folder.join("cache"));
    command
}

#[test]
fn the_binary_alone_unpacks_a_working_driver() {
    let folder = empty_test_dir();
    run_and_capture(&mut installed_command(&folder, &["doctor"]))
        .assert_exit_code(0)
        .assert_printed("Felsite drew the demo through the loader");
    run_and_capture(&mut installed_command(&folder, &["run", "--", "vulkaninfo", "--summary"]))
        .assert_exit_code(0)
        .assert_printed("= Felsite\n");
}

#[test]
fn a_damaged_cache_is_repaired_and_a_moved_manifest_works() {
    let folder = empty_test_dir();
    let manifest = run_and_capture(&mut installed_command(&folder, &["manifest"]))
        .assert_exit_code(0)
        .assert_printed("/cache/felsite/")
        .stdout;
    let unpacked = Path::new(manifest.trim_end()).parent().unwrap();
    fs::write(unpacked.join("libvulkan_felsite.so"), "damaged").unwrap();
    run_and_capture(&mut installed_command(&folder, &["manifest"])).assert_exit_code(0).assert_printed(&manifest);

    fs::rename(unpacked, folder.join("moved")).unwrap();
    run_and_capture(
        Command::new("vulkaninfo").arg("--summary").env("VK_DRIVER_FILES", folder.join("moved/felsite_icd.json")),
    )
    .assert_exit_code(0)
    .assert_printed("= Felsite\n");
}

#[test]
fn a_library_from_another_build_is_ignored() {
    let folder = empty_test_dir();
    let mut manifest = installed_command(&folder, &["manifest"]);
    fs::write(folder.join("bin/libvulkan_felsite.so"), "older").unwrap();
    run_and_capture(&mut manifest).assert_exit_code(0).assert_printed("/cache/felsite/");
}

#[test]
fn doctor_says_how_to_fix_each_problem() {
    let folder = empty_test_dir();
    run_and_capture(installed_command(&folder, &["doctor"]).env("FELSITE_THREADS", "many"))
        .assert_exit_code(1)
        .assert_printed("correct or unset the variable");
    fs::create_dir_all(folder.join("lib/felsite")).unwrap();
    fs::write(folder.join("lib/felsite/libvulkan_felsite.so"), "damaged").unwrap();
    run_and_capture(&mut installed_command(&folder, &["doctor"]))
        .assert_exit_code(1)
        .assert_printed("install Felsite again");
}

#[test]
fn the_demo_needs_no_environment_and_breaks_no_rule() {
    let folder = empty_test_dir();
    let demo = run_and_capture(installed_command(&folder, &["demo", "--size", "320x180"]).env_clear())
        .assert_exit_code(0)
        .assert_printed("Felsite drew demo.png");
    assert_eq!(demo.stderr, "");
    let pixels = read_colors(&folder.join("demo.png"));
    // The top right pixel is sky, and the sun is at 28,59.
    let [red, _, blue] = pixels[319];
    let sun = pixels[59 * 320 + 28];
    assert!(blue > red && sun.iter().all(|level| *level > 240), "the sky is {:?} and the sun {sun:?}", pixels[319]);
}

/// The pixel revision rises whenever a release renders different bytes.
#[test]
fn the_version_names_the_pixel_revision() {
    run_and_capture(&mut felsite_command(&empty_test_dir(), &["--version"]))
        .assert_exit_code(0)
        .assert_printed("(pixel revision ");
}

#[test]
fn install_gives_every_program_the_driver_until_uninstall() {
    let folder = empty_test_dir();
    let run = |command: &mut Command| {
        let without_others = command.env_remove("VK_DRIVER_FILES").env("XDG_DATA_DIRS", folder.join("none"));
        run_and_capture(without_others.env("XDG_DATA_HOME", folder.join("data")))
    };
    let felsite = |subcommand| run(&mut installed_command(&folder, &[subcommand])).assert_exit_code(0);
    let has_felsite = || run(Command::new("vulkaninfo").arg("--summary")).stdout.contains("= Felsite\n");
    let other_driver = folder.join("data/vulkan/icd.d/other.txt");

    felsite("install").assert_printed("data/vulkan/icd.d/felsite_icd.json");
    // The installed driver is a copy, so it outlives the cache.
    fs::remove_dir_all(folder.join("cache")).unwrap();
    assert!(has_felsite());
    felsite("doctor").assert_printed("every program can choose Felsite");

    fs::write(&other_driver, "").unwrap();
    felsite("uninstall").assert_printed("uninstalled ");
    assert!(!has_felsite());
    assert_eq!(fs::read_dir(other_driver.parent().unwrap()).unwrap().count(), 1);
    felsite("uninstall").assert_printed("nothing to uninstall");
}

#[test]
fn install_names_the_folder_that_it_cannot_write() {
    let folder = empty_test_dir();
    fs::write(folder.join("file"), "").unwrap();
    run_and_capture(installed_command(&folder, &["install"]).env("XDG_DATA_HOME", folder.join("file")))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("file/vulkan/icd.d")
        .assert_printed("Not a directory");
}
