//! The command outside its build directory, as `cargo install` and the packages install it.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::*;

/// The command alone in `folder/bin`, with its cache in `folder`.
fn installed(folder: &Path, arguments: &[&str]) -> Command {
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
    let folder = test_dir();
    outcome(&mut installed(&folder, &["doctor"])).exits_with(0, "Felsite drew the demo through the loader");
    outcome(&mut installed(&folder, &["run", "--", "vulkaninfo", "--summary"])).exits_with(0, "= Felsite\n");
}

#[test]
fn a_damaged_cache_is_repaired_and_a_moved_manifest_works() {
    let folder = test_dir();
    let manifest = outcome(&mut installed(&folder, &["manifest"])).exits_with(0, "/cache/felsite/").stdout;
    let unpacked = Path::new(manifest.trim_end()).parent().unwrap();
    fs::write(unpacked.join("libvulkan_felsite.so"), "damaged").unwrap();
    outcome(&mut installed(&folder, &["manifest"])).exits_with(0, &manifest);

    fs::rename(unpacked, folder.join("moved")).unwrap();
    outcome(Command::new("vulkaninfo").arg("--summary").env("VK_DRIVER_FILES", folder.join("moved/felsite_icd.json")))
        .exits_with(0, "= Felsite\n");
}

#[test]
fn a_library_from_another_build_is_ignored() {
    let folder = test_dir();
    let mut manifest = installed(&folder, &["manifest"]);
    fs::write(folder.join("bin/libvulkan_felsite.so"), "older").unwrap();
    outcome(&mut manifest).exits_with(0, "/cache/felsite/");
}

#[test]
fn doctor_says_how_to_fix_each_problem() {
    let folder = test_dir();
    outcome(installed(&folder, &["doctor"]).env("FELSITE_THREADS", "many"))
        .exits_with(1, "correct or unset the variable");
    fs::create_dir_all(folder.join("lib/felsite")).unwrap();
    fs::write(folder.join("lib/felsite/libvulkan_felsite.so"), "damaged").unwrap();
    outcome(&mut installed(&folder, &["doctor"])).exits_with(1, "install Felsite again");
}

#[test]
fn the_demo_needs_no_environment_and_breaks_no_rule() {
    let folder = test_dir();
    let demo =
        outcome(installed(&folder, &["demo", "--size", "320x180"]).env_clear()).exits_with(0, "Felsite drew demo.png");
    assert_eq!(demo.stderr, "");
    let pixels = read_colors(&folder.join("demo.png"));
    let [red, _, blue] = pixels[319];
    let sun = pixels[59 * 320 + 28];
    assert!(blue > red && sun.iter().all(|level| *level > 240), "the sky is {:?} and the sun {sun:?}", pixels[319]);
}

#[test]
fn the_version_names_the_pixel_revision() {
    outcome(&mut felsite(&test_dir(), &["--version"])).exits_with(0, "(pixel revision ");
}
