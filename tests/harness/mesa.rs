//! Finds the installed Mesa drivers that pass-through is tested on. A missing one fails the test.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver. lavapipe is Mesa's CPU
//! driver, and RADV its driver for AMD GPUs. The DRM shim is a library that fakes the kernel's GPU driver.

use std::env::consts::ARCH;
use std::path::PathBuf;

/// Environment variables, as `NAME=value`, that make RADV find a fake Radeon RX 6800. It then compiles shaders and
/// records commands, but executes nothing.
pub fn drm_shim_environment() -> [String; 2] {
    let folders = [format!("/usr/lib/{ARCH}-linux-gnu"), "/usr/lib64".into(), "/usr/lib".into()];
    let shim = first_installed(folders.map(|folder| format!("{folder}/libamdgpu_noop_drm_shim.so")));
    [format!("LD_PRELOAD={}", shim.display()), "AMDGPU_GPU_ID=navi21".into()]
}

pub fn lavapipe_manifest() -> PathBuf {
    manifest("lvp")
}

pub fn radv_manifest() -> PathBuf {
    manifest("radeon")
}

fn manifest(file_prefix: &str) -> PathBuf {
    let stem = format!("/usr/share/vulkan/icd.d/{file_prefix}_icd");
    first_installed([format!("{stem}.json"), format!("{stem}.{ARCH}.json")])
}

fn first_installed<const N: usize>(paths: [String; N]) -> PathBuf {
    let found = paths.iter().map(PathBuf::from).find(|path| path.exists());
    found.unwrap_or_else(|| panic!("none of {paths:?} is installed: run scripts/need-mesa"))
}
