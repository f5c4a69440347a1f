//! Valid and invalid driver manifests in `FELSITE_PASSTHROUGH`, tested with `vulkaninfo` under the real loader.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver. The variable names that
//! driver's ICD manifest.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness::icd;

fn write_scratch_file(name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = icd::scratch_dir("pass-through manifests").join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

fn manifest_for(library: impl AsRef<Path>) -> String {
    let driver = serde_json::json!({ "library_path": library.as_ref(), "api_version": "1.3.0" });
    serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string()
}

/// Whether `vulkaninfo` succeeded, its output, and the lines that Felsite printed. `data_folder` replaces the XDG
/// folders in which driver manifests are searched for.
fn vulkaninfo(passthrough_value: impl AsRef<OsStr>, data_folder: &Path) -> (bool, String, Vec<String>) {
    let felsite_manifest_name =
        format!("felsite for {}.json", std::thread::current().name().unwrap().replace(':', "_"));
    let felsite = write_scratch_file(&felsite_manifest_name, manifest_for(icd::felsite_library()));
    let output = (Command::new("vulkaninfo").arg("--summary"))
        .envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, &felsite)))
        .envs(["XDG_DATA_DIRS", "XDG_DATA_HOME", "XDG_CONFIG_DIRS", "XDG_CONFIG_HOME"].map(|name| (name, data_folder)))
        .env_remove("DISPLAY")
        .env("FELSITE_PASSTHROUGH", passthrough_value)
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let felsite_lines = stderr.lines().filter(|line| line.contains("vkCreateInstance: ") && !line.contains("Loader"));
    (output.status.success(), String::from_utf8_lossy(&output.stdout).into(), felsite_lines.map(String::from).collect())
}

#[track_caller]
fn assert_rejected(passthrough_value: impl AsRef<OsStr>, cause: &str) {
    let (succeeded, _, lines) = vulkaninfo(passthrough_value, &icd::scratch_dir("no drivers"));
    assert!(!succeeded, "it fell back to another device");
    assert!(lines.iter().filter(|line| line.contains(cause)).count() == 1, "no single line says {cause:?}: {lines:#?}");
}

#[track_caller]
fn assert_loads(manifest: &Path) {
    let (succeeded, stdout, lines) = vulkaninfo(manifest, &icd::scratch_dir("no drivers"));
    assert!(succeeded && stdout.contains("(via Felsite)"), "{stdout}{lines:#?}");
}

#[test]
fn each_bad_manifest_gets_one_line_and_no_instance() {
    assert_rejected("/no/such/manifest.json", "cannot be read");
    assert_rejected(write_scratch_file("cut.json", r#"{"ICD": {"#), "not valid JSON");
    assert_rejected(write_scratch_file("layer.json", r#"{"layer": {}}"#), "not a driver manifest");
    assert_rejected(
        write_scratch_file("32.json", r#"{"ICD": {"library_path": "a.so", "library_arch": "32"}}"#),
        "another architecture",
    );
    // An ELF header whose machine is IBM S/390.
    let for_s390 =
        write_scratch_file("s390.so", format!("\x7fELF\x02\x01\x01{}\x03\0\x16\0{}", "\0".repeat(9), "\0".repeat(99)));
    assert_rejected(write_scratch_file("s390.json", manifest_for(for_s390)), "another architecture");
    assert_rejected(write_scratch_file("missing.json", manifest_for("./missing.so")), "does not load");
    assert_rejected(write_scratch_file("libc.json", manifest_for("libc.so.6")), "not a Vulkan driver");
    assert_rejected(write_scratch_file("itself.json", manifest_for(icd::felsite_library())), "Felsite itself");
}

#[test]
fn a_bare_name_a_byte_order_mark_and_a_relative_path_load() {
    assert_loads(&write_scratch_file("bare.json", manifest_for("libvulkan_lvp.so")));
    assert_loads(&write_scratch_file("marked.json", format!("\u{feff}{}\r\n", manifest_for("libvulkan_lvp.so"))));

    let relative = write_scratch_file("relative.json", manifest_for("./driver.so"));
    let link = relative.with_file_name("driver.so");
    _ = std::fs::remove_file(&link);
    std::os::unix::fs::symlink(format!("/usr/lib/{}-linux-gnu/libvulkan_lvp.so", std::env::consts::ARCH), link)
        .unwrap();
    assert_loads(&relative);
}

#[test]
fn auto_selects_no_software_driver() {
    let root = icd::scratch_dir("only software");
    std::fs::create_dir_all(root.join("vulkan/icd.d")).unwrap();
    std::fs::copy(harness::mesa::lavapipe_manifest(), root.join("vulkan/icd.d/software.json")).unwrap();
    let (succeeded, stdout, lines) = vulkaninfo(" Auto ", &root);
    // A machine may have a GPU whose manifest is in /etc, which no variable hides.
    assert!(!stdout.contains("llvmpipe") && (succeeded || lines.iter().any(|line| line.contains("found no hardware"))));
}
