//! Finds or installs the driver library and its ICD manifest, the JSON file through which the Vulkan loader finds it.
//!
//! In a build directory or a package, the library is near the executable. `cargo install` installs only the executable,
//! which therefore embeds a copy of the library and extracts it to the user's cache directory.

use std::hash::{DefaultHasher, Hasher};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};

pub const LIBRARY_NAME: &str = "libvulkan_felsite.so";
const MANIFEST_NAME: &str = "felsite_icd.json";
const MANIFEST_BYTES: &[u8] = include_bytes!("../../icd_manifest/felsite_icd.json");
static LIBRARY_BYTES: &[u8] = felsite_embed::driver_library!();

/// `felsite manifest`: prints the manifest's path.
pub fn print() -> Result<ExitCode> {
    crate::output::print([ensure_installed()?.as_os_str().as_bytes(), b"\n"].concat())?;
    Ok(ExitCode::SUCCESS)
}

/// Returns the absolute path of a manifest with the library beside it, extracting both if necessary.
pub fn ensure_installed() -> Result<PathBuf> {
    if let Some(manifest) = find_near_executable() {
        return Ok(manifest);
    }
    let mut failures = Vec::new();
    for cache in cache_dirs() {
        match unpack(&cache) {
            Ok(manifest) => return Ok(manifest),
            Err(error) => failures.push(format!("{}: {error:#}", cache.display())),
        }
    }
    Err(anyhow!(failures.join("; "))).context("cannot unpack the driver; set XDG_CACHE_HOME to a writable folder")
}

fn find_near_executable() -> Option<PathBuf> {
    let executable = env::current_exe().ok()?;
    let executable_dir = executable.parent()?;
    // `cargo run` and `cargo test` rebuild the executable but may leave a stale library beside it, so compare bytes.
    if fs::read(executable_dir.join(LIBRARY_NAME)).is_ok_and(|library| library == LIBRARY_BYTES) {
        return write_manifest(executable_dir).ok();
    }
    let packaged = executable_dir.with_file_name("lib").join("felsite");
    packaged.join(LIBRARY_NAME).is_file().then(|| write_manifest(&packaged).ok())?
}

fn cache_dirs() -> impl Iterator<Item = PathBuf> {
    let env_path = |variable, suffix| Some(Path::new(&env::var_os(variable)?).join(suffix));
    let temporary = env::temp_dir().join(format!("felsite-{}", effective_uid()));
    let candidates = [env_path("XDG_CACHE_HOME", "felsite"), env_path("HOME", ".cache/felsite"), Some(temporary)];
    candidates.into_iter().flatten().filter(|folder| folder.is_absolute())
}

/// Extracts the library and the manifest to a folder in `cache`, and returns the manifest's path.
fn unpack(cache: &Path) -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    hasher.write(LIBRARY_BYTES);
    fs::DirBuilder::new().recursive(true).mode(0o700).create(cache)?;
    // Another user who owned the directory could replace the library that programs load.
    ensure!(fs::symlink_metadata(cache)?.uid() == effective_uid(), "it belongs to another user");
    let folder = cache.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()));
    fs::create_dir_all(&folder)?;
    write_if_changed(&folder.join(LIBRARY_NAME), LIBRARY_BYTES)?;
    write_manifest(&folder)
}

fn write_manifest(folder: &Path) -> Result<PathBuf> {
    ensure!(!folder.as_os_str().as_bytes().contains(&b':'), "the loader splits a path at each colon");
    let manifest = folder.join(MANIFEST_NAME);
    write_if_changed(&manifest, MANIFEST_BYTES)?;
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

fn effective_uid() -> u32 {
    // SAFETY: `geteuid` has no preconditions.
    unsafe { libc::geteuid() }
}
