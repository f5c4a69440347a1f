//! Finds the driver library and a loader manifest for it.
//!
//! A build or a package has the library near the command. `cargo install` keeps the command alone, so that carries a
//! copy of the library, and unpacks it into the user's cache.

use std::hash::{DefaultHasher, Hasher};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};

pub const LIBRARY_NAME: &str = "libvulkan_felsite.so";
const MANIFEST_NAME: &str = "felsite_icd.json";
const MANIFEST: &[u8] = include_bytes!("../../icd_manifest/felsite_icd.json");
static LIBRARY: &[u8] = felsite_embed::driver_library!();

pub fn print() -> Result<ExitCode> {
    std::io::stdout().write_all(&[ready()?.as_os_str().as_bytes(), b"\n"].concat())?;
    Ok(ExitCode::SUCCESS)
}

/// The absolute path of a manifest that has the library beside it.
pub fn ready() -> Result<PathBuf> {
    if let Some(manifest) = near_the_command() {
        return Ok(manifest);
    }
    let mut failures = Vec::new();
    for cache in caches() {
        match unpack(&cache) {
            Ok(manifest) => return Ok(manifest),
            Err(error) => failures.push(format!("{}: {error:#}", cache.display())),
        }
    }
    Err(anyhow!(failures.join("; "))).context("cannot unpack the driver; set XDG_CACHE_HOME to a writable folder")
}

fn near_the_command() -> Option<PathBuf> {
    let command = env::current_exe().ok()?;
    let here = command.parent()?;
    // `cargo run` and `cargo test` renew the command, and leave an older library lying beside it.
    if fs::read(here.join(LIBRARY_NAME)).is_ok_and(|library| library == LIBRARY) {
        return write_manifest(here).ok();
    }
    let packaged = here.with_file_name("lib").join("felsite");
    packaged.join(LIBRARY_NAME).is_file().then(|| write_manifest(&packaged).ok())?
}

fn caches() -> impl Iterator<Item = PathBuf> {
    let under = |variable, tail| Some(Path::new(&env::var_os(variable)?).join(tail));
    let temporary = env::temp_dir().join(format!("felsite-{}", user()));
    let candidates = [under("XDG_CACHE_HOME", "felsite"), under("HOME", ".cache/felsite"), Some(temporary)];
    candidates.into_iter().flatten().filter(|folder| folder.is_absolute())
}

fn unpack(cache: &Path) -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    hasher.write(LIBRARY);
    fs::DirBuilder::new().recursive(true).mode(0o700).create(cache)?;
    // Whoever owns the folder chooses the code that programs load.
    ensure!(fs::symlink_metadata(cache)?.uid() == user(), "it belongs to another user");
    let folder = cache.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()));
    fs::create_dir_all(&folder)?;
    keep_current(&folder.join(LIBRARY_NAME), LIBRARY)?;
    write_manifest(&folder)
}

fn write_manifest(folder: &Path) -> Result<PathBuf> {
    ensure!(!folder.as_os_str().as_bytes().contains(&b':'), "the loader splits a path at each colon");
    let manifest = folder.join(MANIFEST_NAME);
    keep_current(&manifest, MANIFEST)?;
    Ok(manifest)
}

/// Writes the file unless it is right already. It appears whole, since other processes may be loading it.
fn keep_current(path: &Path, contents: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|present| present == contents) {
        return Ok(());
    }
    let partial = path.with_extension(format!("partial-{}", std::process::id()));
    let written = fs::write(&partial, contents).and_then(|()| fs::rename(&partial, path));
    Ok(written.inspect_err(|_| _ = fs::remove_file(&partial))?)
}

fn user() -> u32 {
    // SAFETY: `geteuid` has no preconditions.
    unsafe { libc::geteuid() }
}
