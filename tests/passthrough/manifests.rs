//! Good and bad manifests, as a program under the real loader meets them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness::icd;

fn write(name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = icd::scratch_folder("pass-through manifests").join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

fn naming(library: impl AsRef<Path>) -> String {
    let driver = serde_json::json!({ "library_path": library.as_ref(), "api_version": "1.3.0" });
    serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string()
}

/// Whether `vulkaninfo` succeeded, its output, and the lines that Felsite printed.
fn vulkaninfo(setting: impl AsRef<OsStr>, data_folder: &Path) -> (bool, String, Vec<String>) {
    let own_name = format!("felsite for {}.json", std::thread::current().name().unwrap().replace(':', "_"));
    let felsite = write(&own_name, naming(icd::felsite_library()));
    let output = (Command::new("vulkaninfo").arg("--summary"))
        .envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, &felsite)))
        .envs(["XDG_DATA_DIRS", "XDG_DATA_HOME", "XDG_CONFIG_DIRS", "XDG_CONFIG_HOME"].map(|name| (name, data_folder)))
        .env_remove("DISPLAY")
        .env("FELSITE_PASSTHROUGH", setting)
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    let ours = complaints.lines().filter(|line| line.contains("vkCreateInstance: ") && !line.contains("Loader"));
    (output.status.success(), String::from_utf8_lossy(&output.stdout).into(), ours.map(String::from).collect())
}

#[track_caller]
fn is_refused(setting: impl AsRef<OsStr>, cause: &str) {
    let (succeeded, _, lines) = vulkaninfo(setting, &icd::scratch_folder("no drivers"));
    assert!(!succeeded, "it fell back to another device");
    assert!(lines.iter().filter(|line| line.contains(cause)).count() == 1, "no single line says {cause:?}: {lines:#?}");
}

#[track_caller]
fn loads(manifest: &Path) {
    let (succeeded, printed, lines) = vulkaninfo(manifest, &icd::scratch_folder("no drivers"));
    assert!(succeeded && printed.contains("(via Felsite)"), "{printed}{lines:#?}");
}

#[test]
fn each_bad_manifest_gets_one_line_and_no_instance() {
    is_refused("/no/such/manifest.json", "cannot be read");
    is_refused(write("cut.json", r#"{"ICD": {"#), "not valid JSON");
    is_refused(write("layer.json", r#"{"layer": {}}"#), "not a driver manifest");
    is_refused(write("32.json", r#"{"ICD": {"library_path": "a.so", "library_arch": "32"}}"#), "another architecture");
    let for_s390 = write("s390.so", format!("\x7fELF\x02\x01\x01{}\x03\0\x16\0{}", "\0".repeat(9), "\0".repeat(99)));
    is_refused(write("s390.json", naming(for_s390)), "another architecture");
    is_refused(write("missing.json", naming("./missing.so")), "does not load");
    is_refused(write("libc.json", naming("libc.so.6")), "not a Vulkan driver");
    is_refused(write("itself.json", naming(icd::felsite_library())), "Felsite itself");
}

#[test]
fn a_bare_name_a_byte_order_mark_and_a_relative_path_load() {
    loads(&write("bare.json", naming("libvulkan_lvp.so")));
    loads(&write("marked.json", format!("\u{feff}{}\r\n", naming("libvulkan_lvp.so"))));

    let relative = write("relative.json", naming("./driver.so"));
    let link = relative.with_file_name("driver.so");
    _ = std::fs::remove_file(&link);
    std::os::unix::fs::symlink(format!("/usr/lib/{}-linux-gnu/libvulkan_lvp.so", std::env::consts::ARCH), link)
        .unwrap();
    loads(&relative);
}

#[test]
fn auto_takes_no_software_driver() {
    let root = icd::scratch_folder("only software");
    std::fs::create_dir_all(root.join("vulkan/icd.d")).unwrap();
    std::fs::copy(crate::lavapipe(), root.join("vulkan/icd.d/software.json")).unwrap();
    let (succeeded, printed, lines) = vulkaninfo(" Auto ", &root);
    // A machine may have a GPU whose manifest is in /etc, which no variable hides.
    assert!(
        !printed.contains("llvmpipe") && (succeeded || lines.iter().any(|line| line.contains("found no hardware")))
    );
}
