//! Tests pass-through mode, in which Felsite validates calls and forwards them. lavapipe stands in for a hardware
//! driver.

mod forwarding;
mod manifests;

use std::path::PathBuf;

/// The installed manifest of lavapipe, whose name may include the architecture.
fn lavapipe() -> PathBuf {
    let manifests = std::fs::read_dir("/usr/share/vulkan/icd.d").into_iter().flatten().flatten();
    let mut paths = manifests.map(|entry| entry.path());
    let is_for_this_cpu =
        |name: &str| name == "lvp_icd.json" || name == format!("lvp_icd.{}.json", std::env::consts::ARCH);
    paths
        .find(|path| path.file_name().unwrap().to_str().is_some_and(is_for_this_cpu))
        .expect("mesa-vulkan-drivers is installed")
}
