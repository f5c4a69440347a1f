//! Finds or unpacks the driver library and its ICD manifest, the JSON file through which the Vulkan loader finds it.
//!
//! In a build directory or a package, the library is near the executable. `cargo install` installs only the executable,
//! which therefore embeds a copy of the library and extracts it to the user's cache directory.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::hash::{DefaultHasher, Hasher};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};
use platform::files::{self, CACHE_VARIABLE, PATH_LIST_SEPARATOR};
use serde_json::json;

pub const MANIFEST_NAME: &str = "felsite_icd.json";
/// Other systems get it with another library path.
const LINUX_MANIFEST: &str = include_str!("../../icd_manifest/felsite_icd.json");
static LIBRARY_BYTES: &[u8] = felsite_embed::driver_library!();

pub fn library_name() -> String {
    format!("{DLL_PREFIX}vulkan_felsite{DLL_SUFFIX}")
}

/// `felsite manifest`: prints the manifest's path.
pub fn print() -> Result<ExitCode> {
    crate::output::print([ensure_unpacked()?.as_os_str().as_encoded_bytes(), b"\n"].concat())?;
    Ok(ExitCode::SUCCESS)
}

/// Returns the absolute path of a manifest with the library beside it, extracting both if necessary.
pub fn ensure_unpacked() -> Result<PathBuf> {
    if let Some(manifest) = find_near_executable() {
        return Ok(manifest);
    }
    let mut failures = Vec::new();
    for cache in files::cache_folders("felsite").into_iter().filter(|folder| folder.is_absolute()) {
        match unpack(&cache) {
            Ok(manifest) => return Ok(manifest),
            Err(error) => failures.push(format!("{}: {error:#}", cache.display())),
        }
    }
    Err(anyhow!(failures.join("; ")))
        .context(format!("cannot unpack the driver; set {CACHE_VARIABLE} to a writable folder"))
}

fn find_near_executable() -> Option<PathBuf> {
    let executable = env::current_exe().ok()?;
    let executable_dir = executable.parent()?;
    // `cargo run` and `cargo test` rebuild the executable but may leave a stale library beside it, so compare bytes.
    if fs::read(executable_dir.join(library_name())).is_ok_and(|library| library == LIBRARY_BYTES) {
        return write_manifest(executable_dir).ok();
    }
    let packaged = executable_dir.with_file_name("lib").join("felsite");
    packaged.join(library_name()).is_file().then(|| write_manifest(&packaged).ok())?
}

/// Extracts the library and the manifest to a folder in `cache`, and returns the manifest's path.
fn unpack(cache: &Path) -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    hasher.write(LIBRARY_BYTES);
    // Another user who owned the directory could replace the library that programs load.
    files::create_private_folder(cache)?;
    let folder = cache.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()));
    fs::create_dir_all(&folder)?;
    write_driver(&folder, LIBRARY_BYTES)
}

/// Writes the library and then its manifest, and returns the manifest's path.
pub fn write_driver(folder: &Path, library: &[u8]) -> Result<PathBuf> {
    write_if_changed(&folder.join(library_name()), library)?;
    write_manifest(folder)
}

fn write_manifest(folder: &Path) -> Result<PathBuf> {
    let has_separator = folder.to_string_lossy().contains(PATH_LIST_SEPARATOR);
    ensure!(!has_separator, "the loader splits a path at each '{PATH_LIST_SEPARATOR}'");
    // The loader takes a path as relative to the manifest only if it has the system's own separator.
    let library_path = json!(format!(".{MAIN_SEPARATOR}{}", library_name()));
    let text = LINUX_MANIFEST.replace(r#""./libvulkan_felsite.so""#, &library_path.to_string());
    let manifest = folder.join(MANIFEST_NAME);
    write_if_changed(&manifest, text.as_bytes())?;
    Ok(manifest)
}

/// Writes the file unless it already has these contents. The rename is atomic, as other processes may be loading it.
fn write_if_changed(path: &Path, contents: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|existing| existing == contents) {
        return Ok(());
    }
    let partial = path.with_extension(format!("partial-{}", std::process::id()));
    let written = fs::write(&partial, contents).and_then(|()| fs::rename(&partial, path));
    Ok(written.inspect_err(|_| _ = fs::remove_file(&partial))?)
}
