//! Finds and opens the driver under test: an installable client driver (ICD), in the Vulkan loader's terms.
//!
//! By default that is the Felsite library that Cargo built beside the test, opened with no loader in between.
//! `FELSITE_TEST_ICD` names another driver's manifest or library. Its value `loader` goes through the system's loader
//! instead, so that `VK_INSTANCE_LAYERS` can check the tests themselves.

use std::env;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ash::vk;
use libloading::Library;

const ICD_VARIABLE: &str = "FELSITE_TEST_ICD";
const LOADER_INTERFACE_VERSION: u32 = 7;

static DRIVER: Mutex<Option<(Library, ash::Entry)>> = Mutex::new(None);

/// The global commands of the driver under test, which stays loaded from the first call on.
pub fn entry() -> ash::Entry {
    let load = || match env::var_os(ICD_VARIABLE).filter(|value| !value.is_empty()) {
        None => open(&felsite_library()),
        Some(value) if value == "loader" => open(Path::new(platform::loader::LIBRARY_PATHS[0])),
        Some(value) => open(&resolve_library(Path::new(&value))),
    };
    DRIVER.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(load).1.clone()
}

/// Closes the library, as the loader does after the last instance.
///
/// # Safety
/// Nothing of the driver may still be in use, on any thread.
pub unsafe fn unload() {
    DRIVER.lock().unwrap().take();
}

/// Opens a driver or the loader. The `ash::Entry` is valid until the `Library` is dropped.
pub fn open(path: &Path) -> (Library, ash::Entry) {
    type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
    unsafe {
        let library = Library::new(path).unwrap_or_else(|error| panic!("cannot load {}: {error:?}", path.display()));
        let symbol = match library.get::<Negotiate>(b"vk_icdNegotiateLoaderICDInterfaceVersion") {
            Ok(negotiate) => {
                negotiate(&mut { LOADER_INTERFACE_VERSION }).result().expect("the driver refuses the interface");
                &b"vk_icdGetInstanceProcAddr"[..]
            }
            Err(_) => b"vkGetInstanceProcAddr",
        };
        let get_instance_proc_addr = *library.get(symbol).expect("the library exports no vkGetInstanceProcAddr");
        (library, ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }))
    }
}

/// The library that Cargo built last, in the profile of this test.
pub fn felsite_library() -> PathBuf {
    built_library("vulkan_felsite")
}

/// The shared library of the crate `crate_name`.
pub fn built_library(crate_name: &str) -> PathBuf {
    let name = format!("{DLL_PREFIX}{crate_name}{DLL_SUFFIX}");
    let test_executable = env::current_exe().expect("the test has a path");
    let mut candidates = test_executable.ancestors().flat_map(|dir| [dir.join("deps"), dir.into()]);
    let found = candidates.find_map(|dir| Some(dir.join(&name)).filter(|path| path.exists()));
    found.unwrap_or_else(|| panic!("{name} is not built: run `cargo build` first, or test with `--workspace`"))
}

/// The library of the driver under test, for a program that opens it by itself.
pub fn library_under_test() -> PathBuf {
    let icd_path = env::var_os(ICD_VARIABLE).filter(|value| !value.is_empty() && value != "loader");
    icd_path.map_or_else(felsite_library, |value| resolve_library(Path::new(&value)))
}

/// A folder in Cargo's target directory, for files that outlive a test.
pub fn scratch_dir(name: &str) -> PathBuf {
    let test_executable = env::current_exe().expect("the test has a path");
    let dir = test_executable.ancestors().nth(2).expect("the test is in a target directory").join(name);
    std::fs::create_dir_all(&dir).expect("the target directory is writable");
    dir
}

/// The library that the manifest at `path` names, or `path` itself if it is not a manifest.
fn resolve_library(path: &Path) -> PathBuf {
    if path.extension().is_none_or(|extension| extension != "json") {
        return path.into();
    }
    let text = std::fs::read(path).unwrap_or_else(|error| panic!("{ICD_VARIABLE}={}: {error}", path.display()));
    let manifest: serde_json::Value = serde_json::from_slice(&text).expect("the manifest is JSON");
    let library = manifest["ICD"]["library_path"].as_str().expect("the manifest has a library_path");
    // A bare name is for the dynamic linker to find; a path is relative to the manifest.
    if library.contains(std::path::is_separator) { path.with_file_name("").join(library) } else { library.into() }
}
